//! Each quantity in one place: the cells that it is read from, its value, its slopes and its scale.

use super::shell::{shell_mm, solid_mm};
use crate::case::{Quantity, Spot};
use crate::thermal::{Mesh, Section};

/// What is read, short of where along the strand.
#[derive(Debug, Clone, Copy)]
pub(super) enum Subject {
    Surface(Spot),
    Corner,
    Rise(Spot),
    Shell {
        ends_j_m3: f64,
    },
    /// At this cell of the strand's core.
    Pool {
        ends_j_m3: f64,
        cell: usize,
    },
}

/// Turns the enthalpies at a grid's probes into one reading, in its quantity's unit.
#[derive(Debug, Clone)]
pub(crate) enum Measure {
    /// A sum of temperatures: between two nodes, or the rise over `span_m`.
    Temperature {
        terms: Vec<Term>,
        span_m: f64,
    },
    /// The probes of a mid-face column follow each other from the surface inward. It has no
    /// slopes, since the search steers by `Solid` in its place.
    Shell {
        first_probe: usize,
        ends_j_m3: f64,
    },
    /// The solid in that column, the mushy zone's share included. The search's mesh has too few
    /// cells in a young shell to place its end, while this grows smoothly, so the search steers by
    /// it and verification supplies the difference.
    Solid {
        first_probe: usize,
    },
    Pool(Box<Pool>),
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Term {
    probe: usize,
    weight: f64,
}

/// Where a cell's enthalpy falls to `ends_j_m3`.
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
pub(crate) fn scale(quantity: Quantity, strand_length_m: f64) -> f64 {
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
        subject: Subject,
        [from, to]: [usize; 2],
        section: &Section,
        positions_m: &[f64],
        probe: &mut dyn FnMut(usize, usize) -> usize,
    ) -> Self {
        let mesh = &section.mesh;
        // A spot lies between two nodes, or on one.
        let mut terms = |spot: Spot, station: usize, factor: f64| {
            let axis = mesh.along(spot.face);
            let (node, share) = match spot.across_m {
                0.0 => (axis.len() - 1, 0.0),
                across_m => axis.locate(axis.length_m() - across_m),
            };
            let nodes = [(node, 1.0 - share), (node + 1, share)]
                .into_iter()
                .filter(|(_, weight)| *weight != 0.0);
            Vec::from_iter(nodes.map(|(node, weight)| Term {
                probe: probe(station, mesh.surface_cell(spot.face, node)),
                weight: factor * weight,
            }))
        };
        let last = positions_m.len() - 1;
        match subject {
            Subject::Surface(spot) => Self::Temperature {
                terms: terms(spot, to, 1.0),
                span_m: 0.0,
            },
            Subject::Corner => Self::Temperature {
                terms: vec![Term {
                    probe: probe(to, Mesh::CORNER),
                    weight: 1.0,
                }],
                span_m: 0.0,
            },
            Subject::Rise(spot) => {
                let span_m = positions_m[to] - positions_m[from];
                Self::Temperature {
                    terms: [
                        terms(spot, from, -1.0 / span_m),
                        terms(spot, to, 1.0 / span_m),
                    ]
                    .concat(),
                    span_m,
                }
            }
            Subject::Shell { ends_j_m3 } => Self::Shell {
                first_probe: mesh.mid_face().rev().fold(0, |_, cell| probe(to, cell)),
                ends_j_m3,
            },
            Subject::Pool { ends_j_m3, cell } => Self::Pool(Box::new(Pool {
                ends_j_m3,
                positions_m: positions_m.to_vec(),
                last_column_probe: (0..mesh.thickness.len())
                    .fold(0, |_, outward| probe(last, cell - outward)),
                centre_probes: (0..=last).map(|station| probe(station, cell)).collect(),
            })),
        }
    }

    pub fn is_pool(&self) -> bool {
        matches!(self, Self::Pool(_))
    }

    /// How far upstream of its point it starts.
    pub(super) fn span_m(&self) -> f64 {
        if let Self::Temperature { span_m, .. } = self {
            *span_m
        } else {
            0.0
        }
    }

    #[inline]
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
        match *self {
            Self::Temperature { ref terms, .. } => {
                let part = |&Term { probe, weight }: &Term| {
                    slope(
                        probe,
                        weight * material.piece(enthalpy[probe]).warming_k_m3_j,
                    );
                    weight * material.temperature_c(enthalpy[probe])
                };
                terms.iter().map(part).sum()
            }
            Self::Shell {
                first_probe,
                ends_j_m3,
            } => shell_mm(section, &enthalpy[first_probe..], ends_j_m3),
            Self::Solid { first_probe } => {
                solid_mm(section, &enthalpy[first_probe..], |node, value| {
                    slope(first_probe + node, value)
                })
            }
            Self::Pool(ref pool) => pool_m(section, pool, enthalpy, slope),
        }
    }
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
