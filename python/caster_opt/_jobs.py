"""The jobs, each named after its command and taking that command's options."""

import json
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

from . import _native, results
from ._logs import Log, Reading, opened
from ._orders import Case, Cooling, PathLike, Running, encode, model, reworded, warn

if TYPE_CHECKING:
    from typing_extensions import Unpack


def optimize(
    case: Case = "brno",
    *,
    nominal: bool = False,
    confidence: float | None = None,
    days: int | None = None,
    seed: int = 1,
    price_of_safety: bool = True,
    rho: float | None = None,
    **options: "Unpack[Running]",
) -> results.Answer:
    """Finds the fastest plan that survives the case's failures, and the response to each.

    Unless `status` is "optimal", check `verified` before using `plan`. With a `confidence`, the
    `price_of_safety` takes several more searches.
    """
    sampling = {"confidence": confidence, "days": days, "seed": seed}
    job = {"nominal": nominal, "days": sampling, "rho": rho, "price_of_safety": price_of_safety}
    return results.Answer(_run(case, options, {"optimize": job}))


def check(
    case: Case = "brno",
    *,
    speed: float | None = None,
    cooling: Cooling | None = None,
    nominal: bool = False,
    confidence: float | None = None,
    days: int | None = None,
    seed: int = 1,
    **options: "Unpack[Running]",
) -> results.Check:
    """Says whether a practice holds, and survives each failure. `speed` is in m/min.

    The case's practice stands in for the speed, and for each loop that `cooling` leaves out.
    """
    sampling = {"confidence": confidence, "days": days, "seed": seed}
    job = {"nominal": nominal, "days": sampling, "practice": {"speed": speed, "cooling": cooling}}
    return results.Check(_run(case, options, {"check": job}))


def simulate(
    case: Case = "brno",
    *,
    speed: float | None = None,
    cooling: Cooling | None = None,
    scenario: str | None = None,
    rolls: bool = False,
    **options: "Unpack[Running]",
) -> results.Simulation:
    """Casts steadily at `speed` in m/min with one setting per loop, under a `scenario` if named.

    The case's practice stands in for the speed, and for each loop that `cooling` leaves out.
    With `rolls`, each roll and nozzle is resolved too.
    """
    job = {"setting": {"speed": speed, "cooling": cooling}, "scenario": scenario, "rolls": rolls}
    return results.Simulation(_run(case, options, {"simulate": job}))


def spray_table(
    case: Case = "brno", *, speeds: Iterable[float] = (), nominal: bool = False, **options: "Unpack[Running]"
) -> results.SprayTable:
    """Finds curves to load, and the cooling for each speed: by default round steps up to the fastest."""
    return results.SprayTable(_run(case, options, {"spray_table": {"nominal": nominal, "speeds": speeds}}))


def replay(
    case: Case, log: Log, *, water_from_practice: bool = False, **options: "Unpack[Reading]"
) -> results.Replay:
    """Simulates the casting that a log records. With `water_from_practice` it needs only the speeds."""
    with opened(log, options) as source:
        job = {"log": source, "water_from_practice": water_from_practice}
        return results.Replay(_run(case, options, {"replay": job}, source))


def calibrate(case: Case, log: Log, **options: "Unpack[Reading]") -> results.Calibration:
    """Fits each loop's efficiency to a log's pyrometers."""
    with opened(log, options) as source:
        return results.Calibration(_run(case, options, {"calibrate": source}, source))


def transition(
    case: Case,
    speeds: Log,
    *,
    cooling: Cooling | None = None,
    usual_speed: float | None = None,
    **options: "Unpack[Reading]",
) -> results.Transition:
    """Schedules the water for a history of `time_s` and `speed_m_per_min`."""
    usual = {"usual_speed": usual_speed, "cooling": cooling}
    with opened(speeds, options) as source:
        return results.Transition(
            _run(case, options, {"transition": {"log": source, "usual": usual}}, source)
        )


def _run(
    case: Case, options: Mapping[str, Any], job: object, log: Mapping[str, Any] | None = None
) -> _native.Outcome:
    def plain(message: str) -> str:
        return message.replace(str(log["path"]), log["alias"]) if log and "alias" in log else message

    with reworded(plain):
        outcome = _native.run(
            model(case, options, (Reading if log else Running).__annotations__), encode(job)
        )
    warn(map(plain, outcome.warnings), depth=2)
    return outcome


def steel(name: PathLike, **options: str | float) -> results.Steel:
    """Reads a grade, a composition such as "C=0.1,Mn=0.4", or a file.

    `options` are those of a case's `steel_options`.
    """
    outcome = _native.steel(os.fspath(name), encode(options))
    warn(outcome.warnings, depth=1)
    return results.Steel(outcome)


def solve(
    *paths: PathLike,
    method: Literal["hedging", "extensive"] | None = None,
    gap: float | None = None,
    max_iterations: int | None = None,
    maximize: bool = False,
    probabilities: Literal["rescale", "as-written"] | None = None,
    compare: bool = False,
    sample: int | None = None,
    replications: int | None = None,
    seed: int = 0,
    worst_case: bool = False,
    cvar: float | None = None,
    mean_sd: float | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
) -> results.Solution:
    """Solves the stochastic programme in a folder of SMPS files, or in up to three named ones."""
    order = dict(locals()) | {"budget": {"threads": threads, "time_limit": time_limit}}
    if not 1 <= len(paths) <= 3:
        raise TypeError("solve takes a folder, or one to three files")
    outcome = _native.solve(encode(order))
    warn(outcome.warnings, depth=1)
    return results.Solution(outcome)


def preset(name: str) -> dict[str, Any]:
    """A built-in case as a dict to edit: "brno", "slab", "billet", "round", "wide-slab" or "bow-slab"."""
    keys: dict[str, Any] = json.loads(_native.parse_toml(_native.preset(name)))
    return keys


def grades() -> list[str]:
    """The names of the built-in steels."""
    return _native.grades()
