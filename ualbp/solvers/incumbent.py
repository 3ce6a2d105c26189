"""What the parts of a solver share: the best line, the best bound, and the budget."""

from __future__ import annotations

import copy
import math
import threading
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ualbp._compiled.jit import clock
from ualbp.errors import InputError
from ualbp.problem.line import Line
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget
from ualbp.solvers.bounds.dual_prices import Prices, cheap_prices
from ualbp.solvers.configurations import configurations_of
from ualbp.solvers.data import Data, band_counts, lists, prepare
from ualbp.solvers.equipment import new_knapsack, station_cost
from ualbp.solvers.search.dominance import easier_tasks
from ualbp.solvers.search.station_load import entry_arcs

# A proof allows for rounding: no line is cheaper by more than this share.
TOLERANCE = 1e-9

# A part yields after every few milliseconds of work.
Part = Iterator[None]


class Incumbent:
    """The best line so far, as a `plan` that gives each task's station. Sides and models follow from that."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        plan: np.ndarray | None = None,
        most_stations: int | None = None,
        data: Data | None = None,
    ) -> None:
        """Lines with more than `most_stations` are ruled out. That needs a first `plan` with no more."""
        if problem.functions:
            raise InputError(
                f"auto and exact cannot take {' or '.join(problem.functions)}, since their bounds and proofs "
                "hold only for the built-in costs and rules; use a heuristic such as 'gd'"
            )
        self.started = clock()
        self.problem, self.budget, self.data = problem, budget, data or prepare(problem)
        self.most_stations = min(most_stations or len(self.data.wage), len(self.data.wage))
        self.arcs = entry_arcs(self.data)
        self.easier = easier_tasks(self.data, self.arcs)
        self.estimate: Prices | None = None  # Column generation's latest prices, which may not be valid.
        self._parent: Incumbent | None = None
        self._given: Line | None = None
        self._lock = threading.Lock()
        self._knapsack = new_knapsack(self.data)
        self._start(plan)

    def _start(self, plan: np.ndarray | None) -> None:
        self.configurations = configurations_of(self.data)
        self.evaluations, self.effort = 0, 0.0
        self.convergence: list[tuple[float, float]] = []
        self.stopped = False
        self.plan, self.cost = np.zeros(0, np.int64), math.inf
        self.prices, self.bound = cheap_prices(self.data), 0.0
        self.raise_bound(self.prices.bound(self.data))
        self.offer(next_fit(self.data) if plan is None else plan)

    def at_cycle_time(self, cycle_time: int, budget: Budget) -> Incumbent:
        """A new start at a shorter cycle time, in the units of `data`. What it spends counts here too."""
        other = copy.copy(self)
        need_time = np.minimum(self.data.need_time, cycle_time + 1)
        other.data = self.data._replace(cycle_time=cycle_time, need_time=need_time)
        other.started, other.budget, other._parent = clock(), budget, self
        other._start(None)
        return other

    @property
    def seconds(self) -> float:
        return clock() - self.started

    @property
    def tasks_per_station(self) -> float:
        """A rough figure, from the stations of the best plan and the fewest that the work allows."""
        most = min(self.plan.max() + 1, self.most_stations)
        return float(2 * len(self.plan) / (most + band_counts(self.data)[0]))

    @property
    def proven(self) -> bool:
        return self.bound >= self.cost * (1 - 2 * TOLERANCE)

    @property
    def used(self) -> float:
        """The share of the budget that is spent."""
        evaluations, seconds = self.budget.evaluations, self.budget.seconds
        timed = 0.0 if seconds is None else self.seconds / seconds if seconds else 1.0
        return max(timed, self.evaluations / evaluations if evaluations else 0.0)

    @property
    def finished(self) -> bool:
        return self.stopped or self.proven or self.used >= 1

    def allow(self, evaluations: int) -> int:
        """As many of these as the budget has left."""
        limit = self.budget.evaluations
        if self._parent:
            evaluations = self._parent.allow(evaluations)
        return evaluations if limit is None else min(evaluations, limit - self.evaluations)

    def spend(self, evaluations: int, weight: float = 1) -> None:
        """`weight` is the rough time that each takes, as a multiple of an annealing move."""
        with self._lock:
            self.evaluations += evaluations
            self.effort += evaluations * weight
        if self._parent:
            self._parent.spend(evaluations, weight)

    def offer(self, plan: np.ndarray) -> float:
        """Keep the plan if it is the best so far. Returns its cost with the cheapest models."""
        with self._lock:
            cost = math.fsum(station_cost(self.data, self._knapsack, tasks) for tasks in stations_of(plan))
            if cost < self.cost * (1 - TOLERANCE):
                self.plan, self.cost = np.unique(plan, return_inverse=True)[1], cost
                self.convergence.append((self.evaluations, cost))
        return cost

    def offer_line(self, line: Line) -> None:
        """Take in a line of this problem that was made elsewhere. The result will cost no more."""
        self.offer(plan_of(line))
        self._given = line

    def offer_prices(self, prices: Prices) -> None:
        bound = prices.bound(self.data)
        if bound > self.prices.bound(self.data):
            self.prices = prices
            self.raise_bound(bound)

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            self.bound = max(self.bound, min(self.rounded_up(bound), self.cost))

    def rounded_up(self, cost: float) -> float:
        """The least cost from this one up that a line can have."""
        station = float(self.data.band_cost[0])
        if not (self.data.uniform_cost and station and math.isfinite(cost)):
            return cost
        return station * math.ceil(cost / station * (1 - TOLERANCE))

    def just_under(self, cost: float) -> float:
        """A ceiling that admits every line that is cheaper than `cost`."""
        if self.data.uniform_cost:
            return (self.rounded_up(cost) - float(self.data.band_cost[0])) * (1 + 2 * TOLERANCE)
        return cost * (1 - TOLERANCE)

    def best_line(self) -> Line:
        """A given line can beat the plan by less than the tolerance, or where the knapsack gave up."""
        line = self.line(self.plan)
        return min(line, self._given, key=self.problem.value) if self._given else line

    def line(self, plan: np.ndarray) -> Line:
        models = []
        for tasks in stations_of(plan):
            station_cost(self.data, self._knapsack, tasks)
            models.append(self._knapsack.model.copy())
        place = np.argsort(self.problem.instance.order)
        return self.problem.line(plan[place], on_back(self.data, plan)[place], models)


def plan_of(line: Line) -> np.ndarray:
    """Each task's station, with the tasks numbered as in `Data`."""
    number = {name: place for place, station in enumerate(line.stations) for name in station.tasks}
    return np.array([number[line.instance.tasks[task].id] for task in line.instance.order], np.int64)


def stations_of(plan: np.ndarray) -> list[np.ndarray]:
    """The tasks of each station that has any."""
    tasks = np.argsort(plan, kind="stable")
    return np.split(tasks, np.flatnonzero(np.diff(plan[tasks])) + 1)


def longest_station(data: Data, plan: np.ndarray) -> int:
    """The cycle time that the plan needs, if each station has the models that are fastest for its tasks."""
    tools = max(1, len(data.price))
    held, row = np.unique(plan[data.need_task] * tools + data.need_tool, return_inverse=True)
    times, loads = np.zeros((len(held), data.price.shape[1]), np.int64), np.zeros(plan.max() + 1, np.int64)
    np.add.at(times, row, data.need_time)
    np.add.at(loads, held // tools, times.min(axis=1))
    np.add.at(loads, plan, data.manual_time)
    return int(loads.max())


def on_back(data: Data, plan: np.ndarray) -> np.ndarray:
    """A task goes on the front wherever it can."""
    station, back = plan.tolist(), [False] * len(plan)
    for task, before in enumerate(lists(data.predecessor_start, data.predecessors)):
        back[task] = any(back[other] or station[other] > station[task] for other in before)
    return np.array(back)


def next_fit(data: Data) -> np.ndarray:
    """A first plan: the tasks in order, with a new station whenever the fastest models are too slow."""
    plan, starts = np.zeros(len(data.wage), np.int64), data.need_start.tolist()
    station, load = 0, 0
    times, least = np.zeros(data.price.shape, np.int64), np.zeros(len(data.price), np.int64)
    for task, (first, end) in enumerate(pairwise(starts)):
        tools, own = data.need_tool[first:end], data.need_time[first:end]
        together = times[tools] + own
        fastest = together.min(axis=1)
        load += data.manual_time[task] + (fastest - least[tools]).sum()
        if load > data.cycle_time:
            station, load, times[:], least[:] = station + 1, data.fastest_time[task], 0, 0
            together, fastest = own, own.min(axis=1)
        times[tools], least[tools], plan[task] = together, fastest, station
    return plan
