"""Compiling with Numba: a cache that cannot go stale, and a clock that leaves compilation out.

Compiled code here runs without Numba's runtime. It cannot allocate, and in return it never counts
references, which otherwise costs more than the work itself in short functions that take arrays.

The cache and the linking use private parts of Numba. Where those have changed, only its public decorators
are used. The results are the same, but each process compiles anew.
"""

import gc
import multiprocessing
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from ualbp._compiled.fingerprint import remember
from ualbp.resources import cache_folder, probe_folder

try:
    from ualbp._compiled import linking
    from ualbp._compiled.cache import KernelCache

    linking.require_known_internals()
    _LINKED = True
except (ImportError, AttributeError):
    _LINKED = False

Function = TypeVar("Function", bound=Callable[..., Any])

ENABLED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]
_CORES = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]  # Those that this process may use.
_LONG_SECONDS = 1.0
_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
if _LINKED:
    _OPTIONS |= {"_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    return cast(Function, _cached(function, nogil=True))


def shared(function: Function) -> Function:
    """Compile a long function once for all the kernels that call it. It is cached on disk too."""
    if not _LINKED:
        return subroutine(function)
    function.compiled = _cached(function, no_cpython_wrapper=True, forceinline=False)  # type: ignore[attr-defined]
    linking.call_by_address(function)
    return function


def _cached(function: Function, **options: Any) -> Any:
    remember(function.__module__)
    if not ENABLED:
        return function
    compiled: Any = numba.njit(function, **options, **_OPTIONS)
    if _LINKED:
        compiled._cache = KernelCache(function)
    return compiled


def specialise(function: Callable[..., Any], *example: Any) -> Callable[..., Any]:
    """A kernel, compiled now for arguments like these. A call spends no time on working out their types."""
    return cast(Any, function).compile(tuple(map(numba.typeof, example))) if ENABLED else function


def compile_ahead(function: Callable[..., Any], *example: Any) -> None:
    """Compile a kernel or a shared function on another core, if need be, while this one does others."""
    # In a worker of a study, the other cores are at the same task.
    spare_core = multiprocessing.current_process().name == "MainProcess" and _CORES > 1
    if not (ENABLED and _LINKED and spare_core):
        return
    compiled = linking.dispatcher_of(function)
    if not compiled.overloads:
        compiled._cache.compile_elsewhere(tuple(map(numba.typeof, example)), compiled.targetctx)


def inline(function: Function) -> Function:
    """Compile a function that only compiled code calls, into its callers."""
    return _inner(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """Compile a long or recursive function that only compiled code calls."""
    return _inner(function, forceinline=False)


def _inner(function: Function, forceinline: bool) -> Function:
    remember(function.__module__)
    # Unlike njit, this needs no wrapper for Python, and a call from Python runs the plain function.
    options = {"forceinline": forceinline, "pipeline_class": linking.InnerCompiler} if _LINKED else {}
    return cast(Function, numba.extending.register_jitable(**options, **_OPTIONS)(function))


class _CompilerWatch(event.Listener):
    """Adds up the time spent compiling or loading compiled code, and keeps garbage collection out of it."""

    def __init__(self) -> None:
        self.depth, self.since, self.seconds, self.collecting = 0, 0.0, 0.0, True

    def on_start(self, _: event.Event) -> None:
        if self.depth == 0:
            self.since, self.collecting = time.perf_counter(), gc.isenabled()
            gc.disable()
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        if self.depth == 1:
            if self.collecting and time.perf_counter() - self.since > _LONG_SECONDS:
                gc.collect()  # Or the compiler's garbage would be cleared in the time of the next run.
            self.seconds += time.perf_counter() - self.since
            if self.collecting:
                gc.enable()
        self.depth -= 1


class _CompilerNotice(event.Listener):
    """Explains the first wait."""

    told = False

    def on_start(self, happening: event.Event) -> None:
        # The user's compilations come here too, and a function that Numba has generated has no module.
        function = getattr(happening.data.get("dispatcher"), "py_func", None)
        if not self.told and str(getattr(function, "__module__", None)).startswith("ualbp."):
            self.told = True
            print(f"ualbp: compiling this algorithm; {_outlook()}", file=sys.stderr, flush=True)

    def on_end(self, _: event.Event) -> None:
        pass


def _outlook() -> str:
    if not _LINKED:
        return f"ualbp cannot cache it with Numba {numba.__version__}, so each process does this"
    folder = cache_folder() / "kernels"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe_folder(folder)
    except OSError:
        return f"{folder} cannot be written, so each process does this; set UALBP_CACHE to another folder"
    return "later runs start at once"


_watch = _CompilerWatch()
event.register("numba:compiler_lock", _watch)
event.register("numba:compile", _CompilerNotice())


def clock() -> float:
    """Seconds on a clock that stands still while Numba compiles or loads code."""
    return (_watch.since if _watch.depth else time.perf_counter()) - _watch.seconds
