"""The cheapest models that let a station's tasks fit the cycle time: a multiple-choice knapsack."""

from typing import NamedTuple

import numpy as np

from ualbp._compiled.jit import inline, kernel, subroutine
from ualbp.solvers.data import Data

# The knapsack is NP-hard, and a contrived one must not hang a run. Real ones take tens of steps.
MOST_STEPS = 1_000_000


class Knapsack(NamedTuple):
    """Working space. The station's tools sit in slots."""

    model: np.ndarray  # [tool]: the answer; -1 where the station has no such tool
    tool: np.ndarray  # [slot]
    slot: np.ndarray  # [tool]
    time: np.ndarray  # [slot, model]: the station's total
    trial: np.ndarray  # [slot]
    spent: np.ndarray  # [slot]: the price of the slots before
    room: np.ndarray  # [slot]: the time left by the slots before
    least_time: np.ndarray  # [slot]: of this slot and those after
    least_value: np.ndarray  # [slot]: likewise, of price plus priced time
    gave_up: np.ndarray  # [1]: set once an answer may not have been the cheapest


def new_knapsack(data: Data) -> Knapsack:
    size, width = len(data.price) + 1, data.price.shape[1]
    whole = [np.zeros(size, np.int64) for _ in range(5)]
    model, tool, trial, room, least_time = whole
    time = np.zeros((size, width), np.int64)
    spent, least_value = np.zeros(size), np.zeros(size)
    return Knapsack(
        model, tool, tool.copy(), time, trial, spent, room, least_time, least_value, np.zeros(1, bool)
    )


def station_cost(data: Data, knapsack: Knapsack, tasks: np.ndarray) -> float:
    """What a station with these tasks adds to the objective; infinite if they cannot fit."""
    price = cheapest_models(data, knapsack, tasks.astype(np.int64), len(tasks), np.inf)
    return float(data.station_cost + data.wage[tasks].max() + price)


@kernel
def cheapest_models(data: Data, knapsack: Knapsack, tasks: np.ndarray, count: int, ceiling: float) -> float:
    """The least price for the first `count` tasks, with the models in `knapsack.model`.

    Infinite if no choice fits at a price under `ceiling`.
    """
    slots, room = _gather(data, knapsack, tasks, count)
    high_price, low_time, _ = _choose(data, knapsack, slots, 0.0, 1.0)
    if low_time > room:
        return np.inf
    _keep(knapsack, slots)
    low_price, high_time, _ = _choose(data, knapsack, slots, 1.0, 0.0)
    if high_time <= room:
        _keep(knapsack, slots)
        return low_price if low_price < ceiling else np.inf
    # Newton's method finds the price of time at which the linear relaxation is tightest.
    while True:
        time_price = max(0.0, high_price - low_price) / (high_time - low_time)
        price, time, value = _choose(data, knapsack, slots, 1.0, time_price)
        if value - time_price * room >= ceiling:
            return np.inf
        if time <= low_time or time >= high_time:
            break
        if time <= room:
            high_price, low_time = price, time
            _keep(knapsack, slots)
        else:
            low_price, high_time = price, time
    price = min(high_price, _branch(data, knapsack, slots, room, time_price, min(ceiling, high_price)))
    return price if price < ceiling else np.inf


@inline
def _keep(knapsack: Knapsack, slots: int) -> None:
    for slot in range(slots):
        knapsack.model[knapsack.tool[slot]] = knapsack.trial[slot]


@inline
def _gather(data: Data, knapsack: Knapsack, tasks: np.ndarray, count: int) -> tuple[int, int]:
    """Add up each model's time. Returns the number of tools, and the time that manual work leaves."""
    knapsack.model[:] = -1
    slots, room = 0, data.cycle_time
    for place in range(count):
        task = tasks[place]
        room -= data.manual_time[task]
        for need in range(data.need_start[task], data.need_start[task + 1]):
            tool = data.need_tool[need]
            if knapsack.model[tool] < 0:
                knapsack.model[tool], knapsack.slot[tool], knapsack.tool[slots] = 0, slots, tool
                knapsack.time[slots, :] = 0
                slots += 1
            for model in range(data.model_count[tool]):
                knapsack.time[knapsack.slot[tool], model] += data.need_time[need, model]
    return slots, room


@subroutine
def _choose(
    data: Data, knapsack: Knapsack, slots: int, per_price: float, per_time: float
) -> tuple[float, int, float]:
    """Give each tool its best model by a weighted sum. Returns the total price, time and sum."""
    price, time = 0.0, 0
    knapsack.least_time[slots], knapsack.least_value[slots] = 0, 0.0
    for slot in range(slots - 1, -1, -1):
        tool = knapsack.tool[slot]
        best, least, fastest = 0, np.inf, knapsack.time[slot, 0]
        for model in range(data.model_count[tool]):
            value = per_price * data.price[tool, model] + per_time * knapsack.time[slot, model]
            fastest = min(fastest, knapsack.time[slot, model])
            if value < least:
                best, least = model, value
        knapsack.trial[slot] = best
        price += data.price[tool, best]
        time += knapsack.time[slot, best]
        knapsack.least_time[slot] = knapsack.least_time[slot + 1] + fastest
        knapsack.least_value[slot] = knapsack.least_value[slot + 1] + least
    return price, time, knapsack.least_value[0]


@inline
def _branch(
    data: Data, knapsack: Knapsack, slots: int, room: int, time_price: float, ceiling: float
) -> float:
    """Depth-first branch and bound, for the least price under `ceiling`."""
    found = np.inf
    slot, steps = 0, 0
    knapsack.trial[0], knapsack.spent[0], knapsack.room[0] = -1, 0.0, room
    while slot >= 0:
        if slot == slots:
            if knapsack.spent[slot] < ceiling:
                found = ceiling = knapsack.spent[slot]
                _keep(knapsack, slots)
            slot -= 1
            continue
        steps += 1
        if steps > MOST_STEPS:
            knapsack.gave_up[0] = True
            break
        knapsack.trial[slot] += 1
        tool, model = knapsack.tool[slot], knapsack.trial[slot]
        if model == data.model_count[tool]:
            slot -= 1
            continue
        spent = knapsack.spent[slot] + data.price[tool, model]
        left = knapsack.room[slot] - knapsack.time[slot, model]
        bound = spent + max(0.0, knapsack.least_value[slot + 1] - time_price * left)
        if left >= knapsack.least_time[slot + 1] and bound < ceiling:
            slot += 1
            knapsack.trial[slot], knapsack.spent[slot], knapsack.room[slot] = -1, spent, left
    return found
