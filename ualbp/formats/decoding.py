"""Text from bytes, whatever saved them."""

import codecs
import unicodedata

from ualbp.errors import InputError
from ualbp.formats.draft import option

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What Excel writes in the West as "CSV", "CSV (MS-DOS)" and "CSV (Macintosh)".
_WESTERN = ("cp1252", "cp850", "mac_roman")
_OTHERS = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_USUAL_SIGNS = "–—‘’“”„…€£°²³µ×§½¼¾±\xa0"


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text with plain line ends, and the code page if that had to be guessed."""
    guessed = None
    encoding = encoding or _marked_encoding(data)
    if encoding is None:
        encoding = guessed = _guess_code_page(data[:200_000])
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as fault:
        start = getattr(fault, "start", 0)
        line = data.count(b"\n", 0, start) + 1
        raise InputError(
            f"line {line}: this is not {encoding} text; the file is cut off, damaged or in another encoding; "
            f"name that with {option('encoding')}"
        ) from None
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")
    head, _, tail = text.partition("\x1a")  # DOS ends a file with Ctrl-Z.
    text = text if tail.strip("\x1a\0\n ") else head
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line} holds a NUL byte, so this is neither text nor an .xlsx workbook")
    return text, guessed


def _marked_encoding(data: bytes) -> str | None:
    """The Unicode encoding that the bytes show, by a mark or by their form."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > min(len(data), 2000) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    # A code page seldom gives valid UTF-8 by chance, so mostly valid UTF-8 is a damaged file.
    valid = data.decode("utf-8", "ignore")
    faults = len(data) - len(valid.encode())
    return "utf-8" if faults <= len(valid) - len(valid.encode("ascii", "ignore")) else None


def _guess_code_page(data: bytes) -> str:
    # A detector needs more text than a task table has to tell Western code pages apart.
    oddness = {name: _oddness(data.decode(name, "replace")) for name in _WESTERN}
    western = min(oddness, key=oddness.__getitem__)
    if oddness[western] > 0.25:
        from charset_normalizer import from_bytes

        if best := from_bytes(data, cp_isolation=_OTHERS).best():
            return best.encoding
    return western


def _oddness(text: str) -> float:
    """The share of the characters beyond ASCII that would look out of place in a Western language."""
    padded = f"  {text} "
    odd = [_is_odd(*padded[place - 2 : place + 2]) for place, sign in enumerate(padded) if not sign.isascii()]
    return sum(odd) / max(1, len(odd))


def _is_odd(second_before: str, before: str, sign: str, after: str) -> bool:
    if not second_before.isascii() and not before.isascii():
        return True
    if sign in _USUAL_SIGNS:
        return sign not in "’\xa0" and before.isalpha() and after.isalpha()
    if sign in "šŠžŽŸƒðÐþÞýÝ" or not unicodedata.name(sign, "").startswith("LATIN"):
        return True
    return sign.isupper() and before.islower()
