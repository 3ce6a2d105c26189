"""Runs summed up by problem and algorithm, on which every table, figure and test rests."""

import pandas as pd

from ualbp.errors import InputError

STATISTIC_NAMES = {"min": "minimum", "max": "maximum", "mean": "mean"}


def summary(runs: pd.DataFrame, statistic: str = "mean") -> pd.DataFrame:
    """The "min", "max" or "mean" objective, by problem (or else instance) and algorithm.

    Raises `InputError` if a cell would rest on fewer runs than another.
    """
    if statistic not in STATISTIC_NAMES:
        raise InputError(f"the statistic must be 'min', 'max' or 'mean', not {statistic!r}")
    row = "problem" if "problem" in runs else "instance"
    cells = runs.groupby([row, "algorithm"], sort=False)["objective"]
    order = {"index": runs[row].unique(), "columns": runs["algorithm"].unique()}
    counts = cells.count().unstack().reindex(**order).fillna(0).stack()
    if counts.min() < (expected := cells.size().max()):
        place, algorithm = counts.idxmin()
        raise InputError(
            f"{algorithm} has a line from {counts.min():.0f} of {expected} runs on {row} {place}, "
            "and a table must not rest on fewer runs in some cells than in others"
        )
    return cells.agg(statistic).unstack().reindex(**order).rename_axis(index=row, columns=None)
