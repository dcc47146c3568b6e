"""JSON as objects with attributes, converted as their annotations say."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeAlias, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
"""A series, with NaN for the JSON's nulls."""

T = TypeVar("T")


class Named(dict[str, T]):
    """Values by the user's own names, which are attributes too."""

    def __getattr__(self, name: str) -> T:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


class Record(Mapping[str, Any]):
    """One JSON object. A key that it leaves out is None. As a mapping, it is a row for pandas."""

    # Series cannot be compared as a mapping's values are.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __init__(self, keys: Mapping[str, Any]) -> None:
        kinds = _kinds(type(self))
        vars(self).update(dict.fromkeys(kinds))
        vars(self).update({key: _convert(value, kinds.get(key)) for key, value in keys.items()})

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def __iter__(self) -> Iterator[str]:
        return iter(_kinds(type(self)))

    def __len__(self) -> int:
        return len(_kinds(type(self)))

    def __repr__(self) -> str:
        shown = (f"{key}={value!r}" for key, value in vars(self).items() if value is not None)
        return f"{type(self).__name__}({', '.join(shown)})"


_kinds: Callable[[type], dict[str, Any]] = cache(get_type_hints)


def _convert(value: Any, kind: Any) -> Any:
    if get_origin(kind) in (Union, UnionType):
        kind = next(member for member in get_args(kind) if member is not NoneType)
    inner = get_args(kind)[-1] if get_args(kind) else None
    if isinstance(value, list):
        return np.array(value, dtype=float) if kind == Array else [_convert(entry, inner) for entry in value]
    if not isinstance(value, dict):
        return value
    if inner is None and isinstance(kind, type) and issubclass(kind, Record):
        return kind(value)
    return Named({key: _convert(entry, inner) for key, entry in value.items()})
