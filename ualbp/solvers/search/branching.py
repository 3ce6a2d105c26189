"""Extend partial lines by every station that could lead to a line under a ceiling."""

from typing import NamedTuple

import numpy as np

from ualbp._compiled.jit import inline, kernel, subroutine
from ualbp.solvers.configurations import Configurations
from ualbp.solvers.data import Data, unsigned
from ualbp.solvers.equipment import Knapsack, cheapest_models
from ualbp.solvers.search.dominance import is_dominated
from ualbp.solvers.search.layer import Layer, admit
from ualbp.solvers.search.station_load import (
    StationLoad,
    add_next,
    equip_station,
    may_be_worth,
    open_station,
    sort_ready,
    take_back,
)

PLACE = np.dtype(
    [
        ("parent", "i8"),  # In the batch.
        ("row", "i8"),  # Of the parent's prices.
        ("band", "i8"),
        ("configuration", "i8"),  # Counts down to 0.
        ("reach", "i8"),  # The entries that the station can reach.
        ("depth", "i8"),  # -1 between stations
        ("sides", "i8"),  # A bit for each side that the station may use.
        ("steps", "i8"),  # On this parent, band and configuration.
        ("most_steps", "i8"),
        ("stations", "i8"),  # The most that may follow this one.
        ("most_room", "i8"),  # With more time left over, the other tasks need too many stations.
        ("ceiling", "f8"),
        ("worst_rank", "f8"),  # A child that ranks no better would not be kept.
        ("cutoff", "f8"),  # Nor would one whose bound by prices reaches this.
        ("floor", "f8"),  # No line that was given up for lack of steps or for its rank costs less.
        ("priced", "f8"),  # The prices of the parent's unplaced tasks.
        ("guided", "f8"),  # Likewise their guides.
        ("base", "f8"),  # A child's bound is at least this less its station's worth.
        ("trade_offs", "?"),
    ]
)


class Branching(NamedTuple):
    place: np.ndarray  # [1] of PLACE
    band_price: np.ndarray  # [band]
    guide: np.ndarray  # [task]: what leaving it unplaced adds to a state's rank
    easier: np.ndarray  # [entry, task]
    work: np.ndarray  # [band]: of the parent's unplaced tasks
    highest: np.ndarray  # [band]: how many of them are in it
    tasks: np.ndarray  # Those of the station that is being closed.


class Batch(NamedTuple):
    """Parents, with a row of prices for each or one row for all."""

    states: np.ndarray  # [parent]: its place in its layer
    unplaced: np.ndarray  # [parent, word]
    labels: np.ndarray  # [parent]
    prices: np.ndarray  # [row, task]
    offset: np.ndarray  # [row]: any tasks that are left cost at least this plus their prices


@kernel
def expand(
    data: Data,
    knapsack: Knapsack,
    ways: Configurations | None,
    load: StationLoad,
    branching: Branching,
    parents: Batch,
    children: Layer,
    steps: int,
) -> int:
    """Go on for about this many steps, or until `children` is full. Returns the steps taken."""
    place, done = branching.place[0], 0
    while done < steps and children.size[0] < len(children.labels):
        if place.depth < 0:
            if place.configuration == 0:
                if not _next_band(data, branching, parents, load.left):
                    break
                _aim(data, branching, parents)
                place.reach = open_station(data, load, place.sides, place.band)
                place.configuration = 1 if ways is None else len(ways.price)
            place.configuration -= 1
            place.depth = place.steps = 0
            equip_station(data, load, ways, place.configuration, parents.prices[place.row], place.reach)
            if ways is not None and len(ways.price) > 1:
                sort_ready(load, parents.prices[place.row], place.base - min(place.ceiling, place.cutoff))
        if place.steps >= place.most_steps:
            place.floor = min(place.floor, parents.labels[place.parent].bound)
        taken, found = _next_load(data, load, ways, branching, steps - done)
        done += taken
        if found:
            _close_station(data, knapsack, load, branching, parents, children)
    return done


@inline
def _next_load(
    data: Data, load: StationLoad, ways: Configurations | None, branching: Branching, steps: int
) -> tuple[int, bool]:
    """Look for the next load that may be worth closing. Returns the steps, and whether it found one."""
    place = branching.place[0]
    depth, most_room, found, taken = place.depth, place.most_room, False, 0
    needed = place.base - min(place.ceiling, place.cutoff)
    if place.steps < place.most_steps:
        steps = min(steps, place.most_steps - place.steps)
    else:
        needed = np.inf  # Takes every task back.
    while depth >= 0 and taken < steps and not found:
        taken += 1
        if add_next(data, load, ways, depth, needed):
            depth += 1
            found = load.levels[unsigned(depth)].room <= most_room and may_be_worth(load, depth, needed)
        else:
            depth -= 1
            if depth >= 0:
                take_back(data, load, depth)
    place.depth = depth
    place.steps += taken
    return taken, found


@inline
def _next_band(data: Data, branching: Branching, parents: Batch, left: np.ndarray) -> bool:
    """Move on to the next band that has a task, or to the next parent. False after the last."""
    place = branching.place[0]
    while place.band <= 0 or branching.highest[place.band - 1] == 0:
        place.band -= 1
        if place.band < 0:
            place.parent += 1
            if place.parent >= len(parents.states):
                return False
            _read_parent(data, branching, parents, left)
            place.band = len(data.band_cost)
    place.band -= 1
    return True


@inline
def _read_parent(data: Data, branching: Branching, parents: Batch, left: np.ndarray) -> None:
    place = branching.place[0]
    place.row = min(place.parent, len(parents.offset) - 1)
    priced = guided = 0.0
    for band in range(len(data.band_cost)):
        branching.work[band] = branching.highest[band] = 0
    for task in range(len(left)):
        left[task] = (parents.unplaced[place.parent, task >> 6] >> np.uint64(task & 63)) & np.uint64(1)
        if left[task]:
            priced += parents.prices[place.row, task]
            guided += branching.guide[task]
            branching.work[data.band[task]] += data.fastest_time[task]
            branching.highest[data.band[task]] += 1
    place.priced, place.guided = priced, guided


@inline
def _aim(data: Data, branching: Branching, parents: Batch) -> None:
    """Work out what a station of the band must be worth, and how full it must be."""
    place = branching.place[0]
    cost = parents.labels[place.parent].cost + data.band_cost[place.band]
    work, by_bands = 0, 0.0
    for band in range(len(data.band_cost) - 1, -1, -1):
        work += branching.work[band]
        by_bands += branching.band_price[band] * max(0, -(-work // data.cycle_time) - (band <= place.band))
    offset = parents.offset[place.row]
    place.base = cost + place.priced + by_bands + (offset if work > data.cycle_time else min(0.0, offset))
    others = min(place.stations, -(-work // data.cycle_time))
    if place.ceiling - cost < data.band_cost[0] * others:
        others = int((place.ceiling - cost) / data.band_cost[0]) if place.ceiling > cost else 0
    place.most_room = (others + 1) * data.cycle_time - work


@subroutine
def _close_station(
    data: Data, knapsack: Knapsack, load: StationLoad, branching: Branching, parents: Batch, children: Layer
) -> None:
    """Add the child with the station as it is, if it may lead under the ceiling and nothing dominates it."""
    place = branching.place[0]
    parent, count = parents.labels[place.parent], place.depth
    wage, band, priced, guided = 0.0, 0, place.priced, place.guided
    for depth in range(count):
        task = branching.tasks[depth] = load.levels[depth].entry >> 1
        wage, band = max(wage, data.wage[task]), max(band, data.band[task])
        priced, guided = priced - parents.prices[place.row, task], guided - branching.guide[task]
    if band < place.band:
        return
    by_bands, by_wages = _bound_bands(data, branching, count)
    rest = priced + by_bands + parents.offset[place.row] if by_wages >= 0 else 0.0
    cost, to_go = parent.cost + data.station_cost + wage, max(0.0, max(rest, by_wages))
    if len(data.need_tool):
        cost += cheapest_models(data, knapsack, branching.tasks, count, place.ceiling - cost - to_go)
    if not cost + to_go < place.ceiling:
        return
    if cost + rest + guided >= place.worst_rank:
        place.floor = min(place.floor, cost + to_go)
        return
    if is_dominated(data, load, branching.easier, knapsack.model, count, wage):
        return
    state = children.size[0]
    label = children.labels[state]
    label.cost, label.bound, label.rank = cost, cost + to_go, cost + rest + guided
    label.operating = (parent.operating + data.station_cost + wage) * place.trade_offs
    label.parent = parents.states[place.parent]
    for word in range(children.unplaced.shape[1]):
        children.unplaced[state, word] = parents.unplaced[place.parent, word]
    for depth in range(count):
        task = branching.tasks[depth]
        children.unplaced[state, task >> 6] ^= np.uint64(1) << np.uint64(task & 63)
    admit(children, state)


@inline
def _bound_bands(data: Data, branching: Branching, count: int) -> tuple[float, float]:
    """The fewest stations of each band that the other tasks need, at the bands' prices and at their wages.

    The second is -1 if no task is left.
    """
    by_bands, by_wages, work, above, tasks = 0.0, 0.0, 0, 0, -count
    for depth in range(count):
        branching.work[data.band[branching.tasks[depth]]] -= data.fastest_time[branching.tasks[depth]]
    for band in range(len(data.band_cost) - 1, -1, -1):
        work, tasks = work + branching.work[band], tasks + branching.highest[band]
        stations = -(-work // data.cycle_time)
        by_bands += branching.band_price[band] * stations
        by_wages, above = by_wages + data.band_cost[band] * (stations - above), stations
    for depth in range(count):
        branching.work[data.band[branching.tasks[depth]]] += data.fastest_time[branching.tasks[depth]]
    return by_bands, by_wages if tasks else -1.0
