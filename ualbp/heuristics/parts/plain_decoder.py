"""Section 3.1's decoder in plain Python: the definition that the compiled decoder is tested against."""

import heapq
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ualbp.problem.line import Line, Station
from ualbp.problem.precedence import reverse
from ualbp.problem.problem import Problem
from ualbp.problem.times import ticks


class Placement(NamedTuple):
    """One step of decoding. Stations count from 0; `models` are those of the task's own tools."""

    task: str
    side: str
    first_eligible: int
    station: int
    models: dict[str, str]


def placements(
    problem: Problem, order: Sequence[int], models: Sequence[Sequence[int]] | Any
) -> Iterator[Placement]:
    """Steps 1 and 2, a task at a time.

    `order` is vector A, as places in `instance.tasks`. `models[station][tool]` is matrix B, as places in
    `instance.equipment` and in each tool's list of models.
    """
    instance = problem.instance
    names = [(tool, list(prices)) for tool, prices in instance.equipment.items()]
    predecessors = instance.predecessors
    sides = {"front": predecessors}
    if problem.layout == "u":
        sides["back"] = reverse(predecessors)
    station_of: dict[int, int] = {}
    equipment: list[dict[str, str]] = []
    room: list[int] = []

    def time_at(place: int, station: int) -> int:
        parts = instance.tasks[place].parts(equipment[station])
        return sum(ticks(part, instance.cycle_time) for part in parts)

    for place in _sequence(order, list(sides.values())):
        task = instance.tasks[place]
        starts = {
            side: max((station_of[other] for other in graph[place]), default=0)
            for side, graph in sides.items()
            if all(other in station_of for other in graph[place])
        }
        side = min(starts, key=starts.__getitem__)  # The front wins a tie.
        fitting = (k for k in range(starts[side], len(room)) if time_at(place, k) <= room[k])
        station = station_of[place] = next(fitting, len(room))
        if station == len(room):
            equipment.append({tool: own[models[station][at]] for at, (tool, own) in enumerate(names)})
            room.append(ticks(instance.cycle_time, instance.cycle_time))
            if time_at(place, station) > room[station]:
                equipment[station] |= task.fastest_models
        room[station] -= time_at(place, station)
        used = {tool: equipment[station][tool] for tool in task.times}
        yield Placement(task.id, side, starts[side], station, used)


def decode(problem: Problem, order: Sequence[int], models: Sequence[Sequence[int]] | Any) -> Line:
    """The line that A and B stand for. Step 3: it has no empty station and no unused tool."""
    by_station: dict[int, list[Placement]] = {}
    for placement in placements(problem, order, models):
        by_station.setdefault(placement.station, []).append(placement)
    return Line(problem.instance, [_station(problem, own) for own in by_station.values()])


def _station(problem: Problem, own: Sequence[Placement]) -> Station:
    used = {tool: model for placement in own for tool, model in placement.models.items()}
    return Station(
        front=[placement.task for placement in own if placement.side == "front"],
        back=[placement.task for placement in reversed(own) if placement.side == "back"],
        equipment={tool: used[tool] for tool in problem.instance.equipment if tool in used},
    )


def _sequence(order: Sequence[int], graphs: Sequence[Sequence[Sequence[int]]]) -> Iterator[int]:
    """Again and again, the first task of A that has no predecessor left, or no successor left."""
    position = {task: place for place, task in enumerate(order)}
    left = [[set(neighbours) for neighbours in graph] for graph in graphs]
    followers = [reverse(graph) for graph in graphs]
    seen = {task for task in order if any(not side[task] for side in left)}
    ready = sorted(position[task] for task in seen)
    while ready:
        task = order[heapq.heappop(ready)]
        yield task
        for side, following in zip(left, followers, strict=True):
            for other in following[task]:
                side[other].remove(task)
                if not side[other] and other not in seen:
                    seen.add(other)
                    heapq.heappush(ready, position[other])
