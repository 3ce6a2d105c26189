"""Text and floats for pdflatex, and how to lay a table out so that it can be read on a journal's page."""

import re
import textwrap
import unicodedata
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

# Lengths are in ems of a table's text, which is 8 pt. The page is IEEEtran's, and the font Times.
_WIDTH = {False: 252 / 8, True: 516 / 8}  # A column, and both.
_HEIGHT = 0.8 * 696 / 8
_LINE, _RULES, _GAP = 9 / 8, 1.5, 1.0
_RAGGED = 1.2  # Wrapped text does not fill its lines, and has space below it.
_SHRINK = 7.2 / 8  # 7 pt can still be read, and our lengths are estimates.
_WRAPS = {False: (14,), True: range(24, 5, -1)}  # The widths to which long text may wrap.
_SHORT_HEADER = 8  # Characters.
_LETTERS = ((r"[ .,:;/()ijlftrI'-]", 0.28), (r"[%mwMW]", 0.8), (r"[A-Z<>±]", 0.68), (r".", 0.49))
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


@dataclass(frozen=True)
class Layout:
    """The headers and the widths of a table's columns.

    `texts` are its cells as plain text, and `lines` says how many lines each row takes unless it wraps.
    """

    texts: pd.DataFrame
    numeric: list[bool]
    wide: bool
    lines: int = 1

    @cached_property
    def wrap(self) -> int:
        """The width at which long text wraps: the widest of those that let the table shrink least."""
        return max(_WRAPS[self.wide], key=self._scale)

    def fits(self) -> bool:
        """Whether the table keeps at least 7 pt."""
        return self._scale(self.wrap) >= _SHRINK

    def tabular(self, rows: list[list[str]], below: list[list[str]], totals: int) -> str:
        """The `rows`, which are LaTeX already, each with any cells `below` it."""
        sides = ["r" if numeric else "l" for numeric in self.numeric]
        headers = " & ".join(map(_stacked, self._headers, sides))
        lines = [rf"\begin{{tabular}}{{{''.join(sides)}}}", r"\toprule", headers + r" \\"]
        widths = self._widths(self.wrap)
        for place, (row, lengths) in enumerate(zip(rows, self._lengths, strict=True)):
            if place in (0, len(rows) - totals):
                lines.append(r"\midrule")
            lines.append(" & ".join(map(_wrapped, row, lengths, widths)) + r" \\")
            if any(lengths > widths):
                lines.append(r"\addlinespace[2pt]")
            if any(below[place]):
                lines.append(" & ".join(below[place]) + r" \\[2pt]")
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])

    @cached_property
    def _lengths(self) -> np.ndarray:
        return self.texts.map(_length).to_numpy(float)

    @cached_property
    def _headers(self) -> list[list[str]]:
        """A name longer than its cells is stacked, or the table would shrink for it."""
        return [
            textwrap.wrap(
                str(name),
                max(_SHORT_HEADER, min(max(map(len, cells), default=0), 3 * _SHORT_HEADER)),
                break_long_words=False,
                break_on_hyphens=False,
            )
            for name, cells in self.texts.items()
        ]

    @cached_property
    def _unbreakable(self) -> list[float]:
        """The least width of each column: that of its header, its numbers or its longest word."""
        return [
            max(
                map(_length, [*header, *(cells if numeric else re.findall(r"[^\s-]+-?", " ".join(cells)))]),
                default=0,
            )
            for (_, cells), header, numeric in zip(
                self.texts.items(), self._headers, self.numeric, strict=True
            )
        ]

    def _widths(self, wrap: int) -> np.ndarray:
        return np.maximum(self._lengths.max(axis=0, initial=0).clip(max=wrap), self._unbreakable)

    def _scale(self, wrap: int) -> float:
        """By how much the table must shrink to fit the page."""
        widths = self._widths(wrap).clip(min=0.1)
        lines = np.where(self._lengths > widths, np.ceil(_RAGGED * self._lengths / widths), 1)
        rows = lines.max(axis=1, initial=self.lines).sum() + max(map(len, self._headers), default=0)
        width = max(widths.sum() + _GAP * len(widths), _GAP)
        return float(min(1, _WIDTH[self.wide] / width, _HEIGHT / (_RULES + _LINE * rows)))


def _length(text: str) -> float:
    length = 0.0
    for letters, width in _LETTERS:
        text, count = re.subn(letters, "", text)
        length += count * width
    return length


def _wrapped(cell: str, length: float, width: float) -> str:
    if length <= width:
        return cell
    return rf"\parbox[t]{{{width:.1f}em}}{{\raggedright {cell}\strut}}"


def _stacked(header: list[str], side: str) -> str:
    text = r"\\".join(map(latex_text, header))
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}" if len(header) > 1 else text


def table_float(tabular: str, caption: str, note: str, label: str, wide: bool) -> str:
    """A float that shrinks to the page if it must, and says so if that makes it too small to read."""
    label = re.sub(r"[^A-Za-z0-9_]+", "-", label or caption.lower()).strip("-")
    kind, place = ("table*", "tp") if wide else ("table", "htbp")
    advice = "use fewer rows or columns" + ("" if wide else ", or a wide table")
    lines = [
        r"% Needs \usepackage{booktabs,graphicx}",
        rf"\begin{{{kind}}}[{place}]",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
        rf"\caption{{{latex_text(caption)}}}\label{{tab:{label}}}\smallskip",
        r"\sbox0{%",
        tabular + "}%",
        _FIT.replace("ADVICE", advice),
        *([rf"\smallskip\raggedright {latex_text(note)}\par"] if note else []),
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines) + "\n"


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
