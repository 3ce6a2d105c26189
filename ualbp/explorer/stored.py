"""The run browser: the lines that studies have left in a store, by problem and algorithm."""

import os
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import ipywidgets as widgets

from ualbp import methods
from ualbp.explorer.controls import LABELLED
from ualbp.explorer.picker import ProblemPicker, Source
from ualbp.explorer.view import WIDTH, ResultView
from ualbp.formats.json_format import result_from_dict
from ualbp.problem.instance import Instance
from ualbp.problem.result import Result
from ualbp.runs.run import Record
from ualbp.runs.store import Store


class RunBrowser(widgets.VBox):
    """Shows the runs that `store` held when this was made, and computes none. `result` is the one on show.

    A store knows an instance by its content, so your own are found once you pass or upload them.
    """

    def __init__(
        self,
        problems: Source | Sequence[Source] = (),
        *,
        store: str | os.PathLike[str] | None = None,
        graphs: str = "bundled",
    ) -> None:
        self._records: dict[str, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
        for record in Store(store or None).records():
            self._records[record["run"]["instance"]][record["run"]["algorithm"]].append(record)
        self._instance: Instance | None = None
        self.view = ResultView()
        self.problem = ProblemPicker(problems, graphs, self._list_algorithms)
        self.algorithm = widgets.Dropdown(description="Algorithm", layout={"width": "380px"}, **LABELLED)
        self.run = widgets.Select(
            description="Run", rows=6, layout={"max_width": WIDTH, "width": "auto"}, **LABELLED
        )
        super().__init__([self.problem, self.algorithm, self.run, self.view])
        self.algorithm.observe(lambda _: self._list_runs(), "value")
        self.run.observe(lambda _: self._show(), "value")
        self._list_algorithms()

    @property
    def result(self) -> Result | None:
        return self.view.result

    def _list_algorithms(self) -> None:
        chosen = self.algorithm.value
        self.algorithm.options = ()
        self.view.clear()
        with self.view.explaining():
            self._instance = self.problem.load()
            found = self._records[self._instance.digest]
            if not found:
                self.view.say(
                    "The store has no runs of this problem. Any study of it, such as `compare`, adds some."
                )
            _offer(
                self.algorithm,
                [(f"{methods.LABELS.get(name, name)} ({len(found[name])})", name) for name in sorted(found)],
                chosen,
            )

    def _list_runs(self) -> None:
        self.run.options = ()
        if self._instance is not None and self.algorithm.value is not None:
            records = sorted(self._records[self._instance.digest][self.algorithm.value], key=_best_first)
            _offer(self.run, [(_describe(record), record) for record in records])

    def _show(self) -> None:
        if self._instance is not None and self.run.value is not None:
            with self.view.explaining():
                self.view.show(result_from_dict(self.run.value["result"], self._instance))


def _offer(menu: widgets.Widget, options: Sequence[tuple[str, object]], wanted: object = None) -> None:
    menu.options = options
    if options:
        menu.index = next((place for place, option in enumerate(options) if option[1] == wanted), 0)


def _best_first(record: Record) -> tuple[object, ...]:
    """Objectives compare only within one kind of problem. The paper's kind comes first."""
    run, objective = record["run"], record["result"]["objective"]
    kind = (run["objective"] != "paper", str(run["objective"]), run["layout"] != "u")
    return (*kind, objective is None, objective, run["seed"])


def _describe(record: Record) -> str:
    """The objective, then all that sets this run apart from a default one."""
    run, objective = record["run"], record["result"]["objective"]
    facts = ["no line" if objective is None else f"{objective:.7g}", f"seed {run['seed']}"]
    if run["evaluations"] is not None:
        facts.append(f"{run['evaluations']:,} evaluations")
    if run["time_limit"] is not None:
        facts.append(f"{run['time_limit']:g} s")
    usual = {"layout": "u", "objective": "paper"}
    settings = {name: run[name] for name in usual} | run["parameters"]
    if run["algorithm"] in methods.MODULES:
        usual |= methods.full_parameters(run["algorithm"], {})
        facts += ["by other code than today's"] * (run["code"] != _code_digest(run["algorithm"]))
    facts += [f"{name}={value}" for name, value in settings.items() if usual.get(name) != value]
    return "  ·  ".join(facts)


_code_digest = cache(methods.code_digest)
