//! The moving strand: what the machine does over time, and what its limits and sensors read.

mod aims;
mod axial_grid;
mod boundary_history;
mod constraint;
mod daily;
mod days;
mod discretization;
mod episode;
mod evaluator;
mod fine_mesh;
mod mesh_error;
mod packing;
mod peak_search;
mod plan_curves;
mod points;
mod practice_readings;
mod request;
mod setting;
mod slice_result;
mod snapshot;
mod spacing;
mod state;
mod surface;
mod sweep;
#[cfg(test)]
mod tests;
mod timeline;
mod track;
mod worst;

pub(crate) use aims::Aims;
pub(crate) use axial_grid::{POOL_SOLID_FRACTIONS, Region};
pub(crate) use boundary_history::BoundaryHistory;
pub(crate) use constraint::Constraint;
pub use constraint::Side;
pub(crate) use daily::{DailyReader, DailySubject, Violations};
pub(crate) use days::{Days, RandomParameter};
pub(crate) use discretization::{Discretization, check_refinement};
pub(crate) use episode::{CrewResponse, Episode, MoveSlopes, SPEED, WayBack};
pub(crate) use evaluator::{Evaluator, Seed};
pub(crate) use fine_mesh::{CpuEngines, FineMesh, Standard};
pub(crate) use mesh_error::estimate_errors;
#[cfg(test)]
pub(crate) use peak_search::sample;
pub(crate) use peak_search::{
    Peak, PeakQuery, SamplingDensity, SliceQuery, differentiate, linearize_slices, search_peaks,
    tidy,
};
pub(crate) use plan_curves::{Action, PlanCurves};
pub(crate) use points::{Role, enthalpy_at_solid_j_m3};
pub(crate) use practice_readings::{extremes, with_practice_read};
pub(crate) use request::{End, Origin, Request};
pub use setting::{GivenCooling, Setting};
pub(crate) use slice_result::{Keep, SliceResult};
pub(crate) use snapshot::Snapshot;
pub(crate) use spacing::Detail;
pub use state::StrandState;
pub(crate) use surface::Exposure;
pub use sweep::Breach;
pub(crate) use sweep::{Departure, Moment, Sampling, Sweep, Swept};
pub(crate) use timeline::{Knot, MaterialCoordinate, Timeline, Tracks};
pub(crate) use track::Track;
pub(crate) use worst::{Worst, Worsts, follow_long_pools, worst_readings};
