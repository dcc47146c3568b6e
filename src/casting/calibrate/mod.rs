//! Fits each loop's efficiency, and the mould's heat, to measured temperatures: Gauss-Newton on a
//! robust loss.

mod findings;
mod fit;
mod predict;
mod pyrometers;

pub use findings::{Calibration, SensorFit, ZoneFit};
use findings::{disagreement, doubts};
use fit::{Fit, Loss, Observations, Prior};
use predict::{gradients, predict};
use pyrometers::Pyrometer;

use super::log::PlantLog;
use crate::case::Case;
use crate::options::{Error, Options};
use crate::strand::{Detail, Discretization, Evaluator, Timeline, Track};

/// Sensitivities change slowly, so this many adjoints per sensor stand for all its rows.
const ADJOINTS_PER_SENSOR: usize = 160;
const MAX_ITERATIONS: usize = 30;
/// A zone whose estimate is less certain than this is not determined by the data.
const DETERMINED: f64 = 0.1;
/// How far a factor is believed to lie from the case's before any data is seen. It only matters
/// where the data say little.
const EFFICIENCY_SPREAD: f64 = 0.5;
const MOULD_HEAT_SPREAD: f64 = 0.25;
/// How far the mould's heat is believed to be off where no sensor can tell.
const UNSEEN_MOULD_SPREAD: f64 = 0.1;

/// Fits each loop's efficiency to the temperatures that `log` holds under the names of the case's
/// sensors and point limits, and the mould's heat too if they show it. Gaps and outliers are tolerated.
pub fn calibrate(case: &Case, log: &PlantLog, options: &Options) -> Result<Calibration, Error> {
    options.check(case)?;
    let tracks = log.opening_tracks(case)?;
    // The factors are the loops' efficiencies, then the mould's heat.
    let timeline = |factors: &[f64]| {
        let mut tracks = tracks.clone();
        let fitted = tracks.efficiency.iter_mut().chain([&mut tracks.mould_heat]);
        fitted
            .zip(factors)
            .for_each(|(track, &factor)| track.value.fill(factor));
        Timeline::new(case, tracks)
    };
    let of_loops = case.loops().iter().map(|spray_loop| Prior {
        mean: spray_loop.efficiency,
        spread: EFFICIENCY_SPREAD,
        is_held: false,
    });
    let mut priors = Vec::from_iter(of_loops.chain([Prior {
        mean: case.mould().heat_factor,
        spread: MOULD_HEAT_SPREAD,
        is_held: false,
    }]));
    let (mut factors, mould) = (
        Vec::from_iter(priors.iter().map(|prior| prior.mean)),
        case.loops().len(),
    );
    let mut warnings = Vec::new();
    let (pyrometers, before_c) =
        pyrometers::working(case, log, &timeline(&factors), options, &mut warnings)?;
    // Only the measured positions need reading, which spares the sweeps the limits' many
    // measurement points.
    let bare = case.with_only(
        pyrometers
            .iter()
            .map(|pyrometer| pyrometer.sensor.clone())
            .collect(),
    );
    let [coarse, fine] = [Detail::Search, Detail::Report].map(|detail| {
        Evaluator::new(
            Discretization::new(&bare, detail, options.refinement),
            &options.engine,
        )
    });
    let fitter = Fitter {
        log,
        coarse: &coarse,
        pyrometers: &pyrometers,
    };

    let first = Fit::new(
        &fitter.observe(&before_c, &timeline(&factors))?,
        Loss::Huber,
        &factors,
        &priors,
    )?;
    if first.stated_uncertainty[mould] >= DETERMINED {
        (priors[mould].spread, priors[mould].is_held) = (UNSEEN_MOULD_SPREAD, true);
    }
    let mut iterations = 0;
    // Huber's loss cannot be trapped far from the answer. Tukey's then drops the outliers, which
    // steam and scale put all on the cold side.
    let mut descend = |evaluator: &Evaluator, loss: Loss, tolerance: f64| -> Result<_, Error> {
        // Slopes come from the coarse mesh, and in the mould they ripple. A factor that turns back has
        // overshot, and takes shorter steps from then on.
        let (mut gains, mut steps) = (vec![1.0; factors.len()], vec![0.0; factors.len()]);
        loop {
            iterations += 1;
            options.progress(1.0 - 0.8f64.powi(iterations as i32), "calibrating");
            let timeline = timeline(&factors);
            let predicted_c = predict(evaluator, &timeline, options)?;
            let fit = Fit::new(
                &fitter.observe(&predicted_c, &timeline)?,
                loss,
                &factors,
                &priors,
            )?;
            for ((gain, step), wanted) in gains.iter_mut().zip(&mut steps).zip(&fit.step) {
                *gain *= if wanted * *step < 0.0 { 0.5 } else { 1.0 };
                *step = *gain * wanted;
            }
            let converged = steps
                .iter()
                .zip(&fit.stated_uncertainty)
                .all(|(step, spread)| step.abs() < tolerance.max(0.05 * spread));
            if converged || iterations >= MAX_ITERATIONS {
                return Ok(FitResult {
                    fit,
                    predicted_c,
                    converged,
                });
            }
            factors
                .iter_mut()
                .zip(&steps)
                .for_each(|(factor, step)| *factor += step);
        }
    };
    descend(&coarse, Loss::Huber, 5e-3)?;
    descend(&coarse, Loss::Tukey, 2e-3)?;
    let last = descend(&fine, Loss::Tukey, 5e-4)?;
    let birge_ratio = &last.fit.birge_ratio;
    let widening = birge_ratio.is_significant().then(|| birge_ratio.widening());
    let mut calibration = fitter.describe(case, &factors, &priors, before_c, last);
    warnings.extend(widening.map(|widening| disagreement(&calibration.sensors, widening)));
    warnings.extend(doubts(&calibration));
    calibration.warnings = warnings;
    Ok(calibration)
}

/// Where a descent ended.
struct FitResult {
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
                offset_sd_k: self.pyrometers[sensor].sensor.offset_sd_k,
            })
        };
        (0..self.pyrometers.len()).map(observe).collect()
    }

    fn describe(
        &self,
        case: &Case,
        factors: &[f64],
        priors: &[Prior],
        before_c: Vec<Vec<f64>>,
        last: FitResult,
    ) -> Calibration {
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
                name: self.pyrometers[sensor].sensor.name.clone(),
                offset_k: last.fit.offsets_k[sensor],
                offset_sd_k: self.pyrometers[sensor].sensor.offset_sd_k,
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
        let estimate = |index: usize, name: &str| {
            // Sensors that disagree can leave a factor as unknown as it was, but no more so.
            let uncertainty = last.fit.uncertainty[index].min(priors[index].spread);
            ZoneFit {
                name: name.into(),
                before: priors[index].mean,
                efficiency: factors[index],
                uncertainty,
                determined: uncertainty < DETERMINED,
            }
        };
        let mould = case.loops().len();
        Calibration {
            zones: (0..mould)
                .map(|index| estimate(index, &case.loops()[index].name))
                .collect(),
            mould: (!priors[mould].is_held).then(|| estimate(mould, "mould")),
            rms_before_k: pooled(|sensor| sensor.rms_before_k),
            rms_k: pooled(|sensor| sensor.rms_k),
            sensors,
            converged: last.converged,
            warnings: Vec::new(),
        }
    }
}
