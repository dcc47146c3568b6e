//! How the mould's heat varies from the meniscus down: with time, or with position.

use super::file::{MouldLaw, MouldTable};
use super::rules::{self, NamedTable, RuleError};

/// Savage and Pritchard's flux is `START − FALL · √t`.
const SAVAGE_START_W_M2: f64 = 2680e3;
const SAVAGE_FALL: f64 = 335e3;
/// That would turn negative at 64 s. From here on it falls as 1 / √t instead, as conduction does.
const SAVAGE_END_S: f64 = 40.0;
/// Li and Thomas's mean flux over a dwell of t is `SCALE · t^(POWER − 1)`.
const LI_SCALE: f64 = 4.05e6;
const LI_POWER: f64 = 0.67;
const MAX_PROFILE_ROWS: usize = 200;

impl MouldLaw {
    /// At `age_s` below the meniscus.
    pub(super) fn flux_w_m2(self, age_s: f64) -> f64 {
        match self {
            Self::LiThomas => LI_POWER * LI_SCALE * age_s.max(1e-9).powf(LI_POWER - 1.0),
            Self::SavagePritchard => {
                let fade = (SAVAGE_END_S / age_s.max(SAVAGE_END_S)).sqrt();
                fade * (SAVAGE_START_W_M2 - SAVAGE_FALL * age_s.clamp(0.0, SAVAGE_END_S).sqrt())
            }
        }
    }

    pub(super) fn mean_flux_w_m2(self, [from_s, to_s]: [f64; 2]) -> f64 {
        if to_s - from_s < 1e-6 {
            return self.flux_w_m2(0.5 * (from_s + to_s).max(1e-6));
        }
        (self.heat_j_m2(to_s) - self.heat_j_m2(from_s)) / (to_s - from_s)
    }

    /// The flux's integral from the meniscus.
    fn heat_j_m2(self, age_s: f64) -> f64 {
        let age_s = age_s.max(0.0);
        match self {
            Self::LiThomas => LI_SCALE * age_s.powf(LI_POWER),
            Self::SavagePritchard => {
                let early = age_s.min(SAVAGE_END_S);
                let late = 2.0 * self.flux_w_m2(SAVAGE_END_S) * ((age_s * early).sqrt() - early);
                early * (SAVAGE_START_W_M2 - 2.0 / 3.0 * SAVAGE_FALL * early.sqrt()) + late
            }
        }
    }
}

/// A flux or a coefficient against position, linear between its rows.
#[derive(Debug, Clone)]
pub(super) struct Profile {
    pub at_m: Vec<f64>,
    values: Vec<f64>,
}

impl Profile {
    /// `key` is that of the `values`, which the caller has checked.
    pub fn new(
        file: &MouldTable,
        table: &NamedTable,
        key: &str,
        values: &[f64],
    ) -> Result<Self, RuleError> {
        let at_m = file
            .profile_at_m
            .clone()
            .ok_or_else(|| table.problem(format!("`{key}` needs `profile_at_m`")))?;
        rules::at_most("entries in `profile_at_m`", at_m.len(), MAX_PROFILE_ROWS)?;
        if at_m.len() != values.len() || at_m.len() < 2 {
            return Err(table.problem(format!(
                "`profile_at_m` has {} entries and `{key}` has {}, but they need as many, and at least two",
                at_m.len(),
                values.len()
            )));
        }
        for &position_m in &at_m {
            table.within("profile_at_m", position_m, -1.0..=file.end_m + 1.0)?;
        }
        if let Some(pair) = at_m.windows(2).find(|pair| pair[1] < pair[0] + 1e-6) {
            return Err(table.broken(
                "profile_at_m",
                pair[1],
                format!("it must rise from the {} before it", pair[0]),
            ));
        }
        let (first_m, last_m) = (at_m[0], at_m[at_m.len() - 1]);
        if first_m > 0.0 || last_m < file.end_m {
            return Err(table.problem(format!(
                "`profile_at_m` runs from {first_m} to {last_m} m, but it must cover the mould, from 0 at the meniscus to end_m = {}",
                file.end_m
            )));
        }
        Ok(Self {
            at_m,
            values: values.to_vec(),
        })
    }

    pub fn at(&self, position_m: f64) -> f64 {
        let row = self.at_m[1..self.at_m.len() - 1].partition_point(|&known| known <= position_m);
        let share = (position_m - self.at_m[row]) / (self.at_m[row + 1] - self.at_m[row]);
        self.values[row] + share * (self.values[row + 1] - self.values[row])
    }
}
