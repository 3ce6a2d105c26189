"""The run browser: the committed runs, and those that studies have left in a store."""

import json
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, partial
from typing import Any

import ipywidgets as widgets
import pandas as pd

from ualbp import methods
from ualbp.explorer.controls import LABELLED, WIDTH, menu, row
from ualbp.explorer.events import on_change
from ualbp.explorer.picker import ProblemPicker, Source
from ualbp.explorer.view import ResultView
from ualbp.formats.json_format import result_from_dict
from ualbp.formats.paper_problems import paper_problem
from ualbp.plots.theme import algorithm_label
from ualbp.problem.instance import Instance
from ualbp.problem.result import Result
from ualbp.replication.committed import stored_runs
from ualbp.runs.run import HOOKS, Record
from ualbp.runs.store import Store

# For the role and the name of each function of the user's, the digests of its versions, newest first.
Versions = dict[tuple[str, str], list[str]]
_NO_RUNS = {
    "committed": "No runs of this problem come with the project, only of those in the paper's Table 3.",
    "store": "The store has no runs of this problem. Any study of it, such as a comparison, adds some.",
}


class RunBrowser(widgets.VBox):
    """A widget that shows the line of one finished run: a run behind Tables 5 to 7, or one from a store.

    It opens on the store if you give one, or if you give problems of your own. A store recognises an
    instance by its content, so your own runs are found once you pass or upload their instance.

    Parameters
    ----------
    problems : Instance, path, or sequence of them
        Problems of your own. They are listed ahead of the paper's.
    store : str or path, optional
        The folder of finished runs. The default is the one in your cache.
    graphs : {"bundled", "scholl"}
        The graph set of the paper's problems.

    Attributes
    ----------
    result : Result or None
        The result on show, or None while a message stands in its place.
    """

    def __init__(
        self,
        problems: Source | Sequence[Source] = (),
        *,
        store: str | os.PathLike[str] | None = None,
        graphs: str = "bundled",
    ) -> None:
        self._store, self._graphs = Store(store or None), graphs
        self._stored: dict[str, list[Record]] | None = None
        self._records: dict[str, list[Record]] = {}
        self._versions: Versions = {}
        self._instance: Instance | None = None
        self._repeated: dict[str, Result] = {}
        self.view = ResultView()
        self.problem = ProblemPicker(problems, graphs, self._list_algorithms)
        self.source = menu("Runs", [("Committed", "committed"), ("In your store", "store")])
        self.source.value = "store" if store or problems else "committed"
        self.algorithm = menu("Algorithm", [])
        self.run = widgets.Select(
            description="Run", rows=5, layout={"max_width": WIDTH, "width": "auto"}, **LABELLED
        )
        super().__init__([self.problem, row(self.source, self.algorithm), self.run, self.view])
        on_change(self.source, self._list_algorithms)
        on_change(self.algorithm, self._list_runs)
        on_change(self.run, self._show)
        self._list_algorithms()

    @property
    def result(self) -> Result | None:
        return self.view.result

    def _list_algorithms(self) -> None:
        chosen = self.algorithm.value or "gd"
        self.algorithm.options = ()
        self.view.clear()
        with self.view.explaining():
            self._instance = self.problem.load()
            self._records = defaultdict(list)
            for record in self._find(self._instance):
                self._records[record["run"]["algorithm"]].append(record)
            if not self._records:
                self.view.say(_NO_RUNS[self.source.value])
            counts = sorted((name, len(records)) for name, records in self._records.items())
            _offer(
                self.algorithm,
                [(f"{algorithm_label(name)} ({count})", name) for name, count in counts],
                chosen,
            )

    def _find(self, instance: Instance) -> list[Record]:
        if self.source.value == "committed":
            runs = stored_runs("comparison", self._graphs)
            runs = runs[runs["instance"] == instance.name]
            if runs.empty or paper_problem(int(runs["problem"].iloc[0]), self._graphs) != instance:
                return []
            return [_as_record(each) for each in runs.to_dict("records")]
        if self._stored is None:
            records = sorted(self._store.records(), key=self._store.saved_at)
            self._stored, self._versions = defaultdict(list), _versions(records)
            for record in records:
                self._stored[record["run"]["instance"]].append(record)
        return self._stored[instance.digest]

    def _list_runs(self) -> None:
        self.run.options = ()
        if self.algorithm.value is not None:
            records = sorted(self._records[self.algorithm.value], key=partial(_best_first, self._versions))
            _offer(self.run, [(_describe(self._versions, record), record) for record in records])

    def _show(self) -> None:
        if self._instance is None or self.run.value is None:
            return
        with self.view.explaining():
            if self.source.value == "store":
                self.view.show(result_from_dict(self.run.value["result"], self._instance))
            else:
                self._repeat(self._instance, **self.run.value)

    def _repeat(self, instance: Instance, run: dict[str, Any], result: dict[str, Any]) -> None:
        """A committed run has its objective but not its line, which the same seed finds again."""
        key = json.dumps([instance.digest, run])
        if key not in self._repeated:
            self.view.say(
                f"Repeating the run to get its line: about {result['seconds']:.1f} s, plus any compiling…"
            )
            settings = {
                name: run[name] for name in ("seed", "evaluations", "time_limit", "layout", "objective")
            }
            again = methods.solve(instance, run["algorithm"], **settings, **run["parameters"])
            if again.interrupted:
                raise KeyboardInterrupt
            self._repeated[key] = again
        again = self._repeated[key]
        if math.isclose(again.objective or 0, result["objective"], rel_tol=1e-9):
            self.view.show(again, "Repeated from its seed, with the committed objective.")
        else:
            self.view.show(
                again, f"Repeated from its seed, but the committed objective is {result['objective']:.7g}."
            )


def _as_record(row: dict[Any, Any]) -> Record:
    """A row of committed runs, with the parts of a store's record that are needed here."""
    run = {name: row[name] for name in ("algorithm", "seed", "layout")} | {
        "objective": row["minimised"],
        "evaluations": None if pd.isna(row["evaluation_limit"]) else int(row["evaluation_limit"]),
        "time_limit": None if pd.isna(row["time_limit"]) else row["time_limit"],
        "parameters": json.loads(row["parameters"]),
    }
    return {"run": run, "result": {name: row[name] for name in ("objective", "seconds")}}


def _offer(menu: widgets.Widget, options: Sequence[tuple[str, object]], wanted: object = None) -> None:
    menu.options = options
    if options:
        menu.index = next((place for place, option in enumerate(options) if option[1] == wanted), 0)


def _functions(run: dict[str, Any]) -> dict[tuple[str, str], str]:
    """The digest of each of the user's functions in a run, by its role and name."""
    functions = {} if run["algorithm"] in methods.METHODS else {("algorithm", run["algorithm"]): run["code"]}
    for role in filter(run.get, HOOKS):
        name, _, digest = run[role].rpartition(" ")  # As `Run.describe` writes it.
        functions[role, name] = digest
    return functions


def _versions(oldest_first: Iterable[Record]) -> Versions:
    """A store has no function's code, so the version whose run was saved last counts as the newest."""
    versions: Versions = defaultdict(list)
    for record in oldest_first:
        for function, digest in _functions(record["run"]).items():
            versions[function] = [digest, *(each for each in versions[function] if each != digest)]
    return versions


def _best_first(versions: Versions, record: Record) -> tuple[object, ...]:
    """Objectives compare only within one kind of problem. The paper's kind and the newest code come first."""
    run, result = record["run"], record["result"]
    ages = [(function, versions[function].index(digest)) for function, digest in _functions(run).items()]
    hooks = [(function, age) for function, age in ages if function[0] in HOOKS]
    kind = (run["objective"] != "paper", str(run["objective"]), run["layout"] != "u", hooks, ages)
    stations = (run["parameters"].get("stations") or 0, _cycle_time_found(result) or 0)
    return (*kind, stations, result["objective"] is None, result["objective"], run["seed"])


def _cycle_time_found(result: dict[str, Any]) -> float | None:
    return None if result.get("cycle_time_bound") is None else result["cycle_time"]


def _describe(versions: Versions, record: Record) -> str:
    """What was found, then all that sets this run apart from a default one."""
    run, objective = record["run"], record["result"]["objective"]
    facts = ["no line" if objective is None else f"{objective:.7g}", f"seed {run['seed']}"]
    if cycle_time := _cycle_time_found(record["result"]):
        facts.insert(0, f"cycle time {cycle_time}")
    if run["evaluations"] is not None:
        facts.append(f"{run['evaluations']:,} evaluations")
    if run["time_limit"] is not None:
        facts.append(f"{run['time_limit']:g} s")
    for (role, name), digest in _functions(run).items():
        digests = versions[role, name]
        number = len(digests) - digests.index(digest)
        mark = "" if digest == digests[0] else f"earlier version, no. {number} of {len(digests)}"
        if role in HOOKS:
            facts.append(f"{role}={name} ({mark})" if mark else f"{role}={name}")
        elif mark:
            facts.append(f"by an {mark}")
    usual = {"layout": "u", "objective": "paper"}
    settings = {name: run[name] for name in usual} | run["parameters"]
    if run["algorithm"] in methods.METHODS:
        usual |= methods.full_parameters(run["algorithm"], {})
        if "code" in run and run["code"] != _code_digest(run["algorithm"]):
            facts.append("by another version of the code")
    facts += [f"{name}={value}" for name, value in settings.items() if usual.get(name) != value]
    return "  ·  ".join(facts)


_code_digest = cache(methods.code_digest)
