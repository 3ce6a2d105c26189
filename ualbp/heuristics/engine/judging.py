"""How a user's cost and rule judge the lines of a search.

Compiled code writes a decoded line into one buffer. Python takes a copy of that, so a user may keep the
arrays, and gives it to the functions.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ualbp._compiled.jit import inline
from ualbp.heuristics.engine.decoder import Workspace, time_at
from ualbp.heuristics.engine.encoding import Tables
from ualbp.problem.line_arrays import UNUSED, LineArrays, ticks_in_a_unit
from ualbp.problem.problem import Problem
from ualbp.problem.times import common_ticks

# The buffer starts with these. Then come `station`, `times`, `loads` and `models`, eight bytes an entry.
COST, VIOLATIONS, _OPENED, _TICKS_IN_A_STEP, _TICKS_IN_A_UNIT, _HEAD = range(6)
_SLOPE, _FARTHEST = 10, 1e100


def new_buffer(tables: Tables) -> np.ndarray:
    return np.zeros(_HEAD + 2 * len(tables.tasks) + tables.most_stations * len(tables.model_count))


@inline
def describe(tables: Tables, work: Workspace, station: np.ndarray, opened: int, buffer: np.ndarray) -> None:
    """Write out the line that was decoded last."""
    tasks, tools, whole = len(tables.tasks), len(tables.model_count) - 1, buffer.view(np.int64)
    times, loads, models = _HEAD + tasks, _HEAD + 2 * tasks, _HEAD + 2 * tasks + opened
    whole[_OPENED] = opened
    for entry in range(loads, models):
        buffer[entry] = 0
    for entry in range(models, models + opened * tools):
        whole[entry] = UNUSED
    for task in range(tasks):
        k = whole[_HEAD + task] = np.int64(station[task])
        time = time_at(tables, work, task, station[task]) * buffer[_TICKS_IN_A_STEP]
        buffer[times + task] = time / buffer[_TICKS_IN_A_UNIT]
        buffer[loads + k] += time
        for tool in tables.need_tool[3 * task : 3 * task + 3]:
            if tool < tools:  # The others are padding.
                whole[models + k * tools + np.int64(tool)] = work.models[k, tool]
        for tool in tables.need_tool[tables.more_needs[task] : tables.more_needs[task + 1]]:
            whole[models + k * tools + np.int64(tool)] = work.models[k, tool]
    for entry in range(loads, models):
        buffer[entry] /= buffer[_TICKS_IN_A_UNIT]


class Judge:
    """Gives a search the cost of a line, with the user's extra cost and a penalty if the rule is broken."""

    def __init__(self, problem: Problem, buffer: np.ndarray) -> None:
        self.problem, self.least_violations = problem, math.inf
        self._first: tuple[float, float] | None = None
        instance = problem.instance
        buffer[_TICKS_IN_A_STEP] = common_ticks(instance.distinct_times, instance.cycle_time)
        buffer[_TICKS_IN_A_UNIT] = ticks_in_a_unit(instance)
        self._numbers: Any = buffer.data  # Python reads one number far sooner from a memoryview.
        self._words = buffer.view(np.int64).data
        self._tasks, self._tools = len(instance.tasks), len(instance.equipment)

    def snapshot(self) -> bytes:
        """What `describe` wrote last."""
        words = self._words
        return words[_HEAD : _HEAD + 2 * self._tasks + words[_OPENED] * (1 + self._tools)].tobytes()

    def arrays(self, snapshot: bytes) -> LineArrays:
        # NumPy takes a record apart in less time than it makes four views.
        record = np.frombuffer(snapshot, _record(self._tasks, self._tools, len(snapshot)))
        return LineArrays._make((*record.item(), self.problem.instance))

    def judge(self, line: LineArrays, cost: float) -> tuple[float, float]:
        """From the built-in cost, the one that the search goes by, and the line's violations."""
        problem = self.problem
        cost += problem.extra_cost_of(line, cost)
        violations = problem.violations_of(line)
        if violations < self.least_violations:
            self.least_violations = violations
        return cost + self._penalty(cost, violations) if violations else cost, violations

    def _penalty(self, cost: float, violations: float) -> float:
        """A step that puts a forbidden line behind the allowed ones, and a slope that leads to them.

        The run's first forbidden line sets the scale, so the units of cost and violations do not matter.
        The scale then stays, because the algorithms compare new costs with those that they have kept.
        """
        self._first = first_cost, first_violations = self._first or (cost or 1.0, violations)
        return first_cost * (1 + _SLOPE * min(violations / first_violations, _FARTHEST))

    def __call__(self) -> float:
        """`judge` for compiled code, which uses the buffer for the built-in cost and the violations."""
        cost, self._numbers[VIOLATIONS] = self.judge(self.arrays(self.snapshot()), self._numbers[COST])
        return cost


@lru_cache(maxsize=256)
def _record(tasks: int, tools: int, size: int) -> np.dtype:
    opened = (size // 8 - 2 * tasks) // (1 + tools)
    return np.dtype(
        [("", "i8", (tasks,)), ("", "f8", (tasks,)), ("", "f8", (opened,)), ("", "i8", (opened, tools))]
    )
