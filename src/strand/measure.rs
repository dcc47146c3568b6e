//! Each quantity in one place: the cells that it is read from, its value, its slopes and its scale.

use crate::case::Quantity;
use crate::thermal::{Mesh, Section};

/// Turns the enthalpies at a route's probes into one reading, in its quantity's unit.
#[derive(Debug, Clone)]
pub(crate) enum Measure {
    Temperature {
        probe: usize,
    },
    Rise {
        from_probe: usize,
        to_probe: usize,
        span_m: f64,
    },
    /// The probes of a mid-face column follow each other from the surface inward. It has no
    /// slopes, since the search steers by `Solid` in its place.
    Shell {
        first_probe: usize,
    },
    /// The solid in that column, the mushy zone's share included. On a coarse mesh the solidus
    /// lurches from node to node, while this grows smoothly, so the search steers by it and
    /// verification supplies the difference.
    Solid {
        first_probe: usize,
    },
    Pool(Box<Pool>),
}

/// Where the centre's enthalpy falls to `ends_j_m3`.
#[derive(Debug, Clone)]
pub(crate) struct Pool {
    ends_j_m3: f64,
    /// Per station.
    positions_m: Vec<f64>,
    centre_probes: Vec<usize>,
    last_column_probe: usize,
}

/// Misses of these sizes take about as much speed to mend, so they are traded one for one when
/// the limits cannot all hold, and in the distance from targets.
pub(super) fn scale(quantity: Quantity, strand_length_m: f64) -> f64 {
    match quantity {
        Quantity::SurfaceTemperature | Quantity::CornerTemperature | Quantity::Reheating => 100.0,
        Quantity::ShellThickness => 10.0,
        Quantity::LiquidLength | Quantity::MetallurgicalLength => 0.25 * strand_length_m,
    }
}

impl Measure {
    /// Reads at the station `to`; a rise starts at `from`. `probe` is asked for each station and
    /// cell that is needed, and gives its index.
    pub(super) fn new(
        quantity: Quantity,
        [from, to]: [usize; 2],
        section: &Section,
        positions_m: &[f64],
        probe: &mut dyn FnMut(usize, usize) -> usize,
    ) -> Self {
        let mid_face = section.mesh.mid_face();
        let mut column = |station: usize| {
            mid_face
                .clone()
                .rev()
                .fold(0, |_, cell| probe(station, cell))
        };
        match quantity {
            Quantity::SurfaceTemperature => Self::Temperature {
                probe: probe(to, mid_face.start),
            },
            Quantity::CornerTemperature => Self::Temperature {
                probe: probe(to, Mesh::CORNER),
            },
            Quantity::Reheating => Self::Rise {
                from_probe: probe(from, mid_face.start),
                to_probe: probe(to, mid_face.start),
                span_m: positions_m[to] - positions_m[from],
            },
            Quantity::ShellThickness => Self::Shell {
                first_probe: column(to),
            },
            Quantity::LiquidLength | Quantity::MetallurgicalLength => Self::Pool(Box::new(Pool {
                ends_j_m3: if quantity == Quantity::LiquidLength {
                    section.material.liquidus_j_m3
                } else {
                    0.0
                },
                positions_m: positions_m.to_vec(),
                last_column_probe: column(positions_m.len() - 1),
                centre_probes: (0..positions_m.len())
                    .map(|station| probe(station, mid_face.end - 1))
                    .collect(),
            })),
        }
    }

    pub fn is_pool(&self) -> bool {
        matches!(self, Self::Pool(_))
    }

    /// How far upstream of its gauge it starts.
    pub(super) fn span_m(&self) -> f64 {
        if let Self::Rise { span_m, .. } = self {
            *span_m
        } else {
            0.0
        }
    }

    pub fn read(&self, section: &Section, enthalpy: &[f64]) -> f64 {
        self.read_with_slopes(section, enthalpy, |_, _| {})
    }

    /// Reports the derivative with respect to each probe that matters, through `slope`.
    pub(super) fn read_with_slopes(
        &self,
        section: &Section,
        enthalpy: &[f64],
        mut slope: impl FnMut(usize, f64),
    ) -> f64 {
        let material = &section.material;
        let mut temperature = |probe: usize, factor: f64| {
            slope(
                probe,
                factor * material.piece(enthalpy[probe]).warming_k_m3_j,
            );
            factor * material.temperature_c(enthalpy[probe])
        };
        match *self {
            Self::Temperature { probe } => temperature(probe, 1.0),
            Self::Rise {
                from_probe,
                to_probe,
                span_m,
            } => temperature(from_probe, -1.0 / span_m) + temperature(to_probe, 1.0 / span_m),
            Self::Shell { first_probe } => shell_mm(section, &enthalpy[first_probe..]),
            Self::Solid { first_probe } => {
                solid_mm(section, &enthalpy[first_probe..], |node, value| {
                    slope(first_probe + node, value)
                })
            }
            Self::Pool(ref pool) => pool_m(section, pool, enthalpy, slope),
        }
    }
}

/// The depth of the solidus in a mid-face column.
///
/// Enthalpy rises many times faster beyond the solidus than before it, so a straight line between
/// the two nodes would put it too shallow. Each node's distance from it is judged by its own side.
pub(crate) fn shell_mm(section: &Section, column: &[f64]) -> f64 {
    let depth_m = &section.mesh.thickness.depth_m;
    let column = &column[..depth_m.len()];
    let node = match column.iter().position(|&enthalpy| enthalpy > 0.0) {
        None => return 1e3 * depth_m[depth_m.len() - 1],
        Some(0) => return 0.0,
        Some(node) => node,
    };
    let (solid, mushy) = (-column[node - 1], column[node]);
    // The next mushy node lies between one and two cells beyond the solidus.
    let rises = column
        .get(node.wrapping_sub(2))
        .zip(column.get(node + 1))
        .map(|(outer, inner)| [column[node - 1] - outer, inner / 1.5]);
    let [solid_rise, mushy_rise] = rises
        .filter(|rises| rises.iter().all(|&rise| rise > 0.0))
        .unwrap_or([1.0; 2]);
    let share = (solid / solid_rise) / (solid / solid_rise + mushy / mushy_rise);
    1e3 * (depth_m[node - 1] + share * (depth_m[node] - depth_m[node - 1]))
}

fn solid_mm(section: &Section, column: &[f64], mut slope: impl FnMut(usize, f64)) -> f64 {
    let (depth_m, liquidus) = (
        &section.mesh.thickness.depth_m,
        section.material.liquidus_j_m3,
    );
    let solid = |node: usize| {
        let width_mm =
            500.0 * (depth_m[(node + 1).min(depth_m.len() - 1)] - depth_m[node.saturating_sub(1)]);
        if (0.0..liquidus).contains(&column[node]) {
            slope(node, -width_mm / liquidus);
        }
        width_mm * (1.0 - column[node] / liquidus).clamp(0.0, 1.0)
    };
    (0..depth_m.len()).map(solid).sum()
}

/// A pool limit holds exactly when the centre's enthalpy at its bound does, since each bound is
/// a station. Stated as a length, it is close to linear in the controls far from the bound too.
fn pool_m(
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
        // The pool outlasts the route. This stand-in grows with the heat that is left, which is
        // all that the optimizer needs to find its way back. It is never reported.
        None => {
            let axis = &section.mesh.thickness;
            let mut length_m = pool.positions_m[centre.len() - 1];
            let rate = length_m / section.material.liquidus_j_m3;
            for (node, probe) in axis.nodes.iter().zip(pool.last_column_probe..) {
                if enthalpy[probe] > ends_j_m3 {
                    let share = node.volume / axis.depth_m[axis.len() - 1];
                    let weight = rate * (2.0 * share + if node.inward == 0.0 { 0.05 } else { 0.0 });
                    length_m += weight * (enthalpy[probe] - ends_j_m3);
                    slope(probe, weight);
                }
            }
            length_m
        }
    }
}
