"""One score for each algorithm and problem, and the ranks that follow. No result depends on the unit."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ualbp.errors import InputError
from ualbp.study.long_form import is_long, require_frame, wide_form
from ualbp.study.summary import as_runs, minimises_cycle_time, printed_names, summed_up

TIE = 1e-12  # Relative. Equal lines must tie, though their means differ with the order of addition.


def snapped(values: ArrayLike, tolerance: float = TIE) -> np.ndarray:
    """The values, with those that differ only by rounding made equal, along the last axis."""
    array = np.asarray(values, float)
    order = array.argsort()
    rising = np.take_along_axis(array, order, -1)
    is_new = ~np.isclose(rising, np.roll(rising, 1, -1), rtol=tolerance, atol=0)
    first = np.maximum.accumulate(np.where(is_new, np.arange(array.shape[-1]), 0), axis=-1)
    return np.take_along_axis(np.take_along_axis(rising, first, -1), order.argsort(), -1)


def as_scores(frame: pd.DataFrame) -> pd.DataFrame:
    """A checked table of scores, from such a table or from runs."""
    if require_frame(frame).empty:
        return frame
    if is_long(frame):
        return score_table(frame)
    table = wide_form(frame)
    if table.shape != frame.shape and table.index.has_duplicates:  # A row for each run of an instance.
        return score_table(frame)
    return pd.DataFrame(snapped(table), *table.axes)


def score_table(runs: pd.DataFrame, statistic: str = "mean", values: str = "objective") -> pd.DataFrame:
    """Sum up each algorithm's runs on each problem. The other functions here take this table.

    Parameters
    ----------
    runs : DataFrame
        Results in either form that `tables.summary` takes.
    statistic : {"mean", "min", "max"}
        How the runs are summed up.
    values : str
        The column to sum up, such as "objective" or "seconds".

    Returns
    -------
    DataFrame
        A row for each instance and a column for each algorithm, in the order of `runs`. Values that differ
        only by rounding are made equal. A run that found no line counts as infinite.

    Raises
    ------
    InputError
        If there are no runs, or `tables.summary` would refuse them.
    """
    runs = as_runs(runs).drop(columns="problem", errors="ignore")
    if values not in runs or (runs[values].isna() & runs["objective"].notna()).any():
        raise InputError(f"not every run has a value in the column {values!r}")
    scores = summed_up(runs, statistic, values)
    return pd.DataFrame(snapped(scores), *scores.axes)


def relative_deviation(runs: pd.DataFrame) -> pd.DataFrame:
    """Measure each run against the best run of any algorithm on the same instance.

    Parameters
    ----------
    runs : DataFrame
        A row for each run, with the columns `instance` and `objective`.

    Returns
    -------
    DataFrame
        `runs` with the column `deviation`, in per cent above that best run.

    Raises
    ------
    InputError
        If an objective is not above 0.
    """
    runs = as_runs(runs)
    best = runs.groupby("instance", observed=True)["objective"].transform("min")
    require_positive(best.set_axis(runs["instance"]).dropna())
    return runs.assign(deviation=100 * (runs["objective"] / best - 1))


def mean_ranks(scores: pd.DataFrame) -> pd.Series:
    """Rank the algorithms on each problem, and average the ranks. Tied algorithms share their ranks.

    Parameters
    ----------
    scores : DataFrame
        A row for each problem and a column for each algorithm, as `score_table` gives it.

    Returns
    -------
    Series
        The mean rank of each algorithm, best first. 1 is the best possible.
    """
    return as_scores(scores).rank(axis="columns").mean().sort_values(kind="stable")


def ranking_text(ranks: pd.Series) -> str:
    """Put a ranking in words, such as "GD, GA = SA, VNS".

    Parameters
    ----------
    ranks : Series
        As `mean_ranks` gives it.

    Returns
    -------
    str
    """
    ranks = ranks.rename(printed_names(ranks.index))
    return ", ".join(" = ".join(map(str, tied.index)) for _, tied in ranks.groupby(ranks))


def convergence_bands(curves: pd.DataFrame, points: int = 25) -> pd.DataFrame:
    """Sum up convergence curves as quartiles across problems, in per cent above each problem's best run.

    Parameters
    ----------
    curves : DataFrame
        Each run's best objective so far, as `Protocol.run` gives it.
    points : int
        The number of points, which are spaced evenly on a logarithmic scale.

    Returns
    -------
    DataFrame
        The columns `algorithm`, `evaluations`, `low`, `median` and `high`.

    Raises
    ------
    InputError
        If the curves on one problem are of different readings, or an objective is not above 0.
    """
    if missing := {"run", "evaluations"} - set(require_frame(curves)):
        raise InputError(f"curves need the column {min(missing)!r}, and a row for each point of each run")
    if minimises_cycle_time(curves):
        raise InputError("these runs minimised the cycle time, and their curves follow only the cost")
    curves = relative_deviation(curves).dropna(subset="objective")
    runs = curves.groupby(["algorithm", "instance", "run"], sort=False)
    first, last = runs["evaluations"].min().max(), curves["evaluations"].max()
    grid = np.unique(np.geomspace(first, last, points).round().astype(int))
    steps = {
        key: run["deviation"].to_numpy()[np.searchsorted(run["evaluations"], grid, side="right") - 1]
        for key, run in runs
    }
    means = pd.DataFrame(steps, index=grid).T.groupby(level=[0, 1], sort=False).mean()
    quartiles = {
        name: means.groupby(level=0, sort=False).quantile(share).stack()
        for name, share in (("low", 0.25), ("median", 0.5), ("high", 0.75))
    }
    return pd.DataFrame(quartiles).rename_axis(["algorithm", "evaluations"]).reset_index()


def require_positive(objectives: pd.Series) -> None:
    if not (positive := objectives > 0).all():
        place, value = next(iter(objectives[~positive].items()))
        raise InputError(f"percentages need a positive objective for every run, but {place} has {value:g}")
