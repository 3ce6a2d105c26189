"""Compiling with Numba: a cache that cannot go stale, and a clock that leaves compilation out.

Compiled code here runs without Numba's runtime. It cannot allocate, and in return it never counts
references, which otherwise costs more than the work itself in short functions that take arrays.
"""

import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from ualbp._compiled.fingerprint import fingerprint, remember
from ualbp.resources import cache_folder, probe_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    remember(function.__module__)
    compiled = numba.njit(function, nogil=True, **_OPTIONS)
    # Numba watches only the function's own file, so the folder's name stands for all that it imports.
    folder = cache_folder() / "kernels" / fingerprint(function.__module__)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe_folder(folder)
    except OSError:
        return cast(Function, compiled)  # Nowhere to write: compile in each process.
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        compiled.enable_caching()
    finally:
        config.CACHE_DIR = usual
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a function that only compiled code calls, into its callers."""
    return _inner(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """Compile a long or recursive function that only compiled code calls."""
    return _inner(function, forceinline=False)


def _inner(function: Function, forceinline: bool) -> Function:
    remember(function.__module__)
    # Unlike njit, this needs no wrapper for Python, and a call from Python runs the plain function.
    return cast(Function, numba.extending.register_jitable(forceinline=forceinline, **_OPTIONS)(function))


class _CompilerWatch(event.Listener):
    """Adds up the time spent compiling or loading compiled code."""

    def __init__(self) -> None:
        self.depth, self.since, self.seconds = 0, 0.0, 0.0

    def on_start(self, _: event.Event) -> None:
        if self.depth == 0:
            self.since = time.perf_counter()
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        if self.depth == 1:
            self.seconds += time.perf_counter() - self.since
        self.depth -= 1


class _CompilerNotice(event.Listener):
    """Explains the first wait."""

    told = False

    def on_start(self, happening: event.Event) -> None:
        if not self.told and happening.data["dispatcher"].py_func.__module__.startswith("ualbp."):
            self.told = True
            print("ualbp: compiling this algorithm; later runs start at once", file=sys.stderr, flush=True)

    def on_end(self, _: event.Event) -> None:
        pass


_watch = _CompilerWatch()
event.register("numba:compiler_lock", _watch)
event.register("numba:compile", _CompilerNotice())


def clock() -> float:
    """Seconds on a clock that stands still while Numba compiles or loads code."""
    return (_watch.since if _watch.depth else time.perf_counter()) - _watch.seconds
