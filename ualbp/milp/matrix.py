"""A mixed-integer model as a sparse matrix, put together from whole families of variables and rows."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ualbp.milp.backends import Program

# Column numbers whose first index is the row, and their coefficients.
Term = tuple[np.ndarray, ArrayLike]


class ModelSize(NamedTuple):
    variables: int
    binaries: int
    constraints: int
    nonzeros: int


class Matrix:
    """Each family of variables has a member for each station, and none is negative."""

    def __init__(self, stations: int) -> None:
        self.stations = stations
        self._variables: list[tuple[str, np.ndarray]] = []
        self._equations: list[tuple[str, int]] = []
        self._costs: list[np.ndarray] = []
        self._binary: list[np.ndarray] = []
        self._entries: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._bounds: list[np.ndarray] = []

    def add_variables(
        self, letter: str, indices: np.ndarray, cost: ArrayLike = 0.0, binary: bool = True
    ) -> np.ndarray:
        """The new columns' numbers: a row for each row of `indices`, and in it an entry for each station."""
        first, count = sum(map(len, self._costs)), len(indices) * self.stations
        self._variables.append((letter, indices))
        self._costs.append(np.repeat(np.broadcast_to(cost, len(indices)), self.stations))
        self._binary.append(np.full(count, binary))
        return first + np.arange(count).reshape(len(indices), self.stations)

    def add_rows(self, equation: str, low: ArrayLike, high: ArrayLike, *terms: Term) -> None:
        """Add low ≤ Σ coefficient · variable ≤ high, once for each value of the terms' first index."""
        first, count = sum(map(len, self._bounds)), len(terms[0][0])
        self._equations.append((equation, count))
        self._bounds.append(np.column_stack([np.broadcast_to(end, count) for end in (low, high)]))
        for columns, coefficients in terms:
            values = np.broadcast_to(coefficients, columns.shape).astype(float)
            kept = values != 0
            self._entries.append((first + np.nonzero(kept)[0], columns[kept], values[kept]))

    @property
    def costs(self) -> np.ndarray:
        return np.concatenate(self._costs)

    @property
    def size(self) -> ModelSize:
        binary = np.concatenate(self._binary)
        nonzeros = sum(len(values) for _, _, values in self._entries)
        return ModelSize(len(binary), int(binary.sum()), sum(map(len, self._bounds)), nonzeros)

    def program(self, cost_scale: float = 1) -> Program:
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        by_row = np.argsort(rows, kind="stable")
        low, high = np.concatenate(self._bounds).astype(float).T.copy()
        starts = np.searchsorted(rows[by_row], np.arange(len(low) + 1))
        binary = np.concatenate(self._binary)
        return Program(self.costs * cost_scale, binary, low, high, starts, columns[by_row], values[by_row])

    def column_names(self) -> Iterator[str]:
        for letter, indices in self._variables:
            for index in (indices + 1).tolist():
                yield from ("_".join(map(str, [letter, *index, k + 1])) for k in range(self.stations))

    def row_names(self) -> Iterator[str]:
        done: Counter[str] = Counter()
        for equation, count in self._equations:
            yield from (f"c{equation}_{done[equation] + row + 1}" for row in range(count))
            done[equation] += count
