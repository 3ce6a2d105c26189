"""Running one notebook with papermill."""

import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import NATIVE_KERNEL_NAME
from nbclient.exceptions import DeadKernelError

from ualbp.cli.pipeline.kernel import START_SECONDS, Kernel
from ualbp.cli.pipeline.saved_notebook import save_notebook
from ualbp.errors import UalbpError

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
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
    save_notebook(notebook, target, private, parameters.get("scheduler"))


def _failed(source: Path, cause: str) -> UalbpError:
    return UalbpError(f"{source.name} failed, so figures and reports stay as they were: {cause}")
