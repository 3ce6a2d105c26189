"""Tests of one algorithm against another: over the problems, or on each problem's runs."""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from ualbp.errors import InputError
from ualbp.study.scores import as_scores, mean_ranks, require_positive, snapped
from ualbp.study.summary import algorithm_among, as_runs, summed_up

ALPHA = 0.05
_DIGITS = 12  # Of the logarithm of a ratio, which has no unit.
_EQUAL_DIFFERENCES = 1e-8  # Relative. A difference has fewer good digits than its terms.
_MOST_SPLITS = 20_000  # The most ways to split two samples that the rank-sum test goes through.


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
    centre, low, high = 100 * np.expm1(_mean_interval(_log_ratios(scores, baseline)))
    return float(centre), float(low), float(high)


def _mean_interval(gaps: np.ndarray) -> np.ndarray:
    """The mean of the finite gaps, and the ends of its t interval."""
    gaps = gaps[np.isfinite(gaps)]
    if len(gaps) < 2:
        return np.array([gaps[0] if len(gaps) else np.nan, np.nan, np.nan])
    half = stats.sem(gaps) * stats.t.ppf(1 - ALPHA / 2, len(gaps) - 1)
    return gaps.mean() + np.array([0, -half, half])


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
    first, second = _paired(scores, other)
    return int((first < second).sum()), int((first == second).sum()), int((first > second).sum())


def pairwise(scores: pd.DataFrame, against: str | None = None) -> pd.DataFrame:
    """Test pairs of algorithms, by Wilcoxon's signed-rank test with Holm's correction.

    The test is on the logarithms of the ratios, or on the differences if any score is 0 or less. An infinite
    score, which stands for no line, loses by the widest margin, and is left out of the effect.

    Parameters
    ----------
    scores : DataFrame
        A row for each problem and a column for each algorithm, as `score_table` gives it.
    against : str, optional
        An algorithm to test against each of the others. By default every pair is tested.

    Returns
    -------
    DataFrame
        A row for each pair. `first` is `against`, or else has the better mean rank, and has `wins`, `ties`
        and `losses` against `second`. `effect`, `low` and `high` are as in `effect`, or else the mean
        difference and its interval. `p` is uncorrected, `p_holm` is corrected, and `differ` says whether that
        is at most 0.05. If so, `better` is the algorithm that the test favours.

    Raises
    ------
    InputError
        With fewer than 2 algorithms, if a cell is blank, or if `against` is not among the algorithms.
    """
    scores = as_scores(scores)
    if scores.shape[1] < 2:
        raise InputError("comparing pairs needs at least 2 algorithms")
    order = list(mean_ranks(scores).index)
    chosen = list(combinations(order, 2))
    if against is not None:
        control = algorithm_among(against, order)
        chosen = [(control, name) for name in order if name != control]
    rows, on_ratios = [], has_ratios(scores)
    for names in chosen:
        first, second = (scores[name] for name in names)
        gaps = _log_ratios(first, second) if on_ratios else _differences(first, second)
        size = effect(first, second) if on_ratios else _mean_interval(gaps)
        sign, p_value = _signed_rank(gaps)
        rows.append((*names, *record(first, second), *size, p_value, names[sign > 0]))
    columns = ["first", "second", "wins", "ties", "losses", "effect", "low", "high", "p", "better"]
    pairs = pd.DataFrame(rows, columns=columns)
    corrected, better = _holm(pairs["p"]), pairs.pop("better")
    return pairs.assign(p_holm=corrected, differ=corrected <= ALPHA, better=better.where(corrected <= ALPHA))


def has_ratios(scores: pd.DataFrame) -> bool:
    """Whether `pairwise` tests these scores on their ratios, and not on their differences."""
    return bool(scores.gt(0).all(axis=None))


def too_few_problems(problems: int, pairs: int) -> str:
    """A sentence if not even a win on every problem could be significant, or else nothing."""
    least = math.ceil(math.log2(2 * pairs / ALPHA))
    if problems >= least:
        return ""
    tests = f"With {pairs} pairs" if pairs > 1 else "With one pair"
    return f"{tests}, no difference can be significant on fewer than {least} problems; there are {problems}."


def _signed_rank(gaps: np.ndarray) -> tuple[int, float]:
    """Whether the gaps tend to lie above (1) or below (-1) zero, and the two-sided p-value."""
    gaps = gaps[np.abs(gaps) > 0]
    if not len(gaps):
        return 0, 1.0
    signed = np.sign(gaps) * stats.rankdata(np.abs(gaps))
    return int(np.sign(signed.sum())), float(stats.wilcoxon(signed).pvalue)


def against_control(runs: pd.DataFrame, control: str) -> pd.DataFrame:
    """Test, on each problem, whether each algorithm's runs differ from those of one of them.

    The test is Wilcoxon's rank-sum test, with Holm's correction within each problem. It is exact up to six
    runs of each, and up to eight if none are tied. A run that found no line ranks last.

    Parameters
    ----------
    runs : DataFrame
        Results in either form that `tables.summary` takes.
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
    runs = as_runs(runs)
    verdicts = pd.DataFrame(0, *summed_up(runs, "mean").axes)
    control = algorithm_among(control, list(verdicts))
    others = verdicts.columns.drop(control)
    for place, rows in runs.groupby(verdicts.index.name, sort=False) if len(others) else ():
        values = pd.Series(snapped(rows["objective"].fillna(np.inf)))
        samples = dict(list(values.groupby(rows["algorithm"].to_numpy())))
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
    fewer = min(count, len(control))
    if fewer > 6 or math.comb(len(ranks), fewer) > _MOST_SPLITS:
        return int(np.sign(excess)), float(stats.mannwhitneyu(ranks[:count], ranks[count:]).pvalue)
    sums = np.array(list(combinations(ranks, fewer))).sum(axis=1)  # SciPy would approximate, given ties.
    return int(np.sign(excess)), float(np.mean(np.abs(sums - fewer * ranks.mean()) >= abs(excess)))


def _holm(p_values: Iterable[float]) -> np.ndarray:
    """Holm's corrected p-values. That of statsmodels collects garbage at each call, which is slow."""
    plain = np.fromiter(p_values, float)
    order = plain.argsort()
    corrected = np.maximum.accumulate(plain[order] * np.arange(len(plain), 0, -1))
    return np.minimum(corrected, 1)[order.argsort()]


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


def _log_ratios(scores: pd.Series, baseline: pd.Series) -> np.ndarray:
    """These and the `_differences` are NaN where neither algorithm has a line."""
    require_positive(pd.concat([scores, baseline]))
    first, second = _paired(scores, baseline)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.log(first / second).round(_DIGITS)


def _differences(scores: pd.Series, other: pd.Series) -> np.ndarray:
    first, second = _paired(scores, other)
    with np.errstate(invalid="ignore"):
        gaps = first - second
    return np.sign(gaps) * snapped(np.abs(gaps), _EQUAL_DIFFERENCES)


def _paired(scores: pd.Series, other: pd.Series) -> np.ndarray:
    """Two rows of values, matched by problem."""
    return snapped(np.column_stack(scores.align(other))).T
