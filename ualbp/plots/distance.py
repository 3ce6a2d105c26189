"""How far the paper's algorithms are from the best known line and from the bound."""

import pandas as pd
from matplotlib.axes import Axes

from ualbp.plots.footer import footnote
from ualbp.plots.palette import INK, PALE, algorithm_styles
from ualbp.plots.theme import algorithm_label, legend_below, new_axes, styled
from ualbp.study.summary import summary


@styled
def distance(comparison: pd.DataFrame, known: pd.DataFrame, title: str = "", ax: Axes | None = None) -> Axes:
    """`known` is from `solver_tables.references`. The optimum lies in the shaded band."""
    ax = new_axes(ax, height=4)
    above = 100 * (summary(comparison).div(known["best"], axis="index") - 1)
    places = range(len(above))
    for name, style in algorithm_styles(above.columns).items():
        ax.plot(places, above[name], label=algorithm_label(name), linewidth=0.7, markersize=3.5, **style)
    bound = 100 * (known["bound"] / known["best"] - 1)
    ax.bar(
        places, bound.loc[above.index], 0.8, color=PALE, edgecolor=INK, linewidth=0.4, label="down to bound"
    )
    ax.axhline(0, color=INK, linewidth=0.8)
    ax.use_sticky_edges = False
    step = 1 + len(above) // 13  # More numbers would touch in a single column.
    ax.set_xticks(places[::step], above.index[::step])
    ax.set_xticks(places, minor=True)
    ax.set(xlabel="Problem (SP)", ylabel="Mean above best known (%)")
    ax.set_title(title)
    legend_below(ax)
    return footnote(ax, comparison)
