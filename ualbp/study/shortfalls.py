"""How a study is smaller than a full one, in words."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ualbp.formats import published
from ualbp.study.conditions import LIMITS, amount_text, has_known_budget, is_numbered

_FULL_BUDGET = 180_001  # The evaluations of one run of VNS at the paper's levels.


def reduced_text(studies: Mapping[str, Sequence[str]]) -> str:
    """A sentence on the `shortfalls` of some studies. Where those differ, it says which are whose."""
    names: dict[str, list[str]] = {}
    for name, parts in studies.items():
        names.setdefault(", ".join(parts), []).append(name)
    texts = [
        f"{text} ({', '.join(whose)})" if len(names) > 1 else text for text, whose in names.items() if text
    ]
    return f"Reduced budget: {'; '.join(texts)}." if texts else ""


def short_of_paper(runs: pd.DataFrame) -> list[str]:
    """The `shortfalls` of a comparison on the paper's problems. Other studies have their own sizes."""
    known = runs[has_known_budget(runs)]
    if {"variant", "experiment"} & set(runs) or not is_numbered(runs) or "evaluation_limit" not in runs:
        return []
    full = pd.DataFrame({"problem": 0, "run": range(published.RUNS), "evaluation_limit": _FULL_BUDGET})
    return shortfalls(known, full) if known["evaluation_limit"].notna().any() else []


def shortfalls(runs: pd.DataFrame, full: pd.DataFrame) -> list[str]:
    """The ways in which a study is smaller than the `full` one, in words."""
    parts = []
    for column, things in (
        ("draw", "draws"),
        ("instance", "problems"),
        ("algorithm", "algorithms"),
        ("run", "runs"),
    ):
        if column in runs and column in full and runs[column].nunique() < full[column].nunique():
            parts.append(f"{runs[column].nunique()} of {full[column].nunique()} {things}")
    # Where the full study counts evaluations, any time limit is one measured on its machine.
    counted = "evaluation_limit" in full and full["evaluation_limit"].notna().any()
    for column in LIMITS:
        if column not in runs or column not in full or (counted and column == "time_limit"):
            continue
        if _is_cut(runs, full, column, "max"):
            parts.append(f"at most {amount_text(column, runs[column].max())} a run")
        elif column == "time_limit" and _is_cut(runs, full, column, "min"):
            parts.append(f"some runs of {amount_text(column, runs[column].min())}")
    return parts


def _is_cut(runs: pd.DataFrame, full: pd.DataFrame, limit: str, end: str) -> bool:
    """Whether on any problem the limit is below the full study's, or below what that spent without one."""
    if limit == "evaluation_limit" and {"time_limit", "evaluations"} <= set(full):
        full = full[full["time_limit"].isna()].fillna({limit: full["evaluations"]})
    place = "instance" if "instance" in full else "problem"  # The draws' short rows name no instance.
    given, allowed = (each.groupby(place)[limit].agg(end) for each in (runs, full))
    return bool(given.lt(allowed.reindex(given.index, fill_value=allowed.min())).any())
