"""A quicker Step 2 of the decoder, for a matrix B that stays the same over many evaluations.

Each task's time at each station is then worked out once, and first fit needs no branch for the processor
to guess. The stations are the same as those of `place_tasks`.
"""

from typing import Any, NamedTuple

import numpy as np

from ualbp._compiled.jit import inline, subroutine
from ualbp.heuristics.engine.decoder import Workspace, clear_stations, first_eligible, take_models, time_at
from ualbp.heuristics.engine.encoding import Solutions, Tables
from ualbp.heuristics.engine.lanes import LANES, aligned_zeros, fit_first, trailing_zeros

_MOST_TIMES = 2**22
_ALL_LANES = 2**LANES - 1
_STATE = np.dtype([(name, "i8") for name in ("models_id", "latest_id", "repeats")])


class Timetable(NamedTuple):
    times: np.ndarray  # [task, station], or empty where they would be too many or too long
    room: np.ndarray  # [station]
    state: Any  # The B that the times are for; the latest other B, and how often in a row it has come.


def new_timetable(tables: Tables) -> Timetable:
    tasks, stations = len(tables.tasks), LANES * -(-tables.most_stations // LANES)
    possible = tasks * stations <= _MOST_TIMES and tables.cycle_time <= np.iinfo(np.int32).max
    return Timetable(
        aligned_zeros(tasks * stations * possible, np.int32).reshape(-1, stations),
        aligned_zeros(stations, np.int32),
        np.array([(-1, -1, 0)], _STATE).view(np.recarray)[0],
    )


@inline
def covers(timetable: Timetable, tables: Tables, work: Workspace, solutions: Solutions, own: int) -> bool:
    """Whether the times are for this solution's B. One that keeps coming is worth working them out for."""
    state, models_id = timetable.state, solutions.models_id[own]
    if state.models_id != models_id and len(timetable.times):
        state.repeats = state.repeats + 1 if state.latest_id == models_id else 0
        state.latest_id = models_id
        if state.repeats == len(timetable.room) // 2:
            state.models_id = models_id if _fill(timetable, tables, work, solutions, own) else -1
    return state.models_id == models_id


@subroutine
def _fill(timetable: Timetable, tables: Tables, work: Workspace, solutions: Solutions, own: int) -> bool:
    """Fails if a task exceeds the cycle at some station, for the repair then makes times depend on A."""
    for k in range(len(work.room)):
        take_models(tables, work, solutions, own, np.uint16(k))
        for task in range(len(tables.tasks)):
            time = time_at(tables, work, task, np.uint16(k))
            if time > tables.cycle_time:
                return False
            timetable.times[task, k] = time
    return True


@inline
def place_by_timetable(
    timetable: Timetable,
    tables: Tables,
    work: Workspace,
    solutions: Solutions,
    own: int,
    like: int,
    same: int,
) -> int:
    """`place_tasks`, for a solution that the timetable covers."""
    station, sequence, known = solutions.station[own], solutions.sequence[own], solutions.station[like]
    clear_stations(tables, station, timetable.room)
    for task in sequence[:same]:
        station[task] = known[task]
        timetable.room[known[task]] -= timetable.times[task, known[task]]
    for task in sequence[same:]:
        station[task] = _first_fit(timetable, task, first_eligible(tables, station, task))
    last = np.uint16(0)
    for task in range(len(sequence)):
        last = max(last, station[task])
    for k in range(last + 1):
        take_models(tables, work, solutions, own, np.uint16(k))
    return int(last) + 1


@inline
def _first_fit(timetable: Timetable, task: int, first: np.uint16) -> int:
    lane = np.int64(first) % LANES
    start, eligible = first - lane, _ALL_LANES << lane
    while True:
        chosen = fit_first(timetable.room, timetable.times[task], start, eligible)
        if chosen:
            return start + trailing_zeros(chosen)
        start, eligible = start + LANES, _ALL_LANES
