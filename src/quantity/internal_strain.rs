//! The strain at the freezing front, in the middle of a gap between rolls.

use super::facts::Facts;
use super::measure::{Measure, ProbeIndex, Site};
use super::roll_gap::RollGap;
use super::{bulging, gap_measure};

pub(super) const FACTS: Facts = Facts {
    unit: "%",
    difference_unit: "%",
    feels_bending: true,
    measure,
    least_mesh_error: 1e-2,
    axis_word: "empirical strain",
    ..bulging::FACTS
};

fn measure(site: &Site, probe: &mut ProbeIndex) -> Measure {
    gap_measure::measure(RollGap::strain_percent, site, probe)
}
