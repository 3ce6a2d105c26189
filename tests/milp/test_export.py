"""Model files, as HiGHS and a second solver read them."""

import os
import subprocess
import sys
from pathlib import Path

import highspy
import pytest
from oracles import brute_force, small_instance

from ualbp import InputError, Instance, Task
from ualbp.milp.export import export


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_exported_model_has_the_same_optimum_whatever_the_names(tmp_path, suffix):
    names = ["=SUM(A1)", "<b> 50%_$x$", "Löten \\ end", "x" * 200]
    times = {"press >= 1": {"slow: a": 7, "fast * b": 3}}
    tasks = [Task(name, names[:place][-1:], place, 0.01 * place, times) for place, name in enumerate(names)]
    prices = {"press >= 1": {"slow: a": 100, "fast * b": 900}}
    instance = Instance(tasks, 12, "subject to", 500, 700, equipment=prices)
    path = tmp_path / f"model.{suffix}"
    export(instance, path)
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(brute_force(instance))
    mentions = [line for line in path.read_text("ascii").splitlines() if "SUM" in line or "press" in line]
    assert len(mentions) == 3 and all(line[0] in "\\*" for line in mentions)


@pytest.mark.parametrize("tightened", [False, True])
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_cbc_finds_the_optimum_and_not_the_relaxation(tmp_path, suffix, tightened):
    cbc = pytest.importorskip("pulp.apis.coin_api", reason="PuLP brings CBC").pulp_cbc_path
    path, answer = tmp_path / f"model.{suffix}", tmp_path / "answer.txt"
    for seed, layout in enumerate(["u", "straight"] * 3):
        instance = small_instance(seed, most_tasks=4)
        export(instance, path, layout, tightened=tightened)
        subprocess.run([cbc, path, "solve", "solution", answer], check=True, capture_output=True)
        status, *_, objective = Path(answer).read_text().splitlines()[0].split()
        assert status == "Optimal"
        assert float(objective) == pytest.approx(brute_force(instance, layout), abs=1e-6), seed


def test_an_lp_file_has_long_keywords_and_no_empty_section(tmp_path):
    export(small_instance(1), tmp_path / "model.lp")
    sections = [line for line in (tmp_path / "model.lp").read_text().splitlines() if line[:1].isalpha()]
    assert sections == ["minimize", "subject to", "bounds", "binaries", "end"]


def test_another_suffix_is_refused():
    with pytest.raises(InputError, match=r"\.lp or \.mps"):
        export(small_instance(1), "model.txt")


@pytest.mark.skipif(sys.platform != "linux", reason="needs a folder whose name is not UTF-8")
def test_a_model_is_written_into_a_folder_that_highs_cannot_name(tmp_path):
    here, path = Path.cwd(), tmp_path / os.fsdecode("Löten".encode("latin-1")) / "modèle.mps"
    export(small_instance(1), path)
    export(small_instance(1), tmp_path / "model.mps")
    assert (path.read_bytes(), Path.cwd()) == ((tmp_path / "model.mps").read_bytes(), here)
