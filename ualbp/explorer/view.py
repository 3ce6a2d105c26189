"""The output of the explorer: a result's measures and a picture of it, beside those of a pinned one."""

import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import ipywidgets as widgets
import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ualbp import plots
from ualbp.errors import InputError
from ualbp.explorer import text
from ualbp.explorer.controls import WIDTH, row
from ualbp.explorer.events import on_change
from ualbp.formats.writing import write
from ualbp.plots.palette import VERMILION
from ualbp.plots.publishing import figure_bytes
from ualbp.plots.theme import figure_of
from ualbp.problem.line import Line
from ualbp.problem.result import Result

PICTURES: dict[str, Callable[[Line, Result], Axes]] = {
    "Floor plan": lambda line, result: plots.floor_plan(line, layout=result.problem.layout),
    "Loads": lambda line, _: plots.station_loads(line),
    "Costs": lambda line, _: plots.cost_breakdown(line),
    "Precedence": lambda line, _: plots.precedence_graph(line),
    "Convergence": lambda _, result: plots.convergence(result),
}
FIGURE_FORMATS = ("png", "pdf", "svg", "eps", "tiff")


class Display(widgets.VBox):
    """A `message` above a `body` of output. A failure takes the body away, and is put in the message."""

    def __init__(self, **layout: str) -> None:
        self.message, self.body = widgets.HTML(), widgets.VBox()
        super().__init__([self.message, self.body], layout=layout)

    def say(self, message: str, problem: bool = False) -> None:
        self.message.value = text.paragraph(message, VERMILION if problem else "")

    def clear(self) -> None:
        self.body.children = ()

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Show any failure or warning in the block. Jupyter would hide a callback's in its log."""
        with text.recorded_warnings() as warned:
            try:
                yield
            except (Exception, KeyboardInterrupt) as error:
                self.clear()
                self.say(text.explanation(error), problem=True)
        for warning in map(text.warning, warned):
            if warning not in self.message.value:
                self.message.value += warning

    def _attempt(self, step: Callable[[], None]) -> None:
        with self.explaining():
            step()


class ResultView(Display):
    """Shows `result`, and `pinned` beside it. To keep a change quick, only one picture is drawn."""

    def __init__(self) -> None:
        self.result: Result | None = None
        self.pinned: Result | None = None
        self._earlier: Result | None = None
        self._drawn: dict[str, Figure] = {}
        self.figures, self.table, self.downloads = (widgets.HTML() for _ in range(3))
        self.choice = widgets.ToggleButtons(options=[*PICTURES, "Table"], style={"button_width": "106px"})
        self.pin = widgets.ToggleButton(description="Pin", icon="thumb-tack", layout={"width": "106px"})
        self.pin.tooltip = "Keep this result on show, to set the next ones beside it"
        self.format = widgets.Dropdown(options=FIGURE_FORMATS, layout={"width": "70px"})
        self.picture, self.pinned_picture = widgets.Image(), widgets.Image()
        self._pictures = widgets.HBox(layout={"align_items": "flex-start"})
        self._sides = widgets.HTML(
            '<div style="display: flex"><b style="flex: 1">Pinned</b><b style="flex: 1">Now</b></div>'
        )
        self._buttons, self._links = row(self.choice, self.pin), row(self.downloads, self.format)
        super().__init__(max_width=WIDTH)
        on_change(self.choice, partial(self._attempt, self._draw))
        on_change(self.pin, partial(self._attempt, self._toggle_pin))
        on_change(self.format, partial(self._attempt, self._offer_downloads))

    def clear(self) -> None:
        self.result = None
        super().clear()

    def show(self, result: Result, remark: str = "") -> None:
        if result.line is None:
            raise InputError(
                f"{result.algorithm} found no line in {result.seconds:.1f} s; allow it more time"
            )
        same = self.result is not None and self.result.instance.name == result.instance.name
        self._earlier, self.result = self.result if same else None, result
        self._draw()
        self.say(f"{result!r}. {remark}".strip())

    def _toggle_pin(self) -> None:
        self.pinned, self._earlier = self.result if self.pin.value else None, None
        self.pin.description = "Unpin" if self.pin.value else "Pin"
        self._draw()

    def _draw(self) -> None:
        if self.result is None:
            return
        shown = {"This": self.result}
        if self.pinned is None or self.pinned is self.result:
            self.figures.value = text.measure_tiles(self.result, self._earlier)
            if self.pinned:
                self.figures.value += text.paragraph("Pinned. The next result will stand beside this one.")
        else:
            shown = {
                f"Pinned: {text.what_differs(self.pinned, self.result)}": self.pinned,
                f"Now: {text.what_differs(self.result, self.pinned)}": self.result,
            }
            self.figures.value = "".join(
                _heading(label) + text.measure_tiles(result, other)
                for (label, result), other in zip(shown.items(), (None, self.pinned), strict=True)
            )
        if self.choice.value in PICTURES:
            self._show_pictures(shown)
        else:
            self._drawn = {}
            self.table.value = "".join(
                (_heading(label) if len(shown) > 1 else "") + text.station_table(result.line)
                for label, result in shown.items()
                if result.line
            )
        self._offer_downloads()
        view = (self._sides, self._pictures) if self._drawn else (self.table,)
        self.body.children = (self.figures, self._buttons, *view, self._links)

    def _show_pictures(self, shown: dict[str, Result]) -> None:
        scales = {str(result.problem.objective) for result in shown.values()}
        if self.choice.value == "Convergence" and len(shown) > 1 and len(scales) == 1:
            figures = [figure_of(_overlaid(shown))]
        else:
            draw = PICTURES[self.choice.value]
            figures = [figure_of(draw(result.line, result)) for result in shown.values() if result.line]
        images = [self.pinned_picture, self.picture][-len(figures) :]
        for figure, image in zip(figures, images, strict=True):
            plt.close(figure)  # Or the notebook would show it a second time.
            if len(figures) > 1:
                plots.restyle(figure, "single")
            image.value = figure_bytes(figure, ".png")
            image.layout.width = f"{100 // len(figures)}%"
        self._drawn = dict(zip(["pinned figure", "figure"][-len(figures) :], figures, strict=True))
        self._pictures.children = images
        self._sides.layout.display = None if len(figures) > 1 else "none"

    def _offer_downloads(self) -> None:
        if self.result is None:
            return
        stem = re.sub(r"\W+", "_", f"{self.result.instance.name} {self.result.algorithm}").strip("_")
        files = {}
        for kind, ending in (("Excel", ".xlsx"), ("JSON", ".json")):
            with suppress(InputError):  # A workbook cannot hold every name.
                files[f"line ({kind})"] = (f"{stem}{ending}", written(partial(write, self.result), ending))
        suffix, picture = f".{self.format.value}", self.choice.value.lower().replace(" ", "_")
        for label, figure in self._drawn.items():
            image, name = (self.picture, stem) if label == "figure" else (self.pinned_picture, "pinned")
            content = bytes(image.value) if suffix == ".png" else figure_bytes(figure, suffix)
            files[label] = (f"{name}_{picture}{suffix}", content)
        self.downloads.value = text.download_links(files)
        self.format.layout.display = None if self._drawn else "none"


def _heading(label: str) -> str:
    return f"<b>{text.paragraph(label)}</b>"


def _overlaid(shown: dict[str, Result]) -> Axes:
    """Both curves on one scale: that of seconds, unless both runs count evaluations."""
    if len({result.evaluations is None for result in shown.values()}) == 1:
        return plots.convergence(shown)
    ax = plots.convergence({label: _by_seconds(result) for label, result in shown.items()})
    ax.set_xlabel("Seconds (evaluations taken at their mean rate)")
    return ax


def _by_seconds(result: Result) -> Result:
    if not result.evaluations:
        return result
    curve = [(count * result.seconds / result.evaluations, best) for count, best in result.convergence]
    return replace(result, evaluations=None, convergence=curve)


def written(save: Callable[[Path], object], suffix: str) -> bytes:
    """The content of the file that `save` writes, given a path with this suffix."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"download{suffix}"
        save(path)
        return path.read_bytes()
