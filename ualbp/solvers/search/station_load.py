"""One station as it is filled from the tasks that are ready, with a bound on what it can come to be worth.

A task is ready once all its predecessors are placed or, on a U, all its successors. The bound holds at any
price of time, so it is kept at a few. It is the worth so far, plus the potential: what the tasks within reach
would gain on their fastest models, each with a share of the gains that it would open up.
"""

from typing import NamedTuple

import numpy as np

from ualbp._compiled.jit import inline, subroutine
from ualbp.solvers.data import Data

RATES = 4  # The number of prices of time.
FRONT, BACK = 0, 1


class StationLoad(NamedTuple):
    worth: np.ndarray  # [task]: its price
    time_price: np.ndarray  # [rate]
    order: np.ndarray  # The tasks, in the order in which to try them.
    arc_start: np.ndarray  # [side, task]: of the tasks that wait for it on that side
    arcs: np.ndarray
    left: np.ndarray  # [task]: whether it is neither placed nor in the station
    degree: np.ndarray  # [side, task]: the tasks that it waited for when the station was empty
    waiting: np.ndarray  # [side, task]: those that it waits for now
    share: np.ndarray  # [side, task, rate]: the potential that each of them brings by being placed
    ready: np.ndarray  # Tasks, in the order in which they became ready.
    tasks: np.ndarray  # [depth]
    ready_count: np.ndarray  # [depth]
    cursor: np.ndarray  # [depth]: the place in `ready` to try next
    room: np.ndarray  # [depth]: the time left on the fastest models
    value: np.ndarray  # [depth, rate]: the worth so far, counting the time left
    potential: np.ndarray  # [depth, rate]
    users: np.ndarray  # [tool]
    tool_time: np.ndarray  # [tool, model]
    tool_cost: np.ndarray  # [tool, rate]


def new_load(data: Data, worth: np.ndarray, order: np.ndarray) -> StationLoad:
    count, tools = len(worth), len(data.price)
    ratio = worth.sum() / max(1, data.fastest_time.sum())
    degree, waiting = np.zeros((2, 2, count), np.int64)
    ready, tasks, ready_count, cursor, room = np.zeros((5, count + 1), np.int64)
    value, potential = np.zeros((2, count + 2, RATES))
    return StationLoad(
        worth,
        ratio * np.array([0.2, 0.6, 1.0, 1.5]),
        order,
        np.array([data.successor_start, data.predecessor_start + np.uint32(len(data.successors))]),
        np.concatenate([data.successors, data.predecessors]),
        np.zeros(count, np.uint8),
        degree,
        waiting,
        np.zeros((2, count, RATES)),
        *(ready, tasks, ready_count, cursor, room, value, potential),
        np.zeros(tools, np.int64),
        np.zeros(data.price.shape, np.int64),
        np.zeros((tools, RATES)),
    )


@subroutine
def count_waiting(data: Data, load: StationLoad) -> None:
    """Call this after setting `left`."""
    for side in range(2):
        for task in range(len(load.left)):
            count = 1 if side == BACK and not data.u_shaped else 0
            for arc in range(load.arc_start[1 - side, task], load.arc_start[1 - side, task + 1]):
                count += load.left[load.arcs[arc]]
            load.degree[side, task] = load.waiting[side, task] = count


@subroutine
def open_station(data: Data, load: StationLoad, band: int) -> None:
    """Start an empty station that takes tasks up to this band."""
    for side in range(2 if data.u_shaped else 1):
        _share_gains(data, load, side, band)
    for rate in range(RATES):
        load.value[0, rate], load.potential[0, rate] = load.time_price[rate] * data.cycle_time, 0.0
    count = 0
    for task in load.order:
        if load.left[task] and min(load.degree[FRONT, task], load.degree[BACK, task]) == 0:
            load.ready[count] = task
            count += data.band[task] <= band
            for rate in range(RATES):
                load.potential[0, rate] += own_potential(load, task, rate)
    load.ready_count[0], load.cursor[0], load.room[0] = count, 0, data.cycle_time


@inline
def _share_gains(data: Data, load: StationLoad, side: int, band: int) -> None:
    count = len(load.left)
    for step in range(count):
        task = count - 1 - step if side == FRONT else step
        own, other = load.degree[side, task], load.degree[1 - side, task]
        # A task that is ready on the other side from the start is counted there alone.
        counted = load.left[task] and data.band[task] <= band and (other > 0 or own + side == 0)
        part = 1 / max(1, own) if counted else 0.0
        for rate in range(RATES):
            load.share[side, task, rate] = 0.0
        if counted:
            for rate in range(RATES):
                gain = load.worth[task] - load.time_price[rate] * data.fastest_time[task]
                for arc in range(load.arc_start[side, task], load.arc_start[side, task + 1]):
                    gain += load.share[side, load.arcs[arc], rate]
                load.share[side, task, rate] = max(0.0, gain) * part


@inline
def own_potential(load: StationLoad, task: int, rate: int) -> float:
    """The part of the potential that rests on this task."""
    potential = 0.0
    for side in range(2):
        shares = max(1, load.degree[side, task]) - load.waiting[side, task]
        potential += shares * load.share[side, task, rate]
    return potential


@inline
def most_worth(load: StationLoad, depth: int, optimism: float) -> float:
    """A bound on the station's worth: as it is if `optimism` is 0, and with any more tasks if 1."""
    worth = np.inf
    for rate in range(RATES):
        worth = min(worth, load.value[depth, rate] + optimism * load.potential[depth, rate])
    return worth


@inline
def look_ahead(data: Data, load: StationLoad, depth: int, task: int) -> None:
    """Work out the value and potential of the next depth, if the task were added."""
    for rate in range(RATES):
        gain = load.worth[task] - load.time_price[rate] * data.manual_time[task]
        load.value[depth + 1, rate] = load.value[depth, rate] + gain
        load.potential[depth + 1, rate] = load.potential[depth, rate]
    for need in range(data.need_start[task], data.need_start[task + 1]):
        tool = data.need_tool[need]
        costs = _tool_costs(data, load, need, 1)
        for rate in range(RATES):
            load.value[depth + 1, rate] -= costs[rate] - load.tool_cost[tool, rate]
    for side in range(2):
        for arc in range(load.arc_start[side, task], load.arc_start[side, task + 1]):
            other = load.arcs[arc]
            for rate in range(RATES):
                load.potential[depth + 1, rate] += load.share[side, other, rate] * load.left[other]


@inline
def _tool_costs(data: Data, load: StationLoad, need: int, sign: int) -> tuple[float, float, float, float]:
    """At each rate, the least that a tool and its time cost if this need came (1) or went (-1)."""
    tool, rate = data.need_tool[need], load.time_price
    first = second = third = fourth = np.inf
    for model in range(data.model_count[tool]):
        price, time = (
            data.price[tool, model],
            load.tool_time[tool, model] + sign * data.need_time[need, model],
        )
        first, second = min(first, price + rate[0] * time), min(second, price + rate[1] * time)
        third, fourth = min(third, price + rate[2] * time), min(fourth, price + rate[3] * time)
    return first, second, third, fourth


@inline
def shift(data: Data, load: StationLoad, task: int, sign: int, band: int, ready_count: int) -> int:
    """Add the task (1) or take it back (-1). Returns the count of ready tasks after adding."""
    load.left[task] = sign < 0
    for need in range(data.need_start[task], data.need_start[task + 1]):
        tool = data.need_tool[need]
        costs = _tool_costs(data, load, need, sign)
        load.users[tool] += sign
        for rate in range(RATES):
            load.tool_cost[tool, rate] = costs[rate] if load.users[tool] else 0.0
        for model in range(data.model_count[tool]):
            load.tool_time[tool, model] += sign * data.need_time[need, model]
    for side in range(2):
        for arc in range(load.arc_start[side, task], load.arc_start[side, task + 1]):
            other = load.arcs[arc]
            load.waiting[side, other] -= sign
            new = load.waiting[side, other] == 0 and load.waiting[1 - side, other] > 0
            if new and load.left[other] and data.band[other] <= band:
                load.ready[ready_count] = other
                ready_count += 1
    return ready_count
