"""Running an algorithm under a budget: restarts, the time limit, Ctrl-C and the result."""

import ctypes
import threading
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import ContextVar
from functools import partial
from inspect import currentframe
from itertools import takewhile
from traceback import walk_stack
from typing import Any

import numpy as np

from ualbp._compiled.jit import clock, compile_ahead, specialise
from ualbp.heuristics.engine.judging import Judge
from ualbp.heuristics.engine.parameters import one_of
from ualbp.heuristics.engine.search import BudgetSpent, SearchState, evaluate_sequence
from ualbp.heuristics.parts.plain_decoder import decode
from ualbp.problem.line import Line
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result

_NO_LIMIT = 2**62
_POLL_SECONDS = 0.1
_PATIENCE_SECONDS = 1.0

# Called in the kernel's place, with the kernel and its arguments. `trace` sets it.
stand_in: ContextVar[Callable[..., None] | None] = ContextVar("stand_in", default=None)


class Execution:
    """One run, whose clock starts now."""

    def __init__(self, name: str, problem: Problem, budget: Budget, seed: int) -> None:
        self.name, self.problem, self.budget, self.seed = name, problem, budget, seed
        self.started = clock()
        self.interrupted, self.uncounted_seconds = False, 0.0
        self.judge: Judge | None = None
        self._warned: set[str] = set()

    @property
    def seconds_left(self) -> float:
        limit = self.budget.seconds
        return float("inf") if limit is None else limit - (clock() - self.started)

    def rounds(self, iterations: int, filling: str) -> int:
        """How often the main loop turns: It_max times, or with "continue" until the budget stops it."""
        goes_on = one_of("filling", filling, "restart", "continue") == "continue"
        return _NO_LIMIT if goes_on and self.budget != Budget() else iterations

    def execute(self, algorithm: Any, search: SearchState, *arguments: Any) -> Result:
        """Run a compiled algorithm.

        Compiled code hears neither Ctrl-C nor the clock. So it runs in a second thread while this one
        waits in Python, and ends it by cutting its budget. Waiting has no effect on the search.
        """
        if watcher := stand_in.get():
            algorithm = partial(watcher, algorithm)
        else:
            compile_ahead(evaluate_sequence, search, 0, 0)  # Half of the work of a first compilation.
            algorithm = specialise(algorithm, search, *arguments)
        self.open(search)
        if self.problem.functions:
            self.judge = Judge(self.problem, search.buffer)
            search.tally.judge = id(self.judge)
        with ThreadPoolExecutor(1) as thread:
            worker = thread.submit(threading.get_ident).result()
            try:
                working = thread.submit(self.repeat, lambda: algorithm(search, *arguments))
                while not working.done():
                    if (left := self.seconds_left) <= 0:
                        self.close(search)
                    wait([working], left if 0 < left < _POLL_SECONDS else _POLL_SECONDS)
            except KeyboardInterrupt:
                self.interrupted = True
            finally:
                self.close(search)
            if self.interrupted and self.judge and not wait([thread.submit(int)], _PATIENCE_SECONDS).done:
                _interrupt(worker)  # A user's function does not return.
        if not self.interrupted:
            working.result()
        return self.result(search)

    def open(self, search: SearchState) -> None:
        search.tally.limit = self.budget.evaluations or _NO_LIMIT

    def close(self, search: SearchState) -> None:
        """Allow no further evaluation, unless it is the first."""
        search.tally.limit = 1

    def repeat(self, once: Callable[[], object]) -> None:
        """Section 5.1: start afresh until the budget is spent. With no budget, run once."""
        # As plain Python, the arithmetic must be as quiet as compiled: the random stream wraps round.
        with suppress(BudgetSpent), np.errstate(all="ignore"):
            once()
            while self.budget != Budget():
                once()

    def result(self, search: SearchState) -> Result:
        solutions, tally = search.solutions, search.tally
        if not tally.spent:
            raise KeyboardInterrupt  # It came before the first line.
        improvements = search.convergence[: tally.improvements].tolist()
        line = (
            decode(self.problem, solutions.order[-1].tolist(), solutions.models[-1]) if improvements else None
        )
        return self.outcome(line, int(tally.spent), [(int(spent), cost) for spent, cost in improvements])

    def outcome(
        self, line: Line | None, evaluations: int, convergence: Sequence[tuple[int, float]]
    ) -> Result:
        if line is not None:  # The decoder's cost, but for rounding.
            convergence = [*convergence[:-1], (convergence[-1][0], self.problem.value(line))]
        elif self.judge:
            self.warn(
                f"found no allowed line in {evaluations:,} evaluations; the least that "
                f"{self.problem.functions['violations']} gave was {self.judge.least_violations:g}"
            )
        return Result(
            self.problem,
            self.name,
            line,
            self.seed,
            evaluations=evaluations,
            seconds=clock() - self.started,
            convergence=convergence,
            interrupted=self.interrupted,
            uncounted_seconds=self.uncounted_seconds,
        )

    def warn(self, what: str) -> None:
        """Once in a run. The warning points to the user's call, however deep in the library this is."""
        if what in self._warned:
            return
        self._warned.add(what)
        inside = takewhile(
            lambda place: place[0].f_globals.get("__name__", "").startswith("ualbp."),
            walk_stack(currentframe()),
        )
        warnings.warn(f"{self.name} {what}", stacklevel=1 + len([*inside]))


def _interrupt(thread: int) -> None:
    """Pass Ctrl-C on to a thread that is in Python code. Only the main thread hears it by itself."""
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt))
