"""The HTML copies of the report, the tables and the executed notebooks."""

from urllib.parse import unquote, urlsplit

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from ualbp.cli.pipeline import html_copies
from ualbp.cli.pipeline.links import relinked
from ualbp.errors import InputError
from ualbp.replication import Output

AWKWARD = "<script>alert(1)</script> | 50%_$x$ *a*"


@pytest.fixture
def notebooks(tmp_path, monkeypatch):
    """Those of a small project, which has a page of the manual too."""
    project = tmp_path.resolve() / "project"
    for name, folder in (("NOTEBOOKS", "notebooks"), ("MANUAL", "docs"), ("_PROJECT", "")):
        (project / folder).mkdir(parents=True, exist_ok=True)
        monkeypatch.setattr(html_copies, name, project / folder)
    (project / "docs/paper.md").write_text("## The `closest`, again\n[report](../reports/REPORT.md)")
    nbformat.write(new_notebook(), project / "notebooks/10_explore.ipynb")
    return project / "notebooks"


def test_the_html_needs_no_network_and_no_script(tmp_path, monkeypatch, notebooks):
    output = Output(tmp_path, "scholl")
    table = output.save_table(pd.DataFrame({"cell": [AWKWARD]}), "awkward", "Invented")
    output.figures.mkdir(parents=True)
    plt.imsave(output.figures / "picture.png", np.eye(2))
    report = tmp_path / "reports/REPORT.md"
    report.write_text(f"![](../figures/scholl/picture.png)\n\n{table.to_markdown()}")
    monkeypatch.setattr(html_copies, "write_report", lambda folder: report)
    widget = {"application/vnd.jupyter.widget-view+json": {"model_id": "1"}, "text/plain": "a widget"}
    cells = [
        new_markdown_cell("$x_i \\le 2$ [itself](07_a.ipynb), [no page](../../../Makefile)"),
        new_markdown_cell(relinked("[manual](../docs/paper.md#x) [10](10_explore.ipynb)", notebooks, {}.get)),
        new_code_cell("show()", outputs=[new_output("display_data", widget)]),
    ]
    output.notebooks.mkdir()
    nbformat.write(new_notebook(cells=cells), output.notebooks / "07_a.ipynb")
    index = html_copies.build_html(tmp_path, tmp_path / "html")
    pages = {
        path: BeautifulSoup(path.read_text("utf-8"), "html.parser") for path in index.parent.rglob("*.html")
    }
    linked = set()
    for path, page in pages.items():
        assert not page.select("script, link, iframe, [src]:not([src^='data:'])")
        addresses = [urlsplit(link["href"]) for link in page.select("a[href]")]
        linked |= {
            (path.parent / unquote(to.path)).resolve() for to in addresses if to.path and not to.scheme
        }
    assert linked == set(pages) and len(pages) == 5
    assert len(pages[index].select("img")) == 1
    assert AWKWARD in [cell.text for cell in pages[index].select("td")]
    notebook = pages[index.parent / "scholl/notebooks/07_a.html"]
    assert notebook.select("math msub") and "a widget" in notebook.text and "no page" in notebook.text
    assert {link.text: link["href"] for link in notebook.select("p a")} == {
        "itself": "07_a.html",
        "manual": "../../docs/paper.html#x",
        "10": "../../notebooks/10_explore.html",
    }
    assert pages[index.parent / "docs/paper.html"].select("h2#the-closest-again + p a[href='../index.html']")


def test_a_folder_without_results_gives_no_html(tmp_path):
    with pytest.raises(InputError, match="first run the notebooks"):
        html_copies.build_html(tmp_path / "mistyped", tmp_path / "html")
    assert not list(tmp_path.iterdir())
