"""Every notebook: on its defaults, which read the committed runs, and on its quick budget."""

import ast
import sys
from pathlib import Path

import nbformat
import pandas as pd
import papermill
import pytest

from ualbp.cli.pipeline import run as pipeline
from ualbp.replication.committed import REPORTS
from ualbp.replication.verify import out_of_date
from ualbp.resources import NOTEBOOKS

SOURCES = sorted(NOTEBOOKS.glob("*.ipynb"))
RESULTS = ("02", "03", "04", "05", "06", "07", "08", "09", "12")
DEFAULTS = {"output": "build", "quick": False, "recompute": False, "overwrite": False}


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_a_source_notebook_has_the_usual_defaults_and_no_outputs(path):
    parameters = papermill.inspect_notebook(path)
    assert parameters
    for name in DEFAULTS.keys() & parameters.keys():
        usual = {DEFAULTS[name], None} if (path.stem, name) == ("12_report", "output") else {DEFAULTS[name]}
        assert ast.literal_eval(parameters[name]["default"]) in usual, name
    assert not any(cell.get("outputs") for cell in nbformat.read(path, 4).cells)


def test_the_defaults_show_the_committed_numbers_and_compute_compile_and_change_nothing(
    tmp_path, monkeypatch
):
    """Running and compiling are all that takes long, so each notebook is done in seconds."""

    def checkout():
        folders = (REPORTS, NOTEBOOKS.parent / "figures", NOTEBOOKS)
        return {path: path.stat().st_mtime_ns for folder in folders for path in folder.rglob("*")}

    assert not out_of_date(REPORTS.parent), "these runs would be computed again; run `make verify`"
    before, cache, output = checkout(), tmp_path / "cache", tmp_path / "build"
    monkeypatch.setenv("UALBP_CACHE", str(cache))
    pipeline.run("figures", output, only=RESULTS)
    assert not [path for path in cache.rglob("*") if path.is_file()]
    assert checkout() == before
    assert "build/" in (NOTEBOOKS.parent / ".gitignore").read_text().split()

    shown = sorted((output / "reports/tables").glob("*.csv"))
    assert {"table2_milp", "table4_tuning", "table7_mean", "claims"} <= {path.stem for path in shown}
    for path in shown:
        pd.testing.assert_frame_equal(
            pd.read_csv(path), pd.read_csv(REPORTS / "tables" / path.name), obj=path.name
        )
    assert (output / "build/report/notebooks/04_comparison.html").is_file()


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quick")
    pipeline.run("quick", folder, {"store": folder / "store"})
    return folder


def test_the_quick_pipeline_makes_every_table_and_figure_of_the_paper(output):
    for number in range(2, 8):
        tables = list((output / "reports/tables").glob(f"table{number}_*"))
        assert {path.suffix for path in tables} == {".csv", ".md", ".tex"}, number
        assert all(("Reduced budget" in path.read_text("utf-8")) == (number != 3) for path in tables), number
    for number in range(1, 11):
        assert {path.suffix for path in (output / "figures").glob(f"fig{number:02}_*")} == {".pdf", ".png"}
    assert (output / "reports/REPORT.md").is_file()


def test_all_notebooks_ran_and_no_report_names_a_path_of_this_machine(output):
    executed = sorted((output / "reports/notebooks").iterdir())
    assert [path.name for path in executed] == [path.name for path in SOURCES]
    for path in (output / "reports").rglob("*.*"):
        text = path.read_text(encoding="utf-8", errors="replace")
        for private in (output, Path(sys.prefix), NOTEBOOKS, "ualbp-stage-"):
            assert str(private) not in text, path.name
