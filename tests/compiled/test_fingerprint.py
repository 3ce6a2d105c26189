"""Compiled code is cached, and never outlives an edit. Each test works on a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ualbp

HELPER = "from ualbp._compiled.jit import inline\n\n@inline\ndef step(x):\n    return x + 1\n"
KERNEL = """
from ualbp.helper import step
from ualbp._compiled.jit import kernel

@kernel
def run(x):
    return step(x)
"""
CALL = "from ualbp.sample import run; print(run(1), 'cached' if run.stats.cache_hits else 'compiled')"


@pytest.fixture
def package(tmp_path):
    copy = tmp_path / "site" / "ualbp"
    shutil.copytree(Path(ualbp.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "helper.py").write_text(HELPER)
    (copy / "sample.py").write_text(KERNEL)
    return copy


def python(package, script, cache="cache"):
    environment = os.environ | {
        "UALBP_CACHE": str(package.parents[1] / cache),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=package.parent, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_editing_a_helper_in_another_file_recompiles_and_a_comment_does_not(package):
    assert python(package, CALL) == ["2", "compiled"]
    (package / "helper.py").write_text(f'"""A docstring."""\n# A comment.\n{HELPER}')
    assert python(package, CALL) == ["2", "cached"]
    (package / "helper.py").write_text(HELPER.replace("+ 1", "+ 5"))
    assert python(package, CALL) == ["6", "compiled"]


def test_an_edit_after_the_import_does_not_poison_the_cache(package):
    edit = "import ualbp.helper as h, pathlib; p = pathlib.Path(h.__file__); "
    edit += "p.write_text(p.read_text().replace('+ 1', '+ 5')); "
    assert python(package, edit + CALL)[0] == "2"
    assert python(package, CALL)[0] == "6"


def test_a_read_only_install_works_with_and_without_a_cache(package):
    paths = {package, *package.rglob("*")}
    for path in paths:
        path.chmod(0o555)
    try:
        assert [python(package, CALL)[1] for _ in range(2)] == ["compiled", "cached"]
        (package.parents[1] / "file").touch()
        assert python(package, CALL, cache="file/no folder can be here") == ["2", "compiled"]
        assert {package, *package.rglob("*")} == paths
    finally:
        for path in paths:
            path.chmod(0o755)


def test_an_algorithms_digest_covers_the_code_that_it_runs_and_no_other(package):
    script = "from ualbp.methods import code_digest as d; print(d('gd'), d('ga'), d('milp'))"
    before = python(package, script)
    for file, changed in [
        ("parts/population", [False, True, False]),
        ("engine/decoder", [True, True, False]),
    ]:
        with (package / "heuristics" / f"{file}.py").open("a") as source:
            source.write("\nEDITED = True\n")
        after = python(package, script)
        assert [old != new for old, new in zip(before, after, strict=True)] == changed
        before = after
