"""A call from compiled code into Python.

The function goes by its `id`, which is only a number to the compiler. So one cached kernel serves every
function. Unlike a ctypes callback, this lets an exception through, with its traceback.
"""

import ctypes
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from ualbp._compiled.fingerprint import remember

remember(__name__)


def call_python(address: int) -> float:
    """Call the function whose `id` this is. The caller keeps it alive, and it must return a float."""
    return ctypes.cast(int(address), ctypes.py_object).value()


@type_callable(call_python)
def _type_of_call(_: Any) -> Any:
    return lambda address: types.float64


@lower_builtin(call_python, types.int64)
def _call_with_the_gil(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
    python = context.get_python_api(code)
    lock = python.gil_ensure()
    returned = python.call_function_objargs(code.inttoptr(arguments[0], python.pyobj), [])
    with cgutils.if_unlikely(code, cgutils.is_null(code, returned)):
        python.gil_release(lock)
        context.call_conv.return_exc(code)  # The exception is set, and the kernel's wrapper raises it.
    value = python.float_as_double(returned)
    python.decref(returned)
    python.gil_release(lock)
    return value
