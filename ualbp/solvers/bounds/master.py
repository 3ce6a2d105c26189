"""The linear programme that covers every task with stations, from those found so far."""

from typing import NamedTuple

import highspy
import numpy as np

from ualbp.errors import UalbpError
from ualbp.solvers.bounds.dual_prices import Prices
from ualbp.solvers.bounds.precedence import ANYWHERE
from ualbp.solvers.data import Data, band_counts
from ualbp.solvers.equipment import cheapest_models, new_knapsack

OPTIONS: dict[str, str | int] = {"output_flag": False, "presolve": "off", "simplex_strategy": 4, "threads": 1}
SMOOTHING = 0.7
BOX = 0.1  # Half its width, as a share of a task's mean price.
PENALTY = 0.1  # What the duals' objective loses for each unit that one is outside it.


class Column(NamedTuple):
    """A station, with a 0 or 1 for each task, and the place on the line that it can take."""

    inside: np.ndarray
    place: int


class Master:
    """A row for each task, for each band's fewest stations, and for the line's last and first place.

    `duals` are the last solution's. `centre` is their running mean, which swings less and so finds better
    columns. The programme is very degenerate, so duals pay a penalty for leaving a box around the centre
    (du Merle and others, 1999).
    """

    def __init__(self, data: Data, centre: Prices, unit: float, penalty: float) -> None:
        """Costs go to HiGHS in multiples of `unit`, since its tolerances are absolute."""
        self.data, self.unit, self._knapsack = data, unit, new_knapsack(data)
        self.duals = self.centre = centre
        self.in_use: list[Column] = []
        self._columns: dict[tuple[bytes, int], Column] = {}
        # HiGHS's own threads can hang an exit, and it refuses another count until they are reset.
        highspy.Highs.resetGlobalScheduler(False)
        self._highs = highspy.Highs()
        for option, value in OPTIONS.items():
            if self._highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:
                raise UalbpError(f"HiGHS {self._highs.version()} rejects the option {option} = {value}")
        tasks = len(data.wage)
        for least in (*np.ones(tasks), *band_counts(data), 0, *np.ones(len(centre.place) - 1)):
            self._highs.addRow(least, np.inf, 0, np.zeros(0, np.int32), np.zeros(0))
        for sign in (1, -1):
            for task in range(tasks):
                self._add_column(0, np.array([task]), sign, penalty)
        # A station may pay the next band's wage for nothing, so no band's price exceeds that step.
        steps = (*np.diff(data.band_cost, prepend=0), 0, *np.full(len(centre.place) - 1, unit))
        for row, step in enumerate(steps, tasks):
            self._add_column(step, np.array([row]))
        self._artificial = self._highs.getNumCol()
        for inside in np.eye(tasks, dtype=np.int8):
            self.add(Column(inside, ANYWHERE), always=True)

    def __len__(self) -> int:
        return len(self._columns)

    def relax(self, data: Data) -> None:
        """Go on at a longer cycle time."""
        self.data = data
        for row, least in enumerate(band_counts(data), len(data.wage)):
            self._highs.changeRowBounds(row, least, np.inf)

    def add(self, column: Column, always: bool = False) -> float:
        """Add a station if it is new and would improve the last solution.

        Returns by how much it is worth more than it costs at the centre, or 0 if it is not added.
        """
        if (key := (column.inside.tobytes(), column.place)) in self._columns:
            return 0.0
        tasks = column.inside.nonzero()[0]
        data, band = self.data, self.data.band[tasks].max()
        cost = data.band_cost[band] + cheapest_models(data, self._knapsack, tasks, len(tasks), np.inf)
        by_duals, by_centre = (
            prices.task[tasks].sum() + prices.band[: band + 1].sum() + prices.place[column.place] - cost
            for prices in (self.duals, self.centre)
        )
        if not always and by_duals < 1e-6 * self.unit:
            return 0.0
        self._columns[key] = Column(column.inside.copy(), column.place)
        others = np.append(np.arange(band + 1), len(data.band_cost) + column.place)
        self._add_column(cost, np.concatenate([tasks, len(data.wage) + others]))
        return float(by_centre)

    def solve(self) -> None:
        tasks, centre = len(self.data.wage), self.centre.task / self.unit
        box = BOX * centre.mean()
        costs = np.concatenate([centre + box, box - centre])
        self._highs.changeColsCost(2 * tasks, np.arange(2 * tasks, dtype=np.int32), costs)
        self._highs.run()
        solution = self._highs.getSolution()
        duals, amounts = np.maximum(solution.row_dual, 0) * self.unit, np.array(solution.col_value)
        self.duals = Prices(*np.split(duals, [tasks, tasks + len(self.data.band_cost)]))
        pairs = zip(self.centre, self.duals, strict=True)
        self.centre = Prices(*(SMOOTHING * old + (1 - SMOOTHING) * new for old, new in pairs))
        columns = list(self._columns.values())
        self.in_use = [
            columns[place] for place in np.flatnonzero(amounts[self._artificial :] > 1e-9)
        ] or columns

    def _add_column(self, cost: float, rows: np.ndarray, sign: int = 1, most: float = np.inf) -> None:
        self._highs.addCol(
            cost / self.unit, 0, most, len(rows), rows.astype(np.int32), np.full(len(rows), sign)
        )
