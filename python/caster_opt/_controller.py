"""Live advice on the water."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._orders import Case, Cooling, Model, encode, model, reworded, warn
from .results import Advice

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Controller:
    """Follows a strand through live data, as `caster-opt control` does. It is not a safety system.

    It goes on from a `state` that one with the same case gave: that text, or a `Path` to it.
    A `line_limit` of None is no limit.
    With `watch`, the plant sets its own flows, and no loop is called failed.
    """

    def __init__(
        self,
        case: Case,
        *,
        cooling: Cooling | None = None,
        usual_speed: float | None = None,
        trim: bool = False,
        watch: bool = False,
        line_limit: float | None = 3.0,
        state: str | Path | None = None,
        **options: "Unpack[Model]",
    ) -> None:
        usual = {"usual_speed": usual_speed, "cooling": cooling}
        state = state.read_text(encoding="utf-8") if isinstance(state, Path) else state
        control = {"usual": usual, "trim": trim, "watch": watch, "line_limit": line_limit, "state": state}
        with reworded():
            self._native = _native.Controller(model(case, options, Model.__annotations__), encode(control))
        warn(self._native.warnings, depth=1)

    @property
    def loops(self) -> list[str]:
        """Their names, in the order of an advice's `cooling`."""
        return self._native.loops

    def answer(self, line: Mapping[str, Any] | str = "", /, **keys: Any) -> Advice:
        """Answers `time_s`, `speed_m_per_min` and what else was measured, as a mapping, keywords or JSON.

        A bad line raises nothing: its answer has the status "bad_line" and the last safe settings.
        """
        if isinstance(line, str) and line and keys:
            raise TypeError("give a line of JSON or keywords, not both")
        if keys or not isinstance(line, str):
            keys = ({} if isinstance(line, str) else dict(line)) | keys
            line = json.dumps({str(key): _measured(value) for key, value in keys.items()}, default=str)
        return Advice(json.loads(self._native.answer(line)))

    def state(self) -> str:
        """All that it knows, as the text of the command's `--state` file."""
        return self._native.state()


def _measured(value: object) -> object:
    """What is not finite is a gap, as null is."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
