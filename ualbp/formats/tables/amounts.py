"""The times, costs and settings in a table, such as `12,5 s` or a row `cycle time | 60`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ualbp.errors import InputError
from ualbp.formats.draft import AMOUNTS, require_known_format
from ualbp.formats.tables.columns import find_header, role
from ualbp.formats.tables.grid import UNITS, Grid, Row, label, unit
from ualbp.formats.tables.numerals import CLOCK, Numbers, without_unit
from ualbp.problem.times import plain

_PIECES = re.compile(r"(?<=\d)\s*(units?|pieces?|pcs)\b\D*$", re.IGNORECASE)
_TITLES = {"name": "name", "ualbp format": "format", "stations": "stations", "number of stations": "stations"}


@dataclass
class Amounts:
    """Reads a file's numbers, and sees to it that all its times are in one unit."""

    numbers: Numbers
    time_unit: str | None = None

    def note_unit(self, found: str | None) -> None:
        if found and self.time_unit and found != self.time_unit:
            raise InputError(f"times are given in both {self.time_unit} and {found}; use one unit")
        self.time_unit = self.time_unit or found

    def require_rate_unit(self, title: str | float) -> None:
        """A wage per hour beside times in seconds would make wages 3,600 times too dear."""
        if self.time_unit and unit(title) not in (None, self.time_unit):
            raise InputError(
                f"times are in {self.time_unit}, but {title!r} is for {unit(title)}; use one unit"
            )

    def time(self, cell: str | float, what: str) -> float:
        if clock := CLOCK.fullmatch(str(cell)):
            if clock["hours"] is None:
                raise InputError(
                    f"{what} is a clock time, {cell!r}, which is ambiguous; type h:mm:ss or a plain number"
                )
            self.note_unit("seconds")
            minutes = 60 * int(clock["hours"]) + int(clock["minutes"])
            return plain(60 * minutes + Decimal(clock["seconds"].replace(",", ".")))
        self.note_unit(None if (bare := without_unit(cell)) == cell else unit(cell))
        return self.numbers.amount(bare, what)


def amounts_of(grids: list[Grid], decimal: str | None) -> Amounts:
    """Lists of tasks such as `1,2` and ids such as `1.2` say nothing about the decimal mark."""
    cells: list[object] = []
    for grid in grids:
        header = find_header(grid)
        numeric = [each for name in ("time", "cost rate", *AMOUNTS) for each in header.columns.get(name, ())]
        whole = {"task", "time"} & set(header.missing)
        cells += [cell for row in (grid.rows if whole else header.above) for cell in row.cells]
        cells += [row.cell(each) for row in header.body for each in numeric]
        if grid.models:
            cells += {row.cell(each) for row in grid.models.rows.values() for each in grid.models.names}
    usual = {",": ".", ";": ","}.get(grids[0].separator)
    return Amounts(Numbers(map(without_unit, set(cells)), decimal, usual))


def read_settings(row: Row, settings: dict[str, Any], amounts: Amounts) -> None:
    """Take what a row such as `cycle time | 60` or `Cycle time: 60 s` says into `settings`."""
    for key, title, value in settings_in(row):
        if key == "format":
            require_known_format(amounts.numbers.amount(value[0], "the format version"))
        elif key == "name":
            settings[key] = value.text(0)
        elif key == "stations":
            if value.text(0).isdecimal() and len(value.text(0)) < 10:
                settings[key] = int(value.text(0))
        elif value[0] != "":
            beside = [cell for cell in value.cells[1:2] if cell in UNITS]
            put_setting(settings, key, " ".join([title, *map(str, beside)]), value[0], amounts)


def settings_in(row: Row) -> Iterator[tuple[str, str, Row]]:
    """Each setting's key and title, and the cells from its value on."""
    cells = [cell for cell in row.cells[:1000] if cell != ""]
    while cells:
        first, *cells = cells
        title, *value = re.split(r"\s*[:=]\s*", first[:200] if isinstance(first, str) else "", maxsplit=1)
        key = _TITLES.get(label(title)) or role(title)
        if key in (*_TITLES.values(), *AMOUNTS):
            cells = [*filter(None, value), *cells]
            yield key, title, Row(row.number, cells)
            cells = cells[1:]


def put_setting(
    settings: dict[str, Any], key: str, title: str | float, cell: str | float, amounts: Amounts
) -> None:
    what = f"the {key.replace('_', ' ')}"
    if key == "cycle_time":
        amounts.note_unit(unit(title))
    elif key == "demand" and isinstance(cell, str):
        cell = _PIECES.sub("", cell)
    value = amounts.time(cell, what) if key == "cycle_time" else amounts.numbers.amount(cell, what)
    if settings.setdefault(key, value) != value:
        raise InputError(f"{what} is given as both {settings[key]} and {value}")
