"""Finding the header of a task table, and telling what each column holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ualbp.formats.tables.grid import HEADER_DEPTH, Cell, Grid, label, unit

_TASK = (
    "task|activity|operation|(work |job |task )?element|(process )?step|job|op|process|node"
    "|aufgabe|(arbeits)?vorgang|arbeitsgang|tatigkeit|tache|tarea|actividad|tarefa|atividade|attivita"
)
_NUMBER = "no|nr|num|number|nummer|numero|n"
_KIND = (
    "task|activity|operation|op|element|processing|process|proc|assembly|standard|std|manual|work"
    "|average|avg|mean|total|estimated|expected|performance|execution"
)
_NEAR = "immediate|immediately|imm|direct|directly|direkte|direkter|unmittelbare|required|task"
_OF_TASKS = (
    "( (tasks?|activity|activities|operations?|ops?|elements?|steps?|ids?|list|listed|below|s|relations?"
    "|relationships?|immediate?s?|inmediat[ao]s?))*"
)
# These may head other things too, so they count only in a table with no plainer column of predecessors.
_VAGUE = f"(after|previous|prior|follows?){_OF_TASKS}"

# An id column is tried in this order, since "Task" may hold descriptions and "No" only a count of the rows.
_IDS = (
    f"({_TASK})s? ?(id|code|label|i|{_NUMBER})|id|code",
    f"({_TASK})s?",
    _NUMBER,
    f"(({_TASK}) )?name|({_TASK}) description",
)
_ROLES = {
    "time": f"(({_KIND}) ?)*(times?|durations?)"
    "( required| needed| t| t ?i)?|t|t ?i|seconds|secs?|minutes|mins?|hours|smv|sam"
    "|(vorgangs|bearbeitungs)?(zeit|dauer)|duree|temps|tiempo|duracion|tempo|duracao|durata",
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
ID_LABELS = ("task", "id", "task id")


@dataclass(frozen=True)
class Header:
    """`depth` is its place among the grid's rows. `columns` are those of each role, the best first.

    `lists` gives the role of each column that names other tasks. `doubts` are for the user to check.
    """

    depth: int
    columns: dict[str, list[int]]
    lists: dict[int, str]
    doubts: tuple[str, ...] = ()

    @property
    def missing(self) -> list[str]:
        found = {"predecessors" if role == "successors" else role for role in self.columns}
        return [role for role in ("task", "time", "predecessors") if role not in found]


def role(cell: Cell) -> str | None:
    """What a header stands for, unless it is the task's id."""
    text = label(cell)
    return next((name for name, pattern in _ROLES.items() if re.fullmatch(pattern, text)), None)


def find_header(grid: Grid) -> Header:
    """The first row that names a task, a time and predecessors, or else the one that comes closest."""
    headers = (_header(grid, depth) for depth in range(min(len(grid.rows), HEADER_DEPTH)))
    best = Header(0, {}, {})
    for header in headers:
        if len(header.missing) < len(best.missing):
            best = header
        if not best.missing:
            break
    return best


def _header(grid: Grid, depth: int) -> Header:
    cells = grid.rows[depth].cells[:1000]
    columns: dict[str, list[int]] = {}
    for column, cell in enumerate(cells):
        if name := role(cell):
            columns.setdefault(name, []).append(column)
    labels = [label(cell) for cell in cells]
    if ids := [column for each in _IDS for column, text in enumerate(labels) if re.fullmatch(each, text)]:
        columns["task"] = ids
    # On many shop floors a task's own time is called its cycle time.
    if "time" not in columns and "cycle" in " ".join(labels[each] for each in columns.get("cycle_time", ())):
        columns["time"] = columns.pop("cycle_time")
    doubts = _guess_time(cells, columns) + _drop_rival_lists(cells, columns)
    return Header(depth, columns, _list_columns(grid, depth, columns, doubts), tuple(doubts))


def _guess_time(cells: Sequence[Cell], columns: dict[str, list[int]]) -> list[str]:
    """Beside tasks and predecessors, the only header that names a unit of time is that of the times."""
    if "time" in columns or "task" not in columns or not columns.keys() & {"predecessors", "successors"}:
        return []
    taken = {column for each in columns.values() for column in each}
    timed = [column for column, cell in enumerate(cells) if column not in taken and unit(cell)]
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


def _list_columns(grid: Grid, depth: int, columns: dict[str, list[int]], doubts: list[str]) -> dict[int, str]:
    """A list may run on into the columns beside it that have no header, if it leaves no gaps."""
    lists = {column: name for name in ("predecessors", "successors") for column in columns.get(name, ())}
    if lists:
        head, *body = grid.rows[depth:]
        filled = [row.filled for row in body]
        headless = set().union(*filled) - head.filled
        gapped = {column for each in filled for column in each if column - 1 not in each}
        for column in sorted(headless):
            if column - 1 in lists and column in gapped:
                doubts.append(f"column {column + 1} has no header and is not read")
            elif column - 1 in lists:
                lists[column] = lists[column - 1]
    return lists
