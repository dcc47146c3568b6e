"""Arguments as the JSON that the native module takes."""

import json
import os
import re
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np

from .errors import CasterWarning, InputError

PathLike: TypeAlias = str | os.PathLike[str]
Case: TypeAlias = PathLike | Mapping[str, Any]
"""A preset's name, a file, or the keys of one."""
Cooling: TypeAlias = Iterable[float] | Mapping[str, float]
"""One setting per loop: in the case's order, or by name."""


class Model(TypedDict, total=False):
    """The command's options of the same names."""

    steel: PathLike | None
    steel_options: Mapping[str, Any]
    set: Mapping[str, Any]
    refine: float
    backend: Literal["auto", "cpu", "gpu"]
    threads: int | None


class Running(Model, total=False):
    time_limit: float | None


def encode(order: object) -> str:
    try:
        return json.dumps(order, default=_plain, allow_nan=False)
    except ValueError as error:
        raise InputError(f"an argument has a number that is not finite, or holds itself: {error}") from None


def _plain(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    # A pandas series means its labels, unless they only count.
    if hasattr(value, "items") and any(isinstance(label, str) for label, _ in value.items()):
        return dict(value.items())
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return list(value)
    raise TypeError(f"{value!r} is no number, text, list or mapping")


def model(case: Case, options: Mapping[str, Any], known: Collection[str]) -> str:
    """Takes the options that are a model's, and refuses any that are not `known`."""
    for name in options:
        if name not in known:
            raise TypeError(f"unexpected keyword argument {name!r}")
    source = (
        {"keys": {"format": 1} | _without_none(case)}
        if isinstance(case, Mapping)
        else {"name": os.fspath(case)}
    )
    given = {name: options[name] for name in Running.__annotations__ if options.get(name) is not None}
    budget = {name: given.pop(name, None) for name in ("threads", "time_limit")}
    return encode({"case": source, "budget": budget} | given)


def _without_none(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_none(entry) for key, entry in value.items() if entry is not None}
    return [_without_none(entry) for entry in value] if isinstance(value, list | tuple) else value


@contextmanager
def reworded(plain: Callable[[str], str] = str) -> Iterator[None]:
    """A dict's errors would cite a line of TOML that the user never saw."""
    try:
        yield
    except InputError as error:
        raise InputError(re.sub(r"^(case(?: with .*?)?: )line \d+[,:] ", r"\1", plain(str(error)))) from None


def warn(messages: Iterable[str], depth: int) -> None:
    """`depth` is how many calls lie between this one's caller and the user's code."""
    for message in messages:
        warnings.warn(message, CasterWarning, stacklevel=depth + 2)
