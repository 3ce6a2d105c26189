"""Stored records as frames: a row for each run, or for each point of its convergence."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ualbp.runs.run import Record, Run

_RESULT_COLUMNS = ("objective", "lower_bound", "status", "evaluations", "seconds")
_CURVE_POINTS = 25


def to_frame(runs: list[Run], records: list[Record]) -> pd.DataFrame:
    """The table of `Runner.frame`, from records already at hand."""
    rows = [
        {
            "instance": run.instance.name,
            "tasks": len(run.instance.tasks),
            "cycle_time": run.instance.cycle_time,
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
        }
        for run, record in zip(runs, records, strict=True)
    ]
    frame = pd.DataFrame(rows)
    empty = [name for name in frame if frame[name].isna().all()]
    return frame.astype(dict.fromkeys(empty, float))


def convergence(runs: Sequence[Run], records: Sequence[Record]) -> pd.DataFrame:
    """Each run's best objective so far, on one logarithmic grid of evaluations for each instance."""
    counted = [(run, each["result"]) for run, each in zip(runs, records, strict=True)]
    counted = [(run, result) for run, result in counted if result["evaluations"] and result["convergence"]]
    longest: dict[str, int] = {}
    for run, result in counted:
        longest[run.instance.digest] = max(longest.get(run.instance.digest, 1), result["evaluations"])
    grids = {
        digest: np.unique(np.geomspace(1, most, _CURVE_POINTS).round().astype(int))
        for digest, most in longest.items()
    }
    rows = []
    for run, result in counted:
        grid = grids[run.instance.digest]
        counts, objectives = zip(*result["convergence"], strict=True)
        identity = run.instance.cycle_time, run.instance.digest
        rows += [
            (run.instance.name, run.name, run.run, count, float(f"{objectives[found - 1]:.7g}"), *identity)
            for count, found in zip(grid, np.searchsorted(counts, grid, side="right"), strict=True)
            if found
        ]
    columns = ["instance", "algorithm", "run", "evaluations", "objective", "cycle_time", "instance_digest"]
    return pd.DataFrame(rows, columns=columns)
