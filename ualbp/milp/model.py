"""The paper's linearised model (13)-(25)."""

from typing import Any

import numpy as np

from ualbp.errors import InputError
from ualbp.milp.backends import SolverError, load_highs
from ualbp.milp.greedy import greedy_plan
from ualbp.milp.matrix import Matrix, Term
from ualbp.milp.tightened import Tightening, station_limit
from ualbp.problem.arrays import Arrays, flatten
from ualbp.problem.line import Line
from ualbp.problem.problem import Problem

MOST_NONZEROS = 10_000_000
# Whole times above this are given as shares of the cycle time, to keep coefficients in a solver's range.
_LARGEST_TIME = 10**6
_NO_INDEX = np.zeros((1, 0), dtype=int)


class Uses:
    """A need is a task's use of a tool, and a use is a need on one model: the paper's (i, l, m)."""

    def __init__(self, arrays: Arrays) -> None:
        self.need, self.model = np.nonzero(np.isfinite(arrays.price)[arrays.need_tool])
        self.task, self.tool = arrays.need_task[self.need], arrays.need_tool[self.need]
        self.indices = np.column_stack([self.task, self.tool, self.model])
        self.z_row = (np.cumsum(arrays.model_count) - arrays.model_count)[self.tool] + self.model
        time = arrays.need_time[self.need, self.model]
        self.time = np.where(time > arrays.cycle_time, 2 * arrays.cycle_time, time)


class Model(Matrix):
    """As written there are as many stations as tasks (K = I). `tightened.py` has the stronger form.

    Each of the paper's variables is an array of column numbers whose last index is the station.
    A straight line has no Y and no Q. C is counted in units of the highest cost rate.
    `start` is a feasible solution of the tightened model.
    """

    def __init__(self, problem: Problem, as_printed: bool = False, tightened: bool = False) -> None:
        _require_buildable(problem, as_printed)
        self.arrays = arrays = flatten(problem)
        self.uses = Uses(arrays)
        self.tasks = len(arrays.wage)
        self.before = arrays.predecessors
        self.after = np.repeat(np.arange(self.tasks), np.diff(arrays.predecessor_start))
        self.unit = arrays.cycle_time if arrays.cycle_time > _LARGEST_TIME else 1
        self.start: np.ndarray | None = None

        plan = None
        if tightened:  # (20) as printed admits a straight line, but not every U.
            plan = greedy_plan(arrays._replace(u_shaped=arrays.u_shaped and not as_printed))
        super().__init__(station_limit(arrays, plan.cost) if plan else self.tasks)
        self._add_decisions()
        if as_printed and arrays.u_shaped:
            self._add_stations_as_printed()
        if plan:
            self.start = Tightening(self).solution(plan)
            return
        self.add_precedence()
        self._add_cycle_time()
        if not (as_printed and arrays.u_shaped):
            self.add_rows("20", -np.inf, 0, (self.placed, 1), (np.tile(self.w, self.tasks), -1))
        self._add_equipment()
        self._add_wages()

    def _add_decisions(self) -> None:
        """X, Y, Z and W with their costs in (13), and (14)."""
        arrays, tasks = self.arrays, np.arange(self.tasks)[:, None]
        self.tool_models = np.argwhere(np.isfinite(arrays.price))
        self.sides = np.stack([self.add_variables(letter, tasks) for letter in "XY"[: 1 + arrays.u_shaped]])
        self.z = self.add_variables("Z", self.tool_models, arrays.price[np.isfinite(arrays.price)])
        self.w = self.add_variables("W", _NO_INDEX, arrays.station_cost)[0]
        self.add_rows("14", 1, 1, (self.sides.transpose(1, 0, 2), 1))

    def add_precedence(self) -> None:
        weight = self.stations - np.arange(self.stations)
        for equation, first, second in self.ordered_pairs():
            self.add_rows(equation, 0, np.inf, (first, weight), (second, -weight))

    def ordered_pairs(self) -> list[tuple[str, np.ndarray, np.ndarray]]:
        """For (15) and (16): of each arc, the variables of the task nearer the mouth, then the other's."""
        front, *back = self.sides
        pairs = [("15", front[self.before], front[self.after])]
        return pairs + [("16", y[self.after], y[self.before]) for y in back]

    def _add_cycle_time(self) -> None:
        """(17) to (19), with V and Q. (17) also counts manual time, which the paper's tasks lack."""
        uses = self.uses
        products = np.stack([self.add_variables(letter, uses.indices) for letter in "VQ"[: len(self.sides)]])
        self.add_capacity(
            "17",
            self.w,
            (products.transpose(2, 0, 1), uses.time),
            (self.sides.transpose(2, 0, 1), self.arrays.manual_time),
        )
        z = self.z[uses.z_row].ravel()
        for equation, side, product in zip(("18", "19"), self.sides, products, strict=False):
            x, v = side[uses.task].ravel(), product.ravel()
            self.add_rows(f"{equation}a", -np.inf, 0, (v, 2), (z, -1), (x, -1))
            self.add_rows(f"{equation}b", -np.inf, 1, (z, 1), (x, 1), (v, -1))

    def add_capacity(self, equation: str, switch: np.ndarray, *times: Term) -> None:
        """At each station the times add up to at most the cycle time, or to nothing if `switch` is 0."""
        scaled = [(columns, np.asarray(time) / self.unit) for columns, time in times]
        self.add_rows(equation, -np.inf, 0, *scaled, (switch, -self.arrays.cycle_time / self.unit))

    def _add_stations_as_printed(self) -> None:
        """(20) for every i and j, so that no station can work both legs."""
        x, y, w = np.broadcast_arrays(self.sides[0, :, None], self.sides[1, None, :], self.w)
        self.add_rows("20", -np.inf, 0, (x.ravel(), 1), (y.ravel(), 1), (w.ravel(), -1))

    def _add_equipment(self) -> None:
        """(21) and (22). (22) is multiplied by the task's number of tools, so it needs no fractions."""
        for tool in range(len(self.arrays.model_count)):
            self.add_rows("21", -np.inf, 1, (self.models_of(tool).T, 1))
        for task, tools in enumerate(np.diff(self.arrays.need_start).tolist()):
            if tools:
                own = self.z[self.uses.z_row[self.uses.task == task]]
                self.add_rows("22", -np.inf, 0, (self.sides[:, task].T, tools), (own.T, -1))

    def _add_wages(self) -> None:
        """C, and (23)."""
        wage = self.arrays.wage
        c = self.add_variables("C", _NO_INDEX, wage.max(), binary=False)[0]
        rate = np.repeat(wage / (wage.max() or 1), self.stations)[:, None]
        self.add_rows("23", -np.inf, 0, (self.placed, rate), (np.tile(c, self.tasks), -1))

    def models_of(self, tool: int) -> np.ndarray:
        """Z_lmk, with a row for each m."""
        return self.z[self.tool_models[:, 0] == tool]

    @property
    def placed(self) -> np.ndarray:
        """X_ik + Y_ik, with a row for each i and k."""
        return self.sides.reshape(len(self.sides), -1).T

    def highs(self, cost_scale: float = 1, named: bool = False) -> Any:
        """A silent solver that holds the model."""
        names = (list(self.column_names()), list(self.row_names())) if named else None
        try:
            return load_highs(self.program(cost_scale), names)
        except SolverError as error:
            raise InputError(str(error)) from None

    def relaxation(self) -> float:
        """The optimum when binary variables may take any value from 0 to 1."""
        scale = 1 / (self.costs.max() or 1)
        solver = self.highs(scale)
        # HiGHS keeps one pool of threads, of whatever size it was first asked for. We want none.
        solver.resetGlobalScheduler(True)
        for name, value in {"solve_relaxation": True, "solver": "ipm", "threads": 1}.items():
            solver.setOptionValue(name, value)
        solver.run()
        solver.resetGlobalScheduler(True)
        return solver.getObjectiveValue() / scale

    def line(self, values: np.ndarray, problem: Problem) -> Line:
        """The line that a solution stands for. For a straight `problem`, a U is unrolled."""
        side, station = np.divmod(np.hstack(values[self.sides]).argmax(axis=1), self.stations)
        models = np.zeros((self.stations, len(problem.instance.equipment)), dtype=int)
        for choice, k in np.argwhere(values[self.z] > 0.5):
            tool, model = self.tool_models[choice]
            models[k, tool] = model
        if problem.layout == "u":
            return problem.line(station, side, models)
        position = np.where(side, 2 * self.stations - 1 - station, station)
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
