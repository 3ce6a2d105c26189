"""The rules that turn evidence into a verdict. Each carries its own statement in words."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd
from scipy import stats

from ualbp.methods import LABELS
from ualbp.replication.claims_evidence import Evidence
from ualbp.study.statistics import ALPHA, mean_ranks, p_text, ranking_text, record, trend

VERDICTS = HOLDS, PARTLY, FAILS, UNTESTED = "holds", "partly", "fails", "untested"

LARGE = 30  # Tasks. The paper sets SP1-SP4 aside as small, and its win rates count SP5-SP18.
GOOD = 0.10  # A line within this share of the bound, or of the best known line, is of use.
SIMILAR = 0.5  # Kendall's tau from which two rankings broadly agree: three pairs in four.
_LARGE_PROBLEMS = 14

CLASSICAL = ["ga", "vns", "sa", "gd"]
HYPER = ["hyper-sa", "hyper-gd"]
_WORDS = {"min": "best", "max": "worst", "mean": "mean"}


@dataclass(frozen=True)
class Finding:
    verdict: str
    text: str


@dataclass(frozen=True)
class Rule:
    """`apply` returns None if the evidence lacks what the rule reads."""

    text: str
    apply: Callable[[Evidence], Finding | None]


def _grade(holds: bool, partly: bool) -> str:
    return HOLDS if holds else PARTLY if partly else FAILS


def _all_or_most(cases: pd.Series) -> str:
    return _grade(cases.all(), cases.mean() > 0.5)


def _count(cases: pd.Series) -> str:
    return f"{cases.sum()} of {len(cases)}"


def _on_large(
    statistic: str, judge: Callable[[pd.DataFrame], Finding]
) -> Callable[[Evidence], Finding | None]:
    def apply(evidence: Evidence) -> Finding | None:
        scores = evidence.scores[statistic][evidence.tasks >= LARGE]
        return None if scores.empty else judge(scores)

    return apply


def gd_wins(statistic: str, claimed: int) -> Rule:
    def judge(scores: pd.DataFrame) -> Finding:
        wins = scores.eq(scores.min(axis="columns"), axis="index").sum()
        rivals = wins.drop("gd")
        verdict = _grade(wins["gd"] * _LARGE_PROBLEMS >= claimed * len(scores), wins["gd"] > rivals.max())
        rival = f"; {LABELS[rivals.idxmax()]} on {rivals.max()}" if rivals.any() else ""
        return Finding(verdict, f"GD wins on {wins['gd']} of {len(scores)}{rival}")

    return Rule(
        f"Count the problems of SP5-SP18 where GD has the lowest {_WORDS[statistic]} value, ties included. "
        f"Holds from {claimed} of {_LARGE_PROBLEMS}; partly if GD still wins more often than any other.",
        _on_large(statistic, judge),
    )


def ranked(statistic: str, order: tuple[str, ...]) -> Rule:
    def apply(evidence: Evidence) -> Finding:
        ranks = mean_ranks(evidence.scores[statistic][list(order)])
        tau = stats.kendalltau(range(len(order)), ranks[list(order)]).statistic if ranks.nunique() > 1 else 0
        in_order = tau > 0 and all(ranks[first] <= ranks[second] for first, second in pairwise(order))
        return Finding(_grade(in_order, tau >= SIMILAR), f"{ranking_text(ranks)} (tau {tau:.2f})")

    return Rule(
        f"Order by mean rank of the {_WORDS[statistic]} values over all problems. Holds if no pair is "
        f"reversed, unless all tie; partly if Kendall's tau with the claimed order is at least {SIMILAR}.",
        apply,
    )


def placed(group: list[str], first: bool) -> Rule:
    def apply(evidence: Evidence) -> Finding:
        ranks = mean_ranks(evidence.scores["mean"])
        places = ranks.rank(method="max", ascending=first)
        inside = places[group] <= len(group)
        shown = ranks.rank(method="min").astype(int)
        text = ", ".join(f"{LABELS[name]} {shown[name]}" for name in group)
        return Finding(_grade(inside.all(), inside.mean() >= 0.5), f"places: {text}")

    return Rule(
        f"Order by mean rank of the mean values over all problems. Holds if they take the "
        f"{'first' if first else 'last'} {len(group)} places; partly if at least half of them do.",
        apply,
    )


def always_beats(statistic: str, winner: str, loser: str) -> Rule:
    def judge(scores: pd.DataFrame) -> Finding:
        return Finding(_all_or_most(scores[winner] < scores[loser]), _duel(scores, winner, loser))

    return Rule(
        f"Holds if {LABELS[winner]} has the lower {_WORDS[statistic]} value on all of SP5-SP18; "
        "partly if on more than half.",
        _on_large(statistic, judge),
    )


def mostly_beats(statistic: str, winner: str, loser: str, denied: bool = False) -> Rule:
    def judge(scores: pd.DataFrame) -> Finding:
        mostly = (scores[winner] < scores[loser]).mean() > 0.5
        return Finding(HOLDS if mostly != denied else FAILS, _duel(scores, winner, loser))

    return Rule(
        f"Holds if {LABELS[winner]} has a lower {_WORDS[statistic]} value than {LABELS[loser]} on "
        f"{'at most' if denied else 'more than'} half of SP5-SP18.",
        _on_large(statistic, judge),
    )


def _duel(scores: pd.DataFrame, one: str, other: str) -> str:
    wins, _, losses = record(scores[one], scores[other])
    return f"{LABELS[one]} ahead on {wins} of {len(scores)}, {LABELS[other]} on {losses}"


def _trend(tasks: pd.Series, shares: pd.Series, rising: bool) -> Finding | None:
    if tasks.nunique() < 2:
        return None
    rho, p_value = trend(tasks, shares, rising)
    by_size = shares.groupby(tasks).mean()
    ends = " and ".join(f"{by_size.iloc[end]:.1%} at {by_size.index[end]} tasks" for end in (0, -1))
    return Finding(
        _grade(p_value < ALPHA, rho > 0 if rising else rho < 0), f"{ends} (rho {rho:.2f}, {p_text(p_value)})"
    )


def _hyper_closes_in(evidence: Evidence) -> Finding | None:
    means = evidence.scores["mean"]
    ratio = means[HYPER].mean(axis="columns") / means[CLASSICAL].mean(axis="columns")
    return _trend(evidence.tasks, (ratio - 1).abs().round(10), rising=False)


def _hyper_searches(evidence: Evidence) -> Finding | None:
    values = pd.concat([scores[HYPER] for scores in evidence.scores.values()], axis="columns")
    varies = values[evidence.tasks >= LARGE].nunique(axis="columns") > 1
    if varies.empty:
        return None
    return Finding(_all_or_most(varies), f"their runs differ on {_count(varies)} problems")


def _vns_slowest(evidence: Evidence) -> Finding | None:
    if evidence.run_seconds is None:
        return None
    seconds = evidence.run_seconds
    slowest, totals = seconds.idxmax(axis="columns") == "vns", seconds.sum()
    rival = totals.drop("vns").idxmax()
    ratio = totals[rival] / totals["vns"]
    text = f"slowest on {_count(slowest)}; {LABELS[rival]} takes {ratio:.1f} times its time"
    return Finding(_all_or_most(slowest), text)


def _gap_grows(evidence: Evidence) -> Finding | None:
    return (
        None if evidence.milp is None else _trend(evidence.milp["tasks"], evidence.milp["gap"], rising=True)
    )


def _gaps_stay_wide(gaps: pd.DataFrame | None) -> Finding | None:
    if gaps is None or (large := gaps.loc[gaps["tasks"] >= LARGE, "gap"]).empty:
        return None
    wide = large > GOOD
    text = f"gap above {GOOD:.0%} on {_count(wide)}; {large.mean():.1%} on average"
    return Finding(_grade(wide.all(), wide.any()), text)


def _heuristics_are_good(evidence: Evidence) -> Finding | None:
    if evidence.solver_objectives is None:
        return None
    best = evidence.scores["min"].min(axis="columns")[evidence.tasks >= LARGE]
    excess = (best / evidence.solver_objectives - 1).dropna().clip(lower=0)
    if excess.empty:
        return None
    near = excess <= GOOD
    return Finding(
        _all_or_most(near), f"within {GOOD:.0%} on {_count(near)}; {excess.mean():.1%} above on average"
    )


_TREND = (
    f"Holds if Spearman's rho with the number of tasks is {{}} at one-sided p < {ALPHA}; "
    "partly if it has that sign at a larger p."
)
_WIDE = (
    f"Holds if {{}} is above {GOOD:.0%} on all of Table 2's problems from {LARGE} tasks up; "
    "partly if on some."
)

HYPER_CLOSES_IN = Rule(
    "Take the relative distance, either way, between the mean of the two hyper-heuristics and that of GA, "
    "VNS, SA and GD. " + _TREND.format("negative"),
    _hyper_closes_in,
)
HYPER_SEARCHES = Rule(
    "Holds if their runs show more than one value on all of SP5-SP18; partly if on more than half.",
    _hyper_searches,
)
VNS_SLOWEST = Rule(
    "Run each algorithm once to its own end. Holds if VNS takes the most seconds on every problem of the "
    "sample; partly if on more than half.",
    _vns_slowest,
)
GAP_GROWS = Rule(
    "Take the gaps on Table 2's problems; no line is 100%. " + _TREND.format("positive"), _gap_grows
)
MILP_GAPS_WIDE = Rule(_WIDE.format("its gap"), lambda evidence: _gaps_stay_wide(evidence.milp))
ALL_GAPS_WIDE = Rule(
    _WIDE.format("the smallest gap that any one method certifies"),
    lambda evidence: _gaps_stay_wide(evidence.certified),
)
HEURISTICS_GOOD = Rule(
    f"Holds if the best run of all eight is within {GOOD:.0%} of the default solver's line on all of "
    "SP5-SP18; partly if on more than half.",
    _heuristics_are_good,
)
