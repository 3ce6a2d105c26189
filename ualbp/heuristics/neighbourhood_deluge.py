"""VNS-GD, Section 3.3.8. The comments give the lines of Algorithm 2."""

from ualbp._compiled.jit import kernel
from ualbp.heuristics.engine.parameters import loop_counts
from ualbp.heuristics.engine.running import Execution
from ualbp.heuristics.engine.search import SearchState, neighbour, new_search, random_solution, report
from ualbp.heuristics.parts.operators import MOVES
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result


@kernel
def neighbourhood_deluge(search: SearchState, rounds: int, iterations: int, inner_iterations: int) -> None:
    current, shaken, candidate = 0, 1, 2  # I, I' and I''
    cost = best = level = random_solution(search, current)  # 1
    report(search, cost, level)
    for _ in range(rounds):  # 2
        for move in MOVES:  # 3
            shaken_cost = neighbour(search, current, shaken, move)  # 4
            for _ in range(inner_iterations):  # 5
                new_cost = neighbour(search, shaken, candidate, move)  # 6
                if new_cost <= cost or new_cost <= level:  # 7
                    current, candidate, cost = candidate, current, new_cost  # 8
                    best = min(best, cost)  # 9-11
                level -= (shaken_cost - best) / iterations  # 13-14
                report(search, cost, level)


def solve(
    problem: Problem,
    budget: Budget,
    seed: int,
    *,
    iterations: int = 200,
    inner_iterations: int = 200,
    equipment: str = "drawn",
    equipment_seed: int = 0,
    filling: str = "restart",
) -> Result:
    """The hybrid of VNS and GD, Algorithm 2. `ualbp.solve` gives it the problem, budget and seed.

    Parameters
    ----------
    iterations : int
        It_max, the rounds through the neighbourhoods N1 to N3. It also divides each fall of the level.
    inner_iterations : int
        It, the neighbours of each shaken solution.
    equipment : {"drawn", "shared", "redrawn", "searched", "fastest"}
        Where matrix B, the models at each station, comes from. docs/paper.md explains each.
    equipment_seed : int
        Picks the matrix B under `equipment="shared"`.
    filling : {"restart", "continue"}
        Whether a search that ends before the budget starts afresh, or goes on from where it is.
    """
    run = Execution("vns-gd", problem, budget, seed)
    search = new_search(problem, seed, equipment, equipment_seed, solutions=3)
    iterations, inner_iterations = loop_counts(iterations, inner_iterations)
    rounds = run.rounds(iterations, filling)
    return run.execute(neighbourhood_deluge, search, rounds, iterations, inner_iterations)
