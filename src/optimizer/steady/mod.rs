//! A plan and its responses as a problem for the solver, and the simulations that it needs.
//!
//! A *violation* is how far a reading is beyond its bound, in units of its scale, so 0.01 is 1 K. It is
//! negative inside the bound.

mod chance;
mod change;
mod controls;
mod decisions;
mod explain;
mod findings;
mod freedom;
mod objective;
mod problem;
mod response_room;
mod runner;
mod state_model;
mod task;

pub(crate) use chance::ChanceConstraint;
pub(crate) use change::MAX_CHANGE;
pub(crate) use controls::Bounds;
pub(super) use controls::{controls, scaled};
pub(crate) use decisions::{Accuracy, Decisions, PlanTest, unanswered};
pub(super) use decisions::{Kept, State};
pub(crate) use explain::{sort_misses, worst_misses};
pub use findings::{Bottleneck, HedgingStep, Miss, Occasion, Verdict};
pub(super) use freedom::{Freedom, SpeedChoice};
pub(super) use problem::{BACK_OFF, Rule, reuse_radius};
pub(crate) use response_room::ResponseRoom;
pub(crate) use runner::Runner;
pub(crate) use task::{CLEARLY_FASTER, NOISE, Outcome, Task};
pub(super) use task::{Incumbent, subset};
