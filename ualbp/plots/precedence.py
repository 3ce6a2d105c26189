"""The precedence graph, plain or coloured by station."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path

from ualbp.plots.layers import rank, spread
from ualbp.plots.palette import GREY, INK, PALE, station_colour, text_colour, tint
from ualbp.plots.sheet import Sheet, clip, draw_sheet, text_width
from ualbp.plots.theme import styled
from ualbp.problem.instance import Instance
from ualbp.problem.line import Line

MOST_NAMED, MOST_ARCS = 320, 1500  # A larger graph is drawn as dots, with straight arcs.
TAG, BADGE = 13.0, 11.0  # points


@styled
def precedence_graph(source: Instance | Line, ax: Axes | None = None, title: str | None = None) -> Axes:
    """Draw the precedence graph, from left to right where that fits, and downwards otherwise.

    Parameters
    ----------
    source : Instance or Line
        For a line, each task has its station's colour and number, and those on the back leg have round ends.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    title : str, optional
        The default is the instance's name.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import ualbp
    >>> ax = precedence_graph(ualbp.paper_problem(1), title="Eight tasks")
    >>> ax.texts[0].get_text()
    'Eight tasks'
    """
    instance, line = (source.instance, source) if isinstance(source, Line) else (source, None)
    return draw_sheet(partial(_graph, instance, line, instance.name if title is None else title), ax)


def _graph(instance: Instance, line: Line | None, title: str, width: float) -> Sheet:
    before = instance.predecessors
    arc_count = sum(map(len, before))
    named = len(before) <= MOST_NAMED and arc_count <= MOST_ARCS
    names = [clip(task.id, width / 6) for task in instance.tasks] if named else []
    node = np.array([max(9, *map(text_width, names)) + 8 + BADGE * bool(line), TAG] if named else [4.0, 4.0])
    centres, arcs, forward = _place(before, instance.order, node, width, named)
    size = centres.max(axis=0) + node / 2
    sheet = Sheet(max(width, size[0]))
    facts = [f"{len(before):,} tasks", f"{arc_count:,} precedence relations"]
    if named and line is not None:
        facts.append("station numbers in circles")
    sheet.heading(title, facts)
    centres += [(sheet.width - size[0]) / 2, sheet.height + 6]
    sheet.height += size[1] + 12
    for arc in arcs:
        if named:
            _arrow(sheet, centres[arc], forward, node @ forward / 2)
        else:
            sheet.shape(Path(centres[arc]), edge=tint(GREY, 0.45), weight=0.3)
    seats = {
        name: (number, name in station.back)
        for number, station in enumerate(line.stations if line else (), 1)
        for name in station.tasks
    }
    count = len(line.stations) if line else 0
    for place, task in enumerate(instance.tasks):
        number, on_back = seats.get(task.id, (0, False))
        fill = station_colour(number, count) if line else PALE if named else GREY
        x, y = centres[place]
        corner, radius = (x - node[0] / 2, y - node[1] / 2), node[1] / 2 if on_back else 1
        sheet.box(corner, tuple(node), fill, INK if named else "none", radius)
        if named:
            _label(sheet, names[place], number, count, x, y, node[0])
    if line:
        _key(sheet, line)
    return sheet


def _place(
    before: Sequence[Sequence[int]], order: Sequence[int], node: np.ndarray, width: float, named: bool
) -> tuple[np.ndarray, list[list[int]], np.ndarray]:
    """The centres of the nodes, the arcs through them, and the direction in which arcs run."""
    layers = rank(before, order, 16 if named else 80)
    step = min(node[0] + 45, (width - node[0]) / max(1, *layers))
    sideways = step >= node[0] + 11
    if not sideways:
        layers = rank(before, order, max(2, int(0.7 * width / (node[0] + 5))))
        step = TAG + 14 if named else min(14, 900 / max(1, *layers))
    breadth = node[int(sideways)] + (8 if named and sideways else 5 if named else 1)
    nodes, arcs = spread(before, layers, breadth, lane=3.5 if named else None)
    # Arcs are easier to follow with air between them, so a narrow graph takes more of the width.
    stretch = 1 if sideways else np.clip((width - node[0]) / (np.ptp(np.array(nodes)[:, 1]) or 1), 1, 1.6)
    centres = (np.array(nodes) * [step, stretch])[:, :: 1 if sideways else -1]
    return centres - centres.min(axis=0) + node / 2, arcs, np.array([1, 0] if sideways else [0, 1])


def _arrow(sheet: Sheet, centres: np.ndarray, forward: np.ndarray, half: float) -> None:
    """Straight through each layer and curved between layers, so that it crosses no task."""
    head = 3.2
    points, codes = [centres[0] + half * forward], [Path.MOVETO]
    for place, (start, end) in enumerate(pairwise(centres), 2):
        last = place == len(centres)
        leave, arrive = start + half * forward, end - (half + head * last) * forward
        pull = forward * ((arrive - leave) @ forward) / 2
        points += [leave, leave + pull, arrive - pull, arrive]
        codes += [Path.LINETO, Path.CURVE4, Path.CURVE4, Path.CURVE4]
    sheet.shape(Path(points, codes), edge=GREY, weight=0.5)
    sheet.arrowhead(tuple(centres[-1] - half * forward), tuple(forward), head, GREY)


def _label(sheet: Sheet, name: str, number: int, count: int, x: float, y: float, width: float) -> None:
    if not number:
        sheet.text((x, y), name, ha="center")
        return
    sheet.text((x - BADGE / 2 + 0.5, y), name, ha="center", color=text_colour(station_colour(number, count)))
    badge = (x + width / 2 - TAG / 2, y)
    sheet.shape(Path.circle(badge, BADGE / 2 - 0.5), "white")
    sheet.text(badge, str(number), 6 if number < 100 else 4.5, ha="center")


def _key(sheet: Sheet, line: Line) -> None:
    count = len(line.stations)
    numbers = np.linspace(1, count, count if count <= 16 else 8).round().astype(int)
    entries = [
        (f"{'station ' * (n == 1)}{n}", station_colour(n, count), "none", 1.0) for n in numbers.tolist()
    ]
    sheet.key(entries)
    if not line.is_straight:
        sheet.key([("front leg", "white", INK, 1), ("back leg", "white", INK, 4)])
