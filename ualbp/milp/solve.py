"""The paper's model (13)-(25), solved by HiGHS, CPLEX or Gurobi."""

import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np
from tqdm import tqdm

from ualbp.errors import InfeasibleError, InputError, InvalidLineError, UalbpError
from ualbp.milp import backends
from ualbp.milp.model import Model, checked_start
from ualbp.milp.part import Part
from ualbp.milp.tightened import least_costs
from ualbp.problem.line import Line, Station
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result

# A solver's tolerances are absolute, near 1e-6. With the largest cost at this size they lose nothing.
_LARGEST_COST = 1e5
_TOLERANCE = 1e-4  # The most that they are taken to move a bound.
_ZERO_GAP = 1e-9
_SEEDS = 2 * 10**9  # As many as all three solvers take.
_POLL_SECONDS = 0.1
_GRACE_SECONDS = 5  # Past its time limit, before a solver that has not noticed it is stopped.

Messages = queue.SimpleQueue[tuple[str, Any]]


def solve(
    problem: Problem,
    budget: Budget,
    seed: int,
    *,
    as_printed: bool = False,
    tightened: bool = False,
    solver: str = "highs",
    start: Line | None = None,
    free: Sequence[Station] | None = None,
    most_stations: int | None = None,
    jobs: int = 1,
    progress: bool = False,
) -> Result:
    """Solve to a proof, or until the time limit, with the `solver` "highs", "cplex" or "gurobi".

    (20) as printed admits only lines that are straight once unrolled. So that result answers the straight
    problem, which is the only one that its bound and its proof hold for. `tightened` solves a stronger form
    of the model, with the same optimum.

    The result is never worse than `start`. With `free`, some of the start's stations, only those are solved
    again, and the result has neither a bound nor a proof. `most_stations` caps the line's stations; the bound
    and the proof still speak of all lines.
    """
    if budget.evaluations is not None:
        raise InputError("milp counts no evaluations; give it a time limit")
    for name, flag in {"as_printed": as_printed, "tightened": tightened}.items():
        if flag not in (True, False):
            raise InputError(f"{name} must be True or False, not {flag!r}")
    require_solver(solver)
    started = time.perf_counter()
    deadline = time.time() + (math.inf if budget.seconds is None else budget.seconds)
    answered = replace(problem, layout="straight") if as_printed else problem
    start = checked_start(answered, most_stations, start)
    if free is None:
        model = Model(problem, as_printed, tightened, most_stations, start)
    else:
        model = Part(answered, tightened, most_stations, start, free)
    program, scale = scaled_program(model)
    incumbent = _Incumbent(model, answered, scale, started)
    if start is not None:
        incumbent.keep(start)
    if model.start is not None:
        incumbent.offer(model.start)
    settings = backends.Settings(deadline, jobs, seed % _SEEDS, model.start, tightened)
    interrupted = False
    try:
        with _solving(solver, program, settings) as messages:
            incumbent.follow(messages, deadline + _GRACE_SECONDS, progress)
    except KeyboardInterrupt:
        interrupted = True
    if incumbent.infeasible:
        if most_stations is None or model.start is not None:
            raise UalbpError(f"{backends.LABELS[solver]} failed: it calls a feasible model infeasible")
        raise InfeasibleError(f"no line fits most_stations={most_stations}; allow more")
    bound = _bound_for_all_lines(incumbent.sure_bound(), model, most_stations)
    asked = {} if start is None else {"start": answered.value(start)}
    return Result(
        answered,
        "milp",
        incumbent.line,
        seed,
        lower_bound=min(max(bound, 0.0), incumbent.value) if math.isfinite(bound) else None,
        proven=incumbent.closed and incumbent.value * (1 - _ZERO_GAP) <= bound,
        seconds=time.perf_counter() - started,
        parameters=asked | ({"free": [k + 1 for k in model.free]} if isinstance(model, Part) else {}),
        convergence=incumbent.convergence,
        interrupted=interrupted,
    )


def _bound_for_all_lines(bound: float, model: Model, most_stations: int | None) -> float:
    """The solver's bound holds for the lines in its model. This one also holds for those left out."""
    if not model.whole_line:
        return -math.inf
    if most_stations is None:
        return bound
    return float(least_costs(model.arrays)[most_stations:].min(initial=bound))


def require_solver(solver: str) -> None:
    if not isinstance(solver, str) or solver not in backends.PACKAGES:
        raise InputError(f"the solver must be 'highs', 'cplex' or 'gurobi', not {solver!r}")
    if find_spec(package := backends.PACKAGES[solver]) is None:
        raise InputError(f"solver={solver!r} needs the package {package}: pip install {package}")


def scaled_program(model: Model) -> tuple[backends.Program, float]:
    """The program for a solver, and the factor on its costs.

    A price far above the cost of a whole line would hide all others in the solver's tolerance. No optimum
    pays it, so it may as well be lower.
    """
    costs = model.costs
    if model.start is not None:
        costs = costs.clip(max=2 * costs @ model.start)
    scale = _LARGEST_COST / (costs.max() or 1)
    return model.program()._replace(costs=costs * scale), scale


class _Incumbent:
    """The solver's bound, and the best of its solutions that pass our check.

    Within the solver's tolerance, a solution may overrun the cycle time.
    """

    def __init__(self, model: Model, problem: Problem, scale: float, started: float) -> None:
        self.model, self.problem, self.scale, self.started = model, problem, scale, started
        self.line: Line | None = None
        self.value, self.bound, self.closed = math.inf, -math.inf, False
        self.infeasible = False
        self.convergence: list[tuple[float, float]] = []

    def offer(self, values: np.ndarray) -> None:
        with suppress(InvalidLineError):
            self.keep(self.model.line(values))

    def keep(self, line: Line) -> None:
        if self.problem.value(line) < self.value:
            self.line, self.value = line, self.problem.value(line)
            self.convergence.append((time.perf_counter() - self.started, self.value))

    def sure_bound(self) -> float:
        """Where the line costs next to nothing beside the dearest variable, the solver's tolerance counts."""
        if 0 < self.value * self.scale < _LARGEST_COST / 1000:
            return self.bound - _TOLERANCE / self.scale
        return self.bound

    def follow(self, messages: Messages, deadline: float, progress: bool) -> None:
        """Take in what the solver says, until it finishes or the deadline passes."""
        style = "{desc} {elapsed}{postfix}"
        with tqdm(desc="milp", bar_format=style, disable=not progress, leave=False) as bar:
            solved = False
            while time.time() < deadline or not messages.empty():
                try:
                    kind, content = messages.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    bar.set_postfix_str(f"best {self.value:.7g}" if self.line else "no line yet")
                    continue
                if kind == "solution":
                    solved = True
                    self.offer(content)
                elif kind == "bound":
                    self.bound = content / self.scale
                elif kind == "error":
                    raise UalbpError(content)
                else:
                    self.closed, self.infeasible = content, content and not solved
                    return


@contextmanager
def _solving(solver: str, program: backends.Program, settings: backends.Settings) -> Iterator[Messages]:
    """The messages of a solver in a process of its own, which ends with the block.

    Only a process can be stopped at once: on a large model HiGHS goes a minute without looking for Ctrl-C.
    """
    process: Any = subprocess.Popen(
        [sys.executable, "-P", backends.__file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
    )
    messages: Messages = queue.SimpleQueue()

    def converse() -> None:
        with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
            pickle.dump((solver, tuple(program), tuple(settings)), process.stdin)
            process.stdin.flush()
            while True:
                messages.put(pickle.load(process.stdout))
        messages.put(("error", f"{backends.LABELS[solver]} died: killed, crashed or out of memory"))

    try:
        threading.Thread(target=converse, daemon=True).start()
        yield messages
    finally:
        process.kill()
        process.wait()
        # On Windows that was only a launcher. The solver itself ends when its input closes.
        for pipe in (process.stdin, process.stdout):
            with suppress(OSError):
                pipe.close()
