"""The paper's linearised model: (17)-(25) here, and (13)-(16) in `decisions.py`."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ualbp.errors import InputError, UalbpError
from ualbp.milp.backends import SolverError, load_highs, set_highs_options
from ualbp.milp.decisions import NO_INDEX, Decisions
from ualbp.milp.greedy import Plan, greedy_plan, plan_of
from ualbp.milp.tightened import Tightening, station_limit
from ualbp.problem.arrays import flatten
from ualbp.problem.line import Line
from ualbp.problem.problem import Problem
from ualbp.problem.start import start_line

MOST_NONZEROS = 10_000_000


class Model(Decisions):
    """The paper's mixed-integer model (13)-(25) as a sparse matrix.

    As written it has as many stations as tasks (K = I), and C is counted in units of the highest cost rate.
    To solve it, call `ualbp.solve(instance, "milp")`.

    Parameters
    ----------
    problem : Problem
        The instance, with its layout and objective.
    as_printed : bool
        Whether to keep constraint (20) as the paper prints it, which lets no station work both legs.
    tightened : bool
        Whether to build the stronger form in `tightened.py`, which has the same optimum.
    most_stations : int, optional
        The number of possible stations. Without it the tightened model has only as many as an optimum of the
        unchanged problem can need, which may be too few once you add rows.
    start : Line, optional
        A line for the solver to start from.

    Attributes
    ----------
    sides, z, w : ndarray
        The variables' column numbers, for `add_rows`: X and Y as `sides[leg, task, station]`, Z as
        `z[row, station]` with a row for each model of each tool, and W as `w[station]`.
    stations : int
        The number of possible stations, K.
    size : ModelSize
        The numbers of variables, binaries, constraints and nonzero coefficients.
    start : ndarray or None
        The variables' values for the line to start from. The tightened model also tries a greedy line.

    Raises
    ------
    InputError
        If the model would have more than 10 million coefficients, or the problem has an `extra_cost` or
        `violations`.
    """

    def __init__(
        self,
        problem: Problem,
        as_printed: bool = False,
        tightened: bool = False,
        most_stations: int | None = None,
        start: Line | None = None,
    ) -> None:
        # (20) as printed admits a straight line, but not every U.
        self.problem = replace(problem, layout="straight") if as_printed else problem
        start = checked_start(self.problem, most_stations, start)
        most = min(len(problem.instance.tasks), most_stations or len(problem.instance.tasks))
        _require_buildable(problem, as_printed, most)
        arrays = flatten(problem)
        plans = [] if start is None else [plan_of(start, self.problem.value(start))]
        if tightened and self.whole_line:
            plans.append(greedy_plan(arrays._replace(u_shaped=self.problem.layout == "u")))
        fitting = [plan for plan in plans if len(plan.models) <= most]
        plan = min(fitting, key=lambda plan: plan.cost, default=None)
        if tightened and plan and most_stations is None:
            most = max(station_limit(arrays, plan.cost), len(plan.models))
        super().__init__(arrays, most)
        printed = as_printed and arrays.u_shaped
        if printed:
            self._add_stations_as_printed()
        if not tightened:
            self._add_as_written(printed)
        solution = Tightening(self).solution if tightened else self._solution
        self.start = solution(plan) if plan else None

    def _add_as_written(self, printed: bool) -> None:
        self.add_precedence()
        self._add_cycle_time()
        if not printed:
            self.add_rows("20", -np.inf, 0, (self.placed, 1), (np.tile(self.w, self.tasks), -1))
        self._add_equipment()
        self._add_wages()

    def _solution(self, plan: Plan) -> np.ndarray:
        """The values of all variables for a line, in the model as written."""
        values, wage = self.decisions_of(plan), self.arrays.wage
        values[self._products] = values[self.sides][:, self.uses.task] * values[self.z][self.uses.z_row]
        np.maximum.at(values, self._c[plan.station], wage / (wage.max() or 1))
        return values

    def _add_cycle_time(self) -> None:
        """(17) to (19), with V and Q. (17) also counts manual time, which the paper's tasks lack."""
        uses = self.uses
        products = np.stack([self.add_variables(letter, uses.indices) for letter in "VQ"[: len(self.sides)]])
        self._products = products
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
        self._c = self.add_variables("C", NO_INDEX, wage.max(), binary=False)[0]
        rate = np.repeat(wage / (wage.max() or 1), self.stations)[:, None]
        self.add_rows("23", -np.inf, 0, (self.placed, rate), (np.tile(self._c, self.tasks), -1))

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
        try:
            set_highs_options(solver, solve_relaxation=True, solver="ipm", threads=1)
        except SolverError as error:
            raise UalbpError(str(error)) from None
        solver.run()
        solver.resetGlobalScheduler(True)
        return solver.getObjectiveValue() / scale

    def line(self, values: ArrayLike, problem: Problem | None = None) -> Line:
        """The line that a solution stands for. For a straight `problem`, a U is unrolled."""
        problem = problem or self.problem
        station, side, models = self._places(np.asarray(values))
        if problem.layout == "u":
            return problem.line(station, side, models)
        position = np.where(side, 2 * self.stations - 1 - station, station)
        return problem.line(position, np.zeros_like(side), np.vstack([models, models[::-1]]))

    def _places(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each task's station and leg, and each station's model of each tool."""
        side, station = np.divmod(np.hstack(values[self.sides]).argmax(axis=1), self.stations)
        models = np.zeros((self.stations, len(self.arrays.model_count)), dtype=int)
        for choice, k in np.argwhere(values[self.z] > 0.5):
            tool, model = self.tool_models[choice]
            models[k, tool] = model
        return station, side, models


def checked_start(problem: Problem, most_stations: int | None, start: Line | None) -> Line | None:
    """The start as a line of this problem, once the problem and the cap are seen to suit the model."""
    if hooks := problem.functions:
        raise InputError(
            f"the MILP cannot take {' or '.join(hooks)}, since a Python function is no linear row; use a "
            "heuristic such as 'gd', or build the Model without it and add rows, as in docs/milp.md"
        )
    if most_stations is not None and (
        isinstance(most_stations, bool) or not isinstance(most_stations, Integral) or most_stations < 1
    ):
        raise InputError(f"most_stations must be a whole number of at least 1, not {most_stations!r}")
    if start is None:
        return None
    start = start_line(problem, start)
    if most_stations is not None and len(start.stations) > most_stations:
        raise InputError(
            f"the start has {len(start.stations)} stations, but most_stations is {most_stations}"
        )
    return start


def _require_buildable(problem: Problem, as_printed: bool, stations: int) -> None:
    """Refuse from a count of the largest blocks, before any memory is spent."""
    instance = problem.instance
    tasks, legs = len(instance.tasks), 2 if problem.layout == "u" else 1
    uses = sum(len(times) for task in instance.tasks for times in task.times.values())
    arcs = sum(len(task.predecessors) for task in instance.tasks)
    per_station = legs * (7 * uses + 2 * arcs + 4 * tasks) + uses + 2 * tasks
    per_station += sum(map(len, instance.equipment.values())) + (
        3 * tasks**2 if as_printed and legs == 2 else 0
    )
    if per_station * stations > MOST_NONZEROS:
        raise InputError(
            f"the paper's MILP for {tasks:,} tasks would have about {per_station * stations:,} coefficients, "
            f"and the limit is {MOST_NONZEROS:,}; the algorithm 'auto' gives a line and a bound at any size"
        )
