"""Running a solver's parts side by side, until a proof, the budget's end or Ctrl-C."""

import sys
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from numbers import Integral, Real

from ualbp.errors import InputError
from ualbp.problem.line import Line
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result
from ualbp.problem.start import start_line
from ualbp.problem.times import DIGITS
from ualbp.solvers.incumbent import Incumbent, Part

FLOAT_NOISE = 1e-14  # Three times 2/3 is over 2 by less than this share, when each is kept to 15 digits.


@dataclass
class Share:
    """A part, and its weight in sharing a thread.

    It waits for `after` evaluations by the others. If it `fades`, it gets less while no better line comes.
    """

    part: Part
    weight: float
    after: int = 0
    fades: bool = False
    used: float = 0.0


# Gives the parts for each thread, from the incumbent, the seed, the memory in bytes and the number of jobs.
Threads = Callable[[Incumbent, int, int, int], list[list[Share]]]


def check_resources(jobs: int, memory_limit: float) -> int:
    """Returns the memory limit, given in GiB, in bytes."""
    if not isinstance(jobs, Integral) or jobs < 1:
        raise InputError(f"jobs must be a whole number of at least 1, not {jobs!r}")
    if not isinstance(memory_limit, Real) or not 0 < memory_limit <= 64:
        raise InputError(f"memory_limit must be above 0 and at most 64 (GiB), not {memory_limit!r}")
    return int(memory_limit * 2**30)


def solve_with(
    threads: Threads,
    name: str,
    problem: Problem,
    budget: Budget,
    seed: int,
    memory_limit: float,
    jobs: int,
    progress: bool,
    start: Line | None,
) -> Result:
    """A whole run at a given cycle time."""
    memory = check_resources(jobs, memory_limit)
    incumbent = Incumbent(problem, budget)
    if start is not None:
        incumbent.offer_line(start := start_line(problem, start))
    parts = threads(incumbent, seed, memory, 1 if budget.evaluations else jobs)
    result = run(incumbent, parts, name, seed, progress)
    if start is not None:
        result = replace(result, parameters={"start": problem.value(start)})
    assert result.line is not None
    longest, cycle_time = max(result.line.station_times), problem.instance.cycle_time
    if longest > cycle_time * (1 + FLOAT_NOISE):
        warnings.warn(
            f"a station takes {longest}, over the cycle time {cycle_time}, because times count only to the "
            f"cycle time's {DIGITS}th digit; the lower bound holds, but the line is not called optimal",
            stacklevel=4,
        )
        return replace(result, proven=False)
    return result


def run(
    incumbent: Incumbent, threads: Sequence[Sequence[Share]], name: str, seed: int, progress: bool
) -> Result:
    """Compiled code releases the GIL, so threads use a core each. Only one can keep to a count exactly."""
    display, interrupted = Display(lambda: _describe(incumbent), progress), False
    with ThreadPoolExecutor(len(threads)) as pool:
        try:
            others = [pool.submit(take_turns, incumbent, shares) for shares in threads[1:]]
            take_turns(incumbent, threads[0], display)
            while wait(others, 0.1, FIRST_EXCEPTION).not_done and not incumbent.finished:
                display()
        except KeyboardInterrupt:
            interrupted = True
        finally:
            incumbent.stopped = True
            display.close()
    if not interrupted:
        for other in others:
            other.result()
    seconds = incumbent.seconds
    return Result(
        incumbent.problem,
        name,
        incumbent.best_line(),
        seed,
        lower_bound=float(min(incumbent.bound, incumbent.cost)),
        proven=bool(incumbent.proven),
        evaluations=incumbent.evaluations,
        seconds=seconds,
        convergence=tuple(incumbent.convergence),
        interrupted=interrupted,
    )


def take_turns(incumbent: Incumbent, shares: Sequence[Share], display: "Display | None" = None) -> None:
    """Until the parts end, or the incumbent is finished."""
    each_turn = turns(incumbent, shares)
    while not incumbent.finished and advance(each_turn):
        if display:
            display()


def turns(incumbent: Incumbent, shares: Sequence[Share]) -> Part:
    """The parts as one. Each turn goes to the part that is furthest behind its share."""

    def now() -> float:
        return incumbent.effort * 5e-8 if incumbent.budget.evaluations else incumbent.seconds

    active = list(shares)
    while active:
        share = min(active, key=lambda each: (incumbent.evaluations < each.after, each.used))
        start = now()
        if not advance(share.part):
            active.remove(share)
        recency = 2 * (incumbent.convergence[-1][0] + 1) / (incumbent.evaluations + 1) if share.fades else 1
        share.used += (now() - start) / share.weight / min(1, max(0.08, recency))
        yield


def advance(part: Part) -> bool:
    """Give the part one turn. Returns whether it has more to do."""
    return next(part, False) is None


def _describe(incumbent: Incumbent) -> str:
    cost, bound = incumbent.cost, incumbent.bound
    gap = 1 - bound / cost if cost else 0.0
    return f"{incumbent.seconds:.1f} s: best {cost:.7g}, bound {bound:.7g}, gap {gap:.2%}"


class Display:
    """One line on standard error, rewritten a few times a second."""

    def __init__(self, describe: Callable[[], str], wanted: bool) -> None:
        self.describe, self.length = describe, 0
        self.due = time.monotonic() + 0.5 if wanted else float("inf")

    def __call__(self) -> None:
        if time.monotonic() >= self.due:
            self.due = time.monotonic() + 0.25
            self._show(self.describe())

    def close(self) -> None:
        if self.length:
            self._show("")

    def _show(self, text: str) -> None:
        print(f"\r{text:{self.length}}\r", end="", file=sys.stderr, flush=True)
        self.length = len(text)
