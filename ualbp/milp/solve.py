"""The paper's model (13)-(25), solved by HiGHS, CPLEX or Gurobi."""

import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from typing import Any

import numpy as np
from tqdm import tqdm

from ualbp.errors import InputError, InvalidLineError, UalbpError
from ualbp.milp import backends
from ualbp.milp.model import Model
from ualbp.problem.line import Line
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result

# A solver's tolerances are absolute, near 1e-6. With the largest cost at this size they lose nothing.
_LARGEST_COST = 1e5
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
    jobs: int = 1,
    progress: bool = False,
) -> Result:
    """Solve to a proof, or until the time limit, with the `solver` "highs", "cplex" or "gurobi".

    (20) as printed admits only lines that are straight once unrolled. So that result answers the straight
    problem, which is the only one that its bound and its proof hold for. `tightened` solves a stronger form
    of the model, with the same optimum.
    """
    if budget.evaluations is not None:
        raise InputError("milp counts no evaluations; give it a time limit")
    for name, flag in {"as_printed": as_printed, "tightened": tightened}.items():
        if flag not in (True, False):
            raise InputError(f"{name} must be True or False, not {flag!r}")
    require_solver(solver)
    started = time.perf_counter()
    deadline = time.time() + (math.inf if budget.seconds is None else budget.seconds)
    model = Model(problem, as_printed, tightened)
    if as_printed:
        problem = Problem(problem.instance, "straight", problem.objective)
    incumbent = _Incumbent(model, problem, started)
    if model.start is not None:
        incumbent.offer(model.start)
    settings = backends.Settings(deadline, jobs, seed % _SEEDS, model.start)
    interrupted = False
    try:
        with _solving(solver, model.program(incumbent.scale), settings) as messages:
            incumbent.follow(messages, deadline + _GRACE_SECONDS, progress)
    except KeyboardInterrupt:
        interrupted = True
    return Result(
        problem,
        "milp",
        incumbent.line,
        seed,
        lower_bound=min(max(incumbent.bound, 0.0), incumbent.value)
        if math.isfinite(incumbent.bound)
        else None,
        proven=incumbent.closed and incumbent.value * (1 - _ZERO_GAP) <= incumbent.bound,
        seconds=time.perf_counter() - started,
        convergence=incumbent.convergence,
        interrupted=interrupted,
    )


def require_solver(solver: str) -> None:
    if not isinstance(solver, str) or solver not in backends.PACKAGES:
        raise InputError(f"the solver must be 'highs', 'cplex' or 'gurobi', not {solver!r}")
    if find_spec(package := backends.PACKAGES[solver]) is None:
        raise InputError(f"solver={solver!r} needs the package {package}: pip install {package}")


class _Incumbent:
    """The solver's bound, and the best of its solutions that pass our check.

    Within the solver's tolerance, a solution may overrun the cycle time.
    """

    def __init__(self, model: Model, problem: Problem, started: float) -> None:
        self.model, self.problem, self.started = model, problem, started
        self.scale = _LARGEST_COST / (model.costs.max() or 1)
        self.line: Line | None = None
        self.value, self.bound, self.closed = math.inf, -math.inf, False
        self.convergence: list[tuple[float, float]] = []

    def offer(self, values: np.ndarray) -> None:
        with suppress(InvalidLineError):
            line = self.model.line(values, self.problem)
            if self.problem.value(line) < self.value:
                self.line, self.value = line, self.problem.value(line)
                self.convergence.append((time.perf_counter() - self.started, self.value))

    def follow(self, messages: Messages, deadline: float, progress: bool) -> None:
        """Take in what the solver says, until it finishes or the deadline passes."""
        style = "{desc} {elapsed}{postfix}"
        with tqdm(desc="milp", bar_format=style, disable=not progress, leave=False) as bar:
            while time.time() < deadline or not messages.empty():
                try:
                    kind, content = messages.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    bar.set_postfix_str(f"best {self.value:.7g}" if self.line else "no line yet")
                    continue
                if kind == "solution":
                    self.offer(content)
                elif kind == "bound":
                    self.bound = content / self.scale
                elif kind == "error":
                    raise UalbpError(content)
                else:
                    self.closed = content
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
