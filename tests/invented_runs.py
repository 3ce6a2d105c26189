"""Frames of runs with known answers, for the claims, the statistics and the report."""

import json

import numpy as np
import pandas as pd

from ualbp.formats import published
from ualbp.methods import PAPER_ALGORITHMS, full_parameters
from ualbp.replication.readings.forms import ALGORITHMS

TABLE2_TASKS = [8, 8, 21, 21, 30, 30, 45, 45]


def paper_runs():
    """Ten runs for each cell of the paper's Tables 5 to 7, with that minimum, maximum and mean."""
    lowest, highest, mean = (published.objectives(statistic) for statistic in ("min", "max", "mean"))
    middle = (10 * mean - lowest - highest) / 8
    parameters = {name: json.dumps(full_parameters(name)) for name in PAPER_ALGORITHMS}
    rows = [
        (problem, f"SP{problem}", tasks, name, run, table.loc[problem, name], parameters[name])
        for problem, tasks in published.table(3)["tasks"].items()
        for name in PAPER_ALGORITHMS
        for run, table in enumerate([lowest, highest, *[middle] * 8], 1)
    ]
    columns = ["problem", "instance", "tasks", "algorithm", "run", "objective", "parameters"]
    return pd.DataFrame(rows, columns=columns).assign(
        evaluation_limit=1000, time_limit=np.nan, evaluations=1000, seconds=1.0, hardware="a test"
    )


def scaled(runs, column="objective", **factors):
    """`runs` with some algorithms' values multiplied; `vns_gd` stands for "vns-gd"."""
    by_name = {name.replace("_", "-"): factor for name, factor in factors.items()}
    return runs.assign(**{column: runs[column] * runs["algorithm"].map(lambda name: by_name.get(name, 1))})


def table2_runs(gaps, algorithm="milp"):
    """A run on each of Table 2's problems. A gap of None is a run that found no line."""
    return pd.DataFrame(
        {
            "table": 2,
            "instance": [f"T{number}" for number in range(1, 9)],
            "tasks": TABLE2_TASKS,
            "algorithm": algorithm,
            "objective": [np.nan if gap is None else 2.0 for gap in gaps],
            "lower_bound": [0.1 if gap is None else 2 * (1 - gap) for gap in gaps],
            "time_limit": 60.0,
        }
    )


def auto_runs(runs, factor):
    """Runs of `auto` on Table 3's problems, at `factor` times the best of `runs`."""
    best = runs.groupby("instance", as_index=False)[["tasks", "objective"]].min()
    return best.assign(table=3, algorithm="auto", objective=factor * best["objective"], lower_bound=0.0)


def variant_runs(runs):
    """Three variants: all runs alike, all a fifth better, and only SA better, by half."""
    variants = {
        "baseline": runs,
        "B shared": runs.assign(
            objective=runs.groupby(["problem", "algorithm"])["objective"].transform("mean")
        ),
        "B searched": runs.assign(objective=0.8 * runs["objective"]),
        "SA, fitted schedule": scaled(runs, sa=0.5),
    }
    return pd.concat(variants, names=["variant"]).reset_index(level=0).reset_index(drop=True)


def schedule_runs(runs):
    """SA a tenth above GD, and on the fitted schedule a twentieth below it."""
    gd = runs[runs["algorithm"] == "gd"]
    factors = {"gd": 1, "sa": 1.1, "SA, fitted schedule": 0.95}
    return pd.concat(
        gd.assign(algorithm=name, objective=by * gd["objective"]) for name, by in factors.items()
    )


def constraint_runs():
    """(20) as printed costs nothing on T1 and a quarter on T2. On T3 it is not proven."""
    return pd.DataFrame(
        {
            "instance": ["T1", "T1", "T2", "T2", "T3", "T3"],
            "tasks": 8,
            "algorithm": "auto",
            "reading": ["corrected", "as printed"] * 3,
            "objective": [0.3, 0.1 + 0.2, 0.8, 1.0, 1.0, 3.0],
            "status": ["optimal"] * 5 + ["feasible"],
        }
    )


def draw_runs(**factors):
    """Three draws of every form. All are the paper's tables, but for the forms that are `scaled`.

    Without its level GD is 2% worse, but 1% better where ties are accepted. Bottlenecks are 5 points faster,
    and the solver's lines a fifth cheaper.
    """
    paper = paper_runs()[["problem", "algorithm", "run", "objective"]].assign(speed_lead=5.0)
    forms = [paper[paper["algorithm"] == name].assign(algorithm=label) for label, name in ALGORITHMS.items()]
    runs = scaled(pd.concat(forms, ignore_index=True), **factors)
    without = runs["algorithm"].str.endswith("no-level")
    runs.loc[without, "objective"] *= np.where(runs["algorithm"][without].str.contains("ties"), 0.99, 1.02)
    runs = runs[~without | (runs["run"].eq(1) & runs["problem"].ge(5))]
    best = paper.groupby("problem", as_index=False)["objective"].min()
    solver = best.assign(algorithm="auto", run=1, objective=0.8 * best["objective"])
    draw = pd.concat([runs, solver]).assign(reading="shared")
    sets = enumerate(["bundled", "scholl", "bundled"], 1)
    return pd.concat([draw.assign(draw=number, graphs=graphs) for number, graphs in sets], ignore_index=True)
