"""Runs summed up by problem and algorithm, on which every table, figure and test rests."""

import json

import pandas as pd

from ualbp.errors import InputError
from ualbp.study.conditions import is_numbered

STATISTIC_NAMES = {"min": "minimum", "max": "maximum", "mean": "mean"}
_TERMS = {
    "evaluation_limit": "limits on evaluations",
    "time_limit": "time limits",
    "layout": "layouts",
    "minimised": "objectives",
}


def summary(runs: pd.DataFrame, statistic: str = "mean") -> pd.DataFrame:
    """The "min", "max" or "mean" objective, by problem (or else instance) and algorithm.

    Raises `InputError` if a cell would rest on fewer runs than another, or on other terms.
    """
    if statistic not in STATISTIC_NAMES:
        raise InputError(f"the statistic must be 'min', 'max' or 'mean', not {statistic!r}")
    require_comparable(runs)
    row = _row(runs)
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


def require_comparable(runs: pd.DataFrame) -> None:
    """Refuse runs, as from two studies joined, that had different budgets or readings on one problem."""
    if is_numbered(runs) and "instance" in runs:
        _require_one(runs, runs["instance"], "instances", "take one set of graphs and one draw")
    for column, terms in _TERMS.items():
        if column in runs:
            _require_one(runs, runs[column], terms, f"run them alike, or drop the column {column!r}")
    if "reading" not in runs:
        return
    named = runs[runs["reading"].notna()]
    _require_one(named, named["reading"], "readings", "run them alike, or drop the column 'reading'")
    if 0 < len(named) < len(runs) and "parameters" in runs:  # The runs of `compare` name no reading.
        equipment = runs["parameters"].map(lambda text: json.loads(text).get("equipment", "drawn"))
        advice = "run the new algorithm through `Protocol`, or give it the same parameter `equipment`"
        _require_one(runs, equipment, "readings of matrix B", advice)


def _require_one(runs: pd.DataFrame, values: pd.Series, terms: str, advice: str) -> None:
    by = _row(runs)
    cases = pd.DataFrame({"place": runs[by].array, "name": runs["algorithm"].array, "value": values.array})
    cases = cases.drop_duplicates(["place", "value"])
    mixed = cases[cases.duplicated("place", keep=False)]
    if not mixed.empty:
        place = mixed["place"].iloc[0]
        first, second = (
            f"{'none' if pd.isna(case.value) else case.value} for {case.name}"
            for case in mixed[mixed["place"] == place].head(2).itertuples()
        )
        raise InputError(f"the runs on {by} {place} have different {terms} ({first}, {second}); {advice}")


def _row(runs: pd.DataFrame) -> str:
    return "problem" if is_numbered(runs) else "instance"
