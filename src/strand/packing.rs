//! Which of a slice's past probes a snapshot keeps.
//!
//! Gaps between rolls and a core of many cells make thousands of probes, and a snapshot is saved at
//! every line. But a reading looks back only over its span, or at the hottest of the core.

use std::ops::Range;

use crate::quantity::Measure;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Fate {
    Kept,
    /// It becomes the hottest of its station's core, which is kept in its place.
    Hottest,
    /// It becomes what this cell has now.
    Dropped {
        cell: u32,
    },
}

/// The default keeps every probe, as saved states do for a case with one side and no readings in gaps.
#[derive(Debug, Clone, Default)]
pub(crate) struct Packing {
    /// Per station and probe.
    fates: Vec<Vec<Fate>>,
}

impl Packing {
    /// `cells` has the cell of each probe, and `stations` the probes of each station.
    pub(super) fn new<'a>(
        cells: &[usize],
        stations: impl Iterator<Item = Range<usize>>,
        core: &[usize],
        measures: impl Iterator<Item = &'a Measure>,
    ) -> Self {
        let fate = |&cell: &usize| {
            core.binary_search(&cell)
                .map_or(Fate::Dropped { cell: cell as u32 }, |_| Fate::Hottest)
        };
        let mut fates = Vec::from_iter(cells.iter().map(fate));
        for measure in measures {
            if let Measure::Temperature(probes) = measure {
                probes
                    .iter()
                    .for_each(|weighted| fates[weighted.probe] = Fate::Kept);
            }
        }
        Self {
            fates: stations.map(|probes| fates[probes].to_vec()).collect(),
        }
    }

    /// From the probes of so many stations.
    pub(super) fn pack(&self, stations: usize, mut probes_j_m3: &[f64]) -> Vec<f32> {
        if self.fates.is_empty() {
            return narrowed(probes_j_m3);
        }
        let mut packed = Vec::new();
        for fates in &self.fates[..stations] {
            let of_station;
            (of_station, probes_j_m3) = probes_j_m3.split_at(fates.len());
            let with = |wanted: Fate| {
                let probes = fates
                    .iter()
                    .zip(of_station)
                    .filter(move |(fate, _)| **fate == wanted);
                probes.map(|(_, &enthalpy_j_m3)| enthalpy_j_m3 as f32)
            };
            packed.push(with(Fate::Hottest).fold(f32::MIN, f32::max));
            packed.extend(with(Fate::Kept));
        }
        packed
    }

    /// The probes of the stations that were packed. `section_j_m3` has every cell as it is now.
    pub(super) fn unpack(&self, packed: &[f32], section_j_m3: &[f32]) -> Vec<f64> {
        if self.fates.is_empty() {
            return widened(packed);
        }
        let (mut packed, mut probes_j_m3) = (packed.iter().copied(), Vec::new());
        for fates in &self.fates {
            let Some(hottest_j_m3) = packed.next() else {
                break;
            };
            probes_j_m3.extend(fates.iter().map(|fate| {
                f64::from(match *fate {
                    Fate::Kept => packed.next().unwrap_or(f32::NAN),
                    Fate::Hottest => hottest_j_m3,
                    Fate::Dropped { cell } => section_j_m3[cell as usize],
                })
            }));
        }
        probes_j_m3
    }
}

pub(super) fn narrowed(values: &[f64]) -> Vec<f32> {
    values.iter().map(|&value| value as f32).collect()
}

pub(super) fn widened(values: &[f32]) -> Vec<f64> {
    values.iter().copied().map(f64::from).collect()
}
