"""What SA and HyperSA share: a geometric schedule and the Metropolis rule."""

import math
from typing import NamedTuple

import numpy as np

from ualbp._compiled.jit import inline
from ualbp._compiled.randomness import random_fraction
from ualbp.errors import InputError
from ualbp.heuristics.engine.parameters import between, count


class Schedule(NamedTuple):
    """T starts at T0 and is multiplied by α after every It neighbours, until it has fallen to Tf."""

    start: float
    cooling: float
    temperatures: int
    inner_iterations: int


def new_schedule(start: float, end: float, cooling: float, inner_iterations: int) -> Schedule:
    start, end = between("start_temperature", start, 0, 1e100), between("end_temperature", end, 0, 1e100)
    if end >= start:
        raise InputError(f"end_temperature ({end:g}) must be below start_temperature ({start:g})")
    cooling = between("cooling", cooling, 0, 1)
    temperatures = math.ceil((math.log(end) - math.log(start)) / math.log(cooling))
    return Schedule(start, cooling, min(temperatures, 2**62), count("inner_iterations", inner_iterations))


@inline
def metropolis(stream: np.ndarray, change: float, temperature: float) -> bool:
    """Accept what is no worse, and what is worse by ΔE with probability exp(-ΔE / T)."""
    return change <= 0 or random_fraction(stream) < math.exp(-change / temperature)
