"""A problem as flat arrays, for compiled code and for the MILP."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ualbp.problem.instance import Instance
from ualbp.problem.precedence import reverse
from ualbp.problem.problem import Problem
from ualbp.problem.times import common_ticks, ticks


class Arrays(NamedTuple):
    """Tasks, tools and models go by their places in the instance.

    Times are whole numbers, in the largest unit that keeps them exact. Costs carry the objective's
    weights, so a station adds `station_cost`, its tasks' highest `wage` and its models' `price`.
    A task's share of a ragged list `x` is `x[x_start[task] : x_start[task + 1]]`.
    """

    cycle_time: int
    u_shaped: bool
    station_cost: float
    wage: np.ndarray  # [task]
    manual_time: np.ndarray  # [task]
    fastest_time: np.ndarray  # [task]: its whole time, on its fastest models
    need_start: np.ndarray  # A need is one task's use of one tool.
    need_task: np.ndarray  # [need]
    need_tool: np.ndarray  # [need]
    need_time: np.ndarray  # [need, model]; over the cycle time where the tool has no such model
    model_count: np.ndarray  # [tool]
    price: np.ndarray  # [tool, model]; infinite where the tool has no such model
    predecessor_start: np.ndarray
    predecessors: np.ndarray
    successor_start: np.ndarray
    successors: np.ndarray


def flatten(problem: Problem, ceiling: float | None = None) -> Arrays:
    """A `ceiling` on the cycle time takes its place in all but the wages. Every task must fit it."""
    instance = problem.instance
    tasks, equipment = instance.tasks, instance.equipment
    operating_weight, equipment_weight = problem.weights
    width = max(map(len, equipment.values()), default=1)
    price = np.full((len(equipment), width), np.inf)
    for tool, prices in enumerate(equipment.values()):
        price[tool, : len(prices)] = [equipment_weight * value for value in prices.values()]
    tool_place = {tool: place for place, tool in enumerate(equipment)}
    need_start, need_tool = ragged([[tool_place[tool] for tool in task.times] for task in tasks])
    cycle_time, manual_time, need_time = _whole_times(instance, ceiling or instance.cycle_time, width)
    need_task = np.repeat(np.arange(len(tasks)), np.diff(need_start))
    fastest_time = manual_time.copy()
    np.add.at(fastest_time, need_task, need_time.min(axis=1))
    wage_per_rate = operating_weight * instance.cycle_time * instance.demand
    return Arrays(
        cycle_time,
        problem.layout == "u",
        float(operating_weight * (instance.station_cost + instance.operator_wage)),
        np.array([wage_per_rate * task.cost_rate for task in tasks], dtype=np.float64),
        manual_time,
        fastest_time,
        need_start,
        need_task,
        need_tool,
        need_time,
        np.array([len(prices) for prices in equipment.values()], dtype=np.int64),
        price,
        *ragged(instance.predecessors),
        *ragged(reverse(instance.predecessors)),
    )


def ragged(lists: Sequence[Sequence[int]]) -> tuple[np.ndarray, np.ndarray]:
    """Where each list starts, and all lists end to end. Unsigned indices spare Numba a test for negatives."""
    starts = np.cumsum([0, *map(len, lists)]).astype(np.uint32)
    return starts, np.array([item for items in lists for item in items], dtype=np.uint32)


def _whole_times(instance: Instance, cycle_time: float, width: int) -> tuple[int, np.ndarray, np.ndarray]:
    unit = common_ticks(instance.distinct_times, cycle_time)
    most = ticks(cycle_time, cycle_time) // unit
    whole = {}
    for time in instance.distinct_times:
        count = ticks(time, cycle_time)
        whole[time] = count // unit if count <= most * unit else most + 1
    on_tool = [
        [whole[by_model[model]] for model in instance.equipment[tool]] + [most + 1] * (width - len(by_model))
        for task in instance.tasks
        for tool, by_model in task.times.items()
    ]
    manual = np.array([whole[task.time] for task in instance.tasks], dtype=np.int64)
    return most, manual, np.array(on_tool, dtype=np.int64).reshape(-1, width)
