"""Pictures of how algorithms compare across problems."""

import math
from collections.abc import Iterable
from string import ascii_lowercase
from typing import Any, cast

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ualbp.errors import InputError
from ualbp.methods import LABELS
from ualbp.plots.footer import footnote
from ualbp.plots.palette import BLUE, GREY, INK, PALE, algorithm_styles, tint
from ualbp.plots.theme import FONT_SIZE, MEDIA, algorithm_label, legend_below, new_axes, shorten, styled
from ualbp.study.long_form import is_long, require_frame
from ualbp.study.scores import as_scores, score_table
from ualbp.study.summary import as_runs, printed_names

_LABEL: dict[str, Any] = {"textcoords": "offset points", "va": "center_baseline"}


@styled
def critical_difference(scores: pd.DataFrame, ax: Axes | None = None, title: str = "") -> Axes:
    """Draw the algorithms' mean ranks, and which of them the pairwise tests can tell apart.

    Two algorithms share a letter if and only if `statistics.pairwise` finds no difference between them.

    Parameters
    ----------
    scores : DataFrame
        A frame of runs, whose means are then compared. Or a table with a row for each problem and a column
        for each algorithm, as `statistics.score_table` gives it.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    title : str
        Replaces the title that explains the letters.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        With fewer than 2 algorithms, or runs that `tables.summary` would refuse.
    """
    from ualbp.study import pairs, statistics  # Slow to load, and only two pictures need it.

    runs = as_runs(scores) if is_long(require_frame(scores)) else None
    scores = as_scores(scores if runs is None else runs)
    ranks, groups = statistics.mean_ranks(scores), statistics.tied_groups(scores)
    count, rows = len(ranks), np.arange(len(ranks))
    alone = [[name] for name in ranks.index if not any(name in group for group in groups)]
    groups = sorted(groups + alone, key=lambda group: sorted(map(ranks.index.get_loc, group)))
    ax = new_axes(ax, height=1.4 + 0.2 * count)
    ax.hlines(rows, 1, ranks, color=tint(BLUE, 0.5))
    ax.plot(ranks, rows, "o", color=BLUE)
    for row, rank in enumerate(ranks):
        ax.annotate(f"{rank:.1f}", (rank, row), (5, 0), **_LABEL)
    # A bar along the axis of ranks could not skip an algorithm, and a group sometimes does.
    step = count * min(0.09, 0.8 / len(groups))
    for column, group in enumerate(groups):
        x, letter = 1.12 * count + step * (column + 0.5), ascii_lowercase[column % 26] * (1 + column // 26)
        members = rows[ranks.index.isin(group)]
        ax.bar(x, 1, 0.7 * step, members - 0.5, color=PALE, linewidth=0)
        for row in members:
            ax.text(x, row, letter, ha="center", va="center", gid="group")
    ax.set_yticks(rows, _labels(ranks.index))
    ax.set(xlim=(0.8, x + step / 2), ylim=(count - 0.4, -0.6), xticks=rows + 1)
    ax.set_xlabel(f"Mean rank on {len(scores)} problems (1 is best)")
    ax.spines["bottom"].set_bounds(0.8, count)
    ax.set_title(title or "Algorithms that share a letter do not differ significantly")
    scale = "" if pairs.has_ratios(scores) else " on its differences"
    footnote(
        ax, f"Wilcoxon's signed-rank test of each pair{scale}, with Holm's correction, at {pairs.ALPHA}."
    )
    footnote(ax, pairs.too_few_problems(len(scores), math.comb(count, 2)))
    return ax if runs is None else footnote(ax, runs)


@styled
def deviation_boxes(runs: pd.DataFrame, ax: Axes | None = None, title: str = "") -> Axes:
    """Draw how far each algorithm's mean is above the best run on a problem, with a dot for each problem.

    Parameters
    ----------
    runs : DataFrame
        Results in either form that `tables.summary` takes.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    title : str
        The title of the picture.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        If `tables.summary` would refuse the runs.
    """
    import seaborn

    runs = as_runs(runs)
    best = runs.groupby("instance", sort=False)["objective"].transform("min")
    in_percent = best.dropna().gt(0).all()  # There is no per cent of nothing.
    above = (runs["objective"] - best) * (100 / best if in_percent else 1)
    deviations = score_table(runs.assign(above=above), values="above").replace(np.inf, np.nan)
    deviations = deviations[deviations.median().sort_values(kind="stable").index]
    ax, rows = new_axes(ax, height=1.2 + 0.3 * deviations.shape[1]), range(deviations.shape[1])
    colours = {name: style["color"] for name, style in algorithm_styles(deviations).items()}
    seaborn.swarmplot(deviations, orient="h", palette=colours, size=3, warn_thresh=1, ax=ax)
    # Seaborn 0.13 draws its boxes with an argument that Matplotlib 3.13 removes.
    samples = [values.dropna() for _, values in deviations.items()]
    ax.boxplot(samples, orientation="horizontal", positions=rows, widths=0.65, showfliers=False)
    plt.setp(ax.lines, color=GREY)
    ax.set_yticks(rows, _labels(deviations))
    unit = " (%)" if in_percent else ""
    ax.set(xlabel=f"Mean above the best run on the problem{unit}; a dot is one problem", title=title)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.grid(axis="x")
    if deviations.isna().any(axis=None):
        footnote(ax, "An algorithm has no dot for a problem on which one of its runs found no line.")
    return footnote(ax, runs)


def _labels(algorithms: Iterable[str]) -> list[str]:
    names = printed_names(algorithms)
    return [
        name if name in LABELS and label == name else algorithm_label(name) for name, label in names.items()
    ]


@styled
def effect_intervals(effects: pd.DataFrame, ax: Axes | None = None, title: str = "") -> Axes:
    """Draw how much each variant changes each algorithm's objective, as a forest plot.

    Parameters
    ----------
    effects : DataFrame
        A row for each `variant` and `algorithm`, with the `effect` in per cent, and the `low` and `high` end
        of its 95% interval.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    title : str
        The title of the picture.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        If there are no rows.
    """
    if effects.empty:
        raise InputError("there are no effects to draw")
    variants = effects.groupby("variant", sort=False, observed=True)
    # Each variant has a heading in the row above its algorithms.
    effects = effects.assign(block=variants.ngroup()).sort_values("block", kind="stable")
    rows = np.arange(len(effects)) + 1.4 * effects["block"].to_numpy()
    ax = new_axes(ax, height=1.5 + 0.135 * (rows[-1] + 2))
    for row, variant in pd.Series(effects["variant"].array, rows).drop_duplicates().items():
        heading, top = shorten(variant, 60), cast(float, row) - 1.1
        ax.axhspan(top - 0.5, top + 0.5, color=PALE, linewidth=0, zorder=2)
        ax.text(0.01, top, heading, transform=ax.get_yaxis_transform(), weight="bold", va="center_baseline")
    ax.hlines(rows, effects["low"], effects["high"], color=BLUE)
    clear = (effects["low"].gt(0) | effects["high"].lt(0)).to_numpy()
    for chosen, fill, label in ((clear, BLUE, "interval excludes 0"), (~clear, "white", "includes 0")):
        ax.plot(effects["effect"][chosen], rows[chosen], "o", color=BLUE, markerfacecolor=fill, label=label)
    for row, effect in zip(rows, effects["effect"], strict=True):
        text = f"{round(effect, 1) + 0:+.1f}%".replace("-", "−")
        ax.annotate(text, (1, row), (-2, 0), xycoords=("axes fraction", "data"), ha="right", **_LABEL)
    ax.axvline(0, color=INK, linewidth=0.6, zorder=1.8)
    low, high = ax.get_xlim()
    ax.set_yticks(rows, map(algorithm_label, effects["algorithm"]))
    ax.set(xlim=(low, high + 0.16 * (high - low)), ylim=(rows[-1] + 0.8, -1.6), title=title)
    ax.set_xlabel("Change in mean objective (%), with its 95% interval; below 0 is better")
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x")
    legend_below(ax)
    return ax


@styled
def convergence_bands(bands: pd.DataFrame, title: str = "") -> Figure:
    """Draw each algorithm's progress, as the median and the quartiles across problems.

    Parameters
    ----------
    bands : DataFrame
        As `statistics.convergence_bands` gives it.
    title : str
        The title of the picture.

    Returns
    -------
    Figure
        Each algorithm has a panel, with the medians of the others behind it.
    """
    styles = algorithm_styles(bands["algorithm"])
    columns = 3 if len(styles) in (5, 6, 9) else min(len(styles), 4)
    rows = math.ceil(len(styles) / columns)
    size = MEDIA["double"].width, 0.7 + 1.7 * rows
    figure, panels = plt.subplots(rows, columns, figsize=size, sharex=True, sharey=True, squeeze=False)
    medians = bands.pivot(index="evaluations", columns="algorithm", values="median")
    for ax, (name, style) in zip(panels.flat, styles.items(), strict=False):
        band, colour = bands[bands["algorithm"] == name], style["color"]
        ax.fill_between(band["evaluations"], band["low"], band["high"], color=tint(colour, 0.25), lw=0)
        ax.plot(medians.index, medians.to_numpy(), color=GREY, linewidth=0.3)
        ax.plot(band["evaluations"], band["median"], color=colour, linewidth=1.8)
        ax.set(xscale="log", title=algorithm_label(name))
        ax.grid(axis="y")
    for ax in panels.flat[len(styles) :]:
        ax.set_visible(False)
    for ax in panels.flat[len(styles) - columns : len(styles)]:  # The lowest of each column.
        ax.set_xlabel("Evaluations", visible=True)
        ax.tick_params(labelbottom=True)
    panels[0, 0].set_ylim(bottom=0)
    panels[0, 0].xaxis.set_major_locator(LogLocator(base=100))
    figure.suptitle(title)
    figure.supylabel("Above the best run (%)", fontsize=FONT_SIZE)
    return figure
