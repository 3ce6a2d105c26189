"""Running one notebook with papermill, and saving a copy that says nothing about this machine."""

import os
import re
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import NATIVE_KERNEL_NAME
from nbclient.exceptions import DeadKernelError

from ualbp.errors import UalbpError
from ualbp.formats.files import write_text
from ualbp.resources import NOTEBOOKS, cache_folder
from ualbp.study.kernel import START_SECONDS, Kernel

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_WIDGET = "application/vnd.jupyter.widget-view+json"
_OUR_ERRORS = ("UalbpError", "InputError", "InfeasibleError", "InvalidLineError", "StudyError")


def parameter_names(path: Path) -> set[str]:
    return set(papermill.inspect_notebook(path))


def execute(
    kernel: Kernel, source: Path, target: Path, parameters: dict[str, Any], private: Mapping[Any, str]
) -> None:
    """Run `source` and save it as `target`, with each path in `private` replaced by its stand-in."""
    kernel.forget()
    try:
        notebook = papermill.execute_notebook(
            source,
            None,
            parameters,
            kernel_name=NATIVE_KERNEL_NAME,
            km=kernel,
            progress_bar=False,
            stderr_file=sys.stderr,
            start_timeout=START_SECONDS,
        )
    except papermill.PapermillExecutionError as error:
        cause = error.evalue if error.ename in _OUR_ERRORS else "\n".join(error.traceback)
        raise _failed(source, _COLOUR_CODE.sub("", cause)) from None
    except DeadKernelError:
        raise _failed(source, "its kernel died") from None
    # Papermill takes Ctrl-C as a reason to stop quietly, and returns the notebook as far as it got.
    if any(cell.metadata.papermill.get("status") != "completed" for cell in notebook.cells):
        raise KeyboardInterrupt
    saved = _anonymous(_tidied(notebook), private, parameters.get("scheduler"))
    write_text(target, nbformat.writes(saved) + "\n")


def _failed(source: Path, cause: str) -> UalbpError:
    return UalbpError(f"{source.name} failed, so figures and reports stay as they were: {cause}")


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
