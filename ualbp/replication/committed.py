"""The runs that come with the project, and a runner that computes only what they lack."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Hashable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from ualbp import methods
from ualbp.errors import InputError
from ualbp.formats.paper_problems import GRAPHS
from ualbp.problem.result import Result
from ualbp.resources import DATA
from ualbp.runs.files import read_runs
from ualbp.runs.frames import to_frame
from ualbp.runs.run import Record, Run
from ualbp.runs.runner import Runner
from ualbp.study.compare import is_shipped

REPORTS = DATA.parent / "reports"
Row = Mapping[Any, Any]

_ASKED = ("instance", "algorithm", "seed", "layout", "minimised", "evaluation_limit", "time_limit")
_MEASURES = ("gap", "stations", "operating_cost", "equipment_cost")
_PYTHON_SECONDS = 1e-5  # What an evaluation costs more when a plain function asks for it.


def stored_runs(name: str = "comparison", graphs: str = "bundled") -> pd.DataFrame:
    """Runs that come with the project, a row for each: by default the comparison behind Tables 5 to 7.

    Other names are "convergence", "taguchi", "milp", "solvers" and "ablation"; a wrong one lists them all.
    """
    files = committed_files(graphs)
    if name not in files:
        raise InputError(f"there are no stored runs called {name!r}; there are {', '.join(files)}")
    return _read(files[name]).copy()


def committed_files(graphs: str) -> dict[str, Path]:
    if graphs not in GRAPHS:
        raise InputError(f"graphs must be 'bundled' or 'scholl', not {graphs!r}")
    folder = REPORTS / ("" if graphs == "bundled" else graphs) / "runs"
    return {path.stem: path for path in sorted(folder.glob("*.csv"))}


class CommittedRunner(Runner):
    """A `Runner` that looks among the committed runs first, and says what it has to compute.

    A committed run stands for one that asks the same: instance, algorithm, parameters, layout, objective,
    budget and seed. The code is not compared, so after an edit to an algorithm set `recompute`, which
    ignores the committed runs. A function of your own is always computed. `recalled` counts those read.
    """

    def __init__(
        self,
        store: str | os.PathLike[str] | None = None,
        jobs: int | None = None,
        scheduler: Any = None,
        progress: bool = True,
        *,
        recompute: bool = False,
    ) -> None:
        super().__init__(store, jobs, scheduler, progress)
        self.recompute, self.recalled = recompute, 0

    def frame(self, runs: Iterable[Run]) -> pd.DataFrame:
        """A row for each run. `instance_digest` tells apart instances that are not the paper's as shipped."""
        runs = list(runs)
        frame = to_frame(runs, self._records(runs, with_curves=False))
        digests = _digests(runs)
        return frame.assign(instance_digest=digests) if any(digests) else frame

    def records(self, runs: Iterable[Run]) -> list[Record]:
        """A committed run's record has its convergence, but not its line."""
        return self._records(list(runs), with_curves=True)

    def results(self, runs: Iterable[Run]) -> list[Result]:
        """Lines are not committed, so these come from the store or are computed."""
        return Runner(self.store.folder, self.jobs, self.scheduler, self.progress).results(runs)

    def _records(self, runs: list[Run], with_curves: bool) -> list[Record]:
        found = [None] * len(runs) if self.recompute else _recall(runs, with_curves)
        others = [run for run, record in zip(runs, found, strict=True) if record is None]
        if recalled := len(runs) - len(others):
            self.recalled += recalled
            self._say(f"Read {_count(recalled)} committed with the project.", sys.stdout)
        rest = iter(super().records(others) if others else ())
        return [record or next(rest) for record in found]

    def _complete(self, missing: Any, records: Any) -> Any:
        runs = [run for run, _ in missing.values()]
        workers = min(self.jobs, len(runs))
        seconds = sum(map(_expected_seconds, runs))
        names = ", ".join(dict.fromkeys(methods.LABELS.get(run.name, run.name) for run in runs))
        where = f"{workers} core{'s' * (workers > 1)}" if self.scheduler is None else "one core"
        wait = _duration(seconds / workers if self.scheduler is None else seconds)
        self._say(
            f"Computing {_count(len(runs))} of {names}: {wait} on {where}, plus any compiling.", sys.stderr
        )
        return super()._complete(missing, records)

    def _say(self, text: str, stream: Any) -> None:
        if self.progress:
            print(text, file=stream, flush=True)


def _recall(runs: list[Run], with_curves: bool) -> list[Record | None]:
    """For each run its committed record, if there is one."""
    records: list[Record | None] = []
    for run, digest in zip(runs, _digests(runs), strict=True):
        graphs = "scholl" if "-scholl" in run.instance.name else "bundled"
        row = _matching_row(run, digest, _index(graphs, with_curves))
        records.append(_record(row, _curves(graphs) if with_curves else {}) if row else None)
    return records


def _matching_row(run: Run, digest: str, index: Mapping[Hashable, list[Row]]) -> Row | None:
    if callable(run.algorithm):
        return None
    # A row has its label in place of its algorithm, and a label that names another algorithm says nothing.
    for name in (run.algorithm, *([] if run.name in methods.MODULES else [run.name])):
        asked = (run.instance.name, name, run.seed, run.layout, str(run.objective))
        for row in index.get((*asked, run.evaluations, run.time_limit, digest), ()):
            if _in_full(run.algorithm, row["parameters"]) == methods.full_parameters(
                run.algorithm, run.parameters
            ):
                return row
    return None


@cache
def _in_full(algorithm: str, parameters: str) -> dict[str, Any] | None:
    """With the defaults of any parameters that the algorithm has gained since the run."""
    try:
        return methods.full_parameters(algorithm, json.loads(parameters))
    except InputError:
        return None


def _digests(runs: list[Run]) -> list[str]:
    """Of each run's instance. A test problem as it is shipped needs none, since its name identifies it."""
    instances = {id(run.instance): run.instance for run in runs}
    digests = {key: "" if is_shipped(each) else each.digest for key, each in instances.items()}
    return [digests[id(run.instance)] for run in runs]


@cache
def _read(path: Path) -> pd.DataFrame:
    return read_runs(path)


@cache
def _index(graphs: str, with_curves: bool) -> dict[Hashable, list[Row]]:
    """The committed rows, by all that was asked except the parameters. Only the comparison has curves."""
    files = committed_files(graphs)
    index: dict[Hashable, list[Row]] = {}
    for name in sorted(files, key=lambda name: name != "comparison"):
        if with_curves and name != "comparison":
            break
        frame = _read(files[name])
        if {*_ASKED, *_MEASURES, "parameters", "versions"} <= set(frame):
            for row in frame.astype(object).where(frame.notna(), None).to_dict("records"):
                key = (*(row[column] for column in _ASKED), row.get("instance_digest") or "")
                index.setdefault(key, []).append(row)
    return index


@cache
def _curves(graphs: str) -> dict[Hashable, list[tuple[int, float]]]:
    curves: dict[Hashable, list[tuple[int, float]]] = {}
    columns = ["instance", "algorithm", "run", "evaluations", "objective"]
    for *run, evaluations, objective in stored_runs("convergence", graphs)[columns].itertuples(index=False):
        curves.setdefault(tuple(run), []).append((evaluations, objective))
    return curves


def _record(row: Row, curves: Mapping[Hashable, list[tuple[int, float]]]) -> Record:
    """The reverse of `to_frame`."""
    return {
        "run": {"parameters": json.loads(row["parameters"]), "code": row["code"]},
        "result": {
            **row,
            "evaluations": row["evaluations"] and int(row["evaluations"]),
            "convergence": curves.get((row["instance"], row["algorithm"], row["run"]), []),
        },
        "measures": {name: row[name] for name in _MEASURES},
        "versions": dict(each.split(" ", 1) for each in row["versions"].split(", ")),
        "hardware": row["hardware"],
    }


def _expected_seconds(run: Run) -> float:
    """From the committed runs of the nearest size. A solver may stop at a proof, long before its limit."""
    if run.time_limit is not None and run.evaluations is None:
        return run.time_limit
    rate, length = _pace(run.algorithm if isinstance(run.algorithm, str) else "", len(run.instance.tasks))
    return min(rate * (run.evaluations or length), run.time_limit or float("inf"))


@cache
def _pace(algorithm: str, tasks: int) -> tuple[float, float]:
    """The seconds for an evaluation, and the evaluations in a run. A busy machine only ever adds time."""
    files = committed_files("bundled")
    runs = pd.concat(_read(files[name]) for name in ("comparison", "readings") if name in files)
    distance = (runs["tasks"] - tasks).abs()
    runs = runs[distance == distance.min()]
    own = runs[runs["algorithm"] == algorithm]
    runs, overhead = (runs, _PYTHON_SECONDS) if own.empty else (own, 0)
    rates = runs["seconds"] / runs["evaluations"]
    return rates.groupby(runs["instance"]).min().mean() + overhead, runs["evaluations"].median()


def _duration(seconds: float) -> str:
    if seconds < 5:
        return "a few seconds"
    if seconds < 90:
        return f"about {5 * round(seconds / 5)} s"
    return f"about {seconds / 60:.0f} minutes" if seconds < 5400 else f"about {seconds / 3600:.1f} hours"


def _count(runs: int) -> str:
    return f"{runs:,} run{'s' * (runs != 1)}"
