"""The verdicts, their evidence and the scope of the replication, as tables to print."""

import json

import pandas as pd

from ualbp.methods import LABELS, PAPER_ALGORITHMS, full_parameters
from ualbp.replication import published
from ualbp.replication.claims_rules import LARGE
from ualbp.replication.paper_tables import clock_time
from ualbp.study.typeset import Table

_NOTE = (
    f"SP5-SP18 are the problems from {LARGE} tasks up; the paper counts its wins on these, and divides by "
    f"all 18. {published.CAVEAT}"
)


def claims_table(verdicts: pd.DataFrame) -> Table:
    """All of `claims.verdicts`: the record."""
    return Table(
        verdicts,
        "The paper's claims, each judged by one rule on its own tables and on our runs",
        "A claim that meets no condition of its rule fails. An erratum is a claim that fails on the paper's "
        f"own tables. {_NOTE}",
    )


def verdicts_table(verdicts: pd.DataFrame) -> Table:
    """As much of `claims.verdicts` as fits a printed page."""
    shown = verdicts[["paper says", "paper verdict", "verdict", "we measure"]]
    names = {"paper verdict": "on its tables", "verdict": "on our runs"}
    return Table(shown.rename(columns=names), "Verdicts on the paper's claims", _NOTE)


def run_lengths_table(runs: pd.DataFrame) -> Table:
    """From `claims_evidence.uncut_runs`."""
    means = runs.groupby("algorithm", sort=False)[["evaluations", "seconds"]].mean()
    means["time relative to VNS"] = means["seconds"] / means["seconds"]["vns"]
    return Table(
        means.rename(LABELS),
        "The length of one run of each algorithm to its own end",
        f"Means over {', '.join(runs['instance'].unique())}. Times vary with the machine and its load.",
        {"evaluations": ",.0f", "seconds": ".3f", "time relative to VNS": ".2f"},
    )


def scope_table(comparison: pd.DataFrame, milp: pd.DataFrame | None = None) -> Table:
    """What was run, beside what the paper ran."""
    timed = comparison["time_limit"].notna().any()
    limits = comparison["time_limit" if timed else "evaluation_limit"].agg(["min", "max"])
    span = " to ".join(dict.fromkeys(format(limit, ".3g" if timed else ",.0f") for limit in limits))
    used = set(zip(comparison["algorithm"], comparison["parameters"], strict=True))
    usual = all(
        json.loads(text) == full_parameters(name, {}) for name, text in used if name in PAPER_ALGORITHMS
    )
    rows = [
        ("Problems", str(len(published.table(3))), str(comparison["instance"].nunique())),
        ("Runs of an algorithm on a problem", "10", str(comparison["run"].nunique())),
        ("Parameter levels", "Table 4's", "Table 4's" if usual else "other than Table 4's"),
        ("Budget of a run", "VNS's run time", f"{span} {'s' if timed else 'evaluations'}"),
        (
            "MILP",
            "CPLEX, 6:00:00",
            "not run" if milp is None else f"HiGHS, {clock_time(milp['time_limit'].max())}",
        ),
        ("Machine", "Intel Core i7-7700, MATLAB", "; ".join(comparison["hardware"].unique())),
    ]
    return Table(pd.DataFrame(rows, columns=["item", "the paper", "ours"]), "The scope of the replication")
