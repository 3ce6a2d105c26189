"""Installed fonts for the characters that the chosen font lacks, such as Chinese, Japanese and Korean."""

import warnings
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.font_manager import FontEntry, FontProperties, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

# Matplotlib's font of placeholders. Unless a text names it, each character that uses it warns.
_LAST_RESORT = "Last Resort High-Efficiency"


def with_fallbacks(font: FontProperties, text: str) -> tuple[FontProperties, set[str]]:
    """`font` with the further families that `text` needs, and the characters that no installed font has."""
    if text.isascii():
        return font, set()
    lacking = {each for each in text if each.isprintable()} - _characters(font_manager.findfont(font))
    if not lacking:
        return font, lacking
    families = list(font.get_family())
    for entry in _installed():
        if not lacking:
            break
        if found := lacking & _characters(entry.fname):
            families.append(entry.name)
            lacking -= found
    if lacking and _LAST_RESORT in fontManager.get_font_names():
        families.append(_LAST_RESORT)
    font = font.copy()
    font.set_weight("normal")  # A bold face may be missing, or have fewer characters.
    font.set_family(list(dict.fromkeys(families)))
    return font, lacking


def cover_texts(figure: Figure) -> None:
    """Give each text the fonts that it needs. If some are not installed, warn once for the figure."""
    lacking: set[str] = set()
    for text in figure.findobj(Text):
        font, own = with_fallbacks(text.get_fontproperties(), text.get_text())
        text.set_fontproperties(font)
        lacking |= own
    if lacking and not vars(figure).get("_warned_of_fonts"):
        vars(figure)["_warned_of_fonts"] = True
        warnings.warn(
            f"no installed font has {''.join(sorted(lacking)[:8])}, so boxes stand in. For Chinese, Japanese "
            "or Korean, install Noto Sans CJK (fonts-noto-cjk on Debian and Ubuntu) and restart Python",
            stacklevel=3,
        )


@cache
def _installed() -> list[FontEntry]:
    """One face of each family, plain sans-serif ones first."""
    # Matplotlib's list is cached on disk, and misses a font that was installed since.
    for path in set(font_manager.findSystemFonts()) - {entry.fname for entry in fontManager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):
            fontManager.addfont(path)
    faces: dict[str, FontEntry] = {}
    for entry in sorted(fontManager.ttflist, key=_plainest_first):
        # The Computer Modern fonts put mathematical signs at the code points of letters.
        if entry.name != _LAST_RESORT and not entry.name.startswith("cm"):
            faces.setdefault(entry.name, entry)
    return list(faces.values())


def _plainest_first(entry: FontEntry) -> tuple[bool, bool, bool, str]:
    plain = entry.style == "normal" and entry.weight in (400, "normal")
    return not plain, "Mono" in entry.name, "Sans" not in entry.name, entry.name


@cache
def _characters(path: str) -> frozenset[str]:
    try:
        return frozenset(map(chr, FT2Font(path).get_charmap()))
    except (OSError, RuntimeError):  # Removed since it was listed, or damaged.
        return frozenset()
