"""Lower bounds as prices, and the cheap ones that need no search."""

from typing import NamedTuple

import numpy as np

from ualbp.solvers.data import Data, band_counts


class Prices(NamedTuple):
    """No station costs less than its tasks' prices plus the prices of its band and of all lower bands.

    So any set of tasks needs stations that cost at least the tasks' prices, plus each band's price times
    the fewest stations that must be in that band or above. A station at one of the line's special places
    (`precedence.py`) costs at least that place's price more. No price is negative.
    """

    task: np.ndarray
    band: np.ndarray
    place: np.ndarray = np.zeros(1)

    def bound(self, data: Data) -> float:
        return float(self.task.sum() + self.band @ band_counts(data) + self.place.sum())


def cheap_prices(data: Data) -> Prices:
    """The best of a few ways to share out what stations, wages and tools cost at the least."""
    tools, steps = _tool_shares(data), np.diff(data.band_cost, prepend=0)
    above_first = np.concatenate([[0.0], steps[1:]])
    choices = [Prices(tools + steps[0] * share, above_first) for share in _station_shares(data)]
    # Prices on tasks guide the search. A count of stations is rounded up anyway.
    if not (data.uniform_cost or data.specialised):
        choices.append(Prices(tools, steps))
    return max(choices, key=lambda prices: prices.bound(data))


def certified_prices(data: Data, task: np.ndarray, most_worth: np.ndarray) -> Prices:
    """Valid prices from any that are not negative.

    No station at place p, of band b or below, has tasks whose prices less its equipment exceed
    `most_worth[p, b]`. The first place is anywhere.
    """
    # Where a station may be worth more than it costs, scale down the prices of all tasks that it may hold.
    over = most_worth[0] > data.band_cost
    scale = _least_from(np.divide(data.band_cost, most_worth[0], out=np.ones(len(over)), where=over))
    spare = (data.band_cost - scale * most_worth).clip(0)
    left = _least_from(spare[0])
    place = (np.maximum(spare, spare[0]) - left).min(axis=1)
    scaled = Prices(scale[data.band] * task, np.diff(left, prepend=0), place)
    # That leaves nothing if stations are free. Then take the excess off every task.
    left = _least_from(data.band_cost - most_worth[0])
    lowered = Prices((task + min(0.0, left[0])).clip(0), np.diff(left.clip(0), prepend=0))
    return max(scaled, lowered, key=lambda prices: prices.bound(data))


def _least_from(values: np.ndarray) -> np.ndarray:
    """For each band, the least of its value and those of the bands above."""
    return np.minimum.accumulate(values[::-1])[::-1]


def _station_shares(data: Data) -> list[np.ndarray]:
    """Ways to give each task a share of a station, so that the shares in any station add up to at most 1.

    These are the dual feasible functions of bin packing (Fekete and Schepers, 2001).
    """
    time, cycle_time = data.fastest_time, data.cycle_time
    shares = [time / cycle_time]
    for parts in range(1, 11):  # Halves for tasks over half the cycle, then thirds, and so on.
        whole, rest = np.divmod((parts + 1) * time, cycle_time)
        shares.append(np.where(rest == 0, shares[0], whole / parts))
    short = np.unique(time[2 * time <= cycle_time])
    for least in short[:: len(short) // 50 + 1]:  # Tasks under this count for nothing.
        shares.append(np.where(time > cycle_time - least, 1.0, shares[0] * (time >= least)))
    return shares


def _tool_shares(data: Data) -> np.ndarray:
    """Share each tool's cheapest model among its users, by their time or equally, whichever gives more."""
    task, tool, count = data.need_task, data.need_tool, len(data.price)
    by_time = data.fastest_time[task] / data.cycle_time
    equally = 1 / np.bincount(tool, minlength=count)[tool]
    share = np.where(np.bincount(tool, by_time, count)[tool] > 1, by_time, equally)
    return np.bincount(task, share * data.price.min(axis=1)[tool], len(data.wage)).astype(float)
