//! The fixed-grid scheme of Klimeš (2010), equations (6.8) to (6.16), for a slab.
//!
//! The steel flows through a grid that stands still, with conduction along the strand and
//! first-order upwind advection. It shares no discretization with the slices, so it checks them.

use ndarray::{Array2, Zip};

use super::{Face, Material};

/// Share of the stability limit that a step takes.
const COURANT: f64 = 0.95;

/// Nodes are indexed by station along the strand, then by depth from the surface.
pub(crate) struct FixedGrid<'a> {
    material: &'a Material,
    ambient_c: f64,
    along_m: f64,
    across_m: f64,
    pub enthalpy_j_m3: Array2<f64>,
    potential_w_m: Array2<f64>,
    next_j_m3: Array2<f64>,
}

/// The half-slab that the grid covers, and its cells in each direction.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Extent {
    pub length_m: f64,
    pub half_thickness_m: f64,
    pub cells_along: usize,
    pub cells_across: usize,
}

impl<'a> FixedGrid<'a> {
    /// A strand full of steel as poured.
    pub fn new(material: &'a Material, extent: Extent, pour_j_m3: f64, ambient_c: f64) -> Self {
        let field = Array2::from_elem((extent.cells_along + 1, extent.cells_across + 1), pour_j_m3);
        Self {
            material,
            ambient_c,
            along_m: extent.length_m / extent.cells_along as f64,
            across_m: extent.half_thickness_m / extent.cells_across as f64,
            potential_w_m: field.clone(),
            next_j_m3: field.clone(),
            enthalpy_j_m3: field,
        }
    }

    /// The longest stable step. `faces` has one entry per station.
    pub fn step_s(&self, speed_m_s: f64, faces: &[Face]) -> f64 {
        let hottest_c = self.material.hottest_c();
        let htc = faces
            .iter()
            .map(|face| face.stiffness_w_m2k(hottest_c))
            .fold(0.0, f64::max);
        let conduction = self.material.largest(|piece| piece.diffusivity_m2_s)
            * (2.0 / self.across_m.powi(2) + 2.0 / self.along_m.powi(2));
        let surface =
            self.material.largest(|piece| piece.warming_k_m3_j) * 2.0 * htc / self.across_m;
        COURANT / (conduction + surface + speed_m_s / self.along_m)
    }

    /// One explicit step. The inlet keeps its enthalpy; mirrored nodes close the other edges.
    pub fn advance(&mut self, step_s: f64, speed_m_s: f64, faces: &[Face]) {
        let material = self.material;
        Zip::from(&mut self.potential_w_m)
            .and(&self.enthalpy_j_m3)
            .for_each(|potential, &enthalpy| *potential = material.potential_w_m(enthalpy));

        let (enthalpy, potential) = (&self.enthalpy_j_m3, &self.potential_w_m);
        let (exit, centre) = (enthalpy.nrows() - 1, enthalpy.ncols() - 1);
        let (across, along) = (self.across_m.powi(-2), self.along_m.powi(-2));
        let flow = speed_m_s / self.along_m;
        for station in 1..=exit {
            let downstream = if station == exit {
                exit - 1
            } else {
                station + 1
            };
            let surface_c = material.temperature_c(enthalpy[[station, 0]]);
            let loss = faces[station].loss_w_m2(surface_c, self.ambient_c);
            for depth in 0..=centre {
                let here = potential[[station, depth]];
                let inner = potential[[
                    station,
                    if depth == centre {
                        centre - 1
                    } else {
                        depth + 1
                    },
                ]];
                let outer = match depth {
                    0 => inner - 2.0 * self.across_m * loss,
                    _ => potential[[station, depth - 1]],
                };
                let lengthwise = potential[[station - 1, depth]] + potential[[downstream, depth]];
                let conduction =
                    across * (outer + inner - 2.0 * here) + along * (lengthwise - 2.0 * here);
                // The thesis prints this term with the sign that would carry heat upstream.
                let advection =
                    flow * (enthalpy[[station - 1, depth]] - enthalpy[[station, depth]]);
                self.next_j_m3[[station, depth]] =
                    enthalpy[[station, depth]] + step_s * (conduction + advection);
            }
        }
        std::mem::swap(&mut self.enthalpy_j_m3, &mut self.next_j_m3);
    }

    /// Steps until the field stands still: the first steel poured has left, and no node drifts by
    /// as much as `drift_k` in another transit. Gives up, and returns false, when `go_on` does; it
    /// hears the transits so far.
    pub fn settle(
        &mut self,
        speed_m_s: f64,
        faces: &[Face],
        drift_k: f64,
        go_on: impl Fn(f64) -> bool,
    ) -> bool {
        let step_s = self.step_s(speed_m_s, faces);
        let length_m = self.along_m * (self.enthalpy_j_m3.nrows() - 1) as f64;
        let steps_per_transit = (length_m / speed_m_s / step_s).ceil();
        let warming = self.material.largest(|piece| piece.warming_k_m3_j);
        let mut steps = 0;
        loop {
            self.advance(step_s, speed_m_s, faces);
            steps += 1;
            if steps % 64 == 0 && !go_on(steps as f64 / steps_per_transit) {
                return false;
            }
            if steps as f64 >= steps_per_transit && steps % 16 == 0 {
                let change = Zip::from(&self.enthalpy_j_m3)
                    .and(&self.next_j_m3)
                    .fold(0.0, |most: f64, new, old| most.max((new - old).abs()));
                if change * warming * steps_per_transit < drift_k {
                    return true;
                }
            }
        }
    }
}
