import signal
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

from ualbp.formats.scholl import FILES, download_folder, local_folder

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _hears_ctrl_c():
    """A shell's background jobs start out deaf to it, and so would their children."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party instances and independent tools beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the third-party data in ../shared, which is not part of the project")
    return folder


@pytest.fixture(scope="session")
def scholl():
    """The folder with the nine files of Scholl's graphs."""
    folder = local_folder() or download_folder()
    if not all((folder / name).is_file() for name, _ in FILES.values()):
        pytest.skip("needs Scholl's graphs; run `make data`, or set UALBP_BENCHMARKS=DIR")
    return folder
