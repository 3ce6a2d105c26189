"""Runs summed up by problem and algorithm, on which every table, figure and test rests."""

from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from ualbp.errors import InputError
from ualbp.methods import LABELS
from ualbp.study.comparable import (
    instances_apart,
    minimises_cycle_time,
    require_comparable,
    require_unpooled,
    row_of,
)
from ualbp.study.known_values import held_against_bounds
from ualbp.study.long_form import long_form

__all__ = ["STATISTIC_NAMES", "as_runs", "instances_apart", "require_comparable", "summary"]

STATISTIC_NAMES = {"min": "minimum", "max": "maximum", "mean": "mean"}


def as_runs(frame: pd.DataFrame) -> pd.DataFrame:
    """Turn results from anywhere into checked runs. Every table, test and plot does this first.

    Parameters
    ----------
    frame : DataFrame
        A row for each run, with at least the columns `instance`, `algorithm` and `objective`. Or a row for
        each instance and a column for each algorithm.

    Returns
    -------
    DataFrame
        A row for each run. Its `objective` is what was minimised first, so the cycle time if the number of
        stations was given. It is missing if the run found no line.

    Raises
    ------
    InputError
        If a value is blank or not a number, or if the runs on one problem are known to differ in what they
        solved, or in their limits or named reading.

    Warns
    -----
    UserWarning
        If a run from another program lies below a proven bound.
    """
    runs = require_comparable(long_form(frame))
    return held_against_bounds(_by_cycle_time(runs) if minimises_cycle_time(runs) else runs)


def measure(runs: pd.DataFrame) -> str:
    """What the runs are compared on, for a caption or a title."""
    return "cycle time" if minimises_cycle_time(runs) else "objective"


def _by_cycle_time(runs: pd.DataFrame) -> pd.DataFrame:
    """The cycle time and its bound move into the places of the cost and its bound."""
    if "cycle_time" not in runs:
        return runs
    found = runs["cycle_time"].astype(float).fillna(runs["objective"]).where(runs["objective"].notna())
    runs = runs.assign(objective=found, lower_bound=runs.get("cycle_time_bound", np.nan))
    return runs.drop(columns=["cycle_time", "gap"], errors="ignore")


def summary(runs: pd.DataFrame, statistic: str = "mean") -> pd.DataFrame:
    """Sum up the objective by problem and algorithm, or the cycle time if the stations were given.

    Different instances that have one name get a row each, labelled with their cycle times.

    Parameters
    ----------
    runs : DataFrame
        A row for each run, with at least the columns `instance`, `algorithm` and `objective`. Or a row for
        each instance and a column for each algorithm.
    statistic : {"mean", "min", "max"}
        How each algorithm's runs on a problem are summed up.

    Returns
    -------
    DataFrame
        A column for each algorithm, and a row for each `problem` number, or else for each instance. If one of
        a cell's runs found no line, the cell has no mean and no maximum.

    Raises
    ------
    InputError
        If an algorithm has no run on some problem, if a value is blank, or if the runs on one problem are
        known to differ in what they solved, or in their limits or named reading.

    Examples
    --------
    >>> runs = pd.DataFrame({"instance": "line", "algorithm": ["gd", "sa"] * 2, "objective": [1, 4, 2, 6]})
    >>> summary(runs).loc["line"].to_dict()
    {'gd': 1.5, 'sa': 5.0}
    """
    return summed_up(as_runs(runs), statistic).replace(np.inf, np.nan)


def summed_up(runs: pd.DataFrame, statistic: str, values: str = "objective") -> pd.DataFrame:
    """A statistic of checked runs. A missing value counts as infinite, so it is worse than any line."""
    if statistic not in STATISTIC_NAMES:
        raise InputError(f"the statistic must be 'min', 'max' or 'mean', not {statistic!r}")
    counts = cells(runs, "size").fillna(0)
    if counts.min(axis=None) == 0:
        place, algorithm = counts.stack().idxmin()
        raise InputError(
            f"{algorithm} has no run on {counts.index.name} {place}; spell the instances alike, "
            "or keep only those that all algorithms have"
        )
    if counts.min(axis=None) < counts.max(axis=None):
        require_unpooled(runs)
    result = cells(runs, statistic, values)
    found = cells(runs, "count", values)
    return result.mask(found == 0 if statistic == "min" else found < counts, np.inf)


def cells(runs: pd.DataFrame, how: str, values: str = "objective") -> pd.DataFrame:
    """Any of pandas' aggregates of checked runs, laid out as `summary` is. Missing values are passed over."""
    row = row_of(runs)
    order = {"index": runs[row].unique(), "columns": runs["algorithm"].unique()}
    grouped = runs.groupby([row, "algorithm"], sort=False, observed=True)[values]
    return grouped.agg(how).unstack().reindex(**order).rename_axis(index=row, columns=None)


def printed_names(algorithms: Iterable[str]) -> dict[str, str]:
    """Each algorithm's name in print. `gd` is printed as "GD", unless another algorithm is called that."""
    names = list(algorithms)
    labels = {name: LABELS.get(name, name) for name in names}
    return {name: name if label in names else label for name, label in labels.items()}


def algorithm_among(name: str, algorithms: Collection[str]) -> str:
    """The algorithm that has this name, or is printed with it."""
    for names in ({each: each for each in algorithms}, printed_names(algorithms)):
        for algorithm, spelling in names.items():
            if spelling == name:
                return algorithm
    raise InputError(f"{name!r} is not among the algorithms, which are {', '.join(map(str, algorithms))}")
