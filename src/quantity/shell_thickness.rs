//! The depth of the shell below the middle of the wide face.

use std::sync::Arc;

use super::facts::{Across, Along, BoundRange, Drawing, Facts, Scale};
use super::measure::{Column, Formula, Input, Measure, ProbeIndex, Probed, Site};
use super::shell::{shell_mm, solid_mm};
use crate::thermal::Section;

pub(super) const FACTS: Facts = Facts {
    unit: "mm",
    difference_unit: "mm",
    is_temperature: false,
    bound_range: BoundRange::Depth,
    least_plausible_min: Some((0.5, "is it in metres, not mm?")),
    along: Along::Local,
    across: Across::Fixed,
    feels_bending: false,
    solid_fraction: Some(1.0),
    measure,
    scale: Scale::Fixed(10.0),
    stand_in_error: f64::INFINITY,
    sampling_unit: 1.0,
    is_shell: true,
    least_mesh_error: 5e-3,
    decimals: 2,
    axis_word: "shell",
    precision_words: Some("mm of shell"),
    drawing: Drawing::ShellWindow,
};

fn measure(site: &Site, probe: &mut ProbeIndex) -> Measure {
    Measure::Formula(Arc::new(ShellDepth {
        column: site.column(probe),
        ends_j_m3: site.ends_j_m3,
    }))
}

/// Where a column reaches `ends_j_m3`. It has no slopes, since the search steers by its stand-in.
#[derive(Debug)]
struct ShellDepth {
    column: Column,
    ends_j_m3: f64,
}

impl Formula for ShellDepth {
    fn read(&self, section: &Section, probed: Probed, _: &mut dyn FnMut(Input, f64)) -> f64 {
        shell_mm(section, &self.column.enthalpies(probed), self.ends_j_m3)
    }

    fn stand_in(&self) -> Option<Measure> {
        Some(Measure::Formula(Arc::new(SolidDepth(self.column))))
    }
}

/// The solid in that column, the mushy zone's share included. The search's mesh has too few cells
/// in a young shell to place its end, while this grows smoothly. Verification supplies the
/// difference.
#[derive(Debug)]
struct SolidDepth(Column);

impl Formula for SolidDepth {
    fn read(&self, section: &Section, probed: Probed, slope: &mut dyn FnMut(Input, f64)) -> f64 {
        solid_mm(section, &self.0.enthalpies(probed), |node, by_node| {
            slope(Input::Probe(self.0.probe(node)), by_node)
        })
    }
}
