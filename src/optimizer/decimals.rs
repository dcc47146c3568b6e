//! The numbers that an operator is given: a speed to 0.001 m/min, and cooling to three significant
//! figures or a whole unit, whichever is finer.

use crate::strand::SPEED;

/// Each function takes the index of a control, and a value in the user's unit.
fn steps_per_unit(control: usize, value: f64) -> f64 {
    match value {
        _ if control == SPEED => 1000.0,
        100.0.. => 1.0,
        10.0.. => 10.0,
        1.0.. => 100.0,
        _ => 1000.0,
    }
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
    (value * steps + 1e-7).floor() / steps
}

pub(super) fn ceil(control: usize, value: f64) -> f64 {
    let steps = steps_per_unit(control, value);
    (value * steps - 1e-7).ceil().abs() / steps
}

/// The numbers just below and just above one that is round already.
pub(super) fn neighbours(control: usize, value: f64) -> [f64; 2] {
    [floor(control, value - 1e-6), ceil(control, value + 1e-6)]
}

/// A valve under a schedule is set more finely than by hand. Rounding down keeps a cap on water.
pub(super) fn thousandths(value: f64) -> f64 {
    (value * 1000.0 + 1e-7).floor() / 1000.0
}
