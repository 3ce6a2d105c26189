"""Table 2, from the committed runs."""

import pytest

from ualbp import InputError, replication, tables


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    runner = replication.CommittedRunner(tmp_path_factory.mktemp("store"), jobs=1, progress=False)
    runner._complete = lambda *_: pytest.fail("the defaults must ask for the committed runs")
    return {
        method: replication.milp_runs(runner, problems=[1, 3], method=method)
        for method in replication.TABLE2_RUNS
    }


def test_each_method_has_its_own_runs_and_sizes(runs):
    for method, name in replication.TABLE2_RUNS.items():
        stored = replication.stored_runs(name).query("problem in (1, 3)")
        for column in {"objective", "seconds", "parameters", "variables", "constraints"} & set(stored):
            assert runs[method][column].tolist() == stored[column].tolist(), (method, column)


def test_the_table_sets_them_beside_the_paper_and_marks_proofs(runs):
    table = tables.table2(runs)
    assert table.frame["paper: gap (%)"].tolist() == [0, 3.3]
    assert table.frame.loc[3, "tightened: gap (%)"] == 100 * runs["tightened"]["gap"][1]
    rows = [line for line in table.to_markdown().splitlines() if line.startswith(("| 1 ", "| 3 "))]
    proofs = sum(frame["status"].eq("optimal") for frame in runs.values())
    assert [row.count("**0.00**") for row in rows] == proofs.tolist()
    assert "Tightened: HiGHS for up to 30 s. Our solver: auto" in table.note
    in_gurobi = runs["tightened"].assign(parameters='{"tightened": true, "solver": "gurobi"}')
    assert "tightened model solved by Gurobi" in tables.milp_table(in_gurobi).caption


@pytest.mark.parametrize("graphs", ["bundled", "scholl"])
def test_no_committed_bound_is_above_another_methods_line(graphs):
    frames = [replication.stored_runs(name, graphs) for name in replication.TABLE2_RUNS.values()]
    for bounding in frames:
        for other in frames:
            assert not bounding["lower_bound"].gt(other["objective"] * (1 + 1e-9)).any()


def test_unknown_methods_and_solvers_are_refused_before_any_run():
    with pytest.raises(InputError, match="'as written', 'tightened', 'our solver'"):
        replication.milp_runs(None, method="tight")
    with pytest.raises(InputError, match="not 'gams'"):
        replication.milp_runs(None, solver="gams")
