"""Fitting a finished figure to print or slides, and saving it."""

import os
import statistics
import textwrap
from pathlib import Path
from typing import Any, cast

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from ualbp.errors import InputError
from ualbp.formats.files import replacing
from ualbp.plots.theme import MEDIA, figure_of, styled, width_share

# Fonts go in as TrueType (PDF) or outlines (SVG). No date and no random ids, so the bytes repeat.
_SAVING: dict[Any, Any] = {
    "pdf.fonttype": 42,
    "pdf.use14corefonts": False,
    "svg.fonttype": "path",
    "svg.hashsalt": "ualbp",
    "savefig.bbox": None,
}
_NO_STAMPS: dict[str, dict[str, Any]] = {
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
    ".png": {"Software": None},
}


@styled
def restyle(drawn: Axes | Figure, medium: str) -> Figure:
    """Fit any figure, in place, to a "single" column, a "double" column or "slides"."""
    if medium not in MEDIA:
        raise InputError(f"the medium must be one of {', '.join(MEDIA)}, not {medium!r}")
    figure, target = figure_of(drawn), MEDIA[medium]
    texts = [text for text in figure.findobj(Text) if text.get_text() and text.get_in_layout()]
    sizes = [float(text.get_fontsize()) for text in texts]
    scale = target.font_size / statistics.median_low(sizes or [target.font_size])
    _scale_marks(figure, scale)
    # Labels need their height whatever the width, so a narrower figure becomes squarer.
    height = figure.get_figheight() * scale**0.7 * (target.width / figure.get_figwidth()) ** 0.3
    figure.set_size_inches(target.width, min(height, target.most_height))
    if figure.get_layout_engine() is None:
        figure.set_layout_engine("tight")
    _wrap_titles(figure)
    for ax in figure.axes:
        for refit in list(vars(ax).get("_refits", ())):
            refit(ax, target)
    return figure


def _scale_marks(figure: Figure, scale: float) -> None:
    for artist in set(figure.findobj()):
        if isinstance(artist, Text):
            artist.set_fontsize(float(artist.get_fontsize()) * scale)
        elif isinstance(artist, Line2D):
            artist.set_linewidth(artist.get_linewidth() * scale)
            artist.set_markersize(artist.get_markersize() * scale)
        elif isinstance(artist, PathCollection):
            artist.set_sizes(artist.get_sizes() * scale**2)
    for axis in figure.findobj(Axis):  # Ticks come and go with the size, and new ones must match.
        for which, ticks in (("major", axis.majorTicks), ("minor", axis.minorTicks)):
            if ticks:
                axis.set_tick_params(cast(Any, which), labelsize=ticks[0].label1.get_fontsize())


def _wrap_titles(figure: Figure) -> None:
    """By counting characters, because Matplotlib's own wrapping reads dollar signs as mathtext."""
    titles = [(text, 1.0) for text in figure.texts if text.get_text() == figure.get_suptitle()]
    for ax in figure.axes:
        own = {ax.get_title(side) for side in ("left", "center", "right")} | {ax.get_xlabel()}
        texts = [*(child for child in ax.get_children() if isinstance(child, Text)), ax.xaxis.label]
        titles += [(text, 0.85 * width_share(ax)) for text in texts if text.get_text() in own]
    for title, share in titles:
        if not (title.get_parse_math() and "$" in title.get_text()):
            room = 72 * figure.get_figwidth() * share / (0.56 * float(title.get_fontsize()))
            title.set_text(textwrap.fill(title.get_text(), max(12, int(room))))


def save_figure(drawn: Axes | Figure, path: str | os.PathLike[str], medium: str | None = None) -> list[Path]:
    """Write the .pdf, .svg or .png that `path` names, or else both PATH.pdf and PATH.png. Returns the paths.

    With a `medium`, the figure is first fitted to it by `restyle`.
    """
    figure, path = restyle(drawn, medium) if medium else figure_of(drawn), Path(path)
    paths = [path] if path.suffix.lower() in _NO_STAMPS else [Path(f"{path}.pdf"), Path(f"{path}.png")]
    with plt.rc_context(_SAVING):
        for target in paths:
            with replacing(target) as scratch:
                figure.savefig(scratch, dpi=200, metadata=_NO_STAMPS[target.suffix.lower()])
    return paths
