"""Numbers as people type them: either decimal mark, with or without groups of thousands."""

import re
from collections.abc import Iterable
from decimal import Decimal

from ualbp.errors import InputError
from ualbp.formats.draft import option
from ualbp.formats.tables.grid import UNITS
from ualbp.problem.times import plain
from ualbp.problem.validation import require_amount

MARKS = {".": "point", ",": "comma"}
# East Asian keyboards type wide digits and signs.
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF0B, 0xFF1A)} | {ord("−"): ord("-")}
_CURRENCY = re.compile(r"^[$€£¥₹]\s*|\s*[$€£¥₹]$")
CLOCK = re.compile(r"(?:(?P<hours>\d{1,6}):)?(?P<minutes>\d{1,6}):(?P<seconds>[0-5]\d([.,]\d{1,9})?)")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d]+)\.?")
_NOT_FINITE = re.compile(r"[+-]?(inf|infinity|nan|∞)", re.IGNORECASE)


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def values_by_mark(text: str) -> dict[str, Decimal]:
    """The value of the text under each decimal mark that makes it a number."""
    text = _CURRENCY.sub("", " ".join(text.translate(_NARROW).split()))
    return {
        mark: Decimal(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", "."))
        for mark, pattern in _PATTERNS.items()
        if len(text) < 100 and pattern.fullmatch(text)
    }


def without_unit(cell: object) -> object:
    match = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) and len(cell) < 100 else None
    return match[1] if match and match[2].casefold() in UNITS else cell


def is_amount(cell: object) -> bool:
    """Whether the cell looks like a number, with or without a unit, or like a clock time."""
    if not isinstance(cell, str):
        return isinstance(cell, int | float)
    return cell.isdecimal() or bool(CLOCK.fullmatch(cell) or values_by_mark(str(without_unit(cell))))


class Numbers:
    """The numbers of one file. `1,250` is read by the mark that the file's other numbers show.

    `decimal` is the user's word on the mark, and `usual` the one that the file's separator implies.
    """

    def __init__(self, cells: Iterable[object], decimal: str | None = None, usual: str | None = None) -> None:
        self.decimal, self.usual = decimal, usual
        marked = {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}
        self.shown = {mark for found in map(values_by_mark, marked) if len(found) == 1 for mark in found}

    def amount(self, cell: object, what: str) -> float:
        """The cell as a finite number that is not negative."""
        if cell == "":
            raise InputError(f"{what} is missing")
        if isinstance(cell, str) and cell.isdecimal() and len(cell) < 15:  # Nearly all are, so it pays.
            return int(cell)
        value = self._value(cell, what) if isinstance(cell, str) else cell
        require_amount(value, what)
        return plain(Decimal(str(value)))

    def _value(self, text: str, what: str) -> float:
        if _NOT_FINITE.fullmatch(text):
            raise InputError(f"{what} must be a finite number, not {text!r}")
        found = values_by_mark(text)
        if self.decimal:
            found = {mark: value for mark, value in found.items() if mark == self.decimal}
        if not found:
            mark = f" with a decimal {MARKS[self.decimal]}" if self.decimal else ""
            raise InputError(f"{what} must be a number{mark}, not {text!r:.60}")
        if len(set(found.values())) == 1:
            return _number(next(iter(found.values())))
        if len(self.shown) == 1:
            return _number(found[next(iter(self.shown))])
        if not self.shown and self.usual and self.usual in text:
            return _number(found[self.usual])
        raise InputError(
            f"{what} {text!r} is ambiguous: it may be {min(found.values())} or {max(found.values())}; "
            f"name the decimal mark with {option('decimal')}"
        )


def _number(value: Decimal) -> float:
    return plain(value) if abs(value) < 2**63 else float(value)


def number_text(value: float) -> str:
    """The number in full, in a form that no reader can take for thousands: 1.125 is written `1.1250`."""
    text = str(plain(Decimal(str(float(value)))))
    return text + "0" if len(set(values_by_mark(text).values())) > 1 else text
