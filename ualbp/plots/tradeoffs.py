"""The Pareto front, and cost against the cycle time or demand."""

from copy import copy
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from ualbp.errors import InputError
from ualbp.plots.footer import footnote
from ualbp.plots.palette import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, VERMILION, tint
from ualbp.plots.theme import amount, legend_below, new_axes, shorten, styled

if TYPE_CHECKING:
    from ualbp.solvers.pareto import Front

_CHOICES = {
    "high investment": ("^", GREEN, 13),
    "cheapest": ("s", VERMILION, 11),
    "objective (13)": ("D", PURPLE, 12),
    "low investment": ("v", ORANGE, 13),
}
_MONEY = "{x:,.0f}"
_COSTS = ["equipment_cost", "operating_cost"]
_LINES = {"u": "U-line", "straight": "straight line"}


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
def sweep(runs: pd.DataFrame, ax: Axes | None = None, *, by: str | None = None) -> Axes:
    """Draw what the best U-line costs at each value of a quantity, and what it saves on a straight line.

    The bars are money, whatever the runs minimised. Of several runs at one value, the best is drawn.

    Parameters
    ----------
    runs : DataFrame
        Runs of either layout or of both, as `replication.tradeoffs.sweep` or `compare` gives them.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    by : str, optional
        The column of the quantity that varies, such as a cycle time or a price. The default is the first.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        If a column is missing, if no run found a line, or if the runs minimised different things.
    """
    name = by or str(next(iter(runs), ""))
    best = _best_lines(runs, name)
    layout = "u" if best["layout"].eq("u").any() else "straight"
    lines = best[best["layout"] == layout].set_index(name)
    other = best[best["layout"] != layout].set_index(name)["total"].reindex(lines.index)
    proven = best["status"].eq("optimal").groupby(best[name]).all()
    ax, rows = new_axes(ax, height=1.4 + 0.22 * len(lines)), np.arange(len(lines))
    equipment, operating = (lines[cost] for cost in _COSTS)
    key: list[Any] = [
        ax.barh(rows, equipment, 0.7, color=ORANGE, label=f"{_LINES[layout]}: equipment"),
        ax.barh(rows, operating, 0.7, equipment, color=tint(BLUE, 0.3), label=f"{_LINES[layout]}: operating"),
    ]
    if other.notna().any():
        key += ax.plot(other, rows, "|", color=INK, markersize=10, mew=1.4, label="straight line: total")
    for row, (value, line) in enumerate(lines.iterrows()):
        _describe(ax, row, line, other[value], proven[value])
    quantity, instances = name.replace("_", " "), best["instance"].dropna().unique()
    which = "cheapest line" if best["minimised"].eq("money").all() else "best line"
    ax.set_yticks(rows, [_tick(value) for value in lines.index])
    ax.set(xlabel=f"Cost of the {which}", ylabel=quantity.capitalize(), ylim=(len(lines) - 0.4, -0.6))
    ax.set_title(f"Cost against {quantity}" + (f", on {instances[0]}" if len(instances) == 1 else ""))
    ax.margins(x=0.25)
    ax.locator_params(axis="x", nbins=5)
    ax.xaxis.set_major_formatter(StrMethodFormatter(_MONEY) if best["total"].max() >= 50 else "{x:g}")
    legend_below(ax, key)
    if which == "best line":
        footnote(ax, best)  # Which says what they minimised.
    return footnote(ax, "All lines are proven optimal." if proven.all() else "* Not proven optimal.")


def _best_lines(runs: pd.DataFrame, name: str) -> pd.DataFrame:
    """The best run at each value and layout, in the order given, with its `total` cost."""
    if missing := [column for column in (name, "objective", "stations", *_COSTS) if column not in runs]:
        raise InputError(
            f"a sweep shows each line's stations and costs, but there is no column {missing[0]!r}"
        )
    runs = runs.dropna(subset=[name, "objective"]).reset_index(drop=True)
    if runs.empty:
        raise InputError("no run found a line, so there is no sweep to draw")
    runs = runs.assign(
        **{column: None for column in ("instance", "minimised", "status") if column not in runs}
    )
    runs = runs.assign(layout=runs.get("layout", "u"), total=runs[_COSTS].sum(axis="columns"))
    if runs["minimised"].nunique() > 1:
        raise InputError("these runs minimised different objectives; draw them apart")
    cases = runs.groupby([name, "layout"], sort=False, observed=True)
    for column in {"instance", "instance_digest"} & set(runs):
        if cases[column].nunique().max() > 1:
            raise InputError(
                f"runs with the same {name!r} are on different instances; "
                "add a column for the quantity that varies, and name it with `by`"
            )
    order = [column for column in ("cycle_time", "objective") if column in runs]  # For given stations.
    ranked = runs.sort_values(order, kind="stable").drop_duplicates([name, "layout"])
    return ranked.loc[cases.ngroup()[ranked.index].sort_values().index]


def _describe(ax: Axes, row: int, line: pd.Series, straight: float, proven: bool) -> None:
    """Write a line's stations in its bar, and its saving after it."""
    label: dict[str, Any] = {"xytext": (4, 0), "textcoords": "offset points", "va": "center_baseline"}
    stations = "1 station" if line["stations"] == 1 else f"{line['stations']:.0f} stations"
    ax.annotate(stations, (line["equipment_cost"], row), **label)
    saving = f"U saves {1 - line['total'] / straight:.1%}" if straight > 0 else ""
    ax.annotate(saving if proven else f"{saving}*", (np.fmax(line["total"], straight), row), **label)


def _tick(value: object) -> str:
    return amount(float(value)) if isinstance(value, Real) else shorten(value)
