"""Diagrams, whose text must keep its place among the shapes at any size."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.font_manager import FontProperties
from matplotlib.patches import BoxStyle
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from ualbp.plots.fonts import with_fallbacks
from ualbp.plots.palette import GREY, INK
from ualbp.plots.theme import FONT_SIZE, MEDIA, Medium, figure_of, new_axes, on_restyle, shorten

Point = tuple[float, float]
SMALL = 7.0


class Sheet:
    """Shapes and texts, measured in points from the top left corner. Later shapes cover earlier ones."""

    def __init__(self, width: float) -> None:
        self.width = width
        self.height = 0.0
        self.shapes: list[tuple[Path, Any, Any, float]] = []
        self.texts: list[tuple[Point, str, float, dict[str, Any]]] = []

    def shape(self, path: Path, fill: Any = "none", edge: Any = "none", weight: float = 0.6) -> None:
        self.shapes.append((path, fill, edge, weight))

    def box(self, corner: Point, size: Point, fill: Any, edge: Any = "none", radius: float = 0) -> None:
        self.shape(BoxStyle.Round(0, radius)(*corner, *size, 1), fill, edge)

    def arrowhead(self, tip: Point, direction: Point, size: float, fill: Any) -> None:
        """`direction` has length 1."""
        (x, y), along, across = tip, direction[0] * size, direction[1] * size
        base = [(x - along + side * across, y - across - side * along) for side in (-0.5, 0.5)]
        self.shape(Path([tip, *base, tip], closed=True), fill)

    def text(self, at: Point, text: str, size: float = SMALL, **style: Any) -> None:
        self.texts.append((at, text, size, {"color": INK, "va": "center_baseline", **style}))

    def heading(self, title: str, facts: Sequence[str]) -> None:
        """Start the sheet with a title and a run of short facts."""
        if title:
            self.text((0, 7), shorten(title, int(self.width / 7)), 10, weight="bold", gid="title")
            self.height = 14
        for row in flow([text_width(fact, FONT_SIZE) for fact in facts], self.width, gap=13):
            self.text((0, self.height + 6), "  ·  ".join(facts[item] for item in row), FONT_SIZE, color=GREY)
            self.height += 12

    def key(self, entries: Sequence[tuple[str, Any, Any, float]]) -> None:
        """End the sheet with a legend. An entry is a text and its swatch's fill, edge and corner radius."""
        widths = [17 + text_width(entry[0]) for entry in entries]
        for row in flow(widths, self.width, gap=10):
            x = (self.width - sum(widths[item] + 10 for item in row) + 10) / 2
            for item in row:
                text, fill, edge, radius = entries[item]
                self.box((x, self.height + 2), (13, 8), fill, edge, radius)
                self.text((x + 17, self.height + 6), text, color=GREY)
                x += widths[item] + 10
            self.height += 12


@lru_cache(maxsize=50_000)
def text_width(text: str, size: float = SMALL) -> float:
    font, _ = with_fallbacks(FontProperties(size=size), text)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


def clip(text: str, width: float) -> str:
    """The text, shortened until it is at most `width` points wide."""
    most = min(len(text), int(width / 2))
    while most > 2 and text_width(shorten(text, most)) > width:
        most -= 1
    return shorten(text, max(most, 2))


def flow(widths: Sequence[float], room: float, gap: float) -> list[list[int]]:
    """Break items into rows no wider than `room`. Returns the items' places, row by row."""
    rows: list[list[int]] = []
    used = 0.0
    for item, width in enumerate(widths):
        if not rows or used + width > room:
            rows.append([])
            used = 0
        rows[-1].append(item)
        used += width + gap
    return rows


def draw_sheet(lay_out: Callable[[float], Sheet], ax: Axes | None) -> Axes:
    """Draw what `lay_out` makes of the available width. A new figure is as tall as that needs."""
    refit = partial(_refit, lay_out, ax is None)
    ax = new_axes(ax)
    on_restyle(ax, refit)
    refit(ax, MEDIA["double"])
    return ax


def _refit(lay_out: Callable[[float], Sheet], own_figure: bool, ax: Axes, medium: Medium) -> None:
    figure = figure_of(ax)
    if own_figure:
        width, most_height = medium.width - 0.1, medium.most_height - 0.1
    else:
        width, most_height = ax.get_position(original=True).size * figure.get_size_inches()
    points = max(230, 72 * width * FONT_SIZE / medium.font_size)
    # Where height is short, a wider layout drawn smaller can give the larger text.
    sheets = [lay_out(points)]
    if sheets[0].height / sheets[0].width > most_height / width:
        sheets += [lay_out(points * stretch) for stretch in (1.25, 1.5, 2)]
    sheet = max(sheets, key=lambda sheet: min(width / sheet.width, most_height / sheet.height))
    if own_figure:
        figure.set_figheight(min(most_height, width * sheet.height / sheet.width) + 0.1)
    for old in [child for child in ax.get_children() if isinstance(child, _Drawing)]:
        old.erase()
    ax.add_artist(_Drawing(sheet, ax))
    ax.set(xlim=(-1, sheet.width + 1), ylim=(sheet.height + 1, -1), aspect="equal", xticks=[], yticks=[])
    ax.set_axis_off()


class _Drawing(Artist):
    """Puts a sheet on the axes and, just before each rendering, scales its fonts and strokes to them."""

    def __init__(self, sheet: Sheet, ax: Axes) -> None:
        super().__init__()
        self.set(zorder=0, in_layout=False)
        paths, fills, edges, self.weights = zip(*sheet.shapes, strict=True)
        self.shapes = PathCollection(paths, facecolors=fills, edgecolors=edges, transform=ax.transData)
        ax.add_collection(self.shapes, autolim=False).set_in_layout(False)
        self.texts = [
            (ax.text(*at, text, in_layout=False, **style), size) for at, text, size, style in sheet.texts
        ]

    def draw(self, renderer: Any) -> None:
        assert self.axes is not None
        scale = self.axes.bbox.width / abs(self.axes.viewLim.width) / renderer.points_to_pixels(1)
        self.shapes.set_linewidth([weight * scale for weight in self.weights])
        for text, size in self.texts:
            text.set_fontsize(max(1, size * scale))

    def erase(self) -> None:
        for artist in (self, self.shapes, *(text for text, _ in self.texts)):
            artist.remove()
