"""What GA and GA-GD share: the population, roulette selection, crossover, mutation and survival."""

import math
from typing import NamedTuple

import numpy as np

from ualbp._compiled.jit import inline, shared
from ualbp._compiled.randomness import random_below, random_fraction
from ualbp.heuristics.engine.encoding import Solutions
from ualbp.heuristics.engine.parameters import count, one_of, share
from ualbp.heuristics.engine.search import (
    SearchState,
    any_move,
    copy_solution,
    evaluate,
    inherit,
    neighbour,
    random_solution,
    require_budget,
    try_model_move,
)
from ualbp.heuristics.parts.operators import crossover, swap_each


class Population(NamedTuple):
    """Solutions 0 to `size` - 1 are the population, best first, and the next 2 * `pairs` their offspring.

    The merged population is never stored whole. `survivors` lists the best `size` of it so far.
    """

    size: int
    pairs: int
    mutants: int
    mutation_probability: float
    mutates_each_position: bool
    spare: int  # The first of two solutions for the algorithm's own use.
    survivors: np.ndarray
    wheel: np.ndarray  # [member]: the sum of fitness up to it
    taken: np.ndarray  # [task]: scratch for the crossover


def new_population(
    tasks: int,
    size: int,
    crossover_rate: float,
    mutation_rate: float,
    mutation_probability: float,
    mutation: str = "move",
) -> Population:
    size = count("population", size, most=100_000)
    pairs = math.floor(share("crossover_rate", crossover_rate) * size / 2 + 0.5)
    mutants = math.floor(share("mutation_rate", mutation_rate) * size + 0.5)
    probability = share("mutation_probability", mutation_probability)
    each_position = one_of("mutation", mutation, "move", "positions") == "positions"
    survivors = np.arange(size) + size + 2 * pairs
    spare = 2 * size + 2 * pairs
    wheel, taken = np.zeros(size), np.zeros(tasks, bool)
    return Population(size, pairs, mutants, probability, each_position, spare, survivors, wheel, taken)


@inline
def populate(search: SearchState, population: Population) -> None:
    """Start with random solutions."""
    for survivor in population.survivors:
        search.solutions.cost[survivor] = np.inf
    for _ in range(population.size):
        random_solution(search, population.spare)
        merge(search, population, population.spare)
    select_survivors(search, population)


@inline
def merge(search: SearchState, population: Population, newcomer: int) -> None:
    """Add a solution to the merged population. Of two that cost the same, the older ranks first."""
    # Most newcomers do not survive, and a call that passes the whole state costs more than this test.
    costs = search.solutions.cost
    if costs[newcomer] < costs[population.survivors[population.size - 1]]:
        _replace_worst(search.solutions, population.survivors, newcomer)


@shared
def _replace_worst(solutions: Solutions, survivors: np.ndarray, newcomer: int) -> None:
    place = len(survivors) - 1
    replaced = survivors[place]
    copy_solution(solutions, newcomer, replaced)
    while place > 0 and solutions.cost[newcomer] < solutions.cost[survivors[place - 1]]:
        survivors[place] = survivors[place - 1]
        place -= 1
    survivors[place] = replaced


@shared
def select_survivors(search: SearchState, population: Population) -> None:
    """The best of the merged population become the population. Fitness is the reciprocal of cost."""
    require_budget(search)  # With both rates at 0, a generation evaluates nothing.
    costs, total = search.solutions.cost, 0.0
    for member in range(population.size):
        copy_solution(search.solutions, population.survivors[member], member)
        total += 1.0 if costs[member] == costs[0] else costs[0] / costs[member]
        population.wheel[member] = total


@inline
def roulette(search: SearchState, population: Population) -> int:
    """A member, drawn in proportion to its fitness."""
    ball = random_fraction(search.stream) * population.wheel[population.size - 1]
    member, span = 0, population.size
    while span > 1:
        half = span // 2
        member += half * (population.wheel[member + half - 1] <= ball)
        span -= half
    return member


@inline
def breed(search: SearchState, population: Population) -> None:
    """Cross pairs of parents at a single point. A child has the B of the parent that gave its left part."""
    orders = search.solutions.order
    for pair in range(population.pairs):
        first, second = roulette(search, population), roulette(search, population)
        cut = 1 + random_below(search.stream, orders.shape[1] - 1)
        for child in range(population.size + 2 * pair, population.size + 2 * pair + 2):
            inherit(search.solutions, first, child)
            crossover(orders[first], orders[second], cut, orders[child], population.taken)
            evaluate(search, child, first)
            merge(search, population, child)
            first, second = second, first


@inline
def mutate(search: SearchState, population: Population, source: int, mutant: int) -> float:
    """Section 3.2 permutes A with a probability μ. Returns the mutant's cost.

    With `mutation="move"` that is one of the three moves with probability μ, and otherwise a copy.
    With "positions", each position of A is swapped with probability μ.
    """
    probability = population.mutation_probability
    if not population.mutates_each_position and random_fraction(search.stream) < probability:
        return neighbour(search, source, mutant, any_move(search))
    inherit(search.solutions, source, mutant)
    if population.mutates_each_position and not try_model_move(search, source, mutant):
        swap_each(search.stream, search.solutions.order[mutant], probability)
    return evaluate(search, mutant, source)
