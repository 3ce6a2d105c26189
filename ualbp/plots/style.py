"""The look that all figures share, and fitting and saving one for print or slides."""

import math
import os
import statistics
import textwrap
import zlib
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import partial, wraps
from pathlib import Path
from typing import Any, NamedTuple, ParamSpec, TypeVar, cast

import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from ualbp.errors import InputError
from ualbp.formats.files import replacing


class Medium(NamedTuple):
    width: float  # inches
    font_size: float  # points
    most_height: float = math.inf


MEDIA = {"single": Medium(3.5, 7), "double": Medium(7.2, 8), "slides": Medium(40 / 3, 16, 7.5)}
FONT_SIZE = MEDIA["double"].font_size

# Okabe and Ito's colours, which stay apart under the usual kinds of colour blindness, and Tol's wine.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
SKY, PURPLE, WINE = "#56B4E9", "#CC79A7", "#882255"
INK, GREY, PALE = "#1F2933", "#66717E", "#E4E7EB"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE, WINE, GREY)

_DASHED, _DOTTED, _DASH_DOT, _LONG = (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)), (0, (8, 2))
_ALGORITHMS: dict[str, tuple[str, str, Any]] = {
    "ga": (ORANGE, "s", "-"),
    "vns": (GREEN, "^", _DASHED),
    "sa": (VERMILION, "D", _DOTTED),
    "gd": (BLUE, "o", "-"),
    "ga-gd": (WINE, "P", _DASH_DOT),
    "vns-gd": (SKY, "v", _LONG),
    "hyper-sa": (PURPLE, "X", _DASHED),
    "hyper-gd": (GREY, "<", _DASH_DOT),
    "milp": ("#999933", "h", _DOTTED),
    "exact": ("#332288", "p", _LONG),
    "auto": ("#000000", "*", "-"),
}
_OWN_COLOURS, _OWN_MARKERS = ("#000000", "#332288", "#999933", "#44AA99", "#AA4499"), ">dH8x+1"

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
# Fonts go in as TrueType (PDF) or outlines (SVG). No date and no random ids, so the bytes repeat.
_SAVING: dict[Any, Any] = {
    "pdf.fonttype": 42,
    "pdf.use14corefonts": False,
    "svg.fonttype": "path",
    "svg.hashsalt": "ualbp",
    "savefig.bbox": None,
}
_NO_STAMPS: dict[str, dict[str, Any]] = {
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
    ".png": {"Software": None},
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


def algorithm_style(algorithm: str) -> dict[str, Any]:
    """`color`, `marker` and `linestyle` for a name or label. A user's algorithm gets them from its name."""
    number = zlib.crc32(algorithm.encode())
    own = _own_style(number)
    colour, marker, dash = _ALGORITHMS.get(
        algorithm.lower().replace("hyper", "hyper-").replace("--", "-"), own
    )
    return {"color": colour, "marker": marker, "linestyle": dash}


def algorithm_styles(algorithms: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Each one's `algorithm_style`, except that one whose colour or marker is taken moves to a free one."""
    styles: dict[str, dict[str, Any]] = {}
    names = list(dict.fromkeys(algorithms))
    for name in sorted(names, key=lambda name: name not in _ALGORITHMS):
        style = algorithm_style(name)
        for part, spare in (("color", _OWN_COLOURS), ("marker", _OWN_MARKERS)):
            taken = {other[part] for other in styles.values()}
            style[part] = next((free for free in (style[part], *spare) if free not in taken), style[part])
        styles[name] = style
    return {name: styles[name] for name in names}


def _own_style(number: int) -> tuple[str, str, Any]:
    return _OWN_COLOURS[number % 5], _OWN_MARKERS[number % 4], (_DASHED, _DASH_DOT, _LONG)[number % 3]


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


def width_share(ax: Axes) -> float:
    """The part of the figure's width that the axes and their labels have."""
    cell = ax.get_subplotspec()
    return len(cell.colspan) / cell.get_gridspec().ncols if cell else ax.get_position().width


def on_restyle(ax: Axes, refit: Callable[[Axes, Medium], object]) -> None:
    """Have `restyle` call `refit`, for what must be laid out anew at another width."""
    # Kept on the axes rather than in a table, so that it is freed and copied with them.
    vars(ax).setdefault("_refits", []).append(refit)


@styled
def restyle(drawn: Axes | Figure, medium: str) -> Figure:
    """Fit any figure, in place, to a "single" column, a "double" column or "slides"."""
    if medium not in MEDIA:
        raise InputError(f"the medium must be one of {', '.join(MEDIA)}, not {medium!r}")
    figure, target = figure_of(drawn), MEDIA[medium]
    texts = [text for text in figure.findobj(Text) if text.get_text() and text.get_in_layout()]
    sizes = [float(text.get_fontsize()) for text in texts]
    scale = target.font_size / statistics.median_low(sizes or [target.font_size])
    _scale_marks(figure, scale)
    # Labels need their height whatever the width, so a narrower figure becomes squarer.
    height = figure.get_figheight() * scale**0.7 * (target.width / figure.get_figwidth()) ** 0.3
    figure.set_size_inches(target.width, min(height, target.most_height))
    if figure.get_layout_engine() is None:
        figure.set_layout_engine("tight")
    _wrap_titles(figure)
    for ax in figure.axes:
        for refit in list(vars(ax).get("_refits", ())):
            refit(ax, target)
    return figure


def _scale_marks(figure: Figure, scale: float) -> None:
    for artist in set(figure.findobj()):
        if isinstance(artist, Text):
            artist.set_fontsize(float(artist.get_fontsize()) * scale)
        elif isinstance(artist, Line2D):
            artist.set_linewidth(artist.get_linewidth() * scale)
            artist.set_markersize(artist.get_markersize() * scale)
        elif isinstance(artist, PathCollection):
            artist.set_sizes(artist.get_sizes() * scale**2)
    for axis in figure.findobj(Axis):  # Ticks come and go with the size, and new ones must match.
        for which, ticks in (("major", axis.majorTicks), ("minor", axis.minorTicks)):
            if ticks:
                axis.set_tick_params(cast(Any, which), labelsize=ticks[0].label1.get_fontsize())


def _wrap_titles(figure: Figure) -> None:
    """By counting characters, because Matplotlib's own wrapping reads dollar signs as mathtext."""
    titles = [(text, 1.0) for text in figure.texts if text.get_text() == figure.get_suptitle()]
    for ax in figure.axes:
        own = {ax.get_title(side) for side in ("left", "center", "right")} | {ax.get_xlabel()}
        texts = [*(child for child in ax.get_children() if isinstance(child, Text)), ax.xaxis.label]
        titles += [(text, 0.85 * width_share(ax)) for text in texts if text.get_text() in own]
    for title, share in titles:
        if not (title.get_parse_math() and "$" in title.get_text()):
            room = 72 * figure.get_figwidth() * share / (0.56 * float(title.get_fontsize()))
            title.set_text(textwrap.fill(title.get_text(), max(12, int(room))))


def save_figure(drawn: Axes | Figure, path: str | os.PathLike[str], medium: str | None = None) -> list[Path]:
    """Write the .pdf, .svg or .png that `path` names, or else both PATH.pdf and PATH.png. Returns the paths.

    With a `medium`, the figure is first fitted to it by `restyle`.
    """
    figure, path = restyle(drawn, medium) if medium else figure_of(drawn), Path(path)
    paths = [path] if path.suffix.lower() in _NO_STAMPS else [Path(f"{path}.pdf"), Path(f"{path}.png")]
    with plt.rc_context(_SAVING):
        for target in paths:
            with replacing(target) as scratch:
                figure.savefig(scratch, dpi=200, metadata=_NO_STAMPS[target.suffix.lower()])
    return paths
