"""The linear programme that covers every task with stations, from those found so far."""

import highspy
import numpy as np

from ualbp.solvers.bounds.dual_prices import Prices
from ualbp.solvers.data import Data, band_counts
from ualbp.solvers.equipment import cheapest_models, new_knapsack

SMOOTHING = 0.7


class Master:
    """A row for each task, and one for each band that asks for its fewest stations.

    A column is a station, as a 0 or 1 for each task. `duals` are the last solution's. `centre` is their
    running mean, which swings less and so finds better columns.
    """

    def __init__(self, data: Data, unit: float) -> None:
        """Costs go to HiGHS in multiples of `unit`, since its tolerances are absolute."""
        self.data, self.unit, self._knapsack = data, unit, new_knapsack(data)
        tasks, bands = len(data.wage), len(data.band_cost)
        self.duals = self.centre = Prices(np.zeros(tasks), np.zeros(bands))
        self.value = np.inf
        self.in_use: list[np.ndarray] = []
        self._columns: dict[bytes, np.ndarray] = {}
        self._highs = highspy.Highs()
        for option, value in (("output_flag", False), ("presolve", "off"), ("simplex_strategy", 4)):
            self._highs.setOptionValue(option, value)
        for least in (*np.ones(tasks), *band_counts(data)):
            self._highs.addRow(least, np.inf, 0, np.zeros(0, np.int32), np.zeros(0))
        # A station may pay the next band's wage for nothing, so no band's price exceeds that step.
        for band, step in enumerate(np.diff(data.band_cost, prepend=0)):
            self._add_column(step, np.array([tasks + band]))
        for column in np.eye(tasks, dtype=np.int8):
            self.add(column, always=True)

    def add(self, column: np.ndarray, always: bool = False) -> bool:
        """Add a station if it is new and would improve the last solution."""
        key, tasks = column.tobytes(), np.flatnonzero(column)
        if key in self._columns:
            return False
        band = self.data.band[tasks].max()
        cost = self.data.band_cost[band] + cheapest_models(
            self.data, self._knapsack, tasks, len(tasks), np.inf
        )
        worth = self.duals.task[tasks].sum() + self.duals.band[: band + 1].sum()
        if not always and cost > worth - 1e-6 * self.unit:
            return False
        self._columns[key] = column.copy()
        self._add_column(cost, np.concatenate([tasks, len(column) + np.arange(band + 1)]))
        return True

    def solve(self, smoothing: float = SMOOTHING) -> None:
        self._highs.run()
        solution = self._highs.getSolution()
        duals = np.maximum(solution.row_dual, 0) * self.unit
        self.duals = Prices(*np.split(duals, [len(self.data.wage)]))
        kept = smoothing if np.isfinite(self.value) else 0.0
        pairs = zip(self.centre, self.duals, strict=True)
        self.centre = Prices(*(kept * old + (1 - kept) * new for old, new in pairs))
        self.value = self._highs.getObjectiveValue() * self.unit
        columns, amounts = list(self._columns.values()), np.array(solution.col_value[len(self.duals.band) :])
        self.in_use = [columns[place] for place in np.flatnonzero(amounts > 1e-9)] or columns

    def _add_column(self, cost: float, rows: np.ndarray) -> None:
        self._highs.addCol(cost / self.unit, 0, np.inf, len(rows), rows.astype(np.int32), np.ones(len(rows)))
