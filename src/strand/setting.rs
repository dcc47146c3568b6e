//! What an operator sets.

use crate::case::{Case, CoolingUnit, Scenario};
use crate::input::{InputError, quoted_list};

/// One speed, and one cooling setting per loop.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Setting {
    /// The casting speed.
    pub speed_m_per_min: f64,
    /// What is set, in each loop's own unit. A failed loop may deliver less.
    pub cooling: Vec<f64>,
}

impl Setting {
    /// A setting to simulate.
    pub fn new(speed_m_per_min: f64, cooling: impl Into<Vec<f64>>) -> Self {
        Self {
            speed_m_per_min,
            cooling: cooling.into(),
        }
    }

    /// The value of a control. Control 0 is the speed, and the loops follow.
    pub(crate) fn control(&self, control: usize) -> f64 {
        match control.checked_sub(1) {
            None => self.speed_m_per_min,
            Some(of_loop) => self.cooling[of_loop],
        }
    }

    pub(crate) fn set_control(&mut self, control: usize, value: f64) {
        match control.checked_sub(1) {
            None => self.speed_m_per_min = value,
            Some(of_loop) => self.cooling[of_loop] = value,
        }
    }

    /// The sum of the flows, if any loop of `case` is set by flow.
    pub fn total_water_l_min(&self, case: &Case) -> Option<f64> {
        let loops = case.loops().iter().zip(&self.cooling);
        let flows = loops.filter(|(spray_loop, _)| spray_loop.unit == CoolingUnit::Water);
        // Decimal flows that add up to a cap must not pass it by a binary rounding error.
        flows
            .map(|(_, &flow)| flow)
            .reduce(|a, b| a + b)
            .map(|sum| (sum * 1e9).round() / 1e9)
    }

    /// That water for each kilogram of steel, if the case gives the section.
    pub(crate) fn specific_water_l_per_kg(&self, case: &Case) -> Option<f64> {
        Some(self.total_water_l_min(case)? / case.strand().shape.kg_per_min(self.speed_m_per_min)?)
    }

    /// Where it asks for more than the machine can do, under a `failure` if one is given.
    pub fn warnings(&self, case: &Case, failure: Option<&Scenario>) -> Vec<String> {
        let (speed, mut warnings) = (self.speed_m_per_min, Vec::new());
        let forced = failure.and_then(|failure| failure.max_speed_m_per_min);
        let (slowest, fastest) = (
            case.speeds().min_m_per_min,
            forced.unwrap_or(case.speeds().max_m_per_min),
        );
        if !(slowest..=fastest).contains(&speed) {
            warnings.push(format!(
                "{speed} m/min is outside the machine's range, {slowest} to {fastest}"
            ));
        }
        for (spray_loop, cooling) in case.loops().iter().zip(&self.cooling) {
            if !(spray_loop.min..=spray_loop.max).contains(cooling) {
                warnings.push(format!(
                    "{cooling} {} is outside the range of {:?}, {} to {}",
                    spray_loop.unit.symbol(),
                    spray_loop.name,
                    spray_loop.min,
                    spray_loop.max
                ));
            }
        }
        let total = self.total_water_l_min(case).unwrap_or(0.0);
        if let Some(cap) = case.total_water_max_l_min().filter(|&cap| total > cap) {
            warnings.push(format!(
                "{total} L/min in all is above the machine's cap of {cap}"
            ));
        }
        warnings
    }

    /// A setting may lie outside the machine's range, since asking "what if" is a fair use.
    pub(crate) fn check(&self, case: &Case) -> Result<(), InputError> {
        let (speed, loops) = (self.speed_m_per_min, case.loops());
        if !(0.01..=20.0).contains(&speed) {
            return Err(InputError::new(
                "speed",
                format!("{speed} m/min is not a number from 0.01 to 20"),
            ));
        }
        if self.cooling.len() != loops.len() {
            let kind = if loops.len() == case.zones().len() {
                "zone"
            } else {
                "loop"
            };
            let counts = format!(
                "{} settings for {} {kind}s",
                self.cooling.len(),
                loops.len()
            );
            return Err(InputError::new(
                "cooling",
                format!(
                    "{counts}; give one per {kind}, in order, with 0 for a dry one: {}",
                    quoted_list(loops.iter().map(|spray_loop| spray_loop.name.as_str()))
                ),
            ));
        }
        let mut checks = loops.iter().zip(&self.cooling);
        checks
            .try_for_each(|(spray_loop, &setting)| spray_loop.check(setting))
            .map_err(|message| InputError::new("cooling", message))
    }
}
