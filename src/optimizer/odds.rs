//! A share of days that a plan must hold on, as one more limit: on so many days the worst excess
//! must be below zero.
//!
//! A search cannot afford to simulate days, so it takes each reading as linear in the spreads, with
//! the slopes that its adjoints give anyway. Simulated days then correct that model.

use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView1};

use crate::case::{Case, Variation};
use crate::strand::Days;

/// These cost no simulations, so there are enough to leave little noise.
const LINEAR_DAYS: usize = 32_768;
/// No sampled days have it, since their seeds are within a user's.
const SEED: u64 = u64::MAX / 3;
/// A quantile is a mean over this share of the tail, to each side of it. That makes it smooth.
const WINDOW: f64 = 0.4;
/// A reading this many standard deviations further inside than the nearest is never a day's worst.
const OUT_OF_PLAY: f64 = 4.5;

#[derive(Debug, Clone)]
pub(crate) struct Odds {
    /// The share to aim at.
    pub share: f64,
    days: Arc<Days>,
    /// What simulated days add to each constraint's linear model,
    amendments: Vec<Scatter>,
    /// and to the quantile of their worst.
    bias: f64,
}

/// One constraint's excess over the days.
#[derive(Debug, Clone)]
pub(super) struct Scatter {
    pub constraint: usize,
    /// On the mean day.
    pub excess: f64,
    /// By each spread, per standard deviation.
    pub slopes: Vec<f64>,
}

/// The day at the share's quantile.
pub(super) struct Brink {
    pub excess: f64,
    /// Per scatter, how often it is the worst on days like that. They add up to 1.
    pub weights: Vec<f64>,
    /// Per spread, what it adds to the excess.
    pub blame: Vec<f64>,
}

/// One day's worst excess, and the scatter that has it.
#[derive(Clone, Copy)]
struct DaysWorst {
    excess: f64,
    scatter: usize,
}

impl Scatter {
    pub fn sd(&self) -> f64 {
        self.slopes
            .iter()
            .map(|slope| slope * slope)
            .sum::<f64>()
            .sqrt()
    }

    fn on(&self, days: &Days) -> Array1<f64> {
        days.draws.dot(&ArrayView1::from(&self.slopes)) + self.excess
    }
}

impl Odds {
    pub fn new(case: &Case, variation: Variation, share: f64) -> Self {
        Self {
            share,
            days: Arc::new(Days::draw(case, variation, LINEAR_DAYS, SEED)),
            amendments: Vec::new(),
            bias: 0.0,
        }
    }

    pub fn for_share(&self, share: f64) -> Self {
        Self {
            share,
            ..self.clone()
        }
    }

    pub(super) fn variation(&self) -> Variation {
        self.days.variation
    }

    /// What the adjoints say, with what simulated days have added.
    pub(super) fn amended(&self, scatters: &[Scatter]) -> Vec<Scatter> {
        let amend = |own: &Scatter| {
            let mut own = own.clone();
            if let Some(more) = self
                .amendments
                .iter()
                .find(|more| more.constraint == own.constraint)
            {
                own.excess += more.excess;
                own.slopes
                    .iter_mut()
                    .zip(&more.slopes)
                    .for_each(|(slope, more)| *slope += more);
            }
            own
        };
        scatters.iter().map(amend).collect()
    }

    /// Of scatters that have been amended. `None` if there are none.
    pub(super) fn brink(&self, scatters: &[Scatter]) -> Option<Brink> {
        scatters.first()?;
        let worsts = worsts(scatters, &self.days);
        let mut brink = Brink {
            excess: self.bias,
            weights: vec![0.0; scatters.len()],
            blame: vec![0.0; self.days.draws.ncols()],
        };
        for (day, weight) in
            self.around_quantile(&Vec::from_iter(worsts.iter().map(|own| own.excess)))
        {
            let DaysWorst { excess, scatter } = worsts[day];
            brink.excess += weight * excess;
            brink.weights[scatter] += weight;
            for (spread, blame) in brink.blame.iter_mut().enumerate() {
                *blame +=
                    weight * scatters[scatter].slopes[spread] * self.days.draws[[day, spread]];
            }
        }
        Some(brink)
    }

    /// How many standard deviations a lone reading would need to keep from its bound.
    pub(super) fn sds(&self) -> f64 {
        // The last spread is an efficiency or the mould's heat, which only the wildest days clip.
        let draws = self.days.draws.column(self.days.draws.ncols() - 1);
        -self.for_share(1.0 - self.share).quantile(&draws.to_vec())
    }

    /// The share of days on which these amended scatters hold.
    pub(super) fn share_held(&self, scatters: &[Scatter]) -> f64 {
        let worsts = worsts(scatters, &self.days);
        worsts
            .iter()
            .filter(|own| own.excess + self.bias <= 0.0)
            .count() as f64
            / worsts.len() as f64
    }

    /// Takes in the `excesses` that were simulated on `days`, per day and constraint, and their `worst`
    /// per day. `scatters` are what the adjoints say of the same plan. The model is compared on those
    /// very days, so that the luck of their draw cancels.
    pub(super) fn learn(
        &mut self,
        scatters: &[Scatter],
        days: &Days,
        excesses: &Array2<f64>,
        worst: &[f64],
    ) {
        let amendment = |own: &Scatter| {
            let error = &excesses.column(own.constraint) - &own.on(days);
            let sloped = Scatter {
                constraint: own.constraint,
                excess: 0.0,
                slopes: days.slopes(error.view()),
            };
            Scatter {
                excess: (error - sloped.on(days)).mean().unwrap_or(0.0),
                ..sloped
            }
        };
        self.amendments = scatters.iter().map(amendment).collect();
        let linear = Vec::from_iter(
            worsts(&self.amended(scatters), days)
                .iter()
                .map(|own| own.excess),
        );
        self.bias = Some(self.quantile(worst) - self.quantile(&linear))
            .filter(|bias| bias.is_finite())
            .unwrap_or(0.0);
    }

    fn quantile(&self, values: &[f64]) -> f64 {
        self.around_quantile(values)
            .into_iter()
            .map(|(day, weight)| weight * values[day])
            .sum()
    }

    /// The days whose values rank near the share's, with weights that add up to 1.
    fn around_quantile(&self, values: &[f64]) -> Vec<(usize, f64)> {
        let mut order = Vec::from_iter(0..values.len());
        order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        let count = values.len() as f64;
        let half_width =
            (WINDOW * count * self.share.min(1.0 - self.share)).clamp(1.0, 1.0 + 0.05 * count);
        let weigh = |(rank, day): (usize, usize)| {
            (
                day,
                1.0 - (rank as f64 + 0.5 - self.share * count).abs() / half_width,
            )
        };
        let near = Vec::from_iter(
            order
                .into_iter()
                .enumerate()
                .map(weigh)
                .filter(|(_, weight)| *weight > 0.0),
        );
        let total: f64 = near.iter().map(|(_, weight)| weight).sum();
        near.into_iter()
            .map(|(day, weight)| (day, weight / total))
            .collect()
    }
}

fn worsts(scatters: &[Scatter], days: &Days) -> Vec<DaysWorst> {
    let nearest = scatters
        .iter()
        .map(|own| own.excess)
        .fold(f64::MIN, f64::max);
    let mut worsts = vec![
        DaysWorst {
            excess: f64::NEG_INFINITY,
            scatter: 0
        };
        days.count()
    ];
    for (scatter, own) in scatters.iter().enumerate() {
        if own.excess + OUT_OF_PLAY * own.sd() >= nearest {
            for (worst, excess) in worsts.iter_mut().zip(own.on(days)) {
                if excess > worst.excess {
                    *worst = DaysWorst { excess, scatter };
                }
            }
        }
    }
    worsts
}
