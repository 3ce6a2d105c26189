"""Figures 2 to 10: each algorithm's minimum, maximum and mean objective, six problems at a time."""

import math
from collections.abc import Collection, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from ualbp.errors import InputError
from ualbp.formats import published
from ualbp.plots.footer import footnote
from ualbp.plots.palette import BLUE, PALE, VERMILION, tint
from ualbp.plots.theme import (
    Medium,
    algorithm_label,
    amount,
    figure_of,
    legend_below,
    medium_of,
    new_axes,
    on_restyle,
    shorten,
    styled,
    width_share,
)
from ualbp.study.summary import STATISTIC_NAMES, summary

GROUPS = (range(1, 7), range(7, 13), range(13, 19))
_TIE = 1e-9  # Relative; equal lines may differ by rounding.
_SCALE_ROWS, _TITLE_ROWS = 1.7, 1.3  # The room under and over a panel, in rows of algorithms.
_BEST: dict[str, Any] = {"marker": "o", "color": BLUE, "markersize": 6.5, "linestyle": "none"}
_OTHER: dict[str, Any] = _BEST | {"markerfacecolor": "white", "markersize": 4}
_TITLE: dict[str, Any] = {"y": 1, "fontsize": "medium", "weight": "bold", "pad": 2}
_PAPER: dict[str, Any] = {"marker": "|", "color": VERMILION, "markersize": 9, "mew": 1.4, "linestyle": "none"}


@styled
def objectives(runs: pd.DataFrame, statistic: str = "mean", ax: Axes | None = None) -> Axes:
    """The "min", "max" or "mean" objective of each algorithm, from a frame of runs.

    Each problem has a panel, in `child_axes`, whose scale runs from its best value to its worst.
    """
    values = _values(runs, statistic)
    ax, panels = _panels(values, ax, title_lines=_title_lines(values))
    for panel, (name, row) in zip(panels, values.iterrows(), strict=True):
        _mark(panel, row)
        panel.set_title(_panel_title(values, name), **_TITLE)
        ends = [row.min()] if _is_best(row).all() else [row.min(), row.max()]
        span = ends[-1] - ends[0] or abs(ends[0]) or 1
        panel.set_xlim(ends[0] - 0.12 * span, ends[0] + 1.12 * span)
        panel.set_xticks(ends, _told_apart(ends))
        for label, side in zip(panel.get_xticklabels(), ("left", "right"), strict=False):
            label.set(ha=side)
    ax.set_title(f"{STATISTIC_NAMES[statistic].capitalize()} objective; lower is better")
    _key(ax, {"best on the problem": _BEST, "others": _OTHER})
    return footnote(ax, runs)


@styled
def above_best(runs: pd.DataFrame, statistic: str = "mean", ax: Axes | None = None) -> Axes:
    """As `objectives`, in per cent above each problem's best algorithm, on one scale for all panels.

    Runs with the paper's `problem` numbers get its Table 5, 6 or 7 beside them, above its own best.
    """
    values = _values(runs, statistic)
    if not values.gt(0).all(axis=None):
        raise InputError("per cent above the best needs objectives above 0")
    paper = published.objectives(statistic) if values.index.name == "problem" else pd.DataFrame()
    paper = paper.reindex(index=values.index, columns=values.columns)
    beside = bool(paper.notna().any(axis=None))
    ours, theirs = (100 * (each.div(each.min(axis="columns"), axis="index") - 1) for each in (values, paper))
    most = max(1.0, pd.concat([ours, theirs]).max(axis=None))
    ax, panels = _panels(values, ax, title_lines=_title_lines(values) + beside)
    for panel, (name, row) in zip(panels, values.iterrows(), strict=True):
        title = _panel_title(values, name)
        _mark(panel, row, ours.loc[name])
        if paper.loc[name].notna().any():
            panel.plot(theirs.loc[name], range(len(row)), label="paper", **_PAPER)
            title += f"\npaper: {_winners(paper.loc[name])}"
        panel.set_title(title, **_TITLE)
        # A few algorithms are tens of per cent off, and would squeeze the close race into one spot.
        panel.set_xscale("symlog", linthresh=1, linscale=0.6)
        ticks = [0, *(tick for tick in (1, 3, 10, 30, 100, 1000) if tick <= 1.4 * most)]
        panel.set_xticks(ticks, [f"{tick}" for tick in ticks])
        panel.set_xlim(-0.35, 1.4 * most)
    ax.set_title(f"{STATISTIC_NAMES[statistic].capitalize()} objective, % above the best (log from 1%)")
    _key(ax, {"our best": _BEST, "our others": _OTHER} | ({"the paper's": _PAPER} if beside else {}))
    footnote(ax, runs)
    return footnote(ax, published.CAVEAT) if beside else ax


def paper_figures(
    runs: pd.DataFrame, percent: bool = False, statistics: Collection[str] = ("min", "max", "mean")
) -> Iterator[tuple[str, Axes]]:
    """Each figure's file name and axes, from a `Protocol`'s runs. One with no problem run is left out.

    With `percent` they are drawn by `above_best`, and their names end in "_percent". `statistics`
    picks among the three, and the figures keep their numbers.
    """
    if "problem" not in runs or runs["problem"].isna().any():
        raise InputError(
            "the paper's figures need each run's `problem` number, as a Protocol gives it; "
            "`objectives` draws runs on any instances"
        )
    statistics = [statistics] if isinstance(statistics, str) else statistics
    if not set(statistics) <= set(STATISTIC_NAMES):
        raise InputError(f"the statistics must be among 'min', 'max' and 'mean', not {statistics!r}")
    draw, ending = (above_best, "_percent") if percent else (objectives, "")
    for number, (statistic, group) in enumerate(product(("min", "max", "mean"), GROUPS), 2):
        own = runs[runs["problem"].isin(group)].sort_values("problem", kind="stable")
        if statistic in statistics and not own.empty:
            name = f"fig{number:02}_{STATISTIC_NAMES[statistic]}_sp{group[0]}-{group[-1]}{ending}"
            yield name, draw(own, statistic)


def _values(runs: pd.DataFrame, statistic: str) -> pd.DataFrame:
    if runs.empty:
        raise InputError("there are no runs to draw")
    return summary(runs, statistic)


def _panels(values: pd.DataFrame, ax: Axes | None, title_lines: int) -> tuple[Axes, list[Axes]]:
    """A panel for each problem, inside axes that name the algorithms."""
    own_figure, ax, count = ax is None, new_axes(ax), len(values.columns)
    ax.set(xticks=[], frame_on=False)
    ax.tick_params(length=0)
    panels = [ax.inset_axes((0, 0, 1, 1), in_layout=False) for _ in values.index]
    for panel in panels:
        panel.set(ylim=(count - 0.5, -0.5), yticks=[])
        panel.hlines(range(count), 0, 1, transform=panel.get_yaxis_transform(), color=PALE, lw=0.5, zorder=1)
        panel.yaxis.set_visible(False)
        panel.spines["left"].set_visible(False)
        panel.tick_params(length=2, pad=1.5)
    names = [algorithm_label(name) for name in values.columns]
    arrange = partial(_arrange, panels, names, _TITLE_ROWS + title_lines - 1, own_figure)
    on_restyle(ax, arrange)
    arrange(ax, medium_of(ax))
    return ax, panels


def _arrange(
    panels: list[Axes], names: list[str], over: float, own_figure: bool, ax: Axes, medium: Medium
) -> None:
    """Lay the panels out in bands. `ax` counts in panels across, and in rows of algorithms from the top."""
    narrow = medium.width * width_share(ax) < 5
    columns = min(len(panels), 2 if narrow else 3)
    bands, band = math.ceil(len(panels) / columns), over + len(names) + _SCALE_ROWS
    ax.set(xlim=(0, columns), ylim=(-bands * band, 0))
    rows = [-(place * band + over + row + 0.5) for place in range(bands) for row in range(len(names))]
    ax.set_yticks(rows, names * bands)
    for place, panel in enumerate(panels):
        bottom = -(place // columns * band + over + len(names))
        box = Bbox.from_bounds(place % columns + 0.01, bottom, 0.92, len(names))
        panel.set_axes_locator(partial(_locate, ax, box))
    if own_figure:  # Rows keep their height. The title, key and footer take more lines in a column.
        lines = 1.25 * bands * band + (10 if narrow else 8)
        figure_of(ax).set_figheight(min(lines * medium.font_size / 72, medium.most_height))


def _locate(ax: Axes, box: Bbox, *_: Any) -> Bbox:
    return box.transformed(ax.transData - ax.figure.transSubfigure)


def _mark(panel: Axes, row: pd.Series, places: pd.Series | None = None) -> None:
    """A mark for each algorithm, at its value or else at `places`. The best has a shaded row."""
    best, rows = _is_best(row).to_numpy(), np.arange(len(row))
    at = (row if places is None else places).to_numpy()
    for winner in rows[best]:
        panel.axhspan(winner - 0.5, winner + 0.5, color=tint(BLUE, 0.2), linewidth=0, zorder=0)
    panel.plot(at[best], rows[best], label="best", **_BEST)
    panel.plot(at[~best], rows[~best], label="others", **_OTHER)


def _is_best(row: pd.Series) -> pd.Series:
    return row <= row.min() * (1 + _TIE)


def _winners(row: pd.Series) -> str:
    names = row.index[_is_best(row)]
    return shorten(algorithm_label(names[0]), 12) if len(names) == 1 else f"{len(names)} tied"


def _panel_title(values: pd.DataFrame, name: Any) -> str:
    winners = _winners(values.loc[name])
    return f"SP{name}: {winners}" if _title_lines(values) == 1 else f"{shorten(name, 18)}\nbest: {winners}"


def _title_lines(values: pd.DataFrame) -> int:
    """A problem's number leaves room for its winner, and an instance's name does not."""
    return 1 if values.index.name == "problem" else 2


def _told_apart(ends: list[float]) -> list[str]:
    """The numbers to four digits, or to as many more as it takes for them to differ."""
    texts = ([amount(end, digits) for end in ends] for digits in range(4, 13))
    return next(each for each in texts if len(set(each)) == len(ends))


def _key(ax: Axes, styles: dict[str, dict[str, Any]]) -> None:
    legend_below(ax, [Line2D([], [], label=label, **style) for label, style in styles.items()])
