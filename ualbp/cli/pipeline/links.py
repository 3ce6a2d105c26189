"""The links of notebooks and of the manual, in copies that are kept somewhere else."""

import os
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_LINK = re.compile(
    r"(?P<start>!?\[)(?P<text>[^\[\]]*)\]\((?P<path>[\w./-]+\.\w+|\.[\w./-]+)(?P<anchor>(#[^)\s]*)?)\)"
)


def relinked(markdown: str, origin: Path, new_path: Callable[[Path], str | None]) -> str:
    """Markdown from the project's folder `origin`, with each link pointed at the `new_path` of its file.

    A link that has none becomes text. Its title then names the file, by which the HTML copies link it again.
    """
    project = origin.resolve().parent

    def mended(link: re.Match[str]) -> str:
        file = (origin / link["path"]).resolve()
        if path := new_path(file):
            return f"{link['start']}{link['text']}]({path}{link['anchor']})"
        if not file.is_relative_to(project):
            return link["text"]
        return f'<span title="{file.relative_to(project).as_posix()}{link["anchor"]}">{link["text"]}</span>'

    return _LINK.sub(mended, markdown)


def relative(file: Path, folder: Path) -> str:
    return Path(os.path.relpath(file, folder)).as_posix()


@dataclass(frozen=True)
class Links:
    """Where an executed notebook's links lead. They were written for `source`, and it is kept in `folder`.

    `copies` are the names of the executed notebooks there.
    """

    source: Path
    folder: Path
    copies: Collection[str]

    def mend(self, notebook: Any) -> None:
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = relinked(cell.source, self.source, self._path)
            for data in (output.get("data", {}) for output in cell.get("outputs", ())):
                if "text/markdown" in data:
                    data["text/markdown"] = relinked(data["text/markdown"], self.source, self._path)

    def _path(self, file: Path) -> str | None:
        """Outside the checkout, a path back to it would hold on this machine only, so there is none."""
        source = self.source.resolve()
        if file.parent == source and file.name in self.copies:
            return file.name
        return (
            relative(file, self.folder)
            if file.exists() and self.folder.is_relative_to(source.parent)
            else None
        )
