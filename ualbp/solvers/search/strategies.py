"""Two series of sweeps: ever wider beams for lines, and ever higher ceilings for proofs."""

import math
from itertools import count

import numpy as np

from ualbp._compiled.randomness import new_stream
from ualbp.solvers.incumbent import Incumbent, Part
from ualbp.solvers.search.sweep import Sweep, widest


def widen_beam(incumbent: Incumbent, seed: int, memory: int, job: int = 0) -> Part:
    """Ends after the widest beam that fits the memory."""
    random = np.random.RandomState(new_stream(seed, f"beam {job}").view(np.uint32))
    width = 1
    for number in count():
        cost = incumbent.cost
        # Where only whole stations count, aiming at the bound itself prunes far more.
        aim = incumbent.bound + incumbent.data.band_cost[0] if incumbent.data.plain and number % 2 else cost
        steps = int(300 * width**0.5) if incumbent.data.plain else 3000 * width
        sweep = Sweep(
            incumbent, incumbent.just_under(min(aim, cost)), width, steps, _guide(incumbent, random)
        )
        yield from sweep.run()
        incumbent.raise_bound(sweep.floor)
        if width == widest(incumbent, memory):
            return
        if not (incumbent.data.plain and incumbent.cost < cost):
            width = min(math.ceil(1.5 * width), widest(incumbent, memory))


def _guide(incumbent: Incumbent, random: np.random.RandomState) -> np.ndarray | None:
    """Without costs, prefer little idle time, and to leave the short tasks, which are easy to fit."""
    if not incumbent.data.plain:
        return None
    share = incumbent.data.fastest_time / incumbent.data.cycle_time
    noise = random.uniform(0.8, 1.2, len(share))
    return incumbent.data.band_cost[0] * share * (1 + 10 ** random.uniform(-2, 0) * share * noise)


def raise_ceiling(incumbent: Incumbent, memory: int) -> Part:
    """Each sweep that finds nothing makes its ceiling the bound. Ends when the memory is full."""
    root = incumbent.prices.bound(incumbent.data)
    margin, steps, power = (incumbent.cost - root) / 10, 0, 3.0
    while True:
        growth = 4 ** (1 / power)
        margin = max(margin, incumbent.bound - root) * growth
        aim = incumbent.cost if root + margin * growth > incumbent.cost else root + margin
        if incumbent.data.plain:
            aim = incumbent.bound + incumbent.data.band_cost[0]
        sweep = Sweep(incumbent, incumbent.just_under(aim), widest(incumbent, memory))
        yield from sweep.run()
        incumbent.raise_bound(sweep.floor)
        if sweep.floor < sweep.ceiling:
            return
        # The work grows like a power of the margin. Aim for each sweep to take 4 times the last.
        if steps > 10_000:
            power = min(12.0, max(2.0, math.log(sweep.steps / steps + 1e-9) / math.log(growth)))
        steps = sweep.steps
        yield
