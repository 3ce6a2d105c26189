"""A stronger form of the model (13)-(25), with the same optimum. Notebook 02 gives its formulas.

The paper's relaxation is weak in three ways: a task split between stations takes no time in (17), it pays
only a share of its wage and tools, and all choices of which stations to open are alike. Every row here
either holds for all lines, or only drops copies of a line that stays in the model at the same cost.
"""

import math

import numpy as np

from ualbp.milp.decisions import Decisions
from ualbp.milp.greedy import Plan
from ualbp.milp.matrix import Term
from ualbp.problem.arrays import Arrays

# Two families grow faster than the paper's model does. These limits keep a large model near its size.
_MOST_PRECEDENCE_NONZEROS = 1_000_000
_MOST_BAND_CAPACITIES = 16


def station_limit(arrays: Arrays, known_cost: float) -> int:
    """The most stations that a line can have and cost no more than a known one, so no optimum has more."""
    counts = np.arange(1, len(arrays.wage) + 1)
    return int(counts[least_costs(arrays) <= known_cost * (1 + 1e-9)].max())


def least_costs(arrays: Arrays) -> np.ndarray:
    """For k = 1, 2, ... stations, none of them empty, a cost below which no line goes.

    A step in the wage is paid at as many stations as the tasks above it fill, and at all that the tasks
    below it are too few to occupy. A tool is bought for as many stations as its tasks fill. Also, each
    station has a task of its own, and buys that task's tools.
    """
    tasks, cheapest = len(arrays.wage), arrays.price.min(axis=1)
    counts, needs = np.arange(1, tasks + 1), _needs(arrays)
    wages = np.zeros(tasks)
    levels = np.unique(arrays.wage)
    for level, step in zip(levels, np.diff(levels, prepend=0), strict=True):
        above = arrays.wage >= level
        wages += step * np.maximum(_stations_filled(arrays, above), counts - np.count_nonzero(~above))
    by_tool = cheapest @ [_stations_filled(arrays, users) for users in needs]
    by_station = np.sort(cheapest @ needs).cumsum()
    return arrays.station_cost * counts + wages + np.maximum(by_tool, by_station)


def _needs(arrays: Arrays) -> np.ndarray:
    """Whether a task needs a tool, with a row for each tool."""
    tasks = len(arrays.wage)
    needs = np.zeros((len(arrays.price), tasks), dtype=bool)
    needs[arrays.need_tool, np.repeat(np.arange(tasks), np.diff(arrays.need_start))] = True
    return needs


def _stations_filled(arrays: Arrays, chosen: np.ndarray) -> int:
    """The fewest stations that the chosen tasks can occupy, from their fastest times."""
    work = sum(arrays.fastest_time[chosen].tolist())
    return max(int(chosen.any()), -(-work // arrays.cycle_time))


class Tightening:
    """Adds to a model that has X, Y, Z, W and (14) what stands in place of V, Q, C and (15)-(23).

    U_ilmk is the part of task i that is done at station k on model m of tool l. B_bk is 1 if station k pays
    the b-th lowest of the tasks' wages, or more.
    """

    def __init__(self, model: Decisions) -> None:
        self.model, self.arrays, self.uses = model, model.arrays, model.uses
        self.fastest = self.arrays.fastest_time
        levels, self.band = np.unique(self.arrays.wage, return_inverse=True)
        self.u = model.add_variables("U", self.uses.indices, binary=False)
        self.b = model.add_variables("B", np.arange(len(levels))[:, None], np.diff(levels, prepend=0))
        self._add_stations()
        self._add_precedence()
        self._add_split()
        self._add_tools()
        self._add_wage_bands()
        if self.arrays.u_shaped and model.whole_line:
            self._prefer_the_front()

    def _add_stations(self) -> None:
        model = self.model
        self._add_group("17", np.ones(model.tasks, dtype=bool), model.w[None])
        if model.whole_line:
            model.add_rows("order", 0, np.inf, (model.w[:-1], 1), (model.w[1:], -1))

    def _add_group(self, name: str, chosen: np.ndarray, switches: np.ndarray) -> None:
        """The chosen tasks are only where one of the switches is on, and so need some to be on."""
        model, used = self.model, chosen[self.uses.task]
        times: list[Term] = [
            (self.u[used].T, self.uses.time[used]),
            (model.sides[:, chosen].transpose(2, 0, 1), self.arrays.manual_time[chosen]),
        ]
        model.add_capacity(name, switches.T, *times)
        model.add_rows(f"{name}_count", _stations_filled(self.arrays, chosen), np.inf, (switches[None], 1))

    def _add_precedence(self) -> None:
        """(15) and (16) for the first k stations, for each k. Also, all that a task waits for must fit."""
        model = self.model
        if len(model.before) * model.stations**2 * len(model.sides) > _MOST_PRECEDENCE_NONZEROS:
            model.add_precedence()
        else:
            for equation, first, second in model.ordered_pairs():
                for k in range(1, model.stations + 1):
                    model.add_rows(equation, 0, np.inf, (first[:, :k], 1), (second[:, :k], -1))
        precedes = np.eye(model.tasks, dtype=bool)
        precedes[model.before, model.after] = True
        for task in range(model.tasks):
            precedes[precedes[:, task]] |= precedes[task]
        ahead = (precedes.T, precedes)[: len(model.sides)]
        earliest = np.array([[_stations_filled(self.arrays, row) for row in leg] for leg in ahead])
        too_early = model.sides[earliest[:, :, None] > np.arange(1, model.stations + 1)]
        if len(too_early):
            model.add_rows("earliest", -np.inf, 0, (too_early[None], 1))

    def _add_split(self) -> None:
        """In place of (18), (19) and (22): a task's parts on a tool's models add up to the task."""
        model, uses = self.model, self.uses
        for need in range(len(self.arrays.need_tool)):
            own = uses.need == need
            model.add_rows("split", 0, 0, (self.u[own].T, 1), (model.sides[:, uses.task[own][0]].T, -1))
        model.add_rows("bought", -np.inf, 0, (self.u.ravel(), 1), (model.z[uses.z_row].ravel(), -1))

    def _add_tools(self) -> None:
        """(21), and a capacity for each tool and each model. A task's other tools count at their fastest."""
        model, uses = self.model, self.uses
        for tool, users in enumerate(_needs(self.arrays)):
            model.add_rows("21", -np.inf, 0, (model.models_of(tool).T, 1), (model.w, -1))
            self._add_group("tool", users, model.models_of(tool))
        whole_task = uses.time + self.fastest[uses.task] - self.arrays.need_time.min(axis=1)[uses.need]
        for row, z in enumerate(model.z):
            own = uses.z_row == row
            model.add_capacity("model", z, (self.u[own].T, whole_task[own]))

    def _add_wage_bands(self) -> None:
        """In place of (20) and (23). An open station pays the lowest wage at least."""
        model, b = self.model, self.b
        model.add_rows("23", -np.inf, 0, (model.placed, 1), (b[self.band].ravel(), -1))
        model.add_rows("nested", -np.inf, 0, (b[1:].ravel(), 1), (b[:-1].ravel(), -1))
        model.add_rows("open", 0, 0, (b[0], 1), (model.w, -1))
        for band in range(1, len(b), math.ceil(len(b) / _MOST_BAND_CAPACITIES)):
            self._add_group("band", self.band >= band, b[band][None])

    def _prefer_the_front(self) -> None:
        """A task whose predecessors are all on the front, up to its station, may as well be there too."""
        model = self.model
        x, y = model.sides
        if len(model.before) * model.stations**2 > _MOST_PRECEDENCE_NONZEROS:
            return
        so_far = np.tri(model.stations)[:, None, :]
        for task in range(model.tasks):
            before = x[model.before[model.after == task]]
            every_k = np.broadcast_to(before, (model.stations, *before.shape))
            model.add_rows("front", -np.inf, len(before), (y[task], 1), (every_k, so_far))

    def solution(self, plan: Plan) -> np.ndarray:
        """The values of all variables for a line."""
        model, uses = self.model, self.uses
        side, station = plan.side.copy(), plan.station
        for _ in range(np.count_nonzero(side) if model.whole_line else 0):  # As `_prefer_the_front` asks.
            blocked = (side[model.before] == 1) | (station[model.before] > station[model.after])
            side[~np.isin(np.arange(model.tasks), model.after[blocked])] = 0
        values = model.decisions_of(plan._replace(side=side))
        values[self.u] = values[model.sides].sum(axis=0)[uses.task] * values[model.z][uses.z_row]
        for task, k in enumerate(station):
            values[self.b[: self.band[task] + 1, k]] = 1
        return values
