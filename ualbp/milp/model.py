"""The paper's linearised model (13)-(25), as a sparse matrix."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from ualbp.errors import InputError
from ualbp.problem.arrays import Arrays, flatten
from ualbp.problem.line import Line
from ualbp.problem.problem import Problem

MOST_NONZEROS = 10_000_000
# Whole times above this are given as shares of the cycle time, to keep coefficients in a solver's range.
_LARGEST_TIME = 10**6


class ModelSize(NamedTuple):
    variables: int
    binaries: int
    constraints: int
    nonzeros: int


class Model:
    """There are as many stations as tasks (K = I).

    Each of the paper's variables is an array of column numbers whose last index is the station.
    A straight line has no Y and no Q. C is counted in units of the highest cost rate.
    """

    def __init__(self, problem: Problem, as_printed: bool = False, tightened: bool = False) -> None:
        self._variables: list[tuple[str, np.ndarray]] = []
        self._equations: list[tuple[str, int]] = []
        self._costs: list[np.ndarray] = []
        self._entries: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._bounds: list[tuple[float, float]] = []
        _require_buildable(problem, as_printed)
        self._stations = len(problem.instance.tasks)
        arrays = flatten(problem)
        self._add_variables(arrays)
        self._add_assignment(arrays)
        self._add_cycle_time(arrays)
        self._add_stations(as_printed and arrays.u_shaped)
        self._add_equipment_and_wages(arrays)
        if tightened:
            self._tighten(arrays)

    def _add_variables(self, arrays: Arrays) -> None:
        """(13), (24) and (25)."""
        tasks = np.arange(len(arrays.wage))[:, None]
        self._need_task = np.repeat(tasks[:, 0], np.diff(arrays.need_start))
        self._tool_models = np.argwhere(np.isfinite(arrays.price))
        # A use is a task on one model of one of its tools: the paper's (i, l, m).
        self._use_need, self._use_model = np.nonzero(np.isfinite(arrays.price)[arrays.need_tool])
        self._use_task, use_tool = self._need_task[self._use_need], arrays.need_tool[self._use_need]
        self._use_z = (np.cumsum(arrays.model_count) - arrays.model_count)[use_tool] + self._use_model
        uses = np.column_stack([self._use_task, use_tool, self._use_model])
        legs = ["XV", "YQ"] if arrays.u_shaped else ["XV"]
        self.sides = np.stack([self._columns(leg[0], tasks) for leg in legs])  # X and Y
        self.products = np.stack([self._columns(leg[1], uses) for leg in legs])  # V and Q
        self.z = self._columns("Z", self._tool_models, arrays.price[np.isfinite(arrays.price)])
        self.w = self._columns("W", np.zeros((1, 0), dtype=int), arrays.station_cost)[0]
        self.c = self._columns("C", np.zeros((1, 0), dtype=int), arrays.wage.max())[0]

    def _add_assignment(self, arrays: Arrays) -> None:
        self._rows("14", 1, 1, (self.sides.transpose(1, 0, 2), 1))
        before = arrays.predecessors
        after = np.repeat(np.arange(len(arrays.wage)), np.diff(arrays.predecessor_start))
        weight = self._stations - np.arange(self._stations)
        self._rows("15", 0, np.inf, (self.sides[0, before], weight), (self.sides[0, after], -weight))
        if arrays.u_shaped:
            self._rows("16", 0, np.inf, (self.sides[1, after], weight), (self.sides[1, before], -weight))

    def _add_cycle_time(self, arrays: Arrays) -> None:
        """(17) also counts manual time, which the paper's tasks lack."""
        unit = arrays.cycle_time if arrays.cycle_time > _LARGEST_TIME else 1
        on_model = arrays.need_time[self._use_need, self._use_model]
        on_model = np.where(on_model > arrays.cycle_time, 2 * arrays.cycle_time, on_model)
        self._rows(
            "17",
            -np.inf,
            0,
            (self.products.transpose(2, 0, 1), on_model / unit),
            (self.sides.transpose(2, 0, 1), arrays.manual_time / unit),
            (self.w, -arrays.cycle_time / unit),
        )
        z = self.z[self._use_z].ravel()
        for equation, side, product in zip(("18", "19"), self.sides, self.products, strict=False):
            x, v = side[self._use_task].ravel(), product.ravel()
            self._rows(f"{equation}a", -np.inf, 0, (v, 2), (z, -1), (x, -1))
            self._rows(f"{equation}b", -np.inf, 1, (z, 1), (x, 1), (v, -1))

    def _add_stations(self, as_printed: bool) -> None:
        """(20). As printed it holds for every i and j, so that no station can work both legs."""
        if as_printed:
            x, y, w = np.broadcast_arrays(self.sides[0, :, None], self.sides[1, None, :], self.w)
            self._rows("20", -np.inf, 0, (x.ravel(), 1), (y.ravel(), 1), (w.ravel(), -1))
        else:
            self._rows("20", -np.inf, 0, (self._placed, 1), (np.tile(self.w, self._stations), -1))

    def _add_equipment_and_wages(self, arrays: Arrays) -> None:
        """(22) is multiplied by the task's number of tools, so it needs no fractions."""
        for tool in range(len(arrays.model_count)):
            self._rows("21", -np.inf, 1, (self.z[self._tool_models[:, 0] == tool].T, 1))
        for task, tools in enumerate(np.diff(arrays.need_start).tolist()):
            if tools:
                own = self.z[self._use_z[self._use_task == task]]
                self._rows("22", -np.inf, 0, (self.sides[:, task].T, tools), (own.T, -1))
        rate = np.repeat(arrays.wage / (arrays.wage.max() or 1), self._stations)[:, None]
        self._rows("23", -np.inf, 0, (self._placed, rate), (np.tile(self.c, self._stations), -1))

    def _tighten(self, arrays: Arrays) -> None:
        """Not in the paper, and no optimum changes: open stations come first, and fit their fastest times.

        (17) alone lets the relaxation put half of a task at a station in no time at all.
        """
        self._rows("order", 0, np.inf, (self.w[:-1], 1), (self.w[1:], -1))
        fastest = arrays.manual_time.copy()
        np.add.at(fastest, self._need_task, arrays.need_time.min(axis=1))
        self._rows(
            "load", -np.inf, 0, (self.sides.transpose(2, 0, 1), fastest / arrays.cycle_time), (self.w, -1)
        )

    @property
    def _placed(self) -> np.ndarray:
        """X_ik + Y_ik, with a row for each i and k."""
        return self.sides.reshape(len(self.sides), -1).T

    def _columns(self, letter: str, indices: np.ndarray, cost: ArrayLike = 0.0) -> np.ndarray:
        first = sum(map(len, self._costs))
        self._variables.append((letter, indices))
        self._costs.append(np.repeat(np.broadcast_to(cost, len(indices)), self._stations))
        return first + np.arange(len(indices) * self._stations).reshape(len(indices), self._stations)

    def _rows(self, equation: str, low: float, high: float, *terms: tuple[np.ndarray, ArrayLike]) -> None:
        """Add low ≤ Σ coefficient · variable ≤ high, once for each value of the terms' first index."""
        first, count = sum(rows for _, rows in self._equations), len(terms[0][0])
        self._equations.append((equation, count))
        self._bounds.append((low, high))
        for columns, coefficients in terms:
            values = np.broadcast_to(coefficients, columns.shape).astype(float)
            kept = values != 0
            self._entries.append((first + np.nonzero(kept)[0], columns[kept], values[kept]))

    @property
    def costs(self) -> np.ndarray:
        return np.concatenate(self._costs)

    @property
    def size(self) -> ModelSize:
        variables, constraints = len(self.costs), sum(rows for _, rows in self._equations)
        nonzeros = sum(len(values) for _, _, values in self._entries)
        return ModelSize(variables, variables - self._stations, constraints, nonzeros)

    def highs(self, cost_scale: float = 1, named: bool = False) -> Any:
        """A silent solver that holds the model."""
        size, lp = self.size, highspy.HighsLp()
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        by_row = np.argsort(rows, kind="stable")
        lp.num_col_, lp.num_row_ = size.variables, size.constraints
        lp.col_cost_ = self.costs * cost_scale
        lp.col_lower_ = np.zeros(size.variables)
        lp.col_upper_ = np.repeat([1, np.inf], [size.binaries, self._stations])
        kinds = highspy.HighsVarType
        lp.integrality_ = [kinds.kInteger] * size.binaries + [kinds.kContinuous] * self._stations
        bounds = np.repeat(self._bounds, [count for _, count in self._equations], axis=0)
        lp.row_lower_, lp.row_upper_ = bounds[:, 0].copy(), bounds[:, 1].copy()
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_ = np.searchsorted(rows[by_row], np.arange(size.constraints + 1))
        lp.a_matrix_.index_, lp.a_matrix_.value_ = columns[by_row], values[by_row]
        if named:
            lp.model_name_ = "ualbp"
            lp.col_names_, lp.row_names_ = list(self._column_names()), list(self._row_names())
        solver = highspy.Highs()
        solver.silent()
        if solver.passModel(lp) == highspy.HighsStatus.kError:
            raise InputError("HiGHS cannot hold this model: its numbers are too large")
        return solver

    def _column_names(self) -> Iterator[str]:
        for letter, indices in self._variables:
            for index in (indices + 1).tolist():
                yield from ("_".join(map(str, [letter, *index, k + 1])) for k in range(self._stations))

    def _row_names(self) -> Iterator[str]:
        done: dict[str, int] = {}
        for equation, count in self._equations:
            first = done.get(equation, 0)
            yield from (f"c{equation}_{first + row + 1}" for row in range(count))
            done[equation] = first + count

    def line(self, values: np.ndarray, problem: Problem) -> Line:
        """The line that a solution stands for. For a straight `problem`, a U is unrolled."""
        side, station = np.divmod(np.hstack(values[self.sides]).argmax(axis=1), self._stations)
        models = np.zeros((self._stations, len(problem.instance.equipment)), dtype=int)
        for choice, k in np.argwhere(values[self.z] > 0.5):
            tool, model = self._tool_models[choice]
            models[k, tool] = model
        if problem.layout == "u":
            return problem.line(station, side, models)
        position = np.where(side, 2 * self._stations - 1 - station, station)
        return problem.line(position, np.zeros_like(side), np.vstack([models, models[::-1]]))


def _require_buildable(problem: Problem, as_printed: bool) -> None:
    """Refuse from a count of the largest blocks, before any memory is spent."""
    instance = problem.instance
    tasks, legs = len(instance.tasks), 2 if problem.layout == "u" else 1
    uses = sum(len(times) for task in instance.tasks for times in task.times.values())
    arcs = sum(len(task.predecessors) for task in instance.tasks)
    per_station = legs * (7 * uses + 2 * arcs + 4 * tasks) + uses + 2 * tasks
    per_station += sum(map(len, instance.equipment.values())) + (
        3 * tasks**2 if as_printed and legs == 2 else 0
    )
    if per_station * tasks > MOST_NONZEROS:
        raise InputError(
            f"the paper's MILP for {tasks:,} tasks would have about {per_station * tasks:,} coefficients, "
            f"and the limit is {MOST_NONZEROS:,}; the algorithm 'auto' gives a line and a bound at any size"
        )
