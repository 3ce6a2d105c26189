"""A problem to pick from a list, or to upload."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ualbp.errors import InputError
from ualbp.explorer import text
from ualbp.explorer.controls import LABELLED, SHORT, WIDTH, menu, row
from ualbp.explorer.events import on_change
from ualbp.formats.draft import naming_boxes
from ualbp.formats.paper_problems import SIZES, paper_problem
from ualbp.formats.reading import Loaded, load
from ualbp.problem.instance import Instance, total_time
from ualbp.problem.validation import MAX_NUMBER

Source = Instance | str | os.PathLike[str]
# The options of `read` that settle what a file leaves open: the label of each one's box, and an example.
_HINTS = {
    "columns": ("Columns", "1, 2, 4"),
    "model_columns": ("Models", "3, 4, 5"),
    "order": ("Order", ""),
    "rows": ("Rows", "2-9, 11"),
    "sheet": ("Sheet", "its name"),
    "decimal": ("Decimal", ". or ,"),
    "encoding": ("Encoding", "cp1252"),
}
_BOXES = {option: label for option, (label, _) in _HINTS.items()}
_ORDERS = [("from the file", ""), ("listed: in sequence", "listed"), ("any: in any order", "any")]


class ProblemPicker(widgets.VBox):
    """The user's own problems, then the paper's. `on_pick` is called whenever another one is chosen."""

    def __init__(self, own: Source | Sequence[Source], graphs: str, on_pick: Callable[[], None]) -> None:
        sources = own if isinstance(own, Sequence) and not isinstance(own, str) else [own]
        options: list[tuple[str, Callable[[], Instance] | _File]] = [
            (source.name or f"Problem {number}", source.replace)
            if isinstance(source, Instance)
            else (Path(source).name, _File(source))
            for number, source in enumerate(sources, 1)
        ]
        for table in (3, 2):
            for number, (tasks, tools, _) in enumerate(SIZES[table], 1):
                label = f"Table {table}, SP{number}: {tasks} tasks, {tools} tools"
                options.append((label, partial(paper_problem, number, graphs, table)))
        self.choice = widgets.Dropdown(options=options, description="Problem", **LABELLED)
        self.choice.layout.width = "380px"
        self.upload = widgets.FileUpload(description="Upload", tooltip="A task table, workbook or instance")
        self.hints = {option: _hint_box(option) for option in _HINTS}
        self._hint_row, self._on_pick = row(*self.hints.values()), on_pick
        self.summary, self.guess, self.warnings = (
            widgets.HTML(layout={"max_width": WIDTH}) for _ in range(3)
        )
        notes = self.summary, self.warnings, self.guess
        super().__init__([row(self.choice, self.upload), self._hint_row, *notes])
        self.typed: dict[str, Any] = {}  # What the owner's controls were set to for the chosen problem.
        self._listing = False
        self._recall()
        on_change(self.choice, self._pick)
        on_change(self.upload, self._add_upload)
        for option, box in self.hints.items():
            on_change(box, partial(self._take_hint, option))

    def load(self) -> Instance:
        """The chosen instance. What was read, and what had to be guessed, is shown beneath the list."""
        chosen = self.choice.value
        self.summary.value = self.guess.value = self.warnings.value = ""
        self._hint_row.layout.display = None if isinstance(chosen, _File) else "none"
        with text.recorded_warnings() as warned, naming_boxes(_BOXES):
            loaded, guess = chosen.read() if isinstance(chosen, _File) else (Loaded(chosen()), "")
        # The number of stations is left to the controls, which may change it.
        summary = replace(loaded, instance=loaded.instance.replace(stations=None)).summary
        self.summary.value = text.paragraph(
            f"Read {summary}." if isinstance(chosen, _File) else f"{summary}."
        )
        self.warnings.value = "".join(map(text.warning, warned))
        self.guess.value = text.warning(guess) if guess else ""
        return loaded.instance

    def _recall(self) -> None:
        """Each file has values of its own, so that a sheet named for one is not sought in the next."""
        self.typed = getattr(self.choice.value, "typed", {})
        for option, box in self.hints.items():
            box.value = getattr(self.choice.value, "hints", {}).get(option, "")

    def _pick(self) -> None:
        if not self._listing:
            self._recall()
            self._on_pick()

    def _take_hint(self, option: str) -> None:
        chosen, hint = self.choice.value, self.hints[option].value
        if isinstance(chosen, _File) and chosen.hints.get(option, "") != hint:
            chosen.hints[option] = hint
            self._on_pick()

    def _add_upload(self) -> None:
        """A file that has the name of an earlier one is that file mended, and keeps its values."""
        for upload in self.upload.value:
            name, content = upload["name"], bytes(upload["content"])
            self.upload.value = ()  # Or the same file would be no change next time.
            old = dict(self.choice.options).get(name)
            file = replace(old, source=content, name=name) if isinstance(old, _File) else _File(content, name)
            self._listing = True
            self.choice.options = [(name, file), *(each for each in self.choice.options if each[0] != name)]
            self.choice.index = 0
            self._listing = False
            self._pick()


def _hint_box(option: str) -> widgets.Widget:
    label, example = _HINTS[option]
    if option == "order":
        return menu(label, _ORDERS)
    return widgets.Text(description=label, placeholder=example, continuous_update=False, **SHORT)


@dataclass(eq=False)
class _File:
    source: str | os.PathLike[str] | bytes
    name: str | None = None
    hints: dict[str, str] = field(default_factory=dict)
    typed: dict[str, Any] = field(default_factory=dict)

    def read(self) -> tuple[Loaded, str]:
        """The file, and a warning if its cycle time is a guess. It may lack one, since there is a dial."""
        hints: dict[str, Any] = {option: hint.strip() for option, hint in self.hints.items() if hint.strip()}
        read = partial(load, self.source, name=self.name, **hints)
        try:
            return read(), ""
        except InputError as fault:
            loaded = read(cycle_time=MAX_NUMBER)  # Any other fault comes up again.
            instance = loaded.instance
            work = total_time([task.fastest_time for task in instance.tasks])
            even = float(f"{work / math.sqrt(len(instance.tasks)):.2g}")
            guess = max(instance.smallest_cycle_time, even) or 1
            cause = str(fault).rsplit("; ", 1)[0]  # What follows is advice, for which the dial stands.
            loaded = replace(loaded, instance=instance.replace(cycle_time=guess))
            return loaded, f"The cycle time starts at {guess:g}, a guess; {cause}"
