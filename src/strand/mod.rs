//! The moving strand: what the machine does over time, and what its limits and sensors read.

mod caster;
mod constraint;
mod daily;
mod days;
mod episode;
mod evaluator;
mod journey;
mod measure;
mod mesh_error;
mod passage;
mod request;
mod route;
mod setting;
mod shell;
mod state;
mod surface;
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
pub(crate) use daily::{DailyReader, Excesses};
pub(crate) use days::{Days, Spread};
pub(crate) use episode::{Episode, SPEED};
pub(crate) use evaluator::{Evaluator, Seed};
pub(crate) use journey::Journey;
pub(crate) use mesh_error::estimate_errors;
pub(crate) use passage::{Keep, Passage};
pub(crate) use request::Request;
pub(crate) use route::{Detail, POOL_SOLID_FRACTIONS, Region, enthalpy_at_solid_j_m3};
pub use setting::Setting;
pub(crate) use shell::shell_mm;
pub use state::StrandState;
pub(crate) use surface::Exposure;
pub(crate) use survey::{Findings, Peak, Scrutiny, Trial, differentiate, sample, survey, tidy};
pub use sweep::Breach;
pub(crate) use sweep::{Moment, Sampling, Sweep};
pub(crate) use timeline::{Knot, Label, Timeline, Tracks};
pub(crate) use track::Track;
pub(crate) use worst::{Worst, Worsts, follow_long_pools, worst_readings};
