"""Bar charts with a bar for each station: its load, and its costs."""

import math

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ualbp.plots.palette import BLUE, INK, ORANGE, PALE, SKY
from ualbp.plots.theme import amount, legend_below, new_axes, shorten, styled
from ualbp.problem.line import Line

COST_COLOURS = {"station": INK, "fixed wage": SKY, "variable wage": BLUE, "equipment": ORANGE}
Block = tuple[int, float, float]  # station, bottom, top


@styled
def station_loads(line: Line, ax: Axes | None = None) -> Axes:
    """Each station's time against the cycle time, a block for each task."""
    ax, instance = new_axes(ax), line.instance
    front: list[Block] = []
    back: list[Block] = []
    idle: list[Block] = []
    for number, station in enumerate(line.stations, 1):
        time = 0.0
        for blocks, names in ((front, station.front), (back, station.back)):
            for name in names:
                start, time = time, time + sum(instance.task(name).parts(station.equipment))
                blocks.append((number, start, time))
        idle.append((number, time, instance.cycle_time))
    _stack(ax, line, front, BLUE, "task on the front leg" if back else "task")
    _stack(ax, line, back, ORANGE, "task on the back leg")
    _stack(ax, line, idle, PALE, "idle")
    label = f"cycle time {amount(instance.cycle_time)}"
    ax.axhline(instance.cycle_time, color=INK, linestyle="--", linewidth=1, label=label)
    summary = f"efficiency {line.efficiency:.1%}, idle time {amount(line.idle_time)}"
    return _finish(
        ax, line, "Time", instance.cycle_time, f"{summary}, smoothness {amount(line.smoothness, 3)}"
    )


@styled
def cost_breakdown(line: Line, ax: Axes | None = None) -> Axes:
    """Each station's money by kind, with the whole line's sums in the legend."""
    ax = new_axes(ax)
    tops = [0.0] * len(line.stations)
    for kind, colour in COST_COLOURS.items():
        costs = [station[kind] for station in line.station_costs]
        if total := math.fsum(costs):
            blocks = [(place + 1, tops[place], tops[place] + cost) for place, cost in enumerate(costs)]
            _stack(ax, line, blocks, colour, f"{kind} {amount(total)} ({total / line.total_cost:.0%})")
            tops = [top for _, _, top in blocks]
    return _finish(ax, line, "Cost", max(tops) or 1, f"total cost {amount(line.total_cost)}")


def _stack(ax: Axes, line: Line, blocks: list[Block], colour: str, label: str) -> None:
    """One collection rather than `Axes.bar`, which takes seconds over a thousand tasks."""
    half, gap = (0.38, 0.6) if len(line.stations) <= 60 else (0.5, 0)
    corners = [
        [(x - half, low), (x + half, low), (x + half, high), (x - half, high)] for x, low, high in blocks
    ]
    if corners:
        ax.add_collection(PolyCollection(corners, fc=colour, ec="white", linewidths=gap, label=label))


def _finish(ax: Axes, line: Line, quantity: str, highest: float, summary: str) -> Axes:
    name = shorten(line.instance.name)
    ax.set(xlim=(0.5, len(line.stations) + 0.5), ylim=(0, 1.04 * highest), xlabel="Station", ylabel=quantity)
    ax.set_title(f"{name}: {summary}" if name else summary.capitalize())
    ax.xaxis.set_major_locator(MaxNLocator(16, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: amount(value)))
    legend_below(ax)
    return ax
