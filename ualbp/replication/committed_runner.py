"""A runner that computes only what the committed runs lack, or what an edit has made out of date."""

import json
import os
import sys
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import pandas as pd

from ualbp import methods
from ualbp.formats.paper_problems import identify, origin
from ualbp.formats.parameters import flag
from ualbp.problem.result import Result
from ualbp.replication.committed import committed_files, curve_points, curved_runs, is_current, read_committed
from ualbp.replication.estimate import duration_text, expected_seconds
from ualbp.runs.frames import to_frame
from ualbp.runs.run import Record, Run, lasting_key, request
from ualbp.runs.runner import Runner

Row = Mapping[Any, Any]

_SETTINGS = ("layout", "minimised", "evaluation_limit", "time_limit", "seed")  # In the order of `request`.
_MEASURES = ("gap", "stations", "operating_cost", "equipment_cost")


class CommittedRunner(Runner):
    """A `Runner` that looks among the committed runs first, and says what it has to compute.

    A committed run is reused if its instance, algorithm, parameters, layout, objective, budget and seed all
    match. After an edit to an algorithm, its runs are computed again. Those under a time limit would not
    repeat in any case, so they are still shown, with a note. A run with a function of your own
    is always computed.

    Parameters
    ----------
    store, jobs, scheduler, progress
        As for `Runner`.
    recompute : bool
        Ignore the committed runs.

    Attributes
    ----------
    recalled : int
        How many committed runs have been read so far.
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
        self.recompute, self.recalled = flag("recompute", recompute), 0

    def frame(self, runs: Iterable[Run]) -> pd.DataFrame:
        """A row for each run, in order."""
        runs = list(runs)
        return to_frame(runs, self._records(runs, with_curves=False))

    def records(self, runs: Iterable[Run]) -> list[Record]:
        """A committed run's record has its convergence, but not its line."""
        return self._records(list(runs), with_curves=True)

    def results(self, runs: Iterable[Run]) -> list[Result]:
        """Lines are not committed, so these come from the store or are computed."""
        return Runner(self.store.folder, self.jobs, self.scheduler, self.progress).results(runs)

    def _records(self, runs: list[Run], with_curves: bool) -> list[Record]:
        rows = self._current(runs, [None if self.recompute else _committed(run, with_curves) for run in runs])
        others = [run for run, row in zip(runs, rows, strict=True) if row is None]
        if recalled := len(runs) - len(others):
            self.recalled += recalled
            self._say(f"Read {_count(recalled)} committed with the project.", sys.stdout)
        rest = iter(super().records(others) if others else ())
        return [_record(row) if row else next(rest) for row in rows]

    def _current(self, runs: list[Run], rows: list[Row | None]) -> list[Row | None]:
        """The rows without those that an edit has made out of date, unless they had a time limit."""
        digest, kept = cache(methods.code_digest), []
        edited: dict[bool, dict[str, None]] = {False: {}, True: {}}
        for run, row in zip(runs, rows, strict=True):
            name, timed = str(run.algorithm), run.time_limit is not None
            stale = row is not None and not is_current(name, row["code"], digest(name))
            if stale:
                edited[timed][name] = None
            kept.append(None if stale and not timed else row)
        if edited[False]:
            self._say(f"{edit_notice(edited[False])}, so they are computed again.", sys.stdout)
        if edited[True]:  # Even without `progress`, since what is shown may be out of date.
            note_timed_edit(edited[True])
        return kept

    def _complete(self, missing: Any, records: Any) -> Any:
        if self.progress:
            runs = [run for run, _ in missing.values()]
            workers = min(self.jobs, len(runs)) if self.scheduler is None else 1
            seconds, known = expected_seconds(runs)
            names = ", ".join(dict.fromkeys(methods.LABELS.get(run.name, run.name) for run in runs))
            wait = duration_text(seconds / workers)
            if not known:
                wait = f"at least {wait.removeprefix('about ')}"
            where = f"{workers} cores" if workers > 1 else "1 core"
            self._say(
                f"Computing {_count(len(runs))} of {names}: {wait} on {where}, plus any compiling.",
                sys.stderr,
            )
        return super()._complete(missing, records)

    def _say(self, text: str, stream: Any) -> None:
        if self.progress:
            print(text, file=stream, flush=True)


def edit_notice(algorithms: Iterable[str]) -> str:
    names = ", ".join(methods.LABELS.get(name, name) for name in algorithms)
    return f"The code of {names} has changed since the committed runs were made"


def note_timed_edit(algorithms: Iterable[str]) -> None:
    advice = "They had a time limit and are shown as they were; `recompute=True` runs them again"
    print(f"Note: {edit_notice(algorithms)}. {advice}.", flush=True)


def _committed(run: Run, with_curves: bool) -> Row | None:
    """The committed row that was asked the same, if there is one."""
    place = origin(run.instance.name)
    if place is None or callable(run.algorithm) or run.hooks:
        return None
    # A row has its label in place of its algorithm, and a label that names another algorithm says nothing.
    for label in [run.algorithm] if run.name in methods.METHODS else [run.algorithm, run.name]:
        if row := _index(place.graphs, with_curves, run.instance.name, label, run.algorithm).get(run.key):
            return row
    return None


@cache
def _index(graphs: str, with_curves: bool, instance: str, label: str, algorithm: str) -> dict[str, Row]:
    """The committed rows of one label on one instance, by their keys. The first file that has a run wins."""
    rows = _rows(graphs, with_curves).get((instance, label), ())
    return {_row_key(row, algorithm): row for row in reversed(rows)}


@cache
def _rows(graphs: str, with_curves: bool) -> dict[tuple[str, str], list[Row]]:
    files = committed_files(graphs)
    names = sorted(files.keys() - {"convergence", "draws"}, key=lambda name: (name != "comparison", name))
    rows: dict[tuple[str, str], list[Row]] = {}
    for frame in [curved_runs(graphs)] if with_curves else (read_committed(files[name]) for name in names):
        if {*_SETTINGS, *_MEASURES, "parameters", "versions"} <= set(frame):
            for row in frame.astype(object).where(frame.notna(), None).to_dict("records"):
                rows.setdefault((row["instance"], row["algorithm"]), []).append(row)
    return rows


def _row_key(row: Row, algorithm: str) -> str:
    """A row that records no digest is on the test problem that its name says, as shipped."""
    place = identify(row["instance"])
    digest = row.get("instance_digest") or (place and place.instance and place.instance.digest)
    asked = request(
        digest or "", algorithm, json.loads(row["parameters"]), *(row[name] for name in _SETTINGS)
    )
    return lasting_key(asked)


def _record(row: Row) -> Record:
    """The reverse of `to_frame`."""
    return {
        "run": {"parameters": json.loads(row["parameters"]), "code": row["code"]},
        "result": {
            **row,
            "evaluations": row["evaluations"] and int(row["evaluations"]),
            "convergence": curve_points(row.get("curve") or ""),
        },
        "measures": {name: row[name] for name in _MEASURES},
        "versions": dict(each.split(" ", 1) for each in row["versions"].split(", ")),
        "hardware": row["hardware"],
    }


def _count(runs: int) -> str:
    return "1 run" if runs == 1 else f"{runs:,} runs"
