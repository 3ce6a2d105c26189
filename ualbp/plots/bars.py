"""The objective's own values as grouped bars, which is how the paper draws its Figures 2 to 10."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from ualbp.plots.footer import footnote
from ualbp.plots.palette import GREY, INK, algorithm_styles
from ualbp.plots.theme import (
    Medium,
    legend_below,
    medium_of,
    new_axes,
    on_restyle,
    shorten,
    styled,
    width_share,
)
from ualbp.study.summary import STATISTIC_NAMES, measure, printed_names, summary

_GROUP = 0.84  # The width of one problem's bars together, where problems are 1 apart.
_TIE = 1e-9  # Relative; equal lines may differ by rounding.
_BEST: dict[str, Any] = {"marker": "v", "color": INK, "markersize": 3, "linestyle": "none", "clip_on": False}


@styled
def grouped_bars(runs: pd.DataFrame, statistic: str, ax: Axes | None = None) -> Axes:
    """A group for each problem and a bar for each algorithm, from zero. `runs` have passed `as_runs`."""
    values, word = summary(runs, statistic), STATISTIC_NAMES[statistic]
    ax, width, groups = new_axes(ax), _GROUP / len(values.columns), np.arange(len(values))
    places = groups[:, None] + width * (np.arange(len(values.columns)) + 0.5) - _GROUP / 2
    styles, key = algorithm_styles(values.columns), []
    for at, (name, label) in zip(places.T, printed_names(values.columns).items(), strict=True):
        look: dict[str, Any] = {"facecolor": styles[name]["color"], "edgecolor": "white", "linewidth": 0.3}
        ax.bar(at, values[name], width, label=label, **look)
        key.append(Patch(label=shorten(label, 20), **look))
    for at in places[values.isna()]:
        ax.text(at, 0, " no line", rotation=90, ha="center", va="bottom", color=GREY, fontsize="small")
    tops, marks = values, list[Any](key)
    if statistic == "mean" and len(runs) > values.size:
        low, tops = summary(runs, "min"), summary(runs, "max")
        ends = (each.to_numpy().ravel() for each in (low, tops))
        rim = withStroke(linewidth=1.1, foreground="white")  # Some bars are as dark as the line.
        ax.vlines(places.ravel(), *ends, color=INK, linewidth=0.6, label="spread", path_effects=[rim])
        marks += ax.plot([], [], "|", color=INK, markersize=7, mew=0.6, label="best to worst run")
    least = values.min(axis="columns")
    best = values.le(least + _TIE * least.abs(), axis="index").to_numpy()
    above = tops.to_numpy()[best].clip(0) + 0.03 * tops.abs().max(axis=None)
    marks += ax.plot(places[best], above, label=f"lowest {word}", **_BEST)
    numbered = values.index.name == "problem"
    ax.set_xticks(groups, [f"SP{name}" if numbered else shorten(name, 20) for name in values.index])
    ax.set(xlim=(-0.5, len(values) - 0.5), ylabel=f"{word.capitalize()} {measure(runs)}")
    ax.set_title(f"{word.capitalize()} {measure(runs)}; lower is better")
    ax.tick_params(axis="x", length=0)
    ax.grid(axis="y")
    on_restyle(ax, _turn_crowded_names)
    _turn_crowded_names(ax, medium_of(ax))
    legend_below(ax, marks)
    return footnote(ax, runs)


def _turn_crowded_names(ax: Axes, medium: Medium) -> None:
    room = 72 * medium.width * width_share(ax) / medium.font_size - 6
    names = ax.get_xticklabels()
    needed = 0.65 * len(names) * max(len(name.get_text()) for name in names)
    ax.tick_params(axis="x", labelrotation=90 if needed > room else 0)
