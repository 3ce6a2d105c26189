"""Running notebooks with papermill."""

import re
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, NamedTuple

import papermill
from jupyter_client.kernelspec import NATIVE_KERNEL_NAME
from jupyter_core.utils import run_sync
from nbclient.exceptions import DeadKernelError

from ualbp.cli.pipeline.kernel import START_SECONDS, Kernel, running_kernel
from ualbp.cli.pipeline.links import Links
from ualbp.cli.pipeline.saved_notebook import save_notebook
from ualbp.errors import UalbpError

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_OUR_ERRORS = ("UalbpError", "InputError", "InfeasibleError", "InvalidLineError", "StudyError")


def parameter_names(path: Path) -> set[str]:
    return set(papermill.inspect_notebook(path))


class Task(NamedTuple):
    """Run `source` and save it as `target`, once the sources in `after` have run."""

    source: Path
    target: Path
    parameters: dict[str, Any]
    after: set[Path]
    links: Links | None = None


class _Queue:
    """Hands each kernel the first task that is ready."""

    def __init__(self, tasks: Sequence[Task]) -> None:
        self.waiting, self.changed = list(tasks), threading.Condition()
        self.done: set[Path] = set()
        self.busy: set[Kernel] = set()

    def serve(self, private: Mapping[Any, str], cores: int | None) -> None:
        with running_kernel(cores) as kernel:
            while task := self._take(kernel):
                try:
                    _execute(kernel, task, private)
                finally:
                    self.busy.discard(kernel)
                with self.changed:
                    self.done.add(task.source)
                    self.changed.notify_all()

    def stop(self) -> None:
        with self.changed:
            self.waiting.clear()
            self.changed.notify_all()
        for kernel in list(self.busy):
            run_sync(kernel.interrupt_kernel)()

    def _take(self, kernel: Kernel) -> Task | None:
        with self.changed:
            while self.waiting:
                if task := next((each for each in self.waiting if each.after <= self.done), None):
                    self.waiting.remove(task)
                    self.busy.add(kernel)
                    return task
                self.changed.wait()
        return None


def execute_all(
    tasks: Sequence[Task], kernels: int, private: Mapping[Any, str], cores: int | None = None
) -> None:
    """Run the tasks on kernels that have `cores` each. A failure or Ctrl-C stops them all.

    In what is saved, each path in `private` becomes its stand-in.
    """
    queue = _Queue(tasks)
    with ThreadPoolExecutor(kernels) as pool:
        lanes = [pool.submit(queue.serve, private, cores) for _ in range(kernels)]
        try:
            while not all(lane.done() for lane in lanes):  # An endless wait misses Ctrl-C on Windows.
                for lane in wait(lanes, 0.5, FIRST_EXCEPTION).done:
                    lane.result()
            for lane in lanes:
                lane.result()
        finally:
            while not all(lane.done() for lane in lanes):  # Between two cells, a kernel ignores an interrupt.
                queue.stop()
                wait(lanes, 1)


def _execute(kernel: Kernel, task: Task, private: Mapping[Any, str]) -> None:
    source, target, parameters, _, links = task
    start = time.perf_counter()
    _say(f"{source.stem} ...")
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
    if links:
        links.mend(notebook)
    save_notebook(notebook, target, private, parameters.get("scheduler"))
    _say(f"{source.stem} took {time.perf_counter() - start:.0f} s")


def _say(line: str) -> None:
    print(f"{line}\n", end="", file=sys.stderr, flush=True)  # In one piece, as two kernels may speak at once.


def _failed(source: Path, cause: str) -> UalbpError:
    return UalbpError(f"{source.name} failed, so figures and reports stay as they were: {cause}")
