"""The least cycle time for a given number of stations, and then the cheapest line at that cycle time."""

import dataclasses
import math
from collections.abc import Sequence
from decimal import Decimal

from ualbp._compiled.jit import clock
from ualbp.errors import InputError
from ualbp.problem.instance import Instance, Task
from ualbp.problem.problem import Objective, Problem
from ualbp.problem.result import Budget, Result
from ualbp.problem.times import DIGITS, exact, plain
from ualbp.solvers import auto
from ualbp.solvers import exact as exact_solver
from ualbp.solvers.bracket import Bracket, Threads
from ualbp.solvers.incumbent import Incumbent
from ualbp.solvers.portfolio import Display, Share, check_resources, run, take_turns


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
    """The line has at most that many stations.

    If stations differ in cost, the cycle time gets half of the budget, and then half of whatever the costs
    leave, and so on.
    """
    memory, started = check_resources(jobs, memory_limit), clock()
    threads: Threads = auto.threads if algorithm == "auto" else exact_solver.threads
    if algorithm == "auto" and budget == Budget():
        budget = Budget(seconds=auto.DEFAULT_SECONDS)
    unit = _time_unit(instance)
    free = _in_units(instance, unit)
    Problem(free, layout, objective)  # Refuses a wrong layout or objective before any work.
    bracket = Bracket(Problem(free, layout, "money"), stations, seed, memory)
    meter, narrowing = bracket.meter, [Share(bracket.narrow(threads, algorithm == "auto"), 1)]
    meter.started = started

    def describe() -> str:
        high, low = plain(bracket.high * unit), plain(bracket.low * unit)
        return f"{meter.seconds:.1f} s: cycle time {high}, bound {low}"

    def cheapest_line(interrupted: bool) -> Result:
        found = Problem(instance.replace(cycle_time=plain(bracket.high * unit)), layout, objective)
        spent = meter.evaluations
        incumbent = Incumbent(found, _rest_of(budget, spent, meter.seconds), bracket.plan, stations)
        incumbent.stopped = interrupted
        parts = threads(incumbent, seed, memory, 1 if budget.evaluations else jobs)
        result = run(incumbent, parts, algorithm, seed, progress)
        meter.spend(incumbent.evaluations)
        bracket.offer(incumbent.plan)
        convergence = tuple((spent + count, cost) for count, cost in result.convergence)
        return dataclasses.replace(
            result, convergence=convergence, interrupted=interrupted or result.interrupted
        )

    result, interrupted, share = None, False, 0.5 if _has_costs(instance) else 1
    while True:
        meter.budget = _up_to(budget, share, meter.evaluations, meter.seconds)
        interrupted = interrupted or _narrow(meter, narrowing, Display(describe, progress))
        paused = meter.used >= 1 and bracket.low < bracket.high
        # A cheaper line may be faster too, and the cycle time reported is that of its longest station.
        while result is None or result.instance.cycle_time != plain(bracket.high * unit):
            result = cheapest_line(interrupted)
            interrupted = result.interrupted
        if interrupted or not paused or _rest_of(budget, meter.evaluations, meter.seconds).seconds == 0:
            break
    return dataclasses.replace(
        result,
        proven=result.proven and bracket.low == bracket.high,
        cycle_time_bound=plain(bracket.low * unit),
        evaluations=meter.evaluations,
        seconds=meter.seconds,
        interrupted=interrupted,
    )


def _narrow(meter: Incumbent, narrowing: list[Share], display: Display) -> bool:
    """Returns whether Ctrl-C ended it."""
    try:
        take_turns(meter, narrowing, display)
    except KeyboardInterrupt:
        return True
    finally:
        display.close()
    return False


def _has_costs(instance: Instance) -> bool:
    priced = any(price for prices in instance.equipment.values() for price in prices.values())
    return priced or len({instance.demand * task.cost_rate for task in instance.tasks}) > 1


def _in_units(instance: Instance, unit: Decimal) -> Instance:
    """The instance without costs, in whole multiples of the unit. All its work fits into one station."""

    def whole(time: float) -> int:
        return math.ceil(exact(time) / unit)

    tasks = []
    for task in instance.tasks:
        times = {
            tool: {model: whole(time) for model, time in each.items()} for tool, each in task.times.items()
        }
        tasks.append(Task(task.id, task.predecessors, whole(task.time), 0, times))
    equipment = {tool: dict.fromkeys(prices, 0) for tool, prices in instance.equipment.items()}
    return Instance(tasks, int(_slowest_work(tasks)), equipment=equipment)


def _slowest_work(tasks: Sequence[Task]) -> Decimal:
    slowest = [max(times.values()) for task in tasks for times in task.times.values()]
    return sum(map(exact, slowest + [task.time for task in tasks]), Decimal())


def _time_unit(instance: Instance) -> Decimal:
    """The greatest common divisor of all times, to the digits that a cycle time keeps."""
    if not any(task.fastest_time for task in instance.tasks):
        raise InputError("no task takes any time, so no cycle time is the least")
    times = [task.time for task in instance.tasks]
    times += [time for task in instance.tasks for each in task.times.values() for time in each.values()]
    # Rounding the times up must not carry their sum into one more digit.
    shift = DIGITS - 1 - (_slowest_work(instance.tasks) * Decimal("1.001")).adjusted()
    return Decimal(math.gcd(*(math.ceil(exact(time).scaleb(shift)) for time in set(times)))).scaleb(-shift)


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
