"""Statistics for comparing algorithms. The unit is the problem: runs on one problem are not independent
evidence about an algorithm, so they are summed up before any test.

`scores` is a table with a row for each problem and a column for each algorithm. Lower is better.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

from ualbp.errors import InputError
from ualbp.methods import LABELS
from ualbp.study.summary import require_comparable, summary

ALPHA = 0.05
_DIGITS = 10  # Equal lines must tie, though their means differ in the last bit with the order of addition.


def score_table(runs: pd.DataFrame, statistic: str = "mean", values: str = "objective") -> pd.DataFrame:
    """The "min", "max" or "mean" of each algorithm's runs on each problem, in the order of `runs`."""
    if runs.empty:
        raise InputError("there are no runs to compare")
    require_comparable(runs)
    return summary(runs[["instance", "algorithm"]].assign(objective=runs[values]), statistic).round(_DIGITS)


def relative_deviation(runs: pd.DataFrame) -> pd.DataFrame:
    """`runs` with a column `deviation`: per cent above the best run of any algorithm on the same problem."""
    best = runs.groupby("instance", observed=True)["objective"].transform("min")
    _require_positive(best)
    return runs.assign(deviation=100 * (runs["objective"] / best - 1))


def mean_ranks(scores: pd.DataFrame) -> pd.Series:
    """Each algorithm's rank on a problem, averaged over problems, best first. Ties share their ranks."""
    return scores.rank(axis="columns").mean().round(_DIGITS).sort_values(kind="stable")


def ranking_text(ranks: pd.Series) -> str:
    """`mean_ranks` in words, such as "GD, GA = SA, VNS"."""
    return ", ".join(" = ".join(tied.rename(LABELS).index) for _, tied in ranks.groupby(ranks))


@dataclass(frozen=True)
class Friedman:
    """`concordance` is Kendall's W: 1 if all problems rank the algorithms alike, 0 if ranks even out."""

    statistic: float
    p_value: float
    concordance: float


def friedman(scores: pd.DataFrame) -> Friedman:
    """Test whether the algorithms differ at all."""
    problems, algorithms = scores.shape
    if problems < 2 or algorithms < 3:
        raise InputError(
            f"Friedman's test needs 2 problems and 3 algorithms, not {problems} and {algorithms}"
        )
    if (scores.nunique(axis="columns") == 1).all():
        return Friedman(0.0, 1.0, 0.0)
    statistic, p_value = stats.friedmanchisquare(*scores.to_numpy().T)
    return Friedman(float(statistic), float(p_value), float(statistic) / (problems * (algorithms - 1)))


def effect(scores: pd.Series, baseline: pd.Series) -> tuple[float, float, float]:
    """Per cent by which `scores` lie above `baseline`, and the ends of its 95% interval.

    It is the geometric mean of the ratios, with a t interval on their logarithms, so that problems
    with large objectives do not outweigh the others. One problem gives no interval.
    """
    logs = _log_ratios(scores, baseline)
    half = stats.sem(logs) * stats.t.ppf(1 - ALPHA / 2, len(logs) - 1) if len(logs) > 1 else np.nan
    centre, low, high = 100 * np.expm1([logs.mean(), logs.mean() - half, logs.mean() + half])
    return float(centre), float(low), float(high)


def record(scores: pd.Series, other: pd.Series) -> tuple[int, int, int]:
    """The numbers of problems that `scores` win, tie and lose."""
    return int((scores < other).sum()), int((scores == other).sum()), int((scores > other).sum())


def pairwise(scores: pd.DataFrame) -> pd.DataFrame:
    """Every pair, the better mean rank first: Wilcoxon's signed-rank test, Holm's correction, and the
    `effect` of choosing the first over the second."""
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
    differ, corrected, *_ = multipletests(pairs["p"], ALPHA, method="holm")
    return pairs.assign(p_holm=corrected, differ=differ)


def critical_difference(scores: pd.DataFrame) -> float:
    """Nemenyi's least difference in mean rank that is significant."""
    problems, algorithms = scores.shape
    quantile = stats.studentized_range.ppf(1 - ALPHA, algorithms, np.inf)
    return float(quantile * np.sqrt(algorithms * (algorithms + 1) / (12 * problems)))


def tied_groups(scores: pd.DataFrame) -> list[list[str]]:
    """The longest stretches of the ranking within which no Holm-corrected pair differs."""
    order = list(mean_ranks(scores).index)
    pairs = pairwise(scores).query("differ")
    differing = set(zip(pairs["first"], pairs["second"], strict=True))
    groups: list[list[str]] = []
    for start in range(len(order)):
        end = start + 1
        while end < len(order) and differing.isdisjoint(combinations(order[start : end + 1], 2)):
            end += 1
        if end - start > 1 and not (groups and groups[-1][-1] == order[end - 1]):
            groups.append(order[start:end])
    return groups


def rank_agreement(scores: pd.DataFrame, other: pd.DataFrame) -> tuple[float, float]:
    """Kendall's tau-b between the mean ranks of the algorithms that two studies share, and its p-value."""
    common = [name for name in scores if name in other]
    result = stats.kendalltau(mean_ranks(scores[common])[common], mean_ranks(other[common])[common])
    return float(result.statistic), float(result.pvalue)


def trend(sizes: pd.Series, values: pd.Series, rising: bool) -> tuple[float, float]:
    """Spearman's rho of `values` on `sizes`, and the one-sided p-value that they rise, or fall.

    The p-value comes from permutations, as the usual approximation is poor for a handful of problems.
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
    """Per cent above each problem's best run against `evaluations`, as quartiles across problems: `low`,
    `median` and `high`. `curves` has each run's best objective so far, as `Protocol.run` gives it."""
    curves = relative_deviation(curves)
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
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def _log_ratios(scores: pd.Series, baseline: pd.Series) -> np.ndarray:
    _require_positive(pd.concat([scores, baseline]))
    return np.log(scores / baseline).round(_DIGITS).to_numpy()


def _require_positive(objectives: pd.Series) -> None:
    if not (objectives > 0).all():
        raise InputError("relative differences need a positive objective for every run")
