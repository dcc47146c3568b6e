//! The pool's length, from the enthalpy in the core of one row of the mesh at every station.

use crate::thermal::Section;

/// Where the hottest of a core's cells falls to `ends_j_m3`.
#[derive(Debug, Clone)]
pub(crate) struct Pool {
    pub(super) ends_j_m3: f64,
    /// Per station.
    pub(super) positions_m: Vec<f64>,
    /// Per station, the first of the core's.
    pub(super) core_probes: Vec<usize>,
    pub(super) core_cells: usize,
    /// The first of the whole row's, at the last station.
    pub(super) last_row_probe: usize,
}

impl Pool {
    fn hottest_probe(&self, station: usize, enthalpy: &[f64]) -> usize {
        let first = self.core_probes[station];
        (first + 1..first + self.core_cells).fold(first, |hottest, probe| {
            if enthalpy[probe] > enthalpy[hottest] {
                probe
            } else {
                hottest
            }
        })
    }
}

/// A pool limit holds exactly when the centre's enthalpy at its bound does, since each bound is
/// a station. Stated as a length, it is close to linear in the controls far from the bound too.
pub(super) fn pool_m(
    section: &Section,
    pool: &Pool,
    enthalpy: &[f64],
    mut slope: impl FnMut(usize, f64),
) -> f64 {
    let (ends_j_m3, last) = (pool.ends_j_m3, pool.positions_m.len() - 1);
    let hottest = |station: usize| pool.hottest_probe(station, enthalpy);
    match (0..=last).position(|station| enthalpy[hottest(station)] <= ends_j_m3) {
        Some(0) => 0.0,
        Some(station) => {
            let [before, after] = [station - 1, station].map(|at| enthalpy[hottest(at)]);
            let [from_m, to_m] = [station - 1, station].map(|at| pool.positions_m[at]);
            let (share, rate) = (
                (before - ends_j_m3) / (before - after),
                (to_m - from_m) / (before - after),
            );
            slope(hottest(station - 1), rate * (1.0 - share));
            slope(hottest(station), rate * share);
            from_m + share * (to_m - from_m)
        }
        // The pool outlasts the grid. This stand-in grows with the heat that is left, which is
        // all that the optimizer needs to find its way back. It is never reported.
        None => {
            let axis = &section.mesh.thickness;
            let mut length_m = pool.positions_m[last];
            let rate = length_m / section.material.liquidus_j_m3;
            for (node, probe) in axis.nodes.iter().zip(pool.last_row_probe..) {
                if enthalpy[probe] > ends_j_m3 {
                    let share = node.volume / axis.length_m();
                    let weight =
                        rate * (2.0 * share + if probe == hottest(last) { 0.05 } else { 0.0 });
                    length_m += weight * (enthalpy[probe] - ends_j_m3);
                    slope(probe, weight);
                }
            }
            length_m
        }
    }
}
