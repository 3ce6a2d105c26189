"""A problem to pick from a list, or to upload."""

import html
import math
import os
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ualbp.errors import InputError
from ualbp.explorer.controls import LABELLED, row
from ualbp.formats.paper_problems import SIZES, paper_problem
from ualbp.formats.reading import read
from ualbp.problem.instance import Instance, total_time
from ualbp.problem.validation import MAX_NUMBER

Source = Instance | str | os.PathLike[str]


class ProblemPicker(widgets.VBox):
    """The user's own problems, then the paper's. `on_pick` is called whenever another one is chosen."""

    def __init__(self, own: Source | Sequence[Source], graphs: str, on_pick: Callable[[], None]) -> None:
        sources = own if isinstance(own, Sequence) and not isinstance(own, str) else [own]
        options: list[tuple[str, Callable[[], Instance]]] = [
            (source.name or f"Problem {number}", source.replace)
            if isinstance(source, Instance)
            else (Path(source).name, partial(_read, source))
            for number, source in enumerate(sources, 1)
        ]
        for table in (3, 2):
            for number, (tasks, tools, _) in enumerate(SIZES[table], 1):
                label = f"Table {table}, SP{number}: {tasks} tasks, {tools} tools"
                options.append((label, partial(paper_problem, number, graphs, table)))
        self.choice = widgets.Dropdown(options=options, description="Problem", **LABELLED)
        self.choice.layout.width = "380px"
        self.upload = widgets.FileUpload(description="Upload", tooltip="Any file that ualbp.read takes")
        self.doubts = widgets.HTML()
        super().__init__([row(self.choice, self.upload), self.doubts])
        self.choice.observe(lambda _: on_pick(), "value")
        self.upload.observe(self._add_upload, "value")

    def load(self) -> Instance:
        """The chosen instance. What the reader had to guess is shown beneath the list."""
        self.doubts.value = ""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            instance = self.choice.value()
        self.doubts.value = "<br>".join(html.escape(str(warning.message)) for warning in caught)
        return instance

    def _add_upload(self, change: Any) -> None:
        for file in change.new:
            upload = (file["name"], partial(_read, bytes(file["content"]), file["name"]))
            self.choice.options = [upload, *(old for old in self.choice.options if old[0] != upload[0])]
            self.choice.index = 0


def _read(source: str | os.PathLike[str] | bytes, name: str | None = None) -> Instance:
    """A task table often has no cycle time. Here that is no fault, since there is a dial for it."""
    try:
        return read(source, name=name)
    except InputError as fault:
        instance = read(source, cycle_time=MAX_NUMBER, name=name)  # Any other fault comes up again.
        work = total_time([task.fastest_time for task in instance.tasks])
        guess = max(instance.smallest_cycle_time, float(f"{work / math.sqrt(len(instance.tasks)):.2g}")) or 1
        warnings.warn(f"The cycle time starts at {guess:g}, a guess ({fault}).", stacklevel=2)
        return instance.replace(cycle_time=guess)
