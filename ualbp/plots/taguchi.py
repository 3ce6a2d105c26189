"""Figure 1: the main effects of an algorithm's parameters on the signal-to-noise ratio."""

import textwrap
from numbers import Real

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.text import Text

from ualbp.plots.palette import BLUE, GREY, PALE, VERMILION
from ualbp.plots.theme import Medium, legend_below, new_axes, on_restyle, shorten, styled, width_share


@styled
def signal_to_noise(effects: pd.DataFrame, ax: Axes | None = None, title: str = "") -> Axes:
    """Draw the mean signal-to-noise ratio at each level of each factor, as the paper's Figure 1 does.

    Higher is better. Each factor's best level has a star and a bold label.

    Parameters
    ----------
    effects : DataFrame
        The `effects` of a tuning, with the columns `factor`, `level` and `sn`.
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
    factors, chosen = {}, []
    for factor, rows in effects.groupby("factor", sort=False, observed=True):
        start = places[-1] + 1 if places else 0
        own = range(start, start + len(rows))
        best = int(rows["sn"].round(10).argmax())
        ax.plot(own, rows["sn"], color=BLUE, marker="o", markersize=3.5, markerfacecolor="white")
        [star] = ax.plot(own[best], rows["sn"].iloc[best], "*", color=VERMILION, markersize=11)
        chosen.append(own[best])
        if start:
            ax.axvline(start - 0.5, color=PALE, linewidth=1)
        places += own
        levels += [f"{level:g}" if isinstance(level, Real) else shorten(level, 12) for level in rows["level"]]
        factors[(own[0] + own[-1]) / 2] = textwrap.fill(str(factor).replace("_", " "), 12)
    mean = ax.axhline(effects["sn"].mean(), color=GREY, linestyle="--", linewidth=0.8)
    ax.set_xticks(places, levels)
    for place in chosen:
        ax.get_xticklabels()[place].set_fontweight("bold")
    ax.set(xlim=(-0.5, len(places) - 0.5), xlabel="Level", ylabel="Mean S/N ratio (dB)")
    ax.margins(y=0.1)
    ax.set_title(title)
    star.set_label("best level (highest S/N)")
    mean.set_label("mean of all")
    above = ax.secondary_xaxis("top")
    above.set_ticks(list(factors), list(factors.values()))
    above.tick_params(length=0)
    above.spines["top"].set_visible(False)
    on_restyle(ax, _turn_crowded_labels)
    legend_below(ax, [star, mean])
    return ax


def _turn_crowded_labels(ax: Axes, medium: Medium) -> None:
    room = 72 * medium.width * width_share(ax) / medium.font_size - 6
    for labels in (ax.get_xticklabels(), ax.child_axes[0].get_xticklabels()):  # type: ignore[attr-defined]
        for label in labels:
            label.set_rotation(90 if len(labels) * max(map(_ems, labels)) > room else 0)


def _ems(label: Text) -> float:
    return 0.56 * max(map(len, label.get_text().split("\n")))
