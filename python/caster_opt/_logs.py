"""A log in memory goes through a file, so that the one reader judges its units, clock and gaps."""

import csv
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from ._orders import PathLike, Running
from .errors import InputError


class Columns(Protocol):
    """A dict of lists or arrays, or a pandas frame."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


Log: TypeAlias = PathLike | Columns


class Reading(Running, total=False):
    """`columns` and `units` are by our name for the column."""

    columns: Mapping[str, str]
    units: Mapping[str, str]
    date_order: Literal["dmy", "mdy", "ymd"] | None
    decimal: Literal["point", "comma"] | None
    sheet: str | None


class _Column(NamedTuple):
    name: str
    cells: list[Any]


@contextmanager
def opened(log: Log, options: Reading) -> Iterator[dict[str, Any]]:
    """Gives the log's part of an order."""
    units = dict(options.get("units", {}))
    how: dict[str, Any] = {name: options.get(name) for name in ("date_order", "decimal", "sheet")}
    how["columns"] = [*options.get("columns", {}).items()]
    if isinstance(log, str | os.PathLike):
        yield {"path": log, "options": how | {"units": [*units.items()]}}
        return
    columns = _columns(log)
    # Durations are the clock, and in seconds, whatever their heading says.
    spans = [column.name for column in columns if any(isinstance(cell, timedelta) for cell in column.cells)]
    clock = options.get("columns", {}).get("time_s")
    if clock is None and len(spans) == 1 and all(column.name != "time_s" for column in columns):
        clock = spans[0]
        how["columns"].append(("time_s", clock))
    if (clock or "time_s") in spans:
        units["time_s"] = "s"
    elif len(spans) > 1 and clock is None:
        raise InputError(f'log: say which of {spans} is the time, with columns={{"time_s": …}}')
    how |= {"units": [*units.items()], "decimal": how["decimal"] or "point"}
    with tempfile.TemporaryDirectory(prefix="caster-opt-") as folder:
        path = Path(folder, "log.csv")
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(name for name, _ in columns)
            writer.writerows(zip(*(map(_text, cells) for _, cells in columns), strict=True))
        yield {"path": path, "options": how, "alias": "log"}


def _columns(log: Columns) -> list[_Column]:
    if not hasattr(log, "items"):
        raise TypeError(f"a log is a path or a mapping of columns, not a {type(log).__name__}")
    indexes = [series.index for _, series in log.items() if hasattr(getattr(series, "index", None), "equals")]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise InputError("log: the series have different indexes; join them in a frame first")
    columns = [*_index(log), *(_column(name, values) for name, values in log.items())]
    if len({len(column.cells) for column in columns}) > 1:
        lengths = ", ".join(f'"{name}" has {len(cells)}' for name, cells in columns)
        raise InputError(f"log: the columns must be equally long, but {lengths}")
    return columns


def _index(log: Any) -> list[_Column]:
    """A frame's index is a column if it has a name of its own, or times."""
    index = getattr(log, "index", None)
    kind = getattr(getattr(index, "dtype", None), "kind", "")
    name = getattr(index, "name", None) or {"M": "timestamp", "m": "time_s"}.get(kind)
    return [_column(name, index)] if name and name not in log else []


def _column(name: object, values: Any) -> _Column:
    array = np.asanyarray(values)
    if array.ndim != 1:
        raise InputError(f'log: column "{name}" must be a list, with one value for each row')
    if array.dtype.kind == "M":
        array = array.astype("datetime64[us]")
    if array.dtype.kind == "m":
        array = array.astype("timedelta64[us]")
    return _Column(str(name), array.tolist())


def _text(cell: object) -> str:
    text = str(cell.total_seconds() if isinstance(cell, timedelta) else cell)
    return "" if text in ("None", "nan", "NaT", "<NA>") else text
