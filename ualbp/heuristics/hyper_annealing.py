"""HyperSA, Section 3.3.5: priority rules drawn from the AHS matrix build each line, and SA judges it."""

from ualbp._compiled.jit import kernel
from ualbp.heuristics.engine.running import Execution
from ualbp.heuristics.engine.search import SearchState, new_search, report
from ualbp.heuristics.parts.adaptive_selection import (
    Selection,
    first_solution,
    new_selection,
    next_solution,
    rate,
)
from ualbp.heuristics.parts.cooling import Schedule, metropolis, new_schedule
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result


@kernel
def hyper_annealing(search: SearchState, selection: Selection, schedule: Schedule) -> None:
    current, candidate = 0, 1
    cost = first_solution(search, selection, current)
    temperature = schedule.start
    for _ in range(schedule.temperatures):
        for _ in range(schedule.inner_iterations):
            report(search, cost, temperature)
            new_cost = next_solution(search, selection, current, candidate)
            accepted = metropolis(search.stream, new_cost - cost, temperature)
            rate(selection, accepted, new_cost < cost)
            if accepted:
                current, candidate, cost = candidate, current, new_cost
        temperature *= schedule.cooling


def solve(
    problem: Problem,
    budget: Budget,
    seed: int,
    *,
    inner_iterations: int = 300,
    start_temperature: float = 50,
    end_temperature: float = 0.01,
    cooling: float = 0.99,
    reward: float = 0.1,
    small_reward: float = 0.01,
    penalty: float = 0.01,
    equipment: str = "drawn",
    equipment_seed: int = 0,
) -> Result:
    """The hyper-heuristic with SA, Section 3.3.5. `ualbp.solve` gives it the problem, budget and seed.

    Parameters
    ----------
    inner_iterations : int
        It, the lines that are built at each temperature.
    start_temperature, end_temperature : float
        T0 and Tf, in the unit of the objective.
    cooling : float
        α, the factor by which the temperature falls.
    reward : float
        α of the AHS matrix: the share by which the ratings of the rules used rise after a better line.
    small_reward : float
        β, the same after a line that is accepted but no better.
    penalty : float
        σ, the share by which they fall after a rejected line.
    equipment : {"drawn", "shared", "redrawn", "searched", "fastest"}
        Where matrix B, the models at each station, comes from. docs/paper.md explains each.
    equipment_seed : int
        Picks the matrix B under `equipment="shared"`.
    """
    run = Execution("hyper-sa", problem, budget, seed)
    schedule = new_schedule(start_temperature, end_temperature, cooling, inner_iterations)
    selection = new_selection(problem.instance, reward, small_reward, penalty)
    search = new_search(problem, seed, equipment, equipment_seed, solutions=2)
    return run.execute(hyper_annealing, search, selection, schedule)
