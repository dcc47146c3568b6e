//! What one slice has read on its way.

use serde::{Deserialize, Serialize};

use super::axial_grid::{AxialGrid, MeasurementPoint};
use super::discretization::Discretization;
use super::timeline::{MaterialCoordinate, Timeline};
use crate::quantity::Probed;

/// The most that a slice keeps on its way.
const CHECKPOINTS: usize = 16;

/// Where a slice keeps every cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keep {
    Nowhere,
    End,
    Checkpoints,
}

/// The part of a slice's way that makes one segment.
#[derive(Debug, Clone, Copy)]
pub(super) struct Leg {
    pub from_s: f64,
    pub to_s: f64,
    /// The station that it is on its way to.
    pub station: usize,
    /// Whether it ends there.
    pub arrives: bool,
}

impl Leg {
    pub fn ends_at_checkpoint(&self, grid: &AxialGrid) -> bool {
        let count = grid.stations.len();
        self.arrives && (count - 1 - self.station).is_multiple_of(count.div_ceil(CHECKPOINTS))
    }

    pub fn middle_s(&self) -> f64 {
        0.5 * (self.from_s + self.to_s)
    }
}

/// The hottest of a slice's core at one time.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Centre {
    pub time_s: f64,
    pub enthalpy_j_m3: f64,
}

/// Every cell of a slice at one station.
#[derive(Debug, Clone)]
struct Checkpoint {
    station: usize,
    section_j_m3: Vec<f64>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct SliceResult {
    pub coordinate: MaterialCoordinate,
    /// Per station reached.
    pub arrivals_s: Vec<f64>,
    /// At the grid's probes, as far as those stations.
    pub enthalpy_j_m3: Vec<f64>,
    /// Per point, once a peak search has read them all.
    pub readings: Vec<f64>,
    /// Every cell where it is now, if that was asked for.
    pub section_j_m3: Vec<f64>,
    /// When its core fell to each of the grid's pool ends.
    pub(super) frozen_s: Vec<Option<f64>>,
    pub(super) now: Centre,
    /// The same slice on each of the discretization's shell meshes.
    pub(super) shell_meshes: Vec<SliceResult>,
    /// At each arrival, if any reading depends on it.
    #[serde(skip)]
    pub speeds_m_per_min: Vec<f64>,
    #[serde(skip)]
    checkpoints: Vec<Checkpoint>,
}

impl SliceResult {
    /// Goes on along `legs`, given what an engine read on them. Each had `core` probes in its core.
    pub(super) fn extend(
        &mut self,
        discretization: &Discretization,
        legs: &[Leg],
        core: usize,
        keep: Keep,
        mut read: &[f64],
    ) {
        if let Some(last) = legs.iter().rfind(|leg| leg.arrives) {
            let probes = discretization.grid.stations[last.station].probes.end;
            self.arrivals_s
                .reserve_exact(last.station + 1 - self.arrivals_s.len());
            self.enthalpy_j_m3
                .reserve_exact(probes - self.enthalpy_j_m3.len());
        }
        if core > 0 {
            self.frozen_s
                .resize(discretization.grid.pool_ends_j_m3.len(), None);
        }
        for leg in legs {
            let count =
                usize::from(leg.arrives) * discretization.grid.stations[leg.station].probes.len();
            let of_leg;
            (of_leg, read) = read.split_at(count + core);
            if leg.arrives {
                self.arrivals_s.push(leg.to_s);
                self.enthalpy_j_m3.extend(&of_leg[..count]);
            }
            if keep == Keep::Checkpoints && leg.ends_at_checkpoint(&discretization.grid) {
                let section;
                (section, read) = read.split_at(discretization.section.mesh.cells());
                self.checkpoints.push(Checkpoint {
                    station: leg.station,
                    section_j_m3: section.to_vec(),
                });
            }
            let hottest = of_leg[count..].iter().copied().fold(f64::MIN, f64::max);
            let before = std::mem::replace(
                &mut self.now,
                Centre {
                    time_s: leg.to_s,
                    enthalpy_j_m3: hottest,
                },
            );
            for (frozen_s, &end_j_m3) in self
                .frozen_s
                .iter_mut()
                .zip(&discretization.grid.pool_ends_j_m3)
            {
                if frozen_s.is_none() && hottest <= end_j_m3 {
                    // Steel poured at its liquidus has no time before.
                    let overshoot = match leg.station {
                        0 => 0.0,
                        _ => (end_j_m3 - hottest) / (before.enthalpy_j_m3 - hottest),
                    };
                    *frozen_s = Some(leg.to_s - overshoot * (leg.to_s - leg.from_s));
                }
            }
        }
        if !legs.is_empty() {
            self.section_j_m3 = read.to_vec();
        }
    }

    /// This steady slice as another's past, up to the last checkpoint that the other passes before
    /// the timeline's first knot.
    pub(super) fn lent(
        &self,
        discretization: &Discretization,
        timeline: &Timeline,
        coordinate: MaterialCoordinate,
    ) -> Option<Self> {
        let stations = &discretization.grid.stations;
        let last = self
            .checkpoints
            .iter()
            .rfind(|checkpoint| stations[checkpoint.station].position_m <= -coordinate.cast_m)?;
        let later_s = timeline.time_s(coordinate.cast_m) - self.arrivals_s[0];
        Some(Self {
            arrivals_s: self.arrivals_s[..=last.station]
                .iter()
                .map(|at_s| at_s + later_s)
                .collect(),
            enthalpy_j_m3: self.enthalpy_j_m3[..stations[last.station].probes.end].to_vec(),
            section_j_m3: last.section_j_m3.clone(),
            now: Centre {
                time_s: timeline.time_s(coordinate.cast_m + stations[last.station].position_m),
                ..Centre::default()
            },
            ..Self::default()
        })
    }

    /// One point that the slice has passed.
    pub fn read(&self, discretization: &Discretization, point: usize) -> f64 {
        match discretization.shell_mesh_of(point) {
            Some((index, shell_mesh)) => self.shell_meshes[index]
                .read(&shell_mesh.discretization, point - shell_mesh.points.start),
            None => {
                let point = &discretization.grid.points[point];
                point
                    .measure
                    .read(&discretization.section, self.probed(point.station))
            }
        }
    }

    /// What a reading at a station is made from.
    pub fn probed(&self, station: usize) -> Probed<'_> {
        Probed {
            enthalpy_j_m3: &self.enthalpy_j_m3,
            speed_m_per_min: self
                .speeds_m_per_min
                .get(station)
                .copied()
                .unwrap_or(f64::NAN),
        }
    }

    /// Fills in `readings`, for a slice that has come to the grid's end. Those from before the
    /// timeline's first knot are the `steady` slice's, if there is one.
    pub fn read_all(&mut self, discretization: &Discretization, steady: Option<&Self>) {
        let read = |(index, point): (usize, &MeasurementPoint)| match steady {
            Some(steady)
                if point.position_m < -self.coordinate.cast_m && !point.measure.is_pool() =>
            {
                steady.readings[index]
            }
            _ => self.read(discretization, index),
        };
        self.readings = discretization
            .grid
            .points
            .iter()
            .enumerate()
            .map(read)
            .collect();
    }

    /// Where on its way the slice gives the point's reading.
    pub(super) fn position_m(&self, discretization: &Discretization, point: usize) -> f64 {
        let known = &discretization.grid.points[point];
        if known.measure.is_pool() {
            self.readings[point]
        } else {
            known.position_m
        }
    }
}
