"""Parameters that arrive as text: from a command line, from papermill or from a field of the explorer."""

import ast
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ualbp.errors import InputError

_WORDS = {"true": True, "false": False, "none": None, "null": None}
_BRACKETS = ("[]", "()", "{}")


def parsed(text: str) -> Any:
    """The number, truth value, None, list or dict that the text spells, or else the text itself.

    Both Python's spelling and JSON's are understood. A tuple or a set becomes a list, since papermill would
    hand a tuple to a notebook as text.
    """
    text = text.strip()
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    try:
        return _value(ast.parse(text, mode="eval").body)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return text


def _value(node: ast.expr | None) -> Any:
    if isinstance(node, ast.List | ast.Tuple | ast.Set):
        return [_value(each) for each in node.elts]
    if isinstance(node, ast.Dict):
        return dict(zip(map(_value, node.keys), map(_value, node.values), strict=True))
    if isinstance(node, ast.Name) and node.id.lower() in _WORDS:
        return _WORDS[node.id.lower()]
    if node is None or not isinstance(value := ast.literal_eval(node), int | float | str | None):
        raise ValueError("no parameter has such a value")
    return value


def assignment(text: str) -> tuple[str, Any]:
    """The name and the `parsed` value in NAME=VALUE."""
    name, equals, value = text.partition("=")
    if not equals or not name:
        raise InputError(f"a parameter is written NAME=VALUE, not {text!r}")
    return name, parsed(value)


def flag(name: str, value: Any) -> bool:
    """A truth value. Text is refused, since a notebook would take even "false" to be true."""
    if isinstance(value, str):
        raise InputError(f"{name} must be True or False, with a capital, not the text {value!r}")
    return bool(value)


def listed(value: Any) -> list[Any] | None:
    """A list from a collection, a single item, or text such as "[5, 6]" or "gd,vns". None stays None."""
    if isinstance(value, str):
        value = parsed(value)
        if isinstance(value, str):  # Names without quotes.
            bare = value[1:-1] if value[:1] + value[-1:] in _BRACKETS else value
            items = bare.split() if re.fullmatch(r"[\d\s]+", bare) else bare.split(",")
            return [parsed(item) for item in items if item.strip()]
    if value is None:
        return None
    return list(value) if isinstance(value, Iterable) else [value]
