"""Which sets of tasks can share a station.

Seen from one station, the route has five segments: before it, its front, the far end of the U, its back,
and after it. Its tasks are in the odd ones, and no arc runs backwards. A straight line has the first three.
A mask has a bit for each segment that a task may still be in.

Two places on the line have fewer segments: nothing lies beyond the last station, or outside the first.
"""

import heapq
from typing import NamedTuple

import numpy as np

from ualbp._compiled.jit import subroutine
from ualbp.solvers.data import Data, band_counts, lists, unsigned

INSIDE, OUTSIDE = 0b01010, 0b10101
ANYWHERE, LAST, FIRST = range(3)
NEVER = -1e200

_FROM_FIRST = np.array([31 & -(mask & -mask) for mask in range(32)], np.uint8)
_TO_LAST = np.array([(1 << mask.bit_length()) - 1 for mask in range(32)], np.uint8)
_BARRED = np.array([[0.0 if mask >> segment & 1 else NEVER for segment in range(5)] for mask in range(32)])


class Tree(NamedTuple):
    """A spanning forest of the arcs, under a root that is numbered after the tasks."""

    order: np.ndarray  # Parents come first.
    parent: np.ndarray  # [task]
    value: np.ndarray  # [task or root, segment]: the most that the whole tree can gain with the task there
    offer: np.ndarray  # [task, parent's segment]: the most that the task's subtree can gain


def place_masks(data: Data) -> np.ndarray:
    """The segments there are around a station anywhere and, if they must differ, the last and the first."""
    masks = np.array([0b11111, 0b00111, 0b01110] if data.u_shaped else [0b111, 0b011, 0b110], np.uint8)
    places = 1 if data.uniform_cost or band_counts(data)[0] < 2 else 3
    return masks[:places]


def new_tree(data: Data) -> Tree:
    """Prim's algorithm, preferring the arcs of long chains, which rule out most."""
    before = lists(data.predecessor_start, data.predecessors)
    after = lists(data.successor_start, data.successors)
    root = len(before)
    head, tail = [0] * root, [0] * root
    for task, mirror in zip(range(root), reversed(range(root)), strict=True):
        head[task] = 1 + max((head[other] for other in before[task]), default=0)
        tail[mirror] = 1 + max((tail[other] for other in after[mirror]), default=0)
    parent: dict[int, int] = {}
    arcs = [(0, task, root) for task in range(root)]
    while arcs:
        _, task, above = heapq.heappop(arcs)
        if task not in parent:
            parent[task] = above
            for other in before[task] + after[task]:
                heapq.heappush(arcs, (-head[min(task, other)] - tail[max(task, other)], other, task))
    parents = np.array([parent[task] for task in range(root)], np.uint32)
    return Tree(np.array(list(parent), np.uint32), parents, np.zeros((root + 1, 5)), np.zeros((root, 5)))


@subroutine
def narrow(data: Data, masks: np.ndarray) -> bool:
    """Drop the segments that some chain of arcs rules out. False if a task is left with none."""
    for task in range(len(masks)):
        for arc in range(data.predecessor_start[task], data.predecessor_start[task + 1]):
            masks[task] &= _FROM_FIRST[masks[data.predecessors[arc]]]
    for task in range(len(masks) - 1, -1, -1):
        for arc in range(data.successor_start[task], data.successor_start[task + 1]):
            masks[task] &= _TO_LAST[masks[data.successors[arc]]]
        if masks[task] == 0:
            return False
    return True


@subroutine
def most_gain(tree: Tree, masks: np.ndarray, gain: np.ndarray) -> float:
    """The most that a station's tasks can gain, if only the tree's arcs count."""
    root = len(masks)
    for segment in range(5):
        tree.value[root, segment] = 0.0 if segment == 4 else NEVER
    for task in range(root):
        for segment in range(5):
            tree.value[task, segment] = _BARRED[masks[task], segment] + (gain[task] if segment & 1 else 0.0)
    for place in range(root - 1, -1, -1):
        task = tree.order[place]
        parent, best = tree.parent[task], NEVER
        for step in range(5):
            segment = unsigned(4 - step if parent < task else step)
            best = max(best, tree.value[task, segment])
            tree.offer[task, segment] = best
            tree.value[parent, segment] += best
    return tree.value[root, 4]


@subroutine
def spread_values(tree: Tree) -> None:
    """After `most_gain` a task's values cover its subtree. Add the rest of the tree to them."""
    for task in tree.order:
        parent, best = tree.parent[task], NEVER
        for step in range(5):
            segment = unsigned(step if parent < task else 4 - step)
            if tree.offer[task, segment] > NEVER / 2:
                best = max(best, tree.value[parent, segment] - tree.offer[task, segment])
            tree.value[task, segment] += best
