"""Finding the header of a task table, and telling what each column holds."""

import re
from dataclasses import dataclass

from ualbp.formats.grid import HEADER_DEPTH, Cell, Grid, label

_TASK = (
    "task|activity|operation|(work |job |task )?element|(process )?step|job|op|process|node"
    "|aufgabe|(arbeits)?vorgang|arbeitsgang|tatigkeit|tache|tarea|actividad|tarefa|atividade|attivita"
)
_NUMBER = "no|nr|num|number|nummer|numero|n"
_KIND = "task|activity|operation|element|processing|process|standard|std|manual|work|average|avg|mean|total"
_NEAR = "immediate|immediately|imm|direct|directly|direkte|direkter|unmittelbare|required|task"
_OF_TASKS = r"( (tasks?|activity|activities|operations?|elements?|ids?|list|s|relations?|relationships?))*"

# An id column is tried in this order, since "Task" may hold descriptions and "No" only a count of the rows.
_IDS = (f"({_TASK})s? ?(id|code|label|{_NUMBER})|id|code", f"({_TASK})s?", _NUMBER, f"(({_TASK}) )?name")
_ROLES = {
    "time": f"(({_KIND}|estimated|expected|performance|execution) ?)*(times?|durations?)"
    "( required| needed| t| ti)?|t|ti|seconds|secs?|minutes|mins?|hours|smv|sam"
    "|(vorgangs|bearbeitungs)?(zeit|dauer)|duree|temps|tiempo|duracion|tempo|duracao|durata",
    "predecessors": f"(({_NEAR}) ?)*(pred[ei]ce+s+or(s|es|as?|i)?|preds?|preced(ence|ences|ing|ents?|ed by)"
    "|prerequisites?|depends on|dependency|dependencies|(comes )?after|(must )?follows?|previous"
    f"|vorga?e?nger|vorganger|predecesseurs?|precedencias?){_OF_TASKS}|tasks? that must precede",
    "successors": f"(({_NEAR}) ?)*(successors?|followers?|followed by|following|nachfolger){_OF_TASKS}",
    "cost rate": "(task )?(cost|wage) ?rates?|rate|lohnsatz|kostensatz",
    "cycle_time": "cycle ?time|cycle|takt( ?time|zeit)?",
    "demand": "demand",
    "station_cost": "station ?cost",
    "operator_wage": "operator ?wage",
}
ID_LABELS = ("task", "id", "task id")


@dataclass(frozen=True)
class Header:
    """`depth` is its place among the grid's rows. `columns` are those of each role, the best first.

    `lists` gives the role of each column that names other tasks.
    """

    depth: int
    columns: dict[str, list[int]]
    lists: dict[int, str]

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
    return Header(depth, columns, _list_columns(grid, depth, columns))


def _list_columns(grid: Grid, depth: int, columns: dict[str, list[int]]) -> dict[int, str]:
    """A list may run on into the columns beside it that have no header, up to the first empty one."""
    lists = {column: name for name in ("predecessors", "successors") for column in columns.get(name, ())}
    if lists:
        head, *body = grid.rows[depth:]
        headless = {column for row in body for column, cell in enumerate(row.cells) if cell != ""}
        headless -= {column for column, cell in enumerate(head.cells) if cell != ""}
        for column in sorted(headless):
            if column - 1 in lists:
                lists[column] = lists[column - 1]
    return lists
