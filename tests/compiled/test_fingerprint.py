"""Compiled code is cached, and never outlives an edit. Each test works on a copy of the package."""

import ast
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import ualbp
from ualbp._compiled.fingerprint import canonical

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


def test_a_cache_that_cannot_be_written_promises_nothing(package):
    (package.parents[1] / "file").touch()
    said = " ".join(python(package, f"import sys; sys.stderr = sys.stdout; {CALL}", cache="file/cache"))
    assert "each process does this; set UALBP_CACHE" in said and "at once" not in said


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


@pytest.mark.parametrize("file", ["bracket", "cycle_time"])
def test_the_solvers_digests_cover_the_search_for_a_least_cycle_time(package, file):
    script = "from ualbp.methods import code_digest as d; print(d('auto'), d('exact'), d('gd'))"
    before = python(package, script)
    with (package / "solvers" / f"{file}.py").open("a") as source:
        source.write("\nEDITED = True\n")
    assert [old != new for old, new in zip(before, python(package, script), strict=True)] == [
        True,
        True,
        False,
    ]


def test_a_shared_function_is_compiled_once_and_an_edit_to_it_reaches_its_callers(package):
    (package / "helper.py").write_text(HELPER.replace("inline", "shared"))
    (package / "other.py").write_text(KERNEL.replace("step(x)", "-step(x)"))
    other = CALL.replace("sample", "other") + "; from ualbp.helper import step; "
    other += "print(len(step.compiled.stats.cache_hits))"
    assert python(package, CALL) == ["2", "compiled"]
    assert python(package, other) == ["-2", "compiled", "1"]
    (package / "helper.py").write_text(HELPER.replace("inline", "shared").replace("+ 1", "+ 5"))
    assert python(package, other) == ["-6", "compiled", "0"]


def test_an_inner_function_serves_every_kind_of_caller_with_the_types_that_it_is_given(package):
    (package / "sample.py").write_text(
        KERNEL.replace("import kernel", "import inline, kernel, shared, subroutine").replace(
            "return step(x)", "return step(x), first(x), second(x), third(x), step(x / 2)"
        )
        + "".join(
            f"\n@{kind}\ndef {name}(x):\n    return step({factor} * x)\n"
            for kind, name, factor in [
                ("inline", "first", 2),
                ("subroutine", "second", 3),
                ("shared", "third", 4),
            ]
        )
    )
    call = CALL.replace("run(1)", "*run(1)")
    for found in ("compiled", "cached"):
        assert python(package, call) == ["2", "3", "4", "5", "1.5", found]


def test_a_damaged_cache_is_compiled_again(package):
    assert python(package, CALL) == ["2", "compiled"]
    for damage in (lambda data: b"", lambda data: data[: len(data) // 2]):
        for file in (package.parents[1] / "cache").rglob("*"):
            if file.is_file():
                file.write_bytes(damage(file.read_bytes()))
        assert python(package, CALL) == ["2", "compiled"]
    assert python(package, CALL) == ["2", "cached"]


def test_two_processes_compile_at_once(package):
    scripts = [CALL, CALL.replace("run(1)", "run(1.5)")]
    with ThreadPoolExecutor(2) as threads:
        assert [out[0] for out in threads.map(lambda script: python(package, script), scripts)] == [
            "2",
            "2.5",
        ]
    assert python(package, "; ".join(scripts)) == ["2", "cached", "2.5", "cached"]


def test_the_digest_is_the_same_on_every_version_of_python():
    """`ast.unparse` quotes this f-string differently from 3.12 on, and functions gained a field."""
    source = """def f(x, *, y=None): return f"{x['a']:>{y}}" """
    assert canonical(ast.parse(source)) == (
        "Module(body=[FunctionDef(args=arguments(args=[arg(arg='x')],kw_defaults=[None],"
        "kwonlyargs=[arg(arg='y')]),body=[Return(value=JoinedStr(values=[FormattedValue(conversion=-1,"
        "format_spec=JoinedStr(values=['>',FormattedValue(conversion=-1,value=Name(ctx=Load(),id='y'))]),"
        "value=Subscript(ctx=Load(),slice='a',value=Name(ctx=Load(),id='x')))]))],name='f')])"
    )


@pytest.mark.parametrize(("cores", "found"), [("2", "cached"), ("1", "compiled")])
def test_another_core_compiles_ahead_if_there_is_one(package, monkeypatch, cores, found):
    monkeypatch.setenv("NUMBA_NUM_THREADS", cores)
    ahead = (
        "from ualbp._compiled.jit import compile_ahead; import ualbp.sample as s; compile_ahead(s.run, 1); "
    )
    assert python(package, ahead + CALL) == ["2", found]


def test_the_users_own_jitclass_compiles_beside_ours(package):
    script = """
import numba, ualbp._compiled.jit
from numba.experimental import jitclass

@jitclass([("size", numba.int64)])
class Box:
    def __init__(self, size):
        self.size = size

print(Box(3).size)
"""
    assert python(package, script) == ["3"]


@pytest.mark.parametrize(
    "change",
    [
        "old = Library._finalize_final_module\n"
        "Library._finalize_final_module = lambda self, verify: old(self)\n"
        "exec(textwrap.dedent(inspect.getsource(Library.finalize)).replace("
        "'_finalize_final_module()', '_finalize_final_module(True)'), vars(codegen))\n"
        "Library.finalize = codegen.finalize",
        "del numba.core.compiler.CompileResult._reduce",
    ],
    ids=["another argument", "a method gone"],
)
def test_a_numba_with_other_internals_compiles_plainly(package, change):
    (package / "helper.py").write_text(
        "from ualbp._compiled.jit import inline, shared\n"
        "@inline\ndef inner(x):\n    return x + 1\n"
        "@shared\ndef step(x):\n    return inner(x)\n"
    )
    start = (
        "import inspect, textwrap, numba\nfrom numba.core import codegen\nLibrary = codegen.CPUCodeLibrary"
    )
    assert python(package, f"{start}\n{change}\n{CALL}") == ["2", "compiled"]
