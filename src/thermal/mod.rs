//! Heat conduction in travelling slices: the mesh, the schedule and the engines that run them.
//!
//! Nothing here knows of zones, scenarios or spray laws. Enthalpy is in J/m³ above the solidus.

mod axis;
mod cpu;
mod device;
mod engine;
mod error;
mod face;
pub(crate) mod fixed_grid;
mod gpu;
mod material;
mod mesh;
pub(crate) mod plain;
mod schedule;
mod section;
mod speeds;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use axis::Axis;
pub(crate) use cpu::yardsticks;
pub(crate) use engine::checked_steps;
pub use engine::{Backend, Devices, Engine};
pub use error::EngineError;
pub(crate) use face::{Cooling, FLUX_CAP_W_M2K, Face};
pub use gpu::Adapter;
pub(crate) use material::Material;
pub use mesh::{BowSide, StrandFace};
pub(crate) use mesh::{Mesh, Patch};
pub(crate) use schedule::{Probe, Segment, Sensitivities, Slice, Start};
pub(crate) use section::{Section, stages_after};
pub use speeds::{Speed, Speeds};
