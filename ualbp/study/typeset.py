"""A table as Markdown, LaTeX, HTML and a sheet of a workbook. Whatever its cells hold stays text."""

import html
import io
import math
import os
import re
import textwrap
import unicodedata
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ualbp.errors import InputError
from ualbp.formats.files import write_bytes

Format = str | Callable[[Any], str]

_LONG_TEXT = 32  # Characters; a longer cell makes its LaTeX column wrap.
_SHORT_HEADER = 8
_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: "{" + sign + "}" for sign in "[]*"},  # After a row's end, these would be read as options.
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}", "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "≤": r"$\leq$", "≥": r"$\geq$", "≈": r"$\approx$", "≠": r"$\neq$", "−": "$-$", "→": r"$\rightarrow$",
    "∞": r"$\infty$", "Δ": r"$\Delta$", "λ": r"$\lambda$", "–": "--", "—": "---",
    **{sign: sign for sign in "ßæÆøØœŒłŁ×±·°²³µ€£§…‘’“”"},
}  # fmt: skip
_LATEX_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """A frame with what it takes to print it. A named index is printed as the first columns.

    `formats` maps a column to a format such as ".4f" or to a function. `bold` is a frame of truth values
    with the same rows, and any of the columns. LaTeX refers to the table as tab:`label`, which is made
    from the caption unless given.
    """

    frame: pd.DataFrame
    caption: str
    note: str = ""
    formats: Mapping[str, Format] = field(default_factory=dict)
    bold: pd.DataFrame | None = None
    label: str = ""

    @property
    def flat(self) -> pd.DataFrame:
        """The frame with its index as columns and one row of headers."""
        return _flatten(self.frame).reset_index(drop=not any(self.frame.index.names))

    def to_markdown(self) -> str:
        texts = self._texts(markdown_text, "**{}**")
        rule = ["---:" if numeric else ":---" for numeric in self._numeric()]
        body = "\n".join(f"| {' | '.join(row)} |" for row in (texts.columns, rule, *texts.to_numpy()))
        parts = [f"**{markdown_text(self.caption)}**", body, markdown_text(self.note)]
        return "\n\n".join(filter(None, parts)) + "\n"

    def to_latex(self) -> str:
        """A float that shrinks to the page if it must. It needs the packages booktabs and graphicx."""
        headers, kinds = zip(*map(_latex_column, self._texts().items(), self._numeric()), strict=True)
        texts = self._texts(latex_text, r"\textbf{{{}}}").set_axis(headers, axis="columns")
        tabular = texts.style.hide(axis="index").to_latex(column_format="".join(kinds), hrules=True)
        label = re.sub(r"[^A-Za-z0-9_]+", "-", self.label or self.caption.lower()).strip("-")
        lines = [
            r"% Needs \usepackage{booktabs,graphicx}",
            r"\begin{table}[htbp]",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{latex_text(self.caption)}}}\label{{tab:{label}}}\smallskip",
            r"\resizebox*{!}{\ifdim\totalheight>0.8\textheight 0.8\textheight\else\totalheight\fi}{%",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            tabular.rstrip() + "}}",
            *([rf"\par\smallskip\raggedright {latex_text(self.note)}\par"] if self.note else []),
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"

    def _repr_html_(self) -> str:
        texts = self._texts(lambda text: html.escape(" ".join(text.split())), "<b>{}</b>")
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

    def _texts(self, escape: Callable[[str], str] = str, strong: str = "{}") -> pd.DataFrame:
        """`flat` as it is printed."""
        columns = [
            values.astype(object).map(lambda value, name=name: escape(_text(value, self.formats.get(name))))
            for name, values in self.flat.items()
        ]
        texts = pd.concat(columns, axis="columns").astype(object)
        texts = texts.mask(self._strong() & texts.ne("").to_numpy(), texts.map(strong.format).to_numpy())
        return texts.set_axis([escape(str(name)) for name in texts.columns], axis="columns")

    def _strong(self) -> np.ndarray:
        """Which cells of `flat` are bold."""
        flat = self.flat
        bold = pd.DataFrame() if self.bold is None else _flatten(self.bold).reset_index(drop=True)
        return bold.reindex(index=range(len(flat)), columns=flat.columns, fill_value=False).to_numpy(bool)

    def _numeric(self) -> list[bool]:
        return [pd.api.types.is_numeric_dtype(kind) for kind in self.flat.dtypes]


def write_workbook(tables: Mapping[str, Table], path: str | os.PathLike[str], keep: bool = False) -> None:
    """One .xlsx file with a sheet for each table. Numbers keep all their digits, and show as in print.

    With `keep`, the other sheets of an existing file stay, and all are sorted by name.
    """
    from openpyxl import Workbook, load_workbook

    if Path(path).suffix.lower() != ".xlsx" or not tables:
        raise InputError(f"{path}: a workbook needs at least one table, and a name that ends in .xlsx")
    titles = [re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", name)[:31] or "_" for name in tables]
    if len({title.lower() for title in titles}) < len(titles):
        raise InputError(f"{path}: the tables' names must differ within their first 31 characters")
    keep = keep and Path(path).is_file()
    book = load_workbook(path) if keep else Workbook()
    for title in book.sheetnames:
        if not keep or title in titles:
            del book[title]
    for title, table in zip(titles, tables.values(), strict=True):
        _fill_sheet(book.create_sheet(title), table)
    for title in sorted(book.sheetnames) if keep else ():
        book.move_sheet(title, len(book.sheetnames))
    file = io.BytesIO()
    book.save(file)
    write_bytes(path, _undated(file))


def _fill_sheet(sheet: Any, table: Table) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Border, Font, Side

    def put(row: int, column: int, text: str, bold: bool = False) -> Any:
        cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub("\ufffd", text) or None)
        cell.data_type, cell.font = "s", Font(name="Calibri", size=11, bold=bold)  # Never a formula.
        return cell

    flat, texts, strong = table.flat, table._texts(), table._strong()
    put(1, 1, table.caption, bold=True)
    for place, numeric in enumerate(table._numeric()):
        name, shown = texts.columns[place], texts.iloc[:, place]
        header = put(3, place + 1, name, bold=True)
        header.border = Border(top=Side("thin"), bottom=Side("thin"))
        header.alignment = Alignment(horizontal="right" if numeric else "left")
        sheet.column_dimensions[header.column_letter].width = min(60, max(map(len, [name, *shown]))) + 3
        for row, (value, text) in enumerate(zip(flat.iloc[:, place], shown, strict=True)):
            cell = put(row + 4, place + 1, text, bool(strong[row, place]))
            cell.alignment = Alignment(horizontal=header.alignment.horizontal, wrap_text=len(text) > 60)
            if pattern := _number_format(value, text):
                cell.value, cell.number_format = float(value), pattern
    put(len(flat) + 5, 1, table.note)
    sheet.freeze_panes, sheet.sheet_view.showGridLines = "A4", False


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


def _undated(workbook: io.BytesIO) -> bytes:
    """Without the time of saving, so that the same tables give the same bytes."""
    file = io.BytesIO()
    with zipfile.ZipFile(workbook) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            data = re.sub(rb"<dcterms:(\w+).*?</dcterms:\1>", b"", source.read(name))
            target.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return file.getvalue()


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
