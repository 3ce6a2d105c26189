"""Colours, and each algorithm's colour, marker and dash."""

import zlib
from collections.abc import Iterable
from typing import Any

from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgb

from ualbp.methods import METHODS, built_in

# Okabe and Ito's colours, which stay apart under the usual kinds of colour blindness, and Tol's wine.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
SKY, PURPLE, WINE = "#56B4E9", "#CC79A7", "#882255"
INK, GREY, PALE = "#1F2933", "#66717E", "#E4E7EB"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE, WINE, GREY)

# What the words in a `Method.look` mean. It may also give any colour of Matplotlib's.
_NAMED_COLOURS = {
    "blue": BLUE,
    "vermilion": VERMILION,
    "green": GREEN,
    "orange": ORANGE,
    "sky": SKY,
    "purple": PURPLE,
    "wine": WINE,
    "grey": GREY,
    "black": "#000000",
    "indigo": "#332288",
    "olive": "#999933",
    "teal": "#44AA99",
    "magenta": "#AA4499",
}
_DASHES: dict[str, Any] = {
    "solid": "-",
    "dashed": (0, (4, 1.5)),
    "dotted": (0, (1, 1.2)),
    "dash-dot": (0, (5, 1.5, 1, 1.5)),
    "long": (0, (8, 2)),
}
_OWN_COLOURS = [colour for colour in _NAMED_COLOURS.values() if colour not in COLOURS]
_SPARE = {"color": (*_OWN_COLOURS, *COLOURS), "marker": ">dH8x+1os^DPvX<hp*"}


def tint(colour: str, strength: float) -> str:
    """The colour thinned with white. EPS has no transparency, so figures use this instead."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return to_hex((red, green, blue))


def station_colour(number: int, count: int) -> str:
    """Light at the mouth and dark at the bend, an order that survives grey print and colour blindness."""
    return to_hex(colormaps["viridis_r"](0.06 + 0.86 * (number - 1) / max(1, count - 1)))


def text_colour(background: str) -> str:
    """Black or white, whichever reads better on `background`."""
    red, green, blue = to_rgb(background)
    return "white" if 0.3 * red + 0.59 * green + 0.11 * blue < 0.5 else "black"


def algorithm_style(algorithm: str) -> dict[str, Any]:
    """`color`, `marker` and `linestyle` for a name or label. A user's algorithm gets them from its name."""
    name = built_in(algorithm)
    colour, marker, dash = (name and METHODS[name].look) or _own_look(name or str(algorithm))
    return {"color": _NAMED_COLOURS.get(colour, colour), "marker": marker, "linestyle": _DASHES[dash]}


def algorithm_styles(algorithms: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Give each algorithm a colour, a marker and a dash that no other one has.

    The built-in algorithms look the same in every picture. Any other gets its look from its name.

    Parameters
    ----------
    algorithms : iterable of str
        The names of the algorithms in one picture.

    Returns
    -------
    dict
        For each name, the `color`, `marker` and `linestyle` to pass to Matplotlib.

    Examples
    --------
    >>> algorithm_styles(["gd", "mine"])["gd"]["marker"]
    'o'
    """
    styles: dict[str, dict[str, Any]] = {}
    names = list(dict.fromkeys(algorithms))
    for name in sorted(names, key=lambda name: (name not in METHODS, not built_in(name))):
        style = algorithm_style(name)
        for part, spare in _SPARE.items():
            taken = {other[part] for other in styles.values()}
            style[part] = next((free for free in (style[part], *spare) if free not in taken), style[part])
        styles[name] = style
    return {name: styles[name] for name in names}


def _own_look(name: str) -> tuple[str, str, str]:
    number = zlib.crc32(name.encode())
    return _OWN_COLOURS[number % 5], _SPARE["marker"][number % 4], ("dashed", "dash-dot", "long")[number % 3]
