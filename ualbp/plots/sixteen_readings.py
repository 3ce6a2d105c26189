"""The sixteen readings of the paper in one picture: their choices, their rankings and their fit."""

import textwrap
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ualbp.errors import InputError
from ualbp.plots.footer import footnote
from ualbp.plots.palette import GREEN, GREY, INK, PALE, VERMILION, tint
from ualbp.plots.theme import MEDIA, algorithm_in_full, algorithm_label, styled
from ualbp.study.readings import CHOICES, SIXTEEN, canonical, closest_first, second_forms

_DISTANCES = ["distance", "means", "spreads"]
_PAPER = "The paper"
_HEADINGS = "How the paper is read", "Place in the ranking (1 is best)", "Distance from the paper"
_EXPLANATION = (
    "The paper's text leaves four choices open, so it can be read in sixteen ways. The distance says how far "
    "a reading's results lie from the paper's Tables 5 to 7: in the algorithms' mean costs, and in the "
    "spread from their best to their worst run."
)


@styled
def readings(table: pd.DataFrame, paper: pd.Series | None = None, title: str = "") -> Figure:
    """Draw the readings of the paper, closest first, with their choices and each algorithm's place.

    A frame marks the closest, and any that is as close to two decimals.

    Parameters
    ----------
    table : DataFrame
        A row for each reading, indexed by its name. The columns `means` and `spreads` are the two parts
        of its `distance` from the paper, in percentage points. Every other column is named after an
        algorithm, and has its place in the ranking, from 1.
    paper : Series, optional
        The paper's own places, by algorithm. They get the first row, and set the order of the columns.
    title : str
        The title of the picture.

    Returns
    -------
    Figure
        It has three panels: the choices, the places and the distances.

    Raises
    ------
    InputError
        If a column is missing, or a row is not one of the sixteen readings.
    """
    if table.empty or not set(_DISTANCES) <= set(table):
        raise InputError("the table of readings needs rows, and the columns distance, means and spreads")
    if unknown := [name for name in table.index if canonical(name) not in SIXTEEN]:
        raise InputError(f"{unknown[0]!r} is not one of the sixteen readings: {', '.join(SIXTEEN)}")
    table = closest_first(table)
    places = table.drop(columns=_DISTANCES)
    if paper is not None:
        places = pd.concat([paper.reindex(places.columns).to_frame(_PAPER).T, places])
    places = places.sort_values(places.index[0], axis="columns", kind="stable")
    size = MEDIA["double"].width, 2 + 0.2 * len(places)
    figure, panels = plt.subplots(1, 3, figsize=size, width_ratios=(2.5, 2.1, 1.6))
    first = len(places) - len(table)
    closest = int(table["distance"].round(2).eq(table["distance"].round(2).iloc[0]).sum())
    _choices(panels[0], places.index, first)
    panels[0].set_yticks([first + closest / 2], ["Closest"], color=VERMILION, weight="bold", rotation=0)
    _places(panels[1], places)
    _distances(panels[2], table, first)
    for ax, heading in zip(panels, _HEADINGS, strict=True):
        ax.set_title(heading, y=1, pad=44)  # Level with each other, above the tallest headers.
        ax.set_ylim(len(places), 0)
        frame = Rectangle((0, first), 1, closest, fill=False, color=VERMILION, linewidth=1.3, zorder=4)
        ax.add_artist(frame).set(transform=ax.get_yaxis_transform(), clip_on=False)
    figure.suptitle(title)
    footnote(figure, _EXPLANATION)
    return footnote(figure, "; ".join(map(algorithm_in_full, places.columns)) + ".")


def _choices(ax: Axes, rows: pd.Index, first: int) -> None:
    """Each reading's form of each choice, in the words that tell the two forms apart."""
    second = pd.DataFrame([[word in second_forms(name) for word in CHOICES] for name in rows], dtype=float)
    words = second.astype(object)
    for column, choice in enumerate(CHOICES.values()):
        forms = [form.split() for form in choice.forms]
        own = [" ".join(word for word in forms[side] if word not in forms[1 - side]) for side in (0, 1)]
        words[column] = [own[int(taken)] for taken in second[column]]
    second.iloc[:first] = np.nan
    titles = [textwrap.fill(each.title[0].upper() + each.title[1:], 11) for each in CHOICES.values()]
    colours = ListedColormap([tint(PALE, 0.5), tint(GREY, 0.35)])
    _heat_map(ax, second.set_axis(titles, axis="columns"), annot=words, fmt="", cmap=colours, vmin=0, vmax=1)
    if first:
        ax.text(len(CHOICES), 0.5, "The paper's Table 7:", ha="right", va="center", weight="bold")


def _places(ax: Axes, places: pd.DataFrame) -> None:
    named = places.rename(columns=algorithm_label).astype(float)
    _heat_map(ax, named, annot=True, fmt="g", cmap="Blues_r", vmin=1, vmax=len(places.columns))
    ax.set_yticks([])
    ax.tick_params(axis="x", labelrotation=90)


def _distances(ax: Axes, table: pd.DataFrame, first: int) -> None:
    rows = np.arange(len(table)) + first + 0.5
    ax.barh(rows, table["means"], 0.7, color=GREEN, label="in the means")
    ends = ax.barh(
        rows, table["spreads"], 0.7, table["means"], color=tint(GREEN, 0.35), label="in the spreads"
    )
    ax.bar_label(ends, [f"{each:.2f}" for each in table["distance"]], padding=2, color=INK)
    ax.set(yticks=[], xlabel="Percentage points")
    ax.set_xlim(0, 1.3 * table["distance"].max() or 1)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0, handlelength=1, borderpad=0.1)


def _heat_map(ax: Axes, cells: pd.DataFrame, **options: Any) -> None:
    """Laid out as a table, with its headers on top."""
    import seaborn  # Slow to load.

    seaborn.heatmap(cells, ax=ax, cbar=False, linewidths=0.8, xticklabels=True, **options)
    ax.xaxis.tick_top()
    ax.tick_params(length=0, labelrotation=0)
