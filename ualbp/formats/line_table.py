"""A line as a table, with a row for each task or for each station."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ualbp.errors import InputError, InvalidLineError
from ualbp.formats.draft import at
from ualbp.formats.placement import Placement
from ualbp.formats.tables.body import TOTALS
from ualbp.formats.tables.columns import find_header, role
from ualbp.formats.tables.delimited import ALIGNED, SEPARATORS, text_grid, top_grid, unboxed
from ualbp.formats.tables.grid import HEADER_DEPTH, Cell, Grid, Row, label
from ualbp.formats.tables.sheets import Sheets
from ualbp.formats.tables.task_lists import TaskNames, names_none
from ualbp.problem.instance import Instance

MAX_ROWS = 300_000  # A task may have a row for each of its tools.
_LEGS = {"front": "front|forward|entrance|f", "back": "back|backward|exit|b"}
_TITLES = {
    "station": "(assigned )?((work ?)?stations?|ws)( ?(id|no|nr|number|k))?",
    "leg": "leg|side",
    "front": "(front|forward|entrance)( tasks| side| leg)?",
    "back": "(back|backward|exit)( tasks| side| leg)?",
    "tasks": "assigned tasks|tasks assigned",
    "tool": "tools?",
    "model": "models?|robots?",
    "equipment": "equipment",
}
_NUMBERED = re.compile(r"([^\W\d_]*|work station)[ ._#-]*(\d{1,9})(?:[.,]0*)?", re.IGNORECASE)


@dataclass(frozen=True)
class _Table:
    """The header, the rows below it, and the column of each title in `_TITLES` that it has."""

    head: Row
    body: list[Row]
    columns: dict[str, int]
    task_columns: list[int]  # Those that may hold the tasks, the likeliest first.
    tool_columns: dict[int, str]


def typed_grid(text: str, instance: Instance) -> Grid:
    """The separator is the first that gives a header."""
    text = unboxed(text)
    separators = (each for each in [*SEPARATORS, ALIGNED, " "] if _table(top_grid(text, each, ()), instance))
    return text_grid(text, next(separators, ","), (), MAX_ROWS)


def sheet_grids(data: bytes, sheet: str | None, instance: Instance) -> list[Grid]:
    """The tasks and the models may be on two sheets, so all that have a table of stations count."""
    sheets = Sheets(data)
    if sheet is not None:
        if sheet not in sheets.titles:
            raise InputError(f"there is no sheet {sheet!r}; the sheets are {', '.join(sheets.titles)}")
        return [sheets.grid(sheet, MAX_ROWS)]
    titles = [title for title in sheets.visible if _table(sheets.grid(title, HEADER_DEPTH), instance)]
    return [sheets.grid(title, MAX_ROWS) for title in titles or sheets.titles[:1]]


def parse_line(grids: list[Grid], instance: Instance) -> Placement:
    reader = _Reader(instance)
    for grid in grids:
        if (table := _table(grid, instance)) is None:
            top = f"; the first row has {grid.rows[0].titles or 'no text'}" if grid.rows else ""
            raise InputError(f"no row has the headers 'task' and 'station', or 'station' and 'front'{top}")
        reader.read(grid, table)
    if not reader.placement.station:
        raise InputError("no task is listed; the table needs a column 'task', or 'front' and 'back'")
    return reader.placement


def _table(grid: Grid, instance: Instance) -> _Table | None:
    for depth, head in enumerate(grid.rows[:HEADER_DEPTH]):
        titles = [_title(cell) for cell in head.cells]
        columns = {title: titles.index(title) for title in titles if title}
        if "station" not in columns:
            continue
        tasks = [columns["tasks"]] if "tasks" in columns else []
        if any(role(cell) == "task" for cell in head.cells):
            tasks += find_header(Grid([head])).columns.get("task", [])
        # Beside a list of equipment, as in a saved result, a header such as "time" is no tool.
        tools = {} if "equipment" in columns else _tool_columns(head, instance, [*tasks, columns["station"]])
        columns = {title: column for title, column in columns.items() if column not in tools}
        if tasks or tools or len(columns) > 1:
            if twice := [title for title in columns if titles.count(title) > 1]:
                raise InputError(f"{grid.place(head)}: two columns are headed {twice[0]!r}; keep one")
            return _Table(head, grid.rows[depth + 1 :], columns, tasks, tools)
    return None


def _tool_columns(head: Row, instance: Instance, taken: list[int]) -> dict[int, str]:
    """The columns that are headed by a tool, as in "press" or "press model"."""
    tools, found = TaskNames(instance.equipment), {}
    for column, cell in enumerate(map(str, head.cells)):
        bare = re.sub(r"(?i)^model of |[ _]model$", "", cell)
        if column not in taken and (tool := tools.find(cell) or tools.find(bare)):
            found[column] = tool
    return found


def _title(cell: Cell) -> str | None:
    """A header with a digit, such as "Station 1" or "Tool 2", is a name and no title."""
    text = "" if re.search(r"\d", str(cell).partition("(")[0]) else label(cell)
    return next((title for title, pattern in _TITLES.items() if re.fullmatch(pattern, text)), None)


class _Reader:
    """Puts what the rows say into a `Placement`."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.placement = instance, Placement(instance)
        self.tasks, self.tools = TaskNames(instance.index), TaskNames(instance.equipment)
        self.models = {tool: TaskNames(prices) for tool, prices in instance.equipment.items()}
        # As a result lists them. They are looked for first, since a name may hold a comma or a colon.
        self.pairs = {
            f"{tool}: {model}": (tool, model)
            for tool, prices in instance.equipment.items()
            for model in prices
        }
        known = "".join(f"{re.escape(pair)}|" for pair in sorted(self.pairs, key=len, reverse=True))
        self.item = re.compile(rf"\s*({known}[^,;\n]+?)\s*(?:[,;\n]|$)")
        self.prefixes: set[str] = set()

    def read(self, grid: Grid, table: _Table) -> None:
        # The columns that name tasks, and the leg that each stands for.
        lists: dict[int | None, str | None] = {self._task_column(table): None}
        lists |= {table.columns[leg]: leg for leg in _LEGS if leg in table.columns}
        self.placement.warnings += [each for each in grid.warnings if "merged" not in each]
        for row in table.body:
            if row.cells == table.head.cells or self._is_remark(row, table, [*lists]):
                continue
            try:
                with at(grid.place(row)):
                    self._read_row(row, table, lists)
            except InvalidLineError as fault:
                raise InvalidLineError(f"{grid.place(row)}: {fault}") from None

    def _read_row(self, row: Row, table: _Table, lists: dict[int | None, str | None]) -> None:
        columns = table.columns
        listed = [(name, leg) for each, leg in lists.items() for name in self.tasks.listed(row[each], "task")]
        station = self._station(row.text(columns["station"]), listed[0][0] if listed else None)
        for name, leg in listed:
            self.placement.place(name, station, leg or _leg(row.text(columns.get("leg"))))
        tool, model, equipment = (row.text(columns.get(title)) for title in ("tool", "model", "equipment"))
        if model and not tool and self.tools.find(equipment):  # The paper calls a tool "equipment".
            tool, equipment = equipment, ""
        pairs = [(name, row.text(column)) for column, name in table.tool_columns.items()]
        if tool and columns.keys() & {"model", "equipment"}:
            pairs.append((tool, model or equipment))
        else:
            for cell in (model, equipment):
                pairs += self._listed_pairs(cell, [name for name, _ in listed])
        for pair in pairs:
            self._equip(station, *pair)

    def _is_remark(self, row: Row, table: _Table, lists: list[int | None]) -> bool:
        """A total or a note names no task. If one is skipped wrongly, the task is reported as not placed."""
        cells = [str(row.cell(column)) for column in lists]
        named = any(self.tasks.understands(cell) and not names_none(cell) for cell in cells)
        exact = any(cell in self.instance.index for cell in cells)
        station = str(row.cell(table.columns["station"]))
        total = any(label(cell) in TOTALS for cell in cells)
        return not named and not exact and (total or not _NUMBERED.fullmatch(station))

    def _task_column(self, table: _Table) -> int | None:
        """A column "Task" may hold descriptions, beside the ids under "No"."""
        for column in table.task_columns:
            cells = (str(row.cell(column)) for row in table.body)
            if any(not names_none(cell) and self.tasks.understands(cell) for cell in cells):
                return column
        return next(iter(table.task_columns), None)

    def _station(self, text: str, task: str | None) -> int:
        if not (numbered := _NUMBERED.fullmatch(text)) or text.startswith(("-", ".")):
            whose = f"the station of task {task!r}" if task else "the station"
            raise InputError(f"{whose} must be a number such as 3 or S3, not {text!r:.60}")
        self.prefixes |= {numbered[1].casefold()} - {""}
        if len(self.prefixes) > 1:
            raise InputError(f"station {text!r} is named unlike those above it; number the stations 1, 2, 3")
        return int(numbered[2])

    def _listed_pairs(self, cell: str, tasks: list[str]) -> Iterator[tuple[str, str]]:
        """The tools and models of "press: servo, drill: hand", or of a model alone if its tool is clear."""
        for item in self.item.findall(cell):
            if item in self.pairs:
                yield self.pairs[item]
            elif owners := [tool for tool, models in self.models.items() if models.find(item)]:
                needed = [tool for tool in owners if any(tool in self.instance.task(t).times for t in tasks)]
                if len(needed or owners) > 1:
                    raise InputError(f"say which tool {item!r} is a model of, as in '{owners[0]}: {item}'")
                yield (needed or owners)[0], item
            elif pair := re.fullmatch(r"(.+?)\s*[:=]\s*(.+)", item):
                yield pair[1], pair[2]
            elif not names_none(item):
                if len(self.models) != 1:
                    raise InputError(f"unknown model {item!r:.60}; write the tool, a colon and its model")
                yield next(iter(self.models)), item

    def _equip(self, station: int, tool_text: str, model_text: str) -> None:
        tool = self.tools.find(tool_text)
        if tool and (model := self.models[tool].find(model_text)):
            self.placement.equip(station, tool, model)
        elif not names_none(model_text):
            what = f"model {model_text!r:.60} of {tool!r}" if tool else f"tool {tool_text!r:.60}"
            known = ", ".join(self.instance.equipment[tool] if tool else self.instance.equipment)
            raise InputError(
                f"station {station} has an unknown {what}; the instance has {known or 'none':.200}"
            )


def _leg(text: str) -> str | None:
    leg = next((leg for leg, words in _LEGS.items() if re.fullmatch(words, text, re.IGNORECASE)), None)
    if text and leg is None:
        raise InputError(f"the leg must be 'front', 'back' or blank, not {text!r:.60}")
    return leg
