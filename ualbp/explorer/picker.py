"""A problem to pick from a list, or to upload."""

import math
import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ualbp.errors import InputError
from ualbp.explorer.controls import LABELLED, WIDTH, row
from ualbp.explorer.text import box_label, paragraph
from ualbp.formats.draft import NeedsOption
from ualbp.formats.paper_problems import SIZES, paper_problem
from ualbp.formats.reading import Loaded, load
from ualbp.plots.palette import ORANGE
from ualbp.problem.instance import Instance, total_time
from ualbp.problem.validation import MAX_NUMBER

Source = Instance | str | os.PathLike[str]
# The options of `read` that settle what a file leaves open, and an example of each.
_HINTS = {
    "columns": "1, 2, 4",
    "model_columns": "3, 4, 5",
    "sheet": "its name",
    "decimal": ". or ,",
    "encoding": "cp1252",
}
_HINT = {"layout": {"width": "194px"}, **LABELLED}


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
        self.hints = {
            name: widgets.Text(
                description=box_label(name), placeholder=example, continuous_update=False, **_HINT
            )
            for name, example in _HINTS.items()
        }
        self._hint_row, self._on_pick = row(*self.hints.values()), on_pick
        self.summary, self.warnings = (widgets.HTML(layout={"max_width": WIDTH}) for _ in range(2))
        super().__init__([row(self.choice, self.upload), self._hint_row, self.summary, self.warnings])
        self.choice.observe(lambda _: self._recall_hints(), "value")
        self.upload.observe(self._add_upload, "value")
        for name, box in self.hints.items():
            box.observe(partial(self._take_hint, name), "value")

    def load(self) -> Instance:
        """The chosen instance. What was read, and what had to be guessed, is shown beneath the list."""
        chosen = self.choice.value
        self.summary.value = self.warnings.value = ""
        self._hint_row.layout.display = None if isinstance(chosen, _File) else "none"
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            loaded = chosen.read() if isinstance(chosen, _File) else Loaded(chosen())
        self.summary.value = paragraph(f"{'Read ' * isinstance(chosen, _File)}{loaded.summary}.")
        self.warnings.value = "".join(paragraph(str(warning.message), ORANGE) for warning in caught)
        return loaded.instance

    def _recall_hints(self) -> None:
        """Each file has hints of its own, so that a sheet named for one is not sought in the next."""
        for name, box in self.hints.items():
            box.value = getattr(self.choice.value, "hints", {}).get(name, "")
        self._on_pick()

    def _take_hint(self, name: str, change: Any) -> None:
        chosen = self.choice.value
        if isinstance(chosen, _File) and chosen.hints.get(name, "") != change.new:
            chosen.hints[name] = change.new
            self._on_pick()

    def _add_upload(self, change: Any) -> None:
        for file in change.new:
            upload = (file["name"], _File(bytes(file["content"]), file["name"]))
            self.choice.options = [upload, *(old for old in self.choice.options if old[0] != upload[0])]
            self.choice.index = 0


@dataclass(eq=False)
class _File:
    source: str | os.PathLike[str] | bytes
    name: str | None = None
    hints: dict[str, str] = field(default_factory=dict)

    def read(self) -> Loaded:
        """A task table often has no cycle time. Here that is no fault, since there is a dial for it."""
        hints: dict[str, Any] = {name: text.strip() or None for name, text in self.hints.items()}
        read = partial(load, self.source, name=self.name, **hints)
        try:
            return read()
        except InputError as fault:
            loaded = read(cycle_time=MAX_NUMBER)  # Any other fault comes up again.
            instance = loaded.instance
            work = total_time([task.fastest_time for task in instance.tasks])
            even = float(f"{work / math.sqrt(len(instance.tasks)):.2g}")
            guess = max(instance.smallest_cycle_time, even) or 1
            cause = fault.cause if isinstance(fault, NeedsOption) else fault
            warnings.warn(f"The cycle time starts at {guess:g}, a guess; {cause}", stacklevel=2)
            return replace(loaded, instance=instance.replace(cycle_time=guess))
