"""Different instances that have one name are never pooled."""

import pandas as pd
import pytest

import ualbp
from ualbp import tables
from ualbp.runs.files import read_runs, write_runs
from ualbp.runs.frames import convergence
from ualbp.runs.runner import Runner
from ualbp.study import statistics
from ualbp.study.compare import plan

SHIPPED = ualbp.paper_problem(3)
SHORT, LONG = (SHIPPED.replace(cycle_time=time) for time in (130, 220))
LABELS = ["SP3-bundled (cycle 130)", "SP3-bundled (cycle 220)"]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("store")


@pytest.fixture(scope="module")
def compared(store):
    return lambda instance: ualbp.compare(instance, ["gd", "vns"], 2, 100, store=store, jobs=1)


def as_released(runs):
    return runs.drop(columns=["instance_digest", "cycle_time"])


def test_each_cycle_time_has_its_own_row(compared):
    parts = [compared(SHORT), compared(LONG)]
    runs = pd.concat(parts)
    expected = [part.loc[part["algorithm"] == "gd", "objective"].mean() for part in parts]
    for frame in (tables.summary(runs), statistics.score_table(runs)):
        assert frame["gd"].to_dict() == pytest.approx(dict(zip(LABELS, expected, strict=True)))
    table = tables.objective_table(runs)
    assert "of 2 runs" in table.caption and table.flat["instance"].tolist() == LABELS
    assert "on 2 problems" in tables.ranks_table(runs).caption
    assert statistics.relative_deviation(runs).groupby("cycle_time")["deviation"].min().tolist() == [0, 0]


def test_a_digest_tells_apart_what_the_cycle_time_cannot(compared):
    dear = SHORT.replace(station_cost=1)
    assert list(tables.summary(pd.concat(map(compared, [SHORT, dear]))).index) == [
        f"SP3-bundled ({each.digest[:6]})" for each in (SHORT, dear)
    ]
    assert len(tables.summary(pd.concat(map(compared, [SHORT, dear, LONG])))) == 3


def test_older_runs_join_newer_ones(compared):
    shipped, short = compared(SHIPPED), compared(SHORT)
    assert "problem" in shipped and "problem" not in short
    for runs, row in ((shipped, 3), (short, "SP3-bundled")):
        joined = pd.concat([as_released(runs[:2]), runs[2:]])
        assert list(tables.summary(joined).index) == list(tables.summary(as_released(runs)).index) == [row]
    assert list(tables.summary(pd.concat([as_released(shipped), short])).index) == [
        f"SP3-bundled (cycle {SHIPPED.cycle_time})",
        LABELS[0],
    ]
    three = pd.concat([as_released(short), short, compared(LONG)])
    assert list(tables.summary(three).index) == ["SP3-bundled (unidentified)", *LABELS]


def test_curves_are_measured_against_their_own_instance(store):
    def bands(*instances):
        planned = [run for each in instances for run in plan(each, "gd", 2, evaluations=100)]
        return statistics.convergence_bands(convergence(planned, Runner(store, jobs=1).records(planned)))

    pd.testing.assert_frame_equal(bands(SHORT, LONG), bands(SHORT, LONG.replace(name="another")))


def test_a_digest_that_looks_like_a_number_survives_a_file(tmp_path):
    digests = ["0123456789012345", "12345678901234e5"]
    write_runs(pd.DataFrame({"instance_digest": digests}), tmp_path / "runs.csv")
    assert read_runs(tmp_path / "runs.csv")["instance_digest"].tolist() == digests
