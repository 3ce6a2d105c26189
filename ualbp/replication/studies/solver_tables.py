"""Our solvers beside the paper's MILP and its eight algorithms."""

import math

import pandas as pd

from ualbp.formats import published
from ualbp.methods import LABELS
from ualbp.replication.studies.best_known import best_known
from ualbp.study.summary import summary
from ualbp.study.typeset import Format, Table


def solvers_table(solvers: pd.DataFrame, milp: pd.DataFrame | None = None) -> Table:
    """Table 2 with `exact` and `auto` added."""
    own = solvers[solvers["table"] == 2]
    runs = pd.concat([milp, own]).set_index("problem")
    frame = own.groupby("problem")[["tasks"]].first()
    frame["paper's gap (%)"] = published.table(2)["gap_percent"]
    formats: dict[str, Format] = {"paper's gap (%)": ".2f", "best objective": ".4f"}
    limits = []
    for algorithm, rows in runs.groupby("algorithm", sort=False):
        name = LABELS[algorithm]
        frame[f"{name} gap (%)"], formats[f"{name} gap (%)"] = 100 * rows["gap"], ".2f"
        frame[f"{name} time (s)"], formats[f"{name} time (s)"] = rows["seconds"], ".1f"
        limits.append(f"{name} {rows['time_limit'].max():g} s")
    frame["best objective"] = runs.groupby("problem")["objective"].min()
    frame["proven"] = (runs["status"] == "optimal").groupby("problem").any()
    note = (
        f"Limits on one core: {', '.join(limits)}. The paper's CPLEX had 6 hours. The gap is "
        f"(objective - bound) / objective, and is blank where no line was found. {published.CAVEAT}"
    )
    return Table(frame, "Table 2's problems by the MILP and by our solvers", note, formats)


table2 = solvers_table  # Its name in earlier releases.


def references(solvers: pd.DataFrame, comparison: pd.DataFrame, graphs: str) -> pd.DataFrame:
    """For each compared problem, the `best` known objective and the best `bound`."""
    runs = pd.concat([solvers[solvers["table"] == 3], comparison]).groupby("problem")
    known = runs.agg(tasks=("tasks", "first"), best=("objective", "min"), bound=("lower_bound", "max"))
    known = known.loc[comparison["problem"].unique()]
    if graphs == "bundled":
        for number in known.index:
            stored = best_known(number)
            known.loc[number, "best"] = min(known.loc[number, "best"], stored.objective or math.inf)
            known.loc[number, "bound"] = max(known.loc[number, "bound"], stored.lower_bound or 0)
    return known


def distance_table(comparison: pd.DataFrame, known: pd.DataFrame) -> Table:
    """How far each algorithm's mean is above the best known line."""
    above = 100 * (summary(comparison).div(known["best"], axis="index") - 1).rename(columns=LABELS)
    frame = known.rename(columns={"best": "best known"})
    frame["gap (%)"] = 100 * (1 - known["bound"] / known["best"]).clip(lower=0)
    note = "The gap is that of the best known line to the bound; at 0 the line is proven optimal."
    formats: dict[str, Format] = {"best known": ".4f", "bound": ".4f", "gap (%)": ".2f"}
    caption = "Each algorithm's mean objective, in percent above the best known line"
    return Table(frame.join(above), caption, note, formats | dict.fromkeys(above.columns, ".1f"))


def auto_table(solvers: pd.DataFrame, comparison: pd.DataFrame) -> Table:
    """`auto` at its shortest limit against the paper's algorithms, and its gap at the longest."""
    runs = solvers[solvers["table"] == 3].sort_values("time_limit", kind="stable").groupby("problem")
    short, long = runs.head(1).set_index("problem"), runs.tail(1).set_index("problem")
    first, last = (f"at {each['time_limit'].max():g} s" for each in (short, long))
    theirs = comparison.groupby("problem")["objective"].min()
    frame = short.loc[theirs.index, ["tasks"]].assign(
        **{"best run": theirs, f"auto {first}": short["objective"]}
    )
    frame["below the best run (%)"] = 100 * (1 - short["objective"] / theirs)
    if "gd" in set(comparison["algorithm"]):
        frame["below GD's mean (%)"] = 100 * (1 - short["objective"] / summary(comparison)["gd"])
    frame[f"auto {last}"], frame[f"gap {last} (%)"] = long["objective"], 100 * long["gap"]
    frame["time to proof (s)"] = long["seconds"].where(long["status"] == "optimal")
    formats: dict[str, Format] = {name: ".1f" if "(" in name else ".4f" for name in frame.columns[1:]}
    note = f"The best run is that of all {len(comparison) // len(theirs)} runs of the paper's algorithms."
    return Table(frame, "auto on one core, against the paper's algorithms", note, formats)
