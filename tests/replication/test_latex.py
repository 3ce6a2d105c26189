"""LaTeX tables on a journal's page, measured by pdflatex itself."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from ualbp.replication.committed import REPORTS
from ualbp.tables import Table

SENTENCE = "The hybrid of two searches has the lowest mean on most of the larger problems"


def has_class(name):
    return (
        shutil.which("kpsewhich") and subprocess.run(["kpsewhich", f"{name}.cls"], capture_output=True).stdout
    )


needs_ieee = pytest.mark.skipif(not has_class("IEEEtran"), reason="needs pdflatex and the class IEEEtran")


def log_of(floats, kind, folder):
    start = rf"\documentclass{{{kind}}}\usepackage{{booktabs,graphicx}}\begin{{document}}"
    body = "\\clearpage\n".join(floats)
    (folder / "all.tex").write_text(f"{start}\n{body}\\end{{document}}", "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    return done.stdout


def published():
    floats = [path.read_text("utf-8") for path in sorted(REPORTS.glob("**/tables/*.tex"))]
    assert len(floats) >= 14
    return floats


def invented(rows, numbers, sentences=0):
    frame = pd.DataFrame(np.random.default_rng(1).random((rows, numbers))).add_prefix("run ")
    frame = frame.assign(**{f"claim {number}": SENTENCE for number in range(sentences)})
    return Table(frame, f"{rows} by {numbers} and {sentences}", formats=dict.fromkeys(frame, ".4f"))


@pytest.mark.skipif(not has_class("article"), reason="needs pdflatex")
def test_every_published_table_compiles_and_fits_a_page(tmp_path):
    log = log_of(published(), "article", tmp_path)
    assert f"({len(published())} pages" in log and "too large" not in log


@needs_ieee
def test_every_published_table_keeps_7_pt_in_ieeetran(tmp_path):
    log = log_of(published(), "IEEEtran", tmp_path)
    assert "is shrunk" not in log and "too large" not in log and "Overfull" not in log


@needs_ieee
def test_a_table_takes_both_columns_and_wraps_before_it_becomes_too_small(tmp_path):
    tables = [invented(5, numbers) for numbers in range(6, 19)] + [invented(10, 4, 5), invented(65, 3)]
    log = log_of([table.to_latex() for table in tables], "IEEEtran", tmp_path)
    assert "is shrunk" not in log and "Overfull" not in log
    assert all(table.fits_page for table in tables)


@needs_ieee
def test_a_table_that_cannot_fit_knows_it_and_latex_agrees(tmp_path):
    tables = [invented(5, 22), invented(75, 3), invented(30, 4, 5), invented(5, 12).replace(wide=False)]
    assert log_of([table.to_latex() for table in tables], "IEEEtran", tmp_path).count("is shrunk") == 4
    assert not any(table.fits_page for table in tables)


def test_a_float_is_wide_only_if_it_must_be_or_is_asked_to():
    narrow, broad = invented(5, 6), invented(5, 12)
    tables = [narrow, broad, narrow.replace(wide=True), broad.replace(wide=False)]
    assert [r"\begin{table*}" in table.to_latex() for table in tables] == [False, True, True, False]
