"""Times as exact decimals, so that 0.1 + 0.2 fits a cycle of 0.3."""

from decimal import Decimal
from functools import lru_cache

# Digits kept, counted from the cycle time's first. Sums of such times still fit 64-bit integers.
DIGITS = 13


def exact(value: float) -> Decimal:
    """The decimal that was meant. Fifteen digits are what a float is sure to keep."""
    return Decimal(f"{value:.15g}")


@lru_cache(maxsize=4096)  # An instance has few distinct times, and decoding asks for them again and again.
def ticks(value: float, cycle_time: float) -> int:
    """A time as a whole number of steps, each the last kept digit of the cycle time."""
    return int(exact(value).scaleb(DIGITS - 1 - exact(cycle_time).adjusted()))


def plain(value: Decimal) -> float:
    """An int where the value is whole and a float otherwise, for display and JSON."""
    return int(value) if value == value.to_integral_value() else float(value)
