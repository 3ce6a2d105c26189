"""`read`: an instance from a file of any supported kind.

Each parser is imported when a file needs it, which keeps `import ualbp` and `ualbp --help` quick.
"""

from __future__ import annotations

import os
import re
import warnings
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from ualbp.errors import InputError
from ualbp.formats.decoding import decode
from ualbp.formats.draft import Draft, at
from ualbp.formats.json_format import instance_draft, parse_json
from ualbp.problem.instance import Instance

if TYPE_CHECKING:
    import pandas as pd

MAX_BYTES = 50_000_000


def read(
    source: str | os.PathLike[str] | bytes | memoryview | IO[Any] | pd.DataFrame,
    cycle_time: float | None = None,
    *,
    name: str | None = None,
    demand: float | None = None,
    station_cost: float | None = None,
    operator_wage: float | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """An instance from JSON, `.alb`, `.IN2`, a task table or a workbook, known by its content.

    `source` is a path, a file's bytes, an open file or a DataFrame. `cycle_time`, `name` and the three
    amounts replace the file's own. `sheet`, `decimal` ("." or ",") and `encoding` settle what a file leaves
    open. A fault raises `InputError` with the file, the row and the cause.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {decimal!r}")
    given = {
        "name": name,
        "cycle_time": cycle_time,
        "demand": demand,
        "station_cost": station_cost,
        "operator_wage": operator_wage,
    }
    is_frame = hasattr(source, "columns")
    path = (
        source if isinstance(source, str | os.PathLike) else "" if is_frame else getattr(source, "name", "")
    )
    path = os.fspath(path) if isinstance(path, str | os.PathLike) else ""
    with at(path or name or ""):
        if is_frame:
            from ualbp.formats.tables.frames import parse_frame

            draft = parse_frame(source, decimal)
        else:
            draft = parse(_content(source), sheet, decimal, encoding)
        draft.settings.setdefault("name", Path(path).stem)
        draft.settings |= {key: value for key, value in given.items() if value is not None}
        instance = draft.instance()
    for doubt in draft.doubts:
        warnings.warn(f"{path}: {doubt}" if path else doubt, stacklevel=2)
    return instance


def parse(
    data: bytes, sheet: str | None = None, decimal: str | None = None, encoding: str | None = None
) -> Draft:
    """What a file's content says."""
    if data.startswith(b"PK\x03\x04"):
        from ualbp.formats.tables.workbook import parse_workbook

        return parse_workbook(data, sheet, decimal)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls workbook or one with a password; save it as plain .xlsx or CSV")
    text, guessed = decode(data, encoding)
    draft = _parse_text(text, decimal)
    if guessed:
        names = [*draft.places, draft.settings.get("name", "")]
        names += [
            each for tool, prices in draft.settings.get("equipment", {}).items() for each in (tool, *prices)
        ]
        if sample := next((each for each in names if not each.isascii()), None):
            draft.doubts.append(
                f"the file is not UTF-8 and is read as {guessed}, which gives {sample!r:.60}; "
                "if that is wrong, pass --encoding (in Python, encoding=)"
            )
    return draft


def _parse_text(text: str, decimal: str | None) -> Draft:
    if not text.strip():
        raise InputError("the file is empty")
    if text.lstrip().startswith("```"):  # Pasted from Markdown.
        text = re.sub(r"(?m)^```.*", "", text)
    if re.match(r'\s*(/[/*].*\n\s*)*(\{|\[\s*[\[\]{"])', text):
        return instance_draft(parse_json(text))

    from ualbp.formats.benchmark_files import is_alb, is_in2, parse_alb, parse_in2
    from ualbp.formats.tables.delimited import parse_delimited

    if is_alb(text):
        return parse_alb(text, decimal)
    if is_in2(text):
        return parse_in2(text, decimal)
    return parse_delimited(text, decimal)


def _content(source: Any) -> bytes:
    try:
        if isinstance(source, str | os.PathLike):
            with open(os.path.expanduser(source), "rb") as file:
                data = file.read(MAX_BYTES + 1)
        elif hasattr(source, "read"):
            data = source.read(MAX_BYTES + 1)
        else:
            data = source
    except (OSError, ValueError) as fault:
        raise InputError(f"cannot be read: {getattr(fault, 'strerror', None) or fault}") from None
    if not isinstance(data, str | bytes | bytearray | memoryview):
        raise InputError(
            f"read takes a path, bytes, an open file or a DataFrame, not {type(source).__name__}"
        )
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is larger than {MAX_BYTES // 10**6} MB, which is the limit")
    return data.encode(errors="replace") if isinstance(data, str) else bytes(data)
