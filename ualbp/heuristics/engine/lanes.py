"""Two steps that the processor does in a few instructions, each as plain Python and in LLVM's terms."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from ualbp._compiled.fingerprint import remember

LANES = 16
_CACHE_LINE = 64

remember(__name__)


def trailing_zeros(bits: Any) -> int:
    """The place of the lowest bit that is set. One must be."""
    return (int(bits) & -int(bits)).bit_length() - 1


@type_callable(trailing_zeros)
def _type_of_trailing_zeros(_: Any) -> Any:
    return lambda bits: types.int64


@lower_builtin(trailing_zeros, types.Integer)
def _count_trailing_zeros(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
    count = code.cttz(arguments[0], ir.IntType(1)(1))
    return context.cast(code, count, signature.args[0], types.int64)


def fit_first(room: np.ndarray, times: np.ndarray, start: int, eligible: int) -> int:
    """Among `LANES` stations from `start` on, take the time from the room of the first eligible that has it.

    `room` and `times` are 32-bit arrays. `eligible` has a bit for each of the stations, and the result has
    the bit of the chosen one, if any.
    """
    for lane in range(LANES):
        if eligible >> lane & 1 and room[start + lane] >= times[start + lane]:
            room[start + lane] -= times[start + lane]
            return 1 << lane
    return 0


@type_callable(fit_first)
def _type_of_fit_first(_: Any) -> Any:
    return lambda room, times, start, eligible: types.uint16(room, times, types.intp, types.uint16)


@lower_builtin(fit_first, types.Array, types.Array, types.intp, types.uint16)
def _fit_all_lanes_at_once(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
    """Numba cannot vectorise a search by itself."""
    numbers, flags = (ir.VectorType(ir.IntType(bits), LANES) for bits in (32, 1))

    def lanes(argument: int) -> Any:
        array = context.make_array(signature.args[argument])(context, code, arguments[argument])
        return code.bitcast(code.gep(array.data, [arguments[2]]), numbers.as_pointer())

    before, time = (code.load(lanes(argument), align=4) for argument in (0, 1))
    fits = code.and_(code.bitcast(code.icmp_signed(">=", before, time), ir.IntType(LANES)), arguments[3])
    chosen = code.and_(fits, code.neg(fits))
    after = code.select(code.bitcast(chosen, flags), code.sub(before, time), before)
    code.store(after, lanes(0), align=4)
    return chosen


def aligned_zeros(count: int, kind: type) -> np.ndarray:
    """A vector that straddles two cache lines is slow to read just after it was written."""
    size = count * np.dtype(kind).itemsize
    space = np.zeros(size + _CACHE_LINE, np.uint8)
    return space[-space.ctypes.data % _CACHE_LINE :][:size].view(kind)
