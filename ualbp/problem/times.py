"""Times as exact decimals, so that 0.1 + 0.2 fits a cycle of 0.3."""

import math
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

# Digits kept, counted from the cycle time's first. Sums of such times still fit 64-bit integers.
DIGITS = 13


@lru_cache(maxsize=4096)
def exact(value: float) -> Decimal:
    """The decimal that was meant. Fifteen digits are what a float is sure to keep."""
    return Decimal(f"{value:.15g}")


@lru_cache(maxsize=4096)  # An instance has few distinct times, and decoding asks for them again and again.
def ticks(value: float, cycle_time: float) -> int:
    """A time as a whole number of steps, each the last kept digit of the cycle time.

    It is never rounded up. So no line is lost, and a lower bound in ticks holds for the times as given.
    """
    return int(exact(value) / tick(cycle_time))


def tick(cycle_time: float) -> Decimal:
    """The time of one step."""
    return Decimal(1).scaleb(exact(cycle_time).adjusted() + 1 - DIGITS)


def common_ticks(times: Iterable[float], cycle_time: float) -> int:
    """The most ticks that divide every time that fits the cycle time. No line can use a longer one."""
    most = ticks(cycle_time, cycle_time)
    return math.gcd(*(count for time in times if (count := ticks(time, cycle_time)) <= most)) or most


def plain(value: Decimal) -> float:
    """An int where the value is whole and a float otherwise, for display and JSON."""
    return int(value) if value == value.to_integral_value() else float(value)
