"""Names, numbers and legends that fit their room."""

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import partial

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from ualbp.plots.theme import FONT_SIZE, Medium, figure_of, on_restyle, width_share


def shorten(text: object, most: int = 30) -> str:
    """One line of at most `most` characters. The middle goes, since names often differ only at their ends."""
    line = " ".join(str(text).split())
    tail = (most - 1) // 3
    return line if len(line) <= most else f"{line[: most - 1 - tail]}…{line[len(line) - tail :]}"


def amount(value: float, digits: int = 6) -> str:
    """A time or a sum of money, to so many digits or to the unit, with no exponent."""
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{Decimal(f'{value:.{digits}g}'):,f}"


def legend_below(ax: Axes, handles: Sequence[Artist] | None = None) -> None:
    """A legend under the axes, in as many columns as fit, now and after `restyle`."""
    handles = list(handles or ax.get_legend_handles_labels()[0])
    place = partial(_place_legend, handles)
    on_restyle(ax, place)
    place(ax, Medium(figure_of(ax).get_figwidth(), FONT_SIZE))


def _place_legend(handles: Sequence[Artist], ax: Axes, medium: Medium) -> None:
    labels = [shorten(handle.get_label(), 40) for handle in handles]
    ems = 72 * medium.width * width_share(ax) / medium.font_size
    rows = math.ceil(len(labels) / max(1, (ems - 4) // (0.55 * max(map(len, labels), default=0) + 3.6))) or 1
    ax.legend(
        handles,
        labels,
        ncols=math.ceil(len(labels) / rows) or 1,
        fontsize=medium.font_size,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=3.3 if ax.get_xlabel() else 2,
        columnspacing=1.1,
        handletextpad=0.5,
    )
