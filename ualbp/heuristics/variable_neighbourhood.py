"""VNS, Section 3.3.3: local search by swap, then by reversion, then by insertion, round after round.

The section moves only on a better neighbour, which is `accept_ties=False`. It does not say how the local
search goes. `local_search="descent"` draws each neighbour from the current solution. "shaken" is Algorithm 2
without its level, since Section 3.3.8 builds that algorithm from VNS by adding only GD's comparison.
"""

from math import nan

from ualbp._compiled.jit import kernel
from ualbp.heuristics.engine.parameters import loop_counts, one_of, switch
from ualbp.heuristics.engine.running import Execution
from ualbp.heuristics.engine.search import SearchState, neighbour, new_search, random_solution, report
from ualbp.heuristics.parts.operators import MOVES
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result


@kernel
def variable_neighbourhood(
    search: SearchState, iterations: int, inner_iterations: int, accept_ties: bool, shakes: bool
) -> None:
    current, shaken, candidate = 0, 1, 2
    cost = random_solution(search, current)
    report(search, cost, nan)
    for _ in range(iterations):
        for move in MOVES:
            if shakes:
                neighbour(search, current, shaken, move)
            for _ in range(inner_iterations):
                new_cost = neighbour(search, shaken if shakes else current, candidate, move)
                if new_cost < cost or (accept_ties and new_cost == cost):
                    current, candidate, cost = candidate, current, new_cost
                    report(search, cost, nan)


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
    local_search: str = "descent",
) -> Result:
    """Variable neighbourhood search, Section 3.3.3. `ualbp.solve` gives it the problem, budget and seed.

    Parameters
    ----------
    iterations : int
        It_max, the rounds through the neighbourhoods N1 to N3.
    inner_iterations : int
        It, the neighbours in one local search.
    accept_ties : bool
        Whether a neighbour of equal cost is accepted, as in Algorithms 1 and 2. The section itself says no.
    equipment : {"drawn", "shared", "redrawn", "searched", "fastest"}
        Where matrix B, the models at each station, comes from. docs/paper.md explains each.
    equipment_seed : int
        Picks the matrix B under `equipment="shared"`.
    local_search : {"descent", "shaken"}
        Whether neighbours are drawn from the current solution, or from one that is a move away from it.
    """
    run = Execution("vns", problem, budget, seed)
    search = new_search(problem, seed, equipment, equipment_seed, solutions=3)
    loops = loop_counts(iterations, inner_iterations)
    shakes = one_of("local_search", local_search, "descent", "shaken") == "shaken"
    return run.execute(variable_neighbourhood, search, *loops, switch("accept_ties", accept_ties), shakes)
