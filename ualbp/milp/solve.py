"""The paper's model (13)-(25), solved by HiGHS."""

import math
import time
from contextlib import suppress
from typing import Any

import highspy
import numpy as np
from tqdm import tqdm

from ualbp.errors import InputError, InvalidLineError, UalbpError
from ualbp.milp.model import Model
from ualbp.problem.line import Line
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result

# HiGHS's tolerances are absolute, near 1e-6. With the largest cost at this size they lose nothing.
_LARGEST_COST = 1e5
_ZERO_GAP = 1e-9
_POLL_SECONDS = 0.1
_STOPPED_EARLY = (highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kInterrupt)


def solve(
    problem: Problem,
    budget: Budget,
    seed: int,
    *,
    as_printed: bool = False,
    tightened: bool = False,
    jobs: int = 1,
    progress: bool = False,
) -> Result:
    """Solve to a proof, or until the time limit.

    (20) as printed admits only lines that are straight once unrolled. So that result answers the straight
    problem, which is the only one that its bound and its proof hold for. `tightened` adds two families of
    valid inequalities to the paper's model.
    """
    if budget.evaluations is not None:
        raise InputError("milp counts no evaluations; give it a time limit")
    for name, flag in {"as_printed": as_printed, "tightened": tightened}.items():
        if flag not in (True, False):
            raise InputError(f"{name} must be True or False, not {flag!r}")
    started = time.perf_counter()
    model = Model(problem, as_printed, tightened)
    if as_printed:
        problem = Problem(problem.instance, "straight", problem.objective)
    scale = _LARGEST_COST / (model.costs.max() or 1)
    solver, best = model.highs(scale), _Incumbent(model, problem, started)
    options = {"threads": jobs, "random_seed": seed % 2**31, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    if budget.seconds is not None:
        options["time_limit"] = max(0.0, budget.seconds - (time.perf_counter() - started))
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.cbMipImprovingSolution.subscribe(lambda event: best.offer(event.data_out.mip_solution))
    interrupted = _run(solver, best, progress)

    status = solver.getModelStatus()
    if status != highspy.HighsModelStatus.kOptimal and status not in _STOPPED_EARLY:
        raise UalbpError(f"HiGHS failed on a feasible model: {solver.modelStatusToString(status)}")
    if solver.getSolution().value_valid:
        best.offer(solver.getSolution().col_value)
    bound = solver.getInfo().mip_dual_bound / scale
    finished = status == highspy.HighsModelStatus.kOptimal
    return Result(
        problem,
        "milp",
        best.line,
        seed,
        lower_bound=min(max(bound, 0.0), best.value) if math.isfinite(bound) else None,
        proven=finished and best.value * (1 - _ZERO_GAP) <= bound,
        seconds=time.perf_counter() - started,
        convergence=best.convergence,
        interrupted=interrupted,
    )


class _Incumbent:
    """The best of HiGHS's solutions that pass our check. Within its tolerance, one may overrun the cycle."""

    def __init__(self, model: Model, problem: Problem, started: float) -> None:
        self.model, self.problem, self.started = model, problem, started
        self.line: Line | None = None
        self.value = math.inf
        self.convergence: list[tuple[float, float]] = []

    def offer(self, values: Any) -> None:
        with suppress(InvalidLineError):
            line = self.model.line(np.asarray(values), self.problem)
            if self.problem.value(line) < self.value:
                self.line, self.value = line, self.problem.value(line)
                self.convergence.append((time.perf_counter() - self.started, self.value))


def _run(solver: Any, best: _Incumbent, progress: bool) -> bool:
    """Solve in a second thread, so that this one hears Ctrl-C. Returns whether it came."""
    solver.HandleUserInterrupt = True
    solver.startSolve()
    try:
        with tqdm(
            desc="milp", bar_format="{desc} {elapsed}{postfix}", disable=not progress, leave=False
        ) as bar:
            while not solver.wait(_POLL_SECONDS)[0]:
                bar.set_postfix_str(f"best {best.value:.7g}" if best.line else "no line yet")
    except KeyboardInterrupt:
        return True
    finally:
        solver.cancelSolve()
        solver.wait()
    return False
