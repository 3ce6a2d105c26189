"""What HyperSA and HyperGD share: the AHS matrix, the roulette on its columns, rewards and the penalty."""

from typing import NamedTuple

import numpy as np

from ualbp._compiled.jit import inline, shared
from ualbp._compiled.randomness import random_fraction
from ualbp.heuristics.engine.decoder import copy, first_bit, first_word, frees, links_ahead
from ualbp.heuristics.engine.parameters import share
from ualbp.heuristics.engine.search import (
    SearchState,
    draw_models,
    evaluate_sequence,
    inherit,
    try_model_move,
)
from ualbp.heuristics.parts.rules import RULES, ranks
from ualbp.problem.instance import Instance

# Ratings change by percentages. Without limits one rule would soon take each column, and the search stop.
_LOWEST_RATING, _FIRST_RATING, _HIGHEST_RATING = 1.0, 10.0, 100.0
_RULE_COUNT = len(RULES)


class Selection(NamedTuple):
    reward: float  # 1 + α
    small_reward: float  # 1 + β
    penalty: float  # 1 - σ
    ratings: np.ndarray  # [rule, position]: the AHS matrix
    rules: np.ndarray  # [position]: the latest LLH vector
    unrated: np.ndarray  # [1]: whether the latest solution came from that vector
    ball: np.ndarray  # [position]: scratch for the roulette
    ranked: np.ndarray  # [rule, rank]: the task
    assignable: np.ndarray  # [rule, word]: a bit for each rank whose task may come next
    word: np.ndarray  # [task, rule]: where in all of `assignable` its bit is
    bit: np.ndarray  # [task, rule]


def new_selection(instance: Instance, reward: float, small_reward: float, penalty: float) -> Selection:
    tasks, rank = len(instance.tasks), ranks(instance)
    words = -(-tasks // 64)
    # The decoder's two extra tasks are never assignable.
    by_task = np.ascontiguousarray(np.pad(rank.T, [(0, 2), (0, 0)]), dtype=np.uint64)
    return Selection(
        reward=1 + share("reward", reward),
        small_reward=1 + share("small_reward", small_reward),
        penalty=1 - share("penalty", penalty),
        ratings=np.zeros((_RULE_COUNT, tasks)),
        rules=np.zeros(tasks, dtype=np.uint8),
        unrated=np.zeros(1, dtype=bool),
        ball=np.zeros(tasks),
        ranked=np.argsort(rank).astype(np.uint16),
        assignable=np.zeros((_RULE_COUNT, words), dtype=np.uint64),
        word=(by_task // 64 + words * np.arange(_RULE_COUNT)).astype(np.uint16),
        bit=1 << by_task % 64,
    )


@inline
def first_solution(search: SearchState, selection: Selection, own: int) -> float:
    selection.ratings[:] = _FIRST_RATING
    draw_models(search, own)
    _spin(search.stream, selection)
    _apply_rules(search, selection, search.solutions.order[own])
    return _evaluate(search, own, own)


@inline
def next_solution(search: SearchState, selection: Selection, source: int, own: int) -> float:
    inherit(search.solutions, source, own)
    selection.unrated[0] = not try_model_move(search, source, own)
    if selection.unrated[0]:
        _spin(search.stream, selection)
        _apply_rules(search, selection, search.solutions.order[own])
    return _evaluate(search, own, source)


@inline
def _evaluate(search: SearchState, own: int, like: int) -> float:
    """The rules pick only assignable tasks, so the decoder takes them just as they stand."""
    copy(search.solutions.order[own], search.solutions.sequence[own])
    return evaluate_sequence(search, own, like)


@inline
def rate(selection: Selection, accepted: bool, improved: bool) -> None:
    """Reward or penalise each rule of the LLH vector, at its position."""
    if not selection.unrated[0]:
        return
    factor = selection.reward if improved else selection.small_reward if accepted else selection.penalty
    for position, rule in enumerate(selection.rules):
        rating = selection.ratings[rule, position] * factor
        selection.ratings[rule, position] = min(max(rating, _LOWEST_RATING), _HIGHEST_RATING)


@shared
def _spin(stream: np.ndarray, selection: Selection) -> None:
    """Draw an LLH vector: for each position a rule, in proportion to the ratings in its column."""
    ratings, balls = selection.ratings, selection.ball
    for position in range(len(balls)):
        balls[position] = random_fraction(stream)
    for position in range(len(balls)):
        total = 0.0
        for rule in range(_RULE_COUNT):
            total += ratings[rule, position]
        ball, chosen = balls[position] * total, 0
        for rule in range(_RULE_COUNT - 1):
            ball -= ratings[rule, position]
            chosen += ball >= 0
        selection.rules[position] = chosen


@shared
def _apply_rules(search: SearchState, selection: Selection, order: np.ndarray) -> None:
    """Fill each position of A with the assignable task that its rule prefers."""
    tables, work = search.tables, search.work
    copy(tables.link_count, work.waiting)
    for task in tables.ends:
        _toggle(selection, task)
    for position in range(len(order)):
        rule = selection.rules[position]
        word = first_word(selection.assignable[rule])
        task = order[position] = selection.ranked[rule, first_bit(word, selection.assignable[rule, word])]
        _toggle(selection, task)
        ahead = links_ahead(work, task)
        for link in (2 * ahead, 2 * ahead + 1):
            if frees(work, tables.links[link], ahead):
                _toggle(selection, tables.links[link])
        for link in range(tables.more_links[ahead], tables.more_links[ahead + 1]):
            if frees(work, tables.links[link], ahead):
                _toggle(selection, tables.links[link])


@inline
def _toggle(selection: Selection, task: int) -> None:
    """Add a task to the assignable ones, or take it away."""
    for rule in range(_RULE_COUNT):
        selection.assignable.flat[selection.word[task, rule]] ^= selection.bit[task, rule]
