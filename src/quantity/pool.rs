//! The pool's length, from the enthalpy of one cell of the core at every station.

use crate::thermal::Section;

/// Where a cell's enthalpy falls to `ends_j_m3`.
#[derive(Debug, Clone)]
pub(crate) struct Pool {
    pub(super) ends_j_m3: f64,
    /// Per station.
    pub(super) positions_m: Vec<f64>,
    pub(super) centre_probes: Vec<usize>,
    pub(super) last_column_probe: usize,
}

/// A pool limit holds exactly when the centre's enthalpy at its bound does, since each bound is
/// a station. Stated as a length, it is close to linear in the controls far from the bound too.
pub(super) fn pool_m(
    section: &Section,
    pool: &Pool,
    enthalpy: &[f64],
    mut slope: impl FnMut(usize, f64),
) -> f64 {
    let (ends_j_m3, centre) = (pool.ends_j_m3, &pool.centre_probes);
    match centre
        .iter()
        .position(|&probe| enthalpy[probe] <= ends_j_m3)
    {
        Some(0) => 0.0,
        Some(station) => {
            let [before, after] = [station - 1, station].map(|at| enthalpy[centre[at]]);
            let [from_m, to_m] = [station - 1, station].map(|at| pool.positions_m[at]);
            let (share, rate) = (
                (before - ends_j_m3) / (before - after),
                (to_m - from_m) / (before - after),
            );
            slope(centre[station - 1], rate * (1.0 - share));
            slope(centre[station], rate * share);
            from_m + share * (to_m - from_m)
        }
        // The pool outlasts the grid. This stand-in grows with the heat that is left, which is
        // all that the optimizer needs to find its way back. It is never reported.
        None => {
            let axis = &section.mesh.thickness;
            let mut length_m = pool.positions_m[centre.len() - 1];
            let rate = length_m / section.material.liquidus_j_m3;
            for (node, probe) in axis.nodes.iter().zip(pool.last_column_probe..) {
                if enthalpy[probe] > ends_j_m3 {
                    let share = node.volume / axis.length_m();
                    let weight = rate * (2.0 * share + if node.inward == 0.0 { 0.05 } else { 0.0 });
                    length_m += weight * (enthalpy[probe] - ends_j_m3);
                    slope(probe, weight);
                }
            }
            length_m
        }
    }
}
