"""GD, Section 3.3.4: a worse neighbour is accepted while it is below a level that falls.

The level starts at the first solution's cost. Each neighbour x1 that is no better lowers it by
ε = (f(x1) - f(best)) / It_max. The section moves only on a better neighbour or one below the level,
which is `accept_ties=False`.
"""

from ualbp._compiled.jit import kernel
from ualbp.heuristics.engine.parameters import loop_counts, switch
from ualbp.heuristics.engine.running import Execution
from ualbp.heuristics.engine.search import (
    SearchState,
    any_move,
    neighbour,
    new_search,
    random_solution,
    report,
)
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result


@kernel
def great_deluge(
    search: SearchState, rounds: int, iterations: int, inner_iterations: int, accept_ties: bool
) -> None:
    current, candidate = 0, 1
    cost = best = level = random_solution(search, current)
    for _ in range(rounds):
        for _ in range(inner_iterations):
            report(search, cost, level)
            new_cost = neighbour(search, current, candidate, any_move(search))
            if new_cost >= cost:
                level -= (new_cost - best) / iterations
            if new_cost < cost or new_cost < level or (accept_ties and new_cost == cost):
                current, candidate, cost = candidate, current, new_cost
                best = min(best, cost)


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
    filling: str = "restart",
) -> Result:
    """The great deluge, Section 3.3.4. `ualbp.solve` gives it the problem, budget and seed.

    Parameters
    ----------
    iterations : int
        It_max, the number of rounds. It also divides each fall of the level, so more means a slower fall.
    inner_iterations : int
        It, the neighbours in a round.
    accept_ties : bool
        Whether a neighbour of equal cost is accepted, as in Algorithms 1 and 2. The section itself says no.
    equipment : {"drawn", "shared", "redrawn", "searched", "fastest"}
        Where matrix B, the models at each station, comes from. docs/paper.md explains each.
    equipment_seed : int
        Picks the matrix B under `equipment="shared"`.
    filling : {"restart", "continue"}
        Whether a search that ends before the budget starts afresh, or goes on from where it is.
    """
    run = Execution("gd", problem, budget, seed)
    search = new_search(problem, seed, equipment, equipment_seed, solutions=2)
    iterations, inner_iterations = loop_counts(iterations, inner_iterations)
    rounds, ties = run.rounds(iterations, filling), switch("accept_ties", accept_ties)
    return run.execute(great_deluge, search, rounds, iterations, inner_iterations, ties)
