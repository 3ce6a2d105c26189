"""`write`: an instance or a result, in the format that the file's suffix names.

As in `reading`, a format's module is imported when it is needed.
"""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ualbp.errors import InputError
from ualbp.formats.draft import AMOUNTS, FORMAT, Hints, at
from ualbp.formats.files import write_bytes
from ualbp.formats.json_format import instance_to_dict, json_text, result_to_dict
from ualbp.formats.reading import parse
from ualbp.problem.instance import Instance
from ualbp.problem.result import Result

RESULT_SUFFIXES = (".json", ".xlsx", ".csv", ".tsv")
INSTANCE_SUFFIXES = (*RESULT_SUFFIXES, ".alb")
_SEPARATORS = {".csv": ",", ".tsv": "\t"}


def write(item: Instance | Result, path: str | os.PathLike[str]) -> None:
    """Save an instance or a result. If writing fails, an existing file stays whole.

    Parameters
    ----------
    item : Instance or Result
        What to save. A result's CSV or TSV file has a row for each station.
    path : str or path
        The file. Its suffix picks the format: .json, .xlsx, .csv, .tsv, or for an instance also .alb.

    Raises
    ------
    InputError
        If the suffix is unknown, or the format cannot hold all of the instance.
    OSError
        If the file cannot be written.

    Examples
    --------
    >>> import tempfile, ualbp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ualbp.write(ualbp.paper_problem(1), f"{folder}/line.xlsx")
    ...     ualbp.read(f"{folder}/line.xlsx") == ualbp.paper_problem(1)
    True
    """
    if not isinstance(item, Instance | Result):
        raise InputError(f"write takes an Instance or a Result and then a path, not {type(item).__name__}")
    with at(os.fspath(path)):
        if isinstance(item, Result):
            data = _result_bytes(item, known_suffix(path, RESULT_SUFFIXES))
        else:
            data = _checked_instance_bytes(item, known_suffix(path, INSTANCE_SUFFIXES))
    write_bytes(path, data)


def known_suffix(path: str | os.PathLike[str], suffixes: Collection[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        why = "an .IN2 file would lose the cycle time; " if suffix == ".in2" else ""
        raise InputError(f"{why}the name must end in one of {', '.join(suffixes)}")
    return suffix


def _result_bytes(result: Result, suffix: str) -> bytes:
    if suffix == ".json":
        return json_text(result_to_dict(result)).encode()

    from ualbp.formats.cells import delimited_bytes
    from ualbp.formats.result_tables import result_sheets

    sheets = result_sheets(result)
    return (
        _workbook(sheets) if suffix == ".xlsx" else delimited_bytes(sheets["Stations"], _SEPARATORS[suffix])
    )


def _checked_instance_bytes(instance: Instance, suffix: str) -> bytes:
    """Reading the bytes back is the one test of loss that cannot drift from the readers."""
    data = _instance_bytes(instance, suffix)
    try:
        lost = _losses(instance, parse(data, Hints()).instance(feasible=False))
    except InputError as fault:
        raise InputError(f"a {suffix} file of this instance could not be read back ({fault})") from None
    if lost:
        better = ".json" if suffix == ".xlsx" else ".json or .xlsx"
        raise InputError(f"a {suffix} file would lose {', '.join(lost)}; use {better}")
    return data


def _instance_bytes(instance: Instance, suffix: str) -> bytes:
    if suffix == ".json":
        return json_text(instance_to_dict(instance)).encode()

    from ualbp.formats.benchmark_files import alb_text
    from ualbp.formats.cells import delimited_bytes
    from ualbp.formats.tables.numerals import number_text
    from ualbp.formats.tables.workbook import setting_rows, task_rows, workbook_sheets

    if suffix == ".xlsx":
        return _workbook(workbook_sheets(instance))
    if suffix == ".alb":
        return alb_text(instance).encode()
    rows = [["ualbp format", FORMAT], *setting_rows(instance), [], *task_rows(instance)]
    cells = ([cell if isinstance(cell, str) else number_text(cell) for cell in row] for row in rows)
    return delimited_bytes(cells, _SEPARATORS[suffix])


def _workbook(tables: dict[str, list[list[Any]]]) -> bytes:
    from ualbp.formats.cells import Sheet, workbook_bytes

    return workbook_bytes({title: Sheet(rows) for title, rows in tables.items()})


def _losses(instance: Instance, copy: Instance) -> list[str]:
    """What differs, the name aside: a file that holds no name is known by its own."""
    lost = [
        f"the {key.replace('_', ' ')}"
        for key in AMOUNTS
        if float(getattr(instance, key)) != getattr(copy, key)
    ]
    if instance.stations != copy.stations:
        lost.append("the number of stations")
    if instance.equipment != copy.equipment:
        lost.append("the equipment")
    if len(instance.tasks) != len(copy.tasks):
        return [*lost, "some tasks"]
    fields = {"id": "ids", "time": "times", "cost_rate": "cost rates", "times": "times on tools"}
    if instance.index.keys() == copy.index.keys():
        fields["predecessors"] = "predecessors"
    for key, what in fields.items():
        pairs = zip(instance.tasks, copy.tasks, strict=True)
        if task := next((task for task, twin in pairs if getattr(task, key) != getattr(twin, key)), None):
            lost.append(f"the {what} (first at task {task.id!r})")
    return lost
