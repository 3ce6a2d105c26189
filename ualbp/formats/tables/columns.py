"""Finding the header of a task table, and telling what each column holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from ualbp.formats.draft import AMOUNTS, Columns
from ualbp.formats.tables.grid import HEADER_DEPTH, UNITS, Cell, Grid, Row, Unreadable, label, unit, words
from ualbp.formats.tables.numerals import is_amount
from ualbp.formats.tables.task_lists import names_none

_TASK = (
    "task|activity|activities|operation|(work |job |task )?element|(process )?step|job|op|process|node"
    "|aufgabe|(arbeits)?vorgang|arbeitsgang|tatigkeit|tache|tarea|actividad(es)?|operacion|elemento|tarefa|atividade|attivita"
)
_NUMBER = "no|nr|num|number|nummer|numero|n"
_KIND = (
    "task|activity|operation|op|element|processing|process|proc|assembly|standard|std|manual|work"
    "|average|avg|mean|total|estimated|expected|performance|execution"
)
_NEAR = f"immediate|immediately|imm|direct|directly|direkte|direkter|unmittelbare|required|({_TASK})s?"
_OF_TASKS = (
    "( (tasks?|activity|activities|operations?|ops?|elements?|steps?|ids?|list|listed|below|s|relations?"
    "|relationships?|immediate?s?|inmediat[ao]s?))*"
)
# These may head other things too, so they count only in a table with no plainer column of predecessors.
_VAGUE = f"(after|previous|prior|follows?){_OF_TASKS}"

# An id column is tried in this order, since "Task" may hold descriptions and "No" only a count of the rows.
_IDS = (
    f"({_TASK})s? ?(id|code|label|i|{_NUMBER})s?|id|code",
    f"({_TASK})s?",
    _NUMBER,
    f"(({_TASK})s? ?)?names?|({_TASK})s? descriptions?"
    f"|(name|nom|nombre|nome) (of |the |de |la |da )+({_TASK})s?",
)
_ROLES = {
    "time": f"(({_KIND}) ?)*(times?|durations?)"
    "( required| needed| t| t ?i)?|t|t ?i|seconds|secs?|minutes|mins?|hours|smv|sam"
    "|(vorgangs|bearbeitungs)?(zeit|dauer)|(duree|temps|tiempo|duracion|tempo|duracao|durata)"
    f"( (d|de|de la|da|di) ({_TASK}|proceso|ejecucion)| estandar| standard| padrao| operatoire)?",
    "predecessors": f"(({_NEAR}) ?)*(pred[ei]ce+s+or(s|es|as?|i)?|preds?|preced(ence|ences|ing|ente?s?)"
    "|(must be )?preceded by|prerequisites?|depends on|dependency|dependencies|comes after|must follow"
    f"|vorga?e?nger|predecesseurs?|antecedents?|precedencias?){_OF_TASKS}|tasks? that must precede|{_VAGUE}",
    "successors": f"(({_NEAR}) ?)*(successors?|followers?|followed by|following|precedes|next|nachfolger)"
    + _OF_TASKS,
    "cost rate": "(task )?(cost|wage) ?rates?|lohnsatz|kostensatz",
    "cycle_time": "cycle ?time|cycle|takt( ?time|zeit)?",
    "demand": "demand",
    "station_cost": "station ?cost",
    "operator_wage": "operator ?wage",
}
_OR = re.compile(r"[/\n]| (?:[-–&]|or|o|ou|oder) ")
LISTS = ("predecessors", "successors")
ID_LABELS = ("task", "id", "task id")


@dataclass(frozen=True)
class Header:
    """The row `head`, with those `above` it and the `body` below. `columns` are each role's, the best first.

    `lists` gives the role of each column that names other tasks. `warnings` are for the user to check.
    """

    above: list[Row]
    head: Row
    body: list[Row]
    columns: dict[str, list[int]]
    lists: dict[int, str]
    warnings: tuple[str, ...] = ()

    @property
    def missing(self) -> list[str]:
        found = {"predecessors" if role == "successors" else role for role in self.columns}
        return [role for role in ("task", "time", "predecessors") if role not in found]


@lru_cache(4096)
def role(cell: Cell) -> str | None:
    """What a header stands for. It may give two names for that, as "Activity / Task" does."""
    text = label(cell)
    if not text:
        return None
    named = (name for name, pattern in _ROLES.items() if re.fullmatch(pattern, text))
    found = next(named, None if _id_rank(cell) is None else "task")
    if not found and len(parts := _OR.split(str(cell))) > 1 and len(set(map(role, parts))) == 1:
        return role(parts[0])
    return found


@lru_cache(4096)
def title_role(cell: Cell, chosen: Columns = ()) -> str | None:
    """What a header stands for, by the user's word if there is one, or else by any of its names."""
    places = [place for place, title in enumerate(chosen) if is_called(cell, title)]
    if places:
        return _chosen_role(places[0], cell)
    found = role(cell) or _role_of_parts(cell)
    return None if found in _overruled(chosen) else found


def is_positional(chosen: Columns) -> bool:
    return bool(chosen) and all(isinstance(each, int) for each in chosen)


def roles_by_position(chosen: Columns) -> list[str | None]:
    """The role of each column, up to the last that the user has numbered."""
    roles = {each - 1: _chosen_role(place, "") for place, each in enumerate(chosen) if isinstance(each, int)}
    return [roles.get(column) for column in range(max(roles, default=-1) + 1)]


def find_header(grid: Grid) -> Header:
    """The first row that names a task, a time and predecessors, or else the one that comes closest."""
    if is_positional(grid.chosen):
        return _header_by_position(grid)
    best = Header([], Row(0, []), [], {}, {})
    for depth, head in enumerate(grid.rows[:HEADER_DEPTH]):
        columns, warnings = _columns(head, grid.chosen)
        if len(Header([], head, [], columns, {}).missing) < len(best.missing):
            best = _header(grid.rows[:depth], head, grid.rows[depth + 1 :], columns, warnings)
        if not best.missing:
            break
    return best


def _header_by_position(grid: Grid) -> Header:
    """The tasks start at the first row with a number for a time. The row above may be a header."""
    roles = roles_by_position(grid.chosen)
    task, time = roles.index("task"), roles.index("time")

    def is_task(row: Row) -> bool:
        cell = row.cell(time)
        timed = isinstance(cell, Unreadable) or is_amount(cell) or bool(re.match(r"\d", str(cell)))
        return timed and row.cell(task) != "" and not is_setting(row)

    depth = next((depth for depth, row in enumerate(grid.rows[:HEADER_DEPTH]) if is_task(row)), None)
    if depth is None:
        return Header([], Row(0, []), [], {}, {})
    above, body = grid.rows[:depth], grid.rows[depth:]
    named = [column for column, name in enumerate(roles) if name]
    if above and not is_setting(above[-1]) and above[-1].filled >= {task, time}:
        body.insert(0, above.pop())  # It is the header, or a task whose time is mistyped.
    if not is_task(body[0]) and not any(names_none(body[0].cell(each)) for each in named):
        head = body.pop(0)
    else:
        # A column that goes on where the list before it is blank is no part of that list.
        gapped = (
            each
            for row in body
            for each in row.filled
            if roles[-1] not in LISTS or each - 1 not in row.filled
        )
        width = max(len(roles) - 1, *body[0].filled, *gapped) + 1
        head = Row(body[0].number, [f"column {column + 1}" for column in range(width)])
    columns, warnings = _columns(head, grid.chosen)
    warnings += [
        f"{grid.place(row)} is taken for a title and skipped" for row in above if not is_setting(row)
    ]
    return _header(above, head, body, columns, warnings)


def is_setting(row: Row) -> bool:
    """Whether the row is one such as `cycle time | 60`."""
    title = str(row.cells[min(row.filled, default=0)]).partition(":")[0]
    return len(row.filled) < 3 and (role(title) in AMOUNTS or label(title) in ("name", "ualbp format"))


def _header(
    above: list[Row], head: Row, body: list[Row], columns: dict[str, list[int]], warnings: list[str]
) -> Header:
    lists = _list_columns(head, body, columns, warnings)
    return Header(above, head, body, columns, lists, tuple(warnings))


def _columns(head: Row, chosen: Columns) -> tuple[dict[str, list[int]], list[str]]:
    """The columns of each role, and the warnings about them."""
    cells = head.cells[:1000]
    picked = {column: name for column, name in enumerate(roles_by_position(chosen)) if name}
    columns: dict[str, list[int]] = {}
    for column, name in picked.items():
        columns.setdefault(_chosen_role(2, head.cell(column)) if name in LISTS else name, []).append(column)
    for column, cell in enumerate(cells):
        if column not in picked and (found := title_role(cell, chosen) if chosen else role(cell)):
            columns.setdefault(found, []).append(column)
    if chosen:
        unread = [
            cell for column, cell in enumerate(cells) if role(cell) in LISTS and not _has(columns, column)
        ]
        return columns, [f"the column {cell!r} is not read, since it is not chosen" for cell in unread]
    columns.get("task", []).sort(key=lambda column: _id_rank(cells[column]) or 0)
    _join_broken_titles(cells, columns)
    warnings = _add_second_names(cells, columns)
    # On many shop floors a task's own time is called its cycle time.
    if "time" not in columns and any("cycle" in label(cells[each]) for each in columns.get("cycle_time", ())):
        columns["time"] = columns.pop("cycle_time")
    return columns, warnings + _guess_time(cells, columns) + _drop_rival_lists(cells, columns)


def _has(columns: dict[str, list[int]], column: int) -> bool:
    return any(column in each for each in columns.values())


def _id_rank(cell: Cell) -> int | None:
    return next((rank for rank, pattern in enumerate(_IDS) if re.fullmatch(pattern, label(cell))), None)


def is_called(cell: Cell, title: str | int) -> bool:
    """Case, accents and spaces aside, the title is the header, or the header without its unit in brackets."""
    if not isinstance(cell, str) or not isinstance(title, str):
        return False
    wanted = _title_forms(title)[0]
    return cell == title or (bool(wanted[0]) and wanted in _title_forms(cell[:200]))


@lru_cache(4096)  # Each of many titles is looked for in each cell of the top rows.
def _title_forms(text: str) -> list[tuple[list[str], list[str]]]:
    """Its words and numbers, with and without what stands in brackets."""
    return [(words(form), re.findall(r"\d+", form)) for form in (text, re.sub(r"[(\[].*", "", text))]


def _chosen_role(place: int, cell: Cell) -> str:
    """A column that is headed "Successors" holds those, whatever it is chosen as."""
    return ("task", "time")[place] if place < 2 else "successors" if role(cell) == "successors" else LISTS[0]


def _overruled(chosen: Columns) -> tuple[str, ...]:
    return ("task", "time", *(LISTS if len(chosen) > 2 else ())) if chosen else ()


def _parts(cell: Cell) -> list[str]:
    """The names in a header that has several, as in "Görev / Task", "Süre (Time)" or "Task 任务"."""
    if not isinstance(cell, str) or len(cell) > 100:
        return []
    parts = re.split(r"[/\\()\[\]]|([\u0370-\u1dff\u2e80-\ud7ff]+)", cell)
    return [part for part in parts if part and label(part) and label(part) not in UNITS]


def _role_of_parts(cell: Cell) -> str | None:
    found = {name for part in _parts(cell) if (name := role(part))}
    costly = re.search(r"\b(cost|wage|rate|price)", " ".join(words(cell)))
    return found.pop() if len(found) == 1 and not costly else None


def _join_broken_titles(cells: Sequence[Cell], columns: dict[str, list[int]]) -> None:
    """Where "Immediate Predecessor" was cut at its space, the list starts under the first word."""
    for name in columns.keys() & LISTS:
        while (first := columns[name][0]) and label(cells[first - 1]) and not _has(columns, first - 1):
            if role(f"{cells[first - 1]} {cells[first]}") != name:
                break
            columns[name].insert(0, first - 1)


def _add_second_names(cells: Sequence[Cell], columns: dict[str, list[int]]) -> list[str]:
    """A header with two names counts where no plainer one has its role."""
    warnings, plain = [], {*columns, *(LISTS if columns.keys() & LISTS else ())}
    for column, cell in enumerate(cells):
        name = None if _has(columns, column) else title_role(cell)
        if name in ("task", "time", *LISTS) and name not in plain:
            columns.setdefault(name, []).append(column)
            warnings.append(f"the column {cell!r} is taken for the {name}")
    return warnings


def _guess_time(cells: Sequence[Cell], columns: dict[str, list[int]]) -> list[str]:
    """Beside tasks and predecessors, the only header that names a unit of time is that of the times."""
    if "time" in columns or "task" not in columns or not columns.keys() & LISTS:
        return []
    timed = [column for column, cell in enumerate(cells) if not _has(columns, column) and unit(cell)]
    if len(timed) != 1 or re.search(r"/|\bper\b", str(cells[timed[0]])):
        return []
    columns["time"] = timed
    return [f"the column {cells[timed[0]]!r} is taken for the tasks' times"]


def _drop_rival_lists(cells: Sequence[Cell], columns: dict[str, list[int]]) -> list[str]:
    """Beside predecessors, a column such as "Following tasks" or "After" often holds counts or times."""
    found = columns.get("predecessors", [])
    kept = [column for column in found if not re.fullmatch(_VAGUE, label(cells[column]))] or found
    if not kept:
        return []
    rivals = [column for column in found if column not in kept] + columns.pop("successors", [])
    columns["predecessors"] = kept
    return [f"the column {cells[each]!r} is not read, since {cells[kept[0]]!r} is" for each in rivals]


def _list_columns(
    head: Row, body: list[Row], columns: dict[str, list[int]], warnings: list[str]
) -> dict[int, str]:
    """A list may run on into the columns beside it that have no header, if it leaves no gaps."""
    lists = {column: name for name in LISTS for column in columns.get(name, ())}
    if lists:
        filled = [row.filled for row in body]
        headless = set().union(*filled) - head.filled
        gapped = {column for each in filled for column in each if column - 1 not in each}
        for column in sorted(headless):
            if column - 1 in lists and column in gapped:
                warnings.append(f"column {column + 1} has no header and is not read")
            elif column - 1 in lists:
                lists[column] = lists[column - 1]
    return lists
