"""Eight floats as one value of compiled code, held in the processor's vector registers.

Numba does not vectorise loops this short. Vectors take `+`, `-` and `*`, and are stored as an array's rows.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import lower_builtin, models, register_model, type_callable

from ualbp._compiled.fingerprint import remember

LANES = 8
_FLOATS = ir.VectorType(ir.DoubleType(), LANES)

intrinsic: Any = extending.intrinsic  # Its own annotation hides that the first argument is Numba's.

remember(__name__)


def new_vectors(count: int) -> np.ndarray:
    """Zeros, with each row in a cache line of its own."""
    space = np.zeros((count + 1) * LANES)
    return space[-space.ctypes.data // 8 % LANES :][: count * LANES].reshape(count, LANES)


class _Vector(types.Type):
    pass


_VECTOR = _Vector("vector")
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _define(operation: Any, instruction: str) -> None:
    type_callable(operation)(lambda _: lambda left, right: _VECTOR if left == right == _VECTOR else None)
    lower_builtin(operation, _VECTOR, _VECTOR)(lambda _, code, __, both: getattr(code, instruction)(*both))


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _address(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, code, arguments[0])
    return code.gep(code.bitcast(array.data, _FLOATS.as_pointer()), [arguments[1]])


@intrinsic
def read(_: Any, array: Any, row: Any) -> Any:
    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        return code.load(_address(context, code, signature, arguments), align=8)

    return _VECTOR(array, types.intp), generate


@intrinsic
def write(_: Any, array: Any, row: Any, vector: Any) -> Any:
    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
        code.store(arguments[2], _address(context, code, signature, arguments), align=8)

    return types.none(array, types.intp, _VECTOR), generate


@intrinsic
def broadcast(_: Any, number: Any) -> Any:
    def generate(_: Any, code: Any, __: Any, arguments: Any) -> Any:
        first = code.insert_element(_FLOATS(ir.Undefined), arguments[0], ir.IntType(32)(0))
        return code.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)([0] * LANES))

    return _VECTOR(types.float64), generate


@intrinsic
def minimum(_: Any, left: Any, right: Any) -> Any:
    def generate(_: Any, code: Any, __: Any, both: Any) -> Any:
        return code.select(code.fcmp_ordered("<", *both), *both)

    return _VECTOR(_VECTOR, _VECTOR), generate


@intrinsic
def all_above(_: Any, left: Any, right: Any) -> Any:
    def generate(_: Any, code: Any, __: Any, both: Any) -> Any:
        bits = code.bitcast(code.fcmp_ordered(">", *both), ir.IntType(LANES))
        return code.icmp_signed("==", bits, bits.type(-1))

    return types.boolean(_VECTOR, _VECTOR), generate
