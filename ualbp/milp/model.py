"""The paper's linearised model: (17)-(25) here, and (13)-(16) in `decisions.py`."""

from typing import Any

import numpy as np

from ualbp.errors import InputError, UalbpError
from ualbp.milp.backends import SolverError, load_highs, set_highs_options
from ualbp.milp.decisions import NO_INDEX, Decisions
from ualbp.milp.greedy import greedy_plan
from ualbp.milp.tightened import Tightening, station_limit
from ualbp.problem.arrays import flatten
from ualbp.problem.line import Line
from ualbp.problem.problem import Problem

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

    Attributes
    ----------
    stations : int
        The number of possible stations, K.
    size : ModelSize
        The numbers of variables, binaries, constraints and nonzero coefficients.
    start : ndarray or None
        A feasible solution of the tightened model.

    Raises
    ------
    InputError
        If the model would have more than 10 million coefficients.
    """

    def __init__(self, problem: Problem, as_printed: bool = False, tightened: bool = False) -> None:
        _require_buildable(problem, as_printed)
        arrays = flatten(problem)
        self.start: np.ndarray | None = None
        plan = None
        if tightened:  # (20) as printed admits a straight line, but not every U.
            plan = greedy_plan(arrays._replace(u_shaped=arrays.u_shaped and not as_printed))
        super().__init__(arrays, station_limit(arrays, plan.cost) if plan else len(arrays.wage))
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
        c = self.add_variables("C", NO_INDEX, wage.max(), binary=False)[0]
        rate = np.repeat(wage / (wage.max() or 1), self.stations)[:, None]
        self.add_rows("23", -np.inf, 0, (self.placed, rate), (np.tile(c, self.tasks), -1))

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
