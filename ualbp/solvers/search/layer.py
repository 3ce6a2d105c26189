"""The partial lines that have the same number of stations, with no set of unplaced tasks held twice."""

from typing import NamedTuple

import numpy as np

from ualbp._compiled.jit import kernel, subroutine
from ualbp._compiled.randomness import scramble
from ualbp.solvers.data import signed

# `bound` is for the whole line. `operating` is part of `cost`, and stays 0 unless trade-offs are wanted.
LABEL = np.dtype([("cost", "f8"), ("operating", "f8"), ("bound", "f8"), ("rank", "f8"), ("parent", "i8")])


class Layer(NamedTuple):
    unplaced: np.ndarray  # [state, word]: a bit for each task
    labels: np.ndarray  # [state] of LABEL
    table: np.ndarray  # A hash table of states, counted from 1.
    size: np.ndarray  # [1]


def new_layer(unplaced: np.ndarray, labels: np.ndarray, capacity: int) -> Layer:
    """A layer that holds these states, and has room for `capacity` in all."""
    table = np.zeros(1 << (2 * capacity).bit_length(), np.int32)
    words = np.empty((capacity, unplaced.shape[1]), np.uint64)
    layer = Layer(words, np.empty(capacity, LABEL), table, np.zeros(1, np.int64))
    layer.unplaced[: len(labels)], layer.labels[: len(labels)] = unplaced, labels
    if len(labels):
        _admit_all(layer, len(labels))
    return layer


def pack(flags: np.ndarray) -> np.ndarray:
    return np.packbits(np.pad(flags, (0, -len(flags) % 64)), bitorder="little").view("<u8").astype(np.uint64)


def unpack(words: np.ndarray, count: int) -> np.ndarray:
    return np.unpackbits(words.astype("<u8").view(np.uint8), axis=-1, count=count, bitorder="little")


@kernel
def _admit_all(layer: Layer, count: int) -> None:
    for state in range(count):
        admit(layer, state)


@subroutine
def admit(layer: Layer, state: int) -> None:
    """Take in the state written at or after the end of the layer, unless one as good is there."""
    words, label, key = layer.unplaced[state], layer.labels[state], np.uint64(0)
    for word in words:
        key = scramble(key + word)
    slot = signed(key >> np.uint64(1)) & (len(layer.table) - 1)
    while layer.table[slot]:
        other, same = layer.table[slot] - 1, True
        for word in range(len(words)):
            same &= layer.unplaced[other, word] == words[word]
        if same:
            operating = label.operating - layer.labels[other].operating
            rest = label.cost - layer.labels[other].cost - operating
            rounding = 1e-13 * label.cost
            if min(operating, rest) >= -rounding:
                return
            if max(operating, rest) <= rounding:
                layer.labels[other] = label
                return
        slot = (slot + 1) & (len(layer.table) - 1)
    end = layer.size[0]
    layer.labels[end] = label
    for word in range(len(words)):
        layer.unplaced[end, word] = words[word]
    layer.table[slot] = layer.size[0] = end + 1
