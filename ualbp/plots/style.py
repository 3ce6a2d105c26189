"""All that it takes to draw a figure in the house style and to save it, under one name."""

from ualbp.plots.labels import amount, legend_below, shorten
from ualbp.plots.palette import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
    PURPLE,
    SKY,
    VERMILION,
    WINE,
    algorithm_style,
    algorithm_styles,
)
from ualbp.plots.publishing import restyle, save_figure
from ualbp.plots.theme import FONT_SIZE, MEDIA, Medium, figure_of, new_axes, on_restyle, styled, width_share

__all__ = [
    "BLUE",
    "COLOURS",
    "FONT_SIZE",
    "GREEN",
    "GREY",
    "INK",
    "MEDIA",
    "ORANGE",
    "PALE",
    "PURPLE",
    "SKY",
    "VERMILION",
    "WINE",
    "Medium",
    "algorithm_style",
    "algorithm_styles",
    "amount",
    "figure_of",
    "legend_below",
    "new_axes",
    "on_restyle",
    "restyle",
    "save_figure",
    "shorten",
    "styled",
    "width_share",
]
