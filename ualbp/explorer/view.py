"""The output of the explorer: one result's figures, and a picture or table of it."""

import html
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import ipywidgets as widgets
import matplotlib.pyplot as plt
from matplotlib.axes import Axes

from ualbp.errors import InputError, UalbpError
from ualbp.plots.convergence import convergence
from ualbp.plots.floor_plan import floor_plan
from ualbp.plots.palette import VERMILION
from ualbp.plots.precedence import precedence_graph
from ualbp.plots.stations import cost_breakdown, station_loads
from ualbp.plots.theme import amount, figure_of
from ualbp.problem.line import Line
from ualbp.problem.result import Result

PICTURES: dict[str, Callable[[Line, Result], Axes]] = {
    "Floor plan": lambda line, result: floor_plan(line, layout=result.problem.layout),
    "Loads": lambda line, _: station_loads(line),
    "Costs": lambda line, _: cost_breakdown(line),
    "Precedence": lambda line, _: precedence_graph(line),
    "Convergence": lambda _, result: convergence(result),
}
WIDTH = "780px"


class ResultView(widgets.VBox):
    """Shows `result`. Only the chosen picture is drawn, which keeps a change quick."""

    def __init__(self) -> None:
        self.result: Result | None = None
        self.message, self.figures, self.table = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self.choice = widgets.ToggleButtons(options=[*PICTURES, "Table"], style={"button_width": "120px"})
        self.picture = widgets.Image(layout={"max_width": "100%", "width": WIDTH})
        self.body = widgets.VBox()
        super().__init__([self.message, self.body], layout={"max_width": WIDTH})
        self.choice.observe(lambda _: self._switch(), "value")

    def say(self, text: str, problem: bool = False) -> None:
        style = f' role="alert" style="border-left: 4px solid {VERMILION}; padding-left: 8px"' * problem
        self.message.value = f"<div{style}>{html.escape(text)}</div>"

    def clear(self) -> None:
        self.result, self.body.children = None, ()

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Put a failure in words where the line was. Jupyter would hide a callback's traceback in its log."""
        try:
            yield
        except (Exception, KeyboardInterrupt) as error:
            self.clear()
            self.say(str(error) if isinstance(error, UalbpError) else repr(error), problem=True)

    def show(self, result: Result) -> None:
        if result.line is None:
            raise InputError(
                f"{result.algorithm} found no line in {result.seconds:.1f} s; allow it more time"
            )
        same = self.result is not None and self.result.instance.name == result.instance.name
        self.figures.value = _tiles(result.line, self.result.line if self.result and same else None)
        self.result = result
        self._draw()
        self.say(repr(result))

    def _switch(self) -> None:
        with self.explaining():
            self._draw()

    def _draw(self) -> None:
        if self.result is None or self.result.line is None:
            return
        if self.choice.value in PICTURES:
            self.picture.value = _png(PICTURES[self.choice.value](self.result.line, self.result))
        else:
            self.table.value = _table(self.result.line)
        shown = self.picture if self.choice.value in PICTURES else self.table
        self.body.children = (self.figures, self.choice, shown)


def _table(line: Line) -> str:
    """JupyterLab styles a table in a widget only under this class."""
    table = line.to_frame().reset_index().to_html(index=False, float_format=amount)
    return f'<div class="jp-RenderedHTMLCommon" style="line-height: 1.3">{table}</div>'


def _png(ax: Axes) -> bytes:
    figure, file = figure_of(ax), io.BytesIO()
    plt.close(figure)  # Or the notebook would show it a second time.
    figure.savefig(file, format="png", dpi=170)
    return file.getvalue()


def _measures(line: Line) -> dict[str, float]:
    return {
        "Stations": len(line.stations),
        "Total cost": line.total_cost,
        "Operating": line.operating_cost,
        "Equipment": line.equipment_cost,
        "Efficiency, %": round(100 * line.efficiency, 1),
        "Idle time": line.idle_time,
        "Smoothness": float(f"{line.smoothness:.3g}"),
    }


def _tiles(line: Line, earlier: Line | None) -> str:
    """Each measure, with its change from the line shown before."""
    before = _measures(earlier or line)
    tiles = []
    for name, value in _measures(line).items():
        change = round(value - before[name], 9)
        note = f"{'+' if change > 0 else '−'}{amount(abs(change))}" if change else "&nbsp;"
        tiles.append(
            f'<div style="flex: 1; white-space: nowrap">{name}<br>'
            f'<b style="font-size: 1.4em">{amount(value)}</b><br>{note}</div>'
        )
    return f'<div style="display: flex; flex-wrap: wrap; gap: 12px; line-height: 1.4">{"".join(tiles)}</div>'
