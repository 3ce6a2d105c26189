"""GA-GD, Section 3.3.7: a GA whose mutants face a great deluge. Comments give the lines of Algorithm 1."""

from math import nan

from ualbp._compiled.jit import kernel
from ualbp._compiled.randomness import random_below, random_fraction
from ualbp.heuristics.engine.parameters import loop_counts
from ualbp.heuristics.engine.running import Execution
from ualbp.heuristics.engine.search import SearchState, any_move, neighbour, new_search, report
from ualbp.heuristics.parts.population import (
    Population,
    breed,
    merge,
    mutate,
    new_population,
    populate,
    select_survivors,
)
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result


@kernel
def genetic_deluge(
    search: SearchState, population: Population, iterations: int, inner_iterations: int
) -> None:
    costs = search.solutions.cost
    best, mutant, candidate = 0, population.spare, population.spare + 1  # best_sol, x' and x''
    populate(search, population)  # 1-2
    level = costs[best]
    report(search, nan, level)
    for _ in range(iterations):  # 3
        breed(search, population)  # 4-8
        if random_fraction(search.stream) < population.mutation_probability:  # 9
            for _ in range(population.mutants):  # 10
                chosen = random_below(search.stream, population.size + 2 * population.pairs)  # 11
                mutant_cost = mutate(search, population, chosen, mutant)  # 12
                if mutant_cost <= costs[chosen] or mutant_cost <= level:  # 13
                    merge(search, population, mutant)  # 14, 26
                    continue
                for _ in range(inner_iterations):  # 16
                    new_cost = neighbour(search, mutant, candidate, any_move(search))  # 17
                    if new_cost <= mutant_cost or new_cost <= level:  # 18
                        merge(search, population, candidate)  # 19, 26
                    level -= (mutant_cost - costs[best]) / iterations  # 21-22
                    report(search, nan, level)
        select_survivors(search, population)  # 28-30


def solve(
    problem: Problem,
    budget: Budget,
    seed: int,
    *,
    iterations: int = 300,
    inner_iterations: int = 200,
    population: int = 200,
    crossover_rate: float = 0.6,
    mutation_rate: float = 0.25,
    mutation_probability: float = 0.8,
    equipment: str = "drawn",
    equipment_seed: int = 0,
    mutation: str = "move",
) -> Result:
    """The hybrid of GA and GD, Algorithm 1. `ualbp.solve` gives it the problem, budget and seed.

    Parameters
    ----------
    iterations : int
        It_max, the number of generations. It also divides each fall of the level.
    inner_iterations : int
        It, the neighbours that are tried around a rejected mutant.
    population : int
        n_pop, the solutions that survive each generation.
    crossover_rate : float
        p_c. A generation has p_c · n_pop children.
    mutation_rate : float
        p_m. A generation has p_m · n_pop mutants.
    mutation_probability : float
        r_m, the chance that a generation has mutants at all. It is also μ; see `mutation`.
    equipment : {"drawn", "shared", "redrawn", "searched", "fastest"}
        Where matrix B, the models at each station, comes from. docs/paper.md explains each.
    equipment_seed : int
        Picks the matrix B under `equipment="shared"`.
    mutation : {"move", "positions"}
        With probability μ a mutant gets one move, or each of its positions is swapped with another.
    """
    run = Execution("ga-gd", problem, budget, seed)
    tasks = len(problem.instance.tasks)
    members = new_population(tasks, population, crossover_rate, mutation_rate, mutation_probability, mutation)
    search = new_search(problem, seed, equipment, equipment_seed, solutions=members.spare + 2)
    return run.execute(genetic_deluge, search, members, *loop_counts(iterations, inner_iterations))
