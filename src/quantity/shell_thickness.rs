//! The depth of the shell below the middle of the wide face.

use std::sync::Arc;

use super::facts::{Across, Along, BoundRange, Drawing, Facts};
use super::measure::{Formula, Measure, ProbeIndex, Site};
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
    solid_fraction: Some(1.0),
    measure,
    scale: |_| 10.0,
    has_stand_in: true,
    is_shell: true,
    least_mesh_error: 5e-3,
    decimals: 2,
    axis_word: "shell",
    precision_words: Some("mm of shell"),
    drawing: Drawing::ShellWindow,
};

fn measure(site: &Site, probe: &mut ProbeIndex) -> Measure {
    let outward = site.section.mesh.mid_face().rev();
    Measure::Formula(Arc::new(ShellDepth {
        first_probe: outward.fold(0, |_, cell| probe(site.station, cell)),
        ends_j_m3: site.ends_j_m3,
    }))
}

/// Where a mid-face column reaches `ends_j_m3`. Its probes follow each other from the surface
/// inward. It has no slopes, since the search steers by its stand-in.
#[derive(Debug)]
struct ShellDepth {
    first_probe: usize,
    ends_j_m3: f64,
}

impl Formula for ShellDepth {
    fn read(&self, section: &Section, enthalpy: &[f64], _: &mut dyn FnMut(usize, f64)) -> f64 {
        shell_mm(section, &enthalpy[self.first_probe..], self.ends_j_m3)
    }

    fn stand_in(&self) -> Option<Measure> {
        let first_probe = self.first_probe;
        Some(Measure::Formula(Arc::new(SolidDepth { first_probe })))
    }
}

/// The solid in that column, the mushy zone's share included. The search's mesh has too few cells
/// in a young shell to place its end, while this grows smoothly. Verification supplies the
/// difference.
#[derive(Debug)]
struct SolidDepth {
    first_probe: usize,
}

impl Formula for SolidDepth {
    fn read(&self, section: &Section, enthalpy: &[f64], slope: &mut dyn FnMut(usize, f64)) -> f64 {
        solid_mm(section, &enthalpy[self.first_probe..], |node, by_node| {
            slope(self.first_probe + node, by_node)
        })
    }
}
