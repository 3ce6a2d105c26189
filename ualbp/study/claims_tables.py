"""The verdicts, their rules and the scope of the replication, as tables to print."""

import json

import pandas as pd

from ualbp.methods import PAPER_ALGORITHMS, full_parameters
from ualbp.study import published
from ualbp.study.claims import CLAIMS, LARGE
from ualbp.study.tables import clock_time
from ualbp.study.typeset import Table


def claims_table(verdicts: pd.DataFrame) -> Table:
    """From `claims.verdicts`."""
    return Table(
        verdicts.rename(columns=lambda name: name.replace("_", " ")),
        "The paper's claims, judged by one rule on its own tables and on our runs",
        f"SP5-SP18 are the problems from {LARGE} tasks up. The paper counts its wins on these and divides by "
        f"all 18. An erratum is a claim that fails on the paper's own tables. {published.CAVEAT}",
    )


def rules_table() -> Table:
    frame = pd.DataFrame([{"claim": claim.key, "rule": claim.rule.text} for claim in CLAIMS])
    return Table(frame, "The rule for each claim", "A claim that meets neither condition fails.")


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
