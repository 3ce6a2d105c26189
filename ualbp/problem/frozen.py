"""Copies that cannot change, so that an instance stays what its digest and its checks say it is."""

from collections.abc import Iterable, Mapping
from typing import Any, NoReturn


class FrozenDict(dict[str, Any]):
    """Unlike `MappingProxyType`, this can be pickled and written as JSON."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("this cannot be changed in place; make a changed copy, as with instance.replace")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def freeze(value: Any) -> Any:
    """A frozen copy of a mapping and of the mappings in it."""
    if not isinstance(value, Mapping):
        return value
    return FrozenDict({key: freeze(item) for key, item in value.items()})


def task_ids(ids: str | Iterable[str] | None) -> tuple[str, ...]:
    """A lone id is one task, not a task for each of its characters."""
    if ids is None:
        return ()
    return (ids,) if ids and isinstance(ids, str) else tuple(ids)
