"""A Jupyter kernel of this interpreter, for one notebook after another."""

import asyncio
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

START_SECONDS = 300
_PATIENCE_SECONDS = 10
_LONGEST_SOCKET_PATH = 100
# Leave the user's IPython history alone, and let workers write to the terminal only, not to the notebook too.
_ARGUMENTS = ["--HistoryManager.hist_file=:memory:", "--IPKernelApp.capture_fd_output=False"]
# What outlives a notebook is modules and compiled code. A garbage collection need not search those again.
_FREEZE = "__import__('gc').freeze()"


class Kernel(AsyncKernelManager):
    """Notebooks share its imports, loaded code and workers, which take seconds to set up, but no names."""

    def __init__(self, **settings: Any) -> None:
        # With no folders to search, the only kernel is this interpreter's, whatever the user has registered.
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **settings)
        self._clients: list[Any] = []

    def client(self, **settings: Any) -> Any:
        self._clients.append(super().client(**settings))
        return self._clients[-1]

    def forget(self) -> None:
        """Drop all that the last notebook defined, and count cells from 1 again."""
        run_sync(self._tell)(f"get_ipython().reset(new_session=True); {_FREEZE}", START_SECONDS)

    async def leave(self) -> None:
        """Let Python exit by itself. A shutdown request kills the workers first, whose locks then leak."""
        with suppress(RuntimeError, TimeoutError):  # It has died or hangs, and the shutdown ends it.
            if await self.is_alive():
                await self._tell(f"{_FREEZE}; get_ipython().ask_exit()", _PATIENCE_SECONDS)
                await asyncio.wait_for(self._ended(), _PATIENCE_SECONDS)
        self._hang_up()
        await self.shutdown_kernel(now=True)

    async def _tell(self, code: str, patience: float) -> None:
        self._hang_up()
        client = self.client()
        client.start_channels()
        await client.wait_for_ready(patience)
        await client.execute_interactive(code, silent=True, timeout=patience)
        self._hang_up()

    async def _ended(self) -> None:
        while await self.is_alive():
            await asyncio.sleep(0.05)

    def _hang_up(self) -> None:
        """Papermill leaves its connection open when the kernel is not its own."""
        while self._clients:
            self._clients.pop().stop_channels()


@contextmanager
def running_kernel(cores: int | None = None) -> Iterator[Kernel]:
    """A started kernel, which compiles on at most this many cores."""
    with tempfile.TemporaryDirectory(prefix="ualbp-", ignore_cleanup_errors=True) as folder:
        sockets = os.path.join(folder, "kernel")
        private = os.name == "posix" and len(os.fsencode(sockets)) < _LONGEST_SOCKET_PATH
        kernel = Kernel(transport="ipc", ip=sockets) if private else Kernel()
        run_sync(kernel.start_kernel)(env=_environment(cores), extra_arguments=_ARGUMENTS)
        try:
            yield kernel
        finally:
            run_sync(kernel.leave)()


def _environment(cores: int | None) -> dict[str, str]:
    # A backend chosen for scripts would leave the notebook without its figures.
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    if not sys.stderr.isatty():  # A bar redrawn ten times a second would bury all else in a log.
        environment |= {"TQDM_MININTERVAL": "30", "TQDM_MAXINTERVAL": "30"}
    if cores:
        environment.setdefault("NUMBA_NUM_THREADS", str(cores))
    return environment
