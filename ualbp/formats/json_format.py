"""Instances and results as JSON."""

import difflib
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ualbp.errors import InputError
from ualbp.formats.draft import AMOUNTS, FORMAT, Draft, at, require_known_format
from ualbp.problem.instance import Instance, Task
from ualbp.problem.line import Line, Station
from ualbp.problem.problem import Problem
from ualbp.problem.result import Result
from ualbp.problem.validation import MAX_TASKS, require_at_most

_SETTINGS = ("name", *AMOUNTS, "stations", "equipment")
_TASK_KEYS = ("id", "predecessors", "cost_rate", "time", "times")
_LINE_FIGURES = ("operating_cost", "equipment_cost", "efficiency", "balance_delay", "idle_time", "smoothness")
_NOTES = ("$schema", "description", "comment", "comments", "note", "notes", "remark", "remarks")
_SHAPE = '{"cycle_time": 60, "tasks": [{"id": "B", "time": 25, "predecessors": ["A"]}, ...]}'
_KINDS: dict[type, str] = {dict: "an object", list: "a list", str: "text"}


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as fault:
        # A file that breaks off fails at its last word, after which nothing closes.
        cut_off = not text.rstrip().endswith(("}", "]")) or fault.pos >= len(text.rstrip())
        cause = "the file is cut off" if cut_off and fault.msg != "Extra data" else "this is not valid JSON"
        raise InputError(f"line {fault.lineno}, column {fault.colno}: {cause} ({fault.msg})") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds a number that is too long") from None


def json_text(data: dict[str, Any]) -> str:
    """JSON with a line for each task, tool or station, so that people can read and edit it."""

    def compact(value: Any) -> str:
        text = json.dumps(value, ensure_ascii=False, default=_plain_value)
        return text.encode(errors="backslashreplace").decode()

    def entry(key: str, value: Any) -> str:
        if key in ("tasks", "stations") and value and isinstance(value, list):
            return "[\n    " + ",\n    ".join(map(compact, value)) + "\n  ]"
        if key == "equipment" and value:
            tools = (f"{compact(tool)}: {compact(prices)}" for tool, prices in value.items())
            return "{\n    " + ",\n    ".join(tools) + "\n  }"
        return compact(value)

    return "{\n" + ",\n".join(f'  "{key}": {entry(key, value)}' for key, value in data.items()) + "\n}\n"


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    tasks = [
        {"id": task.id, "predecessors": list(task.predecessors)}
        | ({"cost_rate": task.cost_rate} if task.cost_rate else {})
        | ({"time": task.time} if task.time or not task.times else {})
        | ({"times": task.times} if task.times else {})
        for task in instance.tasks
    ]
    settings = {key: getattr(instance, key) for key in _SETTINGS}
    return {"format": FORMAT, **_stated(settings), "tasks": tasks}


def instance_draft(data: Any) -> Draft:
    with _shape_shown():
        data = _stated(_of_kind(data, dict, "an instance"))
    require_known_format(data.get("format", FORMAT))
    if "algorithm" in data and "stations" in data and "tasks" not in data:
        raise InputError("this is a result, not an instance")
    with _shape_shown():
        _require_keys(data, ["tasks"], ["format", "tasks", *_SETTINGS])
        _of_kind(data["tasks"], list, "tasks")
    _of_kind(data.get("name", ""), str, "the name")
    _by_tool(data.get("equipment", {}), "equipment")
    require_at_most(len(data["tasks"]), MAX_TASKS, "tasks")
    draft = Draft(settings={key: data[key] for key in _SETTINGS if key in data})
    for number, entry in enumerate(data["tasks"], 1):
        place = f"entry {number} of tasks"
        with at(place):
            task = _task(entry)
        draft.add(task, place)
    return draft


def result_to_dict(result: Result) -> dict[str, Any]:
    line = result.line
    stations = [
        {"front": list(each.front), "back": list(each.back), "equipment": dict(each.equipment), "time": time}
        for each, time in (zip(line.stations, line.station_times, strict=True) if line else ())
    ]
    return {
        "format": FORMAT,
        "algorithm": result.algorithm,
        "seed": result.seed,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "status": result.status,
        "evaluations": result.evaluations,
        "seconds": result.seconds,
        "stations": stations,
        **{key: getattr(line, key) if line else None for key in _LINE_FIGURES},
        "cycle_time": result.instance.cycle_time,
        "cycle_time_bound": result.cycle_time_bound,
        "least_stations": result.instance.least_stations,
        "layout": result.problem.layout,
        "minimised": result.problem.objective,
        "parameters": dict(result.parameters),
        "convergence": [list(point) for point in result.convergence],
        "interrupted": result.interrupted,
        **(
            {"extra_cost": result.extra_cost, "functions": dict(result.functions)} if result.functions else {}
        ),
        **({"uncounted_seconds": result.uncounted_seconds} if result.uncounted_seconds else {}),
    }


def result_from_dict(data: dict[str, Any], instance: Instance) -> Result:
    """The line is checked against the instance, and its objective computed anew. Other keys are ignored.

    A file holds no function, so an extra cost is taken as it is stated.
    """
    require_known_format(_of_kind(data, dict, "a result").get("format", FORMAT))
    _require_keys(data, ["algorithm", "stations"], list(data))
    stations = []
    for number, entry in enumerate(_of_kind(data["stations"], list, "stations"), 1):
        with at(f"station {number}"):
            stations.append(_station(entry))
    for key in (
        "lower_bound",
        "cycle_time_bound",
        "evaluations",
        "seconds",
        "extra_cost",
        "uncounted_seconds",
    ):
        value = data.get(key)
        if value is not None and not (isinstance(value, int | float) and abs(value) < 1e300):
            raise InputError(f"{key} must be a finite number or null")
    if data.get("cycle_time_bound") is not None:  # The cycle time is part of the answer.
        instance = instance.replace(cycle_time=data.get("cycle_time"))
    points = _of_kind(data.get("convergence", []), list, "convergence")
    return Result(
        Problem(instance, data.get("layout", "u"), data.get("minimised", "paper")),
        _of_kind(data["algorithm"], str, "the algorithm"),
        Line(instance, stations) if stations else None,
        seed=data.get("seed"),
        lower_bound=data.get("lower_bound"),
        proven=data.get("status") == "optimal",
        evaluations=data.get("evaluations"),
        seconds=data.get("seconds") or 0.0,
        parameters=_of_kind(data.get("parameters", {}), dict, "parameters"),
        convergence=[tuple(_of_kind(point, list, "a point of convergence")) for point in points],
        interrupted=bool(data.get("interrupted")),
        cycle_time_bound=data.get("cycle_time_bound"),
        extra_cost=data.get("extra_cost"),
        functions=_of_kind(data.get("functions", {}), dict, "functions"),
        uncounted_seconds=data.get("uncounted_seconds") or 0.0,
    )


def _task(entry: Any) -> Task:
    with _shape_shown():
        entry = _stated(_of_kind(entry, dict, "a task"))
        _require_keys(entry, ["id"], _TASK_KEYS)
    name = _id(entry["id"])
    with at(f"task {name!r}"):
        times = _by_tool(entry.get("times", {}), "times")
        if "time" not in entry and not times:
            raise InputError('the time is missing; give "time", "times" or both')
        predecessors = _ids(entry.get("predecessors", []), "predecessors")
    return Task(name, predecessors, entry.get("time", 0), entry.get("cost_rate", 0), times)


@contextmanager
def _shape_shown() -> Iterator[None]:
    """A file that fails here is likely another program's, whose user needs to see what is expected."""
    try:
        yield
    except InputError as fault:
        raise InputError(f"{fault} (an instance looks like {_SHAPE})") from None


def _station(entry: Any) -> Station:
    equipment = _of_kind(_of_kind(entry, dict, "a station").get("equipment", {}), dict, "equipment")
    for model in equipment.values():
        _of_kind(model, str, "a model")
    return Station(_ids(entry.get("front", []), "front"), _ids(entry.get("back", []), "back"), equipment)


def _id(value: Any) -> str:
    name = str(value) if type(value) is int else _of_kind(value, str, "a task's id")
    if not name.strip():
        raise InputError("a task's id is blank")
    return name


def _ids(value: Any, what: str) -> list[str]:
    return [_id(each) for each in _of_kind(value, list, what)]


def _by_tool(value: Any, what: str) -> dict[str, dict[str, float]]:
    for tool, by_model in _of_kind(value, dict, what).items():
        _of_kind(by_model, dict, f"tool {tool!r} in {what}")
    return value


def _of_kind(value: Any, kind: type, what: str) -> Any:
    if not isinstance(value, (list, tuple) if kind is list else kind):
        found = _KINDS.get(type(value)) or json.dumps(value, default=str)
        raise InputError(f"{what} must be {_KINDS[kind]}, not {found:.60}")
    return value


def _stated(data: dict[str, Any]) -> dict[str, Any]:
    """A null is like a blank cell, and notes are for people."""
    return {key: value for key, value in data.items() if value is not None and key not in _NOTES}


def _require_keys(data: dict[str, Any], needed: Sequence[str], known: Sequence[str]) -> None:
    for key in data:
        if key not in known:
            close = difflib.get_close_matches(str(key)[:100].lower(), known, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known)}"
            raise InputError(f"unknown key {key!r:.60}; {hint}")
    for key in needed:
        if key not in data:
            raise InputError(f"the key {key!r} is missing")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        where = f" in task {data['id']!r:.60}" if "id" in data else ""
        raise InputError(f"the key {key!r:.60} is repeated{where}")
    return data


def _plain_value(value: Any) -> Any:
    """NumPy's numbers and other mappings, which the json module does not know."""
    if hasattr(value, "keys"):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else float(value)
