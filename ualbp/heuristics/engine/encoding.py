"""Section 3.1's encoding for compiled code: vector A, matrix B, and the tables to decode them."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ualbp.errors import InputError
from ualbp.problem.arrays import Arrays, flatten, ragged
from ualbp.problem.instance import Instance
from ualbp.problem.problem import Problem

UNPLACED = 2**16 - 1
_MOST_BYTES = 2**31

_TASK = np.dtype([("manual_time", "i8"), ("fastest_time", "i8"), ("wage", "i8")])


class Tables(NamedTuple):
    """What the decoder knows of a problem.

    Money is in whole units, so that sums do not depend on their order and equal lines tie exactly.
    Lists are mostly short, and a loop whose length the processor must guess costs more than its work. So
    list i has its first two links at 2i and 2i + 1, padded with harmless ones, and any others from
    `more_links[i]` to `more_links[i + 1]`. Needs, each one task's use of one tool, go likewise in threes.
    """

    cycle_time: int
    most_stations: int
    station_cost: int
    operating_weight: float
    equipment_weight: float
    tasks: np.ndarray  # [task]: manual_time, fastest_time, wage
    ends: np.ndarray  # The tasks that may come first.
    links: np.ndarray  # A task's predecessors are list 2 * task, and its successors list 2 * task + 1.
    more_links: np.ndarray
    link_count: np.ndarray  # [list]: its length without padding
    need_tool: np.ndarray  # [need]
    need_time: np.ndarray  # [need, model]
    fastest_model: np.ndarray  # [need]
    more_needs: np.ndarray
    price: np.ndarray  # [tool, model]
    model_count: np.ndarray  # [tool]


class Solutions(NamedTuple):
    """Solutions, each known by its row, with what the decoder made of them."""

    order: np.ndarray  # [solution, position]: vector A
    models: np.ndarray  # [solution, station, tool]: matrix B, transposed
    models_id: np.ndarray  # [solution]: equal where B is known to be equal
    cost: np.ndarray  # [solution]: the objective
    sequence: np.ndarray  # [solution, step]: the tasks in the order they were placed
    station: np.ndarray  # [solution, task]


def tables_of(problem: Problem) -> Tables:
    instance = problem.instance
    arrays = flatten(Problem(instance, problem.layout, "money"))
    count, tools = len(instance.tasks), len(instance.equipment)
    operating_scale = _scale(instance.operating_cost_ceiling)
    equipment_scale = _scale(instance.equipment_cost_ceiling)

    # Two tasks beyond the last: the padding, always at station 0, and one that is never placed.
    # The second follows every task of a straight line, which closes the back leg.
    padding, never = count, count + 1
    before = _lists(arrays.predecessor_start, arrays.predecessors)
    after = _lists(arrays.successor_start, arrays.successors)
    if not arrays.u_shaped:
        after = [[*successors, never] for successors in after]
    links = [side for both in zip(before, after, strict=True) for side in both]
    padded_links, more_links = _heads_first(links, 2, padding)
    link_count = [*map(len, links), *[UNPLACED] * 4]

    # The padding need takes no time on a tool that costs nothing.
    own_needs = _lists(arrays.need_start, np.arange(len(arrays.need_tool)))
    needs, more_needs = _heads_first(own_needs, 3, len(arrays.need_tool))
    nothing = np.zeros((1, arrays.price.shape[1]), dtype=np.int64)
    price = np.rint(np.nan_to_num(arrays.price, posinf=0) * equipment_scale).astype(np.int64)

    tasks = np.zeros(count, dtype=_TASK)
    tasks["manual_time"] = arrays.manual_time
    tasks["fastest_time"] = arrays.fastest_time
    tasks["wage"] = np.rint(arrays.wage * operating_scale)
    return Tables(
        cycle_time=arrays.cycle_time,
        most_stations=_most_stations(arrays),
        station_cost=round(arrays.station_cost * operating_scale),
        operating_weight=problem.weights[0] / operating_scale,
        equipment_weight=problem.weights[1] / equipment_scale,
        tasks=tasks,
        ends=np.array([task for task in range(count) if not (before[task] and after[task])], dtype=np.uint16),
        links=padded_links.astype(np.uint16),
        more_links=more_links,
        link_count=np.array(link_count, dtype=np.uint16),
        need_tool=np.append(arrays.need_tool, tools).astype(np.uint16)[needs],
        need_time=np.vstack([arrays.need_time, nothing])[needs],
        fastest_model=np.array([*_fastest_models(instance), 0], dtype=np.uint8)[needs],
        more_needs=more_needs,
        price=np.vstack([price, nothing]),
        model_count=np.append(arrays.model_count, 1),
    )


def _most_stations(arrays: Arrays) -> int:
    """How many of B's columns the decoder can reach.

    A station opens only for a task that does not fit the one before. So each station's load and the next
    one's first task together exceed the cycle time, and no task counts in more than two such sums.
    """
    exists = np.arange(arrays.need_time.shape[1]) < arrays.model_count[arrays.need_tool, None]
    slowest = np.where(exists, arrays.need_time, 0).max(axis=1)
    work = sum(slowest.tolist()) + sum(arrays.manual_time.tolist())
    return min(len(arrays.manual_time), 2 * work // arrays.cycle_time + 1)


def fastest_models(tables: Tables) -> np.ndarray:
    """For each tool, the model on which its tasks take least time in all. Of two such, the cheaper."""
    total = np.zeros(tables.price.shape)
    np.add.at(total, tables.need_tool, tables.need_time)
    total[np.arange(tables.price.shape[1]) >= tables.model_count[:, None]] = np.inf
    return np.lexsort((tables.price, total))[:, 0].astype(np.uint8)


def new_solutions(tables: Tables, count: int) -> Solutions:
    tasks, stations, tools = len(tables.tasks), tables.most_stations, len(tables.model_count)
    size = count * (stations * tools + 6 * tasks)
    if size > _MOST_BYTES:
        raise InputError(f"{count:,} solutions would take {size / 2**30:.1f} GiB; use a smaller population")
    return Solutions(
        order=np.zeros((count, tasks), dtype=np.uint16),
        models=np.zeros((count, stations, tools), dtype=np.uint8),
        models_id=np.zeros(count, dtype=np.int64),
        cost=np.full(count, np.inf),
        sequence=np.zeros((count, tasks), dtype=np.uint16),
        station=np.zeros((count, tasks + 2), dtype=np.uint16),
    )


def _scale(ceiling: float) -> float:
    """The power of ten that gives the largest possible sum fifteen digits."""
    return 10.0 ** min(300, 14 - math.floor(math.log10(ceiling))) if ceiling else 1.0


def _lists(starts: np.ndarray, items: np.ndarray) -> list[list[int]]:
    flat = items.tolist()
    return [flat[start:end] for start, end in pairwise(starts.tolist())]


def _heads_first(lists: Sequence[list[int]], head: int, padding: int) -> tuple[np.ndarray, np.ndarray]:
    """The first `head` items of every list, then all other items; and where each list's others start."""
    heads = np.array([[*items, *[padding] * head][:head] for items in lists], dtype=np.uint32)
    starts, others = ragged([items[head:] for items in lists])
    return np.append(heads, others), starts + np.uint32(heads.size)


def _fastest_models(instance: Instance) -> Iterator[int]:
    for task in instance.tasks:
        for tool, model in task.fastest_models.items():
            yield list(instance.equipment[tool]).index(model)
