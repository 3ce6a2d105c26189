"""Checks on amounts, and how large an instance may be."""

from numbers import Real

from ualbp.errors import InputError

MAX_TASKS = 20_000
MAX_ARCS = 500_000
MAX_TOOLS = 1_000
MAX_MODELS = 100
MAX_NUMBER = 1e15


def require_amount(value: object, what: str) -> None:
    """Raise `InputError` unless the value is a finite number that is not negative."""
    # Asking the abstract class is slow, and an instance may have millions of times.
    if isinstance(value, bool) or not isinstance(value, (int, float, Real)):
        raise InputError(f"{what} must be a number, not {value!r}")
    if value < 0:
        raise InputError(f"{what} is negative: {value}")
    if not value <= MAX_NUMBER:
        raise InputError(f"{what} must be a finite number of at most {MAX_NUMBER:g}, not {value!s:.20}")


def require_at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"there are {count:,} {what}; the limit is {limit:,}")
