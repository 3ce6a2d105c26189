"""Placing a precedence graph in layers, after Sugiyama: rank, order by neighbours, straighten."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

import numpy as np
from scipy.optimize import isotonic_regression

from ualbp.problem.precedence import Graph, reverse

SWEEPS = 12


def rank(predecessors: Graph, order: Sequence[int], most: int) -> list[int]:
    """Each task's layer: after its predecessors', with at most `most` tasks a layer, and arcs kept short."""
    layers = [0] * len(predecessors)
    held: Counter[int] = Counter()
    first_open = 0
    for task in order:
        layers[task] = max([first_open, *(layers[before] + 1 for before in predecessors[task])])
        while held[layers[task]] >= most:
            layers[task] += 1
        held[layers[task]] += 1
        while held[first_open] >= most:
            first_open += 1
    successors = reverse(predecessors)
    for task in reversed(order):
        if len(successors[task]) > len(predecessors[task]):
            latest = min(layers[after] for after in successors[task]) - 1
            held[layers[task]] -= 1
            layers[task] = next(layer for layer in range(latest, -1, -1) if held[layer] < most)
            held[layers[task]] += 1
    return layers


def spread(
    predecessors: Graph, layers: Sequence[int], breadth: float, lane: float | None
) -> tuple[list[tuple[int, float]], list[list[int]]]:
    """The (layer, offset) of each node, and each arc as the nodes that it passes.

    Tasks, each `breadth` wide, are the first nodes. The others are the `lane` that a long arc takes
    through each layer on its way; with no lane, arcs run straight.
    """
    layer_of = list(layers)
    arcs = []
    for task, befores in enumerate(predecessors):
        for before in befores:
            between = range(layers[before] + 1, layers[task]) if lane else range(0)
            arcs.append([before, *range(len(layer_of), len(layer_of) + len(between)), task])
            layer_of += between
    above: list[list[int]] = [[] for _ in layer_of]
    for arc in arcs:
        for before, node in pairwise(arc):
            above[node].append(before)
    below = reverse(above)
    breadths = np.array([breadth] * len(layers) + [lane] * (len(layer_of) - len(layers)))
    rows: list[list[int]] = [[] for _ in range(max(layers) + 1)]
    for node, layer in enumerate(layer_of):
        rows[layer].append(node)
    offsets = [0.0] * len(layer_of)
    both = [up + down for up, down in zip(above, below, strict=True)]
    for neighbours in [above, below] * (SWEEPS // 3) + [both] * (SWEEPS // 3):
        for row in filter(None, rows[::-1] if neighbours is below else rows):
            _settle(row, neighbours, offsets, breadths)
    return list(zip(layer_of, offsets, strict=True)), arcs


def _settle(row: list[int], neighbours: Graph, offsets: list[float], breadths: np.ndarray) -> None:
    """Move a layer's nodes as near to their neighbours' mean as they can get without touching."""
    # A slight pull to the middle keeps the branches from drifting apart.
    wanted = {node: 0.9 * fmean([offsets[other] for other in neighbours[node] or [node]]) for node in row}
    row.sort(key=wanted.__getitem__)
    packed = np.cumsum(breadths[row]) - breadths[row] / 2
    settled = isotonic_regression([wanted[node] for node in row] - packed).x + packed
    for node, offset in zip(row, settled.tolist(), strict=True):
        offsets[node] = offset
