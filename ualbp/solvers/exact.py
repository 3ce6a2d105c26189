"""`exact`: the search station by station, with its bounds and nothing else."""

from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result
from ualbp.solvers.bounds.column_generation import generate_columns
from ualbp.solvers.incumbent import Incumbent, Part
from ualbp.solvers.portfolio import Share, check_resources, run
from ualbp.solvers.search.strategies import raise_ceiling, widen_beam

# The beam alone proves a small problem in this many seconds, and then nothing else need be compiled.
HEAD_START = 0.02


def solve(
    problem: Problem,
    budget: Budget,
    seed: int,
    memory_limit: float = 1.0,
    jobs: int = 1,
    progress: bool = False,
) -> Result:
    """Runs until it has a proof, or reaches a limit. `memory_limit` is in GiB, for the search's states."""
    memory = check_resources(jobs, memory_limit) // 2
    incumbent = Incumbent(problem, budget)
    beam = Share(widen_beam(incumbent, seed, memory), 2 if incumbent.data.plain else 0.3)
    proof = Share(prove(incumbent, seed, memory), 1, HEAD_START)
    return run(
        incumbent,
        [[beam, proof]] if jobs == 1 or budget.evaluations else [[beam], [proof]],
        "exact",
        seed,
        progress,
    )


def prove(incumbent: Incumbent, seed: int, memory: int) -> Part:
    yield from generate_columns(incumbent, seed)
    yield from raise_ceiling(incumbent, memory)
