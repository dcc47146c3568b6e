//! The moving strand: what the machine does over time, and what its limits and sensors read.

mod caster;
mod constraint;
mod episode;
mod evaluator;
mod journey;
mod measure;
mod passage;
mod route;
mod setting;
mod state;
mod survey;
mod sweep;
#[cfg(test)]
mod tests;
mod timeline;
mod track;
mod worst;

pub(crate) use caster::{Caster, check_refinement, mesh};
pub(crate) use constraint::Constraint;
pub use constraint::Side;
pub(crate) use episode::{Episode, SPEED};
pub(crate) use evaluator::{Evaluator, Seed};
pub(crate) use journey::{Journey, Request, faces};
pub(crate) use measure::shell_mm;
pub(crate) use passage::Passage;
pub(crate) use route::{Detail, Region};
pub use setting::Setting;
pub use state::StrandState;
pub(crate) use survey::{Findings, Peak, Scrutiny, Trial, differentiate, sample, survey, tidy};
pub use sweep::Breach;
pub(crate) use sweep::{Moment, Sampling, Sweep};
pub(crate) use timeline::{Knot, Label, Timeline, Tracks};
pub(crate) use track::Track;
pub(crate) use worst::{Worst, Worsts, follow_long_pools, worst_readings};
