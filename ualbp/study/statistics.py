"""Statistics for comparing algorithms. The unit is the problem: runs on one problem are not independent
evidence about an algorithm, so they are summed up before any test.

`scores` is a table with a row for each problem and a column for each algorithm. Lower is better.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np
import pandas as pd
from scipy import stats

from ualbp.errors import InputError
from ualbp.methods import LABELS
from ualbp.study.summary import instances_apart, require_comparable, summary

ALPHA = 0.05
PERMUTATIONS = 100_000  # The most orders that Friedman's test goes through, or draws.
_DIGITS = 10  # Equal lines must tie, though their means differ in the last bit with the order of addition.


def score_table(runs: pd.DataFrame, statistic: str = "mean", values: str = "objective") -> pd.DataFrame:
    """Sum up each algorithm's runs on each problem. The other functions here take this table.

    Parameters
    ----------
    runs : DataFrame
        A row for each run, as `compare` or `stored_runs` gives it.
    statistic : {"mean", "min", "max"}
        How the runs are summed up.
    values : str
        The column to sum up, such as "objective" or "seconds".

    Returns
    -------
    DataFrame
        A row for each instance and a column for each algorithm, in the order of `runs`.

    Raises
    ------
    InputError
        If there are no runs, or `tables.summary` would refuse them.
    """
    if runs.empty:
        raise InputError("there are no runs to compare")
    runs = require_comparable(runs)
    return summary(runs[["instance", "algorithm"]].assign(objective=runs[values]), statistic).round(_DIGITS)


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
    runs = instances_apart(runs)
    best = runs.groupby("instance", observed=True)["objective"].transform("min")
    _require_positive(best)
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
    return scores.rank(axis="columns").mean().round(_DIGITS).sort_values(kind="stable")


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
    return ", ".join(" = ".join(tied.rename(LABELS).index) for _, tied in ranks.groupby(ranks))


@dataclass(frozen=True)
class Friedman:
    """The result of Friedman's test.

    Parameters
    ----------
    statistic : float
        Friedman's chi-square, corrected for ties.
    p_value : float
        The chance of a statistic at least as large, if the algorithms did not differ.
    concordance : float
        Kendall's W. It is 1 if all problems rank the algorithms alike, and 0 if the ranks even out.
    method : {"exact", "permutation", "chi-square"}
        How the p-value was found.
    """

    statistic: float
    p_value: float
    concordance: float
    method: str = "chi-square"


def friedman(scores: pd.DataFrame) -> Friedman:
    """Test whether the algorithms differ at all, by Friedman's test on their ranks.

    The chi-square approximation is used from 16 problems, or from 11 with at least 6 algorithms. In a smaller
    study the p-value is exact if there are at most 100,000 ways to order the ranks. Otherwise it comes from
    100,000 random orders with a fixed seed, and is never below 0.00001.

    Parameters
    ----------
    scores : DataFrame
        A row for each problem and a column for each algorithm, as `score_table` gives it.

    Returns
    -------
    Friedman

    Raises
    ------
    InputError
        With fewer than 2 problems or 3 algorithms.

    Examples
    --------
    >>> test = friedman(pd.DataFrame([[1, 2, 3, 4], [5, 6, 7, 8]]))
    >>> round(test.p_value, 3), test.method
    (0.042, 'exact')
    """
    problems, algorithms = scores.shape
    if problems < 2 or algorithms < 3:
        raise InputError(
            f"Friedman's test needs 2 problems and 3 algorithms, not {problems} and {algorithms}"
        )
    if (scores.nunique(axis="columns") == 1).all():
        return Friedman(0.0, 1.0, 0.0, "exact")
    statistic, p_value = stats.friedmanchisquare(*scores.to_numpy().T)
    method = "chi-square"
    if problems <= (10 if algorithms > 5 else 15):
        p_value, method = _permutation_p(scores.rank(axis="columns").to_numpy())
    return Friedman(
        float(statistic), float(p_value), float(statistic) / (problems * (algorithms - 1)), method
    )


def _permutation_p(ranks: np.ndarray) -> tuple[float, str]:
    """The chance that shuffled ranks spread the rank sums at least as widely, and how it was found.

    Friedman's statistic rises with the sum of the squared rank sums. That is the same under any renaming of
    the algorithms, so the first problem's ranks can stay in place.
    """
    problems, algorithms = ranks.shape
    exact = math.factorial(algorithms) ** (problems - 1) <= PERMUTATIONS
    sums, random = ranks[:1], np.random.default_rng(0)
    for row in ranks[1:]:
        if exact:
            sums = (sums[:, None] + np.array(list(permutations(row)))).reshape(-1, algorithms)
        else:
            sums = sums + random.permuted(np.tile(row, (PERMUTATIONS, 1)), axis=1)
    as_wide = np.count_nonzero(np.square(sums).sum(axis=1) >= np.square(ranks.sum(axis=0)).sum())
    return (as_wide / len(sums), "exact") if exact else ((as_wide + 1) / (len(sums) + 1), "permutation")


def effect(scores: pd.Series, baseline: pd.Series) -> tuple[float, float, float]:
    """Estimate by how many per cent one algorithm lies above another.

    The estimate is the geometric mean of the ratios, with a t interval on their logarithms, so that problems
    with large objectives do not outweigh the others.

    Parameters
    ----------
    scores, baseline : Series
        The two algorithms' values, one for each problem.

    Returns
    -------
    tuple of float
        The estimate, and the two ends of its 95% interval. With one problem the ends are NaN.

    Raises
    ------
    InputError
        If a value is not above 0.
    """
    logs = _log_ratios(scores, baseline)
    half = stats.sem(logs) * stats.t.ppf(1 - ALPHA / 2, len(logs) - 1) if len(logs) > 1 else np.nan
    centre, low, high = 100 * np.expm1([logs.mean(), logs.mean() - half, logs.mean() + half])
    return float(centre), float(low), float(high)


def record(scores: pd.Series, other: pd.Series) -> tuple[int, int, int]:
    """Count the problems on which one algorithm beats another.

    Parameters
    ----------
    scores, other : Series
        The two algorithms' values, one for each problem.

    Returns
    -------
    tuple of int
        The numbers of problems that `scores` win, tie and lose.
    """
    return int((scores < other).sum()), int((scores == other).sum()), int((scores > other).sum())


def pairwise(scores: pd.DataFrame) -> pd.DataFrame:
    """Test every pair of algorithms, by Wilcoxon's signed-rank test with Holm's correction.

    Parameters
    ----------
    scores : DataFrame
        A row for each problem and a column for each algorithm, as `score_table` gives it.

    Returns
    -------
    DataFrame
        A row for each pair. `first` has the better mean rank, and `wins`, `ties` and `losses` against
        `second`. `effect`, `low` and `high` are as in `effect`. `p` is uncorrected, `p_holm` is corrected,
        and `differ` says whether that is at most 0.05.

    Raises
    ------
    InputError
        With fewer than 2 algorithms, or a value that is not above 0.
    """
    if scores.shape[1] < 2:
        raise InputError("comparing pairs needs at least 2 algorithms")
    rows = []
    for first, second in combinations(mean_ranks(scores).index, 2):
        logs = _log_ratios(scores[first], scores[second])
        p_value = stats.wilcoxon(logs[logs != 0]).pvalue if logs.any() else 1.0
        pair = scores[first], scores[second]
        rows.append((first, second, *record(*pair), *effect(*pair), p_value))
    columns = ["first", "second", "wins", "ties", "losses", "effect", "low", "high", "p"]
    pairs = pd.DataFrame(rows, columns=columns)
    corrected = _holm(pairs["p"])
    return pairs.assign(p_holm=corrected, differ=corrected <= ALPHA)


def against_control(runs: pd.DataFrame, control: str) -> pd.DataFrame:
    """Test, on each problem, whether each algorithm's runs differ from those of one of them.

    The test is Wilcoxon's rank-sum test, with Holm's correction within each problem. It is exact up to six
    runs, and up to eight if none are tied.

    Parameters
    ----------
    runs : DataFrame
        A row for each run, as `compare` or `stored_runs` gives it.
    control : str
        The algorithm that the others are tested against.

    Returns
    -------
    DataFrame
        Laid out as `tables.summary` is: 1 where an algorithm is worse, -1 where it is better, or else 0.

    Raises
    ------
    InputError
        If `control` is not among the algorithms, or `tables.summary` would refuse the runs.
    """
    verdicts = pd.DataFrame(0, *summary(runs).axes)
    if control not in verdicts:
        raise InputError(f"{control!r} is not among the algorithms, which are {', '.join(verdicts.columns)}")
    others = verdicts.columns.drop(control)
    for place, rows in (
        instances_apart(runs).groupby(verdicts.index.name, observed=True) if len(others) else ()
    ):
        samples = dict(list(rows["objective"].round(_DIGITS).groupby(rows["algorithm"].to_numpy())))
        signs, p_values = zip(*(_rank_sum(samples[name], samples[control]) for name in others), strict=True)
        verdicts.loc[place, others] = np.array(signs) * (_holm(p_values) <= ALPHA)
    return verdicts


def _rank_sum(sample: pd.Series, control: pd.Series) -> tuple[int, float]:
    """Whether the sample tends to lie above (1) or below (-1) the control, and the two-sided p-value."""
    ranks, count = stats.rankdata([*sample, *control]), len(sample)
    expected = count * ranks.mean()
    excess = ranks[:count].sum() - expected
    if excess == 0:
        return 0, 1.0
    if count > 6:
        return int(np.sign(excess)), float(stats.mannwhitneyu(sample, control).pvalue)
    sums = np.array(list(combinations(ranks, count))).sum(axis=1)  # SciPy would approximate, given ties.
    return int(np.sign(excess)), float(np.mean(np.abs(sums - expected) >= abs(excess)))


def _holm(p_values: Iterable[float]) -> np.ndarray:
    """Holm's corrected p-values. That of statsmodels collects garbage at each call, which is slow."""
    plain = np.fromiter(p_values, float)
    order = plain.argsort()
    corrected = np.maximum.accumulate(plain[order] * np.arange(len(plain), 0, -1))
    return np.minimum(corrected, 1)[order.argsort()]


def critical_difference(scores: pd.DataFrame) -> float:
    """Find the least difference in mean rank that Nemenyi's test calls significant at 0.05.

    The critical-difference diagram does not use it, but draws the results of `pairwise`.

    Parameters
    ----------
    scores : DataFrame
        A row for each problem and a column for each algorithm, as `score_table` gives it.

    Returns
    -------
    float
    """
    problems, algorithms = scores.shape
    quantile = stats.studentized_range.ppf(1 - ALPHA, algorithms, np.inf)
    return float(quantile * np.sqrt(algorithms * (algorithms + 1) / (12 * problems)))


def tied_groups(scores: pd.DataFrame) -> list[list[str]]:
    """Group the algorithms that `pairwise` cannot tell apart.

    Two algorithms share a group if and only if they do not differ, and no group could take another member.
    A group may skip an algorithm that is ranked between its members.

    Parameters
    ----------
    scores : DataFrame
        A row for each problem and a column for each algorithm, as `score_table` gives it.

    Returns
    -------
    list of list of str
        Each group of two or more, in the order of `mean_ranks`.

    Raises
    ------
    InputError
        As `pairwise` does.
    """
    order = list(mean_ranks(scores).index)
    alike: dict[str, set[str]] = {name: set() for name in order}
    for first, second in pairwise(scores).query("not differ")[["first", "second"]].to_numpy():
        alike[first].add(second)
        alike[second].add(first)
    groups = [sorted(map(order.index, group)) for group in _cliques(alike, set(), set(order), set())]
    return [[order[place] for place in group] for group in sorted(groups) if len(group) > 1]


def _cliques(
    neighbours: dict[str, set[str]], clique: set[str], candidates: set[str], excluded: set[str]
) -> Iterator[set[str]]:
    """The maximal cliques that extend `clique`, by Bron and Kerbosch's algorithm with a pivot."""
    if not candidates | excluded:
        yield clique
        return
    pivot = max(candidates | excluded, key=lambda name: len(neighbours[name] & candidates))
    for name in candidates - neighbours[pivot]:
        near = neighbours[name]
        yield from _cliques(neighbours, clique | {name}, candidates & near, excluded & near)
        candidates, excluded = candidates - {name}, excluded | {name}


def rank_agreement(scores: pd.DataFrame, other: pd.DataFrame) -> tuple[float, float]:
    """Measure how far two studies rank alike the algorithms that they share.

    Parameters
    ----------
    scores, other : DataFrame
        Each study's `score_table`.

    Returns
    -------
    tuple of float
        Kendall's tau-b between the two sets of mean ranks, and its p-value.
    """
    common = [name for name in scores if name in other]
    result = stats.kendalltau(mean_ranks(scores[common])[common], mean_ranks(other[common])[common])
    return float(result.statistic), float(result.pvalue)


def trend(sizes: pd.Series, values: pd.Series, rising: bool) -> tuple[float, float]:
    """Test whether a quantity rises, or falls, with the size of the problem.

    The p-value comes from permutations, as the usual approximation is poor for a handful of problems.

    Parameters
    ----------
    sizes, values : Series
        The size and the quantity, one of each for each problem.
    rising : bool
        Whether to test for a rise or for a fall.

    Returns
    -------
    tuple of float
        Spearman's rho, and the one-sided p-value.
    """
    if sizes.nunique() < 2 or values.nunique() < 2:
        return 0.0, 1.0
    result = stats.pearsonr(
        sizes.rank(),
        values.rank(),
        alternative="greater" if rising else "less",
        method=stats.PermutationMethod(rng=np.random.default_rng(0)),
    )
    return float(result.statistic), float(result.pvalue)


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
    curves = relative_deviation(require_comparable(curves))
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


def p_text(p_value: float) -> str:
    """Write a p-value for a sentence, as "p = 0.042" or "p < 0.001".

    Parameters
    ----------
    p_value : float

    Returns
    -------
    str
    """
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def _log_ratios(scores: pd.Series, baseline: pd.Series) -> np.ndarray:
    _require_positive(pd.concat([scores, baseline]))
    return np.log(scores / baseline).round(_DIGITS).to_numpy()


def _require_positive(objectives: pd.Series) -> None:
    if not (objectives > 0).all():
        raise InputError("relative differences need a positive objective for every run")
