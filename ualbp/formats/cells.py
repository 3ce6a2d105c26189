"""Writing tables so that users' text stays text: no spreadsheet may run `=SUM(A1)` as a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

from ualbp.errors import InputError

Rows = Iterable[Sequence[Any]]

# Text that already starts with apostrophes gets one more, so that `original_text` can undo it.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_CELL = 32_767


def safe_text(value: Any) -> Any:
    """The value for a CSV cell: text that could start a formula gets an apostrophe; all else is unchanged."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def original_text(value: Any) -> Any:
    """The inverse of `safe_text`."""
    return value[1:] if isinstance(value, str) and value[:1] == "'" and _FORMULA.match(value) else value


def delimited_bytes(rows: Rows, separator: str = ",") -> bytes:
    """CSV or TSV in UTF-8. Excel needs a byte-order mark to see that, so text beyond ASCII gets one."""
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator).writerows(map(safe_text, row) for row in rows)
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def workbook_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """An .xlsx workbook with a sheet for each table, whose first row is its header."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        widths: dict[int, int] = {}
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                _fill(sheet.cell(number, column), value)
                widths[column] = max(widths.get(column, 8), min(60, len(str(value))))
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = widths.get(cell.column, 8) + 3
        sheet.freeze_panes = "A2"
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _fill(cell: Any, value: Any) -> None:
    if isinstance(value, str):
        if _NOT_XML.search(value) or len(value) > _LONGEST_CELL:
            raise InputError(f"a workbook cannot hold the text {value!r:.60}; use .json")
        # The text format also keeps a later edit such as `1,2` or `07` from turning into a number.
        cell.value, cell.data_type, cell.number_format = value or None, "s", "@"
    elif isinstance(value, Real) and not isinstance(value, bool):
        if math.isfinite(value):
            # openpyxl would write 16 digits, and a float needs up to 17.
            cell.value, cell.data_type = repr(float(value)).removesuffix(".0"), "n"
    else:
        cell.value = value
