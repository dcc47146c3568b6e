//! The caster of `six-targets.toml`, written anew: 80 even cells in f64, and all slices in step.

use std::collections::VecDeque;

use super::*;

const CELLS: usize = 80;
const CELL_M: f64 = 0.11 / CELLS as f64;
const STEP_S: f64 = 0.1;
const SPACING_M: f64 = 0.1;
const CONDUCTIVITY_W_MK: f64 = 33.0;
const MOULD_M: f64 = 0.8;
const ZONE_ENDS_M: [f64; 6] = [1.6, 3.2, 6.0, 10.0, 15.0, 21.0];
const TARGETS_C: [f64; 6] = [1040.0, 1020.0, 1000.0, 980.0, 960.0, 940.0];
const TABLE_STEP_J_M3: f64 = 1e6;
/// On the targets at 1.2 m/min, from another f64 slice code with 80 even cells, which is not in
/// this repository.
pub const STEADY: [f64; 6] = [653.0, 417.0, 282.0, 206.0, 161.0, 133.0];

#[derive(Clone)]
struct Slice {
    position_m: f64,
    age_s: f64,
    enthalpy_j_m3: [f64; CELLS + 1],
}

#[derive(Clone)]
pub struct Plant {
    /// At every step of enthalpy.
    table_c: Vec<f64>,
    /// The oldest first.
    slices: VecDeque<Slice>,
    /// At each zone's end, of the last slice that passed.
    pub surface_c: [f64; 6],
    /// Per zone.
    departures_k: [Vec<f64>; 6],
    time_s: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Score {
    pub rms_k: f64,
    pub worst_k: f64,
    /// Of the last three zones alone.
    pub lower_rms_k: f64,
}

impl Plant {
    /// At time 0, after steady casting at 1.2 m/min.
    pub fn new(htc_w_m2k: &[f64]) -> Self {
        let case = six_targets();
        let points = case.steel().points().iter();
        let points = Vec::from_iter(points.map(|point| (point.enthalpy_j_m3, point.temperature_c)));
        let mut plant = Self {
            table_c: (0..11_000)
                .map(|step| at(&points, f64::from(step) * TABLE_STEP_J_M3))
                .collect(),
            slices: VecDeque::new(),
            surface_c: [f64::NAN; 6],
            departures_k: Default::default(),
            time_s: 0.0,
        };
        let mut slice = plant.poured(0.0);
        while slice.position_m < ZONE_ENDS_M[5] {
            if slice.position_m > plant.slices.len() as f64 * SPACING_M - 1e-9 {
                plant.slices.push_front(slice.clone());
            }
            plant.step(&mut slice, 1.2, htc_w_m2k);
        }
        plant.departures_k = Default::default();
        plant
    }

    fn poured(&self, position_m: f64) -> Slice {
        let step = self.table_c.partition_point(|&row_c| row_c < 1540.0);
        Slice {
            position_m,
            age_s: 0.0,
            enthalpy_j_m3: [step as f64 * TABLE_STEP_J_M3; CELLS + 1],
        }
    }

    pub fn run_until(
        &mut self,
        end_s: f64,
        history: &History,
        htc_w_m2k: impl Fn(f64) -> Vec<f64>,
    ) {
        let mut slices = std::mem::take(&mut self.slices);
        while self.time_s + 0.5 * STEP_S < end_s {
            let middle_s = self.time_s + 0.5 * STEP_S;
            let (speed, htc) = (at(history, middle_s), htc_w_m2k(middle_s));
            slices
                .iter_mut()
                .for_each(|slice| self.step(slice, speed, &htc));
            slices.retain(|slice| slice.position_m < ZONE_ENDS_M[5]);
            let behind_m = slices[slices.len() - 1].position_m - SPACING_M;
            slices.extend((behind_m >= 0.0).then(|| self.poured(behind_m)));
            self.time_s += STEP_S;
        }
        self.slices = slices;
    }

    fn step(&mut self, slice: &mut Slice, speed_m_per_min: f64, htc_w_m2k: &[f64]) {
        let celsius = slice.enthalpy_j_m3.map(|enthalpy_j_m3| {
            let steps = enthalpy_j_m3 / TABLE_STEP_J_M3;
            let [below, above] = [0, 1].map(|next| self.table_c[steps as u32 as usize + next]);
            below + (steps - f64::from(steps as u32)) * (above - below)
        });
        let (from_m, surface_c) = (slice.position_m, celsius[0]);
        let to_m = from_m + speed_m_per_min * STEP_S / 60.0;
        let zone = ZONE_ENDS_M.partition_point(|&end_m| end_m <= from_m);
        let flux_w_m2 = if from_m.midpoint(to_m) < MOULD_M {
            let age_s = slice.age_s + 0.5 * STEP_S;
            let law = (2680e3 - 335e3 * age_s.min(40.0).sqrt()) * (40.0 / age_s.max(40.0)).sqrt();
            law.min(3000.0 * (surface_c - 30.0))
        } else {
            let radiation = 0.8 * 5.670_374e-8 * ((surface_c + 273.15).powi(4) - 303.15f64.powi(4));
            htc_w_m2k[zone] * (surface_c - 30.0) + radiation
        };
        let (rate, heat) = (
            STEP_S * CONDUCTIVITY_W_MK / (CELL_M * CELL_M),
            &mut slice.enthalpy_j_m3,
        );
        heat[0] += 2.0 * (rate * (celsius[1] - surface_c) - STEP_S * flux_w_m2 / CELL_M);
        for node in 1..CELLS {
            heat[node] += rate * (celsius[node - 1] - 2.0 * celsius[node] + celsius[node + 1]);
        }
        heat[CELLS] += 2.0 * rate * (celsius[CELLS - 1] - celsius[CELLS]);
        (slice.position_m, slice.age_s) = (to_m, slice.age_s + STEP_S);
        if to_m >= ZONE_ENDS_M[zone] {
            self.surface_c[zone] = surface_c;
            self.departures_k[zone].push(surface_c - TARGETS_C[zone]);
        }
    }

    /// Over every slice that has passed a zone's end.
    pub fn score(&self) -> Score {
        let rms_k = |all: Vec<f64>| {
            (all.iter()
                .map(|departure_k| departure_k * departure_k)
                .sum::<f64>()
                / all.len() as f64)
                .sqrt()
        };
        Score {
            rms_k: rms_k(self.departures_k.concat()),
            lower_rms_k: rms_k(self.departures_k[3..].concat()),
            worst_k: self
                .departures_k
                .iter()
                .flatten()
                .fold(0.0, |worst, departure_k| departure_k.abs().max(worst)),
        }
    }
}

#[test]
fn the_plant_is_on_its_targets_at_an_independent_codes_cooling() {
    let mut plant = Plant::new(&STEADY);
    plant.run_until(60.0, SLOWDOWN, |_| STEADY.to_vec());
    assert!(plant.score().worst_k < 1.5, "{:?}", plant.score());
}
