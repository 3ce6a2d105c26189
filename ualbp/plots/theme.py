"""The look that all figures share, and the sizes that they are made for."""

import math
from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar, cast

import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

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
    """Run a function that returns an Axes or a Figure in the house style, with no text read as mathtext."""

    @wraps(draw)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Drawn:
        # Loads the backend. Inside the context, Jupyter's switch to inline figures would be undone at exit.
        plt.draw_if_interactive()
        with plt.rc_context(_RC):
            drawn = draw(*args, **kwargs)
            if isinstance(drawn, Axes | Figure):
                _allow_later_math(drawn)
        return drawn

    return in_style


def _allow_later_math(drawn: Axes | Figure) -> None:
    """Only text with a dollar sign must stay literal. Log scales and labels added later need mathtext."""
    for ax in drawn.findobj(Axes):
        if ax.axison:
            ax.xaxis.get_ticklabels(which="both")  # Fills the labels in.
            ax.yaxis.get_ticklabels(which="both")
    for text in drawn.findobj(Text):
        if "$" not in text.get_text() or text.get_text().startswith(r"$\mathdefault{"):
            text.set_parse_math(True)


def new_axes(ax: Axes | None = None, height: float = 3.4, medium: str = "double") -> Axes:
    """`ax`, or else the axes of a new figure as wide as `medium` and `height` inches tall."""
    return ax or plt.subplots(figsize=(MEDIA[medium].width, height))[1]


def figure_of(drawn: Axes | Figure) -> Figure:
    return cast(Figure, cast(Any, drawn.figure).figure)  # Twice, to climb out of a subfigure.


def width_share(ax: Axes) -> float:
    """The part of the figure's width that the axes and their labels have."""
    cell = ax.get_subplotspec()
    return len(cell.colspan) / cell.get_gridspec().ncols if cell else ax.get_position().width


def on_restyle(ax: Axes, refit: Callable[[Axes, Medium], object]) -> None:
    """Have `restyle` call `refit`, for what must be laid out anew at another width."""
    # Kept on the axes rather than in a table, so that it is freed and copied with them.
    vars(ax).setdefault("_refits", []).append(refit)
