//! One step of robust least squares for the loops' efficiencies and the mould's heat, with their
//! uncertainties. Each sensor has an offset too, which is solved for in closed form.

use nalgebra::{DMatrix, DVector};

use crate::options::Error;

/// The usual constants, for 95 % efficiency on normal noise.
const HUBER: f64 = 1.345;
const TUKEY: f64 = 4.685;
/// The median absolute value of a standard normal variable.
const NORMAL_MEDIAN: f64 = 0.6745;
/// No sensor is trusted more than this, however smooth its data.
const LEAST_NOISE_K: f64 = 1.0;
/// An offset that even a perfect sensor has: the mesh's.
const LEAST_OFFSET_K: f64 = 1.0;
/// Steam and scale change with the speed and the water, so this share of an offset does too. Without
/// it, many rows would seem to pin a factor by small changes that no model follows that closely.
const DRIFT: f64 = 0.25;
/// Multiplies the information on a factor that is not to move.
const RIGID: f64 = 1e12;
const LONGEST_STEP: f64 = 0.3;
const FACTOR_RANGE: [f64; 2] = [0.0, 2.0];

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
    /// Per factor and row, the model's derivative.
    pub slopes_k: Vec<Vec<f64>>,
    pub offset_sd_k: f64,
}

/// What is believed of a factor before any data is seen.
#[derive(Debug, Clone, Copy)]
pub(super) struct Prior {
    pub mean: f64,
    pub spread: f64,
    /// Whether it stays at its mean. Its spread still adds to the others' uncertainty.
    pub is_held: bool,
}

/// How far the sensors' offsets exceed what was stated for them.
pub(super) struct BirgeRatio {
    /// The offsets' squares in their standard deviations, added up.
    squares: f64,
    /// What that sum would be on average. Only sensors that check each other add to it.
    redundancy: f64,
}

impl BirgeRatio {
    /// Birge's ratio: how much larger than stated the offsets turn out to be.
    pub fn widening(&self) -> f64 {
        (self.squares / self.redundancy).max(1.0).sqrt()
    }

    /// Whether the offsets are larger than chance explains, by two standard deviations.
    pub fn is_significant(&self) -> bool {
        self.squares > self.redundancy + 2.0 * (2.0 * self.redundancy).sqrt()
    }
}

pub(super) struct Fit {
    /// Per factor.
    pub step: Vec<f64>,
    /// If the sensors' offsets are as large as stated.
    pub stated_uncertainty: Vec<f64>,
    /// With the offsets as large as they turn out to be.
    pub uncertainty: Vec<f64>,
    /// Per sensor.
    pub offsets_k: Vec<f64>,
    pub birge_ratio: BirgeRatio,
    /// Per sensor and row, whether it has any weight.
    pub kept: Vec<Vec<bool>>,
}

/// A sensor's offset is `mean_k − slopes_k · step`, give or take the root of `variance_k2`.
struct Offset {
    mean_k: f64,
    slopes_k: DVector<f64>,
    variance_k2: f64,
    prior_k2: f64,
}

impl Fit {
    pub fn new(
        sensors: &[Observations],
        loss: Loss,
        factors: &[f64],
        priors: &[Prior],
    ) -> Result<Self, Error> {
        let count = factors.len();
        let mut information = DMatrix::from_diagonal(&DVector::from_fn(count, |factor, _| {
            priors[factor].spread.powi(-2)
        }));
        let mut pull = DVector::from_fn(count, |factor, _| {
            (priors[factor].mean - factors[factor]) * information[(factor, factor)]
        });
        let (mut offsets, mut kept) = (Vec::new(), Vec::new());
        for sensor in sensors {
            let weights = DVector::from_vec(weights(&sensor.residuals_k, loss));
            let (total, prior_k2) = (
                weights.sum(),
                sensor.offset_sd_k.max(LEAST_OFFSET_K).powi(2),
            );
            let slopes = DMatrix::from_fn(count, weights.len(), |factor, row| {
                sensor.slopes_k[factor][row]
            });
            let residuals = DVector::from_column_slice(&sensor.residuals_k);
            // A sensor tells by its mean, to within its offset, and by how it varies around that.
            let (mean_slopes, mean_k) =
                (&slopes * &weights / total, weights.dot(&residuals) / total);
            let of_mean = 1.0 / (prior_k2 + 1.0 / total);
            let trust = 1.0 / (1.0 + total * DRIFT.powi(2) * prior_k2);
            let varying = DMatrix::from_fn(count, weights.len(), |factor, row| {
                trust * weights[row] * (slopes[(factor, row)] - mean_slopes[factor])
            });
            information +=
                &varying * slopes.transpose() + of_mean * &mean_slopes * mean_slopes.transpose();
            pull += varying * residuals + of_mean * mean_k * &mean_slopes;
            offsets.push(Offset {
                mean_k: prior_k2 * of_mean * mean_k,
                slopes_k: prior_k2 * of_mean * mean_slopes,
                variance_k2: prior_k2 * of_mean / total,
                prior_k2,
            });
            kept.push(weights.iter().map(|&weight| weight > 0.0).collect());
        }
        let mut unfitted = Vec::new();
        for factor in (0..count).filter(|&factor| priors[factor].is_held) {
            unfitted.push(information.column(factor) * priors[factor].spread);
            information[(factor, factor)] *= RIGID;
        }
        let covariance = invert(information.clone())?;
        let by_held = unfitted.iter().fold(DVector::zeros(count), |sum, pull| {
            sum + (&covariance * pull).map(|shift| shift * shift)
        });
        // Disagreement among the sensors says nothing of a factor that none of them sees.
        let uncertainty = |widening: f64| {
            let variance = covariance.diagonal() * widening.powi(2) + &by_held;
            variance.iter().map(|variance| variance.sqrt()).collect()
        };
        let left_open = |offset: &Offset| {
            (offset.variance_k2 + offset.slopes_k.dot(&(&covariance * &offset.slopes_k)))
                / offset.prior_k2
        };
        let birge_ratio = BirgeRatio {
            squares: offsets
                .iter()
                .map(|offset| offset.mean_k.powi(2) / offset.prior_k2)
                .sum(),
            redundancy: offsets
                .iter()
                .map(|offset| 1.0 - left_open(offset))
                .sum::<f64>()
                .max(1.0),
        };
        Ok(Self {
            step: bounded_step(information, &pull, factors)?,
            stated_uncertainty: uncertainty(1.0),
            uncertainty: uncertainty(birge_ratio.widening()),
            offsets_k: offsets.iter().map(|offset| offset.mean_k).collect(),
            birge_ratio,
            kept,
        })
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

/// Each row's weight over its sensor's variance. Rows that merely repeat the one before count less.
fn weights(residuals_k: &[f64], loss: Loss) -> Vec<f64> {
    // What all rows share is the sensor's offset or the fit's error, and no reason to doubt a row.
    let shared_k = median(residuals_k.to_vec());
    let residuals_k = Vec::from_iter(residuals_k.iter().map(|residual| residual - shared_k));
    let noise_k = (median(residuals_k.iter().map(|residual| residual.abs()).collect())
        / NORMAL_MEDIAN)
        .max(LEAST_NOISE_K);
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

/// Newton's step, with any factor that is pressed against its range held there.
fn bounded_step(
    mut information: DMatrix<f64>,
    pull: &DVector<f64>,
    factors: &[f64],
) -> Result<Vec<f64>, Error> {
    let [low, high] = FACTOR_RANGE;
    for (index, &factor) in factors.iter().enumerate() {
        if (factor <= low && pull[index] < 0.0) || (factor >= high && pull[index] > 0.0) {
            information[(index, index)] *= RIGID;
        }
    }
    let step = invert(information)? * pull;
    let longest = step
        .iter()
        .fold(LONGEST_STEP, |longest, step| longest.max(step.abs()));
    Ok(step
        .iter()
        .zip(factors)
        .map(|(step, factor)| (factor + step * LONGEST_STEP / longest).clamp(low, high) - factor)
        .collect())
}

/// The prior makes the matrix positive definite, so it has an inverse unless it is not finite.
fn invert(matrix: DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
    let factors = matrix
        .cholesky()
        .ok_or_else(|| Error::Numerical("the fit's slopes are not finite".into()))?;
    Ok(factors.inverse())
}
