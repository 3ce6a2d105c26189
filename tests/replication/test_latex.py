"""The LaTeX tables that are published under reports/."""

import shutil
import subprocess

import pytest

from ualbp.replication.committed import REPORTS


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_published_table_compiles_and_fits_a_page(tmp_path):
    tables = sorted(REPORTS.glob("**/tables/*.tex"))
    assert len(tables) >= 14
    body = "\\clearpage\n".join(path.read_text("utf-8") for path in tables)
    start = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "all.tex").write_text(f"{start}\n{body}\\end{{document}}", "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    assert f"({len(tables)} pages" in done.stdout and "too large" not in done.stdout
