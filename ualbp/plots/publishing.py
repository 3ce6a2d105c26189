"""Fitting a finished figure to print or slides, and saving it."""

import io
import os
import re
import statistics
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import Any, cast

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from PIL.PngImagePlugin import PngImageFile

from ualbp.errors import InputError
from ualbp.formats.files import write_bytes
from ualbp.plots.footer import write_footer
from ualbp.plots.theme import MEDIA, figure_of, medium_of, styled, width_share

# Fonts go in as TrueType (PDF, EPS) or outlines (SVG). No date and no random ids, so the bytes repeat.
_SAVING: dict[Any, Any] = {
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "ps.useafm": False,
    "pdf.use14corefonts": False,
    "svg.fonttype": "path",
    "svg.hashsalt": "ualbp",
    "savefig.bbox": None,
}
_NO_STAMPS: dict[str, dict[str, Any]] = {
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
    ".png": {"Software": None},
    ".eps": {},
}
_SIDES: tuple[Any, ...] = ("left", "center", "right")
_FOOTER_LINES = 3  # That a figure has room for. More would squeeze its axes.
_TIFF = (".tif", ".tiff")
SUFFIXES = (*_NO_STAMPS, *_TIFF)


@styled
def restyle(drawn: Axes | Figure, medium: str) -> Figure:
    """Fit any Matplotlib figure, in place, to a journal's page or to a slide.

    Parameters
    ----------
    drawn : Axes or Figure
        The picture.
    medium : {"single", "double", "slides"}
        One column (3.5 in, 7 pt text), two columns (7.2 in, 8 pt) or a slide (13.33 in, 16 pt).

    Returns
    -------
    Figure

    Raises
    ------
    InputError
        If the medium is unknown.
    """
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
    vars(figure)["_medium"] = target
    write_footer(figure)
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
        own = {ax.get_title(side) for side in _SIDES} | {ax.get_xlabel()}
        texts = [*(child for child in ax.get_children() if isinstance(child, Text)), ax.xaxis.label]
        titles += [(text, 0.85 * width_share(ax)) for text in texts if text.get_text() in own]
    for title, share in titles:
        if not (title.get_parse_math() and "$" in title.get_text()):
            room = 72 * figure.get_figwidth() * share / (0.56 * float(title.get_fontsize()))
            title.set_text(textwrap.fill(title.get_text(), max(12, int(room))))


def save_figure(
    drawn: Axes | Figure,
    path: str | os.PathLike[str],
    medium: str | None = None,
    *,
    dpi: float | None = None,
    title: bool = True,
    footer: bool | None = None,
) -> list[Path]:
    """Write any Matplotlib figure to a file that publishers accept.

    Parameters
    ----------
    drawn : Axes or Figure
        The picture.
    path : str or path
        Ends in .pdf, .eps, .svg, .png, .tif or .tiff. With no suffix, a PDF and a PNG are written.
    medium : {"single", "double", "slides"}, optional
        If given, the figure is first fitted to it by `restyle`.
    dpi : float, optional
        From 10 to 2400. The default is 600 for a TIFF, and otherwise 200.
    title : bool
        False leaves the title to your caption.
    footer : bool, optional
        False leaves out the whole footer, for a figure that you submit. By default the footer goes when the
        title does, except for a "Reduced budget" warning.

    Returns
    -------
    list of Path
        The files written.

    Raises
    ------
    InputError
        If the suffix, the medium or the dpi is not one of those above.
    """
    path = Path(path)
    if path.suffix.lower() in SUFFIXES:
        paths = [path]
    elif re.fullmatch(r"\.[a-zA-Z]\w{0,4}", path.suffix):  # The end of "v1.2" is no suffix.
        raise InputError(f"{path}: a figure's name must end in one of {', '.join(SUFFIXES)}, or in no suffix")
    else:
        paths = [Path(f"{path}.pdf"), Path(f"{path}.png")]
    if dpi is not None and not (isinstance(dpi, Real) and 10 <= dpi <= 2400):
        raise InputError(f"dpi must be a number from 10 to 2400, not {dpi!r}")
    figure = restyle(drawn, medium) if medium else figure_of(drawn)
    with _showing(figure, title, footer), laid_out(figure):
        for target in paths:
            write_bytes(target, figure_bytes(figure, target.suffix.lower(), dpi))
    return paths


def figure_bytes(figure: Figure, suffix: str, dpi: float | None = None) -> bytes:
    """The content of a file with one of `SUFFIXES`."""
    file = io.BytesIO()
    if suffix in _TIFF:
        # Publishers ask for lossless compression and no alpha channel, which Matplotlib would write.
        dpi = dpi or 600
        # `Image.open` takes a large picture for a decompression bomb, but this one is our own.
        with PngImageFile(io.BytesIO(figure_bytes(figure, ".png", dpi))) as image:
            image.convert("RGB").save(file, "tiff", compression="tiff_lzw", dpi=(dpi, dpi))
        return file.getvalue()
    with plt.rc_context(_SAVING):
        figure.savefig(file, format=suffix[1:], dpi=dpi or 200, metadata=_NO_STAMPS[suffix])
    data = file.getvalue()
    return re.sub(rb"%%CreationDate.*\n", b"", data, count=1) if suffix == ".eps" else data


@contextmanager
def laid_out(figure: Figure) -> Iterator[None]:
    """Lay the figure out once for all its files. `savefig` would draw it twice for each."""
    engine = figure.get_layout_engine()
    if engine is not None:
        engine.execute(figure)
    with plt.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
        figure.set_layout_engine(None)
        try:
            yield
        finally:
            figure.set_layout_engine(engine)


def _titles(figure: Figure) -> list[Text]:
    """The titles of several panels tell them apart, so those stay."""
    titles = [text for text in figure.texts if text.get_text() == figure.get_suptitle()]
    titled = [ax for ax in figure.axes if any(map(ax.get_title, _SIDES))]
    for ax in figure.axes:
        texts = [child for child in ax.get_children() if isinstance(child, Text)]
        titles += [text for text in texts if text.get_gid() == "title"]
        if titled == [ax]:
            titles += [text for text in texts if text not in ax.texts]
    return titles


@contextmanager
def _showing(figure: Figure, title: bool, footer: bool | None) -> Iterator[None]:
    """Leave out the title or the footer for a while, and make room for a long footer."""
    height, medium = figure.get_figheight(), medium_of(figure)
    words = {} if title else {text: text.get_text() for text in _titles(figure)}
    try:
        for text in words:
            text.set_text("")
        if footer is not None or not title:
            write_footer(figure, None if footer is None else bool(footer))
        more_lines = max(0, len(figure.get_supxlabel().splitlines()) - _FOOTER_LINES)
        spare = max(0, medium.most_height - height)
        figure.set_figheight(height + min(spare, more_lines * medium.font_size / 72), forward=False)
        yield
    finally:
        figure.set_figheight(height, forward=False)
        for text, old in words.items():
            text.set_text(old)
        if footer is not None or not title:
            write_footer(figure)
