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
    /// One over its width.
    per_j_m3: f64,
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
            per_j_m3: 1.0 / edge_j_m3.abs(),
            lead_m2_s: (0..QUADRATURE_STEPS).map(part).sum(),
        }
    }

    /// The share of it that lies above an enthalpy. Summed over a column's cells, that is its mean depth.
    fn above(self, enthalpy_j_m3: f64) -> f64 {
        (self.edge_j_m3.max(0.0) - enthalpy_j_m3) * self.per_j_m3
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

    /// `column` gives the enthalpy at each node from the surface, and `core_j_m3` is the highest.
    pub fn depth(
        self,
        section: &Section,
        column: impl Fn(usize) -> f64,
        core_j_m3: f64,
    ) -> SmoothDepth {
        let (mut solid_mm, mut mushy_mm) = (0.0, 0.0);
        for (node, cell) in section.mesh.half_thickness.nodes.iter().enumerate() {
            let (width_mm, enthalpy_j_m3) = (1e3 * cell.volume, column(node));
            solid_mm += width_mm * self.solid.above(enthalpy_j_m3).clamp(0.0, 1.0);
            mushy_mm += width_mm * self.mushy.above(enthalpy_j_m3).clamp(0.0, 1.0);
        }
        // Once the core has cooled into the mushy band, only part of that band is left.
        let (mut left, mut left_per_j_m3) = (f64::from(core_j_m3 > 0.0), 0.0);
        if (0.0..self.mushy.edge_j_m3).contains(&core_j_m3) {
            let material = &section.material;
            let edge_w_m = material.potential_w_m(self.mushy.edge_j_m3);
            left = material.potential_w_m(core_j_m3) / edge_w_m;
            left_per_j_m3 = material.piece(core_j_m3).diffusivity_m2_s / edge_w_m;
        }
        let both_leads = self.solid.lead_m2_s + left * self.mushy.lead_m2_s;
        let solid_share = 1.0 - self.solid.lead_m2_s / both_leads;
        let share_by_left = (1.0 - solid_share) * self.mushy.lead_m2_s / both_leads;
        SmoothDepth {
            mm: mushy_mm + solid_share * (solid_mm - mushy_mm),
            by_core: (solid_mm - mushy_mm) * share_by_left * left_per_j_m3,
            solid_share,
        }
    }

    /// The slope of a depth by the enthalpy of one node, besides what it has as the core.
    pub fn slope(
        self,
        section: &Section,
        depth: SmoothDepth,
        node: usize,
        enthalpy_j_m3: f64,
    ) -> f64 {
        let of_band = |band: Band| match band.above(enthalpy_j_m3) {
            0.0..1.0 => -1e3 * section.mesh.half_thickness.nodes[node].volume * band.per_j_m3,
            _ => 0.0,
        };
        depth.solid_share * of_band(self.solid) + (1.0 - depth.solid_share) * of_band(self.mushy)
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct SmoothDepth {
    pub mm: f64,
    /// Its slope by the core's enthalpy.
    pub by_core: f64,
    /// How far it is from the mushy band's mean depth, toward the solid band's.
    solid_share: f64,
}
