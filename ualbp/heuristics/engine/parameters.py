"""Checks on the algorithms' parameters. Each returns the one type that the kernels are compiled for."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from ualbp.errors import InputError


def count(name: str, value: Any, least: int = 1, most: int = 10**15) -> int:
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")
    return int(value)


def share(name: str, value: Any) -> float:
    if not _is_number(value) or not 0 <= value <= 1:
        raise InputError(f"{name} must be a number from 0 to 1, not {value!r}")
    return float(value)


def between(name: str, value: Any, low: float, high: float) -> float:
    if not _is_number(value) or not low < value < high:
        raise InputError(f"{name} must be a number above {low:g} and below {high:g}, not {value!r}")
    return float(value)


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def one_of(name: str, value: Any, *options: str) -> str:
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} must be one of {', '.join(options)}, not {value!r}")
    return value


def loop_counts(iterations: Any, inner_iterations: Any) -> tuple[int, int]:
    return count("iterations", iterations), count("inner_iterations", inner_iterations)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
