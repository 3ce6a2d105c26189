"""Figures 2 to 10: each algorithm's minimum, maximum and mean objective, six problems at a time."""

import math
from collections.abc import Collection, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from ualbp.errors import InputError
from ualbp.formats import published
from ualbp.plots.footer import footnote
from ualbp.plots.palette import BLUE, GREY, PALE, VERMILION, tint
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
from ualbp.study.conditions import follows_paper
from ualbp.study.summary import STATISTIC_NAMES, summary

GROUPS = (range(1, 7), range(7, 13), range(13, 19))
_TIE = 1e-7  # Per cent; equal lines may differ by rounding.
_MOST_WRITTEN = 40  # Rows of a heat map that have room for their numbers.
_SCALE_ROWS, _TITLE_ROWS = 1.7, 1.3  # The room under and over a panel, in rows of algorithms.
_BEST: dict[str, Any] = {"marker": "o", "color": BLUE, "markersize": 6.5, "linestyle": "none"}
_OTHER: dict[str, Any] = _BEST | {"markerfacecolor": "white", "markersize": 4}
_SPREAD: dict[str, Any] = {"color": tint(BLUE, 0.6), "linewidth": 1.6}
_PAPER: dict[str, Any] = {"marker": "|", "color": VERMILION, "markersize": 9, "mew": 1.4, "linestyle": "none"}
_TITLE: dict[str, Any] = {"y": 1, "fontsize": "medium", "pad": 2}


class _Scores(NamedTuple):
    """All that the panels show. The frames have a row for each problem and a column for each algorithm."""

    statistic: str
    unit: str  # Of all but `best`.
    best: pd.Series
    ours: pd.DataFrame
    spread: list[pd.DataFrame]  # The best and the worst run, where `ours` are means of several.
    paper: pd.DataFrame  # Blank unless the runs follow the paper's protocol.

    @property
    def limits(self) -> tuple[float, float]:
        """The paper's hyper-heuristics are tens of per cent off, and would squeeze the rest into one spot."""
        shown = pd.concat([self.ours, *self.spread, self.paper.filter(regex="^(?!hyper)")])
        low, high = shown.min(axis=None), max(1.0, shown.max(axis=None))
        overflow = self.paper.gt(high).any(axis=None)
        return low - 0.06 * (high - low), high + (0.22 if overflow else 0.06) * (high - low)


def objectives(runs: pd.DataFrame, statistic: str = "mean", ax: Axes | None = None) -> Axes:
    """Draw each algorithm's objective on each problem, as the paper's Figures 2 to 10 do.

    Each problem has a panel, and all panels share one scale: per cent above the problem's best algorithm.
    A mean is drawn on the range from its best run to its worst. If the runs follow the paper's protocol,
    the paper's values are marked too, in per cent above its own best.

    Parameters
    ----------
    runs : DataFrame
        A row for each run, as `compare` or `stored_runs` gives it.
    statistic : {"mean", "min", "max"}
        How the runs of an algorithm on a problem are summed up.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes
        The panels are its `child_axes`.

    Raises
    ------
    InputError
        If there are no runs, or `tables.summary` would refuse them.

    Examples
    --------
    >>> import ualbp
    >>> len(objectives(ualbp.stored_runs().query("problem <= 2")).child_axes)
    2
    """
    return _draw(_scores(runs, statistic), runs, ax)


def above_best(runs: pd.DataFrame, statistic: str = "mean", ax: Axes | None = None) -> Axes:
    """Draw the same picture as `objectives`. Earlier releases gave its scale this separate name.

    Parameters
    ----------
    runs : DataFrame
        A row for each run, as `compare` or `stored_runs` gives it.
    statistic : {"mean", "min", "max"}
        How the runs of an algorithm on a problem are summed up.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        If there are no runs, or `tables.summary` would refuse them.
    """
    return objectives(runs, statistic, ax)


def paper_figures(
    runs: pd.DataFrame, percent: bool = False, statistics: Collection[str] = ("min", "max", "mean")
) -> Iterator[tuple[str, Axes]]:
    """Draw the paper's Figures 2 to 10 with `objectives`. The three figures of a statistic share a scale.

    Parameters
    ----------
    runs : DataFrame
        Runs with a `problem` number, as `stored_runs` or a `Protocol` gives them.
    percent : bool
        True adds "_percent" to the names, as earlier releases did. The pictures are in per cent either way.
    statistics : collection of {"min", "max", "mean"}
        Which figures to draw. They keep the paper's numbers.

    Yields
    ------
    name : str
        A file name, such as "fig08_mean_sp1-6". A figure with none of its problems is left out.
    ax : Axes
        The picture.

    Raises
    ------
    InputError
        If a run has no problem number, a statistic is unknown, or `tables.summary` would refuse the runs.
    """
    if "problem" not in runs or runs["problem"].isna().any():
        raise InputError(
            "the paper's figures need each run's `problem` number, as a Protocol gives it; "
            "`objectives` draws runs on any instances"
        )
    statistics = [statistics] if isinstance(statistics, str) else statistics
    if not set(statistics) <= set(STATISTIC_NAMES):
        raise InputError(f"the statistics must be among 'min', 'max' and 'mean', not {statistics!r}")
    for place, statistic in enumerate(("min", "max", "mean")):
        if statistic not in statistics or runs.empty:
            continue
        scores = _scores(runs, statistic)  # Of all problems, so that the three figures share their scale.
        for number, group in enumerate(GROUPS, 2 + place * len(GROUPS)):
            if len(own := runs[runs["problem"].isin(group)]):
                name = f"fig{number:02}_{STATISTIC_NAMES[statistic]}_sp{group[0]}-{group[-1]}"
                best = scores.best[scores.best.index.isin(group)].sort_index()
                yield name + "_percent" * percent, _draw(scores._replace(best=best), own)


@styled
def overview(runs: pd.DataFrame, statistic: str = "mean") -> Axes:
    """What fits one screen: `objectives` for up to six problems, and for more the same as a heat map."""
    import seaborn  # Slow to load.

    scores = _scores(runs, statistic)
    count, word = len(scores.ours), STATISTIC_NAMES[statistic]
    if count <= len(GROUPS[0]):
        return _draw(scores, runs)
    row_label = "SP{}".format if scores.ours.index.name == "problem" else shorten
    cells = scores.ours.rename(index=row_label, columns=algorithm_label).rename_axis(index=None)
    ax, written = new_axes(height=1.2 + 0.19 * min(count, _MOST_WRITTEN)), count <= _MOST_WRITTEN
    seaborn.heatmap(cells, annot=written, fmt=".1f", cmap="Blues", cbar=not written, xticklabels=True, ax=ax)
    for text in ax.texts:
        text.set_in_layout(False)  # Measuring each would double the time to draw.
    ax.xaxis.tick_top()
    ax.tick_params(length=0, labelrotation=0)
    ax.set_title(f"{word.capitalize()} objective, above the problem's best" + " (%)" * bool(scores.unit))
    return footnote(ax, runs)


def _scores(runs: pd.DataFrame, statistic: str) -> _Scores:
    if runs.empty:
        raise InputError("there are no runs to draw")
    values = summary(runs, statistic)
    best = values.min(axis="columns")
    ends = [summary(runs, end) for end in ("min", "max") if statistic == "mean" and len(runs) > values.size]
    unit, scale = ("%", 100 / best) if best.gt(0).all() else ("", 1)  # There is no per cent of nothing.
    ours, *spread = (each.sub(best, axis="index").mul(scale, axis="index") for each in (values, *ends))
    paper = published.objectives(statistic) if unit and follows_paper(runs) else pd.DataFrame(dtype=float)
    paper = paper.reindex(index=values.index, columns=values.columns)
    paper = 100 * (paper.div(paper.min(axis="columns"), axis="index") - 1)
    return _Scores(statistic, unit, best, ours, spread, paper)


@styled
def _draw(scores: _Scores, runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """A panel for each problem that `scores.best` has."""
    problems, word, limits = scores.best.index, STATISTIC_NAMES[scores.statistic], scores.limits
    titles = [_panel_title(scores, name) for name in problems]
    ax, panels = _panels(scores.ours.loc[problems], ax, title_lines=1 + titles[0].count("\n"))
    for panel, name, title in zip(panels, problems, titles, strict=True):
        panel.set_title(title, **_TITLE)
        panel.set_xlim(limits)
        _mark(panel, scores, name)
        _mark_paper(panel, scores.paper.loc[name].to_numpy())
    ax.set_title(f"{word.capitalize()} objective; lower is better")
    ax.set_xlabel(f"Above the problem's best {word}" + " (%)" * bool(scores.unit))
    key = {"best": _BEST, "others": _OTHER} | ({"best to worst run": _SPREAD} if scores.spread else {})
    beside = bool(scores.paper.notna().any(axis=None))
    key |= {"paper, above its best": _PAPER} if beside else {}
    legend_below(ax, [Line2D([], [], label=label, **style) for label, style in key.items()])
    footnote(ax, runs)
    return footnote(ax, published.CAVEAT) if beside else ax


def _panels(values: pd.DataFrame, ax: Axes | None, title_lines: int) -> tuple[Axes, list[Axes]]:
    """A panel for each problem, inside axes that name the algorithms."""
    own_figure, ax, count = ax is None, new_axes(ax), len(values.columns)
    ax.set(xticks=[], frame_on=False)
    ax.tick_params(length=0)
    panels = [ax.inset_axes((0, 0, 1, 1), in_layout=False) for _ in values.index]
    for panel in panels:
        panel.set(ylim=(count - 0.5, -0.5), yticks=[], autoscale_on=False)
        panel.hlines(range(count), 0, 1, transform=panel.get_yaxis_transform(), color=PALE, lw=0.5, zorder=1)
        panel.yaxis.set_visible(False)
        panel.spines["left"].set_visible(False)
        panel.tick_params(length=2, pad=1.5)
        panel.locator_params(axis="x", nbins=7, steps=[1, 2, 5, 10])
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
        lines = 1.25 * bands * band + (14 if narrow else 10)
        figure_of(ax).set_figheight(min(lines * medium.font_size / 72, medium.most_height))


def _locate(ax: Axes, box: Bbox, *_: Any) -> Bbox:
    return box.transformed(ax.transData - ax.figure.transSubfigure)


def _mark(panel: Axes, scores: _Scores, problem: Any) -> None:
    """A mark for each algorithm, on the range of its runs. The best has a shaded row."""
    at = scores.ours.loc[problem].to_numpy()
    best, rows = at <= _TIE, np.arange(len(at))
    for winner in rows[best]:
        panel.axhspan(winner - 0.5, winner + 0.5, color=tint(BLUE, 0.15), linewidth=0, zorder=0)
    panel.axvline(0, color=GREY, linewidth=0.4, zorder=1)
    if scores.spread:
        panel.hlines(rows, *(end.loc[problem] for end in scores.spread), label="spread", **_SPREAD)
    panel.plot(at[best], rows[best], label="best", **_BEST)
    panel.plot(at[~best], rows[~best], label="others", **_OTHER)


def _mark_paper(panel: Axes, at: np.ndarray) -> None:
    """A value beyond the scale is written at its end."""
    edge, rows = panel.get_xlim()[1], np.arange(len(at))
    panel.plot(at, rows, label="paper", **_PAPER)
    for row in rows[at > edge]:
        panel.text(edge, row, f"{at[row]:.0f}→", color=VERMILION, ha="right", va="center_baseline")


def _panel_title(scores: _Scores, problem: Any) -> str:
    names = scores.ours.columns[scores.ours.loc[problem] <= _TIE]
    winner = shorten(algorithm_label(names[0]), 12) if len(names) == 1 else f"{len(names)} tied"
    head = f"SP{problem}:" if scores.ours.index.name == "problem" else f"{shorten(problem, 24)}\nbest:"
    return f"{head} {winner}\n0{scores.unit} = {amount(scores.best[problem], 4)}"
