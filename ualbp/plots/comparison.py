"""Figures 2 to 10: each algorithm's minimum, maximum and mean objective, six problems at a time."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ualbp.errors import InputError
from ualbp.methods import LABELS
from ualbp.plots.palette import GREY, algorithm_styles
from ualbp.plots.theme import legend_below, new_axes, shorten, styled
from ualbp.replication.output import GRAPH_SETS
from ualbp.study.summary import STATISTIC_NAMES, summary

GROUPS = (range(1, 7), range(7, 13), range(13, 19))


@styled
def objectives(runs: pd.DataFrame, statistic: str = "mean", ax: Axes | None = None) -> Axes:
    """The "min", "max" or "mean" objective of each algorithm on each problem, from a frame of runs.

    Within a problem the algorithms stand in the legend's order, on stems that start at the best.
    """
    if runs.empty:
        raise InputError("there are no runs to draw")
    values = summary(runs, statistic)
    ax = new_axes(ax)
    places, count = np.arange(len(values)), len(values.columns)
    best = values.min(axis="columns")
    ax.hlines(best, places - 0.46, places + 0.46, color=GREY, linewidth=0.6)
    marks = []
    for place, (name, style) in enumerate(algorithm_styles(values.columns).items()):
        own = places + 0.88 * ((place + 0.5) / count - 0.5)
        ax.vlines(own, best, values[name], color=style["color"], linewidth=0.7)
        style["linestyle"] = "none"
        marks += ax.plot(own, values[name], label=LABELS.get(name, name), **style)
    for place in places[1::2]:
        ax.axvspan(place - 0.5, place + 0.5, color="#F3F5F7", linewidth=0, zorder=0)
    numbered = values.index.name == "problem"
    names = [f"SP{each}" if numbered else shorten(each, 20) for each in values.index]
    ax.set_xticks(places, names, rotation=90 if len(names) * max(map(len, names)) > 50 else 0)
    ax.set(xlim=(-0.5, len(places) - 0.5), ylabel=f"{STATISTIC_NAMES[statistic].capitalize()} objective")
    ax.set_title(_title(runs, len(runs) // values.size))
    ax.grid(axis="y")
    legend_below(ax, marks)
    return ax


def _title(runs: pd.DataFrame, repeats: int) -> str:
    graphs = [GRAPH_SETS.get(name, name) for name in runs["graphs"].unique()] if "graphs" in runs else []
    return ", ".join([f"{repeats} run{'s' * (repeats > 1)} of each algorithm", *graphs])


def paper_figures(runs: pd.DataFrame) -> Iterator[tuple[str, Axes]]:
    """Each figure's file name and axes, from a `Protocol`'s runs. One with no problem run is left out."""
    for number, (statistic, group) in enumerate(product(("min", "max", "mean"), GROUPS), 2):
        own = runs[runs["problem"].isin(group)].sort_values("problem", kind="stable")
        if not own.empty:
            name = f"fig{number:02}_{STATISTIC_NAMES[statistic]}_sp{group[0]}-{group[-1]}"
            yield name, objectives(own, statistic)
