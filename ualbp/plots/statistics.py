"""Pictures of how algorithms compare across problems."""

import math
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from ualbp.plots.footer import footnote
from ualbp.plots.palette import GREY, INK, algorithm_styles, tint
from ualbp.plots.theme import FONT_SIZE, MEDIA, algorithm_label, legend_below, new_axes, shorten, styled

_TIED: dict[str, Any] = {"color": INK, "linewidth": 2.5}


def _drawn_as(style: dict[str, Any], linestyle: str) -> dict[str, Any]:
    return {**style, "linestyle": linestyle}


@styled
def critical_difference(scores: pd.DataFrame, ax: Axes | None = None, title: str = "") -> Axes:
    """Mean ranks on one axis. A bar joins algorithms that the Holm-corrected tests cannot tell apart."""
    from ualbp.study import statistics  # Slow to load, and only two pictures need it.

    ranks, groups = statistics.mean_ranks(scores), statistics.tied_groups(scores)
    count, left = len(ranks), (len(ranks) + 1) // 2
    first_label = 0.45 * len(groups) + 1
    ax = new_axes(ax, height=1.1 + 0.2 * (first_label + left))
    styles, margin = algorithm_styles(scores), 0.3 * count
    for place, (name, rank) in enumerate(zip(ranks.index, ranks, strict=True)):
        on_left = place < left
        depth = first_label + (place if on_left else count - 1 - place)
        edge, style = (0.9 if on_left else count + 0.1), _drawn_as(styles[name], "-")
        ax.plot([rank, rank, edge], [0, depth, depth], markevery=[0], clip_on=False, zorder=3, **style)
        text = f"{algorithm_label(name)} {rank:.1f} " if on_left else f" {rank:.1f} {algorithm_label(name)}"
        ax.text(edge, depth, text, ha="right" if on_left else "left", va="center")
    for row, group in enumerate(groups):
        ends = ranks[group[0]] - 0.05, ranks[group[-1]] + 0.05
        ax.plot(ends, [0.6 + 0.45 * row] * 2, zorder=4, **_TIED)
    bottom = first_label + left - 0.4
    ax.set(xlim=(1 - margin, count + margin), ylim=(bottom, 0), xticks=range(1, count + 1), yticks=[])
    ax.set_xlabel(f"Mean rank on {len(scores)} problems (1 is best)")
    ax.xaxis.set_label_position("top")
    ax.xaxis.tick_top()
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.spines["top"].set(visible=True, bounds=(1, count))
    ax.set_title(title)
    legend_below(ax, [Line2D([], [], label="no significant difference", **_TIED)] * bool(groups))
    return ax


@styled
def deviation_boxes(runs: pd.DataFrame, ax: Axes | None = None, title: str = "") -> Axes:
    """How far each algorithm's mean is above the best run on a problem. A point is one problem."""
    from ualbp.study import statistics

    deviations = statistics.score_table(statistics.relative_deviation(runs), values="deviation")
    order = deviations.median().sort_values(kind="stable").index
    ax, styles = new_axes(ax, height=1.2 + 0.3 * len(order)), algorithm_styles(deviations)
    ax.boxplot(
        deviations[order].to_numpy(),
        orientation="horizontal",
        positions=range(len(order)),
        widths=0.65,
        showfliers=False,
        medianprops={"color": INK, "linewidth": 1.5},
        **{part: {"color": GREY} for part in ("boxprops", "whiskerprops", "capprops")},  # type: ignore[arg-type]
    )
    spread = np.linspace(-0.22, 0.22, len(deviations))
    for row, name in enumerate(order):
        ax.plot(deviations[name], row + spread, markersize=3, **_drawn_as(styles[name], "none"))
    ax.set_yticks(range(len(order)), map(algorithm_label, order))
    ax.set(xlabel="Mean above the best run on the problem (%)", ylim=(len(order) - 0.5, -0.5), title=title)
    ax.grid(axis="x")
    return footnote(ax, runs)


@styled
def effect_intervals(effects: pd.DataFrame, ax: Axes | None = None, title: str = "") -> Axes:
    """Effects with their intervals, from columns `algorithm`, `effect`, `low`, `high` and `variant`.

    Each variant is a row of the picture, with a mark for each algorithm.
    """
    variants, styles = list(effects["variant"].unique()), algorithm_styles(effects["algorithm"])
    ax = new_axes(ax, height=1.4 + 0.1 * len(effects) + 0.15 * len(variants))
    row, centres = 0.0, []
    for variant in variants:
        rows = effects[effects["variant"] == variant]
        centres.append(row + (len(rows) - 1) / 2)
        for one in rows.itertuples():
            style = styles[str(one.algorithm)]
            ax.plot([one.low, one.high], [row, row], color=style["color"])
            ax.plot(one.effect, row, **_drawn_as(style, "none"))
            row += 1
        ax.axhline(row + 0.25, color=GREY, linewidth=0.4)
        row += 1.5
    ax.axvline(0, color=INK, linewidth=0.6)
    ax.set_yticks(centres, [shorten(variant) for variant in variants])
    ax.set(xlabel="Change in objective (%), 95% interval", ylim=(row - 1.25, -1.25), title=title)
    ax.grid(axis="x")
    marks = [
        Line2D([], [], label=algorithm_label(name), **_drawn_as(style, "-")) for name, style in styles.items()
    ]
    legend_below(ax, marks)
    return ax


@styled
def convergence_bands(bands: pd.DataFrame, title: str = "") -> Figure:
    """Each algorithm's median and quartiles across problems, from `statistics.convergence_bands`.

    Bands on one Axes would hide each other, so each has a panel, with the others' medians behind it.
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
