"""The line under a figure that says what its runs were: their budget, graphs and reading."""

import textwrap
from typing import TypeVar

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ualbp.plots.fonts import cover_texts
from ualbp.plots.palette import GREY, WINE
from ualbp.plots.theme import figure_of, medium_of
from ualbp.study.conditions import conditions
from ualbp.study.shortfalls import reduced_text, short_of_paper

Drawn = TypeVar("Drawn", Axes, Figure)


def footnote(drawn: Drawn, note: pd.DataFrame | str) -> Drawn:
    """Add a sentence to the footer of a figure.

    Parameters
    ----------
    drawn : Axes or Figure
        The picture.
    note : str or DataFrame
        The sentence, or a frame of runs. For runs the footer gives their budget, graph set and reading, and
        warns if they compare algorithms on the paper's problems with less than the paper's budget.

    Returns
    -------
    Axes or Figure
        `drawn` itself.
    """
    if isinstance(note, str):
        annotate(drawn, note)
    else:
        annotate(drawn, conditions(note), reduced_text({"": short_of_paper(note)}))
    return drawn


def annotate(drawn: Axes | Figure, note: str, reduced: str = "") -> None:
    """Add a note, and a warning that the budget is `reduced`, which replaces any earlier one."""
    if not note and not reduced:
        return
    figure = figure_of(drawn)
    notes = vars(figure).setdefault("_notes", [figure.get_supxlabel()])
    if note not in notes:
        notes.append(note)
    if reduced:
        vars(figure)["_reduced"] = reduced
    write_footer(figure)
    if not (note + reduced).isascii():
        cover_texts(figure)


def write_footer(figure: Figure, shown: bool | None = True) -> None:
    """Set the figure's notes to its present width: all, none, or with None only that of a reduced budget."""
    reduced = list(filter(None, [vars(figure).get("_reduced")]))
    notes = list(dict.fromkeys(filter(None, [*vars(figure).get("_notes", ()), *reduced])))
    if not notes:
        return
    size = 0.9 * medium_of(figure).font_size
    room = int(72 * figure.get_figwidth() / (0.55 * size))
    text = "\n".join(textwrap.fill(note, room) for note in {True: notes, None: reduced, False: []}[shown])
    colour = WINE if reduced else GREY
    footer = figure.supxlabel(text, x=0.01, ha="left", fontsize=size, color=colour, parse_math=False)
    footer.set_in_layout(bool(text))
