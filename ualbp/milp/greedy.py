"""A quick line for the tightened model, whose cost limits the number of stations and starts the solver."""

import math
import random
from functools import cache
from typing import NamedTuple

import numpy as np

from ualbp.problem.arrays import Arrays
from ualbp.problem.line import Line

_PASSES, _TRIES = 12, 8


class Plan(NamedTuple):
    """A line as places: each task's station and leg (1 is the back), and each station's model by tool."""

    cost: float
    station: np.ndarray
    side: np.ndarray
    models: list[dict[int, int]]


def plan_of(line: Line, cost: float) -> Plan:
    instance = line.instance
    station, side = np.zeros((2, len(instance.tasks)), dtype=int)
    models = []
    for number, each in enumerate(line.stations):
        station[[instance.index[name] for name in each.tasks]] = number
        side[[instance.index[name] for name in each.back]] = 1
        tools = enumerate(instance.equipment.items())
        held = each.equipment
        models.append({place: [*prices].index(held[tool]) for place, (tool, prices) in tools if tool in held})
    return Plan(cost, station, side, models)


def greedy_plan(arrays: Arrays) -> Plan:
    """The best of a few lines, each built station by station from random loads. It is always the same."""
    builder = _Builder(arrays)
    passes = max(1, min(_PASSES, 1000 // len(arrays.wage)))
    return min((builder.plan() for _ in range(passes)), key=lambda plan: plan.cost)


class _Builder:
    def __init__(self, arrays: Arrays) -> None:
        self.arrays, self.random = arrays, random.Random(0)
        self.work = arrays.fastest_time.tolist()
        self.needs = _split(np.arange(len(arrays.need_tool)), arrays.need_start)
        self.waits_for = [_split(arrays.predecessors, arrays.predecessor_start)]
        if arrays.u_shaped:
            self.waits_for.append(_split(arrays.successors, arrays.successor_start))
        self.equip = cache(self._equip)

    def plan(self) -> Plan:
        """At each station, take the load that costs least for its work."""
        count = len(self.work)
        station, side = np.zeros(count, dtype=int), np.zeros(count, dtype=int)
        left, total = set(range(count)), 0.0
        models: list[dict[int, int]] = []
        while left:
            loads = (load for _ in range(_TRIES) for load in self._loads(left))
            load = min(loads, key=self._cost_for_work)
            cost, chosen = self.equip(frozenset(load))
            station[list(load)], side[list(load)] = len(models), list(load.values())
            models.append(chosen)
            left -= load.keys()
            total += cost
        return Plan(total, station, side, models)

    def _cost_for_work(self, load: dict[int, int]) -> tuple[float, int]:
        cost, _ = self.equip(frozenset(load))
        return cost / (1e-9 + sum(self.work[task] for task in load)), -len(load)

    def _loads(self, left: set[int]) -> list[dict[int, int]]:
        """The last stages of a load that grows at random until it is full. Each maps its tasks to legs.

        A task's fastest models may not be another's, so the first task alone is always among them.
        """
        left, room = set(left), self.arrays.cycle_time
        loads: list[dict[int, int]] = [{}]
        while free := [
            (task, side)
            for task in sorted(left)
            if self.work[task] <= room
            for side, waits_for in enumerate(self.waits_for)
            if left.isdisjoint(waits_for[task])
        ]:
            task = free[int(self.random.random() * len(free))][0]
            loads.append({**loads[-1], task: min(side for each, side in free if each == task)})
            left.remove(task)
            room -= self.work[task]
        return [loads[1], *loads[2:][-3:]]

    def _equip(self, tasks: frozenset[int]) -> tuple[float, dict[int, int]]:
        """The station's cost and models: the cheapest, traded up where time costs least until it fits."""
        arrays = self.arrays
        needs = [need for task in tasks for need in self.needs[task]]
        tools, place = np.unique(arrays.need_tool[needs], return_inverse=True)
        price = arrays.price[tools]
        time = np.zeros(price.shape, dtype=np.int64)
        np.add.at(time, place, arrays.need_time[needs])
        room, each = arrays.cycle_time - arrays.manual_time[list(tasks)].sum(), np.arange(len(tools))
        if time.min(axis=1).sum() > room:
            return math.inf, {}
        chosen = price.argmin(axis=1)
        while (excess := time[each, chosen].sum() - room) > 0:
            saved = np.minimum(time[each, chosen][:, None] - time, excess)
            rate = np.where(saved > 0, (price - price[each, chosen][:, None]) / np.maximum(saved, 1), np.inf)
            tool, model = np.unravel_index(rate.argmin(), rate.shape)
            chosen[tool] = model
        cost = arrays.station_cost + arrays.wage[list(tasks)].max() + price[each, chosen].sum()
        return float(cost), dict(zip(tools.tolist(), chosen.tolist(), strict=True))


def _split(items: np.ndarray, starts: np.ndarray) -> list[list[int]]:
    return [part.tolist() for part in np.split(items, starts[1:-1])]
