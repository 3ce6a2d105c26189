"""A working copy of an output folder, so that a pipeline that stops halfway changes nothing."""

import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self

from ualbp.errors import InputError
from ualbp.formats.files import replacing
from ualbp.resources import probe_folder

_PARTS = ("figures", "reports")


class Stage:
    """`folder` starts as a copy of the target's figures and reports, for notebooks that read earlier ones."""

    def __init__(self, target: Path) -> None:
        self.target = target.expanduser().resolve()

    def __enter__(self) -> Self:
        try:  # Now, rather than after hours of work.
            self.target.mkdir(parents=True, exist_ok=True)
            probe_folder(self.target)
        except OSError as error:
            raise InputError(f"{self.target}: cannot write to this folder: {error.strerror}") from error
        self._scratch = tempfile.TemporaryDirectory(prefix="ualbp-stage-", ignore_cleanup_errors=True)
        # Under the target's own name, by which `Output` knows a scratch folder.
        self.folder = Path(self._scratch.name).resolve() / (self.target.name or "output")
        self.folder.mkdir()
        for part in _PARTS:
            if (self.target / part).is_dir():
                shutil.copytree(self.target / part, self.folder / part, ignore_dangling_symlinks=True)
        self._copied = self._files()
        return self

    def __exit__(self, *_: object) -> None:
        self._scratch.cleanup()

    def publish(self) -> list[Path]:
        """Move what is new to the target, and return it. Other files there stay, however they have changed.

        Every file is copied before any is renamed into place, so a full disk also changes nothing.
        """
        new = [name for name, stamp in self._files().items() if self._copied.get(name) != stamp]
        with _uninterrupted(), ExitStack() as renames:
            for name in new:
                shutil.copyfile(self.folder / name, renames.enter_context(replacing(self.target / name)))
        return [self.target / name for name in new]

    def _files(self) -> dict[Path, tuple[int, int]]:
        files = {path: path.stat() for path in sorted(self.folder.rglob("*")) if path.is_file()}
        return {path.relative_to(self.folder): (s.st_mtime_ns, s.st_size) for path, s in files.items()}


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C in the last moment would leave some files old and some new, so it is ignored."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
