"""Loads that need not be tried, because another is as good: Jackson's two rules, extended to costs.

A load is dominated if a ready task could, at no cost, join it or take the place of an easier task.
Task j is easier than task i if it needs no other tool, no more time on any model and no higher wage, and if
all that waits for j also waits for i. Then j can take i's place in any later station.
"""

import numpy as np

from ualbp._compiled.jit import inline
from ualbp.solvers.data import Data, unsigned
from ualbp.solvers.search.station_load import BACK, FRONT, Arcs, StationLoad

MOST_CELLS = 4_000_000  # Of the tables that compare tasks; larger problems go without the second rule.


def easier_tasks(data: Data, arcs: Arcs) -> np.ndarray:
    """[entry, task]: whether the task is easier than the entry's, on the entry's side."""
    count = len(data.wage)
    if count * max(count, data.need_time.size) > MOST_CELLS:
        return np.zeros((0, 0), bool)
    easier = np.repeat(_no_harder(data), 2, axis=0)
    waits = [_descendants(arcs, side) for side in (FRONT, BACK)]
    for side in (FRONT, BACK):
        # Ties need one order, or two equal tasks would rule out each other. A U's sides fill one station.
        waiting = waits[FRONT if data.u_shaped else side].sum(axis=1)
        rank = np.argsort(np.lexsort((waiting, data.wage, data.fastest_time)))
        easier[side::2] &= rank[:, None] > rank
        for task in range(count):
            easier[side::2, task] &= waits[side][:, _next_tasks(arcs, task, side)].all(axis=1)
    return easier


def _next_tasks(arcs: Arcs, task: int, side: int) -> np.ndarray:
    return arcs.entries[arcs.start[2 * task + side] : arcs.start[2 * task + side + 1]] // 2


def _descendants(arcs: Arcs, side: int) -> np.ndarray:
    """[task, other]: whether the other waits for the task, through any chain."""
    count = len(arcs.start) // 2
    waits = np.zeros((count, count), bool)
    for task in reversed(range(count)) if side == FRONT else range(count):
        others = _next_tasks(arcs, task, side)
        waits[task] = waits[others].any(axis=0)
        waits[task, others] = True
    return waits


def _no_harder(data: Data) -> np.ndarray:
    """[task, other]: whether the other asks no more of a station than the task."""
    within = (data.wage[:, None] >= data.wage) & (data.manual_time[:, None] >= data.manual_time)
    owner = data.need_task
    for need, (other, tool) in enumerate(zip(owner, data.need_tool, strict=True)):
        users = np.flatnonzero(data.need_tool == tool)
        slower = users[(data.need_time[users] >= data.need_time[need]).all(axis=1)]
        within[:, other] &= np.bincount(owner[slower], minlength=len(within)) > 0
    return within


@inline
def is_dominated(
    data: Data, load: StationLoad, easier: np.ndarray, models: np.ndarray, depth: int, wage: float
) -> bool:
    """`models` and `wage` are those of the station with the first `depth` tasks of the load."""
    room = data.cycle_time
    for place in range(depth):
        room -= _time(data, models, unsigned(load.levels[place].entry >> 1))
    for place in range(load.levels[depth].ready):
        entry = load.ready[place]
        task = unsigned(entry >> 1)
        if not load.left[task] or data.wage[task] > wage:
            continue
        excess = _time(data, models, task) - room
        if excess <= 0:
            return True
        for inside in range(depth if len(easier) else 0):
            other = unsigned(load.levels[inside].entry >> 1)
            same_side = (load.levels[inside].entry ^ entry) & 1 == 0
            if easier[entry, other] and same_side and excess <= _time(data, models, other):
                return True
    return False


@inline
def _time(data: Data, models: np.ndarray, task: int) -> int:
    """On the station's models; more than any room if it lacks a tool."""
    time = data.manual_time[task]
    for need in range(data.need_start[task], data.need_start[task + 1]):
        model = models[data.need_tool[need]]
        time += data.need_time[need, model] if model >= 0 else data.cycle_time + 1
    return time
