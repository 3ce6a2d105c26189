"""Section 3.1's encoding for compiled code: solutions as vector A and matrix B, and the tables to decode them."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ualbp.errors import InputError
from ualbp.problem.arrays import Arrays, flatten, ragged
from ualbp.problem.problem import Problem

UNPLACED = 2**16 - 1
_MOST_BYTES = 2**31

_TASK = np.dtype([("manual_time", "i8"), ("fastest_time", "i8"), ("wage", "i8")])


class Tables(NamedTuple):
    """What the decoder knows of a problem.

    Money is in whole units, so that sums do not depend on their order and equal lines tie exactly.
    Lists are padded with harmless entries, links to pairs and needs to triples: a loop that nearly
    always runs once costs far less than one whose length the processor must guess.
    """

    cycle_time: int
    station_cost: int
    operating_weight: float
    equipment_weight: float
    tasks: np.ndarray  # [task]: manual_time, fastest_time, wage
    link_start: np.ndarray  # A task's predecessors are list 2 * task, and its successors list 2 * task + 1.
    links: np.ndarray
    link_count: np.ndarray  # [list]: its length without padding
    need_start: np.ndarray
    need_tool: np.ndarray  # [need]
    need_time: np.ndarray  # [need, model]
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
    link_start, padded_links = ragged([_padded(side or [padding], 2, padding) for side in links])
    link_count = [*map(len, links), *[UNPLACED] * 4]

    # The padding need takes no time on a tool that costs nothing.
    own_needs = _lists(arrays.need_start, np.arange(len(arrays.need_tool)))
    need_start, needs = ragged([_padded(own, 3, len(arrays.need_tool)) for own in own_needs])
    nothing = np.zeros((1, arrays.price.shape[1]), dtype=np.int64)
    price = np.rint(np.nan_to_num(arrays.price, posinf=0) * equipment_scale).astype(np.int64)

    tasks = np.zeros(count, dtype=_TASK)
    tasks["manual_time"] = arrays.manual_time
    tasks["fastest_time"] = _task_times(arrays, arrays.need_time.min(axis=1))
    tasks["wage"] = np.rint(arrays.wage * operating_scale)
    return Tables(
        arrays.cycle_time,
        round(arrays.station_cost * operating_scale),
        problem.weights[0] / operating_scale,
        problem.weights[1] / equipment_scale,
        tasks,
        link_start,
        padded_links.astype(np.uint16),
        np.array(link_count, dtype=np.uint16),
        need_start,
        np.append(arrays.need_tool, tools).astype(np.uint16)[needs],
        np.vstack([arrays.need_time, nothing])[needs],
        np.vstack([price, nothing]),
        np.append(arrays.model_count, 1),
    )


def most_stations(tables: Tables) -> int:
    """How many of B's columns the decoder can reach.

    A station opens only for a task that does not fit the one before. So each station's load and the next
    one's first task together exceed the cycle time, and no task counts in more than two such sums.
    """
    exists = np.arange(tables.need_time.shape[1]) < tables.model_count[tables.need_tool, None]
    slowest = np.where(exists, tables.need_time, 0).max(axis=1)
    work = sum(slowest.tolist()) + sum(tables.tasks["manual_time"].tolist())
    return min(len(tables.tasks), 2 * work // tables.cycle_time + 1)


def new_solutions(tables: Tables, count: int) -> Solutions:
    tasks, stations, tools = len(tables.tasks), most_stations(tables), len(tables.model_count)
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


def _padded(items: Sequence[int], multiple: int, padding: int) -> list[int]:
    return [*items, *[padding] * (-len(items) % multiple)]


def _task_times(arrays: Arrays, need_times: np.ndarray) -> np.ndarray:
    times = arrays.manual_time.copy()
    np.add.at(times, np.repeat(np.arange(len(times)), np.diff(arrays.need_start)), need_times)
    return times
