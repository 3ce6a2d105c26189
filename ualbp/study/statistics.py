"""Statistics for comparing algorithms. The unit is the problem: runs on one problem are not independent
evidence about an algorithm, so they are summed up before any test.

`scores` is a table with a row for each problem and a column for each algorithm. Lower is better. Runs may
be given in its place, and their means are then compared.
"""

import math
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd
from scipy import stats

from ualbp.errors import InputError
from ualbp.study.pairs import ALPHA, against_control, effect, pairwise, record, tied_groups
from ualbp.study.scores import (
    as_scores,
    convergence_bands,
    mean_ranks,
    ranking_text,
    relative_deviation,
    score_table,
)

__all__ = [
    "ALPHA",
    "PERMUTATIONS",
    "Friedman",
    "against_control",
    "convergence_bands",
    "critical_difference",
    "effect",
    "friedman",
    "mean_ranks",
    "p_text",
    "pairwise",
    "rank_agreement",
    "ranking_text",
    "record",
    "relative_deviation",
    "score_table",
    "tied_groups",
    "trend",
]

PERMUTATIONS = 100_000  # The most orders that Friedman's test goes through, or draws.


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
        With fewer than 2 problems or 3 algorithms, or if a cell is blank.

    Examples
    --------
    >>> test = friedman(pd.DataFrame([[1, 2, 3, 4], [5, 6, 7, 8]]))
    >>> round(test.p_value, 3), test.method
    (0.042, 'exact')
    """
    scores = as_scores(scores)
    problems, algorithms = scores.shape
    if problems < 2 or algorithms < 3:
        raise InputError(
            f"Friedman's test needs 2 problems and 3 algorithms, not {problems} and {algorithms}"
        )
    if (scores.nunique(axis="columns") == 1).all():
        return Friedman(0.0, 1.0, 0.0, "exact")
    ranks = scores.rank(axis="columns").to_numpy()
    statistic, p_value = stats.friedmanchisquare(*ranks.T)
    method = "chi-square"
    if problems <= (10 if algorithms > 5 else 15):
        p_value, method = _permutation_p(ranks)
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
    problems, algorithms = as_scores(scores).shape
    quantile = stats.studentized_range.ppf(1 - ALPHA, algorithms, np.inf)
    return float(quantile * np.sqrt(algorithms * (algorithms + 1) / (12 * problems)))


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
    scores, other = as_scores(scores), as_scores(other)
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
