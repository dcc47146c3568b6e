//! How far the shell swells in the middle of a gap between rolls.

use super::facts::{Across, Along, BoundRange, Drawing, Facts, Scale};
use super::gap_measure;
use super::measure::{Measure, ProbeIndex, Site};

pub(super) const FACTS: Facts = Facts {
    unit: "mm",
    difference_unit: "mm",
    is_temperature: false,
    bound_range: BoundRange::Fixed(0.0..=1e4),
    least_plausible_min: None,
    along: Along::Gaps,
    across: Across::Fixed,
    feels_bending: false,
    solid_fraction: None,
    measure,
    scale: Scale::OfBound,
    // The smooth shell is within about 4 %, and counts three times.
    stand_in_error: 0.12,
    sampling_unit: 0.005,
    is_shell: false,
    least_mesh_error: 1.5e-2,
    decimals: 3,
    axis_word: "empirical bulge",
    precision_words: None,
    drawing: Drawing::GapWindow,
};

fn measure(site: &Site, probe: &mut ProbeIndex) -> Measure {
    gap_measure::measure(
        |gap, _, shell, solidus_c| gap.bulge_mm(shell, solidus_c),
        site,
        probe,
    )
}
