"""Section 3.2's operators on vector A. All but the crossover work in place."""

import numpy as np

from ualbp._compiled.jit import inline, shared
from ualbp._compiled.randomness import random_below, random_fraction

# N1, N2 and N3 of Section 3.3.3.
MOVES = SWAP, REVERSION, INSERTION = 0, 1, 2


@inline
def swap(order: np.ndarray, first: int, second: int) -> None:
    """Exchange the tasks at two positions of `order`, counted from 0."""
    order[first], order[second] = order[second], order[first]


@inline
def reversion(order: np.ndarray, first: int, second: int) -> None:
    """Reverse the tasks from one position to the other, both included."""
    stretch = order[min(first, second) : max(first, second) + 1]
    for place in range(len(stretch) // 2):
        swap(stretch, place, len(stretch) - 1 - place)


@inline
def insertion(order: np.ndarray, first: int, second: int) -> None:
    """Move the task at the first position to the right of the task at the second."""
    task = order[first]
    if first <= second:
        stretch = order[first : second + 1]
        for place in range(len(stretch) - 1):
            stretch[place] = stretch[place + 1]
        order[second] = task
    else:
        stretch = order[second + 1 : first + 1]
        for place in range(len(stretch) - 1, 0, -1):
            stretch[place] = stretch[place - 1]
        order[second + 1] = task


@shared
def apply_move(stream: np.ndarray, order: np.ndarray, move: int) -> None:
    """One of the three moves, on two different positions drawn at random."""
    if len(order) < 2:
        return
    first = random_below(stream, len(order))
    second = random_below(stream, len(order) - 1)
    second += second >= first
    if move == SWAP:
        swap(order, first, second)
    elif move == REVERSION:
        reversion(order, first, second)
    else:
        insertion(order, first, second)


@inline
def swap_each(stream: np.ndarray, order: np.ndarray, probability: float) -> None:
    """Give each position in turn this chance to be swapped with another, drawn at random."""
    for place in range(len(order) if len(order) > 1 else 0):
        if random_fraction(stream) < probability:
            other = random_below(stream, len(order) - 1)
            swap(order, place, other + (other >= place))


@inline
def crossover(first: np.ndarray, second: np.ndarray, cut: int, child: np.ndarray, taken: np.ndarray) -> None:
    """The child gets the first parent's tasks left of the cut, then the others in the second's order."""
    for place in range(len(first)):
        child[place] = first[place]
        taken[first[place]] = place < cut
    filled = cut
    for task in second:
        if filled == len(child):
            break
        child[filled] = task  # Overwritten if it is taken, which is quicker than asking first.
        filled += not taken[task]


@inline
def shuffle(stream: np.ndarray, order: np.ndarray) -> None:
    """Fill A with a random permutation."""
    for place in range(len(order)):
        order[place] = place
        swap(order, place, random_below(stream, place + 1))
