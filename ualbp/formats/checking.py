"""`check`: a line that was made elsewhere, checked against its instance and priced."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ualbp.errors import InputError, InvalidLineError
from ualbp.formats.decoding import decode
from ualbp.formats.draft import FORMAT, at
from ualbp.formats.json_format import parse_json, result_from_dict, result_to_dict
from ualbp.formats.reading import content_of, is_workbook, path_of, unfenced
from ualbp.problem.instance import Instance, slowest_work
from ualbp.problem.line import Line, Station
from ualbp.problem.problem import Objective, Problem
from ualbp.problem.result import Result

if TYPE_CHECKING:
    from ualbp.formats.reading import Source
    from ualbp.formats.tables.grid import Grid

CHECKED = "check"  # What a checked line's result has in place of an algorithm.


def check(
    instance: Instance,
    line: Line | Result | Source,
    *,
    layout: str | None = None,
    objective: Objective | None = None,
    extra_cost: Callable[..., float] | None = None,
    violations: Callable[..., float] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Result:
    """Check that a line is feasible for an instance, and price it.

    Only the line's tasks, stations, legs and models are believed. Its times and costs are computed anew.

    Parameters
    ----------
    instance : Instance
        What the line should assemble. If it gives a number of stations, the line may have no more, and its
        slowest station sets the cycle time.
    line : Line, Result, path, bytes, open file or DataFrame
        A result that ualbp saved, or a table of tasks, stations and models as in docs/cli.md. Where a table
        does not say which leg of the U a task is on, that is worked out.
    layout : {"u", "straight"}, optional
        The shape of the line. The default is that of a result or its JSON file, and otherwise "u".
    objective : {"paper", "money"} or pair of float, optional
        As in `solve`. The default is that of a result or its JSON file, and otherwise "paper".
    extra_cost, violations : function, optional
        A cost and a rule of your own, as in `solve`.
    sheet : str, optional
        The worksheet with the line. By default, all that have a table of stations are read together.
    encoding : str, optional
        The encoding of a text file, such as "cp1250".

    Returns
    -------
    Result
        The line and its objective. Its status is "feasible", whatever the file claims.

    Raises
    ------
    InvalidLineError
        If the line breaks a constraint. The message names the task or the station.
    InputError
        If the file cannot be read, or names a task, a tool or a model that the instance lacks.

    Examples
    --------
    >>> from ualbp import Task
    >>> tasks = [Task("cut", time=40), Task("sew", ["cut"], time=35), Task("pack", ["sew"], time=20)]
    >>> result = check(Instance(tasks, 60), b"task,station\\npack,1\\ncut,1\\nsew,2\\n")
    >>> result.line.station_times, result.line.stations[0].back
    ([60, 35], ('pack',))
    """
    if not isinstance(instance, Instance):
        raise InputError(f"check takes an Instance, such as ualbp.read(path) gives, not {instance!r:.60}")
    path, notes = path_of(line), list[str]()
    try:
        with at(path):
            content = _read(line, instance, sheet, encoding)
            saved = content if isinstance(content, dict) else {}
            layout = saved.get("layout", "u") if layout is None else layout
            if isinstance(content, dict):
                stations = _saved_stations(content, instance, notes)
            else:
                from ualbp.formats.line_table import parse_line

                placement = parse_line(content, instance)
                stations, notes = placement.stations(layout), placement.warnings
        checked = _line(instance, stations)
        minimised = saved.get("minimised", "paper") if objective is None else objective
        problem = Problem(checked.instance, layout, minimised, extra_cost=extra_cost, violations=violations)
        result = Result(problem, CHECKED, checked)
    except InvalidLineError as fault:
        raise InvalidLineError(f"{path}: {fault}" if path else str(fault)) from None
    finally:
        for note in notes:
            warnings.warn(f"{path}: {note}" if path else note, stacklevel=2)
    if objective is None and _differs(saved.get("objective"), result.objective):
        stated = (
            f"the saved objective is {saved['objective']:.7g}, but the line comes to {result.objective:.7g}"
        )
        warnings.warn(f"{path}: {stated}" if path else stated, stacklevel=2)
    return result


def _read(
    line: Any, instance: Instance, sheet: str | None, encoding: str | None
) -> dict[str, Any] | list[Grid]:
    """A result as its JSON has it, or the tables that hold a line."""
    from ualbp.formats import line_table

    if isinstance(line, Line):
        return result_to_dict(Result(Problem(line.instance), "", line)) | {"objective": None}
    if isinstance(line, Result):
        return result_to_dict(line)
    if hasattr(line, "columns"):
        from ualbp.formats.tables.frames import frame_grid

        return [frame_grid(line, (), line_table.MAX_ROWS)]
    if not isinstance(line, str | bytes | memoryview) and not hasattr(line, "read") and not path_of(line):
        raise InputError(f"a line must be a Line, a Result, a file or a DataFrame, not {line!r:.60}")
    if is_workbook(data := content_of(line)):
        return line_table.sheet_grids(data, sheet, instance)
    text = unfenced(decode(data, encoding)[0])
    if not re.match(r'\s*(\{|\[\s*[\[\]{"\d])', text):
        return [line_table.typed_grid(text, instance)]
    saved = parse_json(text)
    if not isinstance(saved, dict) or not isinstance(saved.get("stations"), list):
        raise InputError('a line in JSON looks like {"stations": [{"front": ["A"], "back": ["C"]}, ...]}')
    return saved


def _saved_stations(saved: dict[str, Any], instance: Instance, notes: list[str]) -> dict[int, Station]:
    if not saved["stations"]:
        raise InvalidLineError("this result has no line")
    if instance.stations is None and _differs(saved.get("cycle_time"), instance.cycle_time):
        notes.append(f"the line was made for the cycle time {saved['cycle_time']}, not {instance.cycle_time}")
    bare = {"format": saved.get("format", FORMAT), "algorithm": "", "stations": saved["stations"]}
    line = result_from_dict(bare, _unhurried(instance)).line
    return dict(enumerate(line.stations if line else (), 1))


def _line(instance: Instance, stations: dict[int, Station]) -> Line:
    """The line, at the cycle time of its slowest station if the instance gives a number of stations."""
    listed = [*stations.values()]
    if instance.stations is not None:
        if len(listed) > instance.stations:
            raise InvalidLineError(f"the line has {len(listed)} stations, and may have {instance.stations}")
        slowest = max(Line(_unhurried(instance), listed).station_times)
        instance = instance.replace(cycle_time=slowest or instance.cycle_time)
    try:
        return Line(instance, listed)
    except InvalidLineError as fault:  # It counts the stations from 1, and the table may not.
        named = re.sub(r"^station (\d+)", lambda at: f"station {[*stations][int(at[1]) - 1]}", str(fault))
        raise InvalidLineError(named) from None


def _unhurried(instance: Instance) -> Instance:
    """With a cycle time that no station can overrun."""
    return instance.replace(cycle_time=2 * slowest_work(instance) or 1)


def _differs(stated: object, value: float | None) -> bool:
    return isinstance(stated, int | float) and value is not None and not math.isclose(stated, value)
