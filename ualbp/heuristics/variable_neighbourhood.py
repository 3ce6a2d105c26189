"""VNS, Section 3.3.3: local search by swap, then by reversion, then by insertion, round after round.

The section moves only on a better neighbour, which is `accept_ties=False`.
"""

from ualbp._compiled.jit import kernel
from ualbp.heuristics.engine.parameters import loop_counts, switch
from ualbp.heuristics.engine.running import Run
from ualbp.heuristics.engine.search import Search, neighbour, new_search, random_solution
from ualbp.heuristics.parts.operators import MOVES
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result


@kernel
def variable_neighbourhood(search: Search, iterations: int, inner_iterations: int, accept_ties: bool) -> None:
    current, candidate = 0, 1
    cost = random_solution(search, current)
    for _ in range(iterations):
        for move in MOVES:
            for _ in range(inner_iterations):
                new_cost = neighbour(search, current, candidate, move)
                if new_cost < cost or (accept_ties and new_cost == cost):
                    current, candidate, cost = candidate, current, new_cost


def solve(
    problem: Problem,
    budget: Budget,
    seed: int,
    *,
    iterations: int = 200,
    inner_iterations: int = 300,
    accept_ties: bool = True,
    equipment: str = "drawn",
    equipment_seed: int = 0,
) -> Result:
    run = Run("vns", problem, budget, seed)
    search = new_search(problem, seed, equipment, equipment_seed, solutions=2)
    loops = loop_counts(iterations, inner_iterations)
    return run.execute(variable_neighbourhood, search, *loops, switch("accept_ties", accept_ties))
