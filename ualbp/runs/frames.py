"""Stored records as frames: a row for each run, or for each point of its convergence."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ualbp.runs.run import HOOKS, Record, Run

_RESULT_COLUMNS = ("objective", "lower_bound", "status", "evaluations", "seconds")
_CURVE_COLUMNS = ("instance", "algorithm", "run", "evaluations", "objective", "cycle_time", "instance_digest")
_ASKED = ("extra_cost_function", "violations_function", "station_limit")
_CURVE_POINTS = 25


def to_frame(runs: list[Run], records: list[Record]) -> pd.DataFrame:
    """The table of `Runner.frame`, from records already at hand."""
    rows = [
        {
            "instance": run.instance.name,
            "tasks": len(run.instance.tasks),
            "cycle_time": record["result"].get("cycle_time") or run.instance.cycle_time,
            "algorithm": run.name,
            "run": run.run,
            "seed": run.seed,
            **{name: record["result"][name] for name in _RESULT_COLUMNS},
            **record["measures"],
            "layout": run.layout,
            "minimised": str(run.objective),
            "evaluation_limit": run.evaluations,
            "time_limit": run.time_limit,
            "parameters": json.dumps(record["run"]["parameters"]),
            "code": record["run"]["code"],
            "versions": ", ".join(f"{name} {number}" for name, number in record["versions"].items()),
            "hardware": record["hardware"],
            "instance_digest": run.instance.digest,
            **_changed_problem(run, record),
        }
        for run, record in zip(runs, records, strict=True)
    ]
    frame = pd.DataFrame(rows)
    empty = [name for name in frame if frame[name].isna().all()]
    return frame.astype(dict.fromkeys(empty, float))


def _changed_problem(run: Run, record: Record) -> dict[str, Any]:
    """The columns that only runs with a given number of stations, or with a user's functions, have."""
    columns = {f"{name}_function": record["run"][name] for name in HOOKS if name in record["run"]}
    if run.extra_cost is not None:
        columns["extra_cost"] = record["result"].get("extra_cost")
    if seconds := record["result"].get("uncounted_seconds"):
        columns["uncounted_seconds"] = seconds
    if run.station_limit:
        columns["station_limit"] = run.station_limit
        columns["cycle_time_bound"] = record["result"]["cycle_time_bound"]
    return columns


def convergence(runs: Sequence[Run], records: Sequence[Record]) -> pd.DataFrame:
    """Each run's best objective so far, on one logarithmic grid of evaluations for each instance."""
    pairs = zip(runs, records, strict=True)
    counted = [(run, each) for run, each in pairs if each["result"]["evaluations"]]
    counted = [(run, each) for run, each in counted if each["result"]["convergence"]]
    longest: dict[str, int] = {}
    for run, record in counted:
        spent = record["result"]["evaluations"]
        longest[run.instance.digest] = max(longest.get(run.instance.digest, 1), spent)
    grids = {
        digest: np.unique(np.geomspace(1, most, _CURVE_POINTS).round().astype(int))
        for digest, most in longest.items()
    }
    rows = []
    for run, record in counted:
        grid = grids[run.instance.digest]
        counts, objectives = zip(*record["result"]["convergence"], strict=True)
        cycle_time = record["result"].get("cycle_time") or run.instance.cycle_time
        changes = {key: each for key, each in _changed_problem(run, record).items() if key in _ASKED}
        for count, found in zip(grid, np.searchsorted(counts, grid, side="right"), strict=True):
            if found:
                point = run.instance.name, run.name, run.run, count, float(f"{objectives[found - 1]:.7g}")
                values = (*point, cycle_time, run.instance.digest)
                rows.append(dict(zip(_CURVE_COLUMNS, values, strict=True), **changes))
    return pd.DataFrame(rows, columns=None if rows else _CURVE_COLUMNS)
