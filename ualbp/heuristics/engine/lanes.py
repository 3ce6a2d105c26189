"""First fit on sixteen stations at once, in the processor's vector registers."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ualbp._compiled.fingerprint import remember

LANES = 16
_CACHE_LINE = 64

remember(__name__)


@intrinsic
def fit_first(_: Any, room: Any, times: Any, start: Any, eligible: Any) -> Any:
    """Among `LANES` stations from `start` on, take the time from the room of the first eligible that has it.

    `room` and `times` are 32-bit arrays. `eligible` has a bit for each of the stations, and the result has
    the bit of the chosen one, if any. Numba cannot vectorise a search, so this is written in LLVM's terms.
    """

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        numbers, flags = (ir.VectorType(ir.IntType(bits), LANES) for bits in (32, 1))

        def stretch(argument: int) -> Any:
            array = context.make_array(signature.args[argument])(context, code, arguments[argument])
            return code.bitcast(code.gep(array.data, [arguments[2]]), numbers.as_pointer())

        before, time = (code.load(stretch(argument), align=4) for argument in (0, 1))
        fits = code.and_(code.bitcast(code.icmp_signed(">=", before, time), ir.IntType(LANES)), arguments[3])
        chosen = code.and_(fits, code.neg(fits))
        after = code.select(code.bitcast(chosen, flags), code.sub(before, time), before)
        code.store(after, stretch(0), align=4)
        return chosen

    return types.uint16(room, times, types.intp, types.uint16), generate


def aligned_zeros(count: int, kind: type) -> np.ndarray:
    """A vector that straddles two cache lines is slow to read just after it was written."""
    size = count * np.dtype(kind).itemsize
    space = np.zeros(size + _CACHE_LINE, np.uint8)
    return space[-space.ctypes.data % _CACHE_LINE :][:size].view(kind)
