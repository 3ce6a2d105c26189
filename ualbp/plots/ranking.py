"""Our ranking of the algorithms beside the paper's."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ualbp.plots.palette import BLUE, INK, VERMILION, tint
from ualbp.plots.theme import algorithm_label, legend_below, new_axes, styled


@styled
def ranking(
    ranks: pd.DataFrame,
    paper: pd.Series,
    ax: Axes | None = None,
    title: str = "",
    with_ties: pd.DataFrame | None = None,
) -> Axes:
    """`ranks` has our mean ranks, with a row for each draw. `paper` sets the order of the picture.

    `with_ties` has the same ranks where VNS and GD accept ties.
    """
    paper = paper.reindex(ranks.columns)  # An algorithm that the paper lacks comes last.
    order = paper.sort_values(kind="stable").index
    rows = np.arange(len(order))
    ax = new_axes(ax, height=1.2 + 0.26 * len(order))
    (theirs,) = ax.plot(
        paper[order], rows, "D", color=INK, markerfacecolor="white", label="the paper's Table 7"
    )
    (mean,) = ax.plot(ranks[order].mean(), rows, "o", color=BLUE, label="ours, mean")
    (each,) = ax.plot(
        ranks[order].to_numpy().ravel(),
        np.tile(rows, len(ranks)),
        "|",
        color=tint(BLUE, 0.5),
        markersize=9,
        zorder=1.9,
        label=f"each of {len(ranks)} draws",
    )
    marks = [theirs, mean, each] if len(ranks) > 1 else [theirs, mean]
    if with_ties is not None:
        label = "ours, if VNS and GD accept ties"
        marks += ax.plot(with_ties[order].mean(), rows + 0.25, "^", color=VERMILION, label=label)
    ax.set_yticks(rows, [algorithm_label(name) for name in order])
    ax.set(xlabel="Mean rank over the problems (1 is best)", xticks=rows + 1, title=title)
    ax.set(xlim=(0.8, len(order) + 0.2), ylim=(len(order) - 0.5, -0.5))
    ax.grid(axis="y")
    legend_below(ax, marks)
    return ax
