"""A copy of the notebooks to work on, with the manual that they link to."""

import json
import os
import shlex
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ualbp.cli.pipeline.links import relative, relinked
from ualbp.formats.files import write_bytes, write_text
from ualbp.resources import NOTEBOOKS

MANUAL = NOTEBOOKS.parent / "docs"


def copy_notebooks(folder: str | os.PathLike[str]) -> None:
    """Copy the notebooks into a folder, and the manual into its docs/. No file that is there is replaced."""
    notebooks, target = sorted(NOTEBOOKS.glob("*.ipynb")), Path(folder).expanduser().resolve()
    copies = {source.resolve(): target / source.name for source in notebooks}
    kept = sum(copy.exists() for copy in copies.values())
    if target != NOTEBOOKS.resolve():  # JupyterLab follows no link out of the folder that it serves.
        copies |= {source.resolve(): target / "docs" / source.name for source in MANUAL.glob("*.*")}
    for source, copy in copies.items():
        if not copy.exists():
            _copy(source, copy, partial(_path, copies, copy.parent))
    others = f", and kept the {kept} that were there" if kept else ""
    print(f"Copied {len(notebooks) - kept} notebooks to {folder}{others}.")
    if target == NOTEBOOKS.resolve():
        print("These are the project's own. Open them with: make lab")
    else:
        print(
            f"The manual is in {Path(folder, 'docs')}. Open them with: jupyter lab {shlex.quote(str(folder))}"
        )


def _path(copies: dict[Path, Path], folder: Path, file: Path) -> str | None:
    return relative(copies[file], folder) if file in copies else None


def _copy(source: Path, copy: Path, new_path: Callable[[Path], str | None]) -> None:
    if source.suffix == ".ipynb":
        notebook = json.loads(source.read_text(encoding="utf-8"))
        for cell in notebook["cells"]:
            if cell["cell_type"] == "markdown":
                cell["source"] = relinked("".join(cell["source"]), source.parent, new_path).splitlines(True)
        write_text(copy, json.dumps(notebook, indent=1, ensure_ascii=False) + "\n")
    elif source.suffix == ".md":
        write_text(copy, relinked(source.read_text(encoding="utf-8"), source.parent, new_path))
    else:
        write_bytes(copy, source.read_bytes())
