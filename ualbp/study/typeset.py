"""A table as Markdown, LaTeX, HTML, CSV and a sheet of a workbook. Whatever its cells hold stays text."""

import html
import math
import os
import re
import textwrap
import unicodedata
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

Format = str | Callable[[Any], str]

_LONG_TEXT = 32  # Characters; a longer cell makes its LaTeX column wrap.
_SHORT_HEADER = 8
_INLINE_SPREADS = {False: 3, True: 6}  # The columns of "mean ± sd" that fit a column, and a page, at 7 pt.
# Only LaTeX knows the page, so it does the measuring. Box 0 is the table, and box 2 the table as it fits.
_FIT = r"""\sbox2{\resizebox*{!}{\ifdim\totalheight>0.8\textheight 0.8\textheight\else\totalheight\fi}{%
\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{\usebox0}}}%
\dimen0=\dimexpr\csname f@size\endcsname pt*\wd2/\wd0\relax
\edef\shrunk{\ifdim\wd2<\wd0 \ifdim\dimen0<7pt \the\dimen0\fi\fi}\usebox2\par
\ifx\shrunk\empty\else\PackageWarningNoLine{ualbp}{Table \thetable\space is shrunk to \shrunk}%
\smallskip\textbf{Shrunk below 7\,pt to fit: ADVICE.}\par\fi"""
_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: "{" + sign + "}" for sign in "[]*"},  # After a row's end, these would be read as options.
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}", "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "≤": r"$\leq$", "≥": r"$\geq$", "≈": r"$\approx$", "≠": r"$\neq$", "−": "$-$", "→": r"$\rightarrow$",
    "∞": r"$\infty$", "Δ": r"$\Delta$", "λ": r"$\lambda$",
    "±": r"$\pm$", "†": r"$\dagger$", "‡": r"$\ddagger$", "–": "--", "—": "---",
    **{sign: sign for sign in "ßæÆøØœŒłŁ×·°²³µ€£§…‘’“”"},
}  # fmt: skip
_LATEX_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"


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
    wide : bool
        Whether the LaTeX float spans both columns of a two-column page.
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
    wide: bool = False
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

        It shrinks to fit the page if it must. If that takes its text below 7 pt, LaTeX warns in its log and
        prints a line under the table. Standard deviations go below their means if more than three columns
        have them, or more than six in a `wide` table, or if some rows have none.

        Returns
        -------
        str
        """
        label = re.sub(r"[^A-Za-z0-9_]+", "-", self.label or self.caption.lower()).strip("-")
        kind, place = ("table*", "tp") if self.wide else ("table", "htbp")
        advice = "use fewer rows or columns" + ("" if self.wide else ", or a wide table")
        lines = [
            r"% Needs \usepackage{booktabs,graphicx}",
            rf"\begin{{{kind}}}[{place}]",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{latex_text(self.caption)}}}\label{{tab:{label}}}\smallskip",
            r"\sbox0{%",
            self._tabular() + "}%",
            _FIT.replace("ADVICE", advice),
            *([rf"\smallskip\raggedright {latex_text(self.note)}\par"] if self.note else []),
            rf"\end{{{kind}}}",
        ]
        return "\n".join(lines) + "\n"

    def _tabular(self) -> str:
        stacked = self.spread is not None and (
            len(self.spread.columns) > _INLINE_SPREADS[bool(self.wide)] or self.spread.isna().any(axis=None)
        )
        table = self.replace(spread=None) if stacked else self
        headers, kinds = zip(*map(_latex_column, table._texts().items(), self._numeric()), strict=True)
        texts = table._texts(latex_text, r"\textbf{{{}}}", r"\rlap{{\textsuperscript{{{}}}}}", r"$\pm${}")
        below = self._printed(self.spread if stacked else None, latex_text, r"$\pm${}")
        lines = [rf"\begin{{tabular}}{{{''.join(kinds)}}}", r"\toprule", " & ".join(headers) + r" \\"]
        for place, (row, spreads) in enumerate(zip(texts.to_numpy(), below, strict=True)):
            lines += [r"\midrule"] * (place in (0, len(texts) - self.totals))
            lines.append(" & ".join(row) + r" \\")
            lines += [" & ".join(spreads) + r" \\[2pt]"] * any(spreads)
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])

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
    pattern = (
        ("#,##0" if "," in text else "0") + re.sub(r"\d", "0", decimals) + "E+00" * bool(exponent) + percent
    )
    return f"+{pattern};-{pattern}" if plus else pattern


def _latex_column(column: tuple[Any, pd.Series], numeric: bool) -> tuple[str, str]:
    """Its header and its kind. A name longer than the cells is stacked, or the table would shrink for it."""
    name, cells = column
    width, side = max(map(len, cells), default=0), "r" if numeric else "l"
    lines = textwrap.wrap(name, max(_SHORT_HEADER, width), break_long_words=False, break_on_hyphens=False)
    header = r"\\".join(map(latex_text, lines))
    if len(lines) > 1:
        header = rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{header}\end{{tabular}}"
    return header, "p{14em}" if not numeric and max(width, len(name)) > _LONG_TEXT else side


def markdown_text(text: str) -> str:
    """`text` on one line, with no character left that Markdown would act on."""
    escaped = re.sub(r"([\\`*_\[\]|$~])", r"\\\1", " ".join(text.split()))
    return html.escape(escaped, quote=False)


def latex_text(text: str) -> str:
    """`text` for pdflatex. A character that its standard fonts lack is shown by its code point."""
    characters = unicodedata.normalize("NFC", " ".join(text.split()))
    return "".join(map(_latex_character, characters))


def _latex_character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    if character.isascii() and character.isprintable():
        return character
    base, *accents = list(unicodedata.normalize("NFD", character))
    if base.isascii() and len(accents) == 1 and accents[0] in _LATEX_ACCENTS and character < "\u0180":
        return character
    if character in "αβγδεζηθικμνξπρστυφχψω":
        return f"$\\{unicodedata.name(character).split()[-1].lower()}$"
    return f"(U+{ord(character):04X})"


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
