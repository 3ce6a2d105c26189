"""A table as Markdown, LaTeX and HTML. Whatever its cells hold stays text."""

import html
import re
import textwrap
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import pandas as pd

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
    with the same rows, and any of the columns.
    """

    frame: pd.DataFrame
    caption: str
    note: str = ""
    formats: Mapping[str, Format] = field(default_factory=dict)
    bold: pd.DataFrame | None = None

    @property
    def flat(self) -> pd.DataFrame:
        """The frame with its index as columns and one row of headers."""
        return _flatten(self.frame).reset_index(drop=not any(self.frame.index.names))

    def to_markdown(self) -> str:
        header, *rows = self._cells(markdown_text, "**{}**")
        rule = ["---:" if numeric else ":---" for numeric in self._numeric()]
        body = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
        parts = [f"**{markdown_text(self.caption)}**", body, markdown_text(self.note)]
        return "\n\n".join(filter(None, parts)) + "\n"

    def to_latex(self) -> str:
        """A float that shrinks to the page if it must. It needs the packages booktabs and graphicx."""
        body = self._cells(latex_text, r"\textbf{{{}}}")[1:]
        header, *rows = (" & ".join(row) + r" \\" for row in (self._latex_header(), *body))
        lines = [
            r"% Needs \usepackage{booktabs,graphicx}",
            r"\begin{table}[htbp]",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{latex_text(self.caption)}}}\smallskip",
            r"\resizebox*{!}{\ifdim\totalheight>0.8\textheight 0.8\textheight\else\totalheight\fi}{%",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{self._latex_columns()}}}",
            *(r"\toprule", header, r"\midrule", *rows, r"\bottomrule"),
            r"\end{tabular}}}",
            *([rf"\par\smallskip\raggedright {latex_text(self.note)}\par"] if self.note else []),
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"

    def _repr_html_(self) -> str:
        sides = ["right" if numeric else "left" for numeric in self._numeric()]

        def row(cells: list[str], tag: str) -> str:
            pairs = zip(sides, cells, strict=True)
            return "<tr>" + "".join(f'<{tag} style="text-align:{s}">{c}</{tag}>' for s, c in pairs) + "</tr>"

        header, *rows = self._cells(html.escape, "<b>{}</b>")
        body = "".join(row(cells, "td") for cells in rows)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(self.caption)}</b></p>'
            f"<table><thead>{row(header, 'th')}</thead><tbody>{body}</tbody></table>"
            f"<p>{html.escape(self.note)}</p></div>"
        )

    def __repr__(self) -> str:
        header, *rows = self._cells(str, "*{}")
        body = pd.DataFrame(rows, columns=header).to_string(index=False)
        return "\n".join(filter(None, [self.caption, body, self.note]))

    def _cells(self, escape: Callable[[str], str], strong: str) -> list[list[str]]:
        """The header, then the rows."""
        flat = self.flat
        bold = pd.DataFrame() if self.bold is None else _flatten(self.bold).reset_index(drop=True)
        columns = []
        for name, values in flat.items():
            texts = [escape(_text(value, self.formats.get(name))) for value in values]
            marks = bold[name] if name in bold else [False] * len(texts)
            marked = [strong.format(t) if mark and t else t for t, mark in zip(texts, marks, strict=True)]
            columns.append([escape(str(name)), *marked])
        return [list(row) for row in zip(*columns, strict=True)]

    def _numeric(self) -> list[bool]:
        return [pd.api.types.is_numeric_dtype(kind) for kind in self.flat.dtypes]

    def _latex_header(self) -> list[str]:
        """A name that is longer than its cells is stacked, or the whole table would shrink for it."""
        names = []
        columns = zip(*self._cells(str, "{}"), strict=True)
        for (name, *cells), numeric in zip(columns, self._numeric(), strict=True):
            width = max([_SHORT_HEADER, *map(len, cells)])
            lines = textwrap.wrap(name, width, break_long_words=False, break_on_hyphens=False)
            stack = r"\\".join(map(latex_text, lines))
            side = "r" if numeric else "l"
            names.append(
                rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stack}\end{{tabular}}" if lines[1:] else stack
            )
        return names

    def _latex_columns(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self._cells(str, "{}"), strict=True)]
        return "".join(
            "r" if numeric else "p{14em}" if width > _LONG_TEXT else "l"
            for numeric, width in zip(self._numeric(), widths, strict=True)
        )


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
