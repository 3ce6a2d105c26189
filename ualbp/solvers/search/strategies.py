"""Two series of sweeps: ever wider beams for lines, and ever higher ceilings for proofs."""

import math
from collections.abc import Generator
from itertools import count

import numpy as np

from ualbp._compiled.randomness import new_stream
from ualbp.solvers.bounds.dual_prices import Prices
from ualbp.solvers.bounds.pool import can_reprice, list_stations
from ualbp.solvers.bounds.repricing import Pool
from ualbp.solvers.data import Data
from ualbp.solvers.incumbent import Incumbent, Part
from ualbp.solvers.search.sweep import Direction, Sweep, widest

EFFORT_GROWTH = 5  # From one complete sweep to the next.
# Steps of the last complete sweep that pay for a station in the pool, and for a state in the beam's layers.
POOL_STEPS, BEAM_STEPS = 400, 25_000
LEAST_POOLED, MOST_POOLED = 4000, 200_000


def widen_beam(incumbent: Incumbent, seed: int, memory: int, job: int = 0) -> Part:
    """Ends after the widest beam that fits the memory."""
    data = incumbent.data
    random = np.random.RandomState(new_stream(seed, f"beam {job}").view(np.uint32))
    width = 1
    for number in count():
        cost = incumbent.cost
        yield from (guided_beam if data.specialised else _beams)(incumbent, width, number, random)
        if width == widest(incumbent, memory):
            return
        if not (data.uniform_cost and incumbent.cost < cost):
            width = min(math.ceil((1.3 if data.uniform_cost else 1.5) * width), widest(incumbent, memory))


def _beams(incumbent: Incumbent, width: int, number: int, random: np.random.RandomState) -> Part:
    data = incumbent.data
    for direction, turn in _directions(incumbent, number, random):
        # Where only whole stations count, aiming at the bound itself prunes far more.
        aim = incumbent.bound + data.band_cost[0] if data.uniform_cost and number % 2 else np.inf
        ceiling = incumbent.just_under(min(aim, incumbent.cost))
        shape = _beam_shape(incumbent, ceiling, width, random)
        sweep = Sweep(incumbent, ceiling, *shape, _guide(data, random), direction=direction, turn=turn)
        yield from sweep.run()
        incumbent.raise_bound(sweep.floor)


def beam_weight(incumbent: Incumbent) -> float:
    """With specialised models, the beams' time for each unit of annealing. Short stations favour beams."""
    weight = (6.5 / incumbent.tasks_per_station) ** 3 / len(incumbent.data.band_cost) ** 0.5
    return float(np.clip(weight, 0.03, 4))


def guided_beam(incumbent: Incumbent, width: int, number: int, random: np.random.RandomState) -> Part:
    """A beam for specialised models, ranked by column generation's latest prices once there are any."""
    data, ceiling = incumbent.data, incumbent.just_under(incumbent.cost)
    estimate = incumbent.estimate and _blend(data, incumbent.estimate, ceiling, random)
    direction = None
    # With costs, the valid prices of a line's last place hold only in the layout's own direction.
    if (data.uniform_cost or estimate) and (not data.u_shaped or number % 4 == 3):
        direction = Direction(random.choice([Direction.FORWARD, Direction.BACKWARD]))
    steps = int(10 * incumbent.tasks_per_station**2 * width**0.3)
    sweep = Sweep(incumbent, ceiling, width, steps, direction=direction, estimate=estimate)
    yield from sweep.run()
    incumbent.raise_bound(sweep.floor)


def _blend(data: Data, estimate: Prices, ceiling: float, random: np.random.RandomState) -> Prices:
    """A linear programme's prices are extreme ones. Mixed with the tasks' times, they rank states better."""
    by_time = data.fastest_time * estimate.task.sum() / max(1, data.fastest_time.sum())
    task = estimate.task + random.uniform(0.2, 0.7) * (by_time - estimate.task)
    # Prices that are too high would put every state above the ceiling.
    scale = 0.97 * min(1, ceiling / (estimate.bound(data) or 1))
    return Prices(scale * task * random.uniform(0.985, 1.015, len(task)), scale * estimate.band)


def _directions(
    incumbent: Incumbent, number: int, random: np.random.RandomState
) -> list[tuple[Direction, int]]:
    """Each with the number of stations after which it turns, or -1.

    Stations are hardest to fill at the ends and bottlenecks of a graph, so it pays to meet those first and
    to finish where the choice is wide. A straight line is a U too, and has fewer loads to try.
    """
    data = incumbent.data
    if not data.uniform_cost:
        return [(Direction.U if data.u_shaped else Direction.FORWARD, -1)]
    turns = (random.uniform(0.5, 1.1, 2) * (incumbent.plan.max() + 1)).astype(int)
    straight = [(Direction.EITHER, -1), (Direction.BACKWARD, turns[0]), (Direction.FORWARD, turns[1])]
    return [(Direction.U, -1), straight[number % 3]] if data.u_shaped else straight


def _beam_shape(
    incumbent: Incumbent, ceiling: float, width: int, random: np.random.RandomState
) -> tuple[int, int]:
    """The width, and the steps from each state. Where few loads are full enough, width gives way to steps."""
    data = incumbent.data
    if not data.uniform_cost:
        return width, 3000 * width
    stations = max(1, round(ceiling / data.band_cost[0]))
    idle = max(0, data.cycle_time - data.fastest_time.sum() / stations)
    usual, rarity = 300 * width**0.5, data.cycle_time / (idle + 1)
    # Fitted to Scholl's instances: one load in 1,000 being full enough needs no more steps than usual.
    wanted = min(rarity**2 / 4000, 30_000) * 10 ** random.uniform(0, 1)
    steps = min(max(usual, wanted), usual * max(1, width / 4))
    return round(width * usual / steps), int(steps)


def _guide(data: Data, random: np.random.RandomState) -> np.ndarray | None:
    """Without costs, prefer little idle time, and to leave many short tasks, which are easy to fit."""
    if not data.uniform_cost:
        return None
    share = data.fastest_time / data.cycle_time
    noise = random.uniform(0.8, 1.2, len(share))
    by_length, by_count = 10 ** random.uniform((-2, -4.5), (-0.5, -1.5))
    return data.band_cost[0] * (share + by_length * share**2 * noise - by_count)


def raise_ceiling(incumbent: Incumbent, memory: int) -> Part:
    """Each sweep that finds nothing makes its ceiling the bound. Ends when the memory is full."""
    data = incumbent.data
    root = incumbent.prices.bound(data)
    # The work grows like a power of the margin between the root's bound and the ceiling.
    margin, steps, power = (incumbent.cost - root) / 10, 0, 6.0
    direction = Direction.EITHER if data.uniform_cost and not data.u_shaped else None
    pool = None
    while True:
        growth, width = EFFORT_GROWTH ** (1 / power), widest(incumbent, memory)
        margin = max(margin, incumbent.bound - root) * growth
        if can_reprice(data):
            pool = yield from _grow_pool(incumbent, pool, margin, steps)
        if pool:
            # A line found now lowers the last ceiling, and with these prices a narrow beam ranks states well.
            ceiling, narrow = incumbent.just_under(incumbent.cost), min(width, steps // BEAM_STEPS + 1)
            yield from Sweep(incumbent, ceiling, narrow, pool=pool).run()
        aim = incumbent.cost if root + margin * growth**0.7 > incumbent.cost else root + margin
        if data.uniform_cost:
            aim = incumbent.bound + data.band_cost[0]
        sweep = Sweep(incumbent, incumbent.just_under(aim), width, direction=direction, pool=pool)
        if not (yield from _run_unless_prices_change(sweep)):
            continue
        incumbent.raise_bound(sweep.floor)
        if sweep.floor < sweep.ceiling:
            return
        if steps > 10_000:
            power = min(12.0, max(power, math.log(sweep.steps / steps + 1e-9) / math.log(growth)))
        steps = sweep.steps
        yield


def _grow_pool(
    incumbent: Incumbent, pool: Pool | None, margin: float, steps: int
) -> Generator[None, None, Pool | None]:
    """A pool that is worth listing after a sweep of this many steps, or the one there is."""
    wanted = min(steps // POOL_STEPS, MOST_POOLED // 3)
    while wanted > (len(pool.stations) if pool else LEAST_POOLED):
        limit = 1.2 * pool.limit if pool else margin / 3
        # No line under the ceiling has a station whose reduced cost is above the margin.
        if limit >= margin or (larger := (yield from list_stations(incumbent, limit, MOST_POOLED))) is None:
            break
        pool = larger
    return pool


def _run_unless_prices_change(sweep: Sweep) -> Generator[None, None, bool]:
    """Better prices soon repay a fresh start. Returns whether the sweep ran to its end."""
    prices = sweep.incumbent.prices
    for _ in sweep.run():
        yield
        if sweep.incumbent.prices is not prices:
            return False
    return True
