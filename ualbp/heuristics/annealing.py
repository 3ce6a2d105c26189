"""SA, Section 3.3.1: a worse neighbour is accepted with a probability that falls with the temperature."""

import math

from ualbp._compiled.jit import inline, kernel
from ualbp.heuristics.engine.parameters import one_of
from ualbp.heuristics.engine.running import Execution
from ualbp.heuristics.engine.search import (
    SearchState,
    any_move,
    neighbour,
    new_search,
    random_solution,
    report,
)
from ualbp.heuristics.parts.cooling import Schedule, metropolis, new_schedule
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result

# The fitted schedule starts where a step of mean size is accepted half the time, and cools a hundredfold.
_FIRST_ACCEPTANCE, _FALL = 0.5, 0.01
_SAMPLES = 200


@kernel
def annealing(search: SearchState, schedule: Schedule, fitted: bool) -> None:
    current, candidate = 0, 1
    cost = random_solution(search, current)
    temperature, cooling = schedule.start, schedule.cooling
    if fitted:
        report(search, cost, temperature)
        temperature, cooling = _fit(search, current, candidate, schedule.temperatures)
    for _ in range(schedule.temperatures):
        for _ in range(schedule.inner_iterations):
            report(search, cost, temperature)
            new_cost = neighbour(search, current, candidate, any_move(search))
            if metropolis(search.stream, new_cost - cost, temperature):
                current, candidate, cost = candidate, current, new_cost
        temperature *= cooling


@inline
def _fit(search: SearchState, current: int, candidate: int, temperatures: int) -> tuple[float, float]:
    """T0 and α for a schedule of the same length, on the scale of the first solution's neighbours."""
    total, changes = 0.0, 0
    for _ in range(_SAMPLES):
        change = neighbour(search, current, candidate, any_move(search)) - search.solutions.cost[current]
        total += abs(change)
        changes += change != 0
    step = total / changes if changes else search.solutions.cost[current] / len(search.tables.tasks)
    return -step / math.log(_FIRST_ACCEPTANCE), _FALL ** (1 / temperatures)


def solve(
    problem: Problem,
    budget: Budget,
    seed: int,
    *,
    inner_iterations: int = 200,
    start_temperature: float = 500,
    end_temperature: float = 0.001,
    cooling: float = 0.95,
    schedule: str = "paper",
    equipment: str = "drawn",
    equipment_seed: int = 0,
) -> Result:
    """Simulated annealing, Section 3.3.1. `ualbp.solve` gives it the problem, budget and seed.

    Parameters
    ----------
    inner_iterations : int
        It, the neighbours at each temperature.
    start_temperature, end_temperature : float
        T0 and Tf, in the unit of the objective.
    cooling : float
        α, the factor by which the temperature falls.
    schedule : {"paper", "fitted"}
        "fitted" keeps the number of temperatures, but fits T0 and α to the differences between neighbours.
    equipment : {"drawn", "shared", "redrawn", "searched", "fastest"}
        Where matrix B, the models at each station, comes from. docs/paper.md explains each.
    equipment_seed : int
        Picks the matrix B under `equipment="shared"`.
    """
    fitted = one_of("schedule", schedule, "paper", "fitted") == "fitted"
    run = Execution("sa", problem, budget, seed)
    steps = new_schedule(start_temperature, end_temperature, cooling, inner_iterations)
    search = new_search(problem, seed, equipment, equipment_seed, solutions=2)
    return run.execute(annealing, search, steps, fitted)
