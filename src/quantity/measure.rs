//! How the enthalpies at a slice's probes become one reading, and that reading's slopes.

use std::borrow::Cow;
use std::fmt::Debug;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use super::pool::{Pool, pool_m};
use super::roll_gap::RollGap;
use crate::thermal::{BowSide, Section, StrandFace};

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
    pub side: BowSide,
    /// The enthalpy at the limit's solid fraction.
    pub ends_j_m3: f64,
    /// The row of the mesh in which a pool is followed.
    pub core_row: usize,
    /// The gap between rolls, for a reading in the middle of one.
    pub gap: RollGap,
}

/// What a reading is made from.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Probed<'a> {
    /// At the grid's probes.
    pub enthalpy_j_m3: &'a [f64],
    /// While the slice is at the reading's station. Only readings in gaps need it.
    pub speed_m_per_min: f64,
}

/// One number of [`Probed`], that a reading has a slope by.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Input {
    Probe(usize),
    Speed,
}

/// The probes from the middle of one side's wide face to the centre.
#[derive(Debug, Clone, Copy)]
pub(super) struct Column {
    surface_probe: usize,
    centre_probe: usize,
}

impl Column {
    /// Of the node that is so many below the surface.
    pub fn probe(self, node: usize) -> usize {
        match self.surface_probe <= self.centre_probe {
            true => self.surface_probe + node,
            false => self.surface_probe - node,
        }
    }

    /// In any order.
    pub fn probes(self) -> RangeInclusive<usize> {
        self.surface_probe.min(self.centre_probe)..=self.surface_probe.max(self.centre_probe)
    }

    /// From the surface inward.
    pub fn enthalpies(self, probed: Probed<'_>) -> Cow<'_, [f64]> {
        let (surface, centre, all) = (self.surface_probe, self.centre_probe, probed.enthalpy_j_m3);
        match surface <= centre {
            true => Cow::Borrowed(&all[surface..=centre]),
            false => all[centre..=surface].iter().rev().copied().collect(),
        }
    }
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
    /// The reading. `slope` hears its derivative by each input that matters. That by a probe may come in parts.
    fn read(&self, section: &Section, probed: Probed, slope: &mut dyn FnMut(Input, f64)) -> f64;

    /// The reading alone.
    fn value(&self, section: &Section, probed: Probed) -> f64 {
        self.read(section, probed, &mut |_, _| {})
    }

    /// What the search steers by in its place, if this is not smooth on a coarse mesh.
    fn stand_in(&self) -> Option<Measure> {
        None
    }

    /// What a coarse mesh reads in its place to find the worst slices. It needs no slopes.
    fn peak_finder(&self) -> Option<Measure> {
        self.stand_in()
    }
}

impl Site<'_> {
    pub fn span_m(&self) -> f64 {
        self.positions_m[self.station] - self.positions_m[self.first_station]
    }

    pub(super) fn column(&self, probe: &mut ProbeIndex) -> Column {
        let mesh = &self.section.mesh;
        let cell = |node: usize| mesh.cell(mesh.middle_row(), self.side, node);
        let nodes = 0..mesh.half_thickness.len();
        Column {
            surface_probe: probe(self.station, cell(0)),
            centre_probe: nodes.fold(0, |_, node| probe(self.station, cell(node))),
        }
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
            probe: probe(station, mesh.surface_cell(self.face, self.side, node)),
            weight: factor * weight,
        }))
    }
}

impl Measure {
    pub(super) fn pool(site: &Site, probe: &mut ProbeIndex) -> Self {
        let (mesh, last) = (&site.section.mesh, site.positions_m.len() - 1);
        let (core, row_start) = (
            mesh.core(site.core_row),
            mesh.cell(site.core_row, BowSide::Inner, 0),
        );
        // Each cell is asked for, and the probes of neighbours follow each other.
        let mut first_probe = |station: usize, cells: Range<usize>| {
            cells.rev().fold(0, |_, cell| probe(station, cell))
        };
        Self::Pool(Box::new(Pool {
            ends_j_m3: site.ends_j_m3,
            positions_m: site.positions_m.to_vec(),
            last_row_probe: first_probe(last, row_start..row_start + mesh.thickness.len()),
            core_probes: (0..=last)
                .map(|station| first_probe(station, core.clone()))
                .collect(),
            core_cells: core.len(),
        }))
    }

    pub fn is_pool(&self) -> bool {
        matches!(self, Self::Pool(_))
    }

    #[inline]
    pub fn read(&self, section: &Section, probed: Probed) -> f64 {
        match self {
            Self::Formula(formula) => formula.value(section, probed),
            _ => self.read_with_slopes(section, probed, |_, _| {}),
        }
    }

    /// Reports the derivative with respect to each input that matters, through `slope`.
    pub fn read_with_slopes(
        &self,
        section: &Section,
        probed: Probed,
        mut slope: impl FnMut(Input, f64),
    ) -> f64 {
        let (material, enthalpy) = (&section.material, probed.enthalpy_j_m3);
        let mut by_probe = |probe: usize, by_enthalpy: f64| slope(Input::Probe(probe), by_enthalpy);
        match self {
            Self::Temperature(probes) => {
                let part = |&WeightedProbe { probe, weight }: &WeightedProbe| {
                    by_probe(
                        probe,
                        weight * material.piece(enthalpy[probe]).warming_k_m3_j,
                    );
                    weight * material.temperature_c(enthalpy[probe])
                };
                probes.iter().map(part).sum()
            }
            Self::Pool(pool) => pool_m(section, pool, enthalpy, by_probe),
            Self::Formula(formula) => formula.read(section, probed, &mut slope),
        }
    }
}
