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
from ualbp.formats.paper_problems import identify
from ualbp.plots.bars import grouped_bars
from ualbp.plots.footer import footnote
from ualbp.plots.palette import BLUE, GREY, PALE, VERMILION, tint
from ualbp.plots.theme import (
    Medium,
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
from ualbp.study.summary import STATISTIC_NAMES, as_runs, measure, printed_names, summary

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
    labels: dict[str, str]  # Of the algorithms.
    best: pd.Series
    ours: pd.DataFrame
    spread: list[pd.DataFrame]  # The best and the worst run, where `ours` are means of several.
    paper: pd.DataFrame  # Blank unless the runs follow the paper's protocol.

    @property
    def in_unit(self) -> str:
        return f" ({self.unit})" if self.unit else ""

    @property
    def limits(self) -> tuple[float, float]:
        """The paper's hyper-heuristics are tens of per cent off, and would squeeze the rest into one spot."""
        shown = pd.concat([self.ours, *self.spread, self.paper.filter(regex="^(?!hyper)")]).fillna(0)
        low, high = shown.min(axis=None), shown.max(axis=None)
        high = max(1.0, high) if self.unit else high or 1.0
        overflow = self.paper.gt(high).any(axis=None)
        return low - 0.06 * (high - low), high + (0.22 if overflow else 0.06) * (high - low)


def objectives(
    runs: pd.DataFrame,
    statistic: str = "mean",
    ax: Axes | None = None,
    *,
    bars: bool = False,
    paper: bool = True,
) -> Axes:
    """Draw each algorithm's objective on each problem, as the paper's Figures 2 to 10 do.

    Each problem has a panel, and all panels share one scale: per cent above the problem's best algorithm.
    A mean is drawn on the range from its best run to its worst. If the runs follow the paper's protocol,
    the paper's values are marked too, in per cent above its own best. Runs that were given a number of
    stations are compared on their cycle time.

    Parameters
    ----------
    runs : DataFrame
        Runs or a wide table of results, as `tables.summary` takes them.
    statistic : {"mean", "min", "max"}
        How the runs of an algorithm on a problem are summed up.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    bars : bool
        True draws the objective's own values instead, as a group of bars for each problem. The paper's
        values belong to other instances, so they are not among them.
    paper : bool
        False leaves out the paper's values.

    Returns
    -------
    Axes
        The panels, if any, are its `child_axes`.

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
    runs = as_runs(runs)
    return grouped_bars(runs, statistic, ax) if bars else _draw(_scores(runs, statistic, paper), runs, ax)


def above_best(runs: pd.DataFrame, statistic: str = "mean", ax: Axes | None = None) -> Axes:
    """Draw the same picture as `objectives`, under another name.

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
    runs: pd.DataFrame,
    percent: bool = False,
    statistics: Collection[str] = ("min", "max", "mean"),
    *,
    bars: bool = False,
    paper: bool = True,
) -> Iterator[tuple[str, Axes]]:
    """Draw the paper's Figures 2 to 10 with `objectives`. In per cent, those of a statistic share a scale.

    Parameters
    ----------
    runs : DataFrame
        Runs on Table 3's problems, as `stored_runs` or a `Protocol` gives them, or a wide table of those.
    percent : bool
        True adds "_percent" to the names of the figures in per cent, and changes nothing else.
    statistics : collection of {"min", "max", "mean"}
        Which figures to draw. They keep the paper's numbers.
    bars : bool
        True draws the objective's own values as grouped bars, and adds "_bars" to the names.
    paper : bool
        False leaves out the paper's values.

    Yields
    ------
    name : str
        A file name, such as "fig08_mean_sp1-6". A figure with none of its problems is left out.
    ax : Axes
        The picture.

    Raises
    ------
    InputError
        If a run is on another instance, a statistic is unknown, or `tables.summary` would refuse the runs.
    """
    runs = _numbered(runs)
    statistics = [statistics] if isinstance(statistics, str) else statistics
    if not set(statistics) <= set(STATISTIC_NAMES):
        raise InputError(f"the statistics must be among 'min', 'max' and 'mean', not {statistics!r}")
    ending = "_bars" if bars else "_percent" if percent else ""
    for place, statistic in enumerate(("min", "max", "mean")):
        if statistic not in statistics or runs.empty:
            continue
        scores = _scores(runs, statistic, paper)  # Of all problems, so that three figures share a scale.
        for number, group in enumerate(GROUPS, 2 + place * len(GROUPS)):
            if len(own := runs[runs["problem"].isin(group)]):
                name = f"fig{number:02}_{STATISTIC_NAMES[statistic]}_sp{group[0]}-{group[-1]}{ending}"
                if bars:
                    yield name, grouped_bars(own.sort_values("problem", kind="stable"), statistic)
                else:
                    best = scores.best[scores.best.index.isin(group)].sort_index()
                    yield name, _draw(scores._replace(best=best), own)


def _numbered(runs: pd.DataFrame) -> pd.DataFrame:
    """Checked runs with their `problem` numbers, which results from elsewhere give only by their names."""
    runs = as_runs(runs) if len(runs) else runs.assign(problem=0)
    if "problem" in runs and runs["problem"].notna().all():
        return runs
    cases = runs.reindex(columns=["instance", "instance_digest"]).to_numpy()
    numbers = [place.number for case in cases if (place := identify(*case)) and place.table == 3]
    if len(numbers) < len(runs):
        raise InputError(
            "the paper's figures need each run's `problem` number, or the name of one of Table 3's problems, "
            "such as 'SP5-bundled'; `objectives` draws runs on any instances"
        )
    return runs.assign(problem=numbers)


@styled
def overview(runs: pd.DataFrame, statistic: str = "mean") -> Axes:
    """What fits one screen: `objectives` for up to six problems, and for more the same as a heat map."""
    import seaborn  # Slow to load.

    runs = as_runs(runs)
    scores = _scores(runs, statistic)
    count, word = len(scores.ours), STATISTIC_NAMES[statistic]
    if count <= len(GROUPS[0]):
        return _draw(scores, runs)
    row_label = "SP{}".format if scores.ours.index.name == "problem" else shorten
    cells = scores.ours.rename(index=row_label, columns=scores.labels).rename_axis(index=None)
    ax, written = new_axes(height=1.2 + 0.19 * min(count, _MOST_WRITTEN)), count <= _MOST_WRITTEN
    seaborn.heatmap(cells, annot=written, fmt=".1f", cmap="Blues", cbar=not written, xticklabels=True, ax=ax)
    for text in ax.texts:
        text.set_in_layout(False)  # Measuring each would double the time to draw.
    ax.xaxis.tick_top()
    ax.tick_params(length=0, labelrotation=0)
    ax.set_title(f"{word.capitalize()} {measure(runs)}, above the problem's best{scores.in_unit}")
    return footnote(ax, runs)


def _scores(runs: pd.DataFrame, statistic: str, beside: bool = True) -> _Scores:
    values = summary(runs, statistic)
    best = values.min(axis="columns")
    ends = [summary(runs, end) for end in ("min", "max") if statistic == "mean" and len(runs) > values.size]
    unit, scale = ("%", 100 / best) if not best.le(0).any() else ("", 1)  # No per cent of nothing.
    ours, *spread = (each.sub(best, axis="index").mul(scale, axis="index") for each in (values, *ends))
    beside = beside and bool(unit) and follows_paper(runs)
    paper = published.objectives(statistic) if beside else pd.DataFrame(dtype=float)
    paper = paper.reindex(index=values.index, columns=values.columns)
    paper = 100 * (paper.div(paper.min(axis="columns"), axis="index") - 1)
    labels = {name: shorten(label, 20) for name, label in printed_names(values.columns).items()}
    return _Scores(statistic, unit, labels, best, ours, spread, paper)


@styled
def _draw(scores: _Scores, runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """A panel for each problem that `scores.best` has."""
    problems, word, limits = scores.best.index, STATISTIC_NAMES[scores.statistic], scores.limits
    titles = [_panel_title(scores, name) for name in problems]
    ax, panels = _panels(len(problems), [*scores.labels.values()], ax, 1 + titles[0].count("\n"))
    for panel, name, title in zip(panels, problems, titles, strict=True):
        panel.set_title(title, **_TITLE)
        panel.set_xlim(limits)
        _mark(panel, scores, name)
        _mark_paper(panel, scores.paper.loc[name].to_numpy())
    ax.set_title(f"{word.capitalize()} {measure(runs)}; lower is better")
    ax.set_xlabel(f"Above the problem's best {word}{scores.in_unit}")
    key = {"best": _BEST, "others": _OTHER} | ({"best to worst run": _SPREAD} if scores.spread else {})
    beside = bool(scores.paper.notna().any(axis=None))
    key |= {"paper, above its best": _PAPER} if beside else {}
    legend_below(ax, [Line2D([], [], label=label, **style) for label, style in key.items()])
    footnote(ax, runs)
    return footnote(ax, published.CAVEAT) if beside else ax


def _panels(problems: int, names: list[str], ax: Axes | None, title_lines: int) -> tuple[Axes, list[Axes]]:
    """A panel for each problem, inside axes that name the algorithms."""
    own_figure, ax, count = ax is None, new_axes(ax), len(names)
    ax.set(xticks=[], frame_on=False)
    ax.tick_params(length=0)
    panels = [ax.inset_axes((0, 0, 1, 1), in_layout=False) for _ in range(problems)]
    for panel in panels:
        panel.set(ylim=(count - 0.5, -0.5), yticks=[], autoscale_on=False)
        panel.hlines(range(count), 0, 1, transform=panel.get_yaxis_transform(), color=PALE, lw=0.5, zorder=1)
        panel.yaxis.set_visible(False)
        panel.spines["left"].set_visible(False)
        panel.tick_params(length=2, pad=1.5)
        panel.locator_params(axis="x", nbins=7, steps=[1, 2, 5, 10])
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
    for row in rows[np.isnan(at)]:
        panel.text(0, row, " no line", color=GREY, va="center_baseline")


def _mark_paper(panel: Axes, at: np.ndarray) -> None:
    """A value beyond the scale is written at its end."""
    edge, rows = panel.get_xlim()[1], np.arange(len(at))
    panel.plot(at, rows, label="paper", **_PAPER)
    for row in rows[at > edge]:
        panel.text(edge, row, f"{at[row]:.0f}→", color=VERMILION, ha="right", va="center_baseline")


def _panel_title(scores: _Scores, problem: Any) -> str:
    names = scores.ours.columns[scores.ours.loc[problem] <= _TIE]
    winner = shorten(scores.labels[names[0]], 12) if len(names) == 1 else f"{len(names)} tied"
    head = f"SP{problem}:" if scores.ours.index.name == "problem" else f"{shorten(problem, 24)}\nbest:"
    if names.empty:
        return f"{head} none\n"
    return f"{head} {winner}\n0{scores.unit} = {amount(scores.best[problem], 4)}"
