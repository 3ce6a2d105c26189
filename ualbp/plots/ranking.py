"""Our result beside the paper's: the cost of each algorithm's lines, and its rank."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ualbp.plots.palette import BLUE, INK, ORANGE, VERMILION, tint
from ualbp.plots.theme import algorithm_in_full, algorithm_label, legend_below, new_axes, styled

_SPACE = 0.7  # Between two algorithms, in bars.


@styled
def beside_paper(
    ours: pd.DataFrame | Mapping[str, pd.DataFrame], paper: pd.Series, ax: Axes | None = None, title: str = ""
) -> Axes:
    """Draw how much dearer each algorithm's lines are than GD's, in the paper and in our runs.

    Parameters
    ----------
    ours : DataFrame or dict
        The mean cost in per cent above GD's, with a row for each set of problems and a column for each
        algorithm. The bar is the mean of a column, and each row gets a dot. A dict has such a frame for each
        of several readings. An algorithm that differs between them gets a bar for each, marked with its key.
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
    frames = {"": ours} if isinstance(ours, pd.DataFrame) else ours
    first = next(iter(frames.values()))
    paper = paper.reindex(first.columns).sort_values(kind="stable")  # One that the paper lacks comes last.
    groups = [_distinct(frames, name) for name in paper.index]
    counts = np.array([len(group) for group in groups])
    tops = np.cumsum(counts + 1 + _SPACE) - counts - 1 - _SPACE  # The paper's bar, with ours below it.
    rows = np.concatenate([top + 1 + np.arange(count) for top, count in zip(tops, counts, strict=True)])
    keys, columns = zip(*(item for group in groups for item in group.items()), strict=True)
    ax = new_axes(ax, height=1.2 + 0.135 * (rows[-1] + 2))
    sets = f"mean of {len(first)} sets of problems" if len(first) > 1 else "one set of problems"
    means = [column.mean() for column in columns]
    marks: list[Any] = [
        ax.barh(tops, paper, 0.94, color=ORANGE, label="the paper (Table 7)"),
        ax.barh(rows, means, 0.94, color=tint(BLUE, 0.55), label=f"ours, {sets}"),
    ]
    if len(first) > 1:
        each = np.concatenate(columns), np.repeat(rows, [len(column) for column in columns])
        marks += ax.plot(*each, "o", color=INK, markersize=1.8, label="each set")
    for row, value in zip(tops, paper, strict=True):
        _label_bar(ax, row, value, value)
    for row, key, column in zip(rows, keys, columns, strict=True):
        _label_bar(ax, row, column.mean(), column.max(), key)
    ax.set_yticks(tops + counts / 2, map(algorithm_in_full, paper.index))
    ax.set(xlabel="Mean cost of the lines found, in % above great deluge's (lower is better)", title=title)
    ax.set_ylim(rows[-1] + 1, -1)
    ax.margins(x=0.12)
    ax.set_xlim(left=1.3 * np.nanmin([0, *paper, *np.concatenate(columns)]))
    ax.axvline(0, color=INK, linewidth=0.6)
    ax.grid(axis="x")
    legend_below(ax, marks)
    return ax


def _distinct(frames: Mapping[str, pd.DataFrame], algorithm: str) -> dict[str, pd.Series]:
    """The algorithm's column of each frame, or just one without a key if they are all the same."""
    columns = {key: frame[algorithm] for key, frame in frames.items()}
    first = next(iter(columns.values()))
    return {"": first} if all(first.equals(each) for each in columns.values()) else columns


def _label_bar(ax: Axes, row: float, value: float, end: float, words: str = "") -> None:
    if pd.notna(value):
        text = f"{value:.1f}% {words}".strip()
        ax.annotate(text, (max(end, 0), row), (4, 0), textcoords="offset points", va="center_baseline")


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
