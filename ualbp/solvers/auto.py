"""`auto`, the default: annealing for good lines, beside the exact search for bounds and proofs."""

from ualbp.problem.line import Line
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result
from ualbp.solvers.annealing.rounds import anneal
from ualbp.solvers.exact import head_start, proof_shares, within_reach
from ualbp.solvers.incumbent import Incumbent
from ualbp.solvers.portfolio import Share, solve_with
from ualbp.solvers.search.strategies import beam_weight, widen_beam

DEFAULT_SECONDS = 10


def solve(
    problem: Problem,
    budget: Budget,
    seed: int,
    memory_limit: float = 1.0,
    jobs: int = 1,
    progress: bool = False,
    start: Line | None = None,
) -> Result:
    """Runs until it has a proof or its budget is spent. `memory_limit` is in GiB, for the search's states."""
    budget = Budget(seconds=DEFAULT_SECONDS) if budget == Budget() else budget
    return solve_with(threads, "auto", problem, budget, seed, memory_limit, jobs, progress, start)


def threads(incumbent: Incumbent, seed: int, memory: int, jobs: int) -> list[list[Share]]:
    """Where only the stations count, beams find the best lines. With costs, annealing does.

    Specialised models need both.
    """
    proof, start = proof_shares(incumbent, seed, memory // 2), head_start(incumbent)
    if incumbent.data.uniform_cost and not incumbent.data.specialised:
        beams = [Share(widen_beam(incumbent, seed, memory // 2 // jobs, job), 3) for job in range(jobs)]
        return [[beams[0], *proof], *([beam] for beam in beams[1:])]
    beam = Share(
        widen_beam(incumbent, seed, memory // 2),
        beam_weight(incumbent) if incumbent.data.specialised else 0.03,
    )
    if jobs == 1:
        return [[beam, *proof, Share(anneal(incumbent, seed), 1, start, fades=within_reach(incumbent.data))]]
    return [[beam, *proof], *([Share(anneal(incumbent, seed, job), 1)] for job in range(1, jobs))]
