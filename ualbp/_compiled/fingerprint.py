"""A digest of a module's code and of all the code of ours that it imports.

It names the cache of compiled kernels and is part of each stored run's key, so that neither outlives
an edit in any file. Comments, docstrings and layout do not count.
"""

import ast
import hashlib
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_DISPLAY_ONLY = ("ualbp.plots", "ualbp.formats")

# The code that runs is the code as it was imported, whatever has happened to the file since.
_sources: dict[str, bytes] = {}


def remember(module: str) -> None:
    """Take the module's file as it is now to be the code that runs. Call it while the module loads."""
    _sources[module] = _path(module).read_bytes()


def fingerprint(module: str) -> str:
    """The digest of one of our modules, such as `ualbp.heuristics.great_deluge`, with its imports."""
    digests: dict[str, str] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name in digests:
            continue
        if name not in _sources:
            remember(name)
        digests[name], imports = _analyse(_sources[name])
        pending += imports
    return hashlib.sha256(repr(sorted(digests.items())).encode()).hexdigest()[:16]


def canonical(node: object) -> str:
    """A syntax tree as text that is the same on every version of Python, as `ast.unparse` and `dump` are not.

    New versions add fields that are empty for older syntax, and 3.12 pads f-strings with empty text.
    """
    if isinstance(node, list):
        return f"[{','.join(map(canonical, node))}]"
    if isinstance(node, ast.Constant) or not isinstance(node, ast.AST):
        return ascii(getattr(node, "value", node))
    fields = {name: canonical(value) for name, value in ast.iter_fields(node) if value not in (None, [])}
    if isinstance(node, ast.JoinedStr):
        fields = {"values": canonical([part for part in node.values if canonical(part) != "''"])}
    return f"{type(node).__name__}({','.join(f'{name}={text}' for name, text in sorted(fields.items()))})"


def _path(module: str) -> Path:
    return _ROOT.joinpath(*module.split(".")).with_suffix(".py")


@cache
def _analyse(source: bytes) -> tuple[str, list[str]]:
    """The digest of one file, and the modules of ours that it imports."""
    tree = ast.parse(source)
    names: list[str] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            node.body = node.body[1:]
    ours = [name for name in names if name.startswith("ualbp.") and not name.startswith(_DISPLAY_ONLY)]
    digest = hashlib.sha256(canonical(tree).encode()).hexdigest()
    return digest, [name for name in ours if _path(name).is_file()]
