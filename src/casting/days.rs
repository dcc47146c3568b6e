//! On how many ordinary days a setting keeps its limits, and what breaks them on the others.

use ndarray::ArrayView1;

use super::holding::{Cause, Holding, OrdinaryDays, Varying};
use super::plan::{Plan, Response};
use super::reading::AbsoluteSpread;
use crate::case::{Case, Variation};
use crate::input::InputError;
use crate::optimizer::Verdict;
use crate::options::{Error, Options};
use crate::strand::{
    DailyReader, DailySubject, Days, Episode, RandomParameter, Setting, Violations,
};

const USUAL_DAYS: usize = 2000;
const MOST_DAYS: usize = 100_000;
/// A confidence takes so many days that this many of them may fail.
const LEAST_FAILING_DAYS: f64 = 10.0;
/// A search aims above a share by no more than this.
const MOST_ALLOWANCE: f64 = 0.01;
/// The 97.5 % point of the normal distribution.
const NORMAL_POINT: f64 = 1.959_964;
/// A smaller share of a reading's variance is no cause worth naming.
const LEAST_CAUSE: f64 = 0.02;
/// Nor is anything the cause of a standard deviation below this, in units of a constraint's scale,
const LEAST_SD: f64 = 1e-3;
/// or known from fewer days than this.
const DAYS_PER_PARAMETER: usize = 3;

pub(super) struct Sampler<'a> {
    case: &'a Case,
    pub options: &'a Options,
    pub variation: Variation,
    pub count: usize,
    reader: DailyReader<'a>,
}

/// Normal casting at one setting, on each of some days.
pub(super) struct DaySample {
    seed: u64,
    pub days: Days,
    pub violations: Violations,
    /// Of those days, on which every limit holds.
    pub share: f64,
}

impl<'a> Sampler<'a> {
    /// `None` for a case without a variation.
    pub fn new(case: &'a Case, options: &'a Options) -> Result<Option<Self>, InputError> {
        let count = count_of_days(options)?;
        let Some(variation) = case.variation() else {
            let asked = options
                .confidence
                .map(|_| "a confidence")
                .or(options.days.map(|_| "sampling days"));
            return asked.map_or(Ok(None), |asked| Err(InputError::new(case.name(), format!(
                "{asked} needs the spread from day to day; add this to the case, with your own figures:\n\n[variation]\npour_temperature_sd_k = 5\nmould_heat_sd = 0.03\nefficiency_sd = 0.04"
            ))));
        };
        let reader = DailyReader::new(case, options.refinement, &options.engine, &options.ranks);
        Ok(Some(Self {
            case,
            options,
            variation,
            count,
            reader,
        }))
    }

    pub fn sample(&self, setting: &Setting, count: usize, seed: u64) -> Result<DaySample, Error> {
        let days = Days::draw(self.case, self.variation, count, seed);
        let steady = Episode::steady(self.case, setting, None);
        let violations = self
            .reader
            .surely(DailySubject::steady(&steady), &days, || self.go_on())?;

        Ok(DaySample {
            share: self.share_held(&violations),
            seed,
            days,
            violations,
        })
    }

    /// From the coarser mesh alone.
    pub fn roughly(
        &self,
        subject: DailySubject,
        count: usize,
        seed: u64,
    ) -> Result<Violations, Error> {
        let days = Days::draw(self.case, self.variation, count, seed);
        self.reader.roughly(subject, &days, || self.go_on())
    }

    /// A search aims above a share by the sample's standard error, so that most samples confirm it.
    pub fn aim(&self, share: f64) -> f64 {
        let standard_error = (share * (1.0 - share) / self.count as f64).sqrt();
        share + standard_error.min(MOST_ALLOWANCE)
    }

    /// Samples normal casting at `plan`, and gives it and its limits their shares.
    pub fn rate(&self, plan: &mut Plan) -> Result<OrdinaryDays, Error> {
        Ok(self.describe(
            &self.sample(&plan.setting, self.count, self.options.seed)?,
            plan,
        ))
    }

    /// Likewise for each response's settled state. There is one for each of the case's failures.
    pub fn rate_responses(&self, responses: &mut [Response], seed: u64) -> Result<(), Error> {
        let all = responses.iter_mut().zip(self.case.scenarios());
        for (response, failure) in all.filter(|(response, _)| response.verdict != Verdict::Stop) {
            let settled = Episode::steady(self.case, &response.plan.setting, Some(failure));
            self.give_shares(
                &self.roughly(DailySubject::steady(&settled), self.count, seed)?,
                &mut response.plan,
            );
        }
        Ok(())
    }

    /// Also gives `plan`, which the sample is of, its shares.
    pub fn describe(&self, sample: &DaySample, plan: &mut Plan) -> OrdinaryDays {
        let limits = 0..self.case.limits().len();
        let readings = |limit: usize| {
            let bounds = Vec::from_iter(self.bounds_of(limit));
            let reading = |day: ArrayView1<f64>| {
                let worst = bounds
                    .iter()
                    .copied()
                    .max_by(|&a, &b| day[a].total_cmp(&day[b]));
                worst.map_or(f64::NAN, |index| {
                    self.reader.constraints()[index].reading(day[index])
                })
            };
            sample.violations.by_day.outer_iter().map(reading).collect()
        };
        OrdinaryDays {
            holding: self.give_shares(&sample.violations, plan),
            count: self.count,
            seed: sample.seed,
            clipped: sample.days.clipped,
            causes: limits
                .clone()
                .flat_map(|limit| self.causes(sample, limit))
                .collect(),
            readings: limits.map(readings).collect(),
        }
    }

    fn go_on(&self) -> Result<(), Error> {
        self.options.progress(0.9, "sampling ordinary days");
        self.options.go_on()
    }

    /// The indices of a limit's constraints, less its aims.
    fn bounds_of(&self, limit: usize) -> impl Iterator<Item = usize> {
        let all = self.reader.constraints();
        (0..all.len()).filter(move |&index| all[index].limit == limit && !all[index].is_aim())
    }

    /// Those of them that must hold.
    fn kept_by(&self, limit: usize) -> Vec<usize> {
        self.bounds_of(limit)
            .filter(|&index| self.reader.constraints()[index].applies(false))
            .collect()
    }

    fn share_held(&self, violations: &Violations) -> f64 {
        share_of(
            violations
                .by_day
                .outer_iter()
                .map(|day| self.reader.worst(day) <= 0.0),
        )
    }

    fn give_shares(&self, violations: &Violations, plan: &mut Plan) -> Holding {
        for (limit, reading) in plan.limits.iter_mut().enumerate() {
            let kept = self.kept_by(limit);
            let breaks = |day: ArrayView1<f64>| kept.iter().any(|&index| day[index] > 0.0);
            reading.breach_share = Some(share_of(violations.by_day.outer_iter().map(breaks)));
            let (constraints, absolute) = (self.reader.constraints(), &violations.absolute_by_day);
            let nearest = kept
                .iter()
                .max_by(|&&a, &&b| violations.on_mean_day[a].total_cmp(&violations.on_mean_day[b]));
            let nearest = nearest.filter(|_| self.case.limits()[limit].is_relative());
            reading.absolute = nearest.map(|&index| AbsoluteSpread {
                sd: constraints[index].scale * absolute.column(index).std(0.0),
                breach_share: share_of(absolute.outer_iter().map(breaks)),
            });
        }
        let share = self.share_held(violations);
        *plan.holding.insert(Holding {
            share,
            interval: wilson(share, self.count),
            is_relative: self.case.has_relative_bounds(),
        })
    }

    fn causes(&self, sample: &DaySample, limit: usize) -> Vec<Cause> {
        let breaches = |&index: &usize| {
            sample
                .violations
                .by_day
                .column(index)
                .iter()
                .filter(|&&violation| violation > 0.0)
                .count()
        };
        let Some(index) = self
            .kept_by(limit)
            .into_iter()
            .max_by_key(breaches)
            .filter(|index| breaches(index) > 0)
        else {
            return Vec::new();
        };
        let slopes = sample
            .days
            .fit(sample.violations.by_day.column(index))
            .slopes;
        let variance: f64 = slopes.iter().map(|slope| slope * slope).sum();
        if variance < LEAST_SD.powi(2) || self.count < DAYS_PER_PARAMETER * slopes.len() {
            return Vec::new();
        }
        let cause = |(parameter, slope): (RandomParameter, f64)| Cause {
            limit: self.case.limits()[limit].name.clone(),
            varying: match parameter {
                RandomParameter::Pour => Varying::PourTemperature,
                RandomParameter::MouldHeat => Varying::MouldHeat,
                RandomParameter::Efficiency { of_loop } => Varying::Efficiency {
                    of_loop: self.case.loops()[of_loop].name.clone(),
                },
            },
            share: slope * slope / variance,
        };
        let mut causes = Vec::from_iter(
            RandomParameter::all(self.case)
                .zip(slopes)
                .map(cause)
                .filter(|cause| cause.share >= LEAST_CAUSE),
        );
        causes.sort_by(|a, b| b.share.total_cmp(&a.share));
        causes
    }
}

/// An answer is worth having without its days.
pub(super) fn unless_stopped<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(Error::Stopped) => Ok(None),
        result => result.map(Some),
    }
}

fn count_of_days(options: &Options) -> Result<usize, InputError> {
    let needed = match options.confidence {
        None => 1,
        Some(share) if share > 0.0 && share < 1.0 => {
            (LEAST_FAILING_DAYS / (1.0 - share)).round() as usize
        }
        Some(share) => {
            let hint = if share > 1.0 && share < 100.0 {
                format!("; {share} % is {}", share / 100.0)
            } else {
                String::new()
            };
            return Err(InputError::new(
                "confidence",
                format!("{share} is not a share between 0 and 1{hint}"),
            ));
        }
    };
    let share = options.confidence.unwrap_or_default();
    match options.days.unwrap_or(needed.max(USUAL_DAYS)) {
        _ if needed > MOST_DAYS => Err(InputError::new(
            "confidence",
            format!(
                "{share} would take {needed} days to confirm, and the most allowed is {MOST_DAYS}"
            ),
        )),
        count if !(1..=MOST_DAYS).contains(&count) => Err(InputError::new(
            "days",
            format!("{count} is not a number from 1 to {MOST_DAYS}"),
        )),
        count if count < needed => Err(InputError::new(
            "days",
            format!(
                "{count} cannot confirm a confidence of {share}, which takes at least {needed}"
            ),
        )),
        count => Ok(count),
    }
}

fn share_of(days: impl ExactSizeIterator<Item = bool>) -> f64 {
    let count = days.len() as f64;
    days.filter(|&counts| counts).count() as f64 / count
}

fn wilson(share: f64, count: usize) -> [f64; 2] {
    let pull = NORMAL_POINT.powi(2) / count as f64;
    let half_width = (pull * (share * (1.0 - share) + 0.25 * pull)).sqrt();
    let end = |side: f64| (share + 0.5 * pull + side * half_width) / (1.0 + pull);
    [end(-1.0).clamp(0.0, share), end(1.0).clamp(share, 1.0)]
}
