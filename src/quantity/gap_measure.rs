//! How a formula for a gap between rolls gets its shell from a slice's probes.

use std::sync::Arc;

use super::measure::{Column, Formula, Input, Measure, ProbeIndex, Probed, Site};
use super::roll_gap::{GapReading, GapShell, RollGap};
use super::shell::shell_mm;
use super::smooth_shell::{SmoothDepth, SmoothShell};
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

    fn peak_finder(&self) -> Option<Measure> {
        Some(Measure::Formula(Arc::new(HigherInGap(SmoothInGap(*self)))))
    }
}

/// The higher of a reading and its stand-in. On a coarse mesh the first can be too low at a young
/// shell and at the pool's end, and the second where a wide mushy zone is no travelling wave.
#[derive(Debug)]
struct HigherInGap(SmoothInGap);

impl Formula for HigherInGap {
    fn read(&self, section: &Section, probed: Probed, _: &mut dyn FnMut(Input, f64)) -> f64 {
        let Self(smooth @ SmoothInGap(exact)) = self;
        exact
            .value(section, probed)
            .max(smooth.value(section, probed))
    }
}

/// The same formula on a [`SmoothShell`], with its slopes.
#[derive(Debug)]
struct SmoothInGap(InGap);

/// What its reading is made of.
struct SmoothReading {
    core_probe: usize,
    depth: SmoothDepth,
    liquid: GapReading,
    /// From 1 while the core is liquid to 0.
    unfaded: f64,
}

impl SmoothInGap {
    /// `None` once it has faded.
    fn parts(&self, section: &Section, probed: Probed) -> Option<SmoothReading> {
        let (gap, enthalpy) = (&self.0, probed.enthalpy_j_m3);
        let hotter = |core: usize, probe: usize| {
            if enthalpy[probe] > enthalpy[core] {
                probe
            } else {
                core
            }
        };
        let core_probe = gap.column.probes().reduce(hotter)?;
        let unfaded = (1.0 - enthalpy[core_probe] / gap.faded_j_m3).min(1.0);
        (unfaded > 0.0).then(|| {
            let depth = gap.smooth_shell.depth(
                section,
                |node| enthalpy[gap.column.probe(node)],
                enthalpy[core_probe],
            );
            SmoothReading {
                core_probe,
                depth,
                liquid: gap.of_shell(section, depth.mm, probed),
                unfaded,
            }
        })
    }
}

impl Formula for SmoothInGap {
    fn value(&self, section: &Section, probed: Probed) -> f64 {
        self.parts(section, probed)
            .map_or(0.0, |parts| parts.unfaded * parts.liquid.value)
    }

    fn read(&self, section: &Section, probed: Probed, slope: &mut dyn FnMut(Input, f64)) -> f64 {
        let Some(SmoothReading {
            core_probe,
            depth,
            liquid,
            unfaded,
        }) = self.parts(section, probed)
        else {
            return 0.0;
        };
        let (gap, enthalpy, by_depth) = (
            &self.0,
            probed.enthalpy_j_m3,
            unfaded * liquid.slopes.thickness_mm,
        );
        slope(Input::Speed, unfaded * liquid.slopes.speed_m_per_min);
        let surface_probe = gap.column.probe(0);
        let warming_k_m3_j = section
            .material
            .piece(enthalpy[surface_probe])
            .warming_k_m3_j;
        slope(
            Input::Probe(surface_probe),
            unfaded * liquid.slopes.surface_c * warming_k_m3_j,
        );
        let by_fade = f64::from(unfaded < 1.0) * -liquid.value / gap.faded_j_m3;
        slope(Input::Probe(core_probe), by_depth * depth.by_core + by_fade);
        for node in 0..section.mesh.half_thickness.len() {
            let probe = gap.column.probe(node);
            let by_node = gap
                .smooth_shell
                .slope(section, depth, node, enthalpy[probe]);
            if by_node != 0.0 {
                slope(Input::Probe(probe), by_depth * by_node);
            }
        }
        unfaded * liquid.value
    }
}
