"""The Pareto front, and cost against the cycle time or demand."""

from copy import copy
from typing import TYPE_CHECKING, Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from ualbp.plots.palette import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, VERMILION
from ualbp.plots.theme import legend_below, new_axes, styled

if TYPE_CHECKING:
    from ualbp.solvers.pareto import Front

_CHOICES = {
    "high investment": ("^", GREEN, 13),
    "cheapest": ("s", VERMILION, 11),
    "objective (13)": ("D", PURPLE, 12),
    "low investment": ("v", ORANGE, 13),
}
_LAYOUTS: dict[str, dict[str, Any]] = {
    "u": {"label": "U", "color": BLUE, "marker": "o"},
    "straight": {"label": "straight", "color": VERMILION, "marker": "s", "linestyle": "--"},
}
_MONEY = "{x:,.0f}"


@styled
def pareto(front: "Front | pd.DataFrame", ax: Axes | None = None) -> Axes:
    """Every line of the front, with the choices that Section 5.2 speaks of."""
    from ualbp.replication.studies.tradeoffs import marked_front  # It loads the solver.

    ax, frame = new_axes(ax), marked_front(front)
    costs = ["operating cost", "equipment cost"]
    supported, others = frame[frame["supported"]], frame[~frame["supported"]]
    ax.step(*frame[costs].T.to_numpy(), where="post", color=GREY, linewidth=0.6)
    ax.plot(*supported[costs].T.to_numpy(), "o:", color=BLUE, label="supported")
    ax.plot(*others[costs].T.to_numpy(), "o", color=BLUE, markerfacecolor="white", label="unsupported")
    for name, (marker, colour, size) in _CHOICES.items():
        chosen = frame.loc[frame["choice"].str.contains(name, regex=False), costs]
        ax.plot(
            *chosen.T.to_numpy(), marker, color=colour, markersize=size, markerfacecolor="none", label=name
        )
    state = "proven" if frame["proven"].all() else "not proven"
    ax.set(xlabel="Operating cost", ylabel="Equipment cost")
    ax.set_title(f"Pareto front of {frame['instance'].iloc[0]}, {state}")
    ax.margins(0.07)
    ax.locator_params(axis="x", nbins=5)
    ax.xaxis.set_major_formatter(StrMethodFormatter(_MONEY))
    return _finish(ax)


@styled
def sweep(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """From `tradeoffs.sweep`. The numbers count the U's stations, and a cross marks a line not proven."""
    ax, name = new_axes(ax), runs.columns[0]
    for layout, own in runs.groupby("layout", sort=False):
        ax.plot(own[name], own["objective"], markersize=3.5, **_LAYOUTS[layout])
    for value, cost, stations in runs.loc[runs["layout"] == "u", [name, "objective", "stations"]].to_numpy():
        ax.annotate(
            f"{stations:.0f}", (value, cost), (0, -5), textcoords="offset points", ha="center", va="top"
        )
    if len(unproven := runs[runs["status"] != "optimal"]):
        ax.plot(unproven[name], unproven["objective"], "x", color=INK, label="not proven")
    ax.set(xlabel=name.replace("_", " ").capitalize(), ylabel="Cost of the cheapest line")
    ax.set_title(f"{runs['instance'].iloc[0]}; numbers count the U's stations")
    ax.margins(y=0.1)
    return _finish(ax)


def _finish(ax: Axes) -> Axes:
    ax.yaxis.set_major_formatter(StrMethodFormatter(_MONEY))
    ax.grid(axis="y")
    handles: list[Any] = [copy(line) for line in ax.get_legend_handles_labels()[0]]
    for handle in handles:
        handle.set_markersize(min(handle.get_markersize(), 6))
    legend_below(ax, handles)
    return ax
