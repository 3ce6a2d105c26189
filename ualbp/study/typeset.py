"""A table as Markdown, LaTeX, HTML, CSV and a sheet of a workbook. Whatever its cells hold stays text."""

import html
import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ualbp.errors import InputError
from ualbp.formats.cells import Sheet, Styled, storable_text, workbook_bytes
from ualbp.formats.files import write_bytes
from ualbp.runs.files import to_csv
from ualbp.study.latex import Layout, latex_text, table_float

Format = str | Callable[[Any], str]

_INLINE_SPREADS = {False: 3, True: 6}  # The columns of "mean ± sd" that fit a column, and a page, at 7 pt.


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """A frame with what it takes to print it, in a notebook or as Markdown, LaTeX or CSV.

    Parameters
    ----------
    frame : DataFrame
        The cells. A named index is printed as the first columns.
    caption, note : str
        Plain text for above and below the table.
    formats : dict, optional
        For a column's name, a format such as ".4f", or a function that turns a value into text.
    bold : DataFrame, optional
        Which cells are bold. It has the same rows as `frame`, and any of its columns.
    label : str
        LaTeX refers to the table as `tab:LABEL`. By default it is made from the caption.
    wide : bool, optional
        Whether the LaTeX float spans both columns of a two-column page. By default it does if one column
        would take it below 7 pt.
    spread : DataFrame, optional
        Standard deviations to print after "±", laid out as `bold` is.
    marks : DataFrame, optional
        Signs such as "†" to print after the values, laid out as `bold` is.
    totals : int
        How many of the last rows sum up the others. LaTeX draws a rule above them.

    Examples
    --------
    >>> frame = pd.DataFrame({"line": ["A"], "cost": [1.234]})
    >>> print(Table(frame, "Costs", formats={"cost": ".1f"}).to_markdown().strip())
    **Costs**
    <BLANKLINE>
    | line | cost |
    | :--- | ---: |
    | A | 1.2 |
    """

    frame: pd.DataFrame
    caption: str
    note: str = ""
    formats: Mapping[str, Format] = field(default_factory=dict)
    bold: pd.DataFrame | None = None
    label: str = ""
    wide: bool | None = None
    spread: pd.DataFrame | None = None
    marks: pd.DataFrame | None = None
    totals: int = 0

    @property
    def flat(self) -> pd.DataFrame:
        """The frame with its index as columns and one row of headers. Spreads and marks get columns too."""
        return self._in_columns()._body

    def replace(self, **changes: Any) -> "Table":
        """Make a copy with other values, as in `table.replace(caption="Results", wide=True)`.

        Parameters
        ----------
        **changes
            Any of the parameters of `Table`.

        Returns
        -------
        Table
        """
        return replace(self, **changes)

    def to_csv(self) -> str:
        """Write `flat` as CSV, with all digits. A cell that a spreadsheet would run as a formula stays text.

        Returns
        -------
        str
        """
        return to_csv(self.flat)

    def to_markdown(self) -> str:
        """Write the caption, the table and the note as Markdown.

        Returns
        -------
        str
        """
        texts = self._texts(markdown_text, "**{}**")
        rule = ["---:" if numeric else ":---" for numeric in self._numeric()]
        body = "\n".join(f"| {' | '.join(row)} |" for row in (texts.columns, rule, *texts.to_numpy()))
        parts = [f"**{markdown_text(self.caption)}**", body, markdown_text(self.note)]
        return "\n\n".join(filter(None, parts)) + "\n"

    def to_latex(self) -> str:
        """Write a LaTeX float, which needs the packages booktabs and graphicx.

        Long text wraps, and the table shrinks to fit the page if it must. If that takes it below 7 pt, LaTeX
        warns in its log and prints a line under the table. Standard deviations go below their means if more
        than three columns have them, or more than six in a wide table, or if some rows have none.

        Returns
        -------
        str
        """
        layout = self._layout()
        stacked = layout.lines > 1
        table = self.replace(spread=None) if stacked else self
        mark = r"\rlap{{\textsuperscript{{{}}}}}" if self._marks_overhang() else r"\textsuperscript{{{}}}"
        texts = table._texts(latex_text, r"\textbf{{{}}}", mark, r"$\pm${}")
        below = self._printed(self.spread if stacked else None, latex_text, r"$\pm${}")
        tabular = layout.tabular(texts.to_numpy().tolist(), below.tolist(), self.totals)
        return table_float(tabular, self.caption, self.note, self.label, layout.wide)

    @property
    def fits_page(self) -> bool:
        """Whether the LaTeX keeps at least 7 pt on a page of IEEEtran, by an estimate from its text."""
        return self._layout().fits()

    def _layout(self) -> Layout:
        """In one column of the page if `wide` allows that and it fits, and else in both."""
        mark = "" if self._marks_overhang() else "{}"
        for wide in (False, True) if self.wide is None else (bool(self.wide),):
            stacked = self.spread is not None and (
                len(self.spread.columns) > _INLINE_SPREADS[wide] or self.spread.isna().any(axis=None)
            )
            texts = (self.replace(spread=None) if stacked else self)._texts(mark=mark, spread="±{}")
            layout = Layout(texts, self._numeric(), wide, lines=2 if stacked else 1)
            if layout.fits():
                break
        return layout

    def _marks_overhang(self) -> bool:
        """Short marks hang between the columns, so that the digits stay aligned."""
        return self.marks is None or all(
            len(str(mark)) <= 2 for mark in self.marks.fillna("").to_numpy().flat
        )

    def _repr_html_(self) -> str:
        texts = self._texts(lambda text: html.escape(" ".join(text.split())), "<b>{}</b>", "<sup>{}</sup>")
        # Notebooks align cells to the right, and may drop a style sheet but keep an inline style.
        forms = ["{}" if numeric else '<div style="text-align:left">{}</div>' for numeric in self._numeric()]
        texts.columns = [form.format(name) for form, name in zip(forms, texts.columns, strict=True)]
        table = texts.to_html(index=False, escape=False, border=0, formatters=[form.format for form in forms])
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(self.caption)}</b></p>'
            f"{table}<p>{html.escape(self.note)}</p></div>"
        )

    def __repr__(self) -> str:
        body = self._texts(strong="*{}").to_string(index=False)
        return "\n".join(filter(None, [self.caption, body, self.note]))

    @property
    def _body(self) -> pd.DataFrame:
        return _flatten(self.frame).reset_index(drop=not any(self.frame.index.names))

    def _texts(
        self, escape: Callable[[str], str] = str, strong: str = "{}", mark: str = "{}", spread: str = " ± {}"
    ) -> pd.DataFrame:
        """The cells as they are printed. The last three arguments are templates for the parts of a cell."""
        body = self._body
        texts = np.where(self._strong(), self._printed(body, escape, strong), self._printed(body, escape))
        texts = texts + self._printed(self.spread, escape, spread)
        texts = texts + self.replace(formats={})._printed(self.marks, escape, mark)
        return pd.DataFrame(texts, columns=[escape(str(name)) for name in body.columns], dtype=object)

    def _printed(
        self, part: pd.DataFrame | None, escape: Callable[[str], str], form: str = "{}"
    ) -> np.ndarray:
        """The values, the spreads or the marks as text, with an empty cell where there is none."""
        cells = self._aligned(part, None)
        texts = np.full(cells.shape, "", dtype=object)
        for place, (name, values) in enumerate(cells.items()):
            plain = (escape(_text(value, self.formats.get(name))) for value in values)
            texts[:, place] = [text and form.format(text) for text in plain]
        return texts

    def _aligned(self, part: pd.DataFrame | None, missing: Any) -> pd.DataFrame:
        """`bold`, `spread` or `marks` with all the table's columns."""
        body = self._body
        part = pd.DataFrame() if part is None else _flatten(part).reset_index(drop=True)
        return part.astype(object).reindex(index=range(len(body)), columns=body.columns, fill_value=missing)

    def _strong(self) -> np.ndarray:
        return self._aligned(self.bold, False).to_numpy(bool)

    def _numeric(self) -> list[bool]:
        return [pd.api.types.is_numeric_dtype(kind) for kind in self._body.dtypes]

    def _in_columns(self) -> "Table":
        """The same table with one value in each cell, so that a spreadsheet can calculate with it."""
        frame, formats = _flatten(self.frame), dict(self.formats)
        for word, part in (("mark", self.marks), ("sd", self.spread)):
            for name, values in () if part is None else _flatten(part).items():
                frame.insert(list(frame).index(name) + 1, f"{name} {word}", values.to_numpy())
                if word == "sd" and name in formats:
                    formats[f"{name} sd"] = formats[name]
        return self.replace(frame=frame, formats=formats, spread=None, marks=None)


def write_workbook(tables: Mapping[str, Table], path: str | os.PathLike[str], keep: bool = False) -> None:
    """Write tables to one .xlsx file, a sheet each. Numbers keep all their digits, and show as in print.

    Parameters
    ----------
    tables : dict
        A `Table` for each sheet's name.
    path : str or Path
        The file, whose name ends in .xlsx.
    keep : bool
        Whether the other sheets of an existing file stay. All sheets are then sorted by name.

    Raises
    ------
    InputError
        If there is no table, the file has another ending, or two names share their first 31 characters.
    """
    write_sheets(sheets_of(tables, path), path, keep)


def sheets_of(tables: Mapping[str, Table], path: str | os.PathLike[str]) -> dict[str, Sheet]:
    """The tables as the sheets of the workbook at `path`, by their titles."""
    if Path(path).suffix.lower() != ".xlsx" or not tables:
        raise InputError(f"{path}: a workbook needs at least one table, and a name that ends in .xlsx")
    titles = [re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", name)[:31] or "_" for name in tables]
    if len({title.lower() for title in titles}) < len(titles):
        raise InputError(f"{path}: the tables' names must differ within their first 31 characters")
    return {title: _sheet(each._in_columns()) for title, each in zip(titles, tables.values(), strict=True)}


def write_sheets(sheets: Mapping[str, Sheet], path: str | os.PathLike[str], keep: bool) -> None:
    write_bytes(path, workbook_bytes(sheets, path if keep and Path(path).is_file() else None))


def _sheet(table: Table) -> Sheet:
    flat, texts, strong, numeric = table.flat, table._texts(), table._strong(), table._numeric()

    def cell(place: int, text: str, value: Any = None, bold: bool = False) -> Styled:
        pattern = _number_format(value, text)
        content = float(value) if pattern else storable_text(text)
        return Styled(content, text, pattern or "General", bold, numeric[place])

    places = range(len(numeric))
    rows = [[cell(place, texts.columns[place]) for place in places]]
    for row in range(len(flat)):
        rows.append([cell(at, texts.iat[row, at], flat.iat[row, at], bool(strong[row, at])) for at in places])
    return Sheet(rows, storable_text(table.caption), storable_text(table.note))


def _number_format(value: Any, text: str) -> str:
    """The spreadsheet's format that shows `value` as `text`, or nothing if it is not printed as a number."""
    found = re.fullmatch(r"(\+)?-?[\d,]+(\.\d+)?(e[+-]\d+)?(%)?", text)
    if not found or not isinstance(value, Real):
        return ""
    plus, decimals, exponent, percent = found.groups("")
    shown = float(text.replace(",", "").rstrip("%")) / (100 if percent else 1)
    if not math.isclose(shown, value, rel_tol=0.5, abs_tol=10 ** -len(decimals[1:])):
        return ""  # A function printed something else, such as the value in other units.
    whole, power = "#,##0" if "," in text else "0", "E+00" if exponent else ""
    pattern = whole + re.sub(r"\d", "0", decimals) + power + percent
    return f"+{pattern};-{pattern}" if plus else pattern


def markdown_text(text: str) -> str:
    """`text` on one line, with no character left that Markdown would act on."""
    escaped = re.sub(r"([\\`*_\[\]|$~])", r"\\\1", " ".join(text.split()))
    return html.escape(escaped, quote=False)


def _flatten(frame: pd.DataFrame) -> pd.DataFrame:
    names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else name for name in frame.columns]
    return frame.set_axis(names, axis="columns")


def _text(value: Any, style: Format | None) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if callable(style):
        return style(value)
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    if style is None:
        style = "d" if isinstance(value, Integral) else ",.0f" if abs(float(value)) >= 1e4 else ".4g"
    return format(value, style)
