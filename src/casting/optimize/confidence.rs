//! The fastest plan that holds on a share of ordinary days.

use std::slice;

use super::answer::{Answer, Confidence, SafeSpeed, Status};
use super::explain::explain;
use super::unless_stopped;
use crate::casting::days::{Sample, Sampler};
use crate::optimizer::{Driver, Odds, Outcome, Patience, Proof, Search, Stage, conclude};
use crate::options::Error;

/// Each is a search and then a sample of days that it has not seen.
const MOST_PASSES: u64 = 7;
/// A plan may hold on this much more than was aimed at, or on half of the days that are left.
const SURPLUS: f64 = 0.008;
/// The search aims above the share by the sample's standard error, so that most samples confirm it,
/// but by no more than this.
const MOST_ALLOWANCE: f64 = 0.01;
/// The best share that can be had is sought to within this.
const SHARE_STEP: f64 = 0.004;
const MOST_TRIES: usize = 6;
const PRICED: [f64; 7] = [0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99];

/// `on_limits` is the optimum that heeds no days.
pub(super) fn confident<'a>(
    driver: &'a Driver<'a>,
    sampler: &Sampler,
    on_limits: Search<'a>,
) -> Result<Answer, Error> {
    let (options, speed_on_limits_m_per_min) = (sampler.options, on_limits.plan().speed_m_per_min);
    let share = options.confidence.unwrap_or_default();
    let mut odds = Odds::new(driver.case, sampler.variation, aim(share, sampler));
    let (mut best, mut conflicts) = (on_limits, Vec::new());
    let (mut status, mut last): (_, Option<Sample>) = (Status::NotConverged, None);
    for pass in 0..MOST_PASSES {
        let mut next = best.against(odds.clone(), Proof::Reported, options.penalty);
        finish(driver, slice::from_mut(&mut next))?;
        let was_narrow = !conflicts.is_empty();
        conflicts = next.conflicts();
        let found = if next.keeps_limits() {
            Some(next)
        } else {
            steadiest(driver, sampler, &best, &odds, next.share_held(&odds))?
        };
        if let Some(found) = found {
            (best, last) = (found, None);
        }
        let Some(sample) =
            unless_stopped(sampler.sample(best.plan(), options.seed.wrapping_add(pass)))?
        else {
            break;
        };
        best.teach(&mut odds, &sample.days, &sample.excesses, &sample.worst);
        // The model's figure has less noise than the count, and the count owes nothing to the model.
        let (modelled, counted) = (best.share_held(&odds), sample.share());
        last = Some(sample);
        let is_wasteful = best.is_held_back_by_chance()
            && modelled > odds.share + SURPLUS.min(0.5 * (1.0 - odds.share));
        if counted.min(modelled) >= share && !(is_wasteful && pass < 2) {
            status = if best.outcome == Outcome::Feasible {
                Status::Optimal
            } else {
                Status::NotConverged
            };
            conflicts.clear();
            break;
        }
        if was_narrow && !conflicts.is_empty() {
            status = Status::Infeasible;
            break;
        }
    }

    let mut answer = Answer {
        status,
        conflicts,
        ..explain(driver, &best)
    };
    answer.days = last.map(|sample| sampler.describe(&sample, &mut answer.plan));
    let is_priced = options.prices_safety && status != Status::NotConverged;
    let reached = answer
        .plan
        .holding
        .filter(|_| status == Status::Infeasible)
        .map_or(share, |own| own.share);
    answer.confidence = Some(Confidence {
        share,
        speed_on_limits_m_per_min,
        price_of_safety: if is_priced {
            prices(driver, sampler, &best, &odds, reached)?
        } else {
            Vec::new()
        },
    });
    Ok(answer)
}

fn aim(share: f64, sampler: &Sampler) -> f64 {
    share
        + (share * (1.0 - share) / sampler.count as f64)
            .sqrt()
            .min(MOST_ALLOWANCE)
}

fn finish(driver: &Driver, searches: &mut [Search]) -> Result<(), Error> {
    conclude(
        driver,
        searches,
        Patience::UntilTwoAgree,
        &Stage::new("leaving room for ordinary days", 0.65..1.0),
    )
}

/// The plan for about the highest share that can be had, below that of `odds`. `guess` is the share of the nearest miss.
fn steadiest<'a>(
    driver: &'a Driver<'a>,
    sampler: &Sampler,
    from: &Search<'a>,
    odds: &Odds,
    mut guess: f64,
) -> Result<Option<Search<'a>>, Error> {
    let (mut best, mut low, mut high) = (None, 0.0, odds.share);
    for _ in 0..MOST_TRIES {
        if high - low < 2.0 * SHARE_STEP || driver.was_stopped() {
            break;
        }
        let share = (guess - SHARE_STEP)
            .min(high - SHARE_STEP)
            .max(low + SHARE_STEP);
        let start = best.as_ref().unwrap_or(from);
        let mut own = start
            .against(
                odds.for_share(share),
                Proof::Reported,
                sampler.options.penalty,
            )
            .without_restarts();
        finish(driver, slice::from_mut(&mut own))?;
        if own.keeps_limits() {
            (best, low, guess) = (Some(own), share, share + 0.25 * (high - share));
        } else {
            let held = own.share_held(odds);
            (high, guess) = (
                share,
                if (low..share).contains(&held) {
                    held
                } else {
                    low.midpoint(share)
                },
            );
        }
    }
    Ok(best)
}

/// `best` is the plan for `reached`. The others go by the model that its days have corrected.
fn prices<'a>(
    driver: &'a Driver<'a>,
    sampler: &Sampler,
    best: &Search<'a>,
    odds: &Odds,
    reached: f64,
) -> Result<Vec<SafeSpeed>, Error> {
    let shares = Vec::from_iter(
        PRICED
            .into_iter()
            .filter(|share| (share - reached).abs() > SHARE_STEP),
    );
    let search = |&share: &f64| {
        best.against(
            odds.for_share(aim(share, sampler)),
            Proof::Verified,
            sampler.options.penalty,
        )
        .without_restarts()
    };
    let mut searches: Vec<Search> = shares.iter().map(search).collect();
    finish(driver, &mut searches)?;
    let found = shares
        .into_iter()
        .zip(&searches)
        .filter(|(_, own)| own.outcome == Outcome::Feasible);
    let price = |(confidence, own): (f64, &Search)| SafeSpeed {
        confidence,
        speed_m_per_min: own.plan().speed_m_per_min,
    };
    let mut prices = Vec::from_iter(found.chain([(reached, best)]).map(price));
    prices.sort_by(|a, b| a.confidence.total_cmp(&b.confidence));
    Ok(prices)
}
