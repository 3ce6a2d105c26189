"""The least cycle time for a given number of stations, by bisection, and then the cheapest line at it."""

import dataclasses
import math
from collections.abc import Callable
from decimal import Decimal

import numpy as np

from ualbp._compiled.jit import clock
from ualbp.errors import InputError
from ualbp.problem.instance import Instance
from ualbp.problem.problem import Objective, Problem
from ualbp.problem.result import Budget, Result
from ualbp.problem.times import DIGITS, exact, plain
from ualbp.solvers import auto
from ualbp.solvers import exact as exact_solver
from ualbp.solvers.incumbent import Incumbent
from ualbp.solvers.portfolio import Display, Share, check_resources, run, take_turns

FIRST_EFFORT = 300_000  # Evaluations for each cycle time that is tried, in the first round.

Threads = Callable[[Incumbent, int, int, int], list[list[Share]]]


def solve(
    instance: Instance,
    stations: int,
    algorithm: str,
    layout: str,
    objective: Objective,
    budget: Budget,
    seed: int,
    memory_limit: float = 1.0,
    jobs: int = 1,
    progress: bool = False,
) -> Result:
    """The line has at most that many stations. With costs, the cycle time gets half the budget at most."""
    memory, started = check_resources(jobs, memory_limit), clock()
    threads: Threads = auto.threads if algorithm == "auto" else exact_solver.threads
    if algorithm == "auto" and budget == Budget():
        budget = Budget(seconds=auto.DEFAULT_SECONDS)
    bisection = Bisection(instance, stations, layout, threads, memory)
    Problem(bisection.free, layout, objective)  # Refuses a wrong layout or objective before any work.
    costed = bool(instance.equipment) or len({task.cost_rate for task in instance.tasks}) > 1
    interrupted = bisection.run(_part_of(budget, 0.5 if costed else 1), seed, progress)

    found = instance.replace(cycle_time=bisection.time(bisection.high))
    rest = _rest_of(budget, bisection.evaluations, clock() - started)
    incumbent = Incumbent(Problem(found, layout, objective), rest, bisection.plan, stations)
    incumbent.stopped = interrupted
    parts = threads(incumbent, seed, memory, 1 if budget.evaluations else jobs)
    result = run(incumbent, parts, algorithm, seed, progress)
    return dataclasses.replace(
        result,
        proven=result.proven and bisection.low == bisection.high,
        cycle_time_bound=bisection.time(bisection.low),
        evaluations=bisection.evaluations + incumbent.evaluations,
        seconds=clock() - started,
        convergence=tuple((bisection.evaluations + count, cost) for count, cost in result.convergence),
        interrupted=interrupted or result.interrupted,
    )


class Bisection:
    """Cycle times go in multiples of `unit`. None below `low` has a line, and `plan` is one for `high`."""

    def __init__(self, instance: Instance, stations: int, layout: str, threads: Threads, memory: int) -> None:
        self.stations, self.layout, self.threads, self.memory = stations, layout, threads, memory
        self.unit = _time_unit(instance)
        fastest = [exact(task.fastest_time) for task in instance.tasks]
        self.low = self._units(max(_least_cycle_time(fastest, stations), self.unit))
        self.high = self._units(_slowest_work(instance)) + 1
        self.plan, self.evaluations = np.zeros(len(fastest), np.int64), 0
        equipment = {tool: dict.fromkeys(prices, 0) for tool, prices in instance.equipment.items()}
        costs = {"demand": 0, "station_cost": 1, "operator_wage": 0, "equipment": equipment}
        self.free = instance.replace(cycle_time=self.time(self.high), **costs)
        self._budget, self._started = Budget(), 0.0

    def time(self, units: int) -> float:
        return plain(units * self.unit)

    def run(self, budget: Budget, seed: int, progress: bool) -> bool:
        """Each round bisects with more effort than the last. Returns whether Ctrl-C ended it."""
        self._budget, self._started = budget, clock()
        display = Display(self._describe, progress)
        try:
            effort = FIRST_EFFORT
            while self.low < self.high and self._round(effort, seed, display):
                effort, seed = 3 * effort, seed + 1
        except KeyboardInterrupt:
            return True
        finally:
            display.close()
        return False

    def _round(self, effort: int, seed: int, display: Display) -> bool:
        """Gallop up from the bound, then bisect. Returns whether more effort could decide anything."""
        start, stride, hopeful = self.low, 1, False
        while start < self.high:
            units = min(start + stride - 1, (start + self.high) // 2)
            probe = self._probe(units, effort, seed, display)
            if probe.cost <= self.stations:
                self.plan = probe.plan
                self.high = min(units, self._units(exact(max(probe.line(probe.plan).station_times))))
                continue
            start, stride = units + 1, 4 * stride
            if probe.proven:
                self.low = start
            hopeful |= not probe.proven and probe.used >= 1
        return hopeful and not self._spent

    def _probe(self, units: int, effort: int, seed: int, display: Display) -> Incumbent:
        """Look for a line with few enough stations. With no budget left, it only tries next fit."""
        rest = _rest_of(self._budget, self.evaluations, clock() - self._started)
        budget = Budget(min(effort, rest.evaluations or effort), rest.seconds)
        problem = Problem(self.free.replace(cycle_time=self.time(units)), self.layout, "money")
        probe = Incumbent(problem, budget)
        # Neither fewer stations nor more are of any interest.
        probe.bound, probe.cost = max(probe.bound, self.stations), min(probe.cost, self.stations + 1)
        take_turns(probe, self.threads(probe, seed, self.memory, 1)[0], display)
        self.evaluations += probe.evaluations
        return probe

    @property
    def _spent(self) -> bool:
        return _rest_of(self._budget, self.evaluations, clock() - self._started).seconds == 0

    def _units(self, time: Decimal) -> int:
        return math.ceil(time / self.unit)

    def _describe(self) -> str:
        seconds = clock() - self._started
        return f"{seconds:.1f} s: cycle time {self.time(self.high)}, bound {self.time(self.low)}"


def _least_cycle_time(times: list[Decimal], stations: int) -> Decimal:
    """The mean load; and of the k * stations + 1 longest tasks, some k + 1 share a station."""
    times = sorted(times, reverse=True)
    shared = (times[last - k : last + 1] for k, last in enumerate(range(0, len(times), stations)) if k < 20)
    return max(sum(times, Decimal()) / stations, *(sum(each, Decimal()) for each in shared))


def _slowest_work(instance: Instance) -> Decimal:
    slowest = [max(times.values()) for task in instance.tasks for times in task.times.values()]
    return sum(map(exact, slowest + [task.time for task in instance.tasks]), Decimal())


def _time_unit(instance: Instance) -> Decimal:
    """The greatest common divisor of all times, to the digits that a cycle time keeps."""
    if not any(task.fastest_time for task in instance.tasks):
        raise InputError("no task takes any time, so no cycle time is the least")
    times = [task.time for task in instance.tasks]
    times += [time for task in instance.tasks for each in task.times.values() for time in each.values()]
    shift = DIGITS - 1 - _slowest_work(instance).adjusted()
    return Decimal(math.gcd(*(math.ceil(exact(time).scaleb(shift)) for time in times))).scaleb(-shift)


def _part_of(budget: Budget, share: float) -> Budget:
    evaluations = budget.evaluations and math.ceil(budget.evaluations * share)
    return Budget(evaluations, budget.seconds and budget.seconds * share)


def _rest_of(budget: Budget, evaluations: int, seconds: float) -> Budget:
    """A budget that is spent becomes one of no seconds."""
    if budget.evaluations is not None and evaluations >= budget.evaluations:
        return Budget(seconds=0)
    count = budget.evaluations and budget.evaluations - evaluations
    return Budget(count, budget.seconds and max(0.0, budget.seconds - seconds))
