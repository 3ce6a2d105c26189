"""GA, Section 3.3.2: parents drawn by roulette give offspring and mutants, and the best of all survive."""

from ualbp._compiled.jit import kernel
from ualbp.heuristics.engine.parameters import count
from ualbp.heuristics.engine.running import Execution
from ualbp.heuristics.engine.search import SearchState, new_search
from ualbp.heuristics.parts.population import (
    Population,
    breed,
    merge,
    mutate,
    new_population,
    populate,
    roulette,
    select_survivors,
)
from ualbp.problem.problem import Problem
from ualbp.problem.result import Budget, Result


@kernel
def genetic(search: SearchState, population: Population, rounds: int) -> None:
    mutant = population.spare
    populate(search, population)
    for _ in range(rounds):
        breed(search, population)
        for _ in range(population.mutants):
            mutate(search, population, roulette(search, population), mutant)
            merge(search, population, mutant)
        select_survivors(search, population)


def solve(
    problem: Problem,
    budget: Budget,
    seed: int,
    *,
    iterations: int = 200,
    population: int = 300,
    crossover_rate: float = 0.6,
    mutation_rate: float = 0.25,
    mutation_probability: float = 0.3,
    equipment: str = "drawn",
    equipment_seed: int = 0,
    filling: str = "restart",
    mutation: str = "move",
) -> Result:
    """The genetic algorithm, Section 3.3.2. `ualbp.solve` gives it the problem, budget and seed.

    Parameters
    ----------
    iterations : int
        It, the number of generations.
    population : int
        n_pop, the solutions that survive each generation.
    crossover_rate : float
        p_c. A generation has p_c · n_pop children.
    mutation_rate : float
        p_m. A generation has p_m · n_pop mutants.
    mutation_probability : float
        μ; see `mutation`.
    equipment : {"drawn", "shared", "redrawn", "searched", "fastest"}
        Where matrix B, the models at each station, comes from. docs/paper.md explains each.
    equipment_seed : int
        Picks the matrix B under `equipment="shared"`.
    filling : {"restart", "continue"}
        Whether a search that ends before the budget starts afresh, or goes on from where it is.
    mutation : {"move", "positions"}
        With probability μ a mutant gets one move, or each of its positions is swapped with another.
    """
    run = Execution("ga", problem, budget, seed)
    tasks = len(problem.instance.tasks)
    members = new_population(tasks, population, crossover_rate, mutation_rate, mutation_probability, mutation)
    search = new_search(problem, seed, equipment, equipment_seed, solutions=members.spare + 1)
    rounds = run.rounds(count("iterations", iterations), filling)
    # With no offspring, generations change nothing and spend nothing. Only a fresh start can fill the budget.
    return run.execute(genetic, search, members, rounds if members.pairs or members.mutants else 0)
