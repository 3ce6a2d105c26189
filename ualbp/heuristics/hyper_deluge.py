"""HyperGD, Section 3.3.6: priority rules drawn from the AHS matrix build each line, and GD judges it."""

from ualbp._compiled.jit import kernel
from ualbp.heuristics.engine.parameters import loop_counts, switch
from ualbp.heuristics.engine.running import Execution
from ualbp.heuristics.engine.search import SearchState, new_search, report
from ualbp.heuristics.parts.adaptive_selection import (
    Selection,
    first_solution,
    new_selection,
    next_solution,
    rate,
)
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result


@kernel
def hyper_deluge(
    search: SearchState, selection: Selection, iterations: int, inner_iterations: int, accept_ties: bool
) -> None:
    current, candidate = 0, 1
    cost = best = level = first_solution(search, selection, current)
    for _ in range(iterations):
        for _ in range(inner_iterations):
            report(search, cost, level)
            new_cost = next_solution(search, selection, current, candidate)
            if new_cost >= cost:
                level -= (new_cost - best) / iterations
            accepted = new_cost < cost or new_cost < level or (accept_ties and new_cost == cost)
            rate(selection, accepted, new_cost < cost)
            if accepted:
                current, candidate, cost = candidate, current, new_cost
                best = min(best, cost)


def solve(
    problem: Problem,
    budget: Budget,
    seed: int,
    *,
    iterations: int = 100,
    inner_iterations: int = 200,
    reward: float = 0.1,
    small_reward: float = 0.01,
    penalty: float = 0.01,
    accept_ties: bool = True,
    equipment: str = "drawn",
    equipment_seed: int = 0,
) -> Result:
    """The hyper-heuristic with GD, Section 3.3.6. `ualbp.solve` gives it the problem, budget and seed.

    Parameters
    ----------
    iterations : int
        It_max, the number of rounds. It also divides each fall of the level.
    inner_iterations : int
        It, the lines that are built in a round.
    reward : float
        α of the AHS matrix: the share by which the ratings of the rules used rise after a better line.
    small_reward : float
        β, the same after a line that is accepted but no better.
    penalty : float
        σ, the share by which they fall after a rejected line.
    accept_ties : bool
        Whether a neighbour of equal cost is accepted, as in Algorithms 1 and 2. The section itself says no.
    equipment : {"drawn", "shared", "redrawn", "searched", "fastest"}
        Where matrix B, the models at each station, comes from. docs/paper.md explains each.
    equipment_seed : int
        Picks the matrix B under `equipment="shared"`.
    """
    run = Execution("hyper-gd", problem, budget, seed)
    selection = new_selection(problem.instance, reward, small_reward, penalty)
    search = new_search(problem, seed, equipment, equipment_seed, solutions=2)
    loops = loop_counts(iterations, inner_iterations)
    return run.execute(hyper_deluge, search, selection, *loops, switch("accept_ties", accept_ties))
