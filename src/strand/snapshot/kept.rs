//! A slice with no more than going on from it takes, since a snapshot is saved at every line.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::strand::caster::Caster;
use crate::strand::passage::{Centre, Passage};
use crate::strand::timeline::Label;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Kept {
    pub label_m: f64,
    pub poured_s: f64,
    /// The hottest of its core.
    pub core_j_m3: f64,
    /// How many it has reached.
    stations: usize,
    /// In the precision that the engines have.
    probes_j_m3: Vec<f32>,
    pub section_j_m3: Vec<f32>,
    skins: Vec<Kept>,
}

fn widened(values: &[f32]) -> Vec<f64> {
    values.iter().copied().map(f64::from).collect()
}

impl Kept {
    /// A skin whose route ends before `read_m` is not read again, and keeps no cells.
    pub fn new(caster: &Caster, passage: &Passage, read_m: f64) -> Self {
        let narrowed = |values: &[f64]| match caster.route.end_m() < read_m {
            true => Vec::new(),
            false => values.iter().map(|&own| own as f32).collect(),
        };
        let skins = caster.skins.iter().zip(&passage.skins);
        Self {
            label_m: passage.label.cast_m,
            poured_s: passage
                .arrivals_s
                .first()
                .copied()
                .unwrap_or(passage.now.time_s),
            core_j_m3: passage.now.enthalpy_j_m3,
            stations: passage.arrivals_s.len(),
            probes_j_m3: narrowed(&passage.enthalpy_j_m3),
            section_j_m3: narrowed(&passage.section_j_m3),
            skins: skins
                .map(|(skin, own)| Self::new(&skin.caster, own, read_m))
                .collect(),
        }
    }

    /// To go on from at `time_s`. Of its arrivals only the first is true, and the rest merely past.
    pub fn passage(&self, time_s: f64) -> Passage {
        let mut passage = Passage::default();
        passage.label = Label {
            cast_m: self.label_m,
            anchor_s: time_s,
        };
        passage.arrivals_s = vec![self.poured_s; self.stations];
        passage.enthalpy_j_m3 = widened(&self.probes_j_m3);
        passage.section_j_m3 = widened(&self.section_j_m3);
        passage.now = Centre {
            time_s,
            enthalpy_j_m3: self.core_j_m3,
        };
        passage.skins = self.skins.iter().map(|own| own.passage(time_s)).collect();
        passage
    }

    /// One gauge, as if the slice were there as it is now.
    pub fn read(&self, caster: &Caster, gauge: usize) -> f64 {
        if let Some((index, skin)) = caster.skin_of(gauge) {
            return self.skins[index].read(&skin.caster, gauge - skin.gauges.start);
        }
        let (route, known) = (&caster.route, &caster.route.gauges[gauge]);
        let Range { start, end } = match known.measure.is_pool() {
            true => route.cells.len()..route.cells.len(),
            false => route.stations[known.station].probes.clone(),
        };
        let mut enthalpy_j_m3 = widened(&self.probes_j_m3[..start.min(self.probes_j_m3.len())]);
        let cells = &route.cells[enthalpy_j_m3.len()..end];
        enthalpy_j_m3.extend(cells.iter().map(|&cell| f64::from(self.section_j_m3[cell])));
        known.measure.read(&caster.section, &enthalpy_j_m3)
    }
}
