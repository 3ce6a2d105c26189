"""Writing tables so that users' text stays text: no spreadsheet may run `=SUM(A1)` as a formula."""

import csv
import io
import math
import os
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

from ualbp.errors import InputError

Rows = Iterable[Sequence[Any]]

# Text that already starts with apostrophes gets one more, so that `original_text` can undo it.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_CELL = 32_767
_WIDEST_COLUMN = 60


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


class Styled(NamedTuple):
    """A cell's value, the text that it shows as, and for a number the spreadsheet's format that does so."""

    value: Any
    text: str
    number_format: str = ""
    bold: bool = False
    right: bool = False


class Sheet(NamedTuple):
    """The first of the rows is the header. A caption stands above the table, and a note below it."""

    rows: Rows
    caption: str | None = None
    note: str = ""


def workbook_bytes(sheets: Mapping[str, Sheet], base: str | os.PathLike[str] | None = None) -> bytes:
    """An .xlsx workbook. The other sheets of a `base` file are kept, and all are then sorted by name."""
    from openpyxl import Workbook, load_workbook

    book = load_workbook(base) if base else Workbook()
    replaced = {title.lower() for title in sheets}  # To a spreadsheet, names that differ in case are one.
    for title in book.sheetnames:
        if not base or title.lower() in replaced:
            del book[title]
        else:
            _keep_digits(book[title])
    for title, sheet in sheets.items():
        _fill_sheet(book.create_sheet(title), sheet)
    for title in sorted(book.sheetnames) if base else ():
        book.move_sheet(title, len(book.sheetnames))
    file = io.BytesIO()
    book.save(file)
    return _undated(file)


def storable_text(text: str) -> str:
    """The text as a workbook can hold it, for where a loss does no harm."""
    return _NOT_XML.sub("\ufffd", text)[:_LONGEST_CELL]


def _fill_sheet(worksheet: Any, sheet: Sheet) -> None:
    from openpyxl.styles import Border, Side

    top = last = 1 if sheet.caption is None else 3
    widths: dict[int, int] = {}
    for last, row in enumerate(sheet.rows, top):
        for column, value in enumerate(row, 1):
            styled = value if isinstance(value, Styled) else Styled(value, str(value))
            _fill(worksheet.cell(last, column), styled._replace(bold=True) if last == top else styled)
            widths[column] = max(widths.get(column, 8), min(_WIDEST_COLUMN, len(styled.text)))
    for cell in worksheet[top]:
        cell.border = Border(top=Side("thin"), bottom=Side("thin"))
        worksheet.column_dimensions[cell.column_letter].width = widths.get(cell.column, 8) + 3
    worksheet.freeze_panes = f"A{top + 1}"
    if sheet.caption is not None:
        _fill(worksheet.cell(1, 1), Styled(sheet.caption, "", "General", bold=True))
        _fill(worksheet.cell(last + 2, 1), Styled(sheet.note, "", "General"))
        worksheet.sheet_view.showGridLines = False


def _fill(cell: Any, styled: Styled) -> None:
    value, wraps = styled.value, len(styled.text) > _WIDEST_COLUMN
    if isinstance(value, str):
        if storable_text(value) != value:
            raise InputError(f"a workbook cannot hold the text {value!r:.60}; use .json")
        # The text format also keeps a later edit such as `1,2` or `07` from turning into a number.
        cell.value, cell.data_type, cell.number_format = value or None, "s", "@"
    elif isinstance(value, Real) and not isinstance(value, bool):
        if math.isfinite(value):
            _fill_number(cell, float(value))
    else:
        cell.value = value
    if styled.number_format:
        cell.number_format = styled.number_format
    if styled.bold or styled.right or wraps:
        from openpyxl.styles import Alignment, Font

        cell.font = Font(name="Calibri", size=11, bold=styled.bold)
        cell.alignment = Alignment("right" if styled.right else None, wrap_text=wraps)


def _fill_number(cell: Any, value: float) -> None:
    """openpyxl would write 16 digits, and a float needs up to 17."""
    cell.value, cell.data_type = repr(value).removesuffix(".0"), "n"


def _keep_digits(worksheet: Any) -> None:
    """For a sheet that was loaded, and is to be saved again. A chart sheet has no rows."""
    for row in getattr(worksheet, "rows", ()):
        for cell in row:
            if isinstance(cell.value, float):
                _fill_number(cell, cell.value)


def _undated(workbook: io.BytesIO) -> bytes:
    """Without the time of saving, so that the same tables give the same bytes."""
    file = io.BytesIO()
    with zipfile.ZipFile(workbook) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            data = re.sub(rb"<dcterms:(\w+).*?</dcterms:\1>", b"", source.read(name))
            target.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return file.getvalue()
