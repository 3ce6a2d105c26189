"""Programs and files from release 1 keep working. `format1/` holds what it wrote, and its import paths."""

import json
from importlib import import_module
from pathlib import Path

import pytest

import ualbp
from ualbp._released import MOVED
from ualbp.formats.json_format import result_from_dict
from ualbp.runs.files import read_runs
from ualbp.runs.store import Store

FORMAT1 = Path(__file__).parent / "format1"


def test_every_name_that_release_1_showed_still_imports():
    imports = [line.split() for line in (FORMAT1 / "imports.txt").read_text().splitlines()]
    gone = [
        (path, name) for path, *names in imports for name in names if not hasattr(import_module(path), name)
    ]
    assert len(imports) > 30 and not gone


@pytest.mark.parametrize("path", MOVED)
def test_an_old_path_has_its_successors_own_objects(path):
    old, new = vars(import_module(f"ualbp.{path}")), vars(import_module(f"ualbp.{MOVED[path][-1]}"))
    assert all(old[name] is value for name, value in new.items() if not name.startswith("__"))


def test_a_stored_run_of_format_1_opens_and_recomputes():
    instance = ualbp.read(FORMAT1 / "instance.json")
    [record] = Store(FORMAT1 / "store").records()
    [row] = read_runs(FORMAT1 / "runs.csv").itertuples()
    again = ualbp.solve(instance, "gd", evaluations=40, seed=3, **json.loads(row.parameters))
    assert record["run"]["instance"] == instance.digest
    assert result_from_dict(record["result"], instance).line == again.line
    assert row.objective == again.objective
