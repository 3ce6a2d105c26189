"""The copy of an executed notebook that is kept. It says nothing about this machine."""

import os
import re
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat

from ualbp.formats.files import write_text
from ualbp.resources import NOTEBOOKS, cache_folder

_WIDGET = "application/vnd.jupyter.widget-view+json"


def save_notebook(notebook: Any, path: Path, private: Mapping[Any, str], scheduler: Any) -> None:
    """`private` maps further paths to their stand-ins."""
    write_text(path, nbformat.writes(_anonymous(_tidied(notebook), private, scheduler)) + "\n")


def _tidied(notebook: Any) -> Any:
    """Without what only a live session needs: progress bars, warnings, widgets and timings."""
    notebook.metadata.pop("papermill", None)
    notebook.metadata.pop("widgets", None)
    for place, cell in enumerate(notebook.cells):
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
        if "injected-parameters" in cell.metadata.get("tags", ()):
            cell.id = f"injected-{place}"
        if cell.cell_type == "code":
            cell.outputs = [each for each in cell.outputs if _lasts(each)]
    return notebook


def _lasts(output: Any) -> bool:
    return output.get("name") != "stderr" and _WIDGET not in output.get("data", ())


def _anonymous(notebook: Any, private: Mapping[Any, str], scheduler: Any) -> Any:
    """With a stand-in for each path and address of this machine."""
    places = {
        Path.home(): "~",
        tempfile.gettempdir(): "TMP",
        sys.base_prefix: "PYTHON",
        sys.prefix: "PYTHON",
        NOTEBOOKS.parent: ".",
        Path.cwd(): ".",
        cache_folder(): "CACHE",
        **private,
    }
    names = {os.path.abspath(path): name for path, name in places.items() if path}
    names = {path: name for path, name in names.items() if Path(path).name}  # Never a bare root.
    names |= {path.replace("\\", "\\\\"): name for path, name in names.items()}
    if isinstance(scheduler, str) and scheduler:
        names[scheduler] = "SCHEDULER"
    choices = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w./+])({choices})(?![\w+-])")

    def scrub(node: Any) -> Any:
        if isinstance(node, dict):
            return {key: each if key.startswith("image/") else scrub(each) for key, each in node.items()}
        if isinstance(node, list):
            return list(map(scrub, node))
        return pattern.sub(lambda found: names[found[0]], node) if isinstance(node, str) else node

    return nbformat.from_dict(scrub(notebook))
