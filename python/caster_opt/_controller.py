"""Live advice on the water."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._orders import Case, Model, encode, model, warn
from .results import Advice

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Controller:
    """Follows a strand through live data, as `caster-opt control` does. It is not a safety system.

    It goes on from a `state` that one with the same case gave. A `line_limit` of None is no limit.
    """

    def __init__(
        self,
        case: Case,
        *,
        cooling: Iterable[float] | None = None,
        usual_speed: float | None = None,
        trim: bool = False,
        line_limit: float | None = 3.0,
        state: str | None = None,
        **options: "Unpack[Model]",
    ) -> None:
        usual = {"speed_m_per_min": usual_speed, "cooling": cooling}
        control = {"usual": usual, "trim": trim, "line_limit": line_limit, "state": state}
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
        if keys or not isinstance(line, str):
            keys = dict(json.loads(line or "{}") if isinstance(line, str) else line) | keys
            line = json.dumps({str(key): _measured(value) for key, value in keys.items()}, default=str)
        return Advice(json.loads(self._native.answer(line)))

    def state(self) -> str:
        """All that it knows, as the text of the command's `--state` file."""
        return self._native.state()


def _measured(value: object) -> object:
    """NaN is a gap, as null is."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and math.isnan(value) else value
