"""The line under a figure that says what its runs were: their budget, graphs and reading."""

import textwrap
from typing import TypeVar

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ualbp.formats import published
from ualbp.plots.fonts import cover_texts
from ualbp.plots.palette import GREY, WINE
from ualbp.plots.theme import figure_of, medium_of
from ualbp.study.conditions import conditions, is_numbered

Drawn = TypeVar("Drawn", Axes, Figure)
REDUCED = "Reduced budget"
FULL_BUDGET = 180_001  # The evaluations of one run of VNS at the paper's levels.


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
    figure = figure_of(drawn)
    notes = vars(figure).setdefault("_notes", [figure.get_supxlabel()])
    for text in [note] if isinstance(note, str) else [conditions(note), _reduction(note)]:
        if text.startswith(REDUCED):  # The latest word on the budget stands.
            notes[:] = [old for old in notes if not old.startswith(REDUCED)]
        if text not in notes:
            notes.append(text)
    write_footer(figure)
    if not "".join(notes).isascii():
        cover_texts(figure)
    return drawn


def write_footer(figure: Figure, only_reduced: bool = False) -> None:
    """Set the figure's notes to its present width."""
    notes = list(filter(None, vars(figure).get("_notes", ())))
    if not notes:
        return
    reduced = [note for note in notes if note.startswith(REDUCED)]
    size = 0.9 * medium_of(figure).font_size
    room = int(72 * figure.get_figwidth() / (0.55 * size))
    text = "\n".join(textwrap.fill(note, room) for note in (reduced if only_reduced else notes))
    colour = WINE if reduced else GREY
    footer = figure.supxlabel(text, x=0.01, ha="left", fontsize=size, color=colour, parse_math=False)
    footer.set_in_layout(bool(text))


def _reduction(runs: pd.DataFrame) -> str:
    """How a comparison on the paper's problems falls short of the paper's budget."""
    other_study = {"variant", "experiment"} & set(runs)  # Ablations and tunings have sizes of their own.
    if other_study or not is_numbered(runs) or runs.get("evaluation_limit", pd.Series()).isna().all():
        return ""
    parts = []
    if "run" in runs and (count := runs["run"].nunique()) < published.RUNS:
        parts.append(f"{count} of {published.RUNS} runs")
    if (most := runs["evaluation_limit"].max()) < FULL_BUDGET:
        parts.append(f"at most {most:,.0f} evaluations a run")
    return f"{REDUCED}: {', '.join(parts)}." if parts else ""
