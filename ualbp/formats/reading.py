"""`read`: an instance from a file of any supported kind.

Each parser is imported when a file needs it, which keeps `import ualbp` and `ualbp --help` quick.
"""

from __future__ import annotations

import csv
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias

from ualbp.errors import InputError
from ualbp.formats.decoding import decode
from ualbp.formats.draft import ORDERS, Columns, Draft, Hints, at, option
from ualbp.formats.json_format import instance_draft, instance_to_dict, parse_json
from ualbp.formats.parameters import listed
from ualbp.problem.instance import Instance, total_time
from ualbp.problem.times import exact, plain
from ualbp.problem.validation import MAX_MODELS, require_amount

if TYPE_CHECKING:
    import pandas as pd

    Source: TypeAlias = str | os.PathLike[str] | bytes | memoryview | IO[Any] | pd.DataFrame

MAX_BYTES = 50_000_000


@dataclass(frozen=True)
class Loaded:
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
    order: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    model_columns: str | Sequence[str | int] | None = None,
    rows: str | Sequence[int] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read an instance from a task table, a workbook, JSON or a benchmark file.

    The format is known by the content, whatever the file's extension. docs/formats.md describes each.

    Parameters
    ----------
    source : path, bytes, open file or DataFrame
        What to read.
    cycle_time : float, optional
        The time that a station has for each product. Like the next four, it replaces the file's own value.
    name : str, optional
        The instance's name. Where the file gives none, the default is the file's name.
    demand : float, optional
        The number of products over which the variable wages are paid.
    station_cost, operator_wage : float, optional
        The set-up cost and the fixed wage of each station.
    working_time : float, optional
        The time in which the demand is made. The cycle time is then this time divided by the demand.
    stations : int, optional
        A given number of stations, for which `solve` finds the least cycle time.
    precedence : path, bytes, open file or DataFrame, optional
        A second table with the precedence relations: pairs, lists or a 0/1 matrix.
    order : {"listed", "any"}, optional
        For a list with no predecessors: each task follows the one above it, or the tasks are free.
        It replaces any arcs that the file has.
    columns : str or list, optional
        The columns of the tasks, the times and the predecessors, each by header or by position from 1.
        With `model_columns`, leave out the times.
    model_columns : str or list, optional
        The columns that hold the tasks' times on each model of one tool, by header or by position, as in
        "3,4,5" or "3-5". A row headed "price" gives the models' prices, which are otherwise 0.
    rows : str or list of int, optional
        The rows that are tasks, by the numbers that messages give them, as in "2-9,11". Without it, totals
        and other rows that are no tasks are told by their numbers and arcs.
    sheet : str, optional
        The worksheet with the tasks, if several have some.
    decimal : {".", ","}, optional
        The decimal mark, where a number such as 1,250 is ambiguous.
    encoding : str, optional
        The encoding of a text file, such as "cp1250".

    Returns
    -------
    Instance
        The checked instance. Whatever had to be guessed or skipped is announced by a `UserWarning`.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in two ways. The message names the file, row and cause.
    InfeasibleError
        If a task outlasts the cycle time even on its fastest models.

    Examples
    --------
    >>> read(b"Task,Time,Predecessors\\nA,40,\\nB,25,A\\n", cycle_time=60)
    Instance: 2 tasks, 0 tools, cycle time 60
    >>> table = b"Task,Predecessors,Small,Large\\nA,,40,30\\nB,A,25,35\\n"
    >>> dict(read(table, cycle_time=60, model_columns="Small,Large").task("B").times["robot"])
    {'Small': 25, 'Large': 35}
    """
    return load(**locals(), stacklevel=3).instance


def load(
    source: Source | Instance,
    cycle_time: float | None = None,
    *,
    working_time: float | None = None,
    precedence: Source | None = None,
    order: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    model_columns: str | Sequence[str | int] | None = None,
    rows: str | Sequence[int] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    stacklevel: int = 2,
    **settings: Any,
) -> Loaded:
    """As `read`, with an account of what was read. The options apply to an `Instance` too."""
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {decimal!r}")
    if order not in (None, *ORDERS):
        raise InputError(f"the order must be 'listed' or 'any', not {order!r:.60}")
    if order and precedence is not None:
        raise InputError("give a table of precedence or an order, not both")
    models, linked = _models(model_columns), precedence is not None or order is not None
    hints = Hints(sheet, decimal, encoding, _chosen(columns, models), linked, models, _rows(rows))
    given = {
        key: value for key, value in (settings | {"cycle_time": cycle_time}).items() if value is not None
    }
    path = path_of(source)
    place = path or str(given.get("name", ""))
    with at(place):
        draft = _draft(source, hints)
    if precedence is not None and draft.tasks:
        with at(path_of(precedence) or "the precedence"):
            _link(draft, precedence, hints)
    if order:
        _put_in_order(draft, order)
    with at(place):
        draft.settings.setdefault("name", Path(path).stem)
        _settle(draft, given, working_time)
        instance = draft.instance()
    lists = draft.sources.get("predecessors") or draft.sources.get("successors")
    if lists and len(instance.tasks) > 1 and not any(task.predecessors for task in instance.tasks):
        draft.warnings.append(f"there is no arc in {lists}, so the tasks may be done in any order")
    if models and "times" not in draft.sources:
        draft.warnings.append("the model columns are not used, since this is not a task table")
    if hints.rows and "times" not in draft.sources:
        draft.warnings.append("the rows are not used, since this is not a task table")
    for warning in [*draft.warnings, *draft.doubts.values()]:
        warnings.warn(f"{path}: {warning}" if path else warning, stacklevel=stacklevel)
    return Loaded(instance, draft.sources)


def _chosen(columns: str | Sequence[str | int] | None, models: Columns) -> Columns:
    """The columns of the tasks, times and predecessors. The first model's column stands for the times."""
    if columns is None:
        return ()
    chosen = _titles(columns)
    if models and chosen and not set(chosen[1:2]) & set(models):
        if len(chosen) > 2:
            raise InputError("with model columns, the columns must be TASK,PREDECESSORS, without a time")
        chosen = (chosen[0], models[0], *chosen[1:])
    if len(chosen) < 2 or not _are_distinct(chosen):
        raise InputError(
            "the columns must be TASK,TIME or TASK,TIME,PREDECESSORS, each another header or a position "
            f"from 1 to 1000, not {columns!r:.100}"
        )
    return chosen


def _models(columns: str | Sequence[str | int] | None) -> Columns:
    if columns is None:
        return ()
    models: list[str | int] = []
    for title in _titles(columns):
        span = re.fullmatch(r"(\d{1,4}) ?[-–] ?(\d{1,4})", str(title))
        models += (range(int(span[1]), int(span[2]) + 1) or [""]) if span else [title]
    if not 0 < len(models) <= MAX_MODELS or not _are_distinct(models):
        raise InputError(
            f"the model columns must be 1 to {MAX_MODELS} different headers or positions from 1 to 1000, "
            f"as in 3,4,5 or 3-5, not {columns!r:.100}"
        )
    return tuple(models)


def _rows(rows: str | Sequence[int] | None) -> tuple[range, ...]:
    if rows is None:
        return ()
    found = [re.fullmatch(r"(\d{1,7})(?: ?[-–] ?(\d{1,7}))?", str(each)) for each in _titles(rows)]
    spans = [range(int(each[1]), int(each[2] or each[1]) + 1) if each else range(0) for each in found]
    if not spans or not all(spans):
        raise InputError(f"the rows must be numbers or ranges, as in 2-9,11, not {rows!r:.100}")
    return tuple(spans)


def _titles(columns: Any) -> Columns:
    """Headers, and positions as numbers. What is neither becomes a blank."""
    if isinstance(columns, str):
        separator = "," if "," in columns else ";"
        columns = next(
            csv.reader([" ".join(columns.split())], delimiter=separator, skipinitialspace=True), []
        )
    titles = [str(each).strip() if isinstance(each, str | Integral) else "" for each in listed(columns) or ()]
    return tuple(int(each) if re.fullmatch(r"-?\d{1,9}", each) else each for each in titles)


def _are_distinct(titles: Sequence[str | int]) -> bool:
    return len({each for each in titles if (0 < each <= 1000 if isinstance(each, int) else each)}) == len(
        titles
    )


def _put_in_order(draft: Draft, order: str) -> None:
    if any(task.predecessors for task in draft.tasks):
        draft.warnings.append(f"its own arcs are not used, since the order is given as {order!r}")
    above = [[], *([task.id] for task in draft.tasks)]
    draft.tasks = [
        replace(task, predecessors=before if order == "listed" else [])
        for task, before in zip(draft.tasks, above, strict=False)
    ]
    draft.sources.pop("successors", None)
    draft.sources.pop("predecessors", None)
    if order == "listed":
        draft.sources["predecessors"] = "the order of the list"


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
                f"a working time needs a demand, and both must be above 0; use {option('demand')}"
            )
        given = given | {"cycle_time": plain(exact(working_time) / exact(demand))}
    if "cycle_time" in given and "stations" not in given and "stations" in draft.settings:
        stations = draft.settings.pop("stations")
        draft.warnings.append(f"its number of stations, {stations}, is not used, since a cycle time is given")
    draft.settings |= given


def path_of(source: Any) -> str:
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
        from ualbp.formats.tables.grid import MAX_ROWS
        from ualbp.formats.tables.model_columns import fold_models
        from ualbp.formats.tables.task_table import parse_task_table

        grid = fold_models(frame_grid(source, hints.columns, MAX_ROWS), hints.model_columns)
        return parse_task_table(grid, amounts_of([grid], hints.decimal), hints)
    return parse(content_of(source), hints)


def _link(draft: Draft, source: Any, hints: Hints) -> None:
    from ualbp.formats.tables.delimited import precedence_grid
    from ualbp.formats.tables.precedence import MAX_PRECEDENCE_ROWS, link
    from ualbp.formats.tables.task_lists import TaskNames
    from ualbp.formats.tables.workbook import link_workbook

    name = Path(path_of(source)).name or "the precedence table"
    if hasattr(source, "columns"):
        from ualbp.formats.tables.frames import frame_grid

        link(draft, frame_grid(source, hints.columns, MAX_PRECEDENCE_ROWS), name)
    elif is_workbook(data := content_of(source)):
        link_workbook(draft, data, hints, name)
    else:
        text = unfenced(decode(data, hints.encoding)[0])
        link(draft, precedence_grid(text, TaskNames(draft.places), hints.columns), name)


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls workbook or one with a password; save it as plain .xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def parse(data: bytes, hints: Hints) -> Draft:
    """What a file's content says."""
    if is_workbook(data):
        from ualbp.formats.tables.workbook import parse_workbook

        return parse_workbook(data, hints)
    text, guessed = decode(data, hints.encoding)
    draft = _parse_text(unfenced(text), hints)
    if guessed:
        names = [*draft.places, draft.settings.get("name", "")]
        names += [
            each for tool, prices in draft.settings.get("equipment", {}).items() for each in (tool, *prices)
        ]
        if sample := next((each for each in names if not each.isascii()), None):
            draft.warnings.append(
                f"the file is not UTF-8 and is read as {guessed}, which gives {sample!r:.60}; "
                f"if that is wrong, use {option('encoding')}"
            )
    return draft


def unfenced(text: str) -> str:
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


def content_of(source: Any) -> bytes:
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
