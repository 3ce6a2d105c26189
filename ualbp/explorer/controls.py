"""Small inputs, laid out alike: rows, menus, a number to slide or type, and an algorithm's parameters."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets as widgets

from ualbp.explorer.events import between_cells, on_change
from ualbp.formats.parameters import parsed
from ualbp.study.readings import CHOICES

WIDTH = "800px"
LABELLED = {"style": {"description_width": "76px"}}
SHORT = {"layout": {"width": "252px"}, **LABELLED}
_NOTCHES = 100
_CHOICES = {"equipment": ("drawn", "shared", "redrawn", "searched", "fastest")} | {
    choice.parameter: choice.values for choice in CHOICES.values()
}


def row(*children: widgets.Widget) -> widgets.Box:
    return widgets.Box(children, layout={"flex_flow": "row wrap", "max_width": WIDTH})


def menu(description: str, options: Sequence[tuple[str, Any]]) -> widgets.Dropdown:
    return widgets.Dropdown(options=options, description=description, **SHORT)


class Dial(widgets.HBox):
    """A slider beside a box. The box holds the value, and takes any number, in the slider's range or not.

    The slider only counts notches. Given a new range, a browser would clip the old value to it and send
    that back, as if the user had moved it.
    """

    def __init__(self, description: str, whole: bool = False) -> None:
        self.slider = widgets.IntSlider(
            max=_NOTCHES, description=description, continuous_update=False, readout=False, **LABELLED
        )
        self.slider.layout.width = "286px"
        self.box = (widgets.IntText if whole else widgets.FloatText)(layout={"width": "90px"})
        super().__init__([self.slider, self.box])
        self._least, self._span = 0.0, 1.0
        on_change(self.slider, self._slid)
        on_change(self.box, self._follow)

    def reset(self, value: float, least: float, most: float) -> None:
        self._least, self._span = least, most - least
        step = 10.0 ** math.floor(math.log10(self._span / _NOTCHES))
        self.box.step = math.ceil(step) if isinstance(self.box, widgets.IntText) else step
        self.box.value = value
        self._follow()

    def enable(self, enabled: bool) -> None:
        self.slider.disabled = self.box.disabled = not enabled

    def _notch(self) -> int:
        return round(_NOTCHES * min(1, max(0, (self.box.value - self._least) / self._span)))

    def _follow(self) -> None:
        self.slider.value = self._notch()

    def _slid(self) -> None:
        if self.slider.value != self._notch():
            steps = round((self._least + self._span * self.slider.value / _NOTCHES) / self.box.step)
            self.box.value = max(self._least, float(f"{steps * self.box.step:.12g}"))


class Parameters(widgets.Accordion):
    """A field for each parameter of an algorithm, folded away until it is wanted."""

    def __init__(self, on_edit: Callable[[], None]) -> None:
        self.fields: dict[str, widgets.Widget] = {}
        self._defaults: Mapping[str, Any] = {}
        self._on_edit = on_edit
        super().__init__([row()], titles=["Parameters"], layout={"max_width": WIDTH})
        between_cells(self)

    def offer(self, defaults: Mapping[str, Any]) -> None:
        for old in self.fields.values():
            old.close()
        self._defaults = defaults
        self.fields = {name: _field(name, value) for name, value in defaults.items()}
        for field in self.fields.values():
            on_change(field, self._on_edit)
        self.children[0].children = list(self.fields.values())
        self.layout.display = None if defaults else "none"

    @property
    def changed(self) -> dict[str, Any]:
        """The values that are not the defaults. A field left empty stands for its default."""
        return {
            name: parsed(field.value) if isinstance(field, widgets.Text) else field.value
            for name, field in self.fields.items()
            if str(field.value).strip() not in ("", str(self._defaults[name]))
        }


def _field(name: str, default: Any) -> widgets.Widget:
    """Numbers are typed as text, since a default of 500 does not say that 0.5 is wrong."""
    look = {"description": name, "layout": {"width": "248px"}, "style": {"description_width": "140px"}}
    if isinstance(default, bool):
        return widgets.Dropdown(options=[("yes", True), ("no", False)], value=default, **look)
    if isinstance(default, str) and default in _CHOICES.get(name, ()):
        return widgets.Dropdown(options=_CHOICES[name], value=default, **look)
    return widgets.Text(str(default), placeholder=str(default), continuous_update=False, **look)
