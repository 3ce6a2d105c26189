"""Small awkward instances, and a brute force that shares no code with the solvers."""

import itertools
import math
import random
from fractions import Fraction
from functools import cache

from ualbp import Instance, Task

_LINES = {}


def small_instance(seed, most_tasks=7):
    """Mixes manual time, decimals, tasks without tools, uneven model counts, unsorted models and no costs."""
    rng = random.Random(seed)
    unit = rng.choice([1, 1, 10])
    costed = rng.random() < 0.8
    equipment = {
        f"tool{tool}": {f"m{model}": rng.randint(0, 40) * 100 for model in range(rng.randint(1, 3))}
        for tool in range(rng.randint(0, 3) if costed else 0)
    }
    density = rng.choice([0.1, 0.3, 0.6])
    tasks = []
    for task in range(rng.randint(max(1, most_tasks - 4), most_tasks) if seed % 25 else 1):
        tools = rng.sample(list(equipment), rng.randint(0, len(equipment)))
        times = {tool: {model: rng.randint(1, 12) / unit for model in equipment[tool]} for tool in tools}
        before = [f"t{other}" for other in range(task) if rng.random() < density]
        manual = rng.choice([0, rng.randint(1, 9)]) if tools else rng.randint(0, 14)
        tasks.append(Task(f"t{task}", before, manual / unit, costed * rng.randint(0, 5) / 100, times))
    rng.shuffle(tasks)
    cycle_time = round(max(task.fastest_time for task in tasks) + rng.randint(0, 16) / unit, 6) or 1
    costs = {
        "demand": 2000,
        "station_cost": rng.choice([0, 1000, 8000]),
        "operator_wage": rng.choice([0, 500]),
    }
    return Instance(tasks, cycle_time, f"small-{seed}", equipment=equipment, **(costs if costed else {}))


def all_costs(instance, layout="u"):
    """Every (operating cost, equipment cost) that a line can have, with each station's cheapest models."""
    return {line[1:] for line in all_lines(instance, layout)}


def all_lines(instance, layout="u"):
    """The same, each after its number of stations. Many tests ask for the same instances."""
    if (instance.digest, layout) not in _LINES:
        _LINES[instance.digest, layout] = frozenset(_enumerate_lines(instance, layout))
    return _LINES[instance.digest, layout]


@cache
def _exactly(time):
    return int(time) if time == int(time) else Fraction(str(time))


def _enumerate_lines(instance, layout):
    tasks = {task.id: task for task in instance.tasks}

    @cache
    def station_costs(names):
        own = [tasks[name] for name in names]
        tools = sorted({tool for task in own for tool in task.times})
        prices = []
        for models in itertools.product(*(instance.equipment[tool] for tool in tools)):
            chosen = dict(zip(tools, models, strict=True))
            times = [task.time for task in own]
            times += [task.times[tool][chosen[tool]] for task in own for tool in task.times]
            if sum(map(_exactly, times)) <= _exactly(instance.cycle_time):
                prices.append(sum(instance.equipment[tool][model] for tool, model in chosen.items()))
        wage = instance.cycle_time * instance.demand * max(task.cost_rate for task in own)
        return (instance.station_cost + instance.operator_wage + wage, min(prices)) if prices else None

    def can_go_first(station, rest):
        # A task goes on the front unless something left over must precede it; the others go on the back.
        back, size = set(), -1
        while len(back) > size:
            size = len(back)
            back = {name for name in station if set(tasks[name].predecessors) & (rest | back)}
        if layout == "straight":
            return not back
        return not any(back & set(tasks[name].predecessors) for name in rest)

    @cache
    def costs(left):
        if not left:
            return {(0, 0, 0)}
        found = set()
        for size in range(1, len(left) + 1):
            for station in map(frozenset, itertools.combinations(sorted(left), size)):
                first = station_costs(station)
                if first and can_go_first(station, left - station):
                    rest = costs(left - station)
                    found |= {
                        (count + 1, float(f"{first[0] + a:.13g}"), first[1] + b) for count, a, b in rest
                    }
        return found

    return costs(frozenset(tasks))


def brute_force(instance, layout="u", objective="paper"):
    """The optimum, by trying every line."""
    if objective == "paper":
        count = len(instance.tasks)
        operating = (instance.station_cost + instance.operator_wage) * count
        operating += instance.cycle_time * instance.demand * sum(task.cost_rate for task in instance.tasks)
        equipment = count * sum(max(prices.values()) for prices in instance.equipment.values())
        objective = (1 / (operating or math.inf), 1 / (equipment or math.inf))
    first, second = (1, 1) if objective == "money" else objective
    return min(first * a + second * b for a, b in all_costs(instance, layout))


def specialised_instance(seed, priced, most_tasks=7):
    """One to three tools whose models are each fast at other tasks, and too slow to do some at all."""
    rng = random.Random(seed)
    equipment = {
        f"tool{tool}": {f"m{model}": priced * rng.randint(0, 9) * 100 for model in range(rng.randint(2, 4))}
        for tool in range(rng.choice([1, 1, 2, 3]))
    }
    density, tasks = rng.choice([0.1, 0.3, 0.6]), []
    for task in range(rng.randint(most_tasks - 2, most_tasks)):
        times = {}
        for tool in (tool for tool in equipment if rng.random() < (0.9 if tool == "tool0" else 0.6)):
            times[tool] = {model: rng.choice([*range(1, 13), 99]) for model in equipment[tool]}
            times[tool][rng.choice(list(equipment[tool]))] = rng.randint(1, 4)
        before = [f"t{other}" for other in range(task) if rng.random() < density]
        tasks.append(Task(f"t{task}", before, rng.choice([0, 0, 2]), seed % 2 * rng.randint(0, 2), times))
    rng.shuffle(tasks)
    cycle_time = max(task.fastest_time for task in tasks) + rng.randint(1, 10)
    costs = {"demand": 10, "station_cost": rng.choice([0, 500, 2000])} if priced else {}
    return Instance(tasks, cycle_time, f"specialised-{seed}", equipment=equipment, **costs)


def wide_instance(seed, orders=15):
    """Times and money of ordinary size, among which a few are up to this many powers of ten larger."""
    rng = random.Random(seed)
    outliers = rng.choice([0.05, 0.2, 0.6])
    powers = rng.choice([range(orders + 1), range(orders - 4, orders + 1), [orders]])

    def amount(wide, least=1):
        if wide and rng.random() < outliers:
            return float(f"{rng.randint(1, 9)}e{rng.choice(powers) - 3}")
        return rng.randint(least, 999) / 1000

    times, money = rng.choice([(True, False), (False, True), (True, True)])
    priced = money or rng.random() < 0.5
    equipment = {
        f"tool{tool}": {f"m{model}": priced * amount(money, 0) for model in range(rng.randint(2, 3))}
        for tool in range(rng.randint(1, 2))
    }
    tasks, manual = [], times and rng.random() < 0.3
    for task in range(rng.randint(3, 6)):
        tools = [tool for tool in equipment if rng.random() < 0.7]
        own = {tool: {model: amount(times) for model in equipment[tool]} for tool in tools}
        before = [f"t{other}" for other in range(task) if rng.random() < 0.3]
        tasks.append(Task(f"t{task}", before, amount(manual), priced * amount(money, 0), own))
    rng.shuffle(tasks)
    cycle_time = float(f"{max(task.fastest_time for task in tasks) * rng.uniform(1.1, 2.5):.3g}")
    costs = {"demand": rng.choice([0, 0, 1]), "station_cost": rng.choice([0, amount(money), amount(money)])}
    return Instance(tasks, cycle_time, f"wide-{seed}", equipment=equipment, **costs)


def least_cycle_time(instance, stations, layout="u"):
    """As a fraction, by trying every position for every task and every model at every station."""
    tasks = [instance.tasks[place] for place in instance.order]

    @cache
    def time(own):
        total = sum(_exactly(tasks[task].time) for task in own)
        for tool, models in instance.equipment.items():
            uses = [tasks[task].times[tool] for task in own if tool in tasks[task].times]
            total += min(sum(_exactly(use[model]) for use in uses) for model in models)
        return total

    route = [*range(stations), *(reversed(range(stations - 1)) if layout == "u" else ())]
    placed = [{}]
    for task in tasks:
        placed = [
            each | {task.id: position}
            for each in placed
            for position in range(max((each[name] for name in task.predecessors), default=0), len(route))
        ]
    plans = {tuple(route[position] for position in each.values()) for each in placed}
    return min(
        max(time(tuple(task for task, at in enumerate(plan) if at == station)) for station in set(plan))
        for plan in plans
    )
