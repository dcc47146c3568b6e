//! Finds settings. Imports run down this list.
//!
//! * [`curves`] finds smooth curves of cooling against speed, from many steady problems at once.
//! * [`steps`] finds a crew's best response in whole steps.
//! * [`passes`] are what is done around a solve: other starts, rounding, the check on the fine mesh.
//! * [`steady`] states a plan and its responses as a problem, and runs many such side by side.
//! * [`schedule`] finds cooling that changes in time.
//! * [`correction`] is the loop from the coarse mesh to the fine one.
//! * [`solver`] solves any two-stage problem.

mod correction;
mod curves;
mod decimals;
mod passes;
mod quadratic;
mod schedule;
mod solver;
mod steady;
mod steps;

pub(crate) use correction::{Correctable, correct, stop_if};
pub(crate) use curves::{CurveRow, FittedCurves, fit_curves};
pub(crate) use passes::{
    best_under_each_failure, conclude, conclude_from_one_start, find_early_plan, is_doomed,
    nominal, rescue, rescue_one_by_one, rescues_from, settings_under_failure, solve, try_no_action,
    verify,
};
pub(crate) use schedule::{
    Before, Form, Horizon, Knots, Offsets, Sample, Scheduler, Tracked, TrackedSlice, Valve, Valves,
};
#[cfg(test)]
pub(crate) use solver::Method;
pub(crate) use steady::{
    Accuracy, Bounds, CLEARLY_FASTER, ChanceConstraint, Decisions, MAX_CHANGE, NOISE, Outcome,
    PlanTest, ResponseRoom, Runner, Task, sort_misses, unanswered, worst_misses,
};
pub use steady::{Bottleneck, HedgingStep, Miss, Occasion, Verdict};
pub(crate) use steps::{Emergency, Found, Goal, read_known, search_steps};
