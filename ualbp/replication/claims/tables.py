"""The verdicts and the scope of the replication, as tables to print."""

import json
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ualbp.errors import InputError
from ualbp.formats import published
from ualbp.methods import LABELS, PAPER_ALGORITHMS, full_parameters
from ualbp.replication.claims.rules import FAILS, HOLDS, INCONCLUSIVE, UNTESTED
from ualbp.replication.claims.verdicts import ACROSS, APART, GROUPS, TWO_CLOSEST, Row, on_each
from ualbp.replication.paper.milp_study import solver_label
from ualbp.replication.paper.tables import clock_time
from ualbp.study import statistics
from ualbp.study.conditions import limit_text
from ualbp.study.readings import CHOICES, SIXTEEN, reading_label, second_forms
from ualbp.study.taguchi import paper_factors
from ualbp.study.typeset import Table

_SIGNS = {HOLDS: "+", INCONCLUSIVE: "?", FAILS: "−", UNTESTED: ""}
_ON_THE_LEVEL = ("gd-level", "gd-worse")
_RULES = (
    "A claim holds if the 95% interval of its effect clears the bar, fails if it misses the bar, and is "
    "otherwise inconclusive. The two claims on the MILP were measured on Table 2's problems, once on each "
    "graph set, and their intervals are over problems."
)


def claims_table(verdicts: pd.DataFrame) -> Table:
    """The full record of the verdicts, for a spreadsheet. It has too many columns to print.

    Parameters
    ----------
    verdicts : pandas.DataFrame
        From `verdicts`.

    Returns
    -------
    Table
    """
    return Table(
        verdicts,
        "The paper's claims, each judged by one rule",
        f"{_terms(verdicts)} {_RULES} An erratum misses its bar in the paper's own tables. "
        f"{published.CAVEAT}",
        dict.fromkeys(verdicts.filter(regex="^(paper's effect|effect|low|high)"), ".2f"),
    )


def by_reading_table(verdicts: pd.DataFrame) -> Table:
    """Each claim's rule, and its verdict on each of the sixteen readings.

    Parameters
    ----------
    verdicts : pandas.DataFrame
        From `verdicts`, with its `readings`.

    Returns
    -------
    Table
    """
    if ACROSS not in verdicts:
        raise InputError("these verdicts are on one reading alone; give `readings` to `verdicts`")
    touched = verdicts[ACROSS] != APART
    signs = {_initials(name): verdicts[f"on {name}"].map(_SIGNS).where(touched, "") for name in SIXTEEN}
    letters = "; ".join(f"{word[0]}, {choice.forms[1]}" for word, choice in CHOICES.items())
    return Table(
        verdicts[["claim"]].assign(rule=verdicts["paper says"] + ". Needed: " + verdicts["rule"], **signs),
        "The rule of each claim, and its verdict on each reading",
        f"A claim holds (+), is inconclusive (?) or fails (−). A column's letters name the choices that take "
        f"their second form: {letters}. The two closest readings are "
        f"{' and '.join(map(_initials, TWO_CLOSEST))}. No reading touches the claims on the MILP. {_RULES}",
    )


def _initials(reading: str) -> str:
    return "".join(word[0] for word in second_forms(reading)) or "none"


def verdicts_table(verdicts: pd.DataFrame) -> Table:
    """As much of the verdicts as fits a printed page.

    Parameters
    ----------
    verdicts : pandas.DataFrame
        From `verdicts`. If the claims were judged on every reading, they are grouped by how they fare.

    Returns
    -------
    Table
    """
    claims = verdicts.to_dict("records")
    if ACROSS in verdicts:
        claims.sort(key=lambda claim: GROUPS.index(claim[ACROSS]))
    rows = [
        {
            "the paper says (our words)": claim["paper says"],
            "bar": claim["bar"],
            "in its tables": amount_text(claim["paper's effect"], claim["unit"]),
            "our effect (95% interval)": effect_text(claim),
            **{f"verdict {where}".strip(): row["verdict"] for where, row in on_each(claim).items()},
            **_elsewhere(claim),
        }
        for claim in once_each(claims)
    ]
    note = f"{_terms(verdicts)} {_RULES}"
    if ACROSS in verdicts:
        note += " The effects are on the reading named above. "
        note += "The last column counts the readings on which a claim holds, is inconclusive and fails."
    return Table(pd.DataFrame(rows), "Verdicts on the paper's claims", note)


def once_each(claims: Sequence[Row]) -> list[Row]:
    """The claims on GD's level in one row if they are one measurement, as they are where GD accepts ties."""
    level, worse = (next((row for row in claims if row["claim"] == key), None) for key in _ON_THE_LEVEL)
    same = [name for name in level or () if name not in ("claim", "paper says", "rule")]
    if not (level and worse and pd.Series(level)[same].equals(pd.Series(worse)[same])):
        return list(claims)
    joined = {**level, "paper says": f"{level['paper says']} (two claims, one measurement)"}
    return [joined if row is level else row for row in claims if row is not worse]


def _elsewhere(claim: Row) -> dict[str, str]:
    """The column on other readings."""
    if ACROSS not in claim:
        return {"if VNS and GD accept ties": claim["verdict with ties"].replace(UNTESTED, "")}
    counts = ", ".join(str(claim[f"{verdict} on"]) for verdict in (HOLDS, INCONCLUSIVE, FAILS))
    return {"of sixteen": "" if claim[ACROSS] == APART else counts}


def effect_text(claim: Any, form: str = "") -> str:
    """A claim's effect and interval as text, such as "-1.20% (-1.50 to -0.90)".

    Parameters
    ----------
    claim : dict or pandas.Series
        A row of `verdicts`.
    form : str
        The ending of the columns' names, such as " with ties".

    Returns
    -------
    str
    """
    effect, low, high = (claim[name + form] for name in ("effect", "low", "high"))
    has_width = pd.notna(low) and f"{low:.2f}" != f"{high:.2f}"
    return amount_text(effect, claim["unit"]) + (f" ({low:.2f} to {high:.2f})" if has_width else "")


def draw_ranks(draws: pd.DataFrame) -> pd.DataFrame:
    """Each of the eight algorithms' mean rank, by its mean objective, with a row for each draw.

    Parameters
    ----------
    draws : pandas.DataFrame
        From `gather_draws` or `stored_runs("draws", reading=...)`.

    Returns
    -------
    pandas.DataFrame
    """
    eight = draws[draws["algorithm"].isin(PAPER_ALGORITHMS)].rename(columns={"problem": "instance"})
    by_draw = eight.groupby(["draw", "graphs"])
    ranks = {key: statistics.mean_ranks(statistics.score_table(runs)) for key, runs in by_draw}
    return pd.DataFrame(ranks).T.rename_axis(["draw", "graphs"])


def draws_table(draws: pd.DataFrame) -> Table:
    """`draw_ranks` as a table to print.

    Parameters
    ----------
    draws : pandas.DataFrame
        From `gather_draws` or `stored_runs("draws", reading=...)`.

    Returns
    -------
    Table
    """
    ranks = draw_ranks(draws)
    frame = ranks[ranks.mean().sort_values(kind="stable").index].rename(columns=LABELS)
    return Table(
        frame,
        "Mean rank on each draw",
        f"By the mean of {draws['run'].max()} runs, over {draws['problem'].nunique()} problems. 1 is best."
        f"{_on(draws)}",
        dict.fromkeys(frame, ".2f"),
        frame.eq(frame.min(axis="columns"), axis="index"),
    )


def scope_table(comparison: pd.DataFrame, milp: pd.DataFrame | None = None) -> Table:
    """What was run, beside what the paper ran.

    Parameters
    ----------
    comparison : pandas.DataFrame
        The runs behind Tables 5 to 7.
    milp : pandas.DataFrame, optional
        The runs behind Table 2.

    Returns
    -------
    Table
    """
    factors = paper_factors()
    usual = all(
        json.loads(text).get(factor) == full_parameters(name)[factor]
        for name, text in set(zip(comparison["algorithm"], comparison["parameters"], strict=True))
        for factor in factors.get(name, ())
    )
    rows = [
        ("Problems", str(len(published.table(3))), str(comparison["instance"].nunique())),
        ("Runs of an algorithm on a problem", str(published.RUNS), str(comparison["run"].nunique())),
        ("Parameter levels", "Table 4's", "Table 4's" if usual else "other than Table 4's"),
        ("Budget of a run", "VNS's run time", limit_text(comparison)),
        ("MILP", "CPLEX, 6:00:00", "not run" if milp is None else _milp_scope(milp)),
        ("Machine", "Intel Core i7-7700, MATLAB", "; ".join(comparison["hardware"].unique())),
    ]
    frame = pd.DataFrame(rows, columns=["item", "the paper", "ours"])
    return Table(frame, "The scope of the replication", _on(comparison).strip())


def _milp_scope(runs: pd.DataFrame) -> str:
    solvers = dict.fromkeys(solver_label(runs.iloc[[row]]) for row in range(len(runs)))
    count, full = runs["instance"].nunique(), len(published.table(2))
    fewer = f", on {count} of {full} problems" if count < full else ""
    return f"{' and '.join(solvers)}, {clock_time(runs['time_limit'].max())}{fewer}"


def amount_text(value: float, unit: Any) -> str:
    suffix = {"%": "%", "points": " points"}.get(unit, "")
    return "no data" if pd.isna(value) else f"{value:.2f}{suffix}"


def runs_text(count: int) -> str:
    fewer = f", where the paper has {published.RUNS}" if count < published.RUNS else ""
    return f"{count} {'run' if count == 1 else 'runs'} on each problem{fewer}"


def _terms(verdicts: pd.DataFrame) -> str:
    return f"Each algorithm had {runs_text(verdicts['runs'].min())}.{_on(verdicts)}"


def _on(frame: pd.DataFrame) -> str:
    return "".join(f" Reading: {reading_label(name)}." for name in set(frame.get("reading", ())) if name)
