"""The cheapest models that let a station's tasks fit the cycle time: a multiple-choice knapsack."""

from typing import NamedTuple

import numpy as np

from ualbp._compiled.jit import inline, kernel, subroutine
from ualbp.solvers.data import Data

# The knapsack is NP-hard, and a contrived one must not hang a run. Real ones take tens of steps.
MOST_STEPS = 1_000_000


class Bench(NamedTuple):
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


def new_bench(data: Data) -> Bench:
    size, width = len(data.price) + 1, data.price.shape[1]
    whole = [np.zeros(size, np.int64) for _ in range(5)]
    model, tool, trial, room, least_time = whole
    time = np.zeros((size, width), np.int64)
    spent, least_value = np.zeros(size), np.zeros(size)
    return Bench(
        model, tool, tool.copy(), time, trial, spent, room, least_time, least_value, np.zeros(1, bool)
    )


def station_cost(data: Data, bench: Bench, tasks: np.ndarray) -> float:
    """What a station with these tasks adds to the objective; infinite if they cannot fit."""
    price = cheapest_models(data, bench, tasks.astype(np.int64), len(tasks), np.inf)
    return float(data.station_cost + data.wage[tasks].max() + price)


@kernel
def cheapest_models(data: Data, bench: Bench, tasks: np.ndarray, count: int, ceiling: float) -> float:
    """The least price for the first `count` tasks, with the models in `bench.model`.

    Infinite if no choice fits at a price under `ceiling`.
    """
    slots, room = _gather(data, bench, tasks, count)
    high_price, low_time, _ = _choose(data, bench, slots, 0.0, 1.0)
    if low_time > room:
        return np.inf
    _keep(bench, slots)
    low_price, high_time, _ = _choose(data, bench, slots, 1.0, 0.0)
    if high_time <= room:
        _keep(bench, slots)
        return low_price if low_price < ceiling else np.inf
    # Newton's method finds the price of time at which the linear relaxation is tightest.
    while True:
        time_price = max(0.0, high_price - low_price) / (high_time - low_time)
        price, time, value = _choose(data, bench, slots, 1.0, time_price)
        if value - time_price * room >= ceiling:
            return np.inf
        if time <= low_time or time >= high_time:
            break
        if time <= room:
            high_price, low_time = price, time
            _keep(bench, slots)
        else:
            low_price, high_time = price, time
    price = min(high_price, _branch(data, bench, slots, room, time_price, min(ceiling, high_price)))
    return price if price < ceiling else np.inf


@inline
def _keep(bench: Bench, slots: int) -> None:
    for slot in range(slots):
        bench.model[bench.tool[slot]] = bench.trial[slot]


@inline
def _gather(data: Data, bench: Bench, tasks: np.ndarray, count: int) -> tuple[int, int]:
    """Add up each model's time. Returns the number of tools, and the time that manual work leaves."""
    bench.model[:] = -1
    slots, room = 0, data.cycle_time
    for place in range(count):
        task = tasks[place]
        room -= data.manual_time[task]
        for need in range(data.need_start[task], data.need_start[task + 1]):
            tool = data.need_tool[need]
            if bench.model[tool] < 0:
                bench.model[tool], bench.slot[tool], bench.tool[slots] = 0, slots, tool
                bench.time[slots, :] = 0
                slots += 1
            for model in range(data.model_count[tool]):
                bench.time[bench.slot[tool], model] += data.need_time[need, model]
    return slots, room


@subroutine
def _choose(
    data: Data, bench: Bench, slots: int, per_price: float, per_time: float
) -> tuple[float, int, float]:
    """Give each tool its best model by a weighted sum. Returns the total price, time and sum."""
    price, time = 0.0, 0
    bench.least_time[slots], bench.least_value[slots] = 0, 0.0
    for slot in range(slots - 1, -1, -1):
        tool = bench.tool[slot]
        best, least, fastest = 0, np.inf, bench.time[slot, 0]
        for model in range(data.model_count[tool]):
            value = per_price * data.price[tool, model] + per_time * bench.time[slot, model]
            fastest = min(fastest, bench.time[slot, model])
            if value < least:
                best, least = model, value
        bench.trial[slot] = best
        price += data.price[tool, best]
        time += bench.time[slot, best]
        bench.least_time[slot] = bench.least_time[slot + 1] + fastest
        bench.least_value[slot] = bench.least_value[slot + 1] + least
    return price, time, bench.least_value[0]


@inline
def _branch(data: Data, bench: Bench, slots: int, room: int, time_price: float, ceiling: float) -> float:
    """Depth-first branch and bound, for the least price under `ceiling`."""
    found = np.inf
    slot, steps = 0, 0
    bench.trial[0], bench.spent[0], bench.room[0] = -1, 0.0, room
    while slot >= 0:
        if slot == slots:
            if bench.spent[slot] < ceiling:
                found = ceiling = bench.spent[slot]
                _keep(bench, slots)
            slot -= 1
            continue
        steps += 1
        if steps > MOST_STEPS:
            bench.gave_up[0] = True
            break
        bench.trial[slot] += 1
        tool, model = bench.tool[slot], bench.trial[slot]
        if model == data.model_count[tool]:
            slot -= 1
            continue
        spent = bench.spent[slot] + data.price[tool, model]
        left = bench.room[slot] - bench.time[slot, model]
        bound = spent + max(0.0, bench.least_value[slot + 1] - time_price * left)
        if left >= bench.least_time[slot + 1] and bound < ceiling:
            slot += 1
            bench.trial[slot], bench.spent[slot], bench.room[slot] = -1, spent, left
    return found
