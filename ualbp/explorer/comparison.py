"""The comparison browser: a frame of runs as its ranks, its figure and its table."""

from functools import partial

import ipywidgets as widgets
import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from ualbp import tables
from ualbp.errors import InputError
from ualbp.explorer import text
from ualbp.explorer.controls import SHORT, WIDTH, menu, row
from ualbp.explorer.events import on_change
from ualbp.explorer.view import FIGURE_FORMATS, Display, written
from ualbp.plots.comparison import overview
from ualbp.plots.publishing import figure_bytes, laid_out
from ualbp.plots.theme import algorithm_label, figure_of
from ualbp.replication.committed import stored_runs
from ualbp.study.comparable import instances_apart
from ualbp.study.conditions import is_numbered
from ualbp.study.long_form import long_form
from ualbp.study.readings import HEADLINE, READINGS, SIXTEEN
from ualbp.study.summary import STATISTIC_NAMES

_COMMITTED = {"bundled": (HEADLINE, *SIXTEEN), "scholl": (HEADLINE, "shared")}
_TABLE_TEXTS = {"csv": tables.Table.to_csv, "tex": tables.Table.to_latex, "md": tables.Table.to_markdown}


class ComparisonBrowser(widgets.VBox):
    """A widget that shows a comparison of algorithms as its ranks, its figure and its table, all at once.

    Pick the reading, the algorithms, the problems and the statistic. It computes no run.

    Parameters
    ----------
    runs : DataFrame, optional
        A row for each run, as `compare` gives it, or a table of instances by algorithms. The default is the
        comparison that comes with the project, on each of the paper's readings.
    graphs : {"bundled", "scholl"}
        The graph set of that default. Scholl's graphs have only two readings.

    Attributes
    ----------
    runs : DataFrame or None
        The runs on show, or None while a message stands in their place.

    Raises
    ------
    InputError
        If `runs` is not a frame of runs, or the graph set is unknown.
    """

    def __init__(self, runs: pd.DataFrame | None = None, *, graphs: str = "bundled") -> None:
        self._graphs, self._committed = graphs, runs is None
        self._all = every = instances_apart(
            long_form(stored_runs("comparison", graphs) if runs is None else runs)
        )
        self._problem = "problem" if is_numbered(every) else "instance"
        named = _COMMITTED[graphs] if runs is None else every.get("reading", pd.Series()).dropna()
        self.reading = menu("Reading", [(_reading_label(name), name) for name in dict.fromkeys(named)])
        self.reading.layout = {"width": "auto", "max_width": WIDTH, "display": None if len(named) else "none"}
        algorithms = [(algorithm_label(name), name) for name in every["algorithm"].unique()]
        self.algorithms = _several("Algorithms", algorithms)
        problems = every[self._problem].unique().tolist()
        labels = [f"SP{each:g}" if self._problem == "problem" else str(each) for each in problems]
        self.problems = _several("Problems", list(zip(labels, problems, strict=True)))
        self.statistic = menu("Statistic", [(STATISTIC_NAMES[name], name) for name in ("mean", "min", "max")])
        self.view = ComparisonView()
        hint = widgets.HTML(text.paragraph("Click with Ctrl or Shift to pick several."))
        choices = row(self.algorithms, self.problems, widgets.VBox([self.statistic, hint]))
        super().__init__([self.reading, choices, self.view])
        for control in (self.reading, self.algorithms, self.problems, self.statistic):
            on_change(control, self._show)
        self._show()

    @property
    def runs(self) -> pd.DataFrame | None:
        return self.view.runs

    def _show(self) -> None:
        with self.view.explaining():
            runs, reading = self._all, self.reading.value
            if self._committed:
                runs = stored_runs("comparison", self._graphs, reading=reading)
            elif reading is not None:  # Runs that name no reading, such as a solver's, go with each.
                runs = runs[runs["reading"].fillna(reading) == reading]
            runs = runs[runs["algorithm"].isin(self.algorithms.value)]
            runs = runs[runs[self._problem].isin(self.problems.value)]
            if runs.empty:
                raise InputError("no runs are chosen; pick at least one algorithm and one problem")
            self.view.show(runs, self.statistic.value, reading)


class ComparisonView(Display):
    """The output of a `ComparisonBrowser`, with links that download each of its three parts."""

    def __init__(self) -> None:
        self.runs: pd.DataFrame | None = None
        self._tables: dict[str, tables.Table] = {}
        self._figure: Figure | None = None
        self._reading: str | None = None
        self.ranks, self.table, self.downloads = (widgets.HTML() for _ in range(3))
        self.picture = widgets.Image(layout={"width": "100%", "max_width": "720px"})
        self.table_format = menu("Tables as", [(name, name) for name in (*_TABLE_TEXTS, "xlsx")])
        self.figure_format = menu("Figure as", [(name, name) for name in FIGURE_FORMATS])
        panes = [_pane(self.picture, 480), _pane(self.table, 790)]
        self.ranks.layout.max_width = WIDTH
        self._parts = (
            row(self.table_format, self.figure_format, self.downloads),
            self.ranks,
            widgets.Box(panes, layout={"flex_flow": "row wrap"}),
        )
        super().__init__()
        for control in (self.table_format, self.figure_format):
            on_change(control, partial(self._attempt, self._offer_downloads))

    def clear(self) -> None:
        self.runs = None
        super().clear()

    def show(self, runs: pd.DataFrame, statistic: str, reading: str | None = None) -> None:
        self._reading = reading
        self._tables = {
            "ranks": tables.ranks_table(runs),
            STATISTIC_NAMES[statistic]: tables.objective_table(runs, statistic),
        }
        self.ranks.value, self.table.value = map(text.typeset_table, self._tables.values())
        self._figure = figure_of(overview(runs, statistic))
        plt.close(self._figure)  # Or the notebook would show it a second time.
        with laid_out(self._figure):
            self.picture.value = figure_bytes(self._figure, ".png", dpi=130)
        self.runs, self.body.children = runs, self._parts
        self._offer_downloads()
        self.message.value = ""

    def _offer_downloads(self) -> None:
        assert self._figure is not None
        kind, suffix = self.table_format.value, f".{self.figure_format.value}"
        files = {
            label: (f"{name}.{kind}", _table_file(table, name, kind, self._reading))
            for label, (name, table) in zip(("ranks", "table"), self._tables.items(), strict=True)
        }
        content = bytes(self.picture.value) if suffix == ".png" else figure_bytes(self._figure, suffix)
        self.downloads.value = text.download_links(files | {"figure": (f"comparison{suffix}", content)})


def _reading_label(name: str) -> str:
    return READINGS[name].label if name in READINGS else str(name)


def _several(description: str, options: list[tuple[str, object]]) -> widgets.SelectMultiple:
    """A list in which all are picked at first."""
    every = [value for _, value in options]
    return widgets.SelectMultiple(options=options, value=every, description=description, rows=8, **SHORT)


def _pane(content: widgets.Widget, width: int) -> widgets.Box:
    """It scrolls, and stands beside the next one if the window has room for both their widths."""
    size = {"flex": f"1 1 {width}px", "max_width": WIDTH, "max_height": "620px"}
    return widgets.Box([content], layout={"display": "block", "overflow": "auto", **size})


def _table_file(table: tables.Table, name: str, kind: str, reading: str | None) -> bytes:
    if kind == "csv" and reading is not None:  # The other formats name it in the note, which CSV lacks.
        flat = table.flat.assign(reading=reading)
        if "source" in flat:
            flat.loc[flat["source"] == "paper", "reading"] = ""
        table = tables.Table(flat, table.caption)
    if kind in _TABLE_TEXTS:
        return _TABLE_TEXTS[kind](table).encode()
    return written(partial(tables.write_workbook, {name: table}), ".xlsx")
