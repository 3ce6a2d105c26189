"""Small inputs, laid out alike: rows, menus, and a number to slide or type."""

import math
from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets

LABELLED = {"style": {"description_width": "76px"}}
SHORT = {"layout": {"width": "252px"}, **LABELLED}
_NOTCHES = 100


def row(*children: widgets.Widget) -> widgets.Box:
    return widgets.Box(children, layout={"flex_flow": "row wrap"})


def menu(description: str, options: Sequence[tuple[str, Any]]) -> widgets.Dropdown:
    return widgets.Dropdown(options=options, description=description, **SHORT)


class Dial(widgets.HBox):
    """A slider beside a box. The box holds the value, and takes any number, in the slider's range or not.

    The slider only counts notches. Given a new range, a browser would clip the old value to it and send
    that back, as if the user had moved it.
    """

    def __init__(self, description: str) -> None:
        self.slider = widgets.IntSlider(
            max=_NOTCHES, description=description, continuous_update=False, readout=False, **LABELLED
        )
        self.slider.layout.width = "286px"
        self.box = widgets.FloatText(layout={"width": "90px"})
        super().__init__([self.slider, self.box])
        self._least, self._span = 0.0, 1.0
        self.slider.observe(lambda _: self._slid(), "value")
        self.box.observe(lambda _: self._follow(), "value")

    def reset(self, value: float, least: float, most: float) -> None:
        self._least, self._span = least, most - least
        self.box.step = 10.0 ** math.floor(math.log10(self._span / _NOTCHES))
        self.box.value = value
        self._follow()

    def _notch(self) -> int:
        return round(_NOTCHES * min(1, max(0, (self.box.value - self._least) / self._span)))

    def _follow(self) -> None:
        self.slider.value = self._notch()

    def _slid(self) -> None:
        if self.slider.value != self._notch():
            steps = round((self._least + self._span * self.slider.value / _NOTCHES) / self.box.step)
            self.box.value = max(self._least, float(f"{steps * self.box.step:.12g}"))
