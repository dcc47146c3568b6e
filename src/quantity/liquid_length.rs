//! The distance from the meniscus to where the core starts to freeze.

use super::facts::{Drawing, Facts};
use super::metallurgical_length;

/// The centre creeps up to the liquidus and lingers there, so where it crosses depends on the mesh
/// without end. Where it is this solid, the usual meshes are within 2 % for every steel.
pub(crate) const LIQUID_SOLID_FRACTION: f64 = 0.15;

pub(super) const FACTS: Facts = Facts {
    solid_fraction: Some(LIQUID_SOLID_FRACTION),
    drawing: Drawing::Hidden,
    ..metallurgical_length::FACTS
};
