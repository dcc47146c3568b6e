//! How the enthalpies at a slice's probes become one reading, and that reading's slopes.

use std::fmt::Debug;
use std::sync::Arc;

use super::pool::{Pool, pool_m};
use crate::thermal::{Section, StrandFace};

/// Takes a station and a cell that a measure needs, and gives the index of that probe. Probes are
/// in order of station, and then of cell.
pub(crate) type ProbeIndex<'a> = dyn FnMut(usize, usize) -> usize + 'a;

/// Where one reading is taken.
pub(crate) struct Site<'a> {
    pub section: &'a Section,
    /// Of every station.
    pub positions_m: &'a [f64],
    pub station: usize,
    /// Where its span starts. Without a span it is `station`.
    pub first_station: usize,
    /// A spot of the surface: its face, and its distance from the middle of that.
    pub face: StrandFace,
    pub across_m: f64,
    /// The enthalpy at the limit's solid fraction.
    pub ends_j_m3: f64,
    /// The cell at which a pool is followed.
    pub core_cell: usize,
}

/// Turns the enthalpies at a grid's probes into one reading, in its quantity's unit.
#[derive(Debug, Clone)]
pub(crate) enum Measure {
    /// A weighted sum of temperatures. Most readings are these, so it is read inline.
    Temperature(Vec<WeightedProbe>),
    /// A length, which is read along the whole strand.
    Pool(Box<Pool>),
    /// Any other reading at one station.
    Formula(Arc<dyn Formula>),
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct WeightedProbe {
    pub probe: usize,
    pub weight: f64,
}

/// A quantity's way of reading its probes.
pub(crate) trait Formula: Debug + Send + Sync {
    /// The reading. `slope` hears its derivative by the enthalpy at each probe that matters.
    fn read(&self, section: &Section, enthalpy: &[f64], slope: &mut dyn FnMut(usize, f64)) -> f64;

    /// What the search steers by in its place, if this is not smooth on a coarse mesh.
    fn stand_in(&self) -> Option<Measure> {
        None
    }
}

impl Site<'_> {
    pub fn span_m(&self) -> f64 {
        self.positions_m[self.station] - self.positions_m[self.first_station]
    }

    /// `factor` times the temperature of the spot at a station. It lies between two nodes, or on one.
    pub(super) fn spot_probes(
        &self,
        station: usize,
        factor: f64,
        probe: &mut ProbeIndex,
    ) -> Vec<WeightedProbe> {
        let mesh = &self.section.mesh;
        let axis = mesh.along(self.face);
        let (node, share) = match self.across_m {
            0.0 => (axis.len() - 1, 0.0),
            across_m => axis.locate(axis.length_m() - across_m),
        };
        let nodes = [(node, 1.0 - share), (node + 1, share)]
            .into_iter()
            .filter(|(_, weight)| *weight != 0.0);
        Vec::from_iter(nodes.map(|(node, weight)| WeightedProbe {
            probe: probe(station, mesh.surface_cell(self.face, node)),
            weight: factor * weight,
        }))
    }
}

impl Measure {
    pub(super) fn pool(site: &Site, probe: &mut ProbeIndex) -> Self {
        let (cell, last) = (site.core_cell, site.positions_m.len() - 1);
        Self::Pool(Box::new(Pool {
            ends_j_m3: site.ends_j_m3,
            positions_m: site.positions_m.to_vec(),
            last_column_probe: (0..site.section.mesh.thickness.len())
                .fold(0, |_, outward| probe(last, cell - outward)),
            centre_probes: (0..=last).map(|station| probe(station, cell)).collect(),
        }))
    }

    pub fn is_pool(&self) -> bool {
        matches!(self, Self::Pool(_))
    }

    /// What the search steers by in its place, if that is something else.
    pub fn stand_in(&self) -> Option<Self> {
        match self {
            Self::Formula(formula) => formula.stand_in(),
            Self::Temperature(_) | Self::Pool(_) => None,
        }
    }

    #[inline]
    pub fn read(&self, section: &Section, enthalpy: &[f64]) -> f64 {
        self.read_with_slopes(section, enthalpy, |_, _| {})
    }

    /// Reports the derivative with respect to each probe that matters, through `slope`.
    pub fn read_with_slopes(
        &self,
        section: &Section,
        enthalpy: &[f64],
        mut slope: impl FnMut(usize, f64),
    ) -> f64 {
        let material = &section.material;
        match self {
            Self::Temperature(probes) => {
                let part = |&WeightedProbe { probe, weight }: &WeightedProbe| {
                    slope(
                        probe,
                        weight * material.piece(enthalpy[probe]).warming_k_m3_j,
                    );
                    weight * material.temperature_c(enthalpy[probe])
                };
                probes.iter().map(part).sum()
            }
            Self::Pool(pool) => pool_m(section, pool, enthalpy, slope),
            Self::Formula(formula) => formula.read(section, enthalpy, &mut slope),
        }
    }
}
