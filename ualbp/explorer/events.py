"""Reacting to a control, at a moment when no cell is running.

JupyterLab 4.4 and later deliver a click on a second thread, even while a cell runs. But Matplotlib's settings
and open figures belong to the whole process, and IPython shows and closes those figures after every click.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import ipywidgets as widgets
from IPython.core.getipython import get_ipython


def on_change(control: widgets.Widget, react: Callable[[], object]) -> None:
    """Call `react` whenever the control has a new value."""
    between_cells(control)
    control.observe(lambda _: react(), "value")


def between_cells(control: widgets.Widget) -> None:
    """Make each message from the browser to this control wait until the running cell has ended."""
    # A wait in the observer would miss the figures that IPython closes after a message that changes no value.
    control.comm.handle_msg = partial(_handle, control.comm)


def _handle(comm: Any, message: Any) -> None:
    with _cells_held():
        type(comm).handle_msg(comm, message)


@contextmanager
def _cells_held() -> Iterator[None]:
    """Wait until the kernel's main thread is free, and keep it from starting a cell during the block."""
    kernel = getattr(get_ipython(), "kernel", None)
    # Under a desktop backend, such as Qt's, the main thread waits in that loop and would not answer.
    if kernel is None or kernel.eventloop or threading.current_thread() is threading.main_thread():
        yield
        return
    held, released = threading.Event(), threading.Event()

    def hold() -> None:
        held.set()
        released.wait()

    kernel.io_loop.add_callback(hold)
    try:
        held.wait()
        yield
    finally:
        released.set()
