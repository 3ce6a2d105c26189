"""What the model as written and the tightened one share: X, Y, Z and W, their costs, and (14)-(16)."""

import numpy as np

from ualbp.milp.greedy import Plan
from ualbp.milp.matrix import Matrix, Term
from ualbp.problem.arrays import Arrays

# Whole times above this are given as shares of the cycle time, to keep coefficients in a solver's range.
_LARGEST_TIME = 10**6
NO_INDEX = np.zeros((1, 0), dtype=int)


class Uses:
    """A need is a task's use of a tool, and a use is a need on one model: the paper's (i, l, m)."""

    def __init__(self, arrays: Arrays) -> None:
        self.need, self.model = np.nonzero(np.isfinite(arrays.price)[arrays.need_tool])
        self.task, self.tool = arrays.need_task[self.need], arrays.need_tool[self.need]
        self.indices = np.column_stack([self.task, self.tool, self.model])
        self.z_row = (np.cumsum(arrays.model_count) - arrays.model_count)[self.tool] + self.model
        time = arrays.need_time[self.need, self.model]
        self.time = np.where(time > arrays.cycle_time, 2 * arrays.cycle_time, time)


class Decisions(Matrix):
    """Each of the paper's variables is an array of column numbers whose last index is the station.

    A straight line has no Y.
    """

    # Whether a task may be at any station, on either leg. In a part of a line it may not.
    whole_line = True

    def __init__(self, arrays: Arrays, stations: int) -> None:
        super().__init__(stations)
        self.arrays, self.uses, self.tasks = arrays, Uses(arrays), len(arrays.wage)
        self.before = arrays.predecessors
        self.after = np.repeat(np.arange(self.tasks), np.diff(arrays.predecessor_start))
        self.unit = arrays.cycle_time if arrays.cycle_time > _LARGEST_TIME else 1
        self._add_decisions()

    def _add_decisions(self) -> None:
        """X, Y, Z and W with their costs in (13), and (14)."""
        arrays, tasks = self.arrays, np.arange(self.tasks)[:, None]
        self.tool_models = np.argwhere(np.isfinite(arrays.price))
        self.sides = np.stack([self.add_variables(letter, tasks) for letter in "XY"[: 1 + arrays.u_shaped]])
        self.z = self.add_variables("Z", self.tool_models, arrays.price[np.isfinite(arrays.price)])
        self.w = self.add_variables("W", NO_INDEX, arrays.station_cost)[0]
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

    def add_capacity(self, equation: str, switch: np.ndarray, *times: Term) -> None:
        """At each station the times add up to at most the cycle time, or to nothing if `switch` is 0."""
        scaled = [(columns, np.asarray(time) / self.unit) for columns, time in times]
        self.add_rows(equation, -np.inf, 0, *scaled, (switch, -self.arrays.cycle_time / self.unit))

    def decisions_of(self, plan: Plan) -> np.ndarray:
        """Values for all variables, of which X, Y, Z and W are those of a line, and the rest are 0."""
        values = np.zeros(self.size.variables)
        values[self.w[: len(plan.models)]] = 1
        values[self.sides[plan.side, np.arange(self.tasks), plan.station]] = 1
        for k, models in enumerate(plan.models):
            for tool, model in models.items():
                values[self.models_of(tool)[model, k]] = 1
        return values

    def models_of(self, tool: int) -> np.ndarray:
        """Z_lmk, with a row for each m."""
        return self.z[self.tool_models[:, 0] == tool]

    @property
    def placed(self) -> np.ndarray:
        """X_ik + Y_ik, with a row for each i and k."""
        return self.sides.reshape(len(self.sides), -1).T
