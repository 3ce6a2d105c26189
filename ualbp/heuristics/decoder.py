"""Section 3.1's decoder, compiled. `plain_decoder.py` states the same rules without regard to speed."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ualbp.heuristics.encoding import UNPLACED, Solutions, Tables, most_stations
from ualbp.jit import inline, subroutine


class Workspace(NamedTuple):
    position: np.ndarray
    waiting: np.ndarray
    ready: np.ndarray
    room: np.ndarray
    wage: np.ndarray
    models: np.ndarray
    held: np.ndarray


def new_workspace(tables: Tables) -> Workspace:
    tasks, stations, tools = len(tables.tasks), most_stations(tables), len(tables.model_count)
    return Workspace(
        np.zeros(tasks + 2, np.uint16),
        tables.link_count.copy(),
        np.zeros(tasks // 64 + 1, np.uint64),
        np.zeros(stations, np.int64),
        np.zeros(stations, np.int64),
        np.zeros((stations, tools), np.uint8),
        np.zeros((stations, tools), np.uint8),
    )


@inline
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for place in range(source.size):
        target.flat[place] = source.flat[place]


@subroutine
def sequence_tasks(tables: Tables, work: Workspace, order: np.ndarray, sequence: np.ndarray) -> None:
    waiting, ready, position = work.waiting, work.ready, work.position
    copy(tables.link_count, waiting)
    for place in range(len(order)):
        task = order[place]
        position[task] = place
        ready[place >> 6] |= np.uint64((waiting[2 * task] == 0) | (waiting[2 * task + 1] == 0)) << np.uint64(
            place & 63
        )
    for step in range(len(order)):
        word = 0
        while ready[word] == 0:
            word += 1
        task = order[64 * word + np.int64(trailing_zeros(ready[word]))]
        ready[word] &= ready[word] - np.uint64(1)
        sequence[step] = task
        side = np.int64(waiting[2 * task] != 0)
        ahead = 2 * task + 1 - side
        for link in range(tables.link_start[ahead], tables.link_start[ahead + 1]):
            other = tables.links[link]
            waiting[2 * other + side] -= 1
            free = (waiting[2 * other + side] == 0) & (waiting[2 * other + 1 - side] != 0)
            ready[position[other] >> 6] |= np.uint64(free) << np.uint64(position[other] & 63)


@inline
def _last_station(tables: Tables, station: np.ndarray, which: int) -> int:
    last = 0
    for link in range(tables.link_start[which], tables.link_start[which + 1]):
        last = max(last, station[tables.links[link]])
    return last


@inline
def _time(tables: Tables, models: np.ndarray, task: int, k: int) -> int:
    time = tables.tasks[task].manual_time
    for need in range(tables.need_start[task], tables.need_start[task + 1]):
        time += tables.need_time[need, models[k, tables.need_tool[need]]]
    return time


@subroutine
def place_tasks(tables: Tables, work: Workspace, solutions: Solutions, own: int, like: int) -> float:
    station, sequence = solutions.station[own], solutions.sequence[own]
    for task in range(len(station)):
        station[task] = UNPLACED
    station[len(sequence)] = 0
    opened = equipment = 0
    for task in sequence:
        k = min(_last_station(tables, station, 2 * task), _last_station(tables, station, 2 * task + 1))
        while k < opened and _time(tables, work.models, task, k) > work.room[k]:
            k += 1
        if k == opened:
            opened += 1
            work.room[k], work.wage[k] = tables.cycle_time, 0
            for tool in range(work.held.shape[1]):
                work.held[k, tool], work.models[k, tool] = 0, solutions.models[own, k, tool]
            if _time(tables, work.models, task, k) > tables.cycle_time:
                for need in range(tables.need_start[task], tables.need_start[task + 1]):
                    fastest = 0
                    for model in range(tables.need_time.shape[1]):
                        if tables.need_time[need, model] < tables.need_time[need, fastest]:
                            fastest = model
                    work.models[k, tables.need_tool[need]] = fastest
        station[task] = k
        work.room[k] -= _time(tables, work.models, task, k)
        work.wage[k] = max(work.wage[k], tables.tasks[task].wage)
        for need in range(tables.need_start[task], tables.need_start[task + 1]):
            tool = tables.need_tool[need]
            equipment += tables.price[tool, work.models[k, tool]] * (1 - work.held[k, tool])
            work.held[k, tool] = 1
    operating = opened * tables.station_cost
    for k in range(opened):
        operating += work.wage[k]
    return tables.operating_weight * operating + tables.equipment_weight * equipment
