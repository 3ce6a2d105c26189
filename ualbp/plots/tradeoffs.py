"""The Pareto front, and cost against the cycle time or demand."""

from copy import copy
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from ualbp.plots.footer import footnote
from ualbp.plots.palette import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, VERMILION, tint
from ualbp.plots.theme import amount, legend_below, new_axes, styled

if TYPE_CHECKING:
    from ualbp.solvers.pareto import Front

_CHOICES = {
    "high investment": ("^", GREEN, 13),
    "cheapest": ("s", VERMILION, 11),
    "objective (13)": ("D", PURPLE, 12),
    "low investment": ("v", ORANGE, 13),
}
_MONEY = "{x:,.0f}"


@styled
def pareto(front: "Front | pd.DataFrame", ax: Axes | None = None) -> Axes:
    """Draw the Pareto front of operating cost against equipment cost, and the choices of Section 5.2.

    Parameters
    ----------
    front : Front or DataFrame
        As `pareto_front` gives it, or the frame of its `with_choices()`.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes
    """
    ax, frame = new_axes(ax), front if isinstance(front, pd.DataFrame) else front.with_choices()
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
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(StrMethodFormatter(_MONEY))
    ax.grid(axis="y")
    handles: list[Any] = [copy(line) for line in ax.get_legend_handles_labels()[0]]
    for handle in handles:
        handle.set_markersize(min(handle.get_markersize(), 6))
    legend_below(ax, handles)
    return ax


@styled
def sweep(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the cost of the cheapest U-line at each cycle time or demand, and what it saves on a straight one.

    Parameters
    ----------
    runs : DataFrame
        As `replication.tradeoffs.sweep` gives it. The first column is the quantity that varies.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes
    """
    name = runs.columns[0]
    u = runs[runs["layout"] == "u"].set_index(name)
    straight = runs[runs["layout"] == "straight"].set_index(name)["objective"].reindex(u.index)
    proven = runs["status"].eq("optimal").groupby(runs[name]).all()
    ax, rows, equipment = new_axes(ax, height=1.4 + 0.22 * len(u)), np.arange(len(u)), u["equipment_cost"]
    key: list[Any] = [
        ax.barh(rows, equipment, 0.7, color=ORANGE, label="U-line: equipment"),
        ax.barh(rows, u["operating_cost"], 0.7, equipment, color=tint(BLUE, 0.3), label="U-line: operating"),
        *ax.plot(straight, rows, "|", color=INK, markersize=10, mew=1.4, label="straight line: total"),
    ]
    label: dict[str, Any] = {"xytext": (4, 0), "textcoords": "offset points", "va": "center_baseline"}
    for row, (value, line) in enumerate(u.iterrows()):
        stations = f"{line['stations']:.0f} station" + "s" * (line["stations"] != 1)
        ax.annotate(stations, (line["equipment_cost"], row), **label)
        saving = f"U saves {1 - line['objective'] / straight[value]:.1%}" if straight[value] > 0 else ""
        end = np.fmax(line["objective"], straight[value])
        ax.annotate(saving + "*" * (not proven[value]), (end, row), **label)
    quantity = name.replace("_", " ")
    ax.set_yticks(rows, map(amount, u.index))
    ax.set(xlabel="Cost of the cheapest line", ylabel=quantity.capitalize(), ylim=(len(u) - 0.4, -0.6))
    ax.set_title(f"Cost against {quantity}, on {runs['instance'].iloc[0]}")
    ax.margins(x=0.25)
    ax.locator_params(axis="x", nbins=5)
    ax.xaxis.set_major_formatter(StrMethodFormatter(_MONEY))
    legend_below(ax, key)
    return footnote(ax, "All lines are proven optimal." if proven.all() else "* Not proven optimal.")
