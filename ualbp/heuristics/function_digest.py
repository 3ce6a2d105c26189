"""A digest of a user's function and of all that it uses: helpers, classes, constants and defaults.

It is the same in every process, and wherever the function stands in a file or a notebook. An installed
library counts by name and version. What the function reads from a file is not seen.

Code counts by its syntax, which is the same on every version of Python. Where the source is missing, or is
no longer that of the code that runs, the bytecode counts, and another version of Python has other bytecode.
"""

import ast
import dis
import hashlib
import linecache
import site
import sys
import sysconfig
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache
from importlib import import_module
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ualbp._compiled.fingerprint import canonical, fingerprint
from ualbp.problem.instance import Instance

_INSTALLED = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
_METHODS = (FunctionType, staticmethod, classmethod, property, cached_property)


def function_digest(function: Callable[..., Any], salt: str = "", by_source: bool = True) -> str:
    home = _package(getattr(getattr(function, "func", function), "__module__", None))
    return hashlib.sha256(ascii((salt, _Description(home, by_source).of(function))).encode()).hexdigest()[:16]


class _Description:
    """Turns a value into nested lists of text. `home`, the function's own package, is never a library."""

    def __init__(self, home: str, by_source: bool) -> None:
        self.home, self.by_source = home, by_source
        self.definitions: dict[Any, int] = {}
        self.enclosing: list[int] = []

    def of(self, value: Any, names: frozenset[str] = frozenset()) -> Any:
        """`names` are those in the code that uses the value, and so the parts of a module that matter."""
        if isinstance(value, str | bytes | int | float | complex | None) or value is ...:
            return repr(value)
        if id(value) in self.enclosing:
            return ["loop", self.enclosing.index(id(value))]
        self.enclosing.append(id(value))
        try:
            if isinstance(value, ModuleType):
                return self._module(value, names)
            return self._definition(value) if isinstance(value, FunctionType | type) else self._object(value)
        finally:
            self.enclosing.pop()

    def _module(self, module: ModuleType, names: frozenset[str]) -> Any:
        used = {name: vars(module)[name] for name in sorted(names & vars(module).keys())}
        return self._library(module.__name__) or [self.of(each, names) for each in used.values()]

    def _definition(self, value: FunctionType | type) -> Any:
        if value in self.definitions:
            return ["as before", self.definitions[value]]
        self.definitions[value] = len(self.definitions)
        if library := self._library(value.__module__):
            return [library, value.__qualname__]
        return self._class(value) if isinstance(value, type) else self._function(value)

    def _function(self, function: FunctionType) -> Any:
        codes = list(_nested(function.__code__))
        names = frozenset(name for code in codes for name in code.co_names)
        steps = [step for code in codes for step in dis.get_instructions(code)]
        # Python writes methods for a user's dataclass, and they are as version-bound as their bytecode.
        generated = _package(function.__globals__.get("__name__")) in sys.stdlib_module_names
        syntax = self._syntax(function.__code__) if self.by_source and not generated else None
        used: list[Any] = [syntax or function.__code__, function.__defaults__, function.__kwdefaults__]
        # In the order of their names, since that of the instructions changes with the version of Python.
        for name in sorted({step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}):
            used.append(function.__globals__.get(name))
        for name in sorted({step.argval for step in steps if step.opname == "IMPORT_NAME"}):
            with suppress(ImportError, ValueError):
                used.append(import_module(name))
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # It is still empty.
                used.append(cell.cell_contents)
        return [self.of(each, names) for each in used]

    def _syntax(self, code: CodeType) -> str | None:
        """A function's syntax tree as text, if its file or cell is at hand and compiles to this very code."""
        compiled, definitions = _read_source("".join(linecache.getlines(code.co_filename)))
        place = code.co_firstlineno, code.co_name
        found = definitions.get(place, [])
        there = (self.of(each) for each in compiled if (each.co_firstlineno, each.co_name) == place)
        return canonical(found[0]) if len(found) == 1 and self.of(code) in there else None

    def _class(self, kind: type) -> Any:
        """Python and pickle keep books of their own in a class, under names with a leading underscore."""
        members = {
            name: member
            for name, member in sorted(vars(kind).items())
            if isinstance(member, _METHODS) or not name.startswith(("__", "_abc_"))
        }
        return [kind.__name__, self.of(kind.__bases__), self.of(members)]

    def _object(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return [type(value).__name__, *map(self.of, value)]
        if type(value) in (set, frozenset):
            return ["set", *sorted(repr(self.of(each)) for each in value)]
        if type(value) is dict:
            return ["dict", *map(self.of, value.items())]
        return self.of(_parts(value))

    def _library(self, module: str | None) -> str | None:
        """What stands for a module that is not the user's."""
        package = _package(module)
        if package == "ualbp":
            with suppress(OSError):  # A package has no code of its own.
                return fingerprint(f"{module}")
            return None
        loaded = sys.modules.get(package)
        installed = (getattr(loaded, "__file__", None) or "").startswith(_INSTALLED)
        if package in sys.stdlib_module_names and not hasattr(loaded, "__file__"):
            installed = True
        if installed and package not in (self.home, "__main__"):
            return f"{module} {getattr(loaded, '__version__', '')}"
        return None


def _parts(value: Any) -> tuple[Any, ...]:
    """What an object is made of: for most, what pickle would keep."""
    if isinstance(value, CodeType):
        counts = value.co_argcount, value.co_kwonlyargcount
        return (
            value.co_code,
            value.co_consts,
            value.co_names,
            value.co_varnames,
            value.co_exceptiontable,
            counts,
        )
    if isinstance(value, Instance):  # What it has cached so far is no part of it.
        return value.name, value.digest
    if isinstance(value, property):
        return value.fget, value.fset
    if isinstance(value, cached_property):
        return (value.func,)
    if hasattr(value, "__wrapped__"):  # A static method, a cache or a compiled function.
        return type(value), value.__wrapped__
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:  # An open file, a lock and the like, each with an error of its own.
        return type(value), dict(value) if isinstance(value, Mapping) else None
    if isinstance(reduced, str):
        return type(value), reduced
    return tuple(list(part) if isinstance(part, Iterator) else part for part in reduced)


@lru_cache(maxsize=32)
def _read_source(source: str) -> tuple[list[CodeType], dict[tuple[int, str], list[ast.AST]]]:
    """All the code that a source compiles to, and its functions by first line and name."""
    compiled: list[CodeType] = []
    definitions: dict[tuple[int, str], list[ast.AST]] = {}
    with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
        tree = ast.parse(source)
        # A notebook compiles a cell statement by statement, which can give other bytecode.
        for body in (tree.body, *([statement] for statement in tree.body)):
            compiled += _nested(compile(ast.Module(body, []), "", "exec", dont_inherit=True))
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                first_line = (node.decorator_list[0] if node.decorator_list else node).lineno
                definitions.setdefault((first_line, node.name), []).append(node)
            elif isinstance(node, ast.Lambda):
                definitions.setdefault((node.lineno, "<lambda>"), []).append(node)
    return compiled, definitions


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _package(module: str | None) -> str:
    return (module or "").partition(".")[0]
