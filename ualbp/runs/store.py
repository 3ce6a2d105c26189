"""Finished runs on disk: a small file each, which is whole or absent."""

import gzip
import json
import os
import zlib
from collections.abc import Iterator
from pathlib import Path

from ualbp.errors import InputError
from ualbp.formats.files import replacing
from ualbp.resources import cache_folder
from ualbp.runs.run import Record, key_of

FORMAT = 1


class Store:
    """A folder of finished runs, with one file for each.

    Files are only ever added, by renaming, so several studies can share a store without locks.

    Parameters
    ----------
    folder : str or Path, optional
        By default it is `runs` in the user's cache, which `UALBP_CACHE` moves.

    Raises
    ------
    InputError
        If `folder` is a file.
    """

    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        self.folder = cache_folder() / "runs" if folder is None else Path(folder).expanduser().absolute()
        if self.folder.is_file():
            raise InputError(f"{folder}: the store must be a folder, and this is a file")

    def load(self, key: str) -> Record | None:
        """The record, or None if it is missing or damaged. Gzip's checksum shows any damage."""
        try:
            record = json.loads(gzip.decompress(self._path(key).read_bytes()))
            return record if record.pop("format") == FORMAT and key_of(record["run"]) == key else None
        except (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError, AttributeError):
            return None

    def records(self) -> Iterator[Record]:
        """Every record that is whole."""
        for path in sorted(self.folder.glob(f"v{FORMAT}/*/[0-9a-f]*.json.gz")):
            if record := self.load(path.name.partition(".")[0]):
                yield record

    def saved_at(self, record: Record) -> float:
        """When a stored record was written, in seconds."""
        return self._path(key_of(record["run"])).stat().st_mtime

    def save(self, key: str, record: Record) -> None:
        text = json.dumps({"format": FORMAT, **record}, separators=(",", ":"))
        # Waiting for the disk takes longer than a short run, and `load` sees what a power cut has damaged.
        with replacing(self._path(key), durable=False) as scratch:
            scratch.write_bytes(gzip.compress(text.encode(), compresslevel=3, mtime=0))

    def _path(self, key: str) -> Path:
        # Each format has its own folder, so that two versions of ualbp never overwrite each other.
        return self.folder / f"v{FORMAT}" / key[:2] / f"{key}.json.gz"
