"""Running a solver's parts side by side, until a proof, the budget's end or Ctrl-C."""

import sys
import time
from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass
from numbers import Integral, Real

from ualbp.errors import InputError
from ualbp.problem.result import Result
from ualbp.solvers.board import Board, Part


@dataclass
class Share:
    """A part, and its weight in sharing a thread.

    It waits until the others have had `used` seconds. If it `fades`, it gets less while no better line comes.
    """

    part: Part
    weight: float
    used: float = 0.0
    fades: bool = False


def check_resources(jobs: int, memory_limit: float) -> int:
    """Returns the memory limit, given in GiB, in bytes."""
    if not isinstance(jobs, Integral) or jobs < 1:
        raise InputError(f"jobs must be a whole number of at least 1, not {jobs!r}")
    if not isinstance(memory_limit, Real) or not 0 < memory_limit <= 64:
        raise InputError(f"memory_limit must be above 0 and at most 64 (GiB), not {memory_limit!r}")
    return int(memory_limit * 2**30)


def run(board: Board, threads: Sequence[Sequence[Share]], name: str, seed: int, progress: bool) -> Result:
    """Compiled code releases the GIL, so threads use a core each. Only one can keep to a count exactly."""
    display, interrupted = _Display(board, progress), False
    with ThreadPoolExecutor(len(threads)) as pool:
        try:
            others = [pool.submit(take_turns, board, shares) for shares in threads[1:]]
            take_turns(board, threads[0], display)
            while wait(others, 0.1, FIRST_EXCEPTION).not_done and not board.finished:
                display()
        except KeyboardInterrupt:
            interrupted = True
        finally:
            board.stopped = True
            display.close()
    if not interrupted:
        for other in others:
            other.result()
    seconds = board.seconds
    return Result(
        board.problem,
        name,
        board.line(board.plan),
        seed,
        lower_bound=float(min(board.bound, board.cost)),
        proven=bool(board.proven),
        evaluations=board.evaluations,
        seconds=seconds,
        convergence=tuple(board.convergence),
        interrupted=interrupted,
    )


def take_turns(board: Board, shares: Sequence[Share], display: "_Display | None" = None) -> None:
    """Each turn goes to the part that is furthest behind its share."""

    def now() -> float:
        return board.effort * 5e-8 if board.budget.evaluations else board.seconds

    active = list(shares)
    while active and not board.finished:
        share, start = min(active, key=lambda each: each.used), now()
        if next(share.part, _ENDED) is _ENDED:
            active.remove(share)
        recency = 4 * (board.convergence[-1][0] + 1) / (board.evaluations + 1) if share.fades else 1
        share.used += (now() - start) / share.weight / min(1, max(0.25, recency))
        if display:
            display()


_ENDED = object()


class _Display:
    """One line on standard error, rewritten a few times a second."""

    def __init__(self, board: Board, wanted: bool) -> None:
        self.board, self.due, self.length = board, time.monotonic() + 0.5 if wanted else float("inf"), 0

    def __call__(self) -> None:
        if time.monotonic() >= self.due:
            board, self.due = self.board, time.monotonic() + 0.25
            gap = 1 - board.bound / board.cost if board.cost else 0.0
            self._show(
                f"{board.seconds:.1f} s: best {board.cost:.7g}, bound {board.bound:.7g}, gap {gap:.2%}"
            )

    def close(self) -> None:
        if self.length:
            self._show("")

    def _show(self, text: str) -> None:
        print(f"\r{text:{self.length}}\r", end="", file=sys.stderr, flush=True)
        self.length = len(text)
