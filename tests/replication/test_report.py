import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote

import invented_runs as invented
import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from ualbp.cli.pipeline.html_copies import build_html
from ualbp.errors import InputError
from ualbp.replication import ablation_tables, claims, claims_tables, statistics_tables
from ualbp.replication.claims_evidence import measured_evidence
from ualbp.replication.output import GRAPH_SETS, Output
from ualbp.replication.report import report_text

CHECKOUT = Path(__file__).parents[2]
AWKWARD = "<script>alert(1)</script> | 50%_$x$ *a*"


def save_claims(output, runs):
    verdicts = claims.verdicts(measured_evidence(runs))
    output.save(claims_tables.claims_table(verdicts), "claims")
    output.save(claims_tables.verdicts_table(verdicts), "verdicts")
    output.save(claims_tables.scope_table(runs.assign(hardware=AWKWARD)), "scope")


def save_study(output, runs):
    save_claims(output, runs)
    variants = invented.variant_runs(runs)
    tables = {
        "run_lengths": claims_tables.run_lengths_table(runs),
        "friedman": statistics_tables.friedman_table(runs),
        "ranks": statistics_tables.ranks_table(runs),
        "pairs": statistics_tables.pairs_table(runs),
        "ablation_rankings": ablation_tables.rankings_table(variants),
        "ablation_effects": ablation_tables.effects_table(variants),
        "ablation_schedule": ablation_tables.schedule_table(invented.schedule_runs(runs)),
        "ablation_constraint": ablation_tables.constraint_table(invented.constraint_runs()),
    }
    for name, table in tables.items():
        output.save(table, name)
    for name in ("solver_table2", "solver_distance", "tradeoffs_money"):
        output.save_table(pd.DataFrame({"cell": [f"{name} on {output.graphs}"]}), name, "Invented")
    output.figures.mkdir(parents=True, exist_ok=True)
    for name in ("critical_difference", "pareto_front"):
        plt.imsave(output.figures / f"{name}.png", np.eye(2))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The paper's own values on one graph set, and on the other the same with a worse GD."""
    folder, runs = tmp_path_factory.mktemp("study"), invented.paper_runs()
    save_study(Output(folder), runs)
    save_study(Output(folder, "scholl"), invented.scaled(runs, gd=1.1))
    return folder


@pytest.fixture
def copy(study, tmp_path):
    return shutil.copytree(study, tmp_path / "copy")


def verdicts_on(text, claim):
    (row,) = (line for line in text.splitlines() if line.startswith(f"| {claim}"))
    return re.findall(r"\*\*(\w+)\*\*", row)


def test_altered_runs_change_the_report(copy):
    before = report_text(copy)
    assert verdicts_on(before, "GD's mean wins") == ["holds", "fails"]
    assert "17 claims: holds 9, partly 1, fails 2, untested 5." in before
    assert "agree on 12 of" not in before
    save_claims(Output(copy, "scholl"), invented.paper_runs())
    after = report_text(copy)
    assert verdicts_on(after, "GD's mean wins") == ["holds", "holds"]
    assert "agree on 12 of the 12 claims tested on both" in after


def test_a_reduced_study_says_so(copy):
    assert "reduced study" not in report_text(copy)
    save_claims(Output(copy, "scholl"), invented.paper_runs().query("run <= 3"))
    assert report_text(copy).count("On Scholl's graphs this is a reduced study") == 1


def test_the_report_leads_with_verdicts_and_limits_and_gives_the_stored_numbers(study):
    text = report_text(study, links=False)
    assert re.findall("^## (.*)", text, re.MULTILINE)[:2] == ["Verdicts", "Limits of the replication"]
    for expected in (
        "by -20.0% to -20.0%",
        "+10.0% (95% interval +10.0 to +10.0) on the paper's schedule, and -5.0%",
        "on 1 of the 2 small problems proven both ways, by up to 25.0%",
        "Kendall's tau 1.00",
        r"solver\_table2 on bundled",
        r"tradeoffs\_money on bundled",
    ):
        assert expected in text
    assert "](" not in text and not re.search(r"\bnan\b", text)


def test_every_link_of_the_report_leads_to_a_file(study):
    links = re.findall(r"\]\((.*?)\)", report_text(study))
    assert {"scholl/tables/claims.md", "../figures/scholl/critical_difference.png"} <= set(links)
    assert [link for link in links if not (study / "reports" / link).is_file()] == []


def test_parts_without_results_are_left_out(copy, tmp_path):
    shutil.rmtree(copy / "reports/tables")
    for name in ("ablation_effects", "ablation_schedule", "tradeoffs_money", "scope"):
        (copy / f"reports/scholl/tables/{name}.csv").unlink()
    text = report_text(copy)
    assert verdicts_on(text, "GD's mean wins") == ["fails"]
    assert "Bundled" not in text and "in money" not in text and "Searching B" not in text
    assert "No claim has been judged" in report_text(tmp_path / "empty")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: "",
        lambda text: text[: text.index("gd-mean") + 12],
        lambda text: text[: text.index("gd-mean")],
        lambda text: text.replace("we measure", "measured"),
    ],
    ids=["empty", "cut in a row", "cut after a row", "another column"],
)
def test_a_spoilt_table_is_refused_and_the_old_report_stays(copy, tmp_path, spoil):
    report, path = copy / "reports/REPORT.md", copy / "reports/tables/claims.csv"
    report.write_text("earlier")
    path.write_text(spoil(path.read_text()))
    with pytest.raises(InputError, match="reports"):
        build_html(copy, tmp_path / "html")
    assert report.read_text() == "earlier"


def test_the_html_needs_no_network_and_no_script(copy, tmp_path):
    widget = {"application/vnd.jupyter.widget-view+json": {"model_id": "1"}, "text/plain": "a widget"}
    cells = [
        new_markdown_cell("$x_i \\le 2$ [itself](07_a.ipynb), [no page](../docs/paper.md)"),
        new_code_cell("show()", outputs=[new_output("display_data", widget)]),
    ]
    notebooks = Output(copy, "scholl").notebooks
    notebooks.mkdir()
    nbformat.write(new_notebook(cells=cells), notebooks / "07_a.ipynb")
    index = build_html(copy, tmp_path / "html")
    pages = {
        path: BeautifulSoup(path.read_text("utf-8"), "html.parser") for path in index.parent.rglob("*.html")
    }
    linked = set()
    for path, page in pages.items():
        assert not page.select("script, link, iframe, [src]:not([src^='data:'])")
        linked |= {(path.parent / unquote(link["href"])).resolve() for link in page.select("a[href]")}
    assert linked == set(pages)
    assert len(pages[index].select("img")) == 3
    assert AWKWARD in [cell.text for cell in pages[index].select("td")]
    notebook = pages[index.parent / "scholl/notebooks/07_a.html"]
    assert notebook.select("math msub") and "a widget" in notebook.text and "no page" in notebook.text


def test_a_folder_without_results_gives_no_html(tmp_path):
    with pytest.raises(InputError, match="first run the notebooks"):
        build_html(tmp_path / "mistyped", tmp_path / "html")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_latex_table_compiles(study, tmp_path):
    """Those made here, and all that are published under reports/."""
    from_checkout = (Output(CHECKOUT, graphs).tables for graphs in GRAPH_SETS)
    tables = [
        path for folder in (Output(study).tables, *from_checkout) for path in sorted(folder.glob("*.tex"))
    ]
    assert len(tables) >= 14
    body = "\\clearpage\n".join(path.read_text("utf-8") for path in tables)
    start = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "all.tex").write_text(f"{start}\n{body}\\end{{document}}", "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    assert f"({len(tables)} pages" in done.stdout and "too large" not in done.stdout
