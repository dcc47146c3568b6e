//! The jobs, and the types that they take and give.

pub mod benchmark;
mod calibrate;
pub(crate) mod cautions;
mod check;
mod control;
mod crew;
mod days;
mod field;
mod fixed_grid;
mod holding;
mod load;
mod log;
mod meters;
mod on_curves;
mod optimize;
mod plan;
mod reading;
mod recovery;
mod replay;
mod response_days;
mod roll_profile;
mod simulate;
mod spray_curves;
mod spray_table;
mod survival;
#[cfg(test)]
mod tests;
mod transition;
mod upset;
mod usual;

pub use calibrate::{Calibration, SensorFit, ZoneFit, calibrate};
pub use check::{Check, Optimum, check};
pub use control::{Advice, AdviceStatus, ControlOptions, Controller, Severity, SpeedAction};
pub use field::Field;
pub use fixed_grid::{Grid, simulate_fixed_grid};
pub use holding::{Cause, Holding, OrdinaryDays, Varying};
pub use log::PlantLog;
pub use optimize::{
    Alternative, Answer, Confidence, Effort, SafeSpeed, Status, Uncertainty, optimize,
};
pub(crate) use optimize::{PracticeChange, Proposal, Setback};
pub use plan::{Downgrade, Plan, Response};
pub use reading::{AbsoluteSpread, LimitReading, UpsetReading};
pub use recovery::Recovery;
pub use replay::{Replay, final_field, final_state, replay, replay_from};
pub(crate) use roll_profile::{BELOW_SURFACE_MM, RollProfile, SideProfile, roll_profile};
pub use simulate::{SensorReading, Simulation, simulate};
pub(crate) use spray_curves::{CheckedSpeed, SprayCurves, SprayTable, spray_table_with_curves};
pub use spray_table::{SprayRow, SprayStatus, spray_table};
pub use transition::{Schedule, SpeedHistory, TradeOff, Transition, transition};
pub use upset::{FirstBreach, Unanswered, UpsetTrace, trace_upset};
pub(crate) use upset::{field_in_upset, rough_trace, tolerances_passed};
pub use usual::UsualCasting;

pub use crate::optimizer::{Bottleneck, HedgingStep, Miss, Occasion, Verdict};
pub use crate::options::{Error, Observer, Options};
pub use crate::stopwatch::Stopwatch;
pub use crate::strand::{Breach, GivenCooling, Setting, Side, StrandState};
