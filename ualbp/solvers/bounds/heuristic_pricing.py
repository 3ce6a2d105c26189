"""Heuristic pricing: anneal one station, to find tasks that are worth more than they cost."""

from typing import NamedTuple

import numpy as np

from ualbp._compiled.jit import inline, kernel, subroutine
from ualbp._compiled.randomness import random_below, random_bits
from ualbp.solvers.annealing.moves import EXPONENTIAL
from ualbp.solvers.annealing.stations import NOBODY, Stations, draw_model, model_change, seat, tool_change
from ualbp.solvers.bounds.precedence import INSIDE, OUTSIDE
from ualbp.solvers.data import Data, signed

# A mask's first and last segment. An empty mask gets an empty range.
_LOWEST = np.array([(mask & -mask).bit_length() - 1 if mask else 5 for mask in range(32)], np.int8)
_HIGHEST = np.array([mask.bit_length() - 1 for mask in range(32)], np.int8)


class Sample(NamedTuple):
    """A station, and each task's range of the segments that `precedence.py` describes."""

    mask: np.ndarray  # [1]: the segments that the station's place allows
    inside: np.ndarray  # [task]
    best: np.ndarray  # [task]
    earliest: np.ndarray  # [task]
    latest: np.ndarray  # [task]
    stale: np.ndarray  # [task]: whether its range may have changed
    stream: np.ndarray


@kernel
def anneal_station(
    data: Data,
    stations: Stations,
    sample: Sample,
    worth: np.ndarray,
    allowed: np.ndarray,
    moves: int,
    hot: float,
    cold: float,
) -> float:
    """Start from `sample.best`, and leave there the worthiest station seen. Returns its worth."""
    value, best = _restart(data, stations, sample, worth), -np.inf
    time_price = unit = max(value, hot) / data.cycle_time
    temperature = hot
    for move in range(moves):
        old = stations.load[0]
        if move & 63 == 0:
            temperature = hot * (cold / hot) ** (move / moves)
            time_price = max(0.0, time_price + 0.2 * unit * (old / data.cycle_time - 0.99))
        bits = signed(random_bits(sample.stream) >> np.uint64(1))
        task, tool, model = _draw(data, stations, sample, allowed, (bits >> 10) & 15)
        sign = -1 if sample.inside[task] else 1
        if tool != NOBODY:
            cost, load = model_change(data, stations, 0, tool, model)
        else:
            cost, load = tool_change(
                data, stations, 0, task if sign < 0 else NOBODY, task if sign > 0 else NOBODY
            )
            cost -= sign * worth[task]
        # Time has a price on both sides of the cycle time, so that leaving is as easy as joining.
        strain = (load - old) * (time_price + 2 * unit * ((load + old) / data.cycle_time - 2))
        if cost + strain >= temperature * EXPONENTIAL[bits & 1023]:
            continue
        if tool != NOBODY:
            stations.model[0, tool], stations.load[0] = model, load
        elif _first(data, sample, task, sign > 0) <= _last(data, sample, task, sign > 0):
            seat(data, stations, 0, task, sign)
            sample.inside[task] ^= 1
            _spread(data, sample, task)
        else:
            continue
        value -= cost
        if value > best and load <= data.cycle_time and stations.size[0]:
            best = value
            for each in range(len(worth)):
                sample.best[each] = sample.inside[each]
    return best


@inline
def _restart(data: Data, stations: Stations, sample: Sample, worth: np.ndarray) -> float:
    value = 0.0
    for task in range(len(worth)):
        if sample.inside[task] != sample.best[task]:
            seat(data, stations, 0, task, 1 if sample.best[task] else -1)
            sample.inside[task] ^= 1
        value += worth[task] * sample.inside[task]
    for tool in range(len(data.price)):
        value -= data.price[tool, stations.model[0, tool]] * (stations.users[0, tool] > 0)
    for task in range(len(worth)):
        sample.earliest[task] = _first(data, sample, task, sample.inside[task] > 0)
    for task in range(len(worth) - 1, -1, -1):
        sample.latest[task] = _last(data, sample, task, sample.inside[task] > 0)
    return value


@inline
def _draw(
    data: Data, stations: Stations, sample: Sample, allowed: np.ndarray, kind: int
) -> tuple[int, int, int]:
    """A task to let in or out, or a task inside with a new model for one of its tools."""
    if kind >= 5 or stations.size[0] == 0:
        return allowed[random_below(sample.stream, len(allowed))], NOBODY, NOBODY
    task = signed(stations.members[0, random_below(sample.stream, stations.size[0])])
    tool, model = draw_model(data, task, sample.stream) if kind < 3 else (NOBODY, NOBODY)
    return task, tool, model


@inline
def _first(data: Data, sample: Sample, task: int, inside: bool) -> int:
    segment = 0
    for arc in range(data.predecessor_start[task], data.predecessor_start[task + 1]):
        segment = max(segment, sample.earliest[data.predecessors[arc]])
    return _LOWEST[sample.mask[0] & (INSIDE if inside else OUTSIDE) & (31 << segment)]


@inline
def _last(data: Data, sample: Sample, task: int, inside: bool) -> int:
    segment = 4
    for arc in range(data.successor_start[task], data.successor_start[task + 1]):
        segment = min(segment, sample.latest[data.successors[arc]])
    return _HIGHEST[sample.mask[0] & (INSIDE if inside else OUTSIDE) & ((2 << segment) - 1)]


@subroutine
def _spread(data: Data, sample: Sample, changed: int) -> None:
    """Bring the ranges up to date after a task has joined or left, as far as they change."""
    for forward in range(2):
        ends = sample.earliest if forward else sample.latest
        start = data.successor_start if forward else data.predecessor_start
        others = data.successors if forward else data.predecessors
        task, pending, sample.stale[changed] = changed, 1, 1
        while pending:
            if sample.stale[task]:
                pending, sample.stale[task], inside = pending - 1, 0, sample.inside[task] > 0
                end = _first(data, sample, task, inside) if forward else _last(data, sample, task, inside)
                for arc in range(start[task], start[task + 1] if end != ends[task] else start[task]):
                    pending += 1 - sample.stale[others[arc]]
                    sample.stale[others[arc]] = 1
                ends[task] = end
            task += 1 if forward else -1
