//! The distance from the meniscus to where the core is solid.

use super::facts::{Across, Along, BoundRange, Drawing, Facts, Scale};
use super::measure::Measure;

pub(super) const FACTS: Facts = Facts {
    unit: "m",
    difference_unit: "m",
    is_temperature: false,
    bound_range: BoundRange::Position,
    least_plausible_min: None,
    along: Along::Pool,
    across: Across::Fixed,
    feels_bending: false,
    solid_fraction: Some(1.0),
    measure: Measure::pool,
    scale: Scale::OfStrand(0.25),
    stand_in_error: 0.0,
    sampling_unit: 1.0,
    is_shell: false,
    least_mesh_error: 1.5e-3,
    decimals: 2,
    axis_word: "length",
    precision_words: None,
    drawing: Drawing::PoolEnd,
};
