"""The verdicts and the scope of the replication, as tables to print."""

import json
from typing import Any

import pandas as pd

from ualbp.formats import published
from ualbp.methods import LABELS, PAPER_ALGORITHMS, full_parameters
from ualbp.replication.claims.rules import FAILS, HOLDS, INCONCLUSIVE, UNTESTED, VERDICTS
from ualbp.replication.paper.tables import clock_time
from ualbp.replication.readings.draws import LARGE
from ualbp.study import statistics
from ualbp.study.readings import reading_label
from ualbp.study.taguchi import paper_factors
from ualbp.study.typeset import Table

_TIES = " with ties"
_RULES = (
    "A claim holds if the 95% interval of its effect clears the bar, fails if it misses the bar, and is "
    "otherwise inconclusive. The two claims on the MILP were measured on Table 2's problems, once on each "
    "graph set, and their intervals are over problems."
)


def claims_table(verdicts: pd.DataFrame) -> Table:
    """All of `claims.verdicts`: the record."""
    return Table(
        verdicts,
        f"The paper's claims, each judged by one rule{_on(verdicts)} and {_runs(verdicts)}",
        f"{_RULES} An erratum misses its bar in the paper's own tables. {published.CAVEAT}",
        dict.fromkeys(verdicts.filter(regex="^(paper's effect|effect|low|high)"), ".2f"),
    )


def verdicts_table(verdicts: pd.DataFrame) -> Table:
    """As much of `claims.verdicts` as fits a printed page."""
    rows = [
        {
            "the paper says (our words)": row["paper says"],
            "section": row["section"],
            "bar": row["bar"],
            "in its tables": _amount(row["paper's effect"], row["unit"]),
            "our effect (95% interval)": effect_text(row) + (row["comparison"] and f", {row['comparison']}"),
            "met on draws": f"{row['met']} of {row['draws']}",
            "verdict": row["verdict"],
            "if VNS and GD accept ties": row[f"verdict{_TIES}"].replace(UNTESTED, ""),
        }
        for row in verdicts.to_dict("records")
    ]
    return Table(
        pd.DataFrame(rows), f"Verdicts on the paper's claims{_on(verdicts)} and {_runs(verdicts)}", _RULES
    )


def findings(verdicts: pd.DataFrame, ranks: pd.DataFrame) -> list[str]:
    """The result in five sentences, from `claims.verdicts` and the flat `draws_table`."""
    claim = {row["claim"]: row for row in verdicts.to_dict("records")}
    with_ties = verdicts[f"verdict{_TIES}"].where(lambda words: words != UNTESTED, verdicts["verdict"])
    counts, tied = (
        each.value_counts().reindex(VERDICTS, fill_value=0) for each in (verdicts["verdict"], with_ties)
    )
    order = statistics.ranking_text(ranks.filter(LABELS.values()).mean().round(10))

    def verdict(key: str, form: str = "") -> str:
        word = claim[key][f"verdict{form}"]
        return word if word in (HOLDS, FAILS) else f"is {word}"

    def judged(key: str, form: str = "") -> str:
        row, pair = claim[key], claim[key][f"comparison{form}"]
        support = f"{effect_text(row, form)}, met on {row[f'met{form}']} of {row['draws']} draws"
        compared = f"{pair} " if isinstance(pair, str) and pair else ""
        return f"{verdict(key, form)}: {compared}{support}"

    return [
        f"On {len(ranks)} independent draws of the paper's comparison{_on(verdicts)} and {_runs(verdicts)}, "
        f"{counts[HOLDS]} of its {len(verdicts)} claims hold, {counts[FAILS]} fail and "
        f"{counts[INCONCLUSIVE]} are inconclusive; if VNS and GD also move to a neighbour of equal cost, a "
        f"tie, as the paper's hybrids do, {tied[HOLDS]} hold and {tied[FAILS]} fail.",
        f"With ties as printed our order by mean rank is {order}, and the paper's main result, that GD does "
        f"best, {judged('gd-leads')}.",
        "With ties accepted, that result "
        f"{judged('gd-leads', _TIES)}; that VNS-GD improves on VNS {verdict('vns-gd-mean')} as printed, and "
        f"{verdict('vns-gd-mean', _TIES)} with ties.",
        "The paper's explanation is that GD accepts worse solutions; without the level that lets them "
        f"in, GD's mean changes by {effect_text(claim['gd-level'])}, and by "
        f"{effect_text(claim['gd-worse'])} if both forms accept ties.",
        f"None of the eight searches the equipment models, and from {LARGE} tasks up their best line is "
        f"{effect_text(claim['heuristics-good'])} above our solver's.",
    ]


def effect_text(claim: Any, form: str = "") -> str:
    """A row of `claims.verdicts` as "-1.20% (-1.50 to -0.90)". `form` ends the names of the columns."""
    effect, low, high = (claim[name + form] for name in ("effect", "low", "high"))
    return _amount(effect, claim["unit"]) + ("" if pd.isna(low) else f" ({low:.2f} to {high:.2f})")


def draw_ranks(draws: pd.DataFrame) -> pd.DataFrame:
    """Each of the eight algorithms' mean rank, by its mean objective, with a row for each draw."""
    eight = draws[draws["algorithm"].isin(PAPER_ALGORITHMS)].rename(columns={"problem": "instance"})
    by_draw = eight.groupby(["draw", "graphs"])
    ranks = {key: statistics.mean_ranks(statistics.score_table(runs)) for key, runs in by_draw}
    return pd.DataFrame(ranks).T.rename_axis(["draw", "graphs"])


def draws_table(draws: pd.DataFrame) -> Table:
    ranks = draw_ranks(draws)
    frame = ranks[ranks.mean().sort_values(kind="stable").index].rename(columns=LABELS)
    return Table(
        frame,
        f"Mean rank on each draw{_on(draws)}",
        f"By the mean of {draws['run'].max()} runs, over {draws['problem'].nunique()} problems. 1 is best.",
        dict.fromkeys(frame, ".2f"),
        frame.eq(frame.min(axis="columns"), axis="index"),
    )


def scope_table(comparison: pd.DataFrame, milp: pd.DataFrame | None = None) -> Table:
    """What was run, beside what the paper ran."""
    timed = comparison["time_limit"].notna().any()
    limits = comparison["time_limit" if timed else "evaluation_limit"].agg(["min", "max"])
    span = " to ".join(dict.fromkeys(format(limit, ".3g" if timed else ",.0f") for limit in limits))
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
        ("Budget of a run", "VNS's run time", f"{span} {'s' if timed else 'evaluations'}"),
        (
            "MILP",
            "CPLEX, 6:00:00",
            "not run" if milp is None else f"HiGHS, {clock_time(milp['time_limit'].max())}",
        ),
        ("Machine", "Intel Core i7-7700, MATLAB", "; ".join(comparison["hardware"].unique())),
    ]
    frame = pd.DataFrame(rows, columns=["item", "the paper", "ours"])
    return Table(frame, f"The scope of the replication{_on(comparison)}")


def _amount(value: float, unit: Any) -> str:
    suffix = {"%": "%", "points": " points"}.get(unit, "")
    return "no data" if pd.isna(value) else f"{value:.2f}{suffix}"


def _runs(verdicts: pd.DataFrame) -> str:
    count = verdicts["runs"].min()
    fewer = f" where the paper has {published.RUNS}" if count < published.RUNS else ""
    return f"{count} run{'s' * bool(count != 1)} of each algorithm on a problem{fewer}"


def _on(frame: pd.DataFrame) -> str:
    return "".join(f", with {reading_label(name)}" for name in set(frame.get("reading", ())) if name)
