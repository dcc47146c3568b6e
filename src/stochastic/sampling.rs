//! A confidence interval for the optimum of a programme too large to enumerate.
//!
//! After Mak, Morton and Wood (1999). A sample's optimum is on average better than the true one,
//! and any fixed policy is on average worse.

use std::ops::RangeInclusive;

use super::equivalents::if_solvable;
use super::{Criterion, Error, Settings, Smps, Solution, Status, Watcher};

/// Independent samples behind each end of the interval, by default.
const REPLICATIONS: RangeInclusive<usize> = 3..=10;
/// The 97.5 % point of Student's t, from 1 degree of freedom up.
const STUDENT_T: [f64; 29] = [
    12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262_157, 2.228, 2.201, 2.179, 2.160,
    2.145, 2.131, 2.120, 2.110, 2.101, 2.093, 2.086, 2.080, 2.074, 2.069, 2.064, 2.060, 2.056,
    2.052, 2.048, 2.045,
];
/// Pricing a policy is cheap, so its samples have this many scenarios where the effort allows.
const PRICING_SCENARIOS: usize = 500;
/// By default the interval solves this many times the sample's scenarios. For a small programme
/// it solves more, up to this many entries in all, which is under a second's work.
const EFFORT: usize = 5;
const LEAST_ENTRIES: usize = 600_000;
/// Allows for the solver's own error, in case the samples all agree.
const SOLVER_ERROR: f64 = 1e-7;

/// A sample's solution, and what it says about the whole programme.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Estimate {
    /// The solution of one sample. Its objective and bound are those of that sample.
    pub solution: Solution,
    /// The mean objective of its first stage on fresh samples.
    ///
    /// There is none if a fresh scenario cannot recover from that first stage, or with more than
    /// two stages, where a sampled tree says nothing of what to do off it.
    pub out_of_sample: Option<f64>,
    /// The lower end of a 95 % confidence interval for the true optimum.
    pub lower: Option<f64>,
    /// The upper end. Whichever end is pessimistic is missing when `out_of_sample` is.
    pub upper: Option<f64>,
    /// How far the interval got. The solution's status is of its own sample alone.
    pub interval: Interval,
}

/// How the work on an [`Estimate`]'s interval ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Interval {
    /// Every sample was solved.
    Complete,
    /// None was asked for.
    Skipped,
    /// It was stopped, or some sample did not converge.
    Unfinished,
    /// Some sample is infeasible or unbounded, so the whole programme may be.
    NoOptimum,
}

/// The work that goes into an interval.
#[derive(Clone, Copy)]
struct IntervalEffort {
    replications: usize,
    pricing_scenarios: usize,
}

/// A mean, and the half-width of its 95 % interval.
struct Mean {
    value: f64,
    margin: f64,
}

impl Smps {
    /// Solves a [`sample`](Self::sample), and then more of them to bracket the true optimum.
    ///
    /// Unless every sample is solved before the watcher stops, there is no interval.
    ///
    /// # Errors
    /// As for [`sample`](Self::sample) and [`solve`](super::Programme::solve), or if the
    /// criterion is not the expected cost.
    pub fn estimate(
        &self,
        scenarios: usize,
        seed: u64,
        settings: &Settings,
        watcher: &dyn Watcher,
    ) -> Result<Estimate, Error> {
        if settings.criterion != Criterion::Expected {
            let message = "sampling estimates only the expected cost";
            return Err(Error::Unsupported(message.into()));
        }
        let programme = self.sample(scenarios, seed)?;
        let signed = |value| programme.objective(value);
        let mut estimate = Estimate {
            solution: programme.solve_watched(settings, watcher)?,
            out_of_sample: None,
            lower: None,
            upper: None,
            interval: Interval::Unfinished,
        };
        let effort = self.effort(scenarios, settings);
        if effort.replications == 0 {
            estimate.interval = Interval::Skipped;
            return Ok(estimate);
        }
        // Hashing keeps the samples of neighbouring seeds apart.
        let mut seeds = fastrand::Rng::with_seed(fastrand::Rng::with_seed(!seed).u64(..));

        let mut bounds = Vec::new();
        for replication in 0..effort.replications {
            let solution = match replication {
                0 => &estimate.solution,
                _ => &self
                    .sample(scenarios, seeds.u64(..))?
                    .solve_watched(settings, watcher)?,
            };
            let status = solution.status;
            bounds.extend(solution.bound.map(signed));
            if settings
                .ranks
                .any(matches!(status, Status::Infeasible | Status::Unbounded))
            {
                return Ok(estimate.without_optimum());
            }
            if settings.ranks.any(status != Status::Optimal) {
                return Ok(estimate);
            }
        }
        let optimum = Mean::of(&bounds);

        let first_stage: Vec<f64> = estimate.solution.first_stage().map(|d| d.value).collect();
        let policy = match programme.stage_count() {
            ..=2 => self.price(&first_stage, scenarios, effort, &mut seeds, watcher),
            _ => Ok(None),
        };
        let policy = match policy {
            Err(Error::Unfinished) => return Ok(estimate),
            policy => policy?,
        };

        let mut optimistic = optimum.value - optimum.margin;
        let mut pessimistic = None;
        if let Some(policy) = &policy {
            // The two estimates are independent, so by chance they can cross.
            optimistic = optimistic.min(policy.value - policy.margin);
            pessimistic = Some((policy.value + policy.margin).max(optimum.value + optimum.margin));
        }
        estimate.interval = Interval::Complete;
        estimate.out_of_sample = policy.map(|policy| signed(policy.value));
        (estimate.lower, estimate.upper) = (Some(signed(optimistic)), pessimistic.map(signed));
        if programme.maximizes {
            std::mem::swap(&mut estimate.lower, &mut estimate.upper);
        }
        Ok(estimate)
    }

    /// It goes by sizes and not by the clock, so that a seed always gives the same interval.
    fn effort(&self, scenarios: usize, settings: &Settings) -> IntervalEffort {
        let most_pricing = scenarios.max(PRICING_SCENARIOS);
        if let Some(replications) = settings.replications {
            return IntervalEffort {
                replications,
                pricing_scenarios: most_pricing,
            };
        }
        let budget = (EFFORT * scenarios).max(LEAST_ENTRIES / self.entries());
        let replications = (budget / scenarios)
            .div_ceil(2)
            .clamp(*REPLICATIONS.start(), *REPLICATIONS.end());
        let left = budget - (replications - 1) * scenarios;
        IntervalEffort {
            replications,
            pricing_scenarios: (left / replications).clamp(scenarios, most_pricing),
        }
    }

    /// The expected cost of `first_stage` on fresh samples, unless one cannot recover from it.
    fn price(
        &self,
        first_stage: &[f64],
        scenarios: usize,
        effort: IntervalEffort,
        seeds: &mut fastrand::Rng,
        watcher: &dyn Watcher,
    ) -> Result<Option<Mean>, Error> {
        let mut costs = Vec::new();
        for _ in 0..effort.replications {
            let seed = seeds.u64(..);
            let larger = self.sample(effort.pricing_scenarios, seed);
            let sample = larger.or_else(|_| self.sample(scenarios, seed))?;
            match if_solvable(sample.cost_after(first_stage, watcher))? {
                Some(cost) => costs.push(cost),
                None => return Ok(None),
            }
        }
        Ok(Some(Mean::of(&costs)))
    }
}

impl Estimate {
    /// A sample's optimum is then no answer for the whole.
    fn without_optimum(mut self) -> Self {
        self.interval = Interval::NoOptimum;
        if self.solution.status == Status::Optimal {
            self.solution.status = Status::NotConverged;
        }
        self
    }
}

impl Mean {
    fn of(values: &[f64]) -> Self {
        let count = values.len() as f64;
        let value = values.iter().sum::<f64>() / count;
        let variance = values.iter().map(|x| (x - value).powi(2)).sum::<f64>() / (count - 1.0);
        Self {
            value,
            margin: STUDENT_T[values.len() - 2] * (variance / count).sqrt()
                + SOLVER_ERROR * value.abs(),
        }
    }
}
