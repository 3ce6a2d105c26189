"""Random numbers for compiled code: SplitMix64, so a seed means the same on every machine and version."""

import hashlib

import numpy as np

from ualbp._compiled.jit import inline


def new_stream(seed: int, purpose: str = "") -> np.ndarray:
    """The state of a generator. Different purposes give unrelated streams from one seed."""
    digest = hashlib.sha256(f"{seed}/{purpose}".encode()).digest()
    return np.array([int.from_bytes(digest[:8], "little")], dtype=np.uint64)


@inline
def scramble(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def random_bits(stream: np.ndarray) -> np.uint64:
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    return scramble(stream[0])


@inline
def random_below(stream: np.ndarray, limit: int) -> int:
    """A whole number from 0 to `limit` - 1."""
    scaled = (random_bits(stream) >> np.uint64(32)) * np.uint64(limit)
    return np.int64(scaled >> np.uint64(32))  # type: ignore[return-value]


@inline
def random_fraction(stream: np.ndarray) -> float:
    """A number in [0, 1)."""
    return np.int64(random_bits(stream) >> np.uint64(11)) * 2.0**-53
