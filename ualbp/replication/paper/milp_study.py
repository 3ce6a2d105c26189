"""The paper's Table 2 (Section 2.1): its model in a standard solver, beside the tightened one and `auto`."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ualbp.errors import InputError
from ualbp.formats import published
from ualbp.formats.paper_problems import SIZES
from ualbp.milp.backends import LABELS
from ualbp.milp.model import Model
from ualbp.milp.solve import require_solver
from ualbp.problem.problem import Problem
from ualbp.replication.paper.protocol import chosen_problems
from ualbp.replication.paper.tables import clock_time
from ualbp.runs.run import Run
from ualbp.runs.runner import Runner
from ualbp.study.typeset import Format, Table

TIME_LIMIT, _QUICK_LIMIT = 30, 0.5
# Each column of the table, and the name of its committed runs.
TABLE2_RUNS = {"as written": "milp", "tightened": "milp_tightened", "our solver": "milp_auto"}
_GAP = "The gap is (objective - bound) / objective."


def milp_runs(
    runner: Runner,
    graphs: str = "bundled",
    time_limit: float | None = None,
    problems: Iterable[int] | None = None,
    quick: bool = False,
    method: str = "as written",
    solver: str = "highs",
) -> pd.DataFrame:
    """Solve Table 2's problems by one method.

    Parameters
    ----------
    runner : Runner
        What computes the runs, or finds them stored.
    graphs : {"bundled", "scholl"}
        The set of precedence graphs.
    time_limit : float, optional
        Seconds for each problem. The default is 30, or 0.5 if `quick`.
    problems : list of int, optional
        The problems' numbers. By default all eight.
    quick : bool
        Whether the default limit is the short one.
    method : {"as written", "tightened", "our solver"}
        The paper's model, our tightened form of it, or `auto`.
    solver : str
        The MILP solver, as in `solve`.

    Returns
    -------
    DataFrame
        A row for each problem, with its sizes and those of its model.

    Raises
    ------
    InputError
        If the method, the solver or a problem is unknown.
    """
    if method not in TABLE2_RUNS:
        raise InputError(f"the method must be one of {', '.join(map(repr, TABLE2_RUNS))}, not {method!r}")
    require_solver(solver)
    tightened = method == "tightened"
    algorithm, parameters = "milp", {"tightened": tightened, "solver": solver}
    if method == "our solver":
        algorithm, parameters = "auto", {}
    limit = (_QUICK_LIMIT if quick else TIME_LIMIT) if time_limit is None else time_limit
    instances = chosen_problems(problems, graphs, table=2)
    frame = runner.frame(
        Run(each, algorithm, time_limit=limit, parameters=parameters) for each in instances.values()
    )
    frame.insert(0, "problem", list(instances))
    frame[["tools", "models"]] = [SIZES[2][number - 1][1:] for number in instances]
    if algorithm == "milp":
        sizes = [Model(Problem(each), tightened=tightened).size for each in instances.values()]
        frame[["variables", "constraints"]] = [(size.variables, size.constraints) for size in sizes]
    return frame


def table2(runs: Mapping[str, pd.DataFrame]) -> Table:
    """Make the paper's Table 2, with each method's time and gap beside the paper's.

    Parameters
    ----------
    runs : dict
        For each method's name, its `replication.milp_runs`.

    Returns
    -------
    Table
    """
    runs = {name: frame.set_index("problem") for name, frame in runs.items()}
    frame = next(iter(runs.values()))[["tasks"]].copy()
    theirs = published.table(2)
    frame["paper: time"] = theirs["seconds"].map(clock_time)
    frame["paper: gap (%)"] = theirs["gap_percent"]
    formats: dict[str, Format] = {"paper: gap (%)": ".2f", "our best objective": ".4f"}
    conditions = ["The paper: CPLEX in GAMS for up to 6 hours."]
    for name, rows in runs.items():
        frame[f"{name}: time (s)"], formats[f"{name}: time (s)"] = rows["seconds"], ".1f"
        frame[f"{name}: gap (%)"], formats[f"{name}: gap (%)"] = 100 * rows["gap"], ".2f"
        conditions.append(
            f"{name.capitalize()}: {solver_label(rows)} for up to {rows['time_limit'].max():g} s."
        )
    frame["our best objective"] = pd.concat(runs.values()).groupby("problem")["objective"].min()
    proven = pd.DataFrame({f"{name}: gap (%)": rows["status"] == "optimal" for name, rows in runs.items()})
    note = (
        f"{' '.join(conditions)} Ours have one thread, and times are by the wall clock. {_GAP} "
        f"Bold: proven optimal. Blank: no line or no bound was found. {published.CAVEAT}"
    )
    return Table(frame, "The model (13)-(25) beside the paper's Table 2", note, formats, proven)


def milp_table(runs: pd.DataFrame) -> Table:
    """Make a table of one form of the model in detail, with its sizes and bounds, beside the paper's Table 2.

    Parameters
    ----------
    runs : DataFrame
        As `replication.milp_runs` gives it.

    Returns
    -------
    Table
    """
    runs = runs.set_index("problem")
    theirs = published.table(2)
    frame = runs[["tasks", "tools", "models", "variables", "constraints"]].assign(
        **{
            "status": runs["status"].replace("no solution", "no incumbent"),
            "wall time": runs["seconds"].map(clock_time),
            "objective": runs["objective"],
            "bound": runs["lower_bound"],
            "gap (%)": 100 * runs["gap"],
            "paper's CPU time": theirs["seconds"].map(clock_time),
            "paper's gap (%)": theirs["gap_percent"],
        }
    )
    form = "tightened model" if _parameters(runs).get("tightened") else "model (13)-(25)"
    return Table(
        frame,
        f"The {form} solved by {solver_label(runs)}, beside the paper's Table 2",
        f"Ours: one thread for up to {clock_time(runs['time_limit'].max())}, by the wall clock. The paper's: "
        f"CPLEX in GAMS for up to 6 hours. {_GAP} {published.CAVEAT}",
        {"objective": ".4f", "bound": ".4f", "gap (%)": ".2f", "paper's gap (%)": ".2f"},
    )


def _parameters(runs: pd.DataFrame) -> dict[str, Any]:
    return json.loads(runs["parameters"].iloc[0]) if "parameters" in runs else {}


def solver_label(runs: pd.DataFrame) -> str:
    if "algorithm" in runs and runs["algorithm"].iloc[0] != "milp":
        return runs["algorithm"].iloc[0]
    return LABELS[_parameters(runs).get("solver", "highs")]
