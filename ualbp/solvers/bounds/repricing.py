"""Better prices for one state of the search, from the pool's stations that fit inside it.

The tasks left cost at least their prices plus the reduced costs of their stations. So each price can rise,
as long as no station's rises add up to more than its reduced cost. That is a small linear programme. The
method of multipliers solves it roughly, from the last state's solution, and what it violates is subtracted.
"""

from typing import NamedTuple

import numpy as np

from ualbp._compiled.jit import inline, kernel, subroutine
from ualbp.solvers.data import signed, unsigned

WORD = 64  # A set of tasks is one word, with a bit to spare for the line's last place.
GROUP = 8  # States whose stations are picked from the pool together.
ROUNDS, PASSES = 10, 4  # Searches for violated stations in a state, and passes of the method after each.
STRIDE, NEARLY = 0.005, 0.2  # As shares of the pool's limit: a rise in one pass, and a slack worth watching.

STATION = np.dtype([("tasks", "u8"), ("cost", "f8")])  # A bit for each task, and the reduced cost.
ACTIVE = np.dtype(
    [("tasks", "u8"), ("cost", "f8"), ("amount", "f8"), ("size", "i8"), ("members", "u1", WORD)]
)

# Ever shorter lists of stations: inside a batch of states, a group and one state, and nearly violated.
IN_BATCH, IN_GROUP, IN_STATE, WATCHED = range(4)


class Pool(NamedTuple):
    """Every station with a reduced cost under `limit`, cheapest first."""

    stations: np.ndarray  # Of STATION.
    limit: float
    safe_rise: np.ndarray  # [bit]: rises that no station outside the pool can violate


class Workspace(NamedTuple):
    lists: np.ndarray  # [list, place] of STATION
    active: np.ndarray  # Of ACTIVE: the stations that are in use, or were lately violated.
    counts: np.ndarray  # Of the active stations, and of the watched ones.
    rise: np.ndarray  # [bit]
    most_rise: np.ndarray  # [bit]
    by_byte: np.ndarray  # [256 * byte + value]: the sum of those bits' rises


def new_workspace(pool: Pool) -> Workspace:
    lists, active = np.empty((4, len(pool.stations) + 1), STATION), np.zeros(300, ACTIVE)
    rise, most_rise = np.zeros((2, WORD))
    return Workspace(lists, active, np.zeros(2, np.int64), rise, most_rise, np.zeros(8 * 256))


@kernel
def reprice(
    pool: Pool, work: Workspace, states: np.ndarray, gaps: np.ndarray, rises: np.ndarray, gains: np.ndarray
) -> None:
    """For each state, `rises` for its bits, and what they gain in all. It stops once that reaches the gap."""
    batch, group, inside = work.lists[IN_BATCH], work.lists[IN_GROUP], work.lists[IN_STATE]
    in_batch, in_group = _select(pool.stations, len(pool.stations), batch, states, gaps, 0, len(states)), 0
    for place in range(len(states)):
        if place % GROUP == 0:
            in_group = _select(batch, in_batch, group, states, gaps, place, min(place + GROUP, len(states)))
        count = _select(group, in_group, inside, states, gaps, place, place + 1)
        state, gap = states[place], gaps[place]
        for bit in range(WORD):
            work.most_rise[bit] = pool.safe_rise[bit] if gap > pool.limit else 2 * pool.limit
        _drop_active(work, state, -1.0)
        check_all = True
        for turn in range(ROUNDS):
            _improve(work, state, STRIDE * pool.limit)
            if not check_all:
                check_all = _gain(work, state, work.lists[WATCHED], work.counts[1], 0.0) >= gap
                if not (check_all or turn == ROUNDS - 1):
                    continue
            gain = _gain(work, state, inside, count, NEARLY * pool.limit)
            if gain > gains[place]:
                gains[place] = gain
                for bit in range(WORD):
                    rises[place, bit] = work.rise[bit] * _has(state, bit)
            if gain >= gap:
                break
            check_all = False


@inline
def _has(tasks: np.uint64, bit: int) -> int:
    return signed(tasks >> np.uint64(bit)) & 1


@subroutine
def _select(
    source: np.ndarray,
    size: int,
    target: np.ndarray,
    states: np.ndarray,
    gaps: np.ndarray,
    first: int,
    end: int,
) -> int:
    """Copy the stations that may be inside one of these states, and cost less than its gap."""
    outside, gap, count = ~np.uint64(0), 0.0, 0
    for place in range(first, end):
        outside, gap = outside & ~states[place], max(gap, gaps[place])
    for place in range(unsigned(size)):
        if source[place].cost >= gap:
            break
        target[unsigned(count)] = source[place]
        count += source[place].tasks & outside == 0
    return count


@inline
def _drop_active(work: Workspace, state: np.uint64, amount: float) -> None:
    """Keep the active stations that are inside the state, and are used more than this."""
    kept = 0
    for place in range(work.counts[0]):
        if work.active[place].tasks & ~state == 0 and work.active[place].amount > amount:
            work.active[kept] = work.active[place]
            kept += 1
    work.counts[0] = kept


@inline
def _improve(work: Workspace, state: np.uint64, stride: float) -> None:
    """Raise the prices of tasks that the active stations leave uncovered, and lower violated stations'."""
    rise = work.rise
    for _ in range(PASSES):
        for place in range(work.counts[0]):
            station = work.active[place]
            for member in range(station.size if station.amount > 0 else 0):
                rise[station.members[member]] -= station.amount
        for bit in range(WORD):
            rise[bit] = min(rise[bit] + stride * _has(state, bit), work.most_rise[bit])
        for place in range(work.counts[0]):
            station = work.active[place]
            excess = -station.cost
            for member in range(station.size):
                excess += rise[station.members[member]]
            change = max(-station.amount, excess / station.size)
            station.amount += change
            for member in range(station.size if change else 0):
                rise[station.members[member]] -= change
    _drop_active(work, state, 0.0)


@subroutine
def _gain(work: Workspace, state: np.uint64, stations: np.ndarray, count: int, nearly: float) -> float:
    """The rises less these stations' violations. Violated ones become active, and nearly so, watched."""
    gain, table, watched = 0.0, work.by_byte, 0
    for bit in range(WORD):
        rise = work.rise[bit] = min(work.rise[bit], work.most_rise[bit])
        gain += rise * _has(state, bit)
        start, step = unsigned(256 * (bit >> 3)), unsigned(1 << (bit & 7))
        for value in range(start, unsigned(start + step) if state >> np.uint64(bit) else start):
            table[unsigned(value + step)] = table[value] + rise
    for place in range(unsigned(count)):
        tasks, excess = stations[place].tasks, -stations[place].cost
        for byte in range(8):
            excess += table[unsigned(256 * byte + (signed(tasks >> np.uint64(8 * byte)) & 255))]
        if excess > -nearly:
            if nearly:
                work.lists[WATCHED, watched] = stations[place]
                watched += 1
            if excess > 0:
                gain -= excess
                if work.counts[0] < len(work.active):
                    _activate(work, tasks, stations[place].cost)
    if nearly:
        work.counts[1] = watched
    return gain


@inline
def _activate(work: Workspace, tasks: np.uint64, cost: float) -> None:
    for place in range(work.counts[0]):
        if work.active[place].tasks == tasks:
            return
    station = work.active[work.counts[0]]
    work.counts[0] += 1
    station.tasks, station.cost, station.amount, size = tasks, cost, 0.0, 0
    for bit in range(WORD):
        station.members[size] = bit
        size += _has(tasks, bit)
    station.size = size
