"""Figure 1: the main effects of an algorithm's parameters on the signal-to-noise ratio."""

import textwrap
from numbers import Real
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.text import Text

from ualbp.plots.palette import BLUE, GREY, PALE, VERMILION
from ualbp.plots.theme import Medium, legend_below, new_axes, on_restyle, shorten, styled, width_share
from ualbp.study.taguchi import SIGNIFICANCE, highest

_BEST, _UNCERTAIN, _RIVAL = "best level", "highest, but not clearly", "within noise of the highest"
_STAR: dict[str, Any] = {"marker": "*", "color": VERMILION, "markersize": 11, "linestyle": "none"}
_MARKS = {
    _BEST: _STAR,
    _UNCERTAIN: _STAR | {"markerfacecolor": "white"},
    _RIVAL: _STAR | {"marker": "o", "markerfacecolor": "none", "markersize": 8},
}


@styled
def signal_to_noise(effects: pd.DataFrame, ax: Axes | None = None, title: str = "") -> Axes:
    """Draw the mean signal-to-noise ratio at each level of each factor, as the paper's Figure 1 does.

    Higher is better. Each factor's best level has a star and a bold label. Levels that the runs cannot tell
    from it are ringed, and its star is then hollow. Where levels tie for the highest ratio, none has a star.

    Parameters
    ----------
    effects : DataFrame
        The `effects` of a tuning, with the columns `factor`, `level` and `sn`, and optionally `p`.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    title : str
        The title of the picture.

    Returns
    -------
    Axes
    """
    ax = new_axes(ax, height=3.2)
    places: list[int] = []
    levels: list[str] = []
    factors, marked = {}, {}
    for factor, rows in effects.groupby("factor", sort=False, observed=True):
        start = places[-1] + 1 if places else 0
        own = range(start, start + len(rows))
        ax.plot(own, rows["sn"], color=BLUE, marker="o", markersize=3.5, markerfacecolor="white")
        for place, mark in _marks(rows.set_axis(own)).items():
            ax.plot(place, rows["sn"].iloc[place - start], label=mark, **_MARKS[mark])
            marked[place] = mark
        if start:
            ax.axvline(start - 0.5, color=PALE, linewidth=1)
        places += own
        levels += [f"{level:g}" if isinstance(level, Real) else shorten(level, 12) for level in rows["level"]]
        factors[(own[0] + own[-1]) / 2] = textwrap.fill(str(factor).replace("_", " "), 12)
    mean = ax.axhline(effects["sn"].mean(), color=GREY, linestyle="--", linewidth=0.8, label="mean of all")
    ax.set_xticks(places, levels)
    for place, mark in marked.items():
        ax.get_xticklabels()[place].set_fontweight("normal" if mark == _RIVAL else "bold")
    ax.set(xlim=(-0.5, len(places) - 0.5), xlabel="Level", ylabel="Mean S/N ratio (dB)")
    ax.margins(y=0.1)
    ax.set_title(title)
    above = ax.secondary_xaxis("top")
    above.set_ticks(list(factors), list(factors.values()))
    above.tick_params(length=0)
    above.spines["top"].set_visible(False)
    on_restyle(ax, _turn_crowded_labels)
    key = [Line2D([], [], label=mark, **style) for mark, style in _MARKS.items() if mark in marked.values()]
    legend_below(ax, [*key, mean])
    return ax


def _marks(rows: pd.DataFrame) -> dict[int, str]:
    """The mark of each of one factor's levels that has one."""
    top = highest(rows).index
    close = rows.index[~rows["p"].lt(SIGNIFICANCE)] if "p" in rows else top
    marks = dict.fromkeys(close, _RIVAL)
    if len(top) == 1:
        marks[top[0]] = _BEST if len(close) == 1 else _UNCERTAIN
    return marks


def _turn_crowded_labels(ax: Axes, medium: Medium) -> None:
    room = 72 * medium.width * width_share(ax) / medium.font_size - 6
    for labels in (ax.get_xticklabels(), ax.child_axes[0].get_xticklabels()):  # type: ignore[attr-defined]
        for label in labels:
            label.set_rotation(90 if len(labels) * max(map(_ems, labels)) > room else 0)


def _ems(label: Text) -> float:
    return 0.56 * max(map(len, label.get_text().split("\n")))
