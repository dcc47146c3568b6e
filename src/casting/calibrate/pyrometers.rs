//! Which of a log's measurements are worth fitting.

use std::ops::RangeInclusive;

use super::predict::predict;
use crate::case::{Case, Sensor};
use crate::casting::log::PlantLog;
use crate::input::InputError;
use crate::options::{Error, Options};
use crate::strand::{Detail, Discretization, Evaluator, Timeline};

/// A pyrometer that reads outside this is dead, or not in °C.
const PLAUSIBLE_C: RangeInclusive<f64> = 150.0..=1600.0;
/// A reading that never changes over this many rows, while the model moves this far, is stuck.
const STUCK_ROWS: usize = 10;
const STUCK_SPAN_K: f64 = 15.0;

pub(super) struct Pyrometer {
    /// Its index among the case's limits and then its sensors.
    pub channel: usize,
    pub sensor: Sensor,
    /// Per row. NaN is a gap.
    measured_c: Vec<f64>,
}

impl Pyrometer {
    /// The rows that have a measurement, each with it.
    pub fn measurements(&self) -> impl Iterator<Item = (usize, f64)> {
        self.measured_c
            .iter()
            .copied()
            .enumerate()
            .filter(|(_, measured)| measured.is_finite())
    }

    /// Turns readings that cannot be right into gaps.
    fn drop_faults(&mut self, model_c: &[f64]) {
        let mut row = 0;
        for run in self.measured_c.chunk_by_mut(|a, b| a == b) {
            let meanwhile = model_c[row..row + run.len()].iter().copied();
            let span_k =
                meanwhile.clone().fold(f64::MIN, f64::max) - meanwhile.fold(f64::MAX, f64::min);
            row += run.len();
            if !PLAUSIBLE_C.contains(&run[0]) || (run.len() >= STUCK_ROWS && span_k > STUCK_SPAN_K)
            {
                run.fill(f64::NAN);
            }
        }
    }
}

/// The thermometers with usable readings, and the model at each.
pub(super) fn working(
    case: &Case,
    log: &PlantLog,
    timeline: &Timeline,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<(Vec<Pyrometer>, Vec<Vec<f64>>), Error> {
    let names: Vec<&str> = case.channel_names().collect();
    let is_thermometer = |&channel: &usize| case.sensor_of(channel).is_some();
    let thermometers: Vec<usize> = (0..names.len()).filter(is_thermometer).collect();
    let channels: Vec<usize> = thermometers
        .iter()
        .copied()
        .filter(|&channel| log.measured(channel).is_some())
        .collect();

    let mut working = Vec::new();
    if !channels.is_empty() {
        let sensors = Vec::from_iter(
            channels
                .iter()
                .filter_map(|&channel| case.sensor_of(channel)),
        );
        let bare = case.with_only(sensors.clone());
        let evaluator = Evaluator::new(
            Discretization::new(&bare, Detail::Report, options.refinement),
            &options.engine,
        );
        let models_c = predict(&evaluator, timeline, options)?;
        for ((channel, sensor), model_c) in channels.into_iter().zip(sensors).zip(models_c) {
            // Where there is no steel, a pyrometer reads something else.
            let measured_c = log
                .measured(channel)
                .unwrap_or_default()
                .iter()
                .zip(&model_c);
            let mut pyrometer = Pyrometer {
                channel,
                sensor,
                measured_c: measured_c
                    .map(|(&measured, model)| if model.is_nan() { f64::NAN } else { measured })
                    .collect(),
            };
            let all = pyrometer.measurements().count();
            pyrometer.drop_faults(&model_c);
            let left = pyrometer.measurements().count();
            if left < all {
                let (name, (low, high)) = (names[channel], PLAUSIBLE_C.into_inner());
                warnings.push(format!("{} of the {all} readings of {name} are stuck or outside {low} to {high} °C, and are left out", all - left));
            }
            working.extend((left > 0).then_some((pyrometer, model_c)));
        }
    }
    if working.is_empty() {
        let names: Vec<&str> = thermometers.iter().map(|&channel| names[channel]).collect();
        let need = format!(
            "calibration needs a column in °C named after a [[sensor]] or a temperature limit at a point, and the case has {names:?}"
        );
        return Err(InputError::new(
            &log.origin,
            format!("there are no measured temperatures that can be used; {need}"),
        )
        .into());
    }
    Ok(working.into_iter().unzip())
}
