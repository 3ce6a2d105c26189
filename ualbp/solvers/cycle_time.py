"""The least cycle time for a given number of stations, and then the cheapest line at that cycle time."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ualbp._compiled.jit import clock
from ualbp.errors import InputError, InvalidLineError
from ualbp.problem.instance import Instance
from ualbp.problem.line import Line
from ualbp.problem.problem import Objective, Problem
from ualbp.problem.result import Budget, Result
from ualbp.problem.start import start_line
from ualbp.problem.times import plain, tick, ticks
from ualbp.problem.validation import MAX_NUMBER
from ualbp.solvers import auto, exact
from ualbp.solvers.bracket import Bracket
from ualbp.solvers.incumbent import Incumbent, plan_of
from ualbp.solvers.portfolio import Display, Share, Threads, check_resources, run, take_turns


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
    start: Line | None = None,
) -> Result:
    """The line has at most that many stations. It is faster than `start`, or as fast and no dearer."""
    memory, started = check_resources(jobs, memory_limit), clock()
    if algorithm == "auto" and budget == Budget():
        budget = Budget(seconds=auto.DEFAULT_SECONDS)
    if not instance.smallest_cycle_time:
        raise InputError("no task takes any time, so no cycle time is the least")
    problem = Problem(instance.replace(cycle_time=MAX_NUMBER), layout, objective)
    if start is not None:
        start = _at_own_pace(start_line(problem, start))
        if len(start.stations) > stations:
            raise InvalidLineError(
                f"the line to start from has {len(start.stations)} stations, but stations is {stations}"
            )
    search = _Search(problem, stations, algorithm, budget, seed, memory, jobs, progress, start, started)
    return search.run()


@dataclass
class _Search:
    """The two stages, in turns. The problem's own cycle time is only a stand-in."""

    problem: Problem
    stations: int
    algorithm: str
    budget: Budget
    seed: int
    memory: int
    jobs: int
    progress: bool
    start: Line | None
    started: float
    interrupted: bool = False

    def run(self) -> Result:
        """With costs, the cycle time gets half of the budget, then half of what they leave, and so on."""
        self._open_bracket(plan_of(self.start) if self.start else None, evaluations=0)
        result, share = None, 0.5 if _has_costs(self.problem.instance) else 1
        while True:
            self._narrow(share)
            bracket, meter = self.bracket, self.bracket.meter
            paused = meter.used >= 1 and bracket.low < bracket.high
            # A cheaper line may be faster too, and the cycle time reported is that of its longest station.
            while result is None or result.instance.cycle_time != bracket.cycle_time:
                result = self._cheapest_line()
            if self.interrupted or not (paused or bracket.too_coarse) or self._rest().seconds == 0:
                return self._checked(result)

    @property
    def _threads(self) -> Threads:
        return auto.threads if self.algorithm == "auto" else exact.threads

    def _rest(self) -> Budget:
        return _rest_of(self.budget, self.bracket.meter.evaluations, self.bracket.meter.seconds)

    def _open_bracket(self, plan: np.ndarray | None, evaluations: int) -> None:
        self.bracket = Bracket(self.problem, self.stations, self.seed, self.memory, plan)
        self.bracket.meter.started, self.bracket.meter.evaluations = self.started, evaluations
        self.narrowing = [Share(self.bracket.narrow(self._threads, self.algorithm == "auto"), 1)]

    def _narrow(self, share: float) -> None:
        """Spend this share of the rest on the cycle time. As that falls, times get a finer unit."""
        meter = self.bracket.meter
        budget = _up_to(self.budget, share, meter.evaluations, meter.seconds)
        display = Display(self._describe, self.progress)
        try:
            while not self.interrupted:
                self.bracket.meter.budget = budget
                take_turns(self.bracket.meter, self.narrowing, display)
                if not self.bracket.too_coarse:
                    break
                self._open_bracket(self.bracket.plan, self.bracket.meter.evaluations)
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            display.close()

    def _describe(self) -> str:
        bracket = self.bracket
        high = plain(bracket.high * bracket.unit)
        return f"{bracket.meter.seconds:.1f} s: cycle time {high}, bound {bracket.bound}"

    def _cheapest_line(self) -> Result:
        bracket, cycle_time = self.bracket, self.bracket.cycle_time
        if cycle_time > MAX_NUMBER:
            raise InputError(
                f"the fastest line found for {self.stations} stations has the cycle time {cycle_time:g}, "
                f"and the limit is {MAX_NUMBER:g}"
            )
        found = replace(self.problem, instance=self.problem.instance.replace(cycle_time=cycle_time))
        incumbent, spent = (
            Incumbent(found, self._rest(), bracket.plan, self.stations),
            bracket.meter.evaluations,
        )
        if self.start and self.start.instance.cycle_time <= cycle_time:
            incumbent.offer_line(Line(found.instance, self.start.stations))
        incumbent.stopped = self.interrupted
        parts = self._threads(incumbent, self.seed, self.memory, 1 if self.budget.evaluations else self.jobs)
        result = run(incumbent, parts, self.algorithm, self.seed, self.progress)
        self.interrupted |= result.interrupted
        bracket.meter.spend(incumbent.evaluations)
        bracket.offer(incumbent.plan)
        return replace(result, convergence=tuple((spent + count, cost) for count, cost in result.convergence))

    def _checked(self, result: Result) -> Result:
        """The result by the instance's own times, whatever the search has rounded."""
        assert result.line is not None
        line, searched = _at_own_pace(result.line), result.instance.cycle_time
        if self.start:
            line = min(line, self.start, key=self._rank)
            result = replace(result, parameters={"start": self.start.instance.cycle_time})
        cycle_time, bound = line.instance.cycle_time, result.lower_bound
        if cycle_time != searched:
            # The bound on the cost holds if no further line fits. Wages shrink with the cycle time.
            holds = ticks(cycle_time, searched) <= ticks(searched, searched) and tick(cycle_time) <= tick(
                searched
            )
            bound = bound * min(1, cycle_time / searched) if bound is not None and holds else None
        least = min(self.bracket.bound, cycle_time)
        return replace(
            result,
            problem=replace(self.problem, instance=line.instance),
            line=line,
            lower_bound=bound,
            proven=result.proven and least == cycle_time == searched,
            cycle_time_bound=least,
            evaluations=self.bracket.meter.evaluations,
            seconds=self.bracket.meter.seconds,
            interrupted=self.interrupted,
        )

    def _rank(self, line: Line) -> tuple[float, float]:
        return line.instance.cycle_time, replace(self.problem, instance=line.instance).value(line)


def _at_own_pace(line: Line) -> Line:
    """The same stations, at the cycle time of the longest."""
    longest = max(line.station_times)
    if longest == line.instance.cycle_time:
        return line
    return Line(line.instance.replace(cycle_time=longest), line.stations)


def _has_costs(instance: Instance) -> bool:
    priced = any(price for prices in instance.equipment.values() for price in prices.values())
    return priced or len({instance.demand * task.cost_rate for task in instance.tasks}) > 1


def _up_to(budget: Budget, share: float, evaluations: int, seconds: float) -> Budget:
    """What is spent, and this share of the rest."""
    count = budget.evaluations and evaluations + math.ceil(share * (budget.evaluations - evaluations))
    return Budget(count, budget.seconds and seconds + share * (budget.seconds - seconds))


def _rest_of(budget: Budget, evaluations: int, seconds: float) -> Budget:
    """A budget that is spent becomes one of no seconds."""
    if budget.evaluations is not None and evaluations >= budget.evaluations:
        return Budget(seconds=0)
    count = budget.evaluations and budget.evaluations - evaluations
    return Budget(count, budget.seconds and max(0.0, budget.seconds - seconds))
