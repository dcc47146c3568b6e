//! A setting as users state it, and as the controls that the optimizer moves.

use std::iter::zip;

use crate::case::{Case, CoolingUnit, Loop, Scenario};
use crate::optimizer::decimals;
use crate::optimizer::solver::{ROUND_OFF, are_equal};
use crate::strand::Setting;

/// Nozaki's water is flat at level 0, where a loop would seem to cost nothing. Its slope is taken at this level or above.
pub(super) const LEAST_LEVEL: f64 = 0.02;

/// The place on a control's scale of a value in the user's unit.
pub fn scaled(case: &Case, control: usize, value: f64) -> f64 {
    control
        .checked_sub(1)
        .map_or(value.ln(), |of_loop| case.loops()[of_loop].level(value))
}

pub fn controls(case: &Case, setting: &Setting) -> Vec<f64> {
    (0..=setting.cooling.len())
        .map(|control| scaled(case, control, setting.control(control)))
        .collect()
}

/// The range of each control.
#[derive(Debug, Clone)]
pub(crate) struct Bounds {
    pub lowest: Setting,
    pub highest: Setting,
    /// The same, as controls.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Bounds {
    fn new(case: &Case, [lowest, highest]: [Setting; 2]) -> Self {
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
        let cooling = loops.map(|(spray_loop, supply)| {
            [
                spray_loop.min,
                supply.capacity.unwrap_or(1.0) * spray_loop.max,
            ]
        });
        let mut ends = [(); 2].map(|()| Setting::new(0.0, vec![0.0; case.loops().len()]));
        for (control, [min, max]) in [speed].into_iter().chain(cooling).enumerate() {
            let round = [decimals::ceil(control, min), decimals::floor(control, max)];
            let inward = if round[0] <= round[1] {
                round
            } else {
                [min; 2]
            };
            zip(&mut ends, inward).for_each(|(end, value)| end.set_control(control, value));
        }
        Self::new(case, ends)
    }

    pub fn fixed(case: &Case, setting: &Setting) -> Self {
        Self::new(case, [setting.clone(), setting.clone()])
    }

    pub fn at_speed(case: &Case, speed_m_per_min: f64) -> Self {
        Self::of(case).with_speeds(case, |_| speed_m_per_min)
    }

    /// The same, with the lowest and the highest speed changed.
    pub fn with_speeds(self, case: &Case, changed: impl Fn(f64) -> f64) -> Self {
        let end = |end: Setting| Setting::new(changed(end.speed_m_per_min), end.cooling);
        Self::new(case, [self.lowest, self.highest].map(end))
    }

    /// The same, with one loop's lowest and highest setting changed.
    pub fn with_loop(mut self, case: &Case, of_loop: usize, ends: [f64; 2]) -> Self {
        [self.lowest.cooling[of_loop], self.highest.cooling[of_loop]] = ends;
        Self::new(case, [self.lowest, self.highest])
    }

    /// The setting with each control at this share of its range.
    pub fn point(&self, case: &Case, share: impl Fn(usize) -> f64) -> Setting {
        let at = |control: usize| {
            self.lower[control] + share(control) * (self.upper[control] - self.lower[control])
        };
        self.setting(case, &Vec::from_iter((0..self.lower.len()).map(at)))
    }

    /// A control at its bound gives exactly that bound's value.
    pub fn setting(&self, case: &Case, controls: &[f64]) -> Setting {
        let mut setting = self.lowest.clone();
        for (control, &at) in controls.iter().enumerate() {
            let value = match control.checked_sub(1) {
                _ if are_equal(at.max(self.lower[control]), self.lower[control]) => continue,
                _ if are_equal(at.min(self.upper[control]), self.upper[control]) => {
                    self.highest.control(control)
                }
                None => at.exp(),
                Some(of_loop) => case.loops()[of_loop].setting(at),
            };
            setting.set_control(control, value);
        }
        setting
    }

    pub fn clamp(&self, control: usize, value: f64) -> f64 {
        value.clamp(self.lowest.control(control), self.highest.control(control))
    }
}

/// One unit of a loop's setting, as a share of all the cooling there is. Loops set by flow count by their
/// flow, the others by coefficient times length, and the two kinds by their numbers.
pub(super) fn cooling_share(case: &Case, of_loop: &Loop) -> f64 {
    let extent = |spray_loop: &Loop| match spray_loop.unit {
        CoolingUnit::Htc => spray_loop.length_m,
        CoolingUnit::Water => 1.0,
    };
    let kin = || {
        case.loops()
            .iter()
            .filter(|other| other.unit == of_loop.unit)
    };
    let most: f64 = kin().map(|other| other.max * extent(other)).sum();
    kin().count() as f64 / case.loops().len() as f64 * extent(of_loop) / most.max(ROUND_OFF)
}

/// Per control, how far rounding can move it. Its bounds are round already.
pub(super) fn rounding_errors(case: &Case, bounds: &Bounds, setting: &Setting) -> Vec<f64> {
    let error = |control: usize| {
        let value = setting.control(control);
        let [at, halfway] = [0.0, decimals::step(control, value) / 2.0]
            .map(|more| scaled(case, control, value + more));
        (halfway - at)
            .min(at - bounds.lower[control])
            .min(bounds.upper[control] - at)
            .max(0.0)
    };
    (0..bounds.lower.len()).map(error).collect()
}

/// Of all loops' water, in L/min.
pub fn water_gradient(case: &Case, controls: &[f64]) -> Vec<f64> {
    let slope = |(spray_loop, &level): (&Loop, &f64)| match spray_loop.unit {
        CoolingUnit::Water => spray_loop.setting_per_level(level),
        CoolingUnit::Htc => 0.0,
    };
    [0.0]
        .into_iter()
        .chain(case.loops().iter().zip(&controls[1..]).map(slope))
        .collect()
}
