"""Extend each partial line of a layer by every station that could lead to a line under a ceiling."""

from typing import NamedTuple

import numpy as np

from ualbp._compiled.jit import inline, kernel, subroutine
from ualbp.solvers.data import Data
from ualbp.solvers.equipment import Knapsack, cheapest_models
from ualbp.solvers.search.layer import Layer, admit
from ualbp.solvers.search.station_load import (
    RATES,
    StationLoad,
    count_waiting,
    look_ahead,
    most_worth,
    open_station,
    own_potential,
    shift,
)

PLACE = np.dtype(
    [
        ("parent", "i8"),
        ("band", "i8"),
        ("depth", "i8"),  # -1 between stations
        ("steps", "i8"),  # on this parent and band
        ("most_steps", "i8"),
        ("ceiling", "f8"),
        ("floor", "f8"),  # No line that was given up for lack of steps costs less.
        ("priced", "f8"),  # The prices of the parent's unplaced tasks.
        ("guided", "f8"),  # Likewise their guides.
        ("base", "f8"),  # A child's bound is at least this less its station's worth.
        ("trade_offs", "?"),
    ]
)


class Expansion(NamedTuple):
    place: np.ndarray  # [1] of PLACE
    band_price: np.ndarray  # [band]
    guide: np.ndarray  # [task]: what leaving it unplaced adds to a state's rank
    work: np.ndarray  # [band]: of the parent's unplaced tasks
    highest: np.ndarray  # [band]: how many of them are in it


@kernel
def expand(
    data: Data,
    knapsack: Knapsack,
    load: StationLoad,
    expansion: Expansion,
    parents: Layer,
    children: Layer,
    steps: int,
) -> int:
    """Go on for at most this many steps, or until `children` is full. Returns the steps taken."""
    place = expansion.place[0]
    for done in range(steps):
        depth = place.depth
        if children.size[0] == len(children.labels):
            return done
        if depth < 0:
            if not _next_station(data, load, expansion, parents):
                return done
            continue
        needed = place.base - place.ceiling
        task = _next_task(data, load, depth, needed)
        place.steps += 1
        if task >= 0 and place.steps > place.most_steps:
            place.floor, task = min(place.floor, parents.labels[place.parent].bound), -1
        sign = 1 if task >= 0 else -1
        place.depth += sign
        if place.depth < 0:
            continue
        task = task if sign > 0 else load.tasks[depth - 1]
        ready = shift(data, load, task, sign, place.band, load.ready_count[depth])
        if sign > 0:
            load.tasks[depth], load.cursor[depth + 1] = task, load.cursor[depth]
            load.ready_count[depth + 1] = ready
            load.room[depth + 1] = load.room[depth] - data.fastest_time[task]
            if most_worth(load, depth + 1, 0.0) > needed:
                _close_station(data, knapsack, load, expansion, parents, children)
    return steps


@inline
def _next_task(data: Data, load: StationLoad, depth: int, needed: float) -> int:
    """The next ready task that is worth adding, or -1. Those passed over stay out of the station."""
    while load.cursor[depth] < load.ready_count[depth] and most_worth(load, depth, 1.0) > needed:
        task = load.ready[load.cursor[depth]]
        load.cursor[depth] += 1
        for rate in range(RATES):
            load.potential[depth, rate] -= own_potential(load, task, rate)
        if data.fastest_time[task] <= load.room[depth]:
            look_ahead(data, load, depth, task)
            if most_worth(load, depth + 1, 1.0) > needed:
                return task
    return -1


@subroutine
def _next_station(data: Data, load: StationLoad, expansion: Expansion, parents: Layer) -> bool:
    """Move on to the next band that has a task, or to the next parent. False after the last."""
    place = expansion.place[0]
    while place.band <= 0 or expansion.highest[place.band - 1] == 0:
        place.band -= 1
        if place.band < 0:
            place.parent += 1
            if place.parent >= parents.size[0]:
                return False
            _read_parent(data, load, expansion, parents.unplaced[place.parent])
            place.band = len(data.band_cost)
    place.band -= 1
    place.base = parents.labels[place.parent].cost + place.priced + data.band_cost[place.band]
    work = 0
    for band in range(len(data.band_cost) - 1, -1, -1):
        work += expansion.work[band]
        place.base += expansion.band_price[band] * max(0, -(-work // data.cycle_time) - (band <= place.band))
    place.depth = place.steps = 0
    open_station(data, load, place.band)
    return True


@inline
def _read_parent(data: Data, load: StationLoad, expansion: Expansion, unplaced: np.ndarray) -> None:
    place = expansion.place[0]
    place.priced = place.guided = 0.0
    for band in range(len(data.band_cost)):
        expansion.work[band] = expansion.highest[band] = 0
    for task in range(len(load.left)):
        load.left[task] = (unplaced[task >> 6] >> np.uint64(task & 63)) & np.uint64(1)
        if load.left[task]:
            place.priced += load.worth[task]
            place.guided += expansion.guide[task]
            expansion.work[data.band[task]] += data.fastest_time[task]
            expansion.highest[data.band[task]] += 1
    count_waiting(data, load)


@subroutine
def _close_station(
    data: Data, knapsack: Knapsack, load: StationLoad, expansion: Expansion, parents: Layer, children: Layer
) -> None:
    """Add the child with the station as it is, if it may lead under the ceiling and nothing dominates it."""
    place = expansion.place[0]
    parent, tasks = parents.labels[place.parent], load.tasks[: place.depth]
    wage, band, priced, guided = 0.0, 0, place.priced, place.guided
    for task in tasks:
        wage, band = max(wage, data.wage[task]), max(band, data.band[task])
        priced, guided = priced - load.worth[task], guided - expansion.guide[task]
    if band < place.band:
        return
    by_bands, by_wages = _bound_bands(data, expansion, tasks)
    cost, rest = parent.cost + data.station_cost + wage, max(0.0, priced) + by_bands
    cost += cheapest_models(
        data, knapsack, load.tasks, place.depth, place.ceiling - cost - max(rest, by_wages)
    )
    if cost == np.inf or _has_free_room(data, knapsack, load, place.depth, wage):
        return
    state = children.size[0]
    label, unplaced = children.labels[state], children.unplaced[state]
    label.cost, label.bound, label.rank = cost, cost + max(rest, by_wages), cost + rest + guided
    label.operating = (parent.operating + data.station_cost + wage) * place.trade_offs
    label.parent = place.parent
    for word in range(len(unplaced)):
        unplaced[word] = parents.unplaced[place.parent, word]
    for task in tasks:
        unplaced[task >> 6] ^= np.uint64(1) << np.uint64(task & 63)
    admit(children, state)


@inline
def _bound_bands(data: Data, expansion: Expansion, tasks: np.ndarray) -> tuple[float, float]:
    """The fewest stations of each band that the other tasks need, at the bands' prices and at their wages."""
    by_bands, by_wages, work, above = 0.0, 0.0, 0, 0
    for task in tasks:
        expansion.work[data.band[task]] -= data.fastest_time[task]
    for band in range(len(data.band_cost) - 1, -1, -1):
        work += expansion.work[band]
        count = -(-work // data.cycle_time)
        by_bands += expansion.band_price[band] * count
        by_wages, above = by_wages + data.band_cost[band] * (count - above), count
    for task in tasks:
        expansion.work[data.band[task]] += data.fastest_time[task]
    return by_bands, by_wages


@inline
def _has_free_room(data: Data, knapsack: Knapsack, load: StationLoad, depth: int, wage: float) -> bool:
    """Whether a ready task could join at no cost. Moving it here from a later station never costs more."""
    room = data.cycle_time
    for task in load.tasks[:depth]:
        room -= _time(data, knapsack, task)
    for task in load.ready[: load.ready_count[depth]]:
        fits = data.fastest_time[task] <= room and load.left[task] and data.wage[task] <= wage
        if fits and _time(data, knapsack, task) <= room:
            return True
    return False


@inline
def _time(data: Data, knapsack: Knapsack, task: int) -> int:
    """On the station's models; more than the cycle time if it lacks a tool."""
    time = data.manual_time[task]
    for need in range(data.need_start[task], data.need_start[task + 1]):
        model = knapsack.model[data.need_tool[need]]
        time += data.need_time[need, model] if model >= 0 else data.cycle_time + 1
    return time
