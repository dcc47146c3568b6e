//! The temperature at a spot of the surface.

use super::facts::{Across, Along, BoundRange, Drawing, Facts, Scale};
use super::measure::{Measure, ProbeIndex, Site};

pub(super) const FACTS: Facts = Facts {
    unit: "°C",
    difference_unit: "K",
    is_temperature: true,
    bound_range: BoundRange::Fixed(0.0..=2000.0),
    least_plausible_min: None,
    along: Along::Local,
    across: Across::Spot,
    feels_bending: false,
    solid_fraction: None,
    measure,
    scale: Scale::Fixed(100.0),
    stand_in_error: 0.0,
    sampling_unit: 1.0,
    is_shell: false,
    least_mesh_error: 0.0,
    decimals: 1,
    axis_word: "surface",
    precision_words: Some("K"),
    drawing: Drawing::SurfaceWindow,
};

fn measure(site: &Site, probe: &mut ProbeIndex) -> Measure {
    Measure::Temperature(site.spot_probes(site.station, 1.0, probe))
}
