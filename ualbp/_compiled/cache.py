"""Compiled code on disk: one checked file for each function and signature.

Numba's own cache misses an edit to a function in another file, fails for ever on a damaged file, and
keeps an index that two processes can write at once.
"""

import hashlib
import os
import pickle
import subprocess
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, cast

import llvmlite
import numba
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from ualbp._compiled import linking
from ualbp._compiled.fingerprint import fingerprint
from ualbp.resources import cache_folder, probe_folder

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_TOOLS = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__)
_COMPILE = """
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from ualbp._compiled.linking import link
link(*pickle.load(sys.stdin.buffer))
"""


class KernelCache(NullCache):
    """The folder's name stands for the function's module and all that it imports."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.name = function.__module__, function.__qualname__
        self.folder = cache_folder() / "kernels" / fingerprint(function.__module__)
        self.compilers: dict[
            Path, subprocess.Popen[bytes]
        ] = {}  # Other processes, by the file they will write.

    def path(self, signature: Any, context: Any) -> Path:
        settings = numba.config.OPT, numba.config.BOUNDSCHECK  # type: ignore[attr-defined]
        key = repr((self.name, signature, context.codegen().magic_tuple(), _TOOLS, settings))
        return self.folder / hashlib.sha256(key.encode()).hexdigest()[:24]

    def compile_elsewhere(self, signature: Any, context: Any) -> None:
        """Have another process fill in a missing file. If it fails, this one compiles as usual."""
        path = self.path(signature, context)
        with suppress(OSError):
            if path.exists() or path in self.compilers:
                return
            self.folder.mkdir(parents=True, exist_ok=True)
            probe_folder(self.folder)
            quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = subprocess.Popen([sys.executable, "-P", "-c", _COMPILE], stdin=subprocess.PIPE, **quiet)
            self.compilers[path] = process
            with cast(BinaryIO, process.stdin) as order:
                order.write(pickle.dumps(sys.path) + serialize.dumps((*self.name, signature)))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled function, or None if it has to be compiled."""
        context.refresh()
        path = self.path(signature, context)
        if path in self.compilers:
            self.compilers.pop(path).wait()
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        checksum, body = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(body).digest():
            return None
        calls, code = pickle.loads(body)
        for call in calls:
            linking.link(*call)
        return CompileResult._rebuild(context, *code)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            return  # Addresses mean nothing in another process.
        body = serialize.dumps((linking.shared_calls(compiled.library), compiled._reduce()))
        scratch = self.folder / f"{uuid.uuid4().hex}.tmp"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            scratch.write_bytes(hashlib.sha256(body).digest() + body)
            os.replace(scratch, self.path(signature, compiled.target_context))
        except OSError:  # Nowhere to write: compile in each process.
            with suppress(OSError):
                scratch.unlink()
