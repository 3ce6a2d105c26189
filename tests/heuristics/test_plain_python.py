"""The eight algorithms as plain Python: in a trace, and with the compiler switched off."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import ualbp
from ualbp.heuristics.engine.search import EQUIPMENT_RULES

SMALL = {"ga": {"population": 10}, "ga-gd": {"population": 10, "inner_iterations": 5}}
SCRIPT = """
import json, sys, ualbp
for problem, algorithm, asked in json.loads(sys.argv[1]):
    print(repr(ualbp.solve(ualbp.paper_problem(problem), algorithm, **asked).objective))
"""


def test_without_the_compiler_the_results_are_the_same():
    cases = [
        (
            9,
            algorithm,
            {"evaluations": 60, "equipment": EQUIPMENT_RULES[place % 4], **SMALL.get(algorithm, {})},
        )
        for place, algorithm in enumerate(ualbp.PAPER_ALGORITHMS)
    ]
    done = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", SCRIPT, json.dumps(cases)],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and not done.stderr, done.stderr
    compiled = [ualbp.solve(ualbp.paper_problem(n), name, **asked).objective for n, name, asked in cases]
    assert list(map(float, done.stdout.split())) == compiled


@pytest.mark.parametrize("algorithm", ualbp.PAPER_ALGORITHMS)
def test_a_trace_is_the_compiled_run(algorithm):
    instance, asked = ualbp.paper_problem(5), {"evaluations": 150, "seed": 4, **SMALL.get(algorithm, {})}
    best = ualbp.trace(instance, algorithm, equipment="shared", **asked)["best"].drop_duplicates()
    convergence = ualbp.solve(instance, algorithm, equipment="shared", **asked).convergence
    assert np.array(list(best.items())) == pytest.approx(np.array(convergence), rel=1e-12)


@pytest.mark.parametrize("accept_ties", [True, False])
def test_gd_follows_the_rule_of_its_section(accept_ties):
    asked = {"evaluations": 300, "iterations": 2, "accept_ties": accept_ties}
    steps = ualbp.trace(ualbp.paper_problem(3), "gd", **asked).iloc[1:]
    now, then = steps.iloc[:-1].reset_index(), steps.iloc[1:].reset_index()
    fall = (now.cost - now.best).where(now.cost >= now.current, 0) / 2
    assert then.level.tolist() == pytest.approx((now.level - fall).tolist())
    moves = (now.cost < now.current) | (now.cost < then.level)
    assert then.current.equals(now.cost.where(moves, now.current)) and moves.any() and not moves.all()


@pytest.mark.parametrize("algorithm", ["vns", "gd"])
def test_refusing_ties_changes_the_search(algorithm):
    asked = {"evaluations": 3000, "iterations": 3}
    loose, strict = (
        ualbp.solve(ualbp.paper_problem(7), algorithm, accept_ties=ties, **asked) for ties in (True, False)
    )
    assert loose.convergence[0] == strict.convergence[0] and loose.convergence != strict.convergence


def test_a_trace_shows_the_temperature_and_the_ahs_matrix():
    steps = ualbp.trace(ualbp.paper_problem(1), "hyper-sa", evaluations=8, inner_iterations=3, cooling=0.5)
    assert steps.temperature.iloc[1:].tolist() == [50, 50, 50, 25, 25, 25, 12.5]
    assert steps.ratings.iloc[0].shape == (10, 8) and (steps.ratings.iloc[-1] != steps.ratings.iloc[0]).any()
    with pytest.raises(ualbp.InputError, match="trace takes one of"):
        ualbp.trace(ualbp.paper_problem(1), "milp")
