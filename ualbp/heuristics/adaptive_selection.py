"""What HyperSA and HyperGD share: the AHS matrix, the roulette on its columns, rewards and the penalty."""

from typing import NamedTuple

import numpy as np

from ualbp.heuristics.decoder import copy
from ualbp.heuristics.parameters import share
from ualbp.heuristics.rules import RULES, ranks
from ualbp.heuristics.search import Search, draw_models, evaluate, inherit, try_model_move
from ualbp.jit import inline, subroutine
from ualbp.problem.instance import Instance
from ualbp.randomness import random_fraction

# Ratings change by percentages. Without limits one rule would soon take each column, and the search stop.
_LOWEST_RATING, _FIRST_RATING, _HIGHEST_RATING = 1.0, 10.0, 100.0
_RULE_COUNT = len(RULES)


class Selection(NamedTuple):
    reward: float  # 1 + α
    small_reward: float  # 1 + β
    penalty: float  # 1 - σ
    ranks: np.ndarray  # [rule, task]
    ratings: np.ndarray  # [rule, position]: the AHS matrix
    rules: np.ndarray  # [position]: the latest LLH vector
    assignable: np.ndarray  # Scratch.


def new_selection(instance: Instance, reward: float, small_reward: float, penalty: float) -> Selection:
    tasks = len(instance.tasks)
    return Selection(
        1 + share("reward", reward),
        1 + share("small_reward", small_reward),
        1 - share("penalty", penalty),
        ranks(instance),
        np.zeros((_RULE_COUNT, tasks)),
        np.zeros(tasks, dtype=np.uint8),
        np.zeros(tasks + 1, dtype=np.uint16),
    )


@inline
def first_solution(search: Search, selection: Selection, own: int) -> float:
    selection.ratings[:] = _FIRST_RATING
    draw_models(search, own)
    _spin(search.stream, selection)
    _apply_rules(search, selection, search.solutions.order[own])
    return evaluate(search, own, own)


@inline
def next_solution(search: Search, selection: Selection, source: int, own: int) -> float:
    inherit(search.solutions, source, own)
    if not try_model_move(search, source, own):
        _spin(search.stream, selection)
        _apply_rules(search, selection, search.solutions.order[own])
    return evaluate(search, own, source)


@inline
def rate(selection: Selection, accepted: bool, improved: bool) -> None:
    factor = selection.reward if improved else selection.small_reward if accepted else selection.penalty
    for position, rule in enumerate(selection.rules):
        rating = selection.ratings[rule, position] * factor
        selection.ratings[rule, position] = min(max(rating, _LOWEST_RATING), _HIGHEST_RATING)


@subroutine
def _spin(stream: np.ndarray, selection: Selection) -> None:
    for position in range(len(selection.rules)):
        total = 0.0
        for rule in range(_RULE_COUNT):
            total += selection.ratings[rule, position]
        ball, chosen = random_fraction(stream) * total, 0
        for rule in range(_RULE_COUNT - 1):
            ball -= selection.ratings[rule, position]
            chosen += ball >= 0
        selection.rules[position] = chosen


@subroutine
def _apply_rules(search: Search, selection: Selection, order: np.ndarray) -> None:
    tables, waiting, assignable = search.tables, search.work.waiting, selection.assignable
    copy(tables.link_count, waiting)
    count = 0
    for task in range(len(order)):
        assignable[count] = task
        count += (waiting[2 * task] == 0) | (waiting[2 * task + 1] == 0)
    for position, rule in enumerate(selection.rules):
        first = 1 << 32
        for place in range(count):
            first = min(first, np.int64(selection.ranks[rule, assignable[place]]) << 16 | place)
        task = order[position] = assignable[first & 0xFFFF]
        count -= 1
        assignable[first & 0xFFFF] = assignable[count]
        side = np.int64(waiting[2 * task] != 0)
        ahead = 2 * task + 1 - side
        for link in range(tables.link_start[ahead], tables.link_start[ahead + 1]):
            other = assignable[count] = tables.links[link]
            waiting[2 * other + side] -= 1
            count += (waiting[2 * other + side] == 0) & (waiting[2 * other + 1 - side] != 0)
