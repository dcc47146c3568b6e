//! The rise of the surface temperature per metre of strand.

use super::facts::{Across, Along, BoundRange, Drawing, Facts, Scale};
use super::measure::{Measure, ProbeIndex, Site};

pub(super) const FACTS: Facts = Facts {
    unit: "K/m",
    difference_unit: "K/m",
    is_temperature: false,
    bound_range: BoundRange::Fixed(-1e4..=1e4),
    least_plausible_min: None,
    along: Along::Span { length_m: 1.0 },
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
    axis_word: "reheating",
    precision_words: None,
    drawing: Drawing::Hidden,
};

fn measure(site: &Site, probe: &mut ProbeIndex) -> Measure {
    let span_m = site.span_m();
    let before = site.spot_probes(site.first_station, -1.0 / span_m, probe);
    let after = site.spot_probes(site.station, 1.0 / span_m, probe);
    Measure::Temperature([before, after].concat())
}
