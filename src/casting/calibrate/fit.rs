//! One step of robust least squares for the zones' efficiencies, with their uncertainties.

use nalgebra::{DMatrix, DVector};

use crate::options::Error;

/// The usual constants, for 95 % efficiency on normal noise.
const HUBER: f64 = 1.345;
const TUKEY: f64 = 4.685;
/// The median absolute value of a standard normal variable.
const NORMAL_MEDIAN: f64 = 0.6745;
/// No sensor is trusted more than this, however smooth its data.
const LEAST_NOISE_K: f64 = 1.0;
/// An error that no number of rows averages away: the mesh's, at the least.
const SENSOR_OFFSET_K: f64 = 1.0;
/// How far an efficiency is believed to lie from the case's before any data is seen. It only
/// matters where the data say nothing.
const PRIOR_SPREAD: f64 = 0.5;
const LONGEST_STEP: f64 = 0.3;
const EFFICIENCY_RANGE: [f64; 2] = [0.0, 2.0];

#[derive(Debug, Clone, Copy)]
pub(super) enum Loss {
    Huber,
    Tukey,
}

impl Loss {
    fn weight(self, deviations: f64) -> f64 {
        match self {
            Self::Huber => (HUBER / deviations.abs()).min(1.0),
            Self::Tukey => (1.0 - (deviations / TUKEY).powi(2)).max(0.0).powi(2),
        }
    }
}

/// One sensor's rows.
pub(super) struct Observations {
    /// Measured less modelled.
    pub residuals_k: Vec<f64>,
    /// Per zone and row, the model's derivative with respect to the efficiency.
    pub slopes_k: Vec<Vec<f64>>,
}

pub(super) struct Fit {
    pub step: Vec<f64>,
    pub uncertainty: Vec<f64>,
    /// Per sensor and row, whether it has any weight.
    pub kept: Vec<Vec<bool>>,
}

impl Fit {
    pub fn new(
        sensors: &[Observations],
        loss: Loss,
        efficiency: &[f64],
        prior: &[f64],
    ) -> Result<Self, Error> {
        let zones = efficiency.len();
        let mut information = DMatrix::identity(zones, zones) / PRIOR_SPREAD.powi(2);
        let mut pull = DVector::from_fn(zones, |zone, _| {
            (prior[zone] - efficiency[zone]) / PRIOR_SPREAD.powi(2)
        });
        let (mut offsets, mut kept) = (Vec::new(), Vec::new());
        for sensor in sensors {
            let weights = weights(&sensor.residuals_k, loss);
            let sum = |a: &[f64], b: &[f64]| {
                weights
                    .iter()
                    .zip(a)
                    .zip(b)
                    .filter(|((w, _), _)| **w > 0.0)
                    .map(|((w, a), b)| w * a * b)
                    .sum::<f64>()
            };
            information += DMatrix::from_fn(zones, zones, |i, j| {
                sum(&sensor.slopes_k[i], &sensor.slopes_k[j])
            });
            pull += DVector::from_fn(zones, |zone, _| {
                sum(&sensor.slopes_k[zone], &sensor.residuals_k)
            });
            let offset = vec![SENSOR_OFFSET_K; weights.len()];
            offsets.push(DVector::from_fn(zones, |zone, _| {
                sum(&sensor.slopes_k[zone], &offset)
            }));
            kept.push(weights.iter().map(|&weight| weight > 0.0).collect());
        }

        let covariance = invert(information.clone())?;
        let mut variance = covariance.diagonal();
        for offset in offsets {
            variance += (&covariance * offset).map(|shift| shift * shift);
        }
        Ok(Self {
            step: bounded_step(information, &pull, efficiency)?,
            uncertainty: variance.iter().map(|own| own.sqrt()).collect(),
            kept,
        })
    }
}

/// Each row's weight over its sensor's variance. Rows that merely repeat the one before count less.
fn weights(residuals_k: &[f64], loss: Loss) -> Vec<f64> {
    let mut sizes: Vec<f64> = residuals_k.iter().map(|residual| residual.abs()).collect();
    let median_k = *sizes
        .select_nth_unstable_by(residuals_k.len() / 2, f64::total_cmp)
        .1;
    let noise_k = (median_k / NORMAL_MEDIAN).max(LEAST_NOISE_K);
    let weights: Vec<f64> = residuals_k
        .iter()
        .map(|residual| loss.weight(residual / noise_k))
        .collect();

    let tamed: Vec<f64> = residuals_k
        .iter()
        .zip(&weights)
        .map(|(residual, weight)| residual * weight)
        .collect();
    let power = tamed
        .iter()
        .map(|value| value * value)
        .sum::<f64>()
        .max(tamed.len() as f64 * (0.5 * LEAST_NOISE_K).powi(2));
    let correlation =
        (tamed.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>() / power).max(0.0);
    let repeats = ((1.0 + correlation) / (1.0 - correlation)).min(tamed.len() as f64);
    weights
        .into_iter()
        .map(|weight| weight / (noise_k * noise_k * repeats))
        .collect()
}

/// Newton's step, with any efficiency that is pressed against its range held there.
fn bounded_step(
    mut information: DMatrix<f64>,
    pull: &DVector<f64>,
    efficiency: &[f64],
) -> Result<Vec<f64>, Error> {
    let [low, high] = EFFICIENCY_RANGE;
    for (zone, &own) in efficiency.iter().enumerate() {
        if (own <= low && pull[zone] < 0.0) || (own >= high && pull[zone] > 0.0) {
            information[(zone, zone)] *= 1e12;
        }
    }
    let step = invert(information)? * pull;
    let longest = step
        .iter()
        .fold(LONGEST_STEP, |longest, step| longest.max(step.abs()));
    Ok(step
        .iter()
        .zip(efficiency)
        .map(|(step, own)| (own + step * LONGEST_STEP / longest).clamp(low, high) - own)
        .collect())
}

/// The prior makes the matrix positive definite, so it has an inverse unless it is not finite.
fn invert(matrix: DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
    let factors = matrix
        .cholesky()
        .ok_or_else(|| Error::Numerical("the fit's slopes are not finite".into()))?;
    Ok(factors.inverse())
}
