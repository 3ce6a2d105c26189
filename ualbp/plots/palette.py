"""Colours, and each algorithm's colour, marker and dash."""

import zlib
from collections.abc import Iterable
from typing import Any

from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgb

# Okabe and Ito's colours, which stay apart under the usual kinds of colour blindness, and Tol's wine.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
SKY, PURPLE, WINE = "#56B4E9", "#CC79A7", "#882255"
INK, GREY, PALE = "#1F2933", "#66717E", "#E4E7EB"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE, WINE, GREY)

_DASHED, _DOTTED, _DASH_DOT, _LONG = (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)), (0, (8, 2))
_ALGORITHMS: dict[str, tuple[str, str, Any]] = {
    "ga": (ORANGE, "s", "-"),
    "vns": (GREEN, "^", _DASHED),
    "sa": (VERMILION, "D", _DOTTED),
    "gd": (BLUE, "o", "-"),
    "ga-gd": (WINE, "P", _DASH_DOT),
    "vns-gd": (SKY, "v", _LONG),
    "hyper-sa": (PURPLE, "X", _DASHED),
    "hyper-gd": (GREY, "<", _DASH_DOT),
    "milp": ("#999933", "h", _DOTTED),
    "exact": ("#332288", "p", _LONG),
    "auto": ("#000000", "*", "-"),
}
_OWN_COLOURS, _OWN_MARKERS = ("#000000", "#332288", "#999933", "#44AA99", "#AA4499"), ">dH8x+1"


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
    number = zlib.crc32(algorithm.encode())
    own = _own_style(number)
    colour, marker, dash = _ALGORITHMS.get(
        algorithm.lower().replace("hyper", "hyper-").replace("--", "-"), own
    )
    return {"color": colour, "marker": marker, "linestyle": dash}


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
    for name in sorted(names, key=lambda name: name not in _ALGORITHMS):
        style = algorithm_style(name)
        for part, spare in (("color", _OWN_COLOURS), ("marker", _OWN_MARKERS)):
            taken = {other[part] for other in styles.values()}
            style[part] = next((free for free in (style[part], *spare) if free not in taken), style[part])
        styles[name] = style
    return {name: styles[name] for name in names}


def _own_style(number: int) -> tuple[str, str, Any]:
    return _OWN_COLOURS[number % 5], _OWN_MARKERS[number % 4], (_DASHED, _DASH_DOT, _LONG)[number % 3]
