"""Two series of sweeps: ever wider beams for lines, and ever higher ceilings for proofs."""

import math
from itertools import count

import numpy as np

from ualbp._compiled.randomness import new_stream
from ualbp.solvers.board import Board, Part
from ualbp.solvers.sweep import Sweep, widest


def widen_beam(board: Board, seed: int, memory: int, job: int = 0) -> Part:
    """Ends after the widest beam that fits the memory."""
    random = np.random.RandomState(new_stream(seed, f"beam {job}").view(np.uint32))
    width = 1
    for number in count():
        cost = board.cost
        # Where only whole stations count, aiming at the bound itself prunes far more.
        aim = board.bound + board.data.band_cost[0] if board.data.plain and number % 2 else cost
        steps = int(300 * width**0.5) if board.data.plain else 3000 * width
        sweep = Sweep(board, board.just_under(min(aim, cost)), width, steps, _guide(board, random))
        yield from sweep.run()
        board.raise_bound(sweep.floor)
        if width == widest(board, memory):
            return
        if not (board.data.plain and board.cost < cost):
            width = min(math.ceil(1.5 * width), widest(board, memory))


def _guide(board: Board, random: np.random.RandomState) -> np.ndarray | None:
    """Without costs, prefer little idle time, and to leave the short tasks, which are easy to fit."""
    if not board.data.plain:
        return None
    share = board.data.fastest_time / board.data.cycle_time
    noise = random.uniform(0.8, 1.2, len(share))
    return board.data.band_cost[0] * share * (1 + 10 ** random.uniform(-2, 0) * share * noise)


def raise_ceiling(board: Board, memory: int) -> Part:
    """Each sweep that finds nothing makes its ceiling the bound. Ends when the memory is full."""
    root = board.prices.bound(board.data)
    margin, steps, power = (board.cost - root) / 10, 0, 3.0
    while True:
        growth = 4 ** (1 / power)
        margin = max(margin, board.bound - root) * growth
        aim = board.cost if root + margin * growth > board.cost else root + margin
        if board.data.plain:
            aim = board.bound + board.data.band_cost[0]
        sweep = Sweep(board, board.just_under(aim), widest(board, memory))
        yield from sweep.run()
        board.raise_bound(sweep.floor)
        if sweep.floor < sweep.ceiling:
            return
        # The work grows like a power of the margin. Aim for each sweep to take 4 times the last.
        if steps > 10_000:
            power = min(12.0, max(2.0, math.log(sweep.steps / steps + 1e-9) / math.log(growth)))
        steps = sweep.steps
        yield
