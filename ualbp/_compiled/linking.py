"""How one compiled function reaches another, without compiling it twice.

Left alone, Numba optimises each function and makes machine code for it, then copies it into every caller
and does both again. Here an inner function waits for its kernel, and a shared one is called by address.
"""

import hashlib
from collections.abc import Callable
from importlib import import_module
from types import SimpleNamespace
from typing import Any

import llvmlite.binding
from numba import types
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult, Flags
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

# A call of a shared function: its module, its name and the types of its arguments.
Call = tuple[str, str, tuple[Any, ...]]

_calls: dict[str, Call] = {}  # By symbol.
_inner_results: dict[tuple[Any, ...], Any] = {}  # By function, types and flags.


def require_known_internals() -> None:
    """Raise `AttributeError` if a private part of Numba that this module or the cache uses has changed."""
    library: Any = JITCodeLibrary
    # Each method, its number of arguments, and the names that it must still use.
    expected = [
        (library.finalize, 1, {"_optimize_final_module", "_finalize_final_module"}),
        (library._optimize_final_module, 1, {"_final_module"}),
        (library._finalize_final_module, 1, {"_finalized"}),
        (Compiler.compile_extra, 2, {"state"}),
        (Compiler.__init__, None, {"args", "flags"}),
        (Flags.summary, 1, set()),
        (CompileResult._reduce, 1, set()),
        (CompileResult._rebuild, None, {"set_env"}),
    ]
    for method, arguments, names in expected:
        code = method.__code__
        if arguments not in (None, code.co_argcount) or not names <= set(code.co_names):
            raise AttributeError(f"{method.__qualname__} has changed")


class _InnerLibrary(JITCodeLibrary):
    """Code that only goes into its callers."""

    @property
    def codegen(self) -> Any:
        # Numba asks for it only to tie machine code to Python objects, and there is no machine code.
        return SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class InnerCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        """Numba asks again for each kind of caller, though the same types and flags give the same code."""
        key = function, self.state.args, self.state.flags.summary()
        if key not in _inner_results:
            self.state.library = _InnerLibrary(self.state.targetctx.codegen(), function.__qualname__)
            _inner_results[key] = super().compile_extra(function)
        return _inner_results[key]._replace(metadata={})  # Each asker notes its timings there.


def call_by_address(function: Callable[..., Any]) -> None:
    """Make compiled calls of this function go to the machine code of `function.compiled`."""
    place = function.__module__, function.__name__

    class Typing(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, arguments: Any, _: Any) -> Any:
            return link(*place, tuple(map(_widened, arguments)))[1]

    infer_global(function, types.Function(Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, code: Any, signature: Any, values: Any) -> Any:
        symbol, kinds = link(*place, signature.args)[0], (signature.return_type, signature.args)
        callee = cgutils.get_or_insert_function(
            code.module, context.call_conv.get_function_type(*kinds), symbol
        )
        status, result = context.call_conv.call_function(code, callee, *kinds, values)
        with cgutils.if_unlikely(code, status.is_error):
            context.call_conv.return_status_propagate(code, status)
        return result


def link(module: str, name: str, arguments: tuple[Any, ...]) -> tuple[str, Any]:
    """Load or compile a shared function, and give its address a symbol. Returns that and its signature."""
    dispatcher = dispatcher_of(getattr(import_module(module), name))
    dispatcher.compile(arguments)
    compiled = dispatcher.overloads[arguments]
    identity = repr((module, arguments, dispatcher._cache.folder.name))
    symbol = f"ualbp_{name}_{hashlib.sha256(identity.encode()).hexdigest()[:16]}"
    llvmlite.binding.add_symbol(
        symbol, compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    )
    _calls[symbol] = module, name, arguments
    return symbol, compiled.signature


def dispatcher_of(function: Any) -> Any:
    """Numba's object for a kernel or a shared function."""
    return getattr(function, "compiled", function)


def shared_calls(library: Any) -> list[Call]:
    """What must be linked before this machine code can load."""
    return [_calls[each.name] for each in library._final_module.functions if each.name in _calls]


def _widened(kind: Any) -> Any:
    """One type for all whole numbers, so that callers share one copy."""
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)
