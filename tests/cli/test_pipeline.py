"""The pipeline, on two small notebooks of its own."""

import functools
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pandas as pd
import psutil
import pytest
import yaml
from openpyxl import load_workbook

import ualbp
from ualbp.cli import main
from ualbp.cli.pipeline import execution, staging
from ualbp.cli.pipeline import run as pipeline
from ualbp.cli.pipeline.links import Links
from ualbp.replication import Output

ROOT = Path(__file__).parents[2]
FIRST = """
import sys
from pathlib import Path

Path(output, "reports").mkdir(exist_ok=True)
Path(output, "reports", "first.txt").write_text(f"{word} {quick} {sys.executable}")
print("in", output, "with", sys.prefix, "and", store)
print("a progress bar", file=sys.stderr)
"""
SECOND = """
import time
from pathlib import Path

assert "word" not in globals()  # The first notebook's.
if ending == "death":
    __import__("os")._exit(1)
if ending == "error":
    1 / 0
if ending.endswith("waiting"):
    Path(ending).touch()
    time.sleep(120)
reports = Path(output, "reports")
(reports / "second.txt").write_text((reports / "first.txt").read_text() + (reports / "old.txt").read_text())
"""


@pytest.fixture
def source(tmp_path):
    folder = tmp_path / "notebooks"
    folder.mkdir()
    for name, parameters, code in (
        ("01_first", "output = 'build'\nquick = None\nword = 'default'\nstore = None", FIRST),
        ("02_second", "output = 'build'\nending = ''", SECOND),
    ):
        cells = [nbformat.v4.new_code_cell(parameters, metadata={"tags": ["parameters"]})]
        metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
        notebook = nbformat.v4.new_notebook(
            cells=[*cells, nbformat.v4.new_code_cell(code)], metadata=metadata
        )
        nbformat.write(notebook, folder / f"{name}.ipynb")
    return folder


@pytest.fixture
def output(tmp_path):
    reports = tmp_path / "my {results}" / "reports"
    reports.mkdir(parents=True)
    (reports / "first.txt").write_text("earlier")
    (reports / "old.txt").write_text(" old")
    return reports.parent


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_notebooks_run_here_see_earlier_outputs_and_keep_no_path(source, output, tmp_path, monkeypatch):
    other = tmp_path / "jupyter" / "kernels" / "python3"
    other.mkdir(parents=True)
    (other / "kernel.json").write_text(json.dumps({"argv": ["no-such-python"], "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    written = pipeline.run("quick", output, {"word": "given", "store": tmp_path / "store"}, source=source)
    assert (output / "reports/second.txt").read_text() == f"given True {sys.executable} old"
    assert {path.name for path in written} == {"first.txt", "second.txt", "01_first.ipynb", "02_second.ipynb"}
    notebook = nbformat.read(output / "reports/notebooks/01_first.ipynb", 4)
    assert [each.text for each in notebook.cells[-1].outputs] == ["in . with PYTHON and STORE\n"]
    assert not re.search(r"""["' ]/\w""", json.dumps(notebook))
    second = nbformat.read(output / "reports/notebooks/02_second.ipynb", 4)
    assert [cell.execution_count for cell in second.cells] == [1, 2, 3]


def test_the_workbooks_get_the_last_table_of_each_name_and_keep_their_other_sheets(source, output):
    for name in ("earlier", "both"):
        Output(output).save_table(pd.DataFrame({"value": [0]}), name, "A table")
    for value, path in enumerate(sorted(source.iterdir()), 1):
        notebook = nbformat.read(path, 4)
        notebook.cells[1].source = f"""
import pandas as pd
from ualbp.replication import Output
for graphs, name in (("bundled", "both"), ("scholl", "from {value}")):
    Output(output, graphs).save_table(pd.DataFrame({{"value": [{value}]}}), name, "A table")
"""
        nbformat.write(notebook, path)
    pipeline.run("quick", output, source=source)
    books = [
        load_workbook(output / folder / "tables/tables.xlsx") for folder in ("reports", "reports/scholl")
    ]
    assert [[(sheet.title, sheet["A4"].value) for sheet in book] for book in books] == [
        [("both", 2), ("earlier", 0)],
        [("from 1", 1), ("from 2", 2)],
    ]
    assert [path.name for path in output.iterdir()] == ["reports"]


@pytest.mark.parametrize(("ending", "cause"), [("error", "ZeroDivisionError"), ("death", "kernel died")])
def test_a_failure_leaves_earlier_outputs_whole(source, output, ending, cause):
    before = contents(output)
    with pytest.raises(ualbp.UalbpError, match=rf"02_second.ipynb failed(.|\n)*{cause}"):
        pipeline.run("quick", output, {"ending": ending}, source=source)
    assert contents(output) == before


@pytest.mark.skipif(os.name == "nt", reason="sends a Unix signal")
def test_ctrl_c_leaves_earlier_outputs_whole(source, output, tmp_path):
    before, waiting = contents(output), tmp_path / "waiting"
    script = f"""
import pathlib, signal
from ualbp.cli.pipeline import run as pipeline
signal.signal(signal.SIGINT, signal.default_int_handler)
pipeline.run("quick", {str(output)!r}, {{"ending": {str(waiting)!r}}}, source=pathlib.Path({str(source)!r}))
"""
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True) as process:
        while not waiting.exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=120)[1]
        assert "DeadKernelError" not in said and "finished runs are kept" in said
        assert process.returncode == -signal.SIGINT
    assert contents(output) == before


def tasks_of(folder, *cells_and_afters):
    metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    start = f"import os, pathlib, time\nhere = pathlib.Path({str(folder)!r})\n"
    for number, (code, after) in enumerate(cells_and_afters):
        notebook = nbformat.v4.new_notebook(
            cells=[nbformat.v4.new_code_cell(start + code)], metadata=metadata
        )
        nbformat.write(notebook, path := folder / f"{number}.ipynb")
        yield execution.Task(path, folder / f"{number}.out", {}, {folder / f"{each}.ipynb" for each in after})


def test_a_notebook_sees_the_results_that_it_waits_for_while_others_run_side_by_side(tmp_path):
    """Each of two notebooks ends only once the other has started, so one kernel alone would not finish."""
    meet = "(here / '{0}').touch()\nwhile not (here / '{1}').exists():\n    time.sleep(0.01)\n"
    meet += "time.sleep({2})\n(here / '{0}').write_text('{0}');"
    tasks = tasks_of(
        tmp_path,
        ("print((here / 'a').read_text() + (here / 'b').read_text())", [1, 2]),
        (meet.format("a", "b", 0), []),
        (meet.format("b", "a", 0.5), []),
    )
    execution.execute_all(list(tasks), 2, {})
    assert nbformat.read(tmp_path / "0.out", 4).cells[0].outputs[0].text == "ab\n"


def test_a_failure_in_one_kernel_stops_the_other(tmp_path):
    tasks = tasks_of(
        tmp_path,
        ("(here / 'pid').write_text(str(os.getpid()))\ntime.sleep(3600)", []),
        ("while not (here / 'pid').exists():\n    time.sleep(0.01)\n1 / 0", []),
        ("pass", []),
    )
    with pytest.raises(ualbp.UalbpError, match=r"1.ipynb failed(.|\n)*ZeroDivisionError"):
        execution.execute_all(list(tasks), 2, {})
    assert not list(tmp_path.glob("*.out"))
    assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))


def test_a_full_disk_publishes_nothing(output, monkeypatch):
    before, copy = contents(output), staging.shutil.copyfile

    def full_at_the_second(source, target):
        if source.name == "second.txt":
            raise OSError("No space left on device")
        copy(source, target)

    with staging.Stage(output) as stage, pytest.raises(OSError, match="No space"):
        for name in ("first.txt", "second.txt"):
            (stage.folder / "reports" / name).write_text("new")
        monkeypatch.setattr(staging.shutil, "copyfile", full_at_the_second)
        stage.publish()
    assert contents(output) == before


@pytest.mark.parametrize(
    ("group", "arguments", "message"),
    [
        (
            "quick",
            {"parameters": {"wrod": 1}},
            "parameter 'wrod'; they have ending, output, quick, store, word",
        ),
        ("quick", {"parameters": {"graphs": "mine"}}, "graphs must be"),
        ("quick", {"only": ["7"]}, "not 07"),
        ("reproduce", {}, "notebook 00 is missing"),
        ("all", {}, "group must be"),
    ],
)
def test_bad_arguments_are_refused(source, output, group, arguments, message):
    with pytest.raises(ualbp.InputError, match=message):
        pipeline.run(group, output, source=source, **arguments)


def code_of(notebook):
    return [cell for cell in nbformat.reads(notebook, 4).cells if cell.cell_type == "code"]


def test_copied_notebooks_never_replace_the_users_own(tmp_path, capsys):
    (tmp_path / "04_comparison.ipynb").write_text("mine")
    assert main(["notebooks", "copy", "--output", str(tmp_path)]) == 0
    for path in (ROOT / "notebooks").glob("*.ipynb"):
        copy = (tmp_path / path.name).read_text("utf-8")
        if path.name == "04_comparison.ipynb":
            assert copy == "mine"
        else:
            assert code_of(copy) == code_of(path.read_text("utf-8"))
    assert "kept the 1 that" in capsys.readouterr().out


@pytest.mark.skipif(os.name == "nt" or not shutil.which("make"), reason="needs make and a Unix shell")
@pytest.mark.parametrize(
    ("pip_settings", "failing", "tried"),
    [
        ("", "nothing", ["uv"]),
        ("global.index-url='mirror'", "nothing", ["pip"]),
        ("", "*uv*.lock", ["uv", "pip"]),
        ("", "*.lock", ["uv", "pip", "ranges"]),
    ],
)
def test_make_falls_back_to_pip_and_then_to_the_ranges(tmp_path, pip_settings, failing, tried):
    for name in ("Makefile", "pyproject.toml", "requirements.lock"):
        shutil.copy(ROOT / name, tmp_path)
    python = tmp_path / ".venv/bin/python"
    python.parent.mkdir(parents=True)
    answers = f'{failing}) exit 1;; *config*) echo "{pip_settings}";;'
    python.write_text(f'#!/bin/sh\necho "$*" >> calls\ncase "$*" in {answers} esac\n')
    python.chmod(0o755)
    done = subprocess.run(["make", "-s", ".venv/installed"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    calls = (tmp_path / "calls").read_text()
    assert re.findall(r"-m (\w+) .*\.lock", calls) == [each for each in tried if each != "ranges"]
    assert (".[cluster,dev]" in calls) == ("ranges" in tried)
    assert ("ranges in pyproject.toml" in done.stderr) == ("ranges" in tried)


def test_the_conda_environment_installs_the_checkout():
    wanted = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    by_pip = [line for each in wanted if isinstance(each, dict) for line in each["pip"]]
    folders = [re.sub(r"^(-e|--editable)\s+|\[.*\]$", "", line) for line in by_pip]
    assert ROOT.resolve() in [(ROOT / folder).resolve() for folder in folders]


@pytest.mark.parametrize(("folder", "up"), [(".", "../.."), ("build", "../../.."), ("../elsewhere", None)])
def test_the_links_of_an_executed_copy_lead_somewhere(tmp_path, folder, up):
    source = tmp_path / "checkout/notebooks"
    for name in ("notebooks/01_a.ipynb", "notebooks/10_b.ipynb", "docs/c.md"):
        (source.parent / name).parent.mkdir(parents=True, exist_ok=True)
        (source.parent / name).touch()
    text = "[a](01_a.ipynb) [b](10_b.ipynb) [c](../docs/c.md#part) [d](https://example.org/d.md) x[0](y)"
    shown = nbformat.v4.new_output("display_data", {"text/markdown": text})
    cells = [nbformat.v4.new_markdown_cell(text), nbformat.v4.new_code_cell(outputs=[shown])]
    notebook = nbformat.v4.new_notebook(cells=cells)
    Links(source, (source.parent / folder / "reports/notebooks").resolve(), {"01_a.ipynb"}).mend(notebook)
    middle = f"[b]({up}/notebooks/10_b.ipynb) [c]({up}/docs/c.md#part)"
    if not up:
        middle = '<span title="notebooks/10_b.ipynb">b</span> <span title="docs/c.md#part">c</span>'
    expected = f"[a](01_a.ipynb) {middle} [d](https://example.org/d.md) x[0](y)"
    assert notebook.cells[0].source == notebook.cells[1].outputs[0].data["text/markdown"] == expected


def test_a_list_on_the_command_line_reaches_the_notebook_as_a_list(source, output, monkeypatch):
    monkeypatch.setattr(pipeline, "run", functools.partial(pipeline.run, source=source))
    assert main(["notebooks", "quick", "--output", str(output), "--only", "1", "-p", "word=9,10"]) == 0
    assert (output / "reports/first.txt").read_text().startswith("[9, 10] ")


@pytest.mark.parametrize("words", ["-p output 2026 -p evaluations 1e3", "-p output=2026 evaluations=1e3"])
def test_a_folder_may_be_a_number_and_a_count_may_have_an_exponent(words, monkeypatch):
    calls = []
    monkeypatch.setattr(pipeline, "run", lambda *arguments, only: calls.append(arguments))
    assert main(["notebooks", "quick", *words.split(), "-p", "store=1e3", "time_limit=2.0"]) == 0
    assert repr(calls) == "[('quick', '2026', {'evaluations': 1000, 'store': '1e3', 'time_limit': 2.0})]"
    assert main(["notebooks", "quick", *words.split(), "--output", "other"]) == 2
    assert main(["notebooks", "quick", "-p", "runs", "seed=2"]) == 2
