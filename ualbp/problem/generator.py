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
from ualbp.problem.validation import MAX_ARCS, MAX_TASKS, MAX_TOOLS

PRICES = range(1000, 5001, 50)
TIMES = range(10, 41)


def generate(
    tasks: int,
    tools: int = 5,
    models: int = 3,
    *,
    seed: int = 1,
    arcs: int | None = None,
    order_strength: float = 0.45,
    name: str | None = None,
) -> Instance:
    """A costed instance on a random graph that comes close to `arcs` and `order_strength`.

    Order strength is the share of task pairs that are ordered. With no tools, tasks get a manual time.
    """
    for what, value, least, most in (
        ("tasks", tasks, 1, MAX_TASKS),
        ("tools", tools, 0, MAX_TOOLS),
        ("models", models, 1, len(TIMES)),
        ("arcs", arcs or 0, 0, min(MAX_ARCS, tasks * (tasks - 1) // 2)),
    ):
        if not isinstance(value, Integral) or not least <= int(value) <= most:
            raise InputError(f"{what} must be from {least} to {most}, and whole, not {value}")
    if not 0 <= order_strength <= 1:
        raise InputError(f"order_strength must be from 0 to 1, not {order_strength}")
    graph = random_graph(tasks, round(1.3 * (tasks - 1)) if arcs is None else arcs, order_strength, seed)
    return costed(graph, tools, models, seed, name or f"random-{tasks}-{seed}")


def costed(graph: Graph, tools: int, models: int, seed: int, name: str) -> Instance:
    """Draw times, prices and cost rates for a precedence graph."""
    rng = random.Random(f"costs/{seed}")
    model_names = [f"M{model + 1}" for model in range(models)]
    equipment = {
        f"E{tool + 1}": dict(zip(model_names, sorted(rng.sample(PRICES, models)), strict=True))
        for tool in range(tools)
    }
    tasks = []
    for task, before in enumerate(graph):
        needed = sorted(rng.sample(range(tools), rng.randint(1, min(3, tools)))) if tools else []
        times = {
            f"E{tool + 1}": dict(zip(model_names, sorted(rng.sample(TIMES, models))[::-1], strict=True))
            for tool in needed
        }
        predecessors = [str(other + 1) for other in sorted(before)]
        manual_time = 0 if tools else rng.choice(TIMES)
        tasks.append(Task(str(task + 1), predecessors, manual_time, rng.randint(1, 10) / 1000, times))
    return Instance(tasks, _cycle_time(tasks), name, 5000, 10000, 5000, equipment)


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
