"""The line under a figure that says what its runs were: their budget, graphs and reading."""

import textwrap
from typing import TypeVar

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ualbp.plots.fonts import cover_texts
from ualbp.plots.palette import GREY, WINE
from ualbp.plots.theme import figure_of, medium_of
from ualbp.replication.committed import stored_runs
from ualbp.replication.output import GRAPH_SETS, shortfalls
from ualbp.study.readings import READINGS

Drawn = TypeVar("Drawn", Axes, Figure)
REDUCED = "Reduced budget"


def footnote(drawn: Drawn, note: pd.DataFrame | str) -> Drawn:
    """Add a sentence to the figure's footer or, given runs, their budget, graph set and reading."""
    figure = figure_of(drawn)
    notes = vars(figure).setdefault("_notes", [figure.get_supxlabel()])
    for text in [note] if isinstance(note, str) else [_conditions(note), _reduction(note)]:
        if text.startswith(REDUCED):  # The latest word on the budget stands.
            notes[:] = [old for old in notes if not old.startswith(REDUCED)]
        if text not in notes:
            notes.append(text)
    write_footer(figure)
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


def _conditions(runs: pd.DataFrame) -> str:
    facts = [_budget(runs), ", ".join(GRAPH_SETS[name] for name in _graph_sets(runs))]
    if "reading" in runs:
        names = runs["reading"].dropna().unique()
        facts += [READINGS[name].label if name in READINGS else str(name) for name in names]
    text = "; ".join(filter(None, facts))
    return text and f"{text[0].upper()}{text[1:]}."


def _budget(runs: pd.DataFrame) -> str:
    limits = [
        " to ".join(dict.fromkeys(format(end, style) for end in runs[column].agg(["min", "max"]))) + unit
        for column, style, unit in (("evaluation_limit", ",.0f", " evaluations"), ("time_limit", ".3g", " s"))
        if column in runs and runs[column].notna().any()
    ]
    count = runs["run"].nunique() if "run" in runs else 0
    repeats = f"{count} run{'s' * (count > 1)}" if count else ""
    return " of ".join(filter(None, [repeats, " or ".join(limits)]))


def _graph_sets(runs: pd.DataFrame) -> list[str]:
    """From the column `graphs`, or else from the names of the paper's problems."""
    names = runs["graphs"] if "graphs" in runs else runs.get("instance", pd.Series()).astype(str)
    return [name for name in GRAPH_SETS if names.str.contains(rf"(?:^|SP\d+-){name}\b").any()]


def _reduction(runs: pd.DataFrame) -> str:
    """How runs of the paper's comparison fall short of the committed ones on the same problems."""
    graphs = _graph_sets(runs)
    if len(graphs) != 1 or not {"problem", "instance", "evaluation_limit"} <= set(runs):
        return ""
    if runs["evaluation_limit"].isna().all():  # Timed runs, such as the solver's, are another study.
        return ""
    full = stored_runs("comparison", graphs[0])
    full = full[full["instance"].isin(runs["instance"])]
    parts = shortfalls(runs.drop(columns="algorithm"), full) if len(full) else []
    return f"{REDUCED}: {', '.join(parts)}." if parts else ""
