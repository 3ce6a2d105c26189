"""A Dask worker that dies, by a crash or at its wall time, takes no other run with it."""

import os
import re
import sys
from pathlib import Path
from unittest.mock import MagicMock

import pandas as pd
import pytest

import ualbp
from ualbp.runs.runner import Run, Runner, StudyError

distributed = pytest.importorskip("distributed")


def crashing(search):
    os._exit(1)


def test_a_run_that_waited_behind_a_crash_is_retried_alone(tmp_path):
    instance = ualbp.paper_problem(1)
    # The longest run goes first, so the other waits on the worker that it kills.
    runs = [Run(instance, crashing, evaluations=10**6), Run(instance, "gd", evaluations=50)]
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    # By default Dask gives up after four deaths, which would only make this test slower.
    local["scheduler_kwargs"] = {
        "dashboard": False,
        "dashboard_address": "127.0.0.1:0",
        "allowed_failures": 0,
    }
    local |= {"n_workers": 1, "threads_per_worker": 1, "local_directory": str(tmp_path / "dask")}
    with distributed.LocalCluster(**local, worker_dashboard_address="127.0.0.1:0") as cluster:
        runner = Runner(tmp_path / "store", scheduler=cluster)
        with pytest.raises(StudyError, match="every worker that took it died") as caught:
            runner.frame(runs)
    assert "crashing" in str(caught.value)
    [record] = runner.store.records()
    assert record["result"]["objective"] == ualbp.solve(instance, "gd", evaluations=50).objective


def test_the_manuals_slurm_jobs_have_one_worker_that_retires_in_time(monkeypatch):
    """dask-jobqueue can wait for ever otherwise; see its issues 498 and 611."""
    manual = (Path(__file__).parents[2] / "docs/cluster.md").read_text(encoding="utf-8")
    monkeypatch.setitem(sys.modules, "dask_jobqueue", jobqueue := MagicMock())
    monkeypatch.setattr(ualbp, "compare", MagicMock())
    exec(re.search(r"```python\n(from dask_jobqueue.*?)```", manual, re.DOTALL)[1], {})
    job = jobqueue.SLURMCluster.call_args.kwargs
    assert job["processes"] == 1
    flags = dict(zip(job["worker_extra_args"][::2], job["worker_extra_args"][1::2], strict=True))
    latest = pd.Timedelta(flags["--lifetime"]) + pd.Timedelta(flags["--lifetime-stagger"])
    assert latest < pd.Timedelta(job["walltime"])
