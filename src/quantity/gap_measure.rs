//! How a formula for a gap between rolls gets its shell from a slice's probes.

use std::sync::Arc;

use super::measure::{Column, Formula, Input, Measure, ProbeIndex, Probed, Site};
use super::roll_gap::{GapReading, GapShell, RollGap};
use super::shell::shell_mm;
use super::smooth_shell::SmoothShell;
use crate::thermal::{BowSide, Section};

/// A reading drops to 0 when the core freezes. Its stand-in fades while the core cools this much
/// further, so that the search has a slope to follow, and does not read less than the fine mesh.
const FADE_K: f64 = 200.0;

/// One of the formulas of a [`RollGap`]. The last argument is the solidus in °C.
pub(super) type GapFormula = fn(RollGap, BowSide, GapShell, f64) -> GapReading;

pub(super) fn measure(formula: GapFormula, site: &Site, probe: &mut ProbeIndex) -> Measure {
    let material = &site.section.material;
    let solidus_c = material.temperature_c(0.0);
    Measure::Formula(Arc::new(InGap {
        formula,
        gap: site.gap,
        side: site.side,
        column: site.column(probe),
        solidus_c,
        smooth_shell: SmoothShell::new(material),
        faded_j_m3: material.enthalpy_j_m3(solidus_c - FADE_K),
    }))
}

/// The reading that is reported. It has no slopes, since the search steers by its stand-in.
#[derive(Debug, Clone, Copy)]
struct InGap {
    formula: GapFormula,
    gap: RollGap,
    side: BowSide,
    column: Column,
    solidus_c: f64,
    smooth_shell: SmoothShell,
    faded_j_m3: f64,
}

impl InGap {
    fn of_shell(&self, section: &Section, thickness_mm: f64, probed: Probed) -> GapReading {
        let surface_j_m3 = probed.enthalpy_j_m3[self.column.probe(0)];
        let shell = GapShell {
            thickness_mm,
            surface_c: section.material.temperature_c(surface_j_m3),
            speed_m_per_min: probed.speed_m_per_min,
        };
        (self.formula)(self.gap, self.side, shell, self.solidus_c)
    }
}

impl Formula for InGap {
    fn read(&self, section: &Section, probed: Probed, _: &mut dyn FnMut(Input, f64)) -> f64 {
        let thickness_mm = shell_mm(section, &self.column.enthalpies(probed), 0.0);
        match self.gap.has_liquid_core(thickness_mm) {
            true => self.of_shell(section, thickness_mm, probed).value,
            false => 0.0,
        }
    }

    fn stand_in(&self) -> Option<Measure> {
        Some(Measure::Formula(Arc::new(SmoothInGap(*self))))
    }
}

/// The same formula on a [`SmoothShell`], with its slopes.
#[derive(Debug)]
struct SmoothInGap(InGap);

impl Formula for SmoothInGap {
    fn read(&self, section: &Section, probed: Probed, slope: &mut dyn FnMut(Input, f64)) -> f64 {
        let InGap {
            column,
            smooth_shell,
            faded_j_m3,
            ..
        } = self.0;
        let enthalpies = column.enthalpies(probed);
        let hottest = (0..enthalpies.len())
            .max_by(|&a, &b| enthalpies[a].total_cmp(&enthalpies[b]))
            .unwrap_or(0);
        let unfaded = (1.0 - enthalpies[hottest] / faded_j_m3).min(1.0);
        if unfaded <= 0.0 {
            return 0.0;
        }
        let thickness_mm = smooth_shell.depth_mm(section, &enthalpies, hottest, |_, _| {});
        let GapReading { value, slopes } = self.0.of_shell(section, thickness_mm, probed);

        slope(Input::Speed, unfaded * slopes.speed_m_per_min);
        let mut by_node = |node: usize, by: f64| slope(Input::Probe(column.probe(node)), by);
        let warming_k_m3_j = section.material.piece(enthalpies[0]).warming_k_m3_j;
        by_node(0, unfaded * slopes.surface_c * warming_k_m3_j);
        smooth_shell.depth_mm(section, &enthalpies, hottest, |node, by| {
            by_node(node, unfaded * slopes.thickness_mm * by)
        });
        if unfaded < 1.0 {
            by_node(hottest, -value / faded_j_m3);
        }
        unfaded * value
    }
}
