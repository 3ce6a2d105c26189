"""`auto`, the default: annealing for good lines, beside the exact search for bounds and proofs."""

from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result
from ualbp.solvers.annealing import anneal
from ualbp.solvers.board import Board
from ualbp.solvers.exact import HEAD_START, prove
from ualbp.solvers.portfolio import Share, check_resources, run
from ualbp.solvers.search import widen_beam

DEFAULT_SECONDS = 10


def solve(
    problem: Problem,
    budget: Budget,
    seed: int,
    memory_limit: float = 1.0,
    jobs: int = 1,
    progress: bool = False,
) -> Result:
    memory = check_resources(jobs, memory_limit) // 2
    board = Board(problem, Budget(seconds=DEFAULT_SECONDS) if budget == Budget() else budget)
    plain = board.data.plain
    shares = [
        Share(widen_beam(board, seed, memory), 3 if plain else 0.3),
        Share(prove(board, seed, memory), 1, HEAD_START),
    ]
    if not plain:
        shares.append(Share(anneal(board, seed), 1, HEAD_START))
    return run(board, [shares], "auto", seed, progress)
