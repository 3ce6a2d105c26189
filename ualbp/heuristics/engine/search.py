"""What all eight algorithms are written in: make a solution, make a neighbour, and count each evaluation.

A solution is a row number in `search.solutions`. Evaluating one more than the budget allows raises
`BudgetSpent`, which ends the algorithm wherever it stands, so its loops need not mention the budget.
"""

from typing import Any, NamedTuple

import numpy as np

from ualbp._compiled.callback import call_python
from ualbp._compiled.jit import inline, shared
from ualbp._compiled.randomness import new_stream, random_below, random_fraction
from ualbp.errors import InputError
from ualbp.heuristics.engine.decoder import (
    Workspace,
    copy,
    new_workspace,
    place_tasks,
    price_line,
    sequence_tasks,
)
from ualbp.heuristics.engine.encoding import Solutions, Tables, fastest_models, new_solutions, tables_of
from ualbp.heuristics.engine.judging import COST, VIOLATIONS, describe, new_buffer
from ualbp.heuristics.engine.parameters import count, one_of
from ualbp.heuristics.engine.timetable import Timetable, covers, new_timetable, place_by_timetable
from ualbp.heuristics.parts.operators import MOVES, apply_move, shuffle
from ualbp.problem.problem import Problem

# Where matrix B comes from.
EQUIPMENT_RULES = ("drawn", "shared", "redrawn", "searched", "fastest")
DRAWN, SHARED, REDRAWN, SEARCHED, FASTEST = range(5)
# Where B is searched, a change of model is as likely as each of the three moves on A.
_MODEL_MOVE_SHARE = 0.25
_SHARED_ID = 2**62  # Beyond every id that counting reaches.
_MOST_IMPROVEMENTS = 2**16

_TALLY = np.dtype(
    [(name, "i8") for name in ("spent", "limit", "improvements", "last_models_id")]
    + [("judge", "i8"), ("opened", "i8")]  # The `id` of a `Judge` or 0; the last decoded line's stations.
    + [("violations", "f8")]  # Of the latest solution, or nan if its line was judged before.
    + [(name, "f8") for name in ("latest", "current", "threshold")]  # Only `trace` reads these.
)


class BudgetSpent(Exception):
    """The run is over."""


class SearchState(NamedTuple):
    """One run's state. The last of the solutions is the best allowed one that was evaluated."""

    tables: Tables
    work: Workspace
    timetable: Timetable
    solutions: Solutions
    equipment_rule: int
    stream: np.ndarray
    shared_seed: np.uint64  # Where the stream of the shared B starts.
    fastest_models: np.ndarray  # [tool]
    tally: Any
    convergence: np.ndarray  # [improvement]: evaluations, objective
    buffer: np.ndarray  # For a `Judge`.


def new_search(
    problem: Problem, seed: int, equipment: str = "drawn", equipment_seed: int = 0, *, solutions: int
) -> SearchState:
    one_of("equipment", equipment, *EQUIPMENT_RULES)
    equipment_seed = count("equipment_seed", equipment_seed, least=0)
    if equipment_seed and equipment != "shared":
        raise InputError(f"equipment_seed needs equipment='shared', not {equipment!r}")
    tables = tables_of(problem)
    return SearchState(
        tables,
        new_workspace(tables),
        new_timetable(tables),
        new_solutions(tables, solutions + 1),
        EQUIPMENT_RULES.index(equipment),
        new_stream(seed, "heuristic"),
        new_stream(equipment_seed, "shared matrix B")[0],
        fastest_models(tables),
        np.zeros(1, dtype=_TALLY).view(np.recarray)[0],
        np.empty((_MOST_IMPROVEMENTS, 2)),
        new_buffer(tables),
    )


@inline
def random_solution(search: SearchState, own: int) -> float:
    """Draw A and B, and return their cost."""
    shuffle(search.stream, search.solutions.order[own])
    draw_models(search, own)
    return evaluate(search, own, own)


@inline
def neighbour(search: SearchState, source: int, own: int, move: int) -> float:
    """Make `own` a neighbour of `source` by the given move, and return its cost."""
    inherit(search.solutions, source, own)
    if not try_model_move(search, source, own):
        apply_move(search.stream, search.solutions.order[own], move)
    return evaluate(search, own, source)


@inline
def report(search: SearchState, current: float, threshold: float) -> None:
    """Tell `trace` what the next evaluations are judged by: the current cost, and a level or temperature."""
    search.tally.current, search.tally.threshold = current, threshold


@inline
def any_move(search: SearchState) -> int:
    return random_below(search.stream, len(MOVES))


@inline
def evaluate(search: SearchState, own: int, like: int) -> float:
    """Decode a solution and count it. `like` is a decoded solution that may resemble it, or else itself."""
    order, sequence = search.solutions.order, search.solutions.sequence
    if like != own and _in_common(order[own], order[like]) == order.shape[1]:
        copy(sequence[like], sequence[own])
    else:
        sequence_tasks(search.tables, search.work, order[own], sequence[own], sequence[like])
    return evaluate_sequence(search, own, like)


@shared
def evaluate_sequence(search: SearchState, own: int, like: int) -> float:
    """`evaluate`, for a solution whose tasks are already sequenced."""
    solutions, tally = search.solutions, search.tally
    require_budget(search)
    if search.equipment_rule == REDRAWN:
        draw_models(search, own)
    cost = tally.latest = solutions.cost[own] = _decode(search, own, like)
    tally.spent += 1
    best = len(solutions.cost) - 1
    if cost < solutions.cost[best] and tally.violations == 0:
        copy_solution(solutions, own, best)
        tally.improvements = min(tally.improvements + 1, len(search.convergence))
        search.convergence[tally.improvements - 1, 0] = tally.spent
        search.convergence[tally.improvements - 1, 1] = cost
    return cost


@inline
def _decode(search: SearchState, own: int, like: int) -> float:
    """With the same B, tasks go to the same stations for as long as two sequences agree."""
    tables, work, solutions = search.tables, search.work, search.solutions
    same_models = like != own and solutions.models_id[own] == solutions.models_id[like]
    same = _in_common(solutions.sequence[own], solutions.sequence[like]) if same_models else 0
    if same == solutions.sequence.shape[1]:
        copy(solutions.station[like], solutions.station[own])
        return _as_before(search, like)
    by_timetable = covers(search.timetable, tables, work, solutions, own)
    if by_timetable:
        opened = place_by_timetable(search.timetable, tables, work, solutions, own, like, same)
    else:
        opened = place_tasks(tables, work, solutions, own, like, same)
    station, search.tally.opened = solutions.station[own], opened
    cost = price_line(tables, work, station, opened)
    if not search.tally.judge:
        return cost
    # Python is slow, and many neighbours are the same line. A timetable means that no station was repaired.
    if by_timetable and same_models and _in_common(station, solutions.station[like]) == len(station):
        return _as_before(search, like)
    describe(tables, work, station, opened, search.buffer)
    search.buffer[COST] = cost
    cost = call_python(search.tally.judge)
    search.tally.violations = search.buffer[VIOLATIONS]
    return cost


@inline
def _as_before(search: SearchState, like: int) -> float:
    """The cost of a line that was judged before. It is no new best, whether it is allowed or not."""
    if search.tally.judge:
        search.tally.violations = np.nan
    return search.solutions.cost[like]


@inline
def _in_common(first: np.ndarray, second: np.ndarray) -> int:
    """The length of the stretch that both start with."""
    for place in range(len(first)):
        if first[place] != second[place]:
            return place
    return len(first)


@inline
def require_budget(search: SearchState) -> None:
    if search.tally.spent >= search.tally.limit:
        raise BudgetSpent


@inline
def inherit(solutions: Solutions, source: int, own: int) -> None:
    """Copy A and B."""
    copy(solutions.order[source], solutions.order[own])
    if solutions.models_id[own] != solutions.models_id[source]:
        solutions.models_id[own] = solutions.models_id[source]
        copy(solutions.models[source], solutions.models[own])


@shared
def copy_solution(solutions: Solutions, source: int, own: int) -> None:
    """Copy A and B, and what the decoder made of them."""
    inherit(solutions, source, own)
    copy(solutions.sequence[source], solutions.sequence[own])
    copy(solutions.station[source], solutions.station[own])
    solutions.cost[own] = solutions.cost[source]


@shared
def draw_models(search: SearchState, own: int) -> None:
    """Draw matrix B. The shared one comes from a stream that starts the same in every run."""
    stream, models = search.stream, search.solutions.models[own]
    resume_at = stream[0]
    if search.solutions.models_id[own] == _SHARED_ID:
        return
    if search.equipment_rule == FASTEST:
        for station in range(models.shape[0]):
            for tool in range(models.shape[1]):
                models[station, tool] = search.fastest_models[tool]
        search.solutions.models_id[own] = _SHARED_ID
        return
    if search.equipment_rule == SHARED:
        stream[0] = search.shared_seed
    for station in range(models.shape[0]):
        for tool in range(models.shape[1]):
            models[station, tool] = random_below(stream, search.tables.model_count[tool])
    if search.equipment_rule == SHARED:
        stream[0], search.solutions.models_id[own] = resume_at, _SHARED_ID
    else:
        mark_new_models(search, own)


@inline
def mark_new_models(search: SearchState, own: int) -> None:
    search.tally.last_models_id += 1
    search.solutions.models_id[own] = search.tally.last_models_id


@inline
def try_model_move(search: SearchState, source: int, own: int) -> bool:
    """Where B is searched, now and then give a task's station another model of one of the task's tools."""
    tables, stream = search.tables, search.stream
    if search.equipment_rule != SEARCHED or random_fraction(stream) >= _MODEL_MOVE_SHARE:
        return False
    task = random_below(stream, len(tables.tasks))
    more = np.int64(tables.more_needs[task + 1]) - tables.more_needs[task]
    needs = 3 + more
    while 0 < needs <= 3 and tables.need_tool[3 * task + needs - 1] == len(tables.model_count) - 1:
        needs -= 1  # Padding.
    if needs == 0:
        return False
    drawn = random_below(stream, needs)
    tool = tables.need_tool[3 * task + drawn if drawn < 3 else tables.more_needs[task] + drawn - 3]
    choices = tables.model_count[tool]
    if choices == 1:
        return False
    models = search.solutions.models[own, search.solutions.station[source, task]]
    models[tool] = (models[tool] + 1 + random_below(stream, choices - 1)) % choices
    mark_new_models(search, own)
    return True
