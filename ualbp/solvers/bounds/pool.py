"""The pool: every station whose reduced cost is under a limit, listed by the exact pricing."""

from collections.abc import Generator

import numpy as np

from ualbp.solvers.bounds.dual_prices import Prices
from ualbp.solvers.bounds.exact_pricing import explore, new_node, new_stack
from ualbp.solvers.bounds.precedence import LAST, new_tree, place_masks
from ualbp.solvers.bounds.repricing import STATION, WORD, Pool, Workspace, reprice
from ualbp.solvers.configurations import configured
from ualbp.solvers.data import Data
from ualbp.solvers.equipment import new_knapsack
from ualbp.solvers.incumbent import Incumbent


def can_reprice(data: Data) -> bool:
    return not data.uniform_cost and len(data.wage) < WORD


def list_stations(incumbent: Incumbent, limit: float, most: int) -> Generator[None, None, Pool | None]:
    """The pool for the present prices, or None if it would have more than `most` stations.

    The last place counts as one more task, which the stations that can take it have in a second copy.
    """
    data, prices = incumbent.data, incumbent.prices
    count, masks = len(data.wage), place_masks(data)
    working = new_tree(data), new_knapsack(data)
    node, bits = new_node(data), np.uint64(1) << np.arange(count, dtype=np.uint64)
    sets, costs = [np.zeros(0, np.uint64)], [np.zeros(0)]
    for place, band in np.ndindex(len(prices.place[: LAST + 1]), len(data.band_cost)):
        most_worth = data.band_cost[band] - prices.band[: band + 1].sum() - prices.place[place]
        # Few stations can be last, so those are listed twice as far, which lets the place's price rise too.
        threshold = most_worth - limit * (1 + place)
        for equipped, price in configured(data, incumbent.configurations):
            stack = new_stack(equipped, prices.task, masks[place], band, threshold + price, room=2000)
            state = stack.state[0]
            while state["depth"] >= 0:
                incumbent.spend(explore(equipped, *working, stack, node, incumbent.allow(3000)), count)
                inside, worth = stack.found[: state["found"]] > 0, stack.found_worth[: state["found"]] - price
                in_band = inside[:, data.band == band].any(axis=1)
                sets.append((inside[in_band] * bits).sum(axis=1, dtype=np.uint64) | np.uint64(place << count))
                costs.append(most_worth - worth[in_band])
                most -= in_band.sum()
                if most < 0 or working[1].gave_up[0]:
                    return None
                yield
    safe_rise = np.zeros(WORD)
    safe_rise[: count + 1] = limit * np.append(data.fastest_time / data.cycle_time, 1)
    return Pool(_cheapest_first(np.concatenate(sets), np.concatenate(costs)), limit, safe_rise)


def _cheapest_first(sets: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Each station once, though it may have been found in several configurations."""
    order = np.argsort(costs, kind="stable")
    order = order[np.sort(np.unique(sets[order], return_index=True)[1])]
    stations = np.empty(len(order), STATION)
    stations["tasks"], stations["cost"] = sets[order], costs[order]
    return stations


def better_prices(
    data: Data, prices: Prices, pool: Pool, work: Workspace, left: np.ndarray, room: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For states with these tasks `left` [state, task], which may cost `room` in all.

    Returns the states in which they may cost less, and for those the tasks' prices and their offset.
    """
    count, last = len(data.wage), prices.place[LAST : LAST + 1]
    in_bands = data.fastest_time[:, None] * (data.band[:, None] >= np.arange(len(data.band_cost)))
    gaps = room - left @ prices.task - -(-(left @ in_bands) // data.cycle_time) @ prices.band - last.sum()
    states = left @ (np.uint64(1) << np.arange(count, dtype=np.uint64)) | np.uint64(len(last) << count)
    rises, gains = np.zeros((len(left), WORD)), np.zeros(len(left))
    reprice(pool, work, states, gaps, rises, gains)
    kept = np.flatnonzero(gains < gaps)
    rises = rises[kept, :count]
    return kept, prices.task + rises, last.sum() + gains[kept] - rises.sum(axis=1)
