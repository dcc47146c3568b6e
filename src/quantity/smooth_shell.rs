//! The depth of the solidus on a coarse mesh, as a smooth function of its enthalpies.
//!
//! Where temperatures cross lurches from node to node, and bulging takes the cube of that. The mean
//! depth of a band of enthalpy does not lurch. So one band is taken just outside the front and one
//! just inside. In a travelling wave their distances from the front have a ratio that depends on the
//! steel alone, which places the front between them.

use crate::thermal::{Material, Section};

/// The bands reach this far below the solidus, and this far above it unless the liquidus is nearer.
/// Narrower bands hold too few cells, and wider ones are less like a travelling wave.
const SOLID_BAND_K: f64 = 120.0;
const MUSHY_BAND_K: f64 = 70.0;
const QUADRATURE_STEPS: u32 = 16;

#[derive(Debug, Clone, Copy)]
pub(super) struct SmoothShell {
    solid: Band,
    mushy: Band,
}

/// The enthalpies between the solidus, which is 0, and an edge.
#[derive(Debug, Clone, Copy)]
struct Band {
    edge_j_m3: f64,
    /// Its mean distance from the front, times the speed of the wave.
    lead_m2_s: f64,
}

impl Band {
    fn new(material: &Material, edge_j_m3: f64) -> Self {
        // In a travelling wave the flux at an enthalpy is its speed times what is left to the liquidus.
        let part = |step: u32| {
            let [from, middle, to] = [0.0, 0.5, 1.0]
                .map(|within| (f64::from(step) + within) / f64::from(QUADRATURE_STEPS));
            let rise_w_m =
                material.potential_w_m(to * edge_j_m3) - material.potential_w_m(from * edge_j_m3);
            (1.0 - middle) * rise_w_m.abs() / (material.liquidus_j_m3 - middle * edge_j_m3)
        };
        Self {
            edge_j_m3,
            lead_m2_s: (0..QUADRATURE_STEPS).map(part).sum(),
        }
    }

    /// Its mean depth in a column, with the slope by each node's enthalpy.
    fn depth_mm(self, section: &Section, column: &[f64], mut slope: impl FnMut(usize, f64)) -> f64 {
        let (top_j_m3, span_j_m3) = (self.edge_j_m3.max(0.0), self.edge_j_m3.abs());
        let below = |(node, enthalpy_j_m3): (usize, &f64)| {
            let share = (top_j_m3 - enthalpy_j_m3) / span_j_m3;
            if share <= 0.0 {
                return 0.0;
            }
            let [outer_m, inner_m] = section.mesh.half_thickness.span_m(node..node + 1);
            let width_mm = 1e3 * (inner_m - outer_m);
            if share < 1.0 {
                slope(node, -width_mm / span_j_m3);
            }
            width_mm * share.min(1.0)
        };
        column.iter().enumerate().map(below).sum()
    }
}

impl SmoothShell {
    pub fn new(material: &Material) -> Self {
        let at = |above_k: f64| material.enthalpy_j_m3(material.temperature_c(0.0) + above_k);
        Self {
            solid: Band::new(material, at(-SOLID_BAND_K)),
            mushy: Band::new(material, at(MUSHY_BAND_K).min(material.liquidus_j_m3)),
        }
    }

    /// `hottest` is the column's hottest node. `slope` hears the slope by each node's enthalpy, in parts.
    pub fn depth_mm(
        self,
        section: &Section,
        column: &[f64],
        hottest: usize,
        mut slope: impl FnMut(usize, f64),
    ) -> f64 {
        // Once the core has cooled into the mushy band, only part of that band is left.
        let (material, core_j_m3) = (&section.material, column[hottest]);
        let edge_w_m = material.potential_w_m(self.mushy.edge_j_m3);
        let left = material.potential_w_m(core_j_m3) / edge_w_m;
        let mushy_lead = left.clamp(0.0, 1.0) * self.mushy.lead_m2_s;
        let both_leads = self.solid.lead_m2_s + mushy_lead;
        let share = mushy_lead / both_leads;

        let solid_mm = self
            .solid
            .depth_mm(section, column, |node, by| slope(node, share * by));
        let mushy_mm = self
            .mushy
            .depth_mm(section, column, |node, by| slope(node, (1.0 - share) * by));
        if (0.0..1.0).contains(&left) {
            let by_left = (solid_mm - mushy_mm) * (1.0 - share) * self.mushy.lead_m2_s / both_leads;
            slope(
                hottest,
                by_left * material.piece(core_j_m3).diffusivity_m2_s / edge_w_m,
            );
        }
        mushy_mm + share * (solid_mm - mushy_mm)
    }
}
