"""Bar charts with a bar for each station: its load, and its costs."""

import math
from functools import partial
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ualbp.plots.palette import BLUE, GREY, INK, ORANGE, SKY, station_colour, text_colour, tint
from ualbp.plots.sheet import SMALL, clip, text_width
from ualbp.plots.theme import (
    Medium,
    amount,
    figure_of,
    legend_below,
    medium_of,
    new_axes,
    on_restyle,
    shorten,
    styled,
    width_share,
)
from ualbp.problem.line import Line

COST_COLOURS = {"station": INK, "fixed wage": tint(SKY, 0.5), "variable wage": BLUE, "equipment": ORANGE}
MOST_BADGES = 16  # With more stations than this, only some have their number.
BAR = 0.8  # of the room for a station
BACK_LEG = 0.35  # The strength of a station's colour there.


class Block(NamedTuple):
    station: int
    bottom: float
    top: float
    colour: str
    task: str = ""


@styled
def station_loads(line: Line, ax: Axes | None = None) -> Axes:
    """Draw each station's time against the cycle time, with a block for each task.

    Parameters
    ----------
    line : Line
        The line, such as a result's `line`.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes
    """
    ax, instance = new_axes(ax), line.instance
    front: list[Block] = []
    back: list[Block] = []
    idle: list[Block] = []
    for number, station in enumerate(line.stations, 1):
        time, colour = 0.0, station_colour(number, len(line.stations))
        for blocks, names, fill in (
            (front, station.front, colour),
            (back, station.back, tint(colour, BACK_LEG)),
        ):
            for name in names:
                start, time = time, time + sum(instance.task(name).parts(station.equipment))
                blocks.append(Block(number, start, time, fill, name))
        idle.append(Block(number, time, instance.cycle_time, "white"))
    _stack(ax, line, idle, "idle", edgecolor=tint(GREY, 0.5), hatch="/////", linewidths=0)
    _stack(ax, line, front, "task on the front leg" if back else "task")
    _stack(ax, line, back, "task on the back leg", edgecolor=INK)
    label = f"cycle time {amount(instance.cycle_time)}"
    legs = [Patch(color=GREY, label="front leg" if back else "task")]
    if back:
        legs.append(Patch(facecolor=tint(GREY, BACK_LEG), edgecolor=INK, linewidth=0.6, label="back leg"))
    key = [
        *legs,
        Patch(facecolor="white", edgecolor=tint(GREY, 0.5), hatch="/////", linewidth=0, label="idle"),
        ax.axhline(instance.cycle_time, color=INK, linestyle="--", linewidth=1, label=label),
    ]
    summary = f"efficiency {line.efficiency:.1%}, idle time {amount(line.idle_time)}"
    _finish(ax, line, "Time", instance.cycle_time, f"{summary}, smoothness {amount(line.smoothness, 3)}")
    _label(ax, front + back, [(time, instance.cycle_time) for time in line.station_times])
    legend_below(ax, key)
    return ax


@styled
def cost_breakdown(line: Line, ax: Axes | None = None) -> Axes:
    """Draw each station's costs by kind, with the sums for the whole line in the legend.

    Parameters
    ----------
    line : Line
        The line, such as a result's `line`.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes
    """
    ax = new_axes(ax)
    tops = [0.0] * len(line.stations)
    for kind, colour in COST_COLOURS.items():
        costs = [station[kind] for station in line.station_costs]
        if total := math.fsum(costs):
            blocks = [Block(n + 1, tops[n], tops[n] + cost, colour) for n, cost in enumerate(costs)]
            _stack(ax, line, blocks, f"{kind} {amount(total)} ({total / line.total_cost:.0%})")
            tops = [block.top for block in blocks]
    _finish(ax, line, "Cost", max(tops) or 1, f"total cost {amount(line.total_cost)}")
    _label(ax, [], [(top, top) for top in tops])
    legend_below(ax)
    return ax


def _stack(ax: Axes, line: Line, blocks: list[Block], label: str, **style: Any) -> None:
    """One collection rather than `Axes.bar`, which takes seconds over a thousand tasks."""
    half, gap = (BAR / 2, 0.6) if len(line.stations) <= 60 else (0.5, 0)
    corners = [
        [(x - half, low), (x + half, low), (x + half, high), (x - half, high)] for x, low, high, *_ in blocks
    ]
    if corners:
        style = {
            "facecolor": [block.colour for block in blocks],
            "edgecolor": "white",
            "linewidths": gap,
        } | style
        ax.add_collection(PolyCollection(corners, label=label, **style))


def _finish(ax: Axes, line: Line, quantity: str, highest: float, summary: str) -> None:
    name, count = shorten(line.instance.name), len(line.stations)
    ax.set(xlim=(0.5, count + 0.5), ylim=(0, 1.09 * highest), xlabel="Station", ylabel=quantity)
    ax.set_title(f"{name}: {summary}" if name else summary.capitalize())
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: amount(value)))
    if count > MOST_BADGES:
        ax.xaxis.set_major_locator(MaxNLocator(10, integer=True, steps=[1, 2, 5, 10]))
        return
    ax.set_xticks(range(1, count + 1))
    ax.tick_params(axis="x", length=0, pad=5)
    for number, label in enumerate(ax.get_xticklabels(), 1):
        colour = station_colour(number, count)
        label.set(color=text_colour(colour), bbox={"boxstyle": "circle,pad=0.2", "fc": colour, "lw": 0})


def _label(ax: Axes, blocks: list[Block], totals: list[tuple[float, float]]) -> None:
    """Name the blocks, and write each station's total at a height, as far as there is room in each medium."""
    write = partial(_write_labels, blocks, totals)
    on_restyle(ax, write)
    write(ax, medium_of(ax))


def _write_labels(blocks: list[Block], totals: list[tuple[float, float]], ax: Axes, medium: Medium) -> None:
    for old in [text for text in ax.texts if text.get_gid() == "bar label"]:
        old.remove()
    size = SMALL * medium.font_size / 8
    style: dict[str, Any] = {"fontsize": size, "ha": "center", "gid": "bar label", "in_layout": False}
    # In points at the size at which `text_width` measures, less the room that the y axis takes.
    room = (72 * medium.width * width_share(ax) * SMALL / size - 55) / len(totals)
    if max(text_width(amount(total)) for total, _ in totals) < room - 2:
        for number, (total, height) in enumerate(totals, 1):
            ax.annotate(amount(total), (number, height), (0, 2), textcoords="offset points", **style)
    points = 0.8 * 72 * figure_of(ax).get_figheight() * ax.get_position().height / ax.get_ylim()[1]
    for station, bottom, top, colour, task in blocks if BAR * room > 12 else ():
        name = clip(task, BAR * room - 2)
        if (top - bottom) * points > size and (name == task or len(name) > 3):
            ax.text(
                station, (bottom + top) / 2, name, va="center_baseline", color=text_colour(colour), **style
            )
