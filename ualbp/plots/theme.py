"""The look that all figures share: their sizes, and names, numbers and legends that fit them."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial, wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar, cast

import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from ualbp.methods import LABELS, METHODS
from ualbp.plots.fonts import cover_texts
from ualbp.plots.palette import COLOURS, GREY, INK, PALE


class Medium(NamedTuple):
    width: float  # inches
    font_size: float  # points
    most_height: float = math.inf


MEDIA = {"single": Medium(3.5, 7), "double": Medium(7.2, 8), "slides": Medium(40 / 3, 16, 7.5)}
FONT_SIZE = MEDIA["double"].font_size

_RC: dict[Any, Any] = {
    "font.size": FONT_SIZE,
    "text.parse_math": False,
    "text.usetex": False,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), INK),
    **dict.fromkeys(("axes.edgecolor", "xtick.color", "ytick.color"), GREY),
    **dict.fromkeys(("axes.labelsize", "xtick.labelsize", "ytick.labelsize", "legend.fontsize"), FONT_SIZE),
    **dict.fromkeys(("axes.titlesize", "figure.titlesize"), FONT_SIZE + 1),
    **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width", "grid.linewidth"), 0.6),
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "legend.frameon"), False),
    **dict.fromkeys(("figure.facecolor", "axes.facecolor"), "white"),
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.titlelocation": "left",
    "figure.constrained_layout.use": True,
    "figure.dpi": 130,
    "figure.figsize": (MEDIA["double"].width, 3.4),
    "grid.color": PALE,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
}

Arguments = ParamSpec("Arguments")
Drawn = TypeVar("Drawn")


def styled(draw: Callable[Arguments, Drawn]) -> Callable[Arguments, Drawn]:
    """Decorate a drawing function of your own, so that it draws in the style of this package.

    No text is read as mathtext while it runs, and your `rcParams` are left as they were.

    Parameters
    ----------
    draw : callable
        A function that returns the Axes or the Figure that it drew.

    Returns
    -------
    callable
        The function, with the same arguments.
    """

    @wraps(draw)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Drawn:
        # Loads the backend. Inside the context, Jupyter's switch to inline figures would be undone at exit.
        plt.draw_if_interactive()
        with plt.rc_context(_RC):
            drawn = draw(*args, **kwargs)
            if isinstance(drawn, Axes | Figure):
                _allow_later_math(figure_of(drawn))  # Twin axes and colour bars are not inside `drawn`.
                cover_texts(figure_of(drawn))
        return drawn

    return in_style


def _allow_later_math(figure: Figure) -> None:
    """Only text with a dollar sign must stay literal. Log scales and labels added later need mathtext."""
    for ax in figure.findobj(Axes):
        if ax.axison:
            ax.xaxis.get_ticklabels(which="both")  # Fills the labels in.
            ax.yaxis.get_ticklabels(which="both")
    for text in figure.findobj(Text):
        if "$" not in text.get_text() or text.get_text().startswith(r"$\mathdefault{"):
            text.set_parse_math(True)


def new_axes(ax: Axes | None = None, height: float = 3.4, medium: str = "double") -> Axes:
    """Make the axes of a new figure, unless axes are given.

    Parameters
    ----------
    ax : Axes, optional
        Axes to use instead.
    height : float
        The height of the new figure, in inches.
    medium : {"double", "single", "slides"}
        Sets its width: two columns of a journal, one column, or a slide.

    Returns
    -------
    Axes
    """
    return ax or plt.subplots(figsize=(MEDIA[medium].width, height))[1]


def figure_of(drawn: Axes | Figure) -> Figure:
    return cast(Figure, cast(Any, drawn.figure).figure)  # Twice, to climb out of a subfigure.


def medium_of(drawn: Axes | Figure) -> Medium:
    """What the figure was last fitted to, or else its own width at the usual size of text."""
    figure = figure_of(drawn)
    return vars(figure).get("_medium", Medium(figure.get_figwidth(), FONT_SIZE))


def width_share(ax: Axes) -> float:
    """The part of the figure's width that the axes and their labels have."""
    cell = ax.get_subplotspec()
    return len(cell.colspan) / cell.get_gridspec().ncols if cell else ax.get_position().width


def on_restyle(ax: Axes, refit: Callable[[Axes, Medium], object]) -> None:
    """Have `restyle` call `refit`, for what must be laid out anew at another width."""
    # Kept on the axes rather than in a table, so that it is freed and copied with them.
    vars(ax).setdefault("_refits", []).append(refit)


def shorten(text: object, most: int = 30) -> str:
    """One line of at most `most` characters. The middle goes, since names often differ only at their ends."""
    line = " ".join(str(text).split())
    tail = (most - 1) // 3
    return line if len(line) <= most else f"{line[: most - 1 - tail]}…{line[len(line) - tail :]}"


def algorithm_label(algorithm: str) -> str:
    return shorten(LABELS.get(algorithm, algorithm), 20)


def algorithm_in_full(algorithm: str) -> str:
    """Such as "Great deluge (GD)", for a picture that must be understood without any text."""
    label, title = algorithm_label(algorithm), METHODS[algorithm].title if algorithm in METHODS else ""
    return f"{title} ({label})" if title else label


def amount(value: float, digits: int = 6) -> str:
    """A time or a sum of money, to so many digits or to the unit, with no exponent."""
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{Decimal(f'{value:.{digits}g}'):,f}"


def legend_below(ax: Axes, handles: Sequence[Artist] | None = None) -> None:
    """Put a legend under the axes, in as many columns as fit, now and after `restyle`.

    Parameters
    ----------
    ax : Axes
        The axes that get the legend.
    handles : sequence of Artist, optional
        What to list. The default is all that has a label.

    Returns
    -------
    None
    """
    handles = list(handles or ax.get_legend_handles_labels()[0])
    place = partial(_place_legend, handles)
    on_restyle(ax, place)
    place(ax, medium_of(ax))


def _place_legend(handles: Sequence[Artist], ax: Axes, medium: Medium) -> None:
    labels = [shorten(handle.get_label(), 40) for handle in handles]
    ems = 72 * medium.width * width_share(ax) / medium.font_size
    widths = [0.55 * len(label) + 3.2 for label in labels]
    in_a_row = len(labels) if sum(widths) < ems - 6 else (ems - 4) // max(widths, default=1)
    rows = math.ceil(len(labels) / max(1, in_a_row)) or 1
    ax.legend(
        handles,
        labels,
        ncols=math.ceil(len(labels) / rows) or 1,
        fontsize=medium.font_size,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=_ems_below(ax),
        handlelength=1.6,
        columnspacing=1.1,
        handletextpad=0.5,
    )


def _ems_below(ax: Axes) -> float:
    """The room that the x axis takes under the axes."""
    if not len(ax.get_xticks()):
        return 1.7 * bool(ax.get_xlabel())
    upright = [0.7 * len(label.get_text()) for label in ax.get_xticklabels() if label.get_rotation()]
    return 1 + max(upright, default=1) + 1.7 * bool(ax.get_xlabel())
