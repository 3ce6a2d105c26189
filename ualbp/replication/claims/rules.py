"""The paper's claims in our words, each with the effect that measures it and the bar that it must clear."""

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ualbp.methods import LABELS
from ualbp.replication.claims.evidence import Evidence, large
from ualbp.replication.readings.draws import LARGE, REFERENCE
from ualbp.study.statistics import ALPHA

HOLDS, INCONCLUSIVE, FAILS, UNTESTED = "holds", "inconclusive", "fails", "untested"
GRADES = (FAILS, INCONCLUSIVE, HOLDS)  # By how many ends of the interval clear the bar.
RANKING = ("gd", "vns-gd", "vns", "ga", "ga-gd", "sa", "hyper-sa", "hyper-gd")
CLASSICAL, HYPER = ("ga", "vns", "sa", "gd"), RANKING[6:]

_SIGNS = {"<": operator.lt, "≤": operator.le, ">": operator.gt, "≥": operator.ge}
_DIGITS = 9  # A tau of 0.4999999999999 is 0.5, and must meet a bar there.
_FEWEST_DRAWS = 3  # For an interval over draws.
_SHARE = (0, 100)
_WORDS = {"min": "best run", "max": "worst run", "mean": "mean"}


@dataclass(frozen=True)
class Effect:
    """`measure` turns one `part` of a draw's evidence into a row for each problem, or one for them all.

    It has a column for each comparison that the claim makes.
    """

    text: str
    unit: str
    part: str
    measure: Callable[[pd.DataFrame], pd.DataFrame]
    limits: tuple[float, float] = (-np.inf, np.inf)

    def on(self, evidence: Evidence) -> pd.DataFrame:
        part = evidence.parts.get(self.part)
        if part is None or part.empty:
            return pd.DataFrame()
        found = self.measure(part)
        return found.dropna() if np.isnan(found.to_numpy(float)).any() else found


@dataclass(frozen=True)
class Claim:
    key: str
    section: str
    statement: str
    effect: Effect
    sign: str
    bar: float

    @property
    def rule(self) -> str:
        return f"{self.effect.text} {self.sign} {self.bar:g}{self.effect.unit}"

    def is_met(self, values: Any) -> Any:
        return _SIGNS[self.sign](values.round(_DIGITS), self.bar)

    def judge(self, draws: Iterable[Evidence]) -> dict[str, object]:
        """The verdict, with the `effect`, its interval, and the number of `draws` on which it is `met`.

        A claim of several comparisons holds if all do, and fails if any does. The deciding one is reported.
        """
        measured = [each for each in map(self.effect.on, draws) if not each.empty]
        if not measured:
            return {"verdict": UNTESTED, "met": 0, "draws": 0}
        by_draw = np.array([each.to_numpy(float).mean(axis=0) for each in measured])
        over_draws = len(measured) >= _FEWEST_DRAWS
        found = _mean_and_interval(by_draw if over_draws else _by_problem(measured))
        effect, low, high = found.clip(*self.effect.limits)
        grade = np.where(np.isnan(low), 1, self.is_met(low).astype(int) + self.is_met(high))
        weakest = np.lexsort((effect if self.sign in ">≥" else -effect, grade))[0]
        return {
            "verdict": GRADES[grade[weakest]],
            **{"effect": effect[weakest], "low": low[weakest], "high": high[weakest]},
            "comparison": measured[0].columns[weakest] if len(effect) > 1 else "",
            "met": int(self.is_met(by_draw).all(axis=1).sum()),
            "draws": len(measured),
            "interval over": "draws" if over_draws else "problems",
        }


def _by_problem(measured: list[pd.DataFrame]) -> np.ndarray:
    return pd.concat(each.reset_index(drop=True) for each in measured).groupby(level=0).mean().to_numpy(float)


def _mean_and_interval(values: np.ndarray) -> np.ndarray:
    """Each column's mean, and the two ends of its t interval."""
    count, mean = len(values), values.mean(axis=0)
    half = (
        stats.t.ppf(1 - ALPHA / 2, count - 1) * values.std(axis=0, ddof=1) / count**0.5
        if count > 1
        else np.nan
    )
    return np.array([mean, mean - half, mean + half])


def _large_columns(scores: pd.DataFrame) -> dict[str, np.ndarray]:
    """Plain arrays, since each effect is measured on sixteen readings of ten draws."""
    return dict(zip(scores.columns, scores.to_numpy()[scores.index >= LARGE].T, strict=True))


def _names(algorithms: Sequence[str]) -> str:
    return ", ".join(LABELS[name] for name in algorithms)


def _percent_above(scores: Any, others: Any) -> Any:
    return 100 * (scores / others - 1)


def wins(statistic: str, algorithm: str) -> Effect:
    def measure(scores: pd.DataFrame) -> pd.DataFrame:
        columns = _large_columns(scores)
        return pd.DataFrame({algorithm: 100 * (columns[algorithm] == np.min([*columns.values()], axis=0))})

    text = f"share of problems on which {LABELS[algorithm]} has the lowest {_WORDS[statistic]}, ties included"
    return Effect(text, "%", statistic, measure, _SHARE)


def ahead(statistic: str, algorithm: str, rival: str) -> Effect:
    def measure(scores: pd.DataFrame) -> pd.DataFrame:
        columns = _large_columns(scores)
        return pd.DataFrame({algorithm: 100 * (columns[algorithm] < columns[rival])})

    text = f"share of problems on which {LABELS[algorithm]}'s {_WORDS[statistic]} is below {LABELS[rival]}'s"
    return Effect(text, "%", statistic, measure, _SHARE)


def above(statistic: str, algorithms: Sequence[str], rivals: Sequence[str]) -> Effect:
    def measure(scores: pd.DataFrame) -> pd.DataFrame:
        columns, pairs = _large_columns(scores), list(product(algorithms, rivals))
        values = np.column_stack([_percent_above(columns[a], columns[b]) for a, b in pairs])
        return pd.DataFrame(values, columns=[f"{LABELS[a]} against {LABELS[b]}" for a, b in pairs])

    each = "each of " if len(rivals) > 1 else ""
    text = f"{_WORDS[statistic]} of {_names(algorithms)} above that of {each}{_names(rivals)}"
    return Effect(text, "%", statistic, measure)


def agreement(statistic: str) -> Effect:
    def measure(scores: pd.DataFrame) -> pd.DataFrame:
        ranks = stats.rankdata(scores[list(RANKING)], axis=1).sum(axis=0)
        tau = stats.kendalltau(range(len(ranks)), ranks).statistic if len(set(ranks)) > 1 else 0.0
        return pd.DataFrame({"tau": [tau]})

    text = f"Kendall's tau between that order and the mean ranks by {_WORDS[statistic]} on all problems"
    return Effect(text, "", statistic, measure)


def loss(changed: str, original: str, text: str) -> Effect:
    return Effect(
        text, "%", "level", lambda means: _percent_above(means[changed], means[original]).to_frame("loss")
    )


def _growth(values: pd.Series, below: int, from_tasks: int) -> pd.DataFrame:
    """Each value from `from_tasks` up, less the mean of those on fewer than `below` tasks."""
    return (values[values.index >= from_tasks] - values[values.index < below].mean()).to_frame("growth")


def _hyper_distance(means: pd.DataFrame) -> pd.DataFrame:
    hyper, classical = (means[list(group)].mean(axis="columns") for group in (HYPER, CLASSICAL))
    return _growth(_percent_above(hyper, classical), below=45, from_tasks=111)


_HYPER_DISTANCE = Effect(
    f"their mean above that of {_names(CLASSICAL)} from 111 tasks up, less the same up to 30 tasks",
    " points",
    "mean",
    _hyper_distance,
)
_STRICT_LOSS = loss("gd-no-level", "gd", "rise in GD's mean when its level is gone")
_TIES_LOSS = loss("gd-ties-no-level", "gd-ties", "the same rise when both forms accept every tie")
_SPEED_LEAD = Effect(
    "speed of the bottleneck tasks' models less that of the other tasks', in the best line",
    " points",
    "speed",
    large,
)
_EXCESS = Effect(
    "best run of the eight above a line of our solver's",
    "%",
    "reference",
    lambda lines: large(_percent_above(lines["best"], lines[REFERENCE]).to_frame("excess")),
)
_GAP_GROWTH = Effect(
    f"the model's gap from {LARGE} tasks up, less its mean gap below that",
    " points",
    "milp",
    lambda gaps: _growth(gaps["gap"], below=LARGE, from_tasks=LARGE),
)
_GAP = Effect(f"the model's gap from {LARGE} tasks up", "%", "milp", large, _SHARE)

_T5, _T6, _T7, _END = "5.1, Table 5", "5.1, Table 6", "5.1, Table 7", "5.1, conclusions"
CLAIMS = (
    Claim("gd-best", _T5, "GD has the best run on most problems", wins("min", "gd"), ">", 50),
    Claim("gd-worst", _T6, "GD has the lowest worst run on most problems", wins("max", "gd"), ">", 50),
    Claim("gd-mean", _T7, "GD has the lowest mean on most problems", wins("mean", "gd"), ">", 50),
    Claim("gd-leads", _END, "GD does better than all the others", above("mean", ["gd"], RANKING[1:]), "<", 0),
    Claim(
        "top-three",
        "Abstract; 6",
        "GD, VNS and VNS-GD beat the rest",
        above("mean", RANKING[:3], RANKING[3:]),
        "<",
        0,
    ),
    Claim("ranking-best", _T5, f"By best run the order is {_names(RANKING)}", agreement("min"), "≥", 0.75),
    Claim("ranking-mean", _T7, "By mean the order is the same", agreement("mean"), "≥", 0.75),
    Claim(
        "vns-gd-best",
        _T5,
        "VNS-GD's best run beats VNS's on all of SP5-SP18",
        ahead("min", "vns-gd", "vns"),
        "≥",
        100,
    ),
    Claim(
        "vns-gd-worst",
        _T6,
        "VNS-GD's worst run beats VNS's on most problems",
        ahead("max", "vns-gd", "vns"),
        ">",
        50,
    ),
    Claim("vns-gd-mean", _T7, "VNS-GD improves on VNS's mean", above("mean", ["vns-gd"], ["vns"]), "<", 0),
    Claim("vns-best", _T5, "VNS's best run beats GA's and SA's", above("min", ["vns"], ["ga", "sa"]), "<", 0),
    Claim(
        "vns-worst", _T6, "VNS's worst run beats GA's and SA's", above("max", ["vns"], ["ga", "sa"]), "<", 0
    ),
    Claim("vns-ga", _T7, "VNS's mean beats GA's", above("mean", ["vns"], ["ga"]), "<", 0),
    Claim("vns-sa", _T7, "VNS's mean beats SA's", above("mean", ["vns"], ["sa"]), "<", 0),
    Claim("ga-sa", _T7, "GA's mean beats SA's", above("mean", ["ga"], ["sa"]), "<", 0),
    Claim(
        "ga-gd-best", _T5, "GA-GD does not improve on GA's best run", above("min", ["ga-gd"], ["ga"]), "≥", 0
    ),
    Claim("ga-gd-mean", _T7, "GA-GD does not improve on GA's mean", above("mean", ["ga-gd"], ["ga"]), "≥", 0),
    Claim("hyper-last", _T7, "The hyper-heuristics come last", above("mean", HYPER, RANKING[:6]), ">", 0),
    Claim("hyper-closing", _END, "The hyper-heuristics close in as problems grow", _HYPER_DISTANCE, "<", 0),
    Claim("gd-level", _END, "GD gains from its level, which admits worse solutions", _STRICT_LOSS, ">", 0),
    Claim("gd-worse", _END, "That gain comes from worse solutions, and not from ties", _TIES_LOSS, ">", 0),
    Claim(
        "bottleneck",
        "5.2, strategy 3",
        "The lines found give faster models to bottleneck tasks",
        _SPEED_LEAD,
        ">",
        0,
    ),
    Claim("heuristics-good", "5.2", "The meta-heuristics give a good balance", _EXCESS, "≤", 10),
    Claim("gap-grows", "2.1, Table 2", "The MILP's gap grows with size", _GAP_GROWTH, ">", 0),
    Claim(
        "milp-unusable",
        "2.1; 5.2",
        "The model in a standard solver does not settle the larger problems",
        _GAP,
        ">",
        10,
    ),
)
