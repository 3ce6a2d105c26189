"""The precedence graph, as each task's list of predecessors."""

import heapq
from collections.abc import Sequence

from ualbp.errors import InputError

Graph = Sequence[Sequence[int]]


def reverse(graph: Graph) -> list[list[int]]:
    """Successors from predecessors, or the other way round."""
    reversed_graph: list[list[int]] = [[] for _ in graph]
    for task, neighbours in enumerate(graph):
        for neighbour in neighbours:
            reversed_graph[neighbour].append(task)
    return reversed_graph


def topological_order(predecessors: Graph, names: Sequence[str]) -> list[int]:
    """The order closest to the given one that puts every task after its predecessors."""
    successors = reverse(predecessors)
    waiting = [len(before) for before in predecessors]
    ready = [task for task, count in enumerate(waiting) if count == 0]
    order = []
    while ready:
        order.append(heapq.heappop(ready))
        for successor in successors[order[-1]]:
            waiting[successor] -= 1
            if waiting[successor] == 0:
                heapq.heappush(ready, successor)
    if len(order) < len(predecessors):
        loop = [names[task] for task in _find_loop(predecessors, waiting)]
        shown = loop if len(loop) <= 20 else [*loop[:20], f"({len(loop) - 20} more)"]
        raise InputError("precedence loop: " + " -> ".join([*shown, loop[0]]), loop[0])
    return order


def _find_loop(predecessors: Graph, waiting: Sequence[int]) -> list[int]:
    """Every task still waiting has a predecessor still waiting, so walking back must come round."""
    step_of: dict[int, int] = {}
    task = next(task for task, count in enumerate(waiting) if count)
    while task not in step_of:
        step_of[task] = len(step_of)
        task = next(before for before in predecessors[task] if waiting[before])
    return [task, *reversed(list(step_of)[step_of[task] + 1 :])]


def reachable(graph: Graph, order: Sequence[int]) -> list[int]:
    """For each task, a bit for every task that it reaches. `order` lists each task after its neighbours."""
    reach = [0] * len(graph)
    for task in order:
        for neighbour in graph[task]:
            reach[task] |= reach[neighbour] | 1 << neighbour
    return reach
