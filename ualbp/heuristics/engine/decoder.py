"""Section 3.1's decoder, compiled. `plain_decoder.py` states the same rules without regard to speed.

Which task comes next depends on A alone, so decoding is three passes: sequence the tasks, place them, and
price the line. The first two save work by following a decoded solution that is like the new one.
"""

from typing import NamedTuple

import numpy as np

from ualbp._compiled.jit import inline, shared
from ualbp.heuristics.engine.encoding import UNPLACED, Solutions, Tables
from ualbp.heuristics.engine.lanes import trailing_zeros

_NO_MODELS = -1


class Workspace(NamedTuple):
    position: np.ndarray  # [task]: its place in A
    waiting: np.ndarray  # [list of links]: how many of them are not yet placed
    ready: np.ndarray  # A bit for each place in A whose task may come next.
    room: np.ndarray  # [station]: the time left
    wage: np.ndarray  # [station]
    models_id: np.ndarray  # [station]: the B that its models and prices were last taken from
    models: np.ndarray  # [station, tool]
    price: np.ndarray  # [station, tool]
    used: np.ndarray  # [station, tool]


def new_workspace(tables: Tables) -> Workspace:
    tasks, stations, tools = len(tables.tasks), tables.most_stations, len(tables.model_count)
    return Workspace(
        position=np.zeros(tasks + 2, np.uint16),
        waiting=tables.link_count.copy(),
        ready=np.zeros(tasks // 64 + 1, np.uint64),
        room=np.zeros(stations, np.int64),
        wage=np.zeros(stations, np.int64),
        models_id=np.full(stations, _NO_MODELS, np.int64),
        models=np.zeros((stations, tools), np.uint8),
        price=np.zeros((stations, tools), np.int64),
        used=np.zeros((stations, tools), np.uint8),
    )


@inline
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for place in range(source.size):
        target.flat[place] = source.flat[place]


@shared
def sequence_tasks(
    tables: Tables, work: Workspace, order: np.ndarray, sequence: np.ndarray, guess: np.ndarray
) -> None:
    """Step 1: again and again, the first task of A that has no predecessor left, or no successor left.

    `guess` has no effect on the answer. Where it is right, the processor can run ahead of the search.
    """
    copy(tables.link_count, work.waiting)
    for position in range(len(order)):
        work.position[order[position]] = position
    for task in tables.ends:
        _set_ready(work, work.position[task])
    step = 0
    while step < len(order):
        place = _pop_ready(work)
        while work.position[guess[np.uint32(step)]] == place and step + 1 < len(order):
            _take(tables, work, guess[np.uint32(step)], sequence, step)
            step += 1
            place = _pop_ready(work)
        _take(tables, work, order[place], sequence, step)
        step += 1


@inline
def first_word(words: np.ndarray) -> np.uint32:
    """The first that has a bit set."""
    word = np.uint32(0)
    while words[word] == 0:
        word = np.uint32(word + 1)
    return word


@inline
def first_bit(word: np.uint32, bits: np.uint64) -> np.uint32:
    return np.uint32(64 * word + trailing_zeros(bits))


@inline
def _pop_ready(work: Workspace) -> np.uint32:
    word = first_word(work.ready)
    bits = work.ready[word]
    work.ready[word] = bits & (bits - np.uint64(1))
    return first_bit(word, bits)


@inline
def _set_ready(work: Workspace, place: int) -> None:
    work.ready[place >> 6] |= np.uint64(1) << np.uint64(place & 63)


@inline
def _take(tables: Tables, work: Workspace, task: int, sequence: np.ndarray, step: int) -> None:
    ahead = links_ahead(work, task)
    first, second = tables.links[2 * ahead], tables.links[2 * ahead + 1]
    first_place, second_place = work.position[first], work.position[second]
    others = range(tables.more_links[ahead], tables.more_links[ahead + 1])
    if frees(work, first, ahead):
        _set_ready(work, first_place)
    if frees(work, second, ahead):
        _set_ready(work, second_place)
    for link in others:
        if frees(work, tables.links[link], ahead):
            _set_ready(work, work.position[tables.links[link]])
    sequence[np.uint32(step)] = task


@inline
def links_ahead(work: Workspace, task: int) -> int:
    """The list of those that may wait for a ready task: its successors, or else its predecessors."""
    return 2 * task + (work.waiting[2 * task] == 0)


@inline
def frees(work: Workspace, other: int, ahead: int) -> bool:
    """Cross the task off for one of those ahead of it. Returns whether that one has only now become ready."""
    behind = 2 * other + (~ahead & 1)
    work.waiting[behind] -= 1
    return (work.waiting[behind] == 0) & (work.waiting[behind ^ 1] != 0)


@inline
def place_tasks(tables: Tables, work: Workspace, solutions: Solutions, own: int, like: int, same: int) -> int:
    """Step 2: each task goes to the first eligible station with room. Returns the number of stations.

    The first `same` tasks are known to go where they went in the solution `like`.
    """
    station, sequence, known = solutions.station[own], solutions.sequence[own], solutions.station[like]
    clear_stations(tables, station, work.room)
    opened = 0
    for step in range(len(sequence)):
        task = sequence[step]
        k = known[task] if step < same else first_eligible(tables, station, task)
        while True:
            while work.room[k] < tables.tasks[task]["fastest_time"]:
                k = np.uint16(k + 1)
            if k == opened:
                _open_station(tables, work, solutions, own, task, k)
                opened += 1
            room = work.room[k] - time_at(tables, work, task, k)
            if room >= 0:
                break
            k = np.uint16(k + 1)
        station[task], work.room[k] = k, room
    return opened


@inline
def clear_stations(tables: Tables, station: np.ndarray, room: np.ndarray) -> None:
    for task in range(len(station)):
        station[task] = UNPLACED
    station[len(tables.tasks)] = 0  # The padding.
    for k in range(len(room)):
        room[k] = tables.cycle_time


@inline
def first_eligible(tables: Tables, station: np.ndarray, task: int) -> np.uint16:
    """A leg is closed while a task on that side is `UNPLACED`, which is beyond every station."""
    return min(_last_station(tables, station, 2 * task), _last_station(tables, station, 2 * task + 1))


@inline
def _last_station(tables: Tables, station: np.ndarray, side: int) -> np.uint16:
    last = max(station[tables.links[2 * side]], station[tables.links[2 * side + 1]])
    for link in range(tables.more_links[side], tables.more_links[side + 1]):
        last = max(last, station[tables.links[link]])
    return last


@inline
def time_at(tables: Tables, work: Workspace, task: int, k: np.uint16) -> int:
    time = tables.tasks[task]["manual_time"]
    for need in (3 * task, 3 * task + 1, 3 * task + 2):
        time += tables.need_time[need, work.models[k, tables.need_tool[need]]]
    for need in range(tables.more_needs[task], tables.more_needs[task + 1]):
        time += tables.need_time[need, work.models[k, tables.need_tool[need]]]
    return time


@inline
def _open_station(
    tables: Tables, work: Workspace, solutions: Solutions, own: int, task: int, k: np.uint16
) -> None:
    """A station has B's models, unless its first task cannot fit on them: that task then gets its fastest."""
    take_models(tables, work, solutions, own, k)
    if time_at(tables, work, task, k) > tables.cycle_time:
        work.models_id[k] = _NO_MODELS
        for need in (3 * task, 3 * task + 1, 3 * task + 2):
            _equip(tables, work, k, tables.need_tool[need], tables.fastest_model[need])
        for need in range(tables.more_needs[task], tables.more_needs[task + 1]):
            _equip(tables, work, k, tables.need_tool[need], tables.fastest_model[need])


@inline
def take_models(tables: Tables, work: Workspace, solutions: Solutions, own: int, k: np.uint16) -> None:
    if work.models_id[k] != solutions.models_id[own]:
        work.models_id[k] = solutions.models_id[own]
        for tool in range(work.models.shape[1]):
            _equip(tables, work, k, tool, solutions.models[own, k, tool])


@inline
def _equip(tables: Tables, work: Workspace, k: np.uint16, tool: int, model: int) -> None:
    work.models[k, tool], work.price[k, tool] = model, tables.price[tool, model]


@inline
def price_line(tables: Tables, work: Workspace, station: np.ndarray, opened: int) -> float:
    """Step 3: the objective, with only the open stations and the tools that they use."""
    for task in range(len(tables.tasks)):
        k = station[task]
        work.wage[k] = max(work.wage[k], tables.tasks[task]["wage"])
        for need in (3 * task, 3 * task + 1, 3 * task + 2):
            work.used[k, tables.need_tool[np.uint32(need)]] = 1
        for need in range(tables.more_needs[task], tables.more_needs[task + 1]):
            work.used[k, tables.need_tool[need]] = 1
    operating, equipment = opened * tables.station_cost, 0
    for k in range(opened):
        operating += work.wage[k]
        work.wage[k] = 0
    for entry in range(opened * work.used.shape[1]):
        equipment += work.price.flat[entry] & -np.int64(work.used.flat[entry])
        work.used.flat[entry] = 0
    return tables.operating_weight * operating + tables.equipment_weight * equipment
