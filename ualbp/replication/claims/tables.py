"""The verdicts and the scope of the replication, as tables to print."""

import json
from typing import Any

import pandas as pd

from ualbp.formats import published
from ualbp.methods import LABELS, PAPER_ALGORITHMS, full_parameters
from ualbp.replication.claims.rules import FAILS, HOLDS, INCONCLUSIVE, RANKING, UNTESTED, VERDICTS
from ualbp.replication.claims.verdicts import ACROSS, DEPENDS, GROUPS, UNANIMOUS
from ualbp.replication.paper.tables import clock_time
from ualbp.replication.readings.draws import LARGE
from ualbp.study import statistics
from ualbp.study.conditions import limit_text
from ualbp.study.readings import CHOICES, HEADLINE, reading_label
from ualbp.study.taguchi import paper_factors
from ualbp.study.typeset import Table

_TIES = " with ties"
_RULES = (
    "A claim holds if the 95% interval of its effect clears the bar, fails if it misses the bar, and is "
    "otherwise inconclusive. The two claims on the MILP were measured on Table 2's problems, once on each "
    "graph set, and their intervals are over problems."
)


def claims_table(verdicts: pd.DataFrame) -> Table:
    """The full record of the verdicts.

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
    rows = [
        {
            "the paper says (our words)": row["paper says"],
            "section": row["section"],
            "bar": row["bar"],
            "in its tables": amount_text(row["paper's effect"], row["unit"]),
            "our effect (95% interval)": effect_text(row) + (row["comparison"] and f", {row['comparison']}"),
            "met on draws": f"{row['met']} of {row['draws']}",
            "verdict": row["verdict"],
            **_elsewhere(row),
        }
        for row in verdicts.to_dict("records")
    ]
    if ACROSS in verdicts:
        rows.sort(key=lambda row: GROUPS.index(row[ACROSS]))
    return Table(pd.DataFrame(rows), "Verdicts on the paper's claims", f"{_terms(verdicts)} {_RULES}")


def _elsewhere(row: dict[Any, Any]) -> dict[str, str]:
    """The columns on other readings."""
    if ACROSS in row:
        return {ACROSS: row[ACROSS], "decided by": row["decided by"]}
    return {"if VNS and GD accept ties": row[f"verdict{_TIES}"].replace(UNTESTED, "")}


def findings(verdicts: pd.DataFrame, ranks: pd.DataFrame) -> list[str]:
    """The result in a few short paragraphs. The first says whether the paper's main result reproduces.

    Parameters
    ----------
    verdicts : pandas.DataFrame
        From `verdicts`.
    ranks : pandas.DataFrame
        The `flat` form of `draws_table`, on the same reading.

    Returns
    -------
    list of str
        Markdown.
    """
    claim = {row["claim"]: row for row in verdicts.to_dict("records")}
    far = claim["heuristics-good"]
    return [
        _main_result(claim["gd-leads"], ranks),
        _claim_counts(verdicts, claim["gd-leads"]),
        f"**The best line of the eight algorithms costs {far['effect']:.0f}% more than our solver's**, "
        f"on the problems of {LARGE} tasks and more{_interval(far['low'], far['high'], '.0f')}.",
    ]


def _main_result(leads: dict[Any, Any], ranks: pd.DataFrame) -> str:
    headline = {HOLDS: "reproduces", FAILS: "does not reproduce"}.get(leads["verdict"], "is inconclusive")
    reading = "on the reading of its text that comes closest to its tables"
    if leads["reading"] != HEADLINE:
        reading = f"on this reading ({reading_label(leads['reading'])})" if leads["reading"] else "here"
    sign, rival = -1 if leads["effect"] < 0 else 1, str(leads["comparison"]).rpartition(" ")[2]
    low, high = sorted(sign * leads[end] for end in ("low", "high"))
    order = statistics.ranking_text(ranks.filter(LABELS.values()).mean().round(10))
    fewer = f" Each algorithm had {_runs(leads['runs'])}." if leads["runs"] < published.RUNS else ""
    return (
        f"**The paper's main result {headline} {reading}.** The paper finds that the great deluge (GD) gives "
        f"the cheapest lines. Here GD's lines cost {abs(leads['effect']):.1f}% "
        f"{'less' if sign < 0 else 'more'} than those of its strongest rival, {rival}"
        f"{_interval(low, high, '.1f')}. GD comes first on "
        f"{leads['met']} of {leads['draws']} sets of test problems. Our order is {order}. The paper's is "
        f"{', '.join(LABELS[name] for name in RANKING)}.{fewer}"
    )


def _claim_counts(verdicts: pd.DataFrame, leads: dict[Any, Any]) -> str:
    on_this = verdicts["verdict"].value_counts().reindex(VERDICTS, fill_value=0)
    counts = f"{on_this[HOLDS]} hold, {on_this[FAILS]} fail and {on_this[INCONCLUSIVE]} are inconclusive"
    if ACROSS not in verdicts:
        return f"**Of the paper's {len(verdicts)} claims, {counts}.**"
    across = verdicts[ACROSS].value_counts().reindex(GROUPS, fill_value=0)
    rest = len(verdicts) - across[[UNANIMOUS[HOLDS], UNANIMOUS[FAILS], DEPENDS]].sum()
    main = f"The main result {leads[ACROSS]}."
    if leads[ACROSS] == DEPENDS:
        deciding = [
            each.question for each in CHOICES.values() if each.title in leads["decided by"].split("; ")
        ]
        main = (
            f"The main result holds on {leads['holds on']} readings. It turns on {' and on '.join(deciding)}."
        )
    return (
        f"**Of the paper's {len(verdicts)} claims, {across[UNANIMOUS[HOLDS]]} hold on all sixteen "
        f"readings, and {across[UNANIMOUS[FAILS]]} fail on all.** The verdict on {across[DEPENDS]} depends "
        f"on the reading{f', and no reading settles the other {rest}' if rest else ''}. {main} "
        f"On the reading above, {counts}."
    )


def _interval(low: float, high: float, style: str) -> str:
    """Nothing if there is none, or if its ends would print the same."""
    ends = dict.fromkeys(format(end, style) for end in (low, high))
    return f" (95% interval: {'% to '.join(ends)}%)" if len(ends) == 2 else ""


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
        (
            "MILP",
            "CPLEX, 6:00:00",
            "not run" if milp is None else f"HiGHS, {clock_time(milp['time_limit'].max())}",
        ),
        ("Machine", "Intel Core i7-7700, MATLAB", "; ".join(comparison["hardware"].unique())),
    ]
    frame = pd.DataFrame(rows, columns=["item", "the paper", "ours"])
    return Table(frame, "The scope of the replication", _on(comparison).strip())


def amount_text(value: float, unit: Any) -> str:
    suffix = {"%": "%", "points": " points"}.get(unit, "")
    return "no data" if pd.isna(value) else f"{value:.2f}{suffix}"


def _runs(count: int) -> str:
    fewer = f", where the paper has {published.RUNS}" if count < published.RUNS else ""
    return f"{count} run{'s' * bool(count != 1)} on each problem{fewer}"


def _terms(verdicts: pd.DataFrame) -> str:
    return f"Each algorithm had {_runs(verdicts['runs'].min())}.{_on(verdicts)}"


def _on(frame: pd.DataFrame) -> str:
    return "".join(f" Reading: {reading_label(name)}." for name in set(frame.get("reading", ())) if name)
