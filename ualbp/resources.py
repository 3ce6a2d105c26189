"""Where the shipped data, the notebooks and the user's cache are."""

import os
import uuid
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).parent
# A wheel carries both folders inside the package; a checkout has them beside it.
_ROOT = _PACKAGE if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent
DATA = _ROOT / "data"
NOTEBOOKS = _ROOT / "notebooks"


def cache_folder() -> Path:
    """The folder for compiled code and downloads: `UALBP_CACHE`, or else the system's usual one."""
    return Path(os.environ.get("UALBP_CACHE") or platformdirs.user_cache_dir("ualbp"))


def probe_folder(folder: Path) -> None:
    """Raise the `OSError` that writing a file in this folder would raise.

    `tempfile` will not do: on Windows it takes a refusal for a clash of names, and tries for hours.
    """
    probe = folder / f".ualbp-{uuid.uuid4().hex}"
    probe.touch(exist_ok=False)
    probe.unlink()
