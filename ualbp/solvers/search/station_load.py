"""The loads that the next station can have, depth first, with a Lagrangian bound on what each is worth.

A load's worth is its tasks' prices less its equipment. A task is ready on the front once its predecessors are
placed, and on the back once its successors are. An *entry* is a task on a side, numbered 2 * task + side.

The bound replaces the cycle time by a price on time, and is kept at several such prices in one vector. It is
the value so far plus the potential: what the ready tasks would gain at their least times in the station's
configuration, each with a share of the gains of the tasks that wait for it.

`ways` are the configurations. Where models do not specialise it is None, and Numba leaves out their code.
"""

from typing import NamedTuple

import numpy as np

from ualbp._compiled.jit import inline, subroutine
from ualbp.problem.arrays import ragged
from ualbp.solvers.configurations import Configurations
from ualbp.solvers.data import Data, lists, signed, unsigned
from ualbp.solvers.search.vectors import all_above, broadcast, minimum, new_vectors, read, write

FRONT, BACK = 0, 1
# The prices of time, as multiples of what the tasks' prices come to for a unit of it.
TIME_PRICES = np.array([0.0, 0.3, 0.5, 0.7, 0.85, 1.0, 1.2, 1.5])
MIDDLE = 3

# At each depth: the entry added, the next and last place in `ready`, and the most time that can be left.
LEVEL = np.dtype([("entry", "u4"), ("cursor", "u4"), ("ready", "u4"), ("room", "i8")], align=True)


class Arcs(NamedTuple):
    """For each entry, the entries that wait for it."""

    start: np.ndarray
    entries: np.ndarray


class StationLoad(NamedTuple):
    """A tool's totals up to each need are kept in that need's row, so taking a task back computes nothing."""

    arcs: Arcs
    order: np.ndarray  # The tasks, in the order in which to try them.
    left: np.ndarray  # [task]: whether it is neither placed nor in the station
    waiting: np.ndarray  # [entry]: the tasks that it waits for; never 0 if it is out of reach
    head: np.ndarray  # [entry]: the time of the longest chain that must enter with it
    reach: np.ndarray  # The entries that may join the station, each after those that wait for it.
    time: np.ndarray  # [task]: its least time in the configuration
    merit: np.ndarray  # [entry]: its gain for a unit of that time
    ready: np.ndarray  # Entries, in the order in which they became ready.
    levels: np.ndarray  # [depth] of LEVEL
    time_price: np.ndarray  # One vector.
    gains: np.ndarray  # [4 * entry + OWN, ...] of vectors
    bounds: np.ndarray  # [2 * depth + VALUE or POTENTIAL] of vectors
    latest: np.ndarray  # [tool]: the row of its last need; an empty row, after the needs, if it has none
    earlier: np.ndarray  # [need]: the row that it added to
    tool_time: np.ndarray  # [row, model]
    tool_cost: np.ndarray  # [row] of vectors: the least sum of a model's price and its priced time


# An entry's potential, its share for each task it awaits, the shares it brings, its gain at its fixed time.
OWN, SHARE, OPENED, FIXED = range(4)
VALUE, POTENTIAL = range(2)


def entry_arcs(data: Data) -> Arcs:
    after = lists(data.successor_start, data.successors)
    before = lists(data.predecessor_start, data.predecessors)
    sides = (each for pair in zip(after, before, strict=True) for each in enumerate(pair))
    return Arcs(*ragged([[2 * other + side for other in others] for side, others in sides]))


def new_load(data: Data, arcs: Arcs, worth: np.ndarray, order: np.ndarray) -> StationLoad:
    count, needs = len(worth), len(data.need_tool)
    time_price = new_vectors(1)
    time_price[0] = TIME_PRICES * max(0.0, worth.sum()) / max(1, data.fastest_time.sum())
    return StationLoad(
        arcs,
        order.astype(np.uint32),
        left=np.zeros(count, np.uint8),
        waiting=np.zeros(2 * count, np.int32),
        head=np.zeros(2 * count, np.int64),
        reach=np.zeros(2 * count, np.uint32),
        time=np.zeros(count, np.int64),
        merit=np.zeros(2 * count),
        ready=np.zeros(count + 1, np.uint32),
        levels=np.zeros(count + 1, LEVEL),
        time_price=time_price,
        gains=new_vectors(8 * count),
        bounds=new_vectors(2 * count + 4),
        latest=np.full(len(data.price), needs, np.uint32),
        earlier=np.zeros(needs, np.uint32),
        tool_time=np.zeros((needs + 1, data.price.shape[1])),
        tool_cost=new_vectors(needs + 1),
    )


@subroutine
def open_station(data: Data, load: StationLoad, sides: int, band: int) -> int:
    """Find the tasks `left`, up to this band, that the next station can reach.

    `sides` has a bit for each side. Returns the number of entries in `reach`.
    """
    for side in range(2):
        _count_waiting(data, load, side, band if sides >> side & 1 else -1)
    reach = 0
    for side in range(2):
        if sides >> side & 1:
            reach = _list_reach(data, load, side, reach)
    count = 0
    for task in load.order:
        entry = 2 * task + (load.waiting[2 * task] > 0)
        if load.waiting[entry] == 0:
            load.ready[count] = entry
            count += 1
    load.levels[0].ready = count
    return reach


@inline
def equip_station(
    data: Data, load: StationLoad, ways: Configurations | None, way: int, worth: np.ndarray, reach: int
) -> None:
    """Start the station empty, in this one of the configurations."""
    time_price, zero = read(load.time_price, 0), broadcast(0.0)
    for place in range(unsigned(reach)):
        entry = load.reach[place]
        task, opened = unsigned(entry >> 1), zero
        time, fixed_time, price = data.fastest_time[task], data.manual_time[task], broadcast(worth[task])
        if ways is not None:
            time, fixed_time = ways.least_time[unsigned(way), task], ways.fixed_time[unsigned(way), task]
        for arc in range(load.arcs.start[entry], load.arcs.start[entry + 1]):
            opened = opened + read(load.gains, 4 * load.arcs.entries[arc] + SHARE)
        own = (
            zero
            if time > data.cycle_time
            else zero - minimum(zero, time_price * broadcast(time) - price - opened)
        )
        load.time[task] = time
        write(load.gains, 4 * entry + OWN, own)
        write(load.gains, 4 * entry + SHARE, own * broadcast(1 / max(1, load.waiting[entry])))
        write(load.gains, 4 * entry + OPENED, opened)
        write(load.gains, 4 * entry + FIXED, price - time_price * broadcast(fixed_time))
    level, value, potential = load.levels[0], time_price * broadcast(data.cycle_time), zero
    for place in range(level.ready):
        potential = potential + read(load.gains, 4 * load.ready[place] + OWN)
    if ways is not None:
        value = value - broadcast(ways.price[way])
    write(load.bounds, VALUE, value)
    write(load.bounds, POTENTIAL, potential)
    level.cursor, level.room = 0, data.cycle_time


@inline
def sort_ready(load: StationLoad, worth: np.ndarray, needed: float) -> None:
    """By insertion, so that the tasks that gain most for their time in this configuration are tried first."""
    if not all_above(read(load.bounds, VALUE) + read(load.bounds, POTENTIAL), broadcast(needed)):
        return  # None will be tried.
    for place in range(load.levels[0].ready):
        entry, slot = load.ready[place], signed(place)
        gain = load.gains[4 * entry + OPENED, MIDDLE] + worth[entry >> 1]
        load.merit[entry] = gain / (load.time[entry >> 1] + 1e-9)
        while slot and load.merit[load.ready[unsigned(slot - 1)]] < load.merit[entry]:
            load.ready[unsigned(slot)] = load.ready[unsigned(slot - 1)]
            slot -= 1
        load.ready[unsigned(slot)] = entry


@inline
def _count_waiting(data: Data, load: StationLoad, side: int, band: int) -> None:
    count = len(load.left)
    for step in range(count):
        task = unsigned(step if side == FRONT else count - 1 - step)
        entry, waiting, head = unsigned(2 * task + side), 0, data.cycle_time + 1
        if load.left[task] and data.band[task] <= band:
            head = 0
            for arc in range(load.arcs.start[entry ^ 1], load.arcs.start[(entry ^ 1) + 1]):
                other = unsigned(load.arcs.entries[arc] ^ 1)
                left = load.left[other >> 1]
                waiting, head = waiting + left, max(head, load.head[other] * left)
            head = min(head + data.fastest_time[task], data.cycle_time + 1)
        load.head[entry] = head
        load.waiting[entry] = waiting + (len(load.arcs.entries) + 1) * (head > data.cycle_time)


@inline
def _list_reach(data: Data, load: StationLoad, side: int, reach: int) -> int:
    count = len(load.left)
    for step in range(count):
        entry = unsigned(2 * (count - 1 - step if side == FRONT else step) + side)
        # A task that is ready on the other side from the start is counted there alone.
        elsewhere = (load.waiting[entry ^ 1] == 0) & (load.waiting[entry] + side > 0)
        write(load.gains, 4 * entry + SHARE, broadcast(0.0))
        load.reach[unsigned(reach)] = entry
        reach += (load.head[entry] <= data.cycle_time) & (not elsewhere)
    return reach


@inline
def add_next(data: Data, load: StationLoad, ways: Configurations | None, depth: int, needed: float) -> bool:
    """Add the next ready task with which the load may come to be worth more than needed, if there is one.

    The tasks that are passed over stay out of the station.
    """
    level, target = load.levels[unsigned(depth)], broadcast(needed)
    value, potential = read(load.bounds, 2 * depth + VALUE), read(load.bounds, 2 * depth + POTENTIAL)
    cursor = signed(level.cursor)
    while cursor < level.ready and all_above(value + potential, target):
        entry = load.ready[unsigned(cursor)]
        cursor += 1
        potential = potential - read(load.gains, 4 * entry + OWN)
        task = unsigned(entry >> 1)
        if load.time[task] > level.room:
            continue
        new_value = value + read(load.gains, 4 * entry + FIXED) - _tool_cost(data, load, ways, task)
        new_potential = potential + read(load.gains, 4 * entry + OPENED)
        if all_above(new_value + new_potential, target):
            room = level.room - load.time[task]
            if ways is not None:
                room -= _lost_time(data, load, ways, task)
                if room < 0:
                    continue
            write(load.bounds, 2 * depth + POTENTIAL, potential)
            write(load.bounds, 2 * depth + 2 + VALUE, new_value)
            write(load.bounds, 2 * depth + 2 + POTENTIAL, new_potential)
            level.entry, level.cursor = entry, cursor
            deeper = load.levels[unsigned(depth + 1)]
            deeper.cursor, deeper.room = cursor, room
            deeper.ready = _add(data, load, entry, level.ready)
            return True
    return False


@inline
def may_be_worth(load: StationLoad, depth: int, needed: float) -> bool:
    """Whether the load as it is may be worth more than needed."""
    return all_above(read(load.bounds, 2 * depth + VALUE), broadcast(needed))


@inline
def _tool_cost(data: Data, load: StationLoad, ways: Configurations | None, task: int) -> np.ndarray:
    """The vector of what the task's needs add, in prices and priced time. This fills their rows."""
    time_price, added = read(load.time_price, 0), broadcast(0.0)
    for need in range(data.need_start[task], data.need_start[unsigned(task + 1)]):
        tool = data.need_tool[need]
        if ways is not None and ways.main[tool]:
            continue
        row, least = load.latest[tool], broadcast(np.inf)
        for model in range(unsigned(data.model_count[tool])):
            time = load.tool_time[row, model] + data.need_time[need, model]
            load.tool_time[need, model] = time
            least = minimum(least, broadcast(data.price[tool, model]) + time_price * broadcast(time))
        write(load.tool_cost, need, least)
        added = added + least - read(load.tool_cost, row)
    return added


@inline
def _lost_time(data: Data, load: StationLoad, ways: Configurations, task: int) -> int:
    """What the task adds beyond its least time, because it shares one model of each tool with the others."""
    lost = 0
    for need in range(data.need_start[task], data.need_start[unsigned(task + 1)]):
        tool = data.need_tool[need]
        if not ways.main[tool]:
            together, others, alone = np.inf, np.inf, data.need_time[need, 0]
            for model in range(unsigned(data.model_count[tool])):
                together = min(together, load.tool_time[need, model])
                others = min(others, load.tool_time[load.latest[tool], model])
                alone = min(alone, data.need_time[need, model])
            lost += signed(together - others) - alone
    return lost


@inline
def _add(data: Data, load: StationLoad, entry: int, ready: int) -> int:
    """Returns the new count of ready tasks."""
    task, count = unsigned(entry >> 1), signed(ready)
    load.left[task] = 0
    for need in range(data.need_start[task], data.need_start[unsigned(task + 1)]):
        tool = data.need_tool[need]
        load.earlier[need], load.latest[tool] = load.latest[tool], need
    for arc in range(load.arcs.start[entry], load.arcs.start[unsigned(entry + 1)]):
        other = load.arcs.entries[arc]
        load.waiting[other] -= 1
        load.ready[unsigned(count)] = other
        count += (load.waiting[other] == 0) & (load.waiting[unsigned(other ^ 1)] > 0)
    return count


@inline
def take_back(data: Data, load: StationLoad, depth: int) -> None:
    """Remove the task that was added at this depth."""
    entry = load.levels[unsigned(depth)].entry
    task = unsigned(entry >> 1)
    load.left[task] = 1
    for need in range(data.need_start[task], data.need_start[unsigned(task + 1)]):
        load.latest[data.need_tool[need]] = load.earlier[need]
    for arc in range(load.arcs.start[entry], load.arcs.start[unsigned(entry + 1)]):
        load.waiting[load.arcs.entries[arc]] += 1
