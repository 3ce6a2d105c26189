"""What the claim rules read, in one form for the paper's tables and for our runs."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from ualbp.errors import InputError
from ualbp.methods import PAPER_ALGORITHMS
from ualbp.replication import published
from ualbp.replication.protocol import Protocol
from ualbp.runs.runner import Runner
from ualbp.study.compare import plan
from ualbp.study.statistics import score_table


@dataclass(frozen=True, eq=False)
class Evidence:
    """Every table has a row for each problem. What a study did not measure is None.

    `scores` maps "min", "max" and "mean" to the eight algorithms' objectives, and `run_seconds` holds their
    times when nothing cuts them short. `milp` has the `tasks` and the MILP's `gap` of Table 2's problems;
    `certified` has the smallest gap of any method there. `solver_objectives` are those of `auto`.
    """

    tasks: pd.Series
    scores: Mapping[str, pd.DataFrame]
    milp: pd.DataFrame | None = None
    certified: pd.DataFrame | None = None
    run_seconds: pd.DataFrame | None = None
    solver_objectives: pd.Series | None = None


def paper_evidence() -> Evidence:
    """The paper's Tables 2 and 5 to 7."""
    table2 = published.table(2)
    gaps = table2[["tasks"]].assign(gap=table2["gap_percent"] / 100)
    scores = {statistic: published.objectives(statistic) for statistic in published.STATISTICS.values()}
    return Evidence(published.table(3)["tasks"], scores, milp=gaps, certified=gaps)


def measured_evidence(
    comparison: pd.DataFrame,
    milp: pd.DataFrame | None = None,
    solvers: pd.DataFrame | None = None,
    uncut: pd.DataFrame | None = None,
) -> Evidence:
    """From frames of runs: the comparison, the MILP on Table 2's problems, our own solvers (with a column
    `table`, 2 or 3), and each algorithm run to its own end."""
    comparison = _the_eight(comparison)
    scores = {statistic: score_table(comparison, statistic) for statistic in published.STATISTICS.values()}
    certified = objectives = None
    if solvers is not None:
        if (on_table2 := solvers[solvers["table"] == 2]).size:
            certified = _gaps(pd.concat([milp, on_table2]))
        auto = solvers[(solvers["table"] == 3) & (solvers["algorithm"] == "auto")]
        objectives = auto.groupby("instance")["objective"].min()
    return Evidence(
        comparison.groupby("instance", sort=False)["tasks"].first(),
        scores,
        milp=None if milp is None else _gaps(milp),
        certified=certified,
        run_seconds=None if uncut is None else score_table(_the_eight(uncut), values="seconds"),
        solver_objectives=objectives,
    )


def uncut_runs(runner: Runner, sample: Protocol) -> pd.DataFrame:
    """One run of each algorithm to its own end. A quick study takes the smallest problem only."""
    instances = sorted(sample.instances.values(), key=lambda instance: len(instance.tasks))
    return runner.frame(plan(instances[:1] if sample.quick else instances, PAPER_ALGORITHMS, runs=1))


def _the_eight(runs: pd.DataFrame) -> pd.DataFrame:
    """A user's own algorithm must not change a verdict on the paper."""
    if missing := [name for name in PAPER_ALGORITHMS if name not in set(runs["algorithm"])]:
        raise InputError(f"the claims need runs of all eight algorithms; {', '.join(missing)} has none")
    return runs[runs["algorithm"].isin(PAPER_ALGORITHMS)]


def _gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """Each problem's smallest gap. A run with no line or no bound certifies nothing: 100%."""
    gaps = (1 - runs["lower_bound"] / runs["objective"]).clip(0, 1).fillna(1)
    return runs.assign(gap=gaps).groupby("instance", sort=False)[["tasks", "gap"]].min()
