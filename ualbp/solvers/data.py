"""A problem as our solvers see it."""

from typing import Any, NamedTuple

import numpy as np

from ualbp.problem.arrays import Arrays, flatten
from ualbp.problem.problem import Problem

MOST_BANDS = 16

# Casts for compiled code, where `int` would leave an unsigned number unsigned.
signed: Any = np.int64
unsigned: Any = np.uint32


class Data(NamedTuple):
    """The fields of `Arrays`, with every task numbered after its predecessors, and a few derived ones.

    Bounds sort tasks into bands by wage. A station is in the band of its dearest task.
    """

    cycle_time: int
    u_shaped: bool
    station_cost: float
    wage: np.ndarray
    manual_time: np.ndarray
    fastest_time: np.ndarray
    need_start: np.ndarray
    need_task: np.ndarray
    need_tool: np.ndarray
    need_time: np.ndarray
    model_count: np.ndarray
    price: np.ndarray
    predecessor_start: np.ndarray
    predecessors: np.ndarray
    successor_start: np.ndarray
    successors: np.ndarray
    band: np.ndarray  # [task]
    band_cost: np.ndarray  # [band]: the least that a station in it costs, without equipment
    uniform_cost: bool  # All stations cost the same, so only their number counts.
    specialised: bool  # Some tool has no model that is the fastest for every task.


def prepare(problem: Problem, ceiling: float | None = None) -> Data:
    """`ceiling` is as in `flatten`."""
    arrays = flatten(Problem(problem.instance.in_order(), problem.layout, problem.objective), ceiling)
    wages = np.unique(arrays.wage)
    wages = wages[np.unique(np.arange(MOST_BANDS) * len(wages) // MOST_BANDS)]
    return Data(
        *arrays,
        band=np.searchsorted(wages, arrays.wage, side="right").astype(np.int64) - 1,
        band_cost=arrays.station_cost + wages,
        uniform_cost=len(wages) == 1 and not arrays.price[np.isfinite(arrays.price)].any(),
        specialised=bool(specialised_tools(arrays).any()),
    )


def specialised_tools(data: Arrays | Data) -> np.ndarray:
    """For each tool, whether each of its models is slower than another at some task."""
    slower = np.zeros(data.price.shape, bool)
    np.logical_or.at(slower, data.need_tool, data.need_time > data.need_time.min(axis=1, keepdims=True))
    return np.asarray(slower.all(axis=1))


def band_counts(data: Data) -> np.ndarray:
    """For each band, the fewest stations that are in it or above: the work of those tasks must fit."""
    work = np.zeros(len(data.band_cost), np.int64)
    np.add.at(work, data.band, data.fastest_time)
    return np.maximum(1, -(-np.cumsum(work[::-1])[::-1] // data.cycle_time))


def typical_price(data: Data, tools: np.ndarray | slice = slice(None)) -> float:
    """The mean price of these tools' dearest models, which sets the scale of temperatures."""
    price = data.price[tools]
    return float(np.where(np.isfinite(price), price, 0).max(axis=1).sum() / max(1, len(price)))


def lists(start: np.ndarray, items: np.ndarray) -> list[list[int]]:
    """A ragged array as a list for each task."""
    return [each.tolist() for each in np.split(items, start[1:-1])]
