"""Our result beside the paper's: the cost of each algorithm's lines, and its rank."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ualbp.plots.palette import BLUE, INK, ORANGE, VERMILION, tint
from ualbp.plots.theme import algorithm_in_full, algorithm_label, legend_below, new_axes, styled


@styled
def beside_paper(ours: pd.DataFrame, paper: pd.Series, ax: Axes | None = None, title: str = "") -> Axes:
    """Draw how much dearer each algorithm's lines are than GD's, in the paper and in our runs.

    Parameters
    ----------
    ours : DataFrame
        The mean cost in per cent above GD's, with a row for each set of problems and a column for each
        algorithm. The bar is the mean of a column, and each row gets a dot.
    paper : Series
        The same from the paper's Table 7, by algorithm. It sets the order of the picture.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    title : str
        The title of the picture.

    Returns
    -------
    Axes
    """
    paper = paper.reindex(ours.columns).sort_values(kind="stable")  # One that the paper lacks comes last.
    ours, rows = ours[paper.index], np.arange(len(paper))
    ax = new_axes(ax, height=1.2 + 0.36 * len(paper))
    sets = f"mean of {len(ours)} sets of problems" if len(ours) > 1 else "one set of problems"
    marks: list[Any] = [
        ax.barh(rows - 0.19, paper, 0.36, color=ORANGE, label="the paper (Table 7)"),
        ax.barh(rows + 0.19, ours.mean(), 0.36, color=tint(BLUE, 0.55), label=f"ours, {sets}"),
    ]
    if len(ours) > 1:
        each = ours.to_numpy().ravel(), np.tile(rows + 0.19, len(ours))
        marks += ax.plot(*each, "o", color=INK, markersize=1.8, label="each set")
    for shift, values, ends in ((-0.19, paper, paper), (0.19, ours.mean(), ours.max())):
        for row, value, end in zip(rows + shift, values, ends, strict=True):
            if pd.notna(value):
                at = max(end, 0), row
                ax.annotate(f"{value:.1f}%", at, (4, 0), textcoords="offset points", va="center_baseline")
    ax.set_yticks(rows, map(algorithm_in_full, paper.index))
    ax.set(xlabel="Mean cost of the lines found, in % above great deluge's (lower is better)", title=title)
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.margins(x=0.12)
    ax.axvline(0, color=INK, linewidth=0.6)
    ax.grid(axis="x")
    legend_below(ax, marks)
    return ax


@styled
def ranking(
    ranks: pd.DataFrame,
    paper: pd.Series,
    ax: Axes | None = None,
    title: str = "",
    with_ties: pd.DataFrame | None = None,
) -> Axes:
    """Draw each algorithm's mean rank in our runs beside its mean rank in the paper.

    Parameters
    ----------
    ranks : DataFrame
        Our mean ranks, with a row for each set of problems and a column for each algorithm.
    paper : Series
        The paper's mean ranks, by algorithm. They set the order of the picture.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    title : str
        The title of the picture.
    with_ties : DataFrame, optional
        As `ranks`, from runs in which VNS and GD accept a neighbour of equal cost.

    Returns
    -------
    Axes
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
        label=f"each of {len(ranks)} sets of problems",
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
