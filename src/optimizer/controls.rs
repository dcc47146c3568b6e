//! A setting as users state it, and as the controls that the optimizer moves.

use super::decimals;
use crate::case::{Case, CoolingUnit, Loop, Scenario};
use crate::strand::{SPEED, Setting};

pub(super) fn value_of(setting: &Setting, control: usize) -> f64 {
    control
        .checked_sub(1)
        .map_or(setting.speed_m_per_min, |own| setting.cooling[own])
}

pub(super) fn set(setting: &mut Setting, control: usize, value: f64) {
    *control
        .checked_sub(1)
        .map_or(&mut setting.speed_m_per_min, |own| {
            &mut setting.cooling[own]
        }) = value;
}

/// The place on a control's scale of a value in the user's unit.
pub(super) fn scaled(case: &Case, control: usize, value: f64) -> f64 {
    control
        .checked_sub(1)
        .map_or(value.ln(), |own| case.loops()[own].level(value))
}

pub(super) fn controls(case: &Case, setting: &Setting) -> Vec<f64> {
    (0..=setting.cooling.len())
        .map(|control| scaled(case, control, value_of(setting, control)))
        .collect()
}

/// The range of each control.
#[derive(Debug, Clone)]
pub(crate) struct Bounds {
    pub(super) lowest: Setting,
    pub(super) highest: Setting,
    /// The same, as controls.
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
}

impl Bounds {
    fn new(case: &Case, lowest: Setting, highest: Setting) -> Self {
        Self {
            lower: controls(case, &lowest),
            upper: controls(case, &highest),
            lowest,
            highest,
        }
    }

    /// The machine's ranges.
    pub fn of(case: &Case) -> Self {
        Self::under(case, &Scenario::harmless(case.loops().len()))
    }

    /// What a failure leaves of the machine's ranges, from round number to round number.
    pub fn under(case: &Case, failure: &Scenario) -> Self {
        let speeds = case.speeds();
        let speed = [
            speeds.min_m_per_min,
            failure.max_speed_m_per_min.unwrap_or(speeds.max_m_per_min),
        ];
        let loops = case.loops().iter().zip(&failure.supply);
        let cooling =
            loops.map(|(own, supply)| [own.min, supply.capacity.unwrap_or(1.0) * own.max]);
        let inward = |(control, [min, max]): (usize, [f64; 2])| {
            let round = (decimals::ceil(control, min), decimals::floor(control, max));
            if round.0 <= round.1 {
                round
            } else {
                (min, min)
            }
        };
        let (low, high): (Vec<f64>, Vec<f64>) = [speed]
            .into_iter()
            .chain(cooling)
            .enumerate()
            .map(inward)
            .unzip();
        Self::new(
            case,
            Setting::new(low[SPEED], &low[1..]),
            Setting::new(high[SPEED], &high[1..]),
        )
    }

    pub fn fixed(case: &Case, setting: &Setting) -> Self {
        Self::new(case, setting.clone(), setting.clone())
    }

    pub fn at_speed(case: &Case, speed_m_per_min: f64) -> Self {
        let Self {
            lowest, highest, ..
        } = Self::of(case);
        Self::new(
            case,
            Setting {
                speed_m_per_min,
                ..lowest
            },
            Setting {
                speed_m_per_min,
                ..highest
            },
        )
    }

    pub(super) fn no_faster_than(self, case: &Case, speed_m_per_min: f64) -> Self {
        let [lowest, highest] = [self.lowest, self.highest].map(|own| Setting {
            speed_m_per_min: own.speed_m_per_min.min(speed_m_per_min),
            ..own
        });
        Self::new(case, lowest, highest)
    }

    /// The setting at these shares of the speed's range and of every loop's.
    pub fn point(&self, case: &Case, [speed_share, cooling_share]: [f64; 2]) -> Setting {
        let at = |control: usize| {
            let share = if control == SPEED {
                speed_share
            } else {
                cooling_share
            };
            self.lower[control] + share * (self.upper[control] - self.lower[control])
        };
        self.setting(case, &(0..self.lower.len()).map(at).collect::<Vec<_>>())
    }

    /// A control at its bound gives exactly that bound's value.
    pub(super) fn setting(&self, case: &Case, controls: &[f64]) -> Setting {
        let mut setting = self.lowest.clone();
        for (control, &at) in controls.iter().enumerate() {
            let value = match control.checked_sub(1) {
                _ if at <= self.lower[control] + 1e-9 => continue,
                _ if at >= self.upper[control] - 1e-9 => value_of(&self.highest, control),
                None => at.exp(),
                Some(own) => case.loops()[own].setting(at),
            };
            set(&mut setting, control, value);
        }
        setting
    }

    pub(super) fn clamp(&self, control: usize, value: f64) -> f64 {
        value.clamp(
            value_of(&self.lowest, control),
            value_of(&self.highest, control),
        )
    }
}

/// The gradient of the cooling in use as a share of the most there is. Loops set by flow count
/// by their flow, the others by coefficient times length, and the two kinds by their numbers.
pub(super) fn cooling_share_gradient(case: &Case, controls: &[f64]) -> Vec<f64> {
    let extent = |own: &Loop| {
        if own.unit == CoolingUnit::Htc {
            own.length_m
        } else {
            1.0
        }
    };
    let slope = |(own, &level): (&Loop, &f64)| {
        let kin = || case.loops().iter().filter(|other| other.unit == own.unit);
        let most: f64 = kin().map(|other| other.max * extent(other)).sum();
        let share = kin().count() as f64 / case.loops().len() as f64;
        // Nozaki's water is flat at level 0, where an idle loop would feel no pull to stay off.
        share * extent(own) * own.setting_per_level(level.max(0.02)) / most.max(f64::MIN_POSITIVE)
    };
    [0.0]
        .into_iter()
        .chain(case.loops().iter().zip(&controls[1..]).map(slope))
        .collect()
}

/// Of all loops' water, in L/min.
pub(super) fn water_gradient(case: &Case, controls: &[f64]) -> Vec<f64> {
    let slope = |(own, &level): (&Loop, &f64)| match own.unit {
        CoolingUnit::Water => own.setting_per_level(level),
        CoolingUnit::Htc => 0.0,
    };
    [0.0]
        .into_iter()
        .chain(case.loops().iter().zip(&controls[1..]).map(slope))
        .collect()
}
