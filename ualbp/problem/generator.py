"""Random instances, by the recipe in docs/problems.md."""

import math
import random
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from numbers import Integral

from ualbp.errors import InputError
from ualbp.problem.instance import Instance, Task
from ualbp.problem.precedence import Graph, reachable
from ualbp.problem.times import exact, plain
from ualbp.problem.validation import MAX_ARCS, MAX_TASKS, MAX_TOOLS, require_amount

Range = tuple[float, float]  # The least and the greatest value.

# The recipe of the test problems.
TIMES, PRICES, COST_RATES = (10, 40), (1000, 5000), (0.001, 0.010)
DEMAND, STATION_COST, OPERATOR_WAGE = 5000, 10000, 5000
# Prices and cost rates are drawn from this many evenly spaced values, whatever their range. So a change of
# range leaves all other draws as they were.
_PRICE_LEVELS, _RATE_LEVELS = 81, 10


def generate(
    tasks: int,
    tools: int = 5,
    models: int = 3,
    *,
    seed: int = 1,
    arcs: int | None = None,
    order_strength: float = 0.45,
    name: str | None = None,
    cycle_time: float | None = None,
    times: tuple[int, int] = TIMES,
    prices: Range = PRICES,
    cost_rates: Range = COST_RATES,
    demand: float = DEMAND,
    station_cost: float = STATION_COST,
    operator_wage: float = OPERATOR_WAGE,
) -> Instance:
    """Draw a random instance. The defaults are the recipe of the test problems.

    Parameters
    ----------
    tasks : int
        The number of tasks.
    tools : int
        The number of tools, of which each task needs one to three. With 0, tasks get a manual time instead.
    models : int
        The number of models of each tool. A dearer model is faster for every task.
    seed : int
        The same seed gives the same instance.
    arcs : int, optional
        The number of precedence relations to aim for. The default is about 1.3 for each task.
    order_strength : float
        The share of task pairs to aim for that are ordered, directly or not.
    name : str, optional
        The instance's name. The default is "random-TASKS-SEED".
    cycle_time : float, optional
        The default grows with the total work, and every task fits it on its slowest models.
    times : (int, int)
        The least and the greatest time of a task on a model. Times are whole numbers.
    prices : (float, float)
        The least and the greatest price of a model. Prices are drawn from 81 evenly spaced values.
    cost_rates : (float, float)
        The least and the greatest cost rate of a task. Rates are drawn from 10 evenly spaced values.
    demand : float
        The number of products over which the variable wages are paid.
    station_cost, operator_wage : float
        The set-up cost and the fixed wage of each station.

    Returns
    -------
    Instance
        With the same seed, other prices, costs or cycle time leave the graph and the times unchanged.

    Raises
    ------
    InputError
        If a size or a range is impossible.
    InfeasibleError
        If a task outlasts `cycle_time` even on its fastest models.

    Examples
    --------
    >>> generate(20, tools=4, cycle_time=120, prices=(1000, 20_000))
    Instance 'random-20-1': 20 tasks, 4 tools, cycle time 120
    """
    _require_count(tasks, "tasks", 1, MAX_TASKS)
    _require_count(arcs or 0, "arcs", 0, min(MAX_ARCS, tasks * (tasks - 1) // 2))
    if not 0 <= order_strength <= 1:
        raise InputError(f"order_strength must be from 0 to 1, not {order_strength}")
    graph = random_graph(tasks, round(1.3 * (tasks - 1)) if arcs is None else arcs, order_strength, seed)
    return costed(
        graph,
        tools,
        models,
        seed,
        name or f"random-{tasks}-{seed}",
        cycle_time=cycle_time,
        times=times,
        prices=prices,
        cost_rates=cost_rates,
        demand=demand,
        station_cost=station_cost,
        operator_wage=operator_wage,
    )


def costed(
    graph: Graph,
    tools: int,
    models: int,
    seed: int,
    name: str,
    *,
    cycle_time: float | None = None,
    times: tuple[int, int] = TIMES,
    prices: Range = PRICES,
    cost_rates: Range = COST_RATES,
    demand: float = DEMAND,
    station_cost: float = STATION_COST,
    operator_wage: float = OPERATOR_WAGE,
) -> Instance:
    """Draw times, prices and cost rates for a precedence graph. `generate` explains the keywords."""
    durations = _whole_times(times)
    price_levels = _levels(prices, "prices", _PRICE_LEVELS)
    rate_levels = _levels(cost_rates, "cost_rates", _RATE_LEVELS)
    _require_count(tools, "tools", 0, MAX_TOOLS)
    # A task's times on the models of a tool all differ.
    _require_count(models, "models", 1, min(len(durations), _PRICE_LEVELS) if tools else _PRICE_LEVELS)
    rng = random.Random(f"costs/{seed}")

    def by_model(values: Sequence[float], descending: bool) -> dict[str, float]:
        drawn = sorted(rng.sample(values, models), reverse=descending)
        return {f"M{model + 1}": value for model, value in enumerate(drawn)}

    equipment = {f"E{tool + 1}": by_model(price_levels, descending=False) for tool in range(tools)}
    tasks = []
    for task, before in enumerate(graph):
        needed = sorted(rng.sample(range(tools), rng.randint(1, min(3, tools)))) if tools else []
        on_tools = {f"E{tool + 1}": by_model(durations, descending=True) for tool in needed}
        predecessors = [str(other + 1) for other in sorted(before)]
        manual_time = 0 if tools else rng.choice(durations)
        tasks.append(Task(str(task + 1), predecessors, manual_time, rng.choice(rate_levels), on_tools))
    cycle_time = _cycle_time(tasks) if cycle_time is None else cycle_time
    instance = Instance(tasks, cycle_time, name, demand, station_cost, operator_wage, equipment)
    instance.require_feasible()
    return instance


def _require_count(value: int, what: str, least: int, most: int) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{what} must be from {least} to {most}, and whole, not {value}")


def _ends(ends: Range, what: str) -> Range:
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise InputError(f"{what} must be a pair, the least and the greatest value, not {ends!r:.60}")
    for end in ends:
        require_amount(end, f"an end of the range of {what}")
    if ends[0] > ends[1]:
        raise InputError(f"{what} must give the least value first, not {ends!r}")
    return ends


def _whole_times(ends: Range) -> range:
    least, most = _ends(ends, "times")
    if least < 1 or least % 1 or most % 1:
        raise InputError(f"times must be whole numbers of at least 1, not {ends!r}")
    return range(int(least), int(most) + 1)


def _levels(ends: Range, what: str, count: int) -> list[float]:
    least, most = map(exact, _ends(ends, what))
    return [plain(least + (most - least) * level / (count - 1)) for level in range(count)]


def _cycle_time(tasks: Sequence[Task]) -> int:
    uses = [by_model for task in tasks for by_model in task.times.values()]
    work = sum(Fraction(int(sum(use.values())), len(use)) for use in uses) + sum(task.time for task in tasks)
    slowest = max(task.time + sum(max(use.values()) for use in task.times.values()) for task in tasks)
    return max(int(slowest), math.ceil(work / (2.5 * math.cbrt(len(tasks)))))


def random_graph(tasks: int, arcs: int, order_strength: float, seed: int) -> list[list[int]]:
    """Draw graphs, steering the number of branches towards the order strength, and keep the closest."""
    rng = random.Random(f"graph/{seed}")
    pairs = max(1, tasks * (tasks - 1) // 2)
    branches = 3.0
    best: list[list[int]] = []
    least_miss = math.inf
    for _ in range(max(5, min(400, 60_000 // tasks))):
        graph = _draw_graph(tasks, arcs, int(branches + rng.random()), rng)
        strength = sum(reach.bit_count() for reach in reachable(graph, range(tasks))) / pairs
        miss = abs(strength - order_strength) + abs(sum(map(len, graph)) - arcs) / max(arcs, 1)
        if miss < least_miss:
            best, least_miss = graph, miss
        branches = min(tasks, max(1.0, branches * math.exp(2 * (strength - order_strength))))
    return best


def _draw_graph(tasks: int, arcs: int, branches: int, rng: random.Random) -> list[list[int]]:
    """Each task belongs to a branch, as to a subassembly, and mostly follows that branch's latest tasks.

    No arc is implied by the others.
    """
    heads = rng.sample(range(1, tasks), min(arcs, tasks - 1))
    wanted = Counter(heads + (rng.choices(heads, k=arcs - len(heads)) if heads else []))
    members: list[list[int]] = [[] for _ in range(branches)]
    graph: list[list[int]] = [[] for _ in range(tasks)]
    above = [0] * tasks
    owed = 0
    for task in range(tasks):
        owed += wanted[task]
        branch = rng.choice(members)
        latest = branch[-rng.randint(1, 3) :]
        for other in latest + [rng.choice(each) for each in rng.choices(members, k=3) if each]:
            implied = above[task] >> other & 1 or any(above[other] >> before & 1 for before in graph[task])
            if owed and not implied:
                graph[task].append(other)
                above[task] |= above[other] | 1 << other
                owed -= 1
        branch.append(task)
    return graph
