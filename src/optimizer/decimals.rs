//! The numbers that an operator is given: a speed to 0.001 m/min, and cooling to three significant
//! figures or a whole unit, whichever is finer.
//!
//! Each function takes the index of a control, and a value in the user's unit.

use super::solver::ROUND_OFF;
use crate::strand::SPEED;

const FIGURES: i32 = 3;

fn steps_per_unit(control: usize, value: f64) -> f64 {
    let whole_digits = (value.log10().floor() + 1.0) as i32;
    let decimals = (FIGURES - whole_digits.max(0)).max(0);
    10f64.powi(if control == SPEED { FIGURES } else { decimals })
}

pub(super) fn step(control: usize, value: f64) -> f64 {
    1.0 / steps_per_unit(control, value)
}

/// Dividing last gives the very number that typing its digits would.
pub(super) fn nearest(control: usize, value: f64) -> f64 {
    let steps = steps_per_unit(control, value);
    (value * steps).round() / steps
}

pub(super) fn floor(control: usize, value: f64) -> f64 {
    let steps = steps_per_unit(control, value);
    (value * steps + ROUND_OFF).floor() / steps
}

pub(super) fn ceil(control: usize, value: f64) -> f64 {
    let steps = steps_per_unit(control, value);
    (value * steps - ROUND_OFF).ceil().abs() / steps
}

/// The numbers just below and just above one that is round already.
pub(super) fn neighbours(control: usize, value: f64) -> [f64; 2] {
    let hair = ROUND_OFF.sqrt();
    [floor(control, value - hair), ceil(control, value + hair)]
}
