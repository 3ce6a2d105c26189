"""Writing a file so that it is either whole or untouched."""

import errno
import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ualbp.resources import probe_folder

CAN_LOCK = sys.platform != "win32"


@contextmanager
def replacing(path: str | os.PathLike[str], durable: bool = True) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `path` only if the block succeeds.

    A `durable` file is on the disk by then, so that a power cut leaves the old one or the new.
    """
    target = _replaceable(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{uuid.uuid4().hex}.part{target.suffix}")
    try:
        yield scratch
        if durable:
            with scratch.open("r+b") as file:
                os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as fault:
        if fault.errno and fault.filename in (None, str(scratch)):
            fault.filename = os.fspath(path)  # The user knows nothing of the scratch file.
        raise
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """One process at a time in this block, where the system can lock a folder. That leaves no file behind."""
    with ExitStack() as held:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):  # Some network drives refuse.
                held.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                fcntl.flock(handle, fcntl.LOCK_EX)
        yield


def write_bytes(path: str | os.PathLike[str], data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def require_writable(path: str | os.PathLike[str]) -> None:
    """Raise now the `OSError` that writing `path` would raise after a long run. Nothing is created."""
    try:
        folder = next(parent for parent in _replaceable(path).parents if parent.exists())
        probe_folder(folder)
    except OSError as fault:
        fault.filename = os.fspath(path)
        raise


def _replaceable(path: str | os.PathLike[str]) -> Path:
    """A rename would replace a device or a read-only file without complaint."""
    target = Path(path).expanduser().resolve()
    if target.exists() and not target.is_file():
        raise OSError(errno.EINVAL, "This is a folder or a device, not a file", os.fspath(path))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "The file is read-only", os.fspath(path))
    return target
