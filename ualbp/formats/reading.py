"""`read`: an instance from a file of any supported kind.

Each parser is imported when a file needs it, which keeps `import ualbp` and `ualbp --help` quick.
"""

from __future__ import annotations

import csv
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias

from ualbp.errors import InputError
from ualbp.formats.decoding import decode
from ualbp.formats.draft import Columns, Draft, Hints, at
from ualbp.formats.json_format import instance_draft, instance_to_dict, parse_json
from ualbp.problem.instance import Instance, total_time
from ualbp.problem.times import exact, plain
from ualbp.problem.validation import require_amount

if TYPE_CHECKING:
    import pandas as pd

    Source: TypeAlias = str | os.PathLike[str] | bytes | memoryview | IO[Any] | pd.DataFrame

MAX_BYTES = 50_000_000


@dataclass(frozen=True)
class Reading:
    """An instance, and where in its file each part was found."""

    instance: Instance
    sources: Mapping[str, str] = field(default_factory=dict)

    @property
    def summary(self) -> str:
        """What was read, in a line from which a misreading would show."""
        tasks = self.instance.tasks
        counts = {"task": len(tasks), "arc": sum(len(task.predecessors) for task in tasks)}
        sizes = [f"{count} {what}{'' if count == 1 else 's'}" for what, count in counts.items()]
        work = total_time([task.fastest_time for task in tasks])
        sizes.append(f"total time {work}" + (" on the fastest models" if self.instance.equipment else ""))
        if self.instance.stations:
            sizes.append(f"for {self.instance.stations} station{'' if self.instance.stations == 1 else 's'}")
        sources = [f"{what} from {where}" for what, where in self.sources.items()]
        return "; ".join(filter(None, [", ".join(sizes), ", ".join(sources)]))


def read(
    source: Source,
    cycle_time: float | None = None,
    *,
    name: str | None = None,
    demand: float | None = None,
    station_cost: float | None = None,
    operator_wage: float | None = None,
    working_time: float | None = None,
    stations: int | None = None,
    precedence: Source | None = None,
    columns: str | Sequence[str | int] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """An instance from JSON, `.alb`, `.IN2`, a task table or a workbook, known by its content.

    `source` is a path, a file's bytes, an open file or a DataFrame, and so is `precedence`: a table of pairs,
    of lists or a 0/1 matrix. `cycle_time`, `name`, the three amounts and `stations` replace the file's own;
    `working_time` gives the cycle time, divided by the demand. `columns` names those of the tasks, times and
    predecessors, by header or by position from 1. `sheet`, `decimal` ("." or ",") and `encoding` settle what
    a file leaves open. A fault raises `InputError` with the file, the row and the cause.
    """
    return load(**locals(), stacklevel=3).instance


def load(
    source: Source | Instance,
    cycle_time: float | None = None,
    *,
    working_time: float | None = None,
    precedence: Source | None = None,
    columns: str | Sequence[str | int] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    stacklevel: int = 2,
    **settings: Any,
) -> Reading:
    """As `read`, with an account of what was read. The options apply to an `Instance` too."""
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {decimal!r}")
    hints = Hints(sheet, decimal, encoding, _chosen(columns), linked=precedence is not None)
    given = {
        key: value for key, value in (settings | {"cycle_time": cycle_time}).items() if value is not None
    }
    path = _path(source)
    place = path or str(given.get("name", ""))
    with at(place):
        draft = _draft(source, hints)
    if precedence is not None and draft.tasks:
        with at(_path(precedence) or "the precedence"):
            _link(draft, precedence, hints)
    with at(place):
        draft.settings.setdefault("name", Path(path).stem)
        _settle(draft, given, working_time)
        instance = draft.instance()
    lists = draft.sources.get("predecessors") or draft.sources.get("successors")
    if lists and len(instance.tasks) > 1 and not any(task.predecessors for task in instance.tasks):
        draft.doubts.append(f"there is no arc in {lists}, so the tasks may be done in any order")
    for doubt in draft.doubts:
        warnings.warn(f"{path}: {doubt}" if path else doubt, stacklevel=stacklevel)
    return Reading(instance, draft.sources)


def _chosen(columns: str | Sequence[str | int] | None) -> Columns:
    if columns is None:
        return ()
    if isinstance(columns, str):
        separator = "," if "," in columns else ";"
        columns = next(
            csv.reader([" ".join(columns.split())], delimiter=separator, skipinitialspace=True), []
        )
    titles = [str(each).strip() for each in columns if isinstance(each, str | Integral)]
    chosen = tuple(int(each) if re.fullmatch(r"-?\d{1,9}", each) else each for each in titles)
    sound = {each for each in chosen if (0 < each <= 1000 if isinstance(each, int) else each)}
    if len(sound) < max(2, len(columns)):
        raise InputError(
            "the columns must be TASK,TIME or TASK,TIME,PREDECESSORS, each another header or a position "
            f"from 1 to 1000, not {list(columns)!r:.100}"
        )
    return chosen


def _settle(draft: Draft, given: dict[str, Any], working_time: float | None) -> None:
    """Put the user's values in place of the file's. With a cycle time, the stations are what is sought."""
    if working_time is not None:
        demand = given.get("demand", draft.settings.get("demand", 0))
        require_amount(working_time, "the working time")
        require_amount(demand, "the demand")
        if "cycle_time" in given:
            raise InputError("give a cycle time or a working time, not both")
        if not demand or not working_time:
            raise InputError(
                "a working time needs a demand, and both must be above 0; pass --demand (demand=)"
            )
        given = given | {"cycle_time": plain(exact(working_time) / exact(demand))}
    if "cycle_time" in given and "stations" not in given and "stations" in draft.settings:
        stations = draft.settings.pop("stations")
        draft.doubts.append(f"its number of stations, {stations}, is not used, since a cycle time is given")
    draft.settings |= given


def _path(source: Any) -> str:
    if isinstance(source, Instance) or hasattr(source, "columns"):
        return ""
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    return os.fspath(path) if isinstance(path, str | os.PathLike) else ""


def _draft(source: Any, hints: Hints) -> Draft:
    if isinstance(source, Instance):
        return instance_draft(instance_to_dict(source))
    if hasattr(source, "columns"):
        from ualbp.formats.tables.amounts import amounts_of
        from ualbp.formats.tables.frames import frame_grid
        from ualbp.formats.tables.task_table import MAX_ROWS, parse_task_table

        grid = frame_grid(source, hints.columns, MAX_ROWS)
        return parse_task_table(grid, amounts_of([grid], hints.decimal), hints.linked)
    return parse(_content(source), hints)


def _link(draft: Draft, source: Any, hints: Hints) -> None:
    from ualbp.formats.tables.delimited import precedence_grid
    from ualbp.formats.tables.precedence import MAX_PRECEDENCE_ROWS, link
    from ualbp.formats.tables.task_lists import TaskNames
    from ualbp.formats.tables.workbook import link_workbook

    name = Path(_path(source)).name or "the precedence table"
    if hasattr(source, "columns"):
        from ualbp.formats.tables.frames import frame_grid

        link(draft, frame_grid(source, hints.columns, MAX_PRECEDENCE_ROWS), name)
    elif _is_workbook(data := _content(source)):
        link_workbook(draft, data, hints, name)
    else:
        text = _unfenced(decode(data, hints.encoding)[0])
        link(draft, precedence_grid(text, TaskNames(draft.places), hints.columns), name)


def _is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls workbook or one with a password; save it as plain .xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def parse(data: bytes, hints: Hints) -> Draft:
    """What a file's content says."""
    if _is_workbook(data):
        from ualbp.formats.tables.workbook import parse_workbook

        return parse_workbook(data, hints)
    text, guessed = decode(data, hints.encoding)
    draft = _parse_text(_unfenced(text), hints)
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


def _unfenced(text: str) -> str:
    """The text without the fence that it had in Markdown."""
    if not text.strip():
        raise InputError("the file is empty")
    return re.sub(r"(?m)^```.*", "", text) if text.lstrip().startswith("```") else text


def _parse_text(text: str, hints: Hints) -> Draft:
    if re.match(r'\s*(/[/*].*\n\s*)*(\{|\[\s*[\[\]{"])', text):
        return instance_draft(parse_json(text))

    from ualbp.formats import benchmark_files as standard
    from ualbp.formats.tables.delimited import parse_delimited

    if standard.is_alb(text):
        return standard.parse_alb(text, hints.decimal)
    if standard.is_in2(text) and not hints.columns:
        return standard.parse_in2(text, hints.decimal)
    if standard.is_robot_matrix(text) and not hints.columns:
        return standard.parse_robot_matrix(text, hints.decimal)
    return parse_delimited(text, hints)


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
