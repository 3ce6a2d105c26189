"""How far the paper's algorithms are from the best known line and from the bound."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ualbp.errors import InputError
from ualbp.plots.footer import footnote
from ualbp.plots.palette import BLUE, INK, ORANGE
from ualbp.plots.theme import legend_below, new_axes, shorten, styled
from ualbp.study.summary import as_runs, measure, summary

_PROVEN = 1e-7  # Per cent; a bound that meets the best line may differ from it by rounding.


@styled
def distance(comparison: pd.DataFrame, known: pd.DataFrame, title: str = "", ax: Axes | None = None) -> Axes:
    """Draw how far each algorithm's mean lies above the best known line, with a row for each problem.

    Parameters
    ----------
    comparison : DataFrame
        Runs or a wide table of results, as `tables.summary` takes them.
    known : DataFrame
        For each problem, the objective of the `best` known line, a lower `bound`, and optionally its `tasks`.
    title : str
        The title of the picture.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        If `tables.summary` would refuse the runs, or `known` has no best line above 0 for a problem.
    """
    import seaborn  # Slow to load.

    comparison = as_runs(comparison)
    means = summary(comparison)
    known = _aligned(known, comparison, means.index)
    above = 100 * (means.div(known["best"], axis="index") - 1)
    below = 100 * (1 - known["bound"] / known["best"])
    ax, rows = new_axes(ax, height=1.6 + 0.19 * len(above)), np.arange(len(above))
    seaborn.stripplot(above.T, orient="h", jitter=False, palette=[BLUE] * len(rows), size=3.5, ax=ax)
    for row, (_, values) in enumerate(above.iterrows()):
        end = (values.fillna(0).max(), row)
        ax.annotate(_range_text(values), end, (5, 0), textcoords="offset points", va="center_baseline")
    proven = (below < _PROVEN).to_numpy()
    key: list[Any] = [Line2D([], [], color=BLUE, marker="o", ms=3.5, ls="", label="an algorithm's mean")]
    key += ax.plot(0 * rows[proven], rows[proven], "D", color=INK, markersize=3.5, label="proven optimum")
    key.append(ax.barh(rows, -below.mask(proven), 0.5, color=ORANGE, label="the optimum lies in here"))
    ax.axvline(0, color=INK, linewidth=0.8)
    names = [f"SP{name}" if means.index.name == "problem" else shorten(name) for name in means.index]
    if "tasks" in known:
        names = [f"{name} ({tasks} tasks)" for name, tasks in zip(names, known["tasks"], strict=True)]
    ax.set_yticks(rows, names)
    ax.use_sticky_edges = False
    low, high = ax.get_xlim()
    ax.set(xlim=(low - 0.02 * (high - low), high + 0.2 * (high - low)), ylim=(len(rows) - 0.4, -0.6))
    ax.set(xlabel=f"{measure(comparison).capitalize()}, in % above that of the best known line")
    ax.set(ylabel="", title=title)
    ax.grid(axis="x")
    legend_below(ax, key)
    return footnote(ax, comparison)


def _aligned(known: pd.DataFrame, runs: pd.DataFrame, problems: pd.Index) -> pd.DataFrame:
    """A row for each of the `problems`. The paper's may be given by their numbers or by their names."""
    if problems.name == "problem" and "instance" in runs:
        known = known.rename(index=dict(zip(runs["instance"], runs["problem"], strict=True)))
    known = known.reindex(index=problems, columns=known.columns.union(["best", "bound"]))
    if len(lacking := problems[~known["best"].gt(0)]):
        raise InputError(f"`known` needs a `best` above 0 for each problem, and has none for {lacking[0]}")
    return known


def _range_text(above: pd.Series) -> str:
    ends = " to ".join(dict.fromkeys(f"{end:.0f}" for end in (above.min(), above.max())))
    if above.isna().all():
        return "no line"
    return f"{ends}%, {above.isna().sum()} with no line" if above.hasnans else f"{ends}%"
