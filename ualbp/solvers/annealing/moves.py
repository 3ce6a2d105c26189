"""Annealing moves on a whole line.

With K stations, a task has a position from 0 to 2K - 1 along the U, and no task is ahead of a predecessor.
Positions p and 2K - 1 - p are the two sides of one station. Overload is allowed, at a price.
"""

from typing import NamedTuple

import numpy as np

from ualbp._compiled.jit import inline, kernel
from ualbp._compiled.randomness import random_below, random_bits
from ualbp.solvers.annealing.stations import (
    NOBODY,
    MainTool,
    Stations,
    best_model,
    draw_model,
    model_change,
    seat,
    tool_change,
    wage_change,
)
from ualbp.solvers.data import Data, signed

# A move is accepted if it costs less than the temperature times one of these, drawn at random.
EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)

TOTALS = np.dtype(
    [
        ("cost", "f8"),
        ("best", "f8"),
        ("cycle_time", "i8"),
        ("overloaded", "i8"),  # The number of stations.
        ("slope", "f8"),  # An overload x costs x * (slope + curve * x).
        ("curve", "f8"),
        ("time_price", "f8"),  # With a main tool: on all time, within the cycle time or not.
        ("shorten", "?"),  # Whether each feasible line lowers the cycle time to just under its own.
    ]
)


class Walk(NamedTuple):
    position: np.ndarray  # [task]
    best_position: np.ndarray  # [task]
    window: np.ndarray  # [task, 2]: the first and last position that its neighbours allow
    station_at: np.ndarray  # [position]
    totals: np.ndarray  # [1] of TOTALS
    stream: np.ndarray


@kernel
def seat_all(data: Data, stations: Stations, walk: Walk, main: MainTool | None) -> None:
    """Fill empty stations from `walk.position`."""
    totals = walk.totals[0]
    for task in range(len(walk.position)):
        station = walk.station_at[walk.position[task]]
        totals.cost += wage_change(data, stations, station, NOBODY, task)
        totals.cost += tool_change(data, stations, station, NOBODY, task)[0]
        seat(data, stations, station, task, 1)
        _update_window(data, walk, task)
    for station in range(len(stations.load)):
        if main is not None:
            model, price, time = best_model(data, stations, main, station, NOBODY, NOBODY)
            stations.model[station, main.tool] = model
            stations.load[station] += time
            totals.cost += price
        totals.overloaded += stations.load[station] > totals.cycle_time


@kernel
def try_moves(
    data: Data, stations: Stations, walk: Walk, main: MainTool | None, moves: int, temperature: float
) -> int:
    """Returns how many of the moves ended on a feasible line.

    Without a main tool, Numba leaves out the code for it, which would slow every move.
    """
    totals = walk.totals[0]
    feasible = 0
    for _ in range(moves):
        task = random_below(walk.stream, len(walk.position))
        bits = signed(random_bits(walk.stream) >> np.uint64(1))
        allowance = temperature * EXPONENTIAL[bits & 1023]
        kind = (bits >> 10) & 15
        if kind < 3:
            _try_model(data, stations, walk, main, task, allowance)
        else:
            _try_task(data, stations, walk, main, task, kind >= 7, allowance)
        if totals.overloaded == 0:
            feasible += 1
            if totals.shorten or totals.cost < totals.best:
                totals.best = totals.cost
                for each in range(len(walk.position)):
                    walk.best_position[each] = walk.position[each]
            if totals.shorten:
                _shorten(stations, walk)
    return feasible


@inline
def _shorten(stations: Stations, walk: Walk) -> None:
    totals = walk.totals[0]
    totals.cycle_time = 0
    for load in stations.load:
        totals.cycle_time = max(totals.cycle_time, load - 1)
    for load in stations.load:
        totals.overloaded += load > totals.cycle_time


@inline
def _try_model(
    data: Data, stations: Stations, walk: Walk, main: MainTool | None, task: int, allowance: float
) -> None:
    tool, model = draw_model(data, task, walk.stream)
    if tool == NOBODY:
        return
    station = walk.station_at[walk.position[task]]
    cost, load = model_change(data, stations, station, tool, model)
    penalty, overloaded = _overload(walk, main, stations.load[station], load)
    if cost + penalty < allowance:
        stations.model[station, tool], stations.load[station] = model, load
        walk.totals[0].cost += cost
        walk.totals[0].overloaded += overloaded


@inline
def _try_task(
    data: Data, stations: Stations, walk: Walk, main: MainTool | None, task: int, swap: bool, allowance: float
) -> None:
    """Send the task to another position in its window, alone or in exchange for a task of that station."""
    first, last, old = walk.window[task, 0], walk.window[task, 1], walk.position[task]
    if first == last:
        return
    new = first + random_below(walk.stream, last - first)
    new += new >= old
    source, target = walk.station_at[old], walk.station_at[new]
    other, other_new = NOBODY, old
    if source == target:
        _place(data, walk, task, new)
        return
    if swap and stations.size[target]:
        other = signed(stations.members[target, random_below(walk.stream, stations.size[target])])
        if not walk.window[other, 0] <= old <= walk.window[other, 1]:
            other_new = 2 * len(stations.size) - 1 - old
            if not walk.window[other, 0] <= other_new <= walk.window[other, 1]:
                return
    cost = wage_change(data, stations, source, task, other) + wage_change(data, stations, target, other, task)
    source_price, source_load = tool_change(data, stations, source, task, other)
    target_price, target_load = tool_change(data, stations, target, other, task)
    cost += source_price + target_price
    source_model = target_model = NOBODY
    if main is not None:
        source_model, source_price, source_load = _refit(
            data, stations, walk, main, source, task, other, source_load
        )
        target_model, target_price, target_load = _refit(
            data, stations, walk, main, target, other, task, target_load
        )
        cost += source_price + target_price
    source_penalty, source_overloaded = _overload(walk, main, stations.load[source], source_load)
    target_penalty, target_overloaded = _overload(walk, main, stations.load[target], target_load)
    if cost + source_penalty + target_penalty >= allowance:
        return
    _place(data, walk, task, new)
    if other != NOBODY:
        # The two may be neighbours in the graph, so the first move can shut the second one's window.
        if not walk.window[other, 0] <= other_new <= walk.window[other, 1]:
            _place(data, walk, task, old)
            return
        _place(data, walk, other, other_new)
        seat(data, stations, target, other, -1)
    seat(data, stations, source, task, -1)
    seat(data, stations, target, task, 1)
    if other != NOBODY:
        seat(data, stations, source, other, 1)
    if main is not None:
        stations.model[source, main.tool], stations.load[source] = source_model, source_load
        stations.model[target, main.tool], stations.load[target] = target_model, target_load
    walk.totals[0].cost += cost
    walk.totals[0].overloaded += source_overloaded + target_overloaded


@inline
def _refit(
    data: Data,
    stations: Stations,
    walk: Walk,
    main: MainTool,
    station: int,
    leaving: int,
    joining: int,
    load: int,
) -> tuple[int, float, int]:
    """After an exchange that gives this load: the main tool's model, the change in price, and the load."""
    model, price, time = best_model(data, stations, main, station, leaving, joining)
    if price + _overload(walk, main, load, load + time)[0] <= 0:
        return model, price, load + time
    return signed(stations.model[station, main.tool]), 0.0, load


@inline
def _overload(walk: Walk, main: MainTool | None, old_load: int, new_load: int) -> tuple[float, int]:
    """The change in the penalty, and in the number of overloaded stations."""
    totals = walk.totals[0]
    old, new = max(0, old_load - totals.cycle_time), max(0, new_load - totals.cycle_time)
    penalty = (new - old) * (totals.slope + totals.curve * (new + old))
    if main is not None:
        penalty += totals.time_price * (new_load - old_load)
    return penalty, min(new, 1) - min(old, 1)


@inline
def _place(data: Data, walk: Walk, task: int, position: int) -> None:
    walk.position[task] = position
    for arc in range(data.predecessor_start[task], data.predecessor_start[task + 1]):
        _update_window(data, walk, signed(data.predecessors[arc]))
    for arc in range(data.successor_start[task], data.successor_start[task + 1]):
        _update_window(data, walk, signed(data.successors[arc]))


@inline
def _update_window(data: Data, walk: Walk, task: int) -> None:
    first, last = 0, len(walk.station_at) - 1
    for arc in range(data.predecessor_start[task], data.predecessor_start[task + 1]):
        first = max(first, walk.position[data.predecessors[arc]])
    for arc in range(data.successor_start[task], data.successor_start[task + 1]):
        last = min(last, walk.position[data.successors[arc]])
    walk.window[task, 0], walk.window[task, 1] = first, last
