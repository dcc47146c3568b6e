"""What every result has besides its keys: text, files, pictures and perhaps a field."""

import base64
import html
import json
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ._native import Outcome
from ._record import Array, Record


@dataclass(frozen=True, eq=False)
class Field:
    """The temperatures in a quarter of the section, along the strand. NaN is where there is no steel."""

    position_m: Array
    """From the meniscus."""
    inset_m: Array
    """From the narrow face to the middle of the wide face. A slab or a round has one."""
    depth_m: Array
    """From the wide face to the centre."""
    shell_mm: Array
    temperature_c: Array
    """By position, inset and depth."""
    outer: "Field | None" = None
    """If the two sides of the bow differ, this field is the inner side's, and here is the outer's."""

    @property
    def mid_face_c(self) -> Array:
        """By position and depth, below the middle of the wide face."""
        return self.temperature_c[:, -1, :]

    @property
    def surface_c(self) -> Array:
        return self.mid_face_c[:, 0]

    @property
    def centre_c(self) -> Array:
        return self.mid_face_c[:, -1]


@dataclass(frozen=True, repr=False)
class Picture:
    """It shows itself in a notebook."""

    title: str
    png: bytes

    def __repr__(self) -> str:
        return f"Picture({self.title!r})"

    def _repr_png_(self) -> bytes:
        return self.png

    def _repr_html_(self) -> str:
        data = base64.b64encode(self.png).decode()
        return f'<img alt="{html.escape(self.title)}" width="800" src="data:image/png;base64,{data}">'


class _File(NamedTuple):
    name: str
    contents: bytes
    title: str | None


class Report(Record):
    """A job's result. Printed, it is the command's text; in a notebook it shows its pictures too."""

    format: int
    version: str

    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._json, self._text = outcome, outcome.json, outcome.text
        super().__init__(self.json)

    @cached_property
    def json(self) -> dict[str, Any]:
        """What `--json` prints, as plain lists and dicts."""
        keys: dict[str, Any] = json.loads(self._json)
        return keys

    @cached_property
    def _drawn(self) -> list[_File]:
        return [*map(_File._make, self._outcome.files()), _File("result.json", self._json.encode(), None)]

    @property
    def files(self) -> dict[str, bytes]:
        """What the command would write, by name."""
        return {file.name: file.contents for file in self._drawn}

    @property
    def pictures(self) -> dict[str, Picture]:
        """By the file's name, without `.png`."""
        return {
            Path(file.name).stem: Picture(file.title, file.contents) for file in self._drawn if file.title
        }

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Writes the files. If one is there already, none is written without `overwrite`."""
        paths = {Path(folder, name): contents for name, contents in self.files.items()}
        for path in paths:
            if not overwrite and os.path.lexists(path):
                raise FileExistsError(f"{path} is already there; save elsewhere, or with overwrite=True")
        Path(folder).mkdir(parents=True, exist_ok=True)
        for path, contents in paths.items():
            path.write_bytes(contents)

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        images = "".join(picture._repr_html_() for picture in self.pictures.values())
        return f"<pre>{html.escape(self._text)}</pre>{images}"

    def __getstate__(self) -> dict[str, Any]:
        """A pickle cannot hold the job, so it holds all that could still be made from it."""
        return {key: value for key, value in vars(self).items() if key != "_outcome"} | {
            "_drawn": self._drawn
        }


def _field(inner: dict[str, bytes], outer: dict[str, bytes] | None = None) -> Field:
    arrays = {name: np.frombuffer(raw).copy() for name, raw in inner.items()}
    shape = [len(arrays[name]) for name in ("position_m", "inset_m", "depth_m")]
    arrays["temperature_c"] = arrays["temperature_c"].reshape(shape)
    return Field(**arrays, outer=_field(outer) if outer else None)


class WithField(Report):
    @cached_property
    def field(self) -> Field:
        """Of steady casting, or at a log's last row."""
        return _field(*self._outcome.field())

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"field": self.field}
