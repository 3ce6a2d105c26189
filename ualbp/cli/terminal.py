"""Text for a terminal."""

import sys
import textwrap
import unicodedata
from collections.abc import Sequence
from itertools import zip_longest

INTERRUPTED = 130


def say(message: str) -> None:
    """Write to standard error, which leaves standard output to the result alone."""
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that no name can steer the terminal."""
    return "".join(repr(sign)[1:-1] if unicodedata.category(sign) == "Cc" else sign for sign in text)


def table(rows: Sequence[Sequence[str]], aligned: str, width: int) -> str:
    """Columns under the first row, each "<" for text or ">" for numbers. Text wraps to fit the width."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    texts = [column for column, side in enumerate(aligned) if side == "<"]
    while sum(widths) + 2 * (len(widths) - 1) > width:
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= 14:
            break
        widths[widest] = min(widths[widest] - 1, width)
    lines = []
    for row in [cells[0], ["-" * each for each in widths], *cells[1:]]:
        wrapped = [textwrap.wrap(*pair, break_on_hyphens=False) for pair in zip(row, widths, strict=True)]
        for parts in zip_longest(*wrapped, fillvalue=""):
            lines.append("  ".join(map(_padded, parts, widths, aligned)).rstrip())
    return "\n".join(lines)


def _padded(text: str, width: int, side: str) -> str:
    space = " " * (width - _width(text))
    return text + space if side == "<" else space + text


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(sign) in "WF" else 1 for sign in text)
