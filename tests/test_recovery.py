"""Whatever happens to a study, its table is that of an undisturbed one."""

import errno
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest

import ualbp
from ualbp.study.compare import plan
from ualbp.study.run_files import read_runs
from ualbp.study.runner import Run, Runner

pytestmark = pytest.mark.skipif(os.name == "nt", reason="sends Unix signals")

PLAN = "plan(ualbp.paper_problem(9), ['gd', 'vns'], 20, evaluations=30_000)"
RUNS = eval(PLAN, {"plan": plan, "ualbp": ualbp})
STUDY = f"""
import signal, sys, ualbp
from ualbp.study.compare import plan
from ualbp.study.run_files import write_runs
from ualbp.study.runner import Runner

signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background jobs start out deaf to it.
write_runs(Runner(sys.argv[1], jobs=int(sys.argv[2])).frame({PLAN}), sys.argv[1] + "/runs.csv")
"""


def table(frame):
    return frame[["instance", "algorithm", "run", "seed", "objective", "evaluations", "stations"]]


def stored(folder):
    return sorted(Path(folder).rglob("*.json.gz"))


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return table(Runner(tmp_path_factory.mktemp("undisturbed"), jobs=1).frame(RUNS))


@contextmanager
def started(*arguments, **options):
    """A Python process in a group of its own, of which nothing outlives the block."""
    process = subprocess.Popen([sys.executable, *map(str, arguments)], start_new_session=True, **options)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def study_under_way(store, jobs=2):
    with started("-c", STUDY, store, jobs) as study:
        wait_until(lambda: len(stored(store)) >= 4 or study.poll() is not None)
        yield study, psutil.Process(study.pid).children(recursive=True)


def assert_resumes(store, undisturbed):
    kept = len(stored(store))
    assert 0 < kept < len(RUNS)
    runner = Runner(store, jobs=1)
    pd.testing.assert_frame_equal(table(runner.frame(RUNS)), undisturbed, check_exact=True)
    assert runner.computed == len(RUNS) - kept


def test_sigkill_loses_no_finished_run_and_leaves_no_orphan(tmp_path, undisturbed):
    with study_under_way(tmp_path) as (study, children):
        assert len(children) >= 2
        study.kill()
        assert study.wait() == -signal.SIGKILL
        wait_until(lambda: all(map(has_ended, children)))
    assert_resumes(tmp_path, undisturbed)


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c(tmp_path, undisturbed, jobs):
    with study_under_way(tmp_path, jobs) as (study, children):
        os.killpg(study.pid, signal.SIGINT)  # As a terminal does: to the workers too.
        assert study.wait(60) == -signal.SIGINT
        wait_until(lambda: all(map(has_ended, children)))
    assert_resumes(tmp_path, undisturbed)


def test_a_killed_worker(tmp_path, undisturbed):
    with study_under_way(tmp_path) as (study, children):
        next(child for child in children if "LokyProcess" in " ".join(child.cmdline())).kill()
        assert len(stored(tmp_path)) < len(RUNS)
        assert study.wait(120) == 0
    pd.testing.assert_frame_equal(table(read_runs(tmp_path / "runs.csv")), undisturbed, check_exact=True)


def test_damaged_records_are_computed_again(tmp_path, undisturbed):
    Runner(tmp_path, jobs=1).frame(RUNS[:5])
    cut, empty, flipped, misplaced, whole = stored(tmp_path)
    cut.write_bytes(cut.read_bytes()[:-9])
    empty.write_bytes(b"")
    content = bytearray(flipped.read_bytes())
    content[200] ^= 1
    flipped.write_bytes(content)
    misplaced.write_bytes(whole.read_bytes())
    runner = Runner(tmp_path, jobs=1)
    for _ in range(2):
        pd.testing.assert_frame_equal(table(runner.frame(RUNS[:5])), undisturbed[:5], check_exact=True)
        assert runner.computed == 4


def test_a_failed_write(tmp_path, undisturbed, monkeypatch):
    runner, write = Runner(tmp_path, jobs=1), Path.write_bytes
    runner.frame(RUNS[:2])

    def disk_full(path, content):
        write(path, content[:20])
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="No space left"):
        patch.setattr(Path, "write_bytes", disk_full)
        pd.testing.assert_frame_equal(table(runner.frame(RUNS[:5])), undisturbed[:5], check_exact=True)
    assert len([path for path in tmp_path.rglob("*") if path.is_file()]) == 2
    pd.testing.assert_frame_equal(table(runner.frame(RUNS[:5])), undisturbed[:5], check_exact=True)


def sampling(search):
    while True:
        search.evaluate(search.random_solution())


def test_a_dask_cluster_that_loses_a_worker(tmp_path, undisturbed):
    distributed = pytest.importorskip("distributed")
    store = tmp_path / "store"
    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 0, "scheduler_port": 0}
    # Without `dashboard_address`, Dask would still serve HTTP on every interface.
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**local) as cluster:
        address = cluster.scheduler_address
        command = ["-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1", "--nthreads", "1"]
        command += ["--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command += ["--local-directory", tmp_path / "dask"]
        quiet = {"cwd": tmp_path, "stderr": subprocess.DEVNULL}
        with (
            started(*command, **quiet) as doomed,
            started(*command, **quiet),
            ThreadPoolExecutor(1) as thread,
        ):
            wait_until(lambda: len(cluster.scheduler.workers) == 2)
            runner = Runner(store, scheduler=address)
            study = thread.submit(runner.frame, RUNS)
            wait_until(lambda: len(stored(store)) >= 4 or study.done())
            assert all(worker.processing for worker in cluster.scheduler.workers.values())
            doomed.kill()
            pd.testing.assert_frame_equal(table(study.result(120)), undisturbed, check_exact=True)
            assert len(cluster.scheduler.workers) == 1

            # The workers cannot import this file, so the function must travel with the job.
            own = [Run(RUNS[0].instance, sampling, evaluations=20)]
            here = Runner(tmp_path / "here", jobs=1)
            pd.testing.assert_frame_equal(table(runner.frame(own)), table(here.frame(own)))
