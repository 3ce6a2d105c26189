"""Every notebook, on its quick budget."""

import sys
from pathlib import Path

import nbformat
import pytest

from ualbp.cli.pipeline import run as pipeline
from ualbp.cli.pipeline.execution import parameter_names
from ualbp.resources import NOTEBOOKS

SOURCES = sorted(NOTEBOOKS.glob("*.ipynb"))


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quick")
    pipeline.run("quick", folder, {"store": folder / "store"})
    return folder


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_a_source_notebook_has_parameters_and_no_outputs(path):
    assert parameter_names(path)
    assert not any(cell.get("outputs") for cell in nbformat.read(path, 4).cells)


def test_the_quick_pipeline_makes_every_table_and_figure_of_the_paper(output):
    for number in range(2, 8):
        tables = (output / "reports/tables").glob(f"table{number}_*")
        assert {path.suffix for path in tables} == {".csv", ".md", ".tex"}, number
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
