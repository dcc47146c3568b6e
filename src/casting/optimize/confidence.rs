//! The fastest plan that holds on a share of ordinary days.

use std::ops::Range;
use std::slice;

use super::answer::{Answer, Confidence, SafeSpeed, Status};
use super::explain::explain;
use super::unless_stopped;
use crate::casting::days::{Sample, Sampler};
use crate::optimizer::{Driver, Odds, Outcome, Patience, Proof, Search, Stage, conclude};
use crate::options::Error;

/// Each is a search, and then a sample of days that it has not seen.
const MOST_PASSES: u64 = 7;
/// For so many, a plan that holds on too many days is sought again.
const FUSSY_PASSES: u64 = 3;
/// A plan may hold on this much more than was aimed at, or on half of the days that are left.
const SURPLUS: f64 = 0.007;
/// The search aims above the share by the sample's standard error, so that most samples confirm it,
/// but by no more than this.
const MOST_ALLOWANCE: f64 = 0.01;
/// These renew the model wherever a rough search ends far from where it was made.
const FEW_DAYS: usize = 512;
/// Prices jump from one rough search to the next, so each has less say in the allocation of risk.
const SAYS: [f64; 7] = [0.85, 0.85, 0.7, 0.5, 0.35, 0.25, 0.2];
/// In standard deviations, a change in room that is not worth another rough search.
const SETTLED_SDS: f64 = 0.1;
/// The best share that can be had is sought to within this.
const SHARE_STEP: f64 = 0.004;

const PRICED: [f64; 7] = [0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99];

struct Planner<'a, 'b> {
    driver: &'a Driver<'a>,
    sampler: &'b Sampler<'b>,
}

/// `on_limits` is the optimum that heeds no days.
pub(super) fn confident<'a>(
    driver: &'a Driver<'a>,
    sampler: &Sampler,
    on_limits: Search<'a>,
) -> Result<Answer, Error> {
    let (planner, options) = (Planner { driver, sampler }, sampler.options);
    let (share, speed_on_limits_m_per_min) = (
        options.confidence.unwrap_or_default(),
        on_limits.plan().speed_m_per_min,
    );
    let aim = planner.aim(share);
    let mut odds = Odds::new(driver, sampler.variation, on_limits.plan(), aim)?;
    odds.allocate(&on_limits.standing(), 0.0);
    let (mut best, mut conflicts) = (on_limits, Vec::new());
    let (mut status, mut last) = (Status::NotConverged, None::<Sample>);
    for pass in 0..MOST_PASSES {
        // After the first, only the size of the room is left to mend.
        let says = if pass == 0 { &SAYS[..] } else { &[] };
        let (next, speed_before) = (
            planner.fastest(&best, &mut odds, says, Proof::Reported)?,
            best.plan().speed_m_per_min,
        );
        conflicts = next.conflicts();
        let is_narrow = !next.keeps_limits();
        let next = match is_narrow {
            true => planner.steadiest(
                &best,
                &odds,
                last.as_ref().map_or(0.0, |own| own.share)..aim,
            )?,
            false => Some(next),
        };
        let Some(sample) = planner.sample(
            next.as_ref().unwrap_or(&best),
            &mut odds,
            sampler.count,
            options.seed.wrapping_add(pass),
        )?
        else {
            break;
        };
        // The model's figure has less noise than the count, and the count owes nothing to the model.
        let (counted, modelled) = (
            sample.share,
            odds.share_held(&next.as_ref().unwrap_or(&best).standing()),
        );
        let is_confirmed = counted >= share && modelled >= share.midpoint(aim);
        if is_confirmed || !is_narrow || last.as_ref().is_none_or(|own| own.share < counted) {
            (best, last) = (next.unwrap_or(best), Some(sample));
        }
        let is_wasteful =
            best.is_held_back_by_days() && modelled > aim + SURPLUS.min(0.5 * (1.0 - aim));
        let may_gain =
            is_wasteful && pass < FUSSY_PASSES && best.plan().speed_m_per_min != speed_before;
        if is_narrow || (is_confirmed && !may_gain) {
            status = match is_confirmed || (is_narrow && counted >= share) {
                true if best.outcome == Outcome::Feasible => Status::Optimal,
                false if !conflicts.is_empty() => Status::Infeasible,
                _ => Status::NotConverged,
            };
            break;
        }
        odds.allocate(&best.standing(), 0.0);
    }
    conflicts.retain(|_| status == Status::Infeasible);

    let mut answer = Answer {
        status,
        conflicts,
        ..explain(driver, &best)
    };
    answer.days = last
        .as_ref()
        .map(|sample| sampler.describe(sample, &mut answer.plan));
    let price_of_safety = match (status, last) {
        (Status::Optimal, _) if options.prices_safety => {
            planner.prices(&best, &odds, share, 1.0)?
        }
        (Status::Infeasible, Some(Sample { share, .. })) if options.prices_safety => {
            planner.prices(&best, &odds, share, share)?
        }
        _ => Vec::new(),
    };
    answer.confidence = Some(Confidence {
        share,
        speed_on_limits_m_per_min,
        price_of_safety,
    });
    Ok(answer)
}

impl<'a> Planner<'a, '_> {
    fn aim(&self, share: f64) -> f64 {
        share
            + (share * (1.0 - share) / self.sampler.count as f64)
                .sqrt()
                .min(MOST_ALLOWANCE)
    }

    /// Samples the plan of `search`, and has `odds` learn from that. `None` after a stop.
    fn sample(
        &self,
        search: &Search,
        odds: &mut Odds,
        count: usize,
        seed: u64,
    ) -> Result<Option<Sample>, Error> {
        let sample = unless_stopped(self.sampler.sample(search.plan(), count, seed))?;
        if let Some(own) = &sample {
            odds.learn(
                &self.driver.searcher.constraints,
                search.plan(),
                &own.days,
                &own.excesses,
            );
        }
        Ok(sample)
    }

    fn search(
        &self,
        from: &Search<'a>,
        odds: &Odds<'a>,
        proof: Proof,
    ) -> Result<Search<'a>, Error> {
        let mut search = from.with_room(odds, proof, self.sampler.options.penalty);
        conclude(
            self.driver,
            slice::from_mut(&mut search),
            Patience::UntilTwoAgree,
            &Stage::new("leaving room for ordinary days", 0.65..1.0),
        )?;
        Ok(search)
    }

    /// Moves the risk to where it buys most speed, by one rough search for each of `says` at most.
    fn allocate(
        &self,
        from: &Search<'a>,
        odds: &mut Odds<'a>,
        says: &[f64],
    ) -> Result<Option<Search<'a>>, Error> {
        let mut last = None;
        for &say in says {
            let rough = self.search(last.as_ref().unwrap_or(from), odds, Proof::None)?;
            let is_new = odds.is_stale(&rough.standing());
            if is_new {
                self.sample(&rough, odds, FEW_DAYS, !self.sampler.options.seed)?;
            }
            let is_settled = odds.allocate(&rough.standing(), say) < SETTLED_SDS && !is_new;
            last = Some(rough);
            if is_settled || self.driver.was_stopped() {
                break;
            }
        }
        Ok(last)
    }

    fn fastest(
        &self,
        from: &Search<'a>,
        odds: &mut Odds<'a>,
        says: &[f64],
        proof: Proof,
    ) -> Result<Search<'a>, Error> {
        let rough = self.allocate(from, odds, says)?;
        self.search(rough.as_ref().unwrap_or(from), odds, proof)
    }

    /// The plan for about the highest of `shares` that can be had, by bisection.
    fn steadiest(
        &self,
        from: &Search<'a>,
        odds: &Odds<'a>,
        mut shares: Range<f64>,
    ) -> Result<Option<Search<'a>>, Error> {
        let mut found: Vec<(Search, Odds)> = Vec::new();
        while shares.end - shares.start > SHARE_STEP.max(0.1 * (1.0 - shares.end))
            && !self.driver.was_stopped()
        {
            let (from, known) = found
                .last()
                .map_or((from, odds), |(search, odds)| (search, odds));
            let share = shares.start.midpoint(shares.end);
            let mut odds = known.for_share(share);
            odds.allocate(&from.standing(), 0.0);
            let rough = self.fastest(from, &mut odds, &SAYS[2..], Proof::None)?;
            if rough.keeps_limits() {
                shares.start = share;
                found.push((rough, odds));
            } else {
                shares.end = share;
            }
        }
        // The fine mesh may not bear out the very highest.
        for (rough, odds) in found.iter().rev() {
            let own = self.search(rough, odds, Proof::Reported)?;
            if own.keeps_limits() {
                return Ok(Some(own));
            }
        }
        Ok(None)
    }

    /// `best` is the plan for `reached`. The others, up to `most`, go by the model that its days have given.
    fn prices(
        &self,
        best: &Search<'a>,
        odds: &Odds<'a>,
        reached: f64,
        most: f64,
    ) -> Result<Vec<SafeSpeed>, Error> {
        let price = |confidence: f64, own: &Search| SafeSpeed {
            confidence,
            speed_m_per_min: own.plan().speed_m_per_min,
        };
        let mut prices = vec![price(reached, best)];
        for share in PRICED
            .into_iter()
            .filter(|&share| share < most && (share - reached).abs() > SHARE_STEP)
        {
            let mut odds = odds.for_share(self.aim(share));
            odds.allocate(&best.standing(), 0.0);
            let own = self.fastest(best, &mut odds, &SAYS[3..], Proof::Verified)?;
            prices.extend((own.outcome == Outcome::Feasible).then(|| price(share, &own)));
        }
        prices.sort_by(|a, b| a.confidence.total_cmp(&b.confidence));
        Ok(prices)
    }
}
