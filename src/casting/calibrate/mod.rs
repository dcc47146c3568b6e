//! Fits each zone's efficiency to measured temperatures: Gauss-Newton on a robust loss.

mod fit;
mod predict;
mod pyrometers;

use fit::{Fit, Loss, Observations};
use predict::{gradients, predict};
use pyrometers::Pyrometer;

use super::log::PlantLog;
use crate::case::Case;
use crate::options::{Error, Options};
use crate::strand::{Caster, Detail, Evaluator, Timeline, Track};

/// Sensitivities change slowly, so this many adjoints per sensor stand for all its rows.
const ADJOINTS_PER_SENSOR: usize = 160;
const MAX_ITERATIONS: usize = 30;
/// A zone whose estimate is less certain than this is not determined by the data.
const DETERMINED: f64 = 0.1;
/// Several times a pyrometer's noise.
const POOR_FIT_K: f64 = 40.0;
const LIKELY_EFFICIENCY: std::ops::Range<f64> = 0.25..1.9;

/// The result of [`calibrate`](crate::casting::calibrate()).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Calibration {
    /// In the case's order.
    pub zones: Vec<ZoneFit>,
    /// Each limit or sensor that has measurements.
    pub sensors: Vec<SensorFit>,
    /// Root mean square residual of the measurements kept, with the case's own efficiencies.
    pub rms_before_k: f64,
    /// The same, with the fitted efficiencies.
    pub rms_k: f64,
    /// Whether the fit settled.
    pub converged: bool,
    /// Doubts about the sensors and the fit that the user should see.
    pub warnings: Vec<String>,
}

/// One zone's estimate.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct ZoneFit {
    /// The zone's name.
    pub name: String,
    /// As the case had it.
    pub before: f64,
    /// The estimate, from 0 to 2.
    pub efficiency: f64,
    /// One standard deviation, from the noise and from an offset of 1 K in each sensor.
    pub uncertainty: f64,
    /// False if the data cannot tell this zone's efficiency.
    pub determined: bool,
}

/// How the model meets one sensor.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct SensorFit {
    /// The name of the limit or sensor.
    pub name: String,
    /// Its index among the case's limits and then its sensors.
    #[serde(skip)]
    pub channel: usize,
    /// Rows with a measurement.
    pub measurements: usize,
    /// Those of them that were set aside.
    pub outliers: usize,
    /// Of the measurements kept.
    pub rms_before_k: f64,
    /// Of the measurements kept.
    pub rms_k: f64,
    /// The model at each row, before the fit.
    #[serde(skip)]
    pub before_c: Vec<f64>,
    /// The model at each row, after the fit.
    #[serde(skip)]
    pub after_c: Vec<f64>,
}

/// Fits each zone's efficiency to the temperatures that `log` holds under the names of the case's
/// sensors and point limits. Gaps and outliers are tolerated.
pub fn calibrate(case: &Case, log: &PlantLog, options: &Options) -> Result<Calibration, Error> {
    options.check(case)?;
    let tracks = log.tracks(case)?;
    let timeline = |efficiency: &[f64]| {
        let mut tracks = tracks.clone();
        tracks
            .efficiency
            .iter_mut()
            .zip(efficiency)
            .for_each(|(track, &own)| track.value.fill(own));
        Timeline::new(case, tracks)
    };
    let prior: Vec<f64> = case.loops().iter().map(|own| own.efficiency).collect();
    let mut warnings = Vec::new();
    let (pyrometers, before_c) =
        pyrometers::working(case, log, &timeline(&prior), options, &mut warnings)?;
    // Only the measured positions need reading, which spares the sweeps the limits' many gauges.
    let bare = case.with_only_sensors(
        &pyrometers
            .iter()
            .map(|pyrometer| pyrometer.channel)
            .collect::<Vec<_>>(),
    );
    let [coarse, fine] = [Detail::Search, Detail::Report].map(|detail| {
        Evaluator::new(
            Caster::new(&bare, detail, options.refinement),
            &options.engine,
        )
    });
    let fitter = Fitter {
        log,
        coarse: &coarse,
        pyrometers: &pyrometers,
    };

    let mut efficiency = prior.clone();
    let mut iterations = 0;
    // Huber's loss cannot be trapped far from the answer. Tukey's then drops the outliers, which
    // steam and scale put all on the cold side.
    let mut descend = |evaluator: &Evaluator, loss: Loss, tolerance: f64| -> Result<_, Error> {
        loop {
            iterations += 1;
            options.progress(1.0 - 0.8f64.powi(iterations as i32), "calibrating");
            let timeline = timeline(&efficiency);
            let predicted_c = predict(evaluator, &timeline, options)?;
            let fit = Fit::new(
                &fitter.observe(&predicted_c, &timeline)?,
                loss,
                &efficiency,
                &prior,
            )?;
            let converged = fit
                .step
                .iter()
                .zip(&fit.uncertainty)
                .all(|(step, spread)| step.abs() < tolerance.max(0.05 * spread));
            if converged || iterations >= MAX_ITERATIONS {
                return Ok(Descent {
                    fit,
                    predicted_c,
                    converged,
                });
            }
            efficiency
                .iter_mut()
                .zip(&fit.step)
                .for_each(|(own, step)| *own += step);
        }
    };
    descend(&coarse, Loss::Huber, 5e-3)?;
    descend(&coarse, Loss::Tukey, 2e-3)?;
    let last = descend(&fine, Loss::Tukey, 5e-4)?;
    let mut calibration = fitter.describe(case, &efficiency, before_c, last);
    warnings.extend(doubts(&calibration));
    calibration.warnings = warnings;
    Ok(calibration)
}

/// Where a descent ended.
struct Descent {
    fit: Fit,
    predicted_c: Vec<Vec<f64>>,
    converged: bool,
}

struct Fitter<'a> {
    log: &'a PlantLog,
    coarse: &'a Evaluator<'a>,
    pyrometers: &'a [Pyrometer],
}

impl Fitter<'_> {
    fn measurements(&self, sensor: usize) -> impl Iterator<Item = (usize, f64)> {
        self.pyrometers[sensor].measurements()
    }

    fn observe(
        &self,
        predicted_c: &[Vec<f64>],
        timeline: &Timeline,
    ) -> Result<Vec<Observations>, Error> {
        let observe = |sensor: usize| {
            let rows_s: Vec<f64> = self
                .measurements(sensor)
                .map(|(row, _)| self.log.time_s()[row])
                .collect();
            let mut known_s: Vec<f64> = rows_s
                .iter()
                .copied()
                .step_by(rows_s.len().div_ceil(ADJOINTS_PER_SENSOR))
                .collect();
            known_s.push(rows_s[rows_s.len() - 1]);
            let gradients = gradients(self.coarse, timeline, sensor, &known_s)?;
            let slopes = |zone: usize| {
                let known: Vec<f64> = gradients.iter().map(|gradient| gradient[zone]).collect();
                let slope = Track::new(known_s.clone(), known);
                rows_s.iter().map(|&time_s| slope.at(time_s)).collect()
            };
            Ok(Observations {
                residuals_k: self
                    .measurements(sensor)
                    .map(|(row, measured)| measured - predicted_c[sensor][row])
                    .collect(),
                slopes_k: (0..gradients[0].len()).map(slopes).collect(),
            })
        };
        (0..self.pyrometers.len()).map(observe).collect()
    }

    fn describe(
        &self,
        case: &Case,
        efficiency: &[f64],
        before_c: Vec<Vec<f64>>,
        last: Descent,
    ) -> Calibration {
        let names: Vec<&str> = case.channel_names().collect();
        let mut sensors = Vec::new();
        for (sensor, (before_c, after_c)) in before_c.into_iter().zip(last.predicted_c).enumerate()
        {
            let kept = &last.fit.kept[sensor];
            let rms_k = |model: &[f64]| {
                let rows = self
                    .measurements(sensor)
                    .zip(kept)
                    .filter(|(_, kept)| **kept);
                let squares: Vec<f64> = rows
                    .map(|((row, measured), _)| (measured - model[row]).powi(2))
                    .collect();
                (squares.iter().sum::<f64>() / squares.len().max(1) as f64).sqrt()
            };
            sensors.push(SensorFit {
                name: names[self.pyrometers[sensor].channel].to_owned(),
                channel: self.pyrometers[sensor].channel,
                measurements: kept.len(),
                outliers: kept.iter().filter(|kept| !**kept).count(),
                rms_before_k: rms_k(&before_c),
                rms_k: rms_k(&after_c),
                before_c,
                after_c,
            });
        }
        let pooled = |rms_k: fn(&SensorFit) -> f64| {
            let count = |sensor: &SensorFit| (sensor.measurements - sensor.outliers) as f64;
            (sensors
                .iter()
                .map(|sensor| count(sensor) * rms_k(sensor).powi(2))
                .sum::<f64>()
                / sensors.iter().map(count).sum::<f64>())
            .sqrt()
        };
        let zones = case
            .loops()
            .iter()
            .zip(efficiency)
            .zip(&last.fit.uncertainty)
            .map(|((zone, &efficiency), &uncertainty)| ZoneFit {
                name: zone.name.clone(),
                before: zone.efficiency,
                efficiency,
                uncertainty,
                determined: uncertainty < DETERMINED,
            });
        Calibration {
            zones: zones.collect(),
            rms_before_k: pooled(|sensor| sensor.rms_before_k),
            rms_k: pooled(|sensor| sensor.rms_k),
            sensors,
            converged: last.converged,
            warnings: Vec::new(),
        }
    }
}

fn doubts(calibration: &Calibration) -> Vec<String> {
    let poor = calibration.sensors.iter().filter(|sensor| sensor.rms_k > POOR_FIT_K).map(|sensor| {
        format!("the fit misses {} by {:.0} K; check that it reads in °C, and where the case puts it", sensor.name, sensor.rms_k)
    });
    let odd = calibration.zones.iter().filter(|zone| !LIKELY_EFFICIENCY.contains(&zone.efficiency)).map(|zone| {
        format!("zone {:?} comes out at {:.2}; unless it has failed, check the units of its flow and its sensors", zone.name, zone.efficiency)
    });
    poor.chain(odd).collect()
}
