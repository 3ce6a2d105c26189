"""Exact pricing: prove that no station's tasks are worth more than a threshold, or find one that is.

A station's worth is its tasks' prices less its equipment. The branch and bound puts a task inside or outside.
Its bound puts a price on time in place of the cycle time, shares each tool's price among the undecided tasks
that need it, and keeps the arcs of a spanning tree. Any such price and shares are valid, and each node
improves on its parent's.
"""

from typing import NamedTuple

import numpy as np

from ualbp._compiled.jit import inline, kernel, subroutine
from ualbp.solvers.bounds.precedence import INSIDE, OUTSIDE, Tree, most_gain, narrow, spread_values
from ualbp.solvers.data import Data, signed, typical_price
from ualbp.solvers.equipment import Knapsack, cheapest_models

WARM_UP = 40  # Passes over the root, to settle the price of time and the shares before any branching.

STATE = np.dtype([("depth", "i8"), ("nodes", "i8"), ("threshold", "f8"), ("softness", "f8"), ("found", "i8")])


class Stack(NamedTuple):
    state: np.ndarray  # [1] of STATE; the depth is -1 once the proof is complete
    worth: np.ndarray  # [task]: its price
    masks: np.ndarray  # [depth, task]
    shares: np.ndarray  # [depth, need]
    time_price: np.ndarray  # [depth]
    found: np.ndarray  # [station, task]: whether it is in a station that is worth more than the threshold
    found_worth: np.ndarray  # [station]


class Node(NamedTuple):
    """Working space."""

    inside: np.ndarray  # Tasks.
    free: np.ndarray  # Tasks.
    gain: np.ndarray  # [task]
    time: np.ndarray  # [task]: on the models that gave its gain
    extra: np.ndarray  # [tool, model]: the cost over what the tasks inside pay already
    total_share: np.ndarray  # [tool]
    in_use: np.ndarray  # [tool]


def new_stack(data: Data, worth: np.ndarray, mask: int, band: int, threshold: float, room: int = 1) -> Stack:
    """For the stations of this band or below, around which the line has the segments in `mask`."""
    count = len(worth)
    softness = 0.1 * typical_price(data) + 0.01 * worth.mean() + 1e-300
    masks = np.empty((count + 2, count), np.uint8)
    masks[0] = np.where(data.band <= band, mask, OUTSIDE & mask)
    shares = np.empty((count + 2, len(data.need_tool)))
    shares[0] = 1
    time_price = np.full(count + 2, 0.7 * worth.sum() / max(1, data.fastest_time.sum()))
    state = np.array([(0, 0, threshold, softness, 0)], STATE)
    return Stack(state, worth, masks, shares, time_price, np.zeros((room, count), np.int8), np.zeros(room))


def new_node(data: Data) -> Node:
    count, tools = len(data.wage), len(data.price)
    inside, free = np.zeros(count, np.int64), np.zeros(count, np.uint32)
    gain, time = np.zeros(count), np.zeros(count)
    return Node(inside, free, gain, time, np.zeros(data.price.shape), np.zeros(tools), np.zeros(tools, bool))


@kernel
def explore(data: Data, tree: Tree, knapsack: Knapsack, stack: Stack, node: Node, nodes: int) -> int:
    """Go on for at most this many nodes, or until `found` is full. Returns the nodes taken."""
    state = stack.state[0]
    state.found = 0
    for done in range(nodes):
        if state.depth < 0 or state.found == len(stack.found):
            return done
        state.nodes += 1
        masks = stack.masks[state.depth]
        inside, free = _sort_tasks(data, masks, node) if narrow(data, masks) else (-1, 0)
        if inside < 0:
            state.depth -= 1
        elif free == 0:
            if narrow(data, masks):  # Again, since tasks that are too long have just been put outside.
                _try_station(data, knapsack, stack, node, inside)
            state.depth -= 1
        else:
            bound, time = _price_inside(data, stack, node, inside)
            _price_free(data, stack, node, free)
            gain = most_gain(tree, masks, node.gain)
            if bound + gain <= state.threshold:
                state.depth -= 1
                continue
            spread_values(tree)
            task = _learn(data, tree, stack, node, free, state.threshold - bound, time)
            if task >= 0 and state.nodes > WARM_UP:
                _branch(stack, task)
    return nodes


@inline
def _sort_tasks(data: Data, masks: np.ndarray, node: Node) -> tuple[int, int]:
    """List the tasks that are inside and those that may still join. Returns both counts; -1 if overfull."""
    inside, free, room = 0, 0, data.cycle_time
    for task in range(len(masks)):
        node.gain[task] = 0.0
        if not masks[task] & OUTSIDE:
            node.inside[inside] = task
            inside += 1
            room -= data.fastest_time[task]
    for task in range(len(masks)):
        if masks[task] & OUTSIDE and data.fastest_time[task] > room:
            masks[task] &= OUTSIDE
        node.free[free] = task
        free += (masks[task] & OUTSIDE != 0) & (masks[task] & INSIDE != 0)
    return inside if room >= 0 else -1, free


@inline
def _try_station(data: Data, knapsack: Knapsack, stack: Stack, node: Node, inside: int) -> None:
    state, worth = stack.state[0], 0.0
    for place in range(inside):
        worth += stack.worth[node.inside[place]]
    worth -= cheapest_models(data, knapsack, node.inside, inside, worth - state.threshold)
    if inside and worth > state.threshold:
        for task in range(len(stack.worth)):
            stack.found[state.found, task] = not stack.masks[state.depth, task] & OUTSIDE
        stack.found_worth[state.found] = worth
        state.found += 1


@subroutine
def _price_inside(data: Data, stack: Stack, node: Node, inside: int) -> tuple[float, float]:
    """The worth of the tasks inside and of the time that they leave, and the time that they take."""
    time_price = stack.time_price[stack.state[0].depth]
    worth, time = 0.0, 0.0
    for tool in range(len(data.price)):
        node.in_use[tool] = False
        for model in range(data.model_count[tool]):
            node.extra[tool, model] = data.price[tool, model]
    for place in range(inside):
        task = node.inside[place]
        worth += stack.worth[task] - time_price * data.manual_time[task]
        time += data.manual_time[task]
        for need in range(data.need_start[task], data.need_start[task + 1]):
            tool = data.need_tool[need]
            node.in_use[tool] = True
            for model in range(data.model_count[tool]):
                node.extra[tool, model] += time_price * data.need_time[need, model]
    for tool in range(len(data.price)):
        if node.in_use[tool]:
            least, price = np.inf, 0.0
            for model in range(data.model_count[tool]):
                if node.extra[tool, model] < least:
                    least, price = node.extra[tool, model], data.price[tool, model]
            for model in range(data.model_count[tool]):
                node.extra[tool, model] -= least
            worth -= least
            time += (least - price) / (time_price + 1e-300)
    return worth + time_price * data.cycle_time, time


@subroutine
def _price_free(data: Data, stack: Stack, node: Node, free: int) -> None:
    """What each undecided task would gain, after paying for its time and its shares of tools."""
    shares, time_price = stack.shares[stack.state[0].depth], stack.time_price[stack.state[0].depth]
    for tool in range(len(data.price)):
        node.total_share[tool] = 0.0
    for task in node.free[:free]:
        for need in range(data.need_start[task], data.need_start[task + 1]):
            node.total_share[data.need_tool[need]] += shares[need]
    for task in node.free[:free]:
        gain, time = stack.worth[task] - time_price * data.manual_time[task], data.manual_time[task]
        for need in range(data.need_start[task], data.need_start[task + 1]):
            tool = data.need_tool[need]
            shares[need] /= node.total_share[tool]
            least, its_time = np.inf, 0
            for model in range(data.model_count[tool]):
                cost = time_price * data.need_time[need, model] + shares[need] * node.extra[tool, model]
                if cost < least:
                    least, its_time = cost, data.need_time[need, model]
            gain -= least
            time += its_time
        node.gain[task], node.time[task] = gain, time


@subroutine
def _learn(data: Data, tree: Tree, stack: Stack, node: Node, free: int, needed: float, time: float) -> int:
    """Decide the tasks that the bound decides, and charge more to those that the relaxation tends to take.

    Returns the task to branch on, or -1 if none is left.
    """
    state = stack.state[0]
    masks, shares = stack.masks[state.depth], stack.shares[state.depth]
    choice, best_score = -1, -1.0
    for task in node.free[:free]:
        with_it = max(tree.value[task, 1], tree.value[task, 3])
        without = max(tree.value[task, 0], max(tree.value[task, 2], tree.value[task, 4]))
        time += node.time[task] * (with_it > without)
        if min(with_it, without) <= needed:
            masks[task] &= OUTSIDE if with_it <= needed else INSIDE
            continue
        tendency = 0.5 + 0.5 * (with_it - without) / (state.softness + abs(with_it - without))
        tendency *= tendency * (3 - 2 * tendency)
        for need in range(data.need_start[task], data.need_start[task + 1]):
            shares[need] = (shares[need] + 0.003) * (1 + 2 * tendency)
        score = tendency * (2 - tendency) * (stack.worth[task] + state.softness)
        if score > best_score:
            choice, best_score = signed(task), score
    stack.time_price[state.depth] *= 1 + 0.03 * max(-1.0, min(1.0, 3 * (time / data.cycle_time - 1)))
    return choice


@inline
def _branch(stack: Stack, task: int) -> None:
    """The node becomes its own child without the task, and the child with it goes on top."""
    depth = stack.state[0].depth
    for each in range(stack.masks.shape[1]):
        stack.masks[depth + 1, each] = stack.masks[depth, each]
    for need in range(stack.shares.shape[1]):
        stack.shares[depth + 1, need] = stack.shares[depth, need]
    stack.time_price[depth + 1] = stack.time_price[depth]
    stack.masks[depth, task] &= OUTSIDE
    stack.masks[depth + 1, task] &= INSIDE
    stack.state[0].depth += 1
