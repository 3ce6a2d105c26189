import re
import shutil

import invented_runs as invented
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from ualbp import plots, replication
from ualbp.errors import InputError
from ualbp.replication.claims.report import report_text
from ualbp.replication.committed import on_reading
from ualbp.replication.output import Output
from ualbp.replication.paper import statistics_tables
from ualbp.replication.studies import ablation_tables

AWKWARD = "<script>alert(1)</script> | 50%_$x$ *a*"


def save_claims(output, draws):
    readings = replication.readings_evidence(draws)
    verdicts = replication.verdicts(readings["closest"], readings=readings)
    tables = {
        "claims": replication.claims_table(verdicts),
        "draw_ranks": replication.draws_table(on_reading(draws, "closest")),
        "readings": replication.distances_table(replication.reading_distances(readings)),
        "beside_paper": replication.beside_paper_table(readings["closest"]),
    }
    for name, table in tables.items():
        output.save(table, name, pooled=True)


def words(text):
    return " ".join(text.split())


def save_study(output, runs):
    output.save(replication.scope_table(runs.assign(hardware=AWKWARD)), "scope")
    variants = invented.variant_runs(runs)
    tables = {
        "run_lengths": ablation_tables.run_lengths_table(invented.scaled(runs, "evaluations", ga_gd=4)),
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
    for name in ("beside_paper", "solver_distance", "pareto_front"):
        plt.imsave(output.figures / f"{name}.png", np.eye(2))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The paper's own values, on each draw and on both graph sets."""
    folder, runs = tmp_path_factory.mktemp("study"), invented.paper_runs()
    save_study(Output(folder), runs)
    save_study(Output(folder, "scholl"), runs)
    save_claims(Output(folder), invented.draw_runs())
    return folder


@pytest.fixture
def copy(study, tmp_path):
    return shutil.copytree(study, tmp_path / "copy")


def test_the_report_opens_with_an_answer_that_follows_the_runs(copy):
    before = words(report_text(copy).split("## ")[0])
    assert "main result reproduces on both of the closest readings" in before and "beside_paper.png" in before
    assert "leads clearly on both readings" in before and "3 of 3 sets" in before
    assert "1.09% less than those of its strongest rival, VNS-GD," in before
    assert "chose those two for their fit" in before and "the same random equipment" in before
    save_claims(Output(copy), invented.draw_runs(gd_ties_continue=1.5))
    text = words(report_text(copy))
    assert "main result does not reproduce" in text and "ours is VNS-GD, VNS," in text
    holds, depends, fails = re.split("### Claims that", text.partition("## The sixteen")[0])[1:4]
    assert "VNS's mean beats GA's" in holds and "GD does better than all" in depends
    assert "beats VNS's on all of SP5-SP18" in fails


def test_the_report_names_the_reading_where_the_two_closest_differ(copy):
    save_claims(Output(copy), invented.draw_runs(vns_ties=1.5))
    text = words(report_text(copy))
    assert "main result reproduces where VNS shakes, and does not reproduce where VNS descends" in text
    assert re.search(
        r"beat the rest \|[^*]*\*\*Holds\*\* where VNS shakes[^|]*\*\*Fails\*\* where VNS desc", text
    )


@pytest.mark.parametrize(
    ("gap", "matches", "expected"),
    [
        (65, 2, ["Its proofs do not with", "leaves gaps of 65% after 30 s", "**No.**", "2 are the paper's"]),
        (0, 6, ["Its proofs do with", "proves ours within 30 s", "than chance gives", "6 are the paper's"]),
    ],
)
def test_each_part_of_the_paper_gets_a_verdict_that_follows_its_table(copy, gap, matches, expected):
    table2 = {"tasks": [8, 21], "paper: time": "0:00:03", "paper: gap (%)": [0, 3.3]}
    table2 |= {"as written: time (s)": 30, "as written: gap (%)": [gap, 90]}
    table4 = {"our best": 1, "paper's best": [1] * matches + [2] * (6 - matches), "rivals": ["none", "2"] * 3}
    table4["budget"] = "Reduced budget: 2 of 5 runs."
    for name, columns in (("table2_milp", table2), ("table4_tuning", table4)):
        Output(copy).save_table(pd.DataFrame(columns), name, "Invented")
    parts = report_text(copy).partition("## Each part")[2].partition("## The claims")[0]
    assert [
        text for text in (*expected, "chance gives 2", "3 are stable", "2 of 5 runs") if text not in parts
    ] == []
    assert [row.count("|") for row in parts.splitlines() if row.startswith("|")] == [4] * 5


def test_a_reduced_study_says_so(copy):
    assert "where the paper has 10" not in report_text(copy)
    save_claims(Output(copy), invented.draw_runs().query("run <= 3"))
    assert "3 runs on each problem, where the paper has 10" in words(report_text(copy).split("## ")[0])
    assert "reduced study" not in report_text(copy)
    Output(copy, "scholl").save(replication.scope_table(invented.paper_runs().query("run <= 3")), "scope")
    assert re.findall(r"On (.*) the comparison .* is a reduced study", report_text(copy)) == [
        "Scholl's graphs"
    ]


def test_the_report_gives_the_stored_numbers(study):
    text = words(report_text(study, links=False))
    for expected in (
        "mean costs by -20.0%.",
        "+10.0% with the paper's temperatures, and -5.0%",
        "on 1 of the 2 small problems proven both ways, by up to 25.0%",
        "25% of its own length and HyperSA at 100%",
        "they give 43%.",
        r"solver\_table2 on bundled",
        r"tradeoffs\_money on bundled",
    ):
        assert expected in text
    assert "](" not in text and not re.search(r"\bnan\b", text)


def test_every_link_of_the_report_leads_to_a_file(study):
    links = re.findall(r"\]\((.*?)\)", report_text(study))
    assert {"scholl/tables/pairs.md", "../figures/beside_paper.png"} <= set(links)
    assert [link for link in links if not (study / "reports" / link).is_file()] == []


def test_parts_without_results_are_left_out(copy, tmp_path):
    shutil.rmtree(copy / "reports/tables")
    for name in ("ablation_effects", "ablation_schedule", "tradeoffs_money", "scope"):
        (copy / f"reports/scholl/tables/{name}.csv").unlink()
    text = report_text(copy)
    assert "of its own length" in re.sub(r"[][]", "", text) and "bundled graphs" not in text
    assert "in money" not in text and "a quarter of the moves" not in text
    assert re.search(r"incomplete.*the ablations \(notebook 08\), the trade-offs \(notebook 09\)\.\n", text)
    assert "No claim has been judged" in report_text(tmp_path / "empty")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: "",
        lambda text: text[: text.index("gd-mean") + 12],
        lambda text: text[: text.index("gd-mean")],
        lambda text: text.replace("favoured by", "helped by").replace("comparison", "compared"),
    ],
    ids=["empty", "cut in a row", "cut after a row", "another column"],
)
def test_a_spoilt_table_is_refused_and_the_old_report_stays(copy, spoil):
    report, path = copy / "reports/REPORT.md", copy / "reports/tables/claims.csv"
    report.write_text("earlier")
    path.write_text(spoil(path.read_text()))
    with pytest.raises(InputError, match="reports"):
        replication.write_report(copy)
    assert report.read_text() == "earlier"


def test_the_first_picture_has_a_bar_for_each_reading_where_they_differ():
    shakes = pd.DataFrame({"gd": [0, 0], "vns": [1, 2], "sa": [4, 5]})
    ours = {"where it shakes": shakes, "where it descends": shakes.assign(vns=[-1, 0])}
    ax = plots.beside_paper(ours, pd.Series({"sa": 4.1, "gd": 0, "vns": 1.7}))
    assert list(ax.containers[1].datavalues) == [0, 1.5, -0.5, 4.5] and ax.get_xlim()[0] < -1
    assert {"1.5% where it shakes", "-0.5% where it descends", "4.5%"} <= {t.get_text() for t in ax.texts}
    plt.close(ax.figure)
