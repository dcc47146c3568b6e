//! Finds settings: linearise the limits, hedge, step within a trust region, round, and verify.

mod block;
mod controls;
mod correction;
mod decimals;
mod decisions;
mod driver;
mod explain;
mod findings;
mod hedge;
mod lattice;
mod linear;
mod odds;
mod restarts;
mod schedule;
mod search;
mod stages;
mod stopping;
mod undo;
mod verify;

pub(crate) use controls::Bounds;
pub(crate) use decisions::{Decisions, PlanTest, Proof, unanswered};
pub(crate) use driver::{Driver, Stage};
pub(crate) use explain::worst_misses;
pub use findings::{Bottleneck, Miss, Occasion, Verdict};
pub use hedge::HedgingStep;
pub(crate) use odds::Odds;
pub(crate) use restarts::Patience;
pub(crate) use schedule::{
    Before, Form, Horizon, Knots, Offsets, Sample, Scheduler, Tracked, TrackedSlice, Valve, Valves,
};
pub(crate) use search::Search;
pub(crate) use stages::{
    best_under_each_failure, conclude, nominal, rescue, rescue_one_by_one, rescues_from,
    settings_under_failure,
};
pub(crate) use stopping::{Outcome, TOLERANCES};
pub(crate) use undo::try_no_action;
pub(crate) use verify::Judges;
