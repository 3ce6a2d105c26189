"""The layouts of the standard benchmark sets: `.alb`, in tagged sections, Scholl's older `.IN2`, and the
matrix of robotic lines, which is `.IN2` with a time for each robot."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from ualbp.errors import InputError
from ualbp.formats.draft import ONLY_TOOL, Draft, at, option, require_able, stand_in_cycle_time
from ualbp.formats.tables.numerals import Numbers, number_text
from ualbp.problem.instance import Instance, Task
from ualbp.problem.precedence import reachable
from ualbp.problem.validation import MAX_ARCS, MAX_MODELS, MAX_TASKS, require_at_most

Lines = Sequence[tuple[str, str]]  # Each line's place and text.

_NEEDED = ("number of tasks", "task times", "precedence relations")
_OPTIONAL = ("cycle time", "number of stations", "order strength")
_TAG = re.compile(r"<([^<>]*)>")
_ARC = re.compile(r"(-?\d{1,9})(?:\s*[,;]\s*|\s+)(-?\d{1,9})")


def is_alb(text: str) -> bool:
    return bool(re.search(r"^[ \t]*<\s*(number of tasks|task times)\s*>", text[:100_000], re.I | re.M))


def is_in2(text: str) -> bool:
    return bool(re.match(r"\s*\d+[^\S\n]*\n\s*-?[\d.,]+[^\S\n]*(\n|$)", text[:100_000]))


def is_robot_matrix(text: str) -> bool:
    time = r"(-?[\d.,]+|inf\w*|∞)"
    return bool(re.match(rf"\s*\d+[^\S\n]*\n\s*{time}([^\S\n]+{time})+[^\S\n]*(\n|$)", text[:100_000], re.I))


def parse_alb(text: str, decimal: str | None = None) -> Draft:
    _require_one_time_each(text)
    sections = _sections(text)
    count = _count(*_only_line(sections, "number of tasks"), "tasks")
    times: dict[str, tuple[str, str]] = {}
    for place, line in sections["task times"]:
        match = re.fullmatch(r"(\d{1,9})(?:\s*[:;]\s*|\s+|$)(.*)", line)
        if not match:
            raise InputError(f"{place}: expected a task's number and its time, not {line!r:.60}")
        name = str(int(match[1]))
        if name in times:
            raise InputError(f"{place}: the id {name!r} is repeated; it is first used at {times[name][0]}")
        times[name] = place, match[2]
    if len(times) != count:
        raise InputError(f"<number of tasks> says {count}, but <task times> lists {len(times)}")
    cycle_times = [_only_line(sections, "cycle time")] if sections.get("cycle time") else []
    numbers = Numbers((cell for _, cell in [*times.values(), *cycle_times]), decimal)
    draft = _draft(times, sections["precedence relations"], numbers)
    for place, cell in cycle_times:
        with at(place):
            draft.settings["cycle_time"] = numbers.amount(cell, "the cycle time")
    if sections.get("number of stations"):
        draft.settings["stations"] = _count(*_only_line(sections, "number of stations"), "stations")
    return draft


def _require_one_time_each(text: str) -> None:
    """Sets for lines with cobots give a task's time for the worker, for the robot, and for both together."""
    section = re.search(r"<\s*task\s+times\s*>([^<]*)", text, re.IGNORECASE)
    lines = section[1].strip().splitlines()[:MAX_TASKS] if section else []
    several = [line for line in lines if len(re.split(r"\s*[:;]\s*|\s+", line.strip())) > 2]
    if len(several) > max(1, len(lines) / 2):
        raise InputError(
            f"<task times> has several times for each task, as in {several[0].strip()!r:.60}, but ualbp "
            "reads one; if they are a worker's and a robot's, put them in a task table with a column "
            f"for each, and name those with {option('model_columns')}"
        )


def parse_in2(text: str, decimal: str | None = None) -> Draft:
    """The number of tasks, a time on each line, the arcs, and perhaps `-1,-1`. What follows that is notes."""
    rows, arcs, warnings = _rows_and_arcs(text, "-1,-1")
    times = {str(number): line for number, line in enumerate(rows, 1)}
    place, last = rows[-1]
    # With a time left out, the first arc would pass for a last time with a decimal comma.
    if "," in last and not decimal and not any("," in cell for _, cell in rows[:-1]):
        raise InputError(
            f"{place}: {last!r:.60} looks like an arc, but the time of task {len(rows)} is due; "
            f"if it is that time, use {option('decimal', ',')}"
        )
    draft = _draft(times, arcs, Numbers((cell for _, cell in times.values()), decimal))
    draft.warnings += warnings
    return draft


def parse_robot_matrix(text: str, decimal: str | None = None) -> Draft:
    """As `.IN2`, with each task's times on all robots in its row. The line has a station for each robot."""
    rows, arcs, warnings = _rows_and_arcs(text, "-1 -1")
    matrix = [line.split(maxsplit=MAX_MODELS) for _, line in rows]
    if len(matrix[0]) > MAX_MODELS:
        raise InputError(f"{rows[0][0]}: there are more than {MAX_MODELS} robots, which is the limit")
    if len(rows) > 2 and all(cells[0] == str(number) for number, cells in enumerate(matrix, 1)):
        raise InputError(
            "the first column numbers the tasks, but a matrix of robots' times holds only times; "
            f"remove that column, or read a table with {option('columns')}"
        )
    if _leads_the_arcs(rows, arcs):
        warnings.append(
            f"{rows[-1][0]}: {rows[-1][1]!r} is read as the times of task {len(rows)}, but looks like the "
            "first arc; check that no row of times is missing"
        )
    robots = [f"R{number + 1}" for number in range(len(matrix[0]))]
    numbers = Numbers((cell for cells in matrix for cell in cells), decimal)
    draft = _draft({str(number): (place, "0") for number, (place, _) in enumerate(rows, 1)}, arcs, numbers)
    for index, (task, cells) in enumerate(zip(draft.tasks, matrix, strict=True)):
        with at(draft.places[task.id]):
            if len(cells) != len(robots):
                raise InputError(f"task {task.id!r} has {len(cells)} times, but task '1' has {len(robots)}")
            times = {}
            for robot, cell in zip(robots, cells, strict=True):
                require_able(cell, what := f"the time of task {task.id!r} on robot {robot}")
                times[robot] = numbers.amount(cell, what)
        draft.tasks[index] = dataclasses.replace(task, times={ONLY_TOOL: times})
    draft.settings |= {"equipment": {ONLY_TOOL: dict.fromkeys(robots, 0)}, "stations": len(robots)}
    draft.warnings += warnings
    return draft


def _leads_the_arcs(rows: Lines, arcs: Lines) -> bool:
    """With two robots a row of times has the form of an arc. Tells whether the last one could be an arc."""
    if not (match := _ARC.fullmatch(rows[-1][1])):
        return False
    before, after = map(int, match.groups())
    following = [sorted(map(int, arc.groups())) for _, line in arcs[:1] if (arc := _ARC.fullmatch(line))]
    in_turn = all(before <= first or after <= second for first, second in following)
    return 0 < before < after <= len(rows) and in_turn


def _rows_and_arcs(text: str, end_mark: str) -> tuple[Lines, Lines, list[str]]:
    """The line of each task, the lines of the arcs, and a warning if the end mark is missing."""
    lines = _lines(text)
    count = _count(*next(lines), "tasks")
    body, warnings = [], []
    for place, line in lines:
        if (arc := _ARC.match(line)) and arc.groups() == ("-1", "-1"):
            break
        body.append((place, line))
    else:
        warnings = [f"the end mark {end_mark} is missing, so check that the file is not cut off"]
        if len(body) == count:
            raise InputError(
                f"there are neither arcs nor the end mark {end_mark}, so the file may be cut off"
            )
    if len(body) < count:
        raise InputError(f"the first line says {count} tasks, but only {len(body)} lines follow")
    return body[:count], body[count:], warnings


def alb_text(instance: Instance) -> str:
    """Tasks are numbered by their place, and only their manual times are written."""
    graph = instance.predecessors
    ordered = sum(reach.bit_count() for reach in reachable(graph, instance.order))
    stands_in = instance.stations and instance.cycle_time == stand_in_cycle_time(instance)
    sections = {
        "number of tasks": [str(len(graph))],
        **({} if stands_in else {"cycle time": [number_text(instance.cycle_time)]}),
        **({"number of stations": [str(instance.stations)]} if instance.stations else {}),
        "order strength": [f"{ordered / max(1, len(graph) * (len(graph) - 1) // 2):.3f}"],
        "task times": [f"{number} {number_text(task.time)}" for number, task in enumerate(instance.tasks, 1)],
        "precedence relations": [f"{i + 1},{j + 1}" for j, before in enumerate(graph) for i in before],
        "end": [],
    }
    return "\n".join("\n".join([f"<{tag}>", *lines, ""]) for tag, lines in sections.items())


def _lines(text: str) -> Iterator[tuple[str, str]]:
    filled = ((number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip())
    yield from ((f"line {number}", line) for number, line in islice(filled, MAX_TASKS + MAX_ARCS + 100))
    if next(filled, None):
        raise InputError(f"the file is too long; the limits are {MAX_TASKS:,} tasks and {MAX_ARCS:,} arcs")


def _sections(text: str) -> dict[str, list[tuple[str, str]]]:
    sections: dict[str, list[tuple[str, str]]] = {}
    tag = None
    for place, line in _lines(text):
        if match := _TAG.match(line):
            tag, line = " ".join(match[1].lower().split()), line[match.end() :].strip()
            if tag == "end":
                break
            if tag in sections:
                raise InputError(f"{place}: the section <{tag}> is repeated")
            sections[tag] = []
        if tag is None or not line:
            continue
        sections[tag].append((place, line))
    else:
        raise InputError(
            "the end mark <end> is missing, so the file may be cut off; if it is whole, add that"
        )
    if unknown := [tag for tag, lines in sections.items() if lines and tag not in _NEEDED + _OPTIONAL]:
        named = ", ".join(f"<{tag:.60}>" for tag in unknown[:10])
        what = f"section {named}; remove it" if len(unknown) == 1 else f"sections {named}; remove them"
        raise InputError(f"{sections[unknown[0]][0][0]}: ualbp does not model the {what} to go without")
    for tag in _NEEDED:
        if tag not in sections:
            raise InputError(f"the section <{tag}> is missing")
    return sections


def _only_line(sections: dict[str, list[tuple[str, str]]], tag: str) -> tuple[str, str]:
    if len(sections[tag]) != 1:
        raise InputError(f"the section <{tag}> must hold one value, not {len(sections[tag])}")
    return sections[tag][0]


def _count(place: str, line: str, what: str) -> int:
    with at(place):
        if not re.fullmatch(r"\d{1,18}", line) or int(line) == 0:
            raise InputError(f"the number of {what} must be a whole number above 0, not {line!r:.60}")
        require_at_most(int(line), MAX_TASKS, what)
    return int(line)


def _draft(times: dict[str, tuple[str, str]], arcs: Lines, numbers: Numbers) -> Draft:
    predecessors: dict[str, list[str]] = {name: [] for name in times}
    for place, line in arcs:
        match = _ARC.fullmatch(line)
        if not match:
            raise InputError(f"{place}: expected an arc such as 3,5, not {line!r:.60}")
        before, after = (str(int(end)) for end in match.groups())
        for name, role in (before, "predecessor"), (after, "successor"):
            if name not in times:
                raise InputError(f"{place}: unknown {role} {name!r} in the arc {line!r:.60}")
        predecessors[after].append(before)
    draft = Draft()
    for name, (place, cell) in times.items():
        with at(place):
            time = numbers.amount(cell, f"the time of task {name!r}")
        draft.add(Task(name, predecessors[name], time), place)
    return draft
