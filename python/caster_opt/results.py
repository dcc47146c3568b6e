"""The results' types. Each attribute is a key of the command's JSON, which the manual explains."""

import json
from typing import Any, Literal, TypeAlias

import numpy as np

from . import _native
from ._record import Array, Named, Record
from ._report import Field as Field
from ._report import Picture as Picture
from ._report import Report, WithField

Status: TypeAlias = Literal["optimal", "infeasible", "not_converged"]
Verdict: TypeAlias = Literal["no_action", "respond", "downgrade", "stop", "no_safe_response", "unknown"]
BowSide: TypeAlias = Literal["inner", "outer"]
LimitKind: TypeAlias = Literal["safety", "quality"]


class Setting(Record):
    speed_m_per_min: float
    cooling: list[float]


class Upset(Record):
    lowest: float | None
    highest: float | None
    worst: float | None
    time_s: float
    margin: float | None
    holds: bool


class AbsoluteSpread(Record):
    sd: float
    breach_share: float


class Limit(Record):
    name: str
    kind: LimitKind
    min: float | None
    max: float | None
    min_stated: str | None
    max_stated: str | None
    value: float | None
    holds: bool
    unit: str
    margin: float | None
    off_target: float | None
    at_m: float | None
    bow_side: BowSide | None
    error_estimate: float | None
    breach_share: float | None
    absolute: AbsoluteSpread | None
    upset: Upset | None


class Sensor(Record):
    name: str
    value: float


class _Holding(Record):
    holding_share: float | None
    holding_interval: list[float] | None
    holding_is_relative: bool | None


class _Pools(Record):
    liquid_length_m: float | None
    length_at_solid_0_3_m: float | None
    length_at_solid_0_7_m: float | None
    metallurgical_length_m: float | None
    soft_reduction_segments: list[str]
    water_l_m2s: list[float | None]


class _Verified(Setting, _Holding):
    total_water_l_min: float | None
    specific_water_l_per_kg: float | None
    limits: list[Limit]


class Plan(_Verified, _Pools):
    pass


class FirstBreach(Record):
    limit: str
    time_s: float


class Unanswered(Record):
    outside_window: FirstBreach | None
    beyond_tolerance: FirstBreach | None
    safety: FirstBreach | None
    quality: FirstBreach | None
    safety_window: FirstBreach | None
    quality_window: FirstBreach | None


class Recovery(Record):
    wait_s: float
    ramp_m_per_min2: float
    breaks: list[str]
    is_safe: bool


class Response(_Verified):
    scenario: str
    probability: float
    verdict: Verdict
    moved: list[str]
    changes: Named[float] | None
    downgrades: list[str] | None
    downgraded_m: float | None
    downgraded_m_per_min: float | None
    recovery: Recovery | None
    safety_share: float | None
    unanswered: Unanswered | None


class _Bound(Record):
    side: Literal["min", "max"]
    when: Literal["normal", "upset", "settled"]
    scenario: str | None
    unit: str


class Miss(_Bound):
    limit: str
    kind: LimitKind
    by: float | None


class Today(_Verified):
    tonnes_per_hour: float | None
    misses: list[Miss]


class Practice(Record):
    speed_m_per_min: float
    speeds_m_per_min: Array
    cooling: Named[Array]


class Setback(Record):
    speed_m_per_min: float
    limit: str
    kind: LimitKind
    value: float | None
    today: float | None
    unit: str


class Bottleneck(_Bound):
    name: str
    kind: LimitKind | None
    is_control: bool
    gain_m_per_min: float


class UnhedgedPlan(Setting):
    verdict: Verdict
    expected_speed_m_per_min: float | None
    misses: list[Miss]


class Cause(Record):
    limit: str
    spread: Literal["pour_temperature", "mould_heat", "efficiency"]
    loop: str | None
    share: float


class SafeSpeed(Record):
    confidence: float
    speed_m_per_min: float | None


class Effort(Record):
    linearisations: int
    hedging_iterations: int
    cell_updates: int


class _Run(Report):
    backend: Literal["cpu", "gpu"]
    device: str
    gpu_share: float
    ranks: int
    refinement: float
    time_taken_s: float
    note: str | None
    inputs: Named[Any]


class _Planned(_Run, WithField, _Holding):
    plan: Plan
    responses: list[Response]
    misses: list[Miss]
    warnings: list[str]
    days: int | None
    seed: int | None
    clipped_days: int | None
    causes: list[Cause] | None


class Answer(_Planned):
    status: Status
    verified: bool
    expected_speed_m_per_min: float | None
    wait_and_see_m_per_min: float | None
    evpi_m_per_min: float | None
    vss_m_per_min: float | None
    expected_value_plan: UnhedgedPlan | None
    nominal_plan: UnhedgedPlan | None
    conflicts: list[str]
    bottlenecks: list[Bottleneck]
    confidence: float | None
    speed_on_limits_m_per_min: float | None
    price_of_safety: list[SafeSpeed] | None
    effort: Effort
    tonnes_per_hour: float | None
    today: Today | None
    practice: Practice | None
    factors: Named[float] | None
    setbacks: list[Setback] | None
    unsafe_speeds_m_per_min: list[float] | None
    rho: float | None


class Optimum(Setting, _Holding):
    status: Status
    tonnes_per_hour: float | None
    confidence: float | None


class Check(_Planned):
    holds: bool
    verdict: Verdict
    tonnes_per_hour: float | None
    optimum: Optimum | None


class ZoneDips(Record):
    name: str
    bow_side: BowSide | None
    lowest_c: float
    dip_k: float
    swing_below_k: float


class Rolls(Record):
    metallurgical_length_m: float | None
    zones: list[ZoneDips]


class Simulation(_Run, WithField, Setting, _Pools):
    specific_water_l_per_kg: float | None
    rolls: Rolls | None
    limits: list[Limit]
    sensors: list[Sensor]
    warnings: list[str]
    scenario: str | None
    scheme: str
    grid: None


class SprayRow(Record):
    speed_m_per_min: float
    status: Literal["safe", "safe_if_hedged", "unsafe", "cannot_cast", "not_converged"]
    cooling: list[float] | None
    hedged_cooling: list[float] | None
    nearest_cooling: list[float] | None
    misses: list[Miss]


class CheckedSpeed(Record):
    speed_m_per_min: float
    is_row: bool
    misses: list[Miss]
    unanswered: list[Miss]
    unanswered_once_loaded: list[Miss]


class SprayTable(_Run):
    practice: Practice | None
    checked_speeds: list[CheckedSpeed]
    zones: list[str]
    rows: list[SprayRow]
    warnings: list[str]


class Breach(Record):
    limit: str
    kind: LimitKind
    from_m: float
    to_m: float
    first_s: float
    last_s: float
    worst: float | None
    within_upset_tolerance: bool


class Replay(_Run, WithField):
    time_s: Array
    readings: Named[Array]
    pool_length_m: Array
    length_at_solid_0_3_m: Array
    length_at_solid_0_7_m: Array
    metallurgical_length_m: float | None
    limits: list[Limit]
    breaches: list[Breach]
    starts_empty: bool
    water_from_practice: bool
    warnings: list[str]


class SensorFit(Record):
    name: str
    measurements: int
    outliers: int
    rms_before_k: float
    rms_k: float
    offset_k: float
    offset_sd_k: float


class Calibration(_Run):
    converged: bool
    efficiency: Named[float]
    uncertainty: Named[float]
    undetermined: list[str]
    mould_heat_factor: float | None
    mould_heat_uncertainty: float | None
    rms_before_k: float
    rms_k: float
    sensors: list[SensorFit]
    warnings: list[str]
    calibrated_case: str

    @property
    def case(self) -> dict[str, Any]:
        """The fitted case, for other jobs. If the fit was given a `steel`, they need it too."""
        keys: dict[str, Any] = json.loads(_native.parse_toml(self.files[self.calibrated_case].decode()))
        if keys.get("steel") == "calibrated-steel.toml" and keys["steel"] in self.files:
            del keys["steel"]
        return keys


class Schedule(Record):
    cooling: Named[Array]
    rms_k: float
    worst_k: float
    breaches: list[Breach]
    inspect_m: float
    outside_window: list[Breach]
    limits: list[Limit]


class Baselines(Record):
    spray_table: Schedule
    effective_speed: Schedule
    practice: Schedule | None


class TradeOff(Record):
    limit: str
    saved: list[str]


class Transition(_Run, Schedule):
    time_s: Array
    speed_m_per_min: Array
    usual: Setting
    baselines: Baselines
    trade_offs: list[TradeOff]
    warnings: list[str]


class Advice(Record):
    time_s: float | None
    status: Literal["ok", "fallback", "bad_line"]
    severity: Literal["ok", "quality", "danger", "unknown"]
    action: Literal["none", "slow", "stop"]
    slow_to_m_per_min: float | None
    message: str
    cooling: list[float]
    speed_limit_m_per_min: float | None
    readings: Named[float | None]
    pool_length_m: float | None
    failed: list[str]
    efficiency: Named[float]


class SteelPoint(Record):
    temperature_c: float
    enthalpy_j_m3: float
    conductivity_w_mk: float


class Steel(Report):
    name: str
    source: str
    solidus_c: float
    liquidus_c: float
    liquid_conductivity_factor: float
    points: list[SteelPoint]
    solid_fraction: Array
    freezing_enthalpy_j_m3: float
    ae3_c: float | None
    ferrite_potential: float | None
    peritectic: bool | None
    warnings: list[str]

    def series(self, key: Literal["temperature_c", "enthalpy_j_m3", "conductivity_w_mk"]) -> Array:
        """One key of all the points."""
        return np.array([point[key] for point in self.points], dtype=float)


class Solution(Report):
    status: str
    objective: float | None
    bound: float | None
    gap: float | None
    iterations: int
    method: str
    sense: str
    criterion: str
    stages: int
    scenarios: int
    first_stage: Named[float]
    wait_and_see: float | None
    expected_value: float | None
    eev: float | None
    evpi: float | None
    vss: float | None
    seed: int | None
    out_of_sample: float | None
    confidence_interval: list[float | None] | None
    interval_status: str | None
