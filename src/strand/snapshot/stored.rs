//! A slice with no more than going on from it takes, since a snapshot is saved at every line.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::quantity::Probed;
use crate::strand::discretization::Discretization;
use crate::strand::packing::{narrowed, widened};
use crate::strand::slice_result::{Centre, SliceResult};
use crate::strand::timeline::MaterialCoordinate;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct StoredSlice {
    pub coordinate_m: f64,
    pub poured_s: f64,
    /// The hottest of its core.
    pub core_j_m3: f64,
    /// How many it has reached.
    stations: usize,
    /// As the grid packs them, in the precision that the engines have.
    probes_j_m3: Vec<f32>,
    pub section_j_m3: Vec<f32>,
    shell_meshes: Vec<StoredSlice>,
}

impl StoredSlice {
    /// A shell mesh whose grid ends before `read_m` is not read again, and keeps no cells.
    pub fn new(discretization: &Discretization, slice: &SliceResult, read_m: f64) -> Self {
        let (probes_j_m3, section_j_m3) = match discretization.grid.end_m() < read_m {
            true => Default::default(),
            false => (
                discretization
                    .grid
                    .packing
                    .pack(slice.arrivals_s.len(), &slice.enthalpy_j_m3),
                narrowed(&slice.section_j_m3),
            ),
        };
        let shell_meshes = discretization.shell_meshes.iter().zip(&slice.shell_meshes);
        Self {
            coordinate_m: slice.coordinate.cast_m,
            poured_s: slice
                .arrivals_s
                .first()
                .copied()
                .unwrap_or(slice.now.time_s),
            core_j_m3: slice.now.enthalpy_j_m3,
            stations: slice.arrivals_s.len(),
            probes_j_m3,
            section_j_m3,
            shell_meshes: shell_meshes
                .map(|(shell_mesh, slice)| Self::new(&shell_mesh.discretization, slice, read_m))
                .collect(),
        }
    }

    /// To go on from at `time_s`. Of its arrivals only the first is true, and the rest merely past.
    pub fn slice(&self, discretization: &Discretization, time_s: f64) -> SliceResult {
        let mut slice = SliceResult::default();
        slice.coordinate = MaterialCoordinate {
            cast_m: self.coordinate_m,
            anchor_s: time_s,
        };
        slice.arrivals_s = vec![self.poured_s; self.stations];
        slice.enthalpy_j_m3 = discretization
            .grid
            .packing
            .unpack(&self.probes_j_m3, &self.section_j_m3);
        slice.section_j_m3 = widened(&self.section_j_m3);
        slice.now = Centre {
            time_s,
            enthalpy_j_m3: self.core_j_m3,
        };
        slice.shell_meshes = self
            .shell_meshes
            .iter()
            .zip(&discretization.shell_meshes)
            .map(|(stored, shell_mesh)| stored.slice(&shell_mesh.discretization, time_s))
            .collect();
        slice
    }

    /// One point, as if the slice were there as it is now.
    pub fn read(&self, discretization: &Discretization, point: usize, speed_m_per_min: f64) -> f64 {
        if let Some((index, shell_mesh)) = discretization.shell_mesh_of(point) {
            return self.shell_meshes[index].read(
                &shell_mesh.discretization,
                point - shell_mesh.points.start,
                speed_m_per_min,
            );
        }
        let (grid, known) = (&discretization.grid, &discretization.grid.points[point]);
        let Range { start, end } = match known.measure.is_pool() {
            true => grid.cells.len()..grid.cells.len(),
            false => grid.stations[known.station].probes.clone(),
        };
        let mut enthalpy_j_m3 = match known.measure.is_pool() || known.span_m > 0.0 {
            true => grid.packing.unpack(&self.probes_j_m3, &self.section_j_m3),
            false => vec![0.0; start],
        };
        enthalpy_j_m3.truncate(start);
        let cells = &grid.cells[enthalpy_j_m3.len()..end];
        enthalpy_j_m3.extend(cells.iter().map(|&cell| f64::from(self.section_j_m3[cell])));
        let probed = Probed {
            enthalpy_j_m3: &enthalpy_j_m3,
            speed_m_per_min,
        };
        known.measure.read(&discretization.section, probed)
    }
}
