"""HiGHS, CPLEX and Gurobi behind one call, and the program of the process in which they run.

This file is run as a script, so it imports nothing of ualbp. It reads one request from its standard
input, and writes messages to its standard output: ("solution", values) and ("bound", value) as the
search goes, and at the end ("finished", whether the gap is closed) or ("error", text). A solver that
proves that there is no solution finishes with none.
"""

import math
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

PACKAGES = {"highs": "highspy", "cplex": "cplex", "gurobi": "gurobipy"}
LABELS = {"highs": "HiGHS", "cplex": "CPLEX", "gurobi": "Gurobi"}
Send = Callable[[str, Any], None]


class Program(NamedTuple):
    """Minimise costs · x, with x ≥ 0 and low ≤ A x ≤ high. A is in compressed rows.

    Each row is an equation, or has one finite end.
    """

    costs: np.ndarray
    binary: np.ndarray
    low: np.ndarray
    high: np.ndarray
    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    @property
    def upper(self) -> np.ndarray:
        return np.where(self.binary, 1, np.inf)

    @property
    def right_side(self) -> np.ndarray:
        return np.where(np.isfinite(self.high), self.high, self.low)

    def senses(self, equal: str, at_most: str, at_least: str) -> np.ndarray:
        return np.select([self.low == self.high, np.isfinite(self.high)], [equal, at_most], at_least)


class Settings(NamedTuple):
    """`deadline` is a `time.time()`, which processes share. `start` has a value for each variable."""

    deadline: float
    threads: int
    seed: int
    start: np.ndarray | None
    tightened: bool

    @property
    def seconds(self) -> float:
        return max(0.0, self.deadline - time.time())


class SolverError(Exception):
    """Its message is for the user."""


def load_highs(program: Program, names: tuple[list[str], list[str]] | None = None) -> Any:
    """A silent HiGHS that holds the program. `names` are those of the columns and of the rows."""
    import highspy

    lp, kinds = highspy.HighsLp(), highspy.HighsVarType
    lp.num_col_, lp.num_row_ = len(program.costs), len(program.low)
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = program.costs, np.zeros(lp.num_col_), program.upper
    lp.integrality_ = [kinds.kInteger if binary else kinds.kContinuous for binary in program.binary]
    lp.row_lower_, lp.row_upper_ = program.low, program.high
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = program.starts, program.columns, program.values
    if names:
        lp.model_name_ = "ualbp"
        lp.col_names_, lp.row_names_ = names
    solver = highspy.Highs()
    solver.silent()
    if solver.passModel(lp) == highspy.HighsStatus.kError:
        raise SolverError("HiGHS cannot hold this model: its numbers are too large")
    return solver


def set_highs_options(solver: Any, /, **options: Any) -> None:
    """HiGHS answers an option that it does not know with a status, and would go on without it."""
    import highspy

    for name, value in options.items():
        if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(
                f"HiGHS {solver.version()} rejects the option {name} = {value}; use highspy 1.12 or later"
            )


def _highs(program: Program, settings: Settings, send: Send) -> bool:
    import highspy

    solver, ends = load_highs(program), highspy.HighsModelStatus
    set_highs_options(solver, threads=settings.threads, random_seed=settings.seed)
    set_highs_options(solver, time_limit=settings.seconds, mip_rel_gap=0.0, mip_abs_gap=0.0)
    if settings.tightened:
        # On the tightened model, presolve takes seconds to remove a few per cent, and at 45 tasks the
        # simplex method takes over five times as long on the first LP.
        set_highs_options(solver, presolve="off", mip_lp_solver="ipm")
    if settings.start is not None:
        start = highspy.HighsSolution()
        start.col_value = settings.start
        solver.setSolution(start)
    solver.cbMipImprovingSolution.subscribe(lambda event: send("solution", event.data_out.mip_solution))
    solver.cbMipInterrupt.subscribe(lambda event: send("bound", event.data_out.mip_dual_bound))
    solver.run()
    status = solver.getModelStatus()
    if status == ends.kInfeasible:
        return True
    if status not in (ends.kOptimal, ends.kTimeLimit):
        raise SolverError(f"HiGHS failed: {solver.modelStatusToString(status)}")
    if solver.getSolution().value_valid:
        send("solution", solver.getSolution().col_value)
    send("bound", solver.getInfo().mip_dual_bound)
    return status == ends.kOptimal


def _cplex(program: Program, settings: Settings, send: Send) -> bool:
    import cplex
    from cplex.exceptions import CplexSolverError, error_codes

    class Watch(cplex.callbacks.MIPInfoCallback):
        best = math.inf

        def __call__(self) -> None:
            if self.has_incumbent() and self.get_incumbent_objective_value() < self.best:
                self.best = self.get_incumbent_objective_value()
                send("solution", self.get_incumbent_values())
            send("bound", self.get_best_objective_value())

    solver = cplex.Cplex()
    solver.variables.add(obj=program.costs.tolist(), types="".join(np.where(program.binary, "B", "C")))
    rows = zip(*(np.split(each, program.starts[1:-1]) for each in program[-2:]), strict=True)
    solver.linear_constraints.add(
        [[columns.tolist(), values.tolist()] for columns, values in rows],
        "".join(program.senses("E", "L", "G")),
        program.right_side.tolist(),
    )
    options = solver.parameters
    options.threads.set(settings.threads)
    options.randomseed.set(settings.seed)
    options.timelimit.set(min(settings.seconds, options.timelimit.max()))
    options.mip.tolerances.mipgap.set(0)
    options.mip.tolerances.absmipgap.set(0)
    if settings.start is not None:
        start = [list(range(len(settings.start))), settings.start.tolist()]
        solver.MIP_starts.add(start, solver.MIP_starts.effort_level.auto)
    solver.register_callback(Watch)
    try:
        solver.solve()
    except CplexSolverError as error:
        if error.args[2] == error_codes.CPXERR_RESTRICTED_VERSION:
            raise _over_the_limit("CPLEX", 1000, program) from None
        raise
    solution, ends = solver.solution, solver.solution.status
    if solution.get_status() in (ends.MIP_infeasible, ends.MIP_infeasible_or_unbounded):
        return True
    closed = solution.get_status() in (ends.MIP_optimal, ends.optimal_tolerance)
    if not closed and solution.get_status() not in (
        ends.MIP_time_limit_feasible,
        ends.MIP_time_limit_infeasible,
    ):
        raise SolverError(f"CPLEX failed: {solution.get_status_string()}")
    if solution.is_primal_feasible():
        send("solution", solution.get_values())
    send("bound", solution.MIP.get_best_objective())
    return closed


def _gurobi(program: Program, settings: Settings, send: Send) -> bool:
    import gurobipy
    from gurobipy import GRB
    from scipy.sparse import csr_matrix

    def watch(model: Any, where: int) -> None:
        if where == GRB.Callback.MIPSOL:
            send("solution", model.cbGetSolution(variables))
        elif where == GRB.Callback.MIP:
            send("bound", model.cbGet(GRB.Callback.MIP_OBJBND))

    options = {"Threads": settings.threads, "Seed": settings.seed, "TimeLimit": settings.seconds}
    options |= {"MIPGap": 0, "MIPGapAbs": 0, "OutputFlag": 0}
    with gurobipy.Env(params=options) as environment, gurobipy.Model(env=environment) as solver:
        kinds = np.where(program.binary, GRB.BINARY, GRB.CONTINUOUS)
        variables = solver.addMVar(len(kinds), obj=program.costs, vtype=kinds)
        matrix = csr_matrix((program.values, program.columns, program.starts), (len(program.low), len(kinds)))
        solver.addMConstr(matrix, variables, program.senses("=", "<", ">"), program.right_side)
        if settings.start is not None:
            variables.setAttr("Start", settings.start)
        try:
            solver.optimize(watch)
        except gurobipy.GurobiError as error:
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise _over_the_limit("Gurobi", 2000, program) from None
            raise
        if solver.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
            return True
        if solver.Status not in (GRB.OPTIMAL, GRB.TIME_LIMIT):
            raise SolverError(f"Gurobi failed with status {solver.Status}")
        if solver.SolCount:
            send("solution", variables.X)
        send("bound", getattr(solver, "ObjBound", -math.inf))
        return solver.Status == GRB.OPTIMAL


def _over_the_limit(name: str, limit: int, program: Program) -> SolverError:
    return SolverError(
        f"this model has {len(program.costs):,} variables and {len(program.low):,} constraints, and the free "
        f"edition of {name} takes {limit:,} of each; use a full licence, or solver='highs'"
    )


RUN = {"highs": _highs, "cplex": _cplex, "gurobi": _gurobi}


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C means.
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Solvers print logs and licence terms.
    solver, program, settings = pickle.load(sys.stdin.buffer)
    lock, last_bound = threading.Lock(), -math.inf

    def send(kind: str, content: Any) -> None:
        nonlocal last_bound
        with lock:
            if kind == "bound":
                if content == last_bound or not math.isfinite(content):
                    return
                last_bound = content
            pickle.dump((kind, np.array(content) if kind == "solution" else content), channel)
            channel.flush()

    def end_with_parent() -> None:
        os.read(0, 1)  # It returns when the pipe closes, however the parent ends.
        os._exit(1)

    try:
        # On Windows, loading a compiled library hangs while another thread reads stdin (NumPy issue 24290).
        for module in (PACKAGES[solver], *(["scipy.sparse"] if solver == "gurobi" else [])):
            import_module(module)
        threading.Thread(target=end_with_parent, daemon=True).start()
        send("finished", RUN[solver](Program(*program), Settings(*settings), send))
    except SolverError as error:
        send("error", str(error))
    except Exception as error:
        send("error", f"{LABELS[solver]} failed: {type(error).__name__}: {error}")
    os._exit(0)  # On Windows, HiGHS's threads can hang an orderly exit.


if __name__ == "__main__":
    _serve()
