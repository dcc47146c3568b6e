//! The temperature at a rectangle's corner.

use super::facts::{Across, Drawing, Facts};
use super::measure::{Measure, ProbeIndex, Site, WeightedProbe};
use super::surface_temperature;
use crate::thermal::StrandFace;

pub(super) const FACTS: Facts = Facts {
    across: Across::Corner,
    measure,
    axis_word: "corner",
    drawing: Drawing::CornerWindow,
    ..surface_temperature::FACTS
};

fn measure(site: &Site, probe: &mut ProbeIndex) -> Measure {
    let corner = site
        .section
        .mesh
        .surface_cell(StrandFace::Wide, site.side, 0);
    Measure::Temperature(vec![WeightedProbe {
        probe: probe(site.station, corner),
        weight: 1.0,
    }])
}
