"""VNS, Section 3.3.3: local search by swap, then by reversion, then by insertion, round after round."""

from ualbp._compiled.jit import kernel
from ualbp.heuristics.engine.parameters import loop_counts
from ualbp.heuristics.engine.running import Run
from ualbp.heuristics.engine.search import Search, neighbour, new_search, random_solution
from ualbp.heuristics.parts.operators import MOVES
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result


@kernel
def variable_neighbourhood(search: Search, iterations: int, inner_iterations: int) -> None:
    current, candidate = 0, 1
    cost = random_solution(search, current)
    for _ in range(iterations):
        for move in MOVES:
            for _ in range(inner_iterations):
                new_cost = neighbour(search, current, candidate, move)
                if new_cost <= cost:
                    current, candidate, cost = candidate, current, new_cost


def solve(
    problem: Problem,
    budget: Budget,
    seed: int,
    *,
    iterations: int = 200,
    inner_iterations: int = 300,
    equipment: str = "drawn",
) -> Result:
    run = Run("vns", problem, budget, seed)
    search = new_search(problem, seed, equipment, solutions=2)
    return run.execute(variable_neighbourhood, search, *loop_counts(iterations, inner_iterations))
