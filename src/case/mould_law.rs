//! How the mould's heat varies from the meniscus down: with time, or with position.

use super::file::{MouldLawName, MouldTable};
use super::rules::{self, NamedTable, RuleError};

/// Savage and Pritchard's own constants. B is the fall in the first second.
const SAVAGE_A_W_M2: f64 = 2680e3;
const SAVAGE_B_W_M2: f64 = 335e3;
/// Their flux would turn negative in time. From this share of that time on it falls as 1 / √t
/// instead, as conduction does.
const SAVAGE_END_SHARE: f64 = 0.625;
/// Li and Thomas's mean flux over a dwell of t is `SCALE · t^(POWER − 1)`.
const LI_SCALE: f64 = 4.05e6;
const LI_POWER: f64 = 0.67;
const MAX_PROFILE_ROWS: usize = 200;

/// A flux against the time since the meniscus.
#[derive(Debug, Clone, Copy)]
pub(super) enum MouldLaw {
    /// A − B √t, until `end_s`.
    SavagePritchard {
        a_w_m2: f64,
        b_w_m2: f64,
        end_s: f64,
    },
    LiThomas,
}

impl MouldLaw {
    pub fn new(file: &MouldTable, table: &NamedTable) -> Result<Option<Self>, RuleError> {
        if file.law != Some(MouldLawName::SavagePritchard) {
            let constants = [
                ("a_w_m2", file.a_w_m2.is_some()),
                ("b_w_m2", file.b_w_m2.is_some()),
            ];
            table.without(&constants, "needs law = \"savage-pritchard\"")?;
            return Ok(file.law.map(|_| Self::LiThomas));
        }
        let a_w_m2 = table.within("a_w_m2", file.a_w_m2.unwrap_or(SAVAGE_A_W_M2), 1e5..=1e7)?;
        let b_w_m2 = table.within("b_w_m2", file.b_w_m2.unwrap_or(SAVAGE_B_W_M2), 1e4..=1e7)?;
        if b_w_m2 > a_w_m2 / 3.0 {
            let rule = format!(
                "with a_w_m2 = {a_w_m2:e} the flux would be 0 within 9 s; it must be at most a third of that"
            );
            return Err(table.broken("b_w_m2", b_w_m2, rule));
        }
        Ok(Some(Self::SavagePritchard {
            a_w_m2,
            b_w_m2,
            end_s: SAVAGE_END_SHARE * (a_w_m2 / b_w_m2).powi(2),
        }))
    }

    /// At `age_s` below the meniscus.
    pub fn flux_w_m2(self, age_s: f64) -> f64 {
        match self {
            Self::LiThomas => LI_POWER * LI_SCALE * age_s.max(1e-9).powf(LI_POWER - 1.0),
            Self::SavagePritchard {
                a_w_m2,
                b_w_m2,
                end_s,
            } => {
                let fade = (end_s / age_s.max(end_s)).sqrt();
                fade * (a_w_m2 - b_w_m2 * age_s.clamp(0.0, end_s).sqrt())
            }
        }
    }

    pub fn mean_flux_w_m2(self, [from_s, to_s]: [f64; 2]) -> f64 {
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
            Self::SavagePritchard {
                a_w_m2,
                b_w_m2,
                end_s,
            } => {
                let early = age_s.min(end_s);
                let late = 2.0 * self.flux_w_m2(end_s) * ((age_s * early).sqrt() - early);
                early * (a_w_m2 - 2.0 / 3.0 * b_w_m2 * early.sqrt()) + late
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
