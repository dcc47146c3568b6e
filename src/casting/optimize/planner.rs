//! Searches and samples in turn, for a plan that holds on a share of ordinary days.

use std::ops::Range;
use std::slice;

use super::answer::SafeSpeed;
use super::unless_stopped;
use crate::casting::days::{Sample, Sampler};
use crate::optimizer::{Driver, Odds, Patience, Proof, Search, Stage, conclude};
use crate::options::Error;

/// Each is a search, and then a sample of days that it has not seen.
const MOST_PASSES: u64 = 7;
/// Until this one, a plan that holds on too many days is sought again, with at most so many searches.
const FUSSY_PASSES: u64 = 3;
const MOST_TIGHTENINGS: usize = 5;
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

pub(super) struct Planner<'a, 'b> {
    pub driver: &'a Driver<'a>,
    pub sampler: &'b Sampler<'b>,
}

/// A search that has passed verification, and the days at its plan.
pub(super) struct Sampled<'a> {
    pub search: Search<'a>,
    pub sample: Sample,
}

/// How far the passes got.
pub(super) struct Reached<'a> {
    /// The last plan, if any.
    pub best: Option<Sampled<'a>>,
    pub is_confirmed: bool,
    /// The limits that left too little room for the next.
    pub conflicts: Vec<String>,
}

impl<'a> Planner<'a, '_> {
    fn aim(&self, share: f64) -> f64 {
        share
            + (share * (1.0 - share) / self.sampler.count as f64)
                .sqrt()
                .min(MOST_ALLOWANCE)
    }

    /// What the model must say of a plan.
    fn least(&self, share: f64) -> f64 {
        share.midpoint(self.aim(share))
    }

    /// Searches and samples in turn, until days that the search has not seen confirm the share.
    pub(super) fn reach(
        &self,
        share: f64,
        from: &Search<'a>,
        odds: &mut Odds<'a>,
        proof: Proof,
    ) -> Result<Reached<'a>, Error> {
        *odds = odds.for_share(self.aim(share));
        let mut reached = Reached {
            best: None,
            is_confirmed: false,
            conflicts: Vec::new(),
        };
        for pass in 0..MOST_PASSES {
            let before = reached.best.as_ref().map_or(from, |own| &own.search);
            let search = if reached.is_confirmed {
                self.tighter(share, before, odds, proof)?
            } else {
                odds.allocate(&before.standing(), 0.0);
                // After the first pass, only the size of the room is left to mend.
                let search =
                    self.fastest(before, odds, if pass == 0 { &SAYS } else { &[] }, proof)?;
                reached.conflicts = search.conflicts();
                search.keeps_limits().then_some(search)
            };
            let Some(search) = search else { break };
            let seed = self.sampler.options.seed.wrapping_add(pass);
            let Some(sample) = self.sample(&search, odds, self.sampler.count, seed)? else {
                break;
            };
            // The model's figure has less noise than the count, and the count owes nothing to the model.
            let is_confirmed =
                sample.share >= share && odds.share_held(&search.standing()) >= self.least(share);
            if is_confirmed || !reached.is_confirmed {
                (reached.best, reached.is_confirmed) =
                    (Some(Sampled { search, sample }), is_confirmed);
            }
            if reached.is_confirmed && pass >= FUSSY_PASSES {
                break;
            }
        }
        Ok(reached)
    }

    /// Round numbers leave room that nobody asked for. If that is much, this aims lower by the model, for a
    /// plan nearer the share.
    fn tighter(
        &self,
        share: f64,
        from: &Search<'a>,
        odds: &Odds<'a>,
        proof: Proof,
    ) -> Result<Option<Search<'a>>, Error> {
        let (aim, mut held) = (self.aim(share), odds.share_held(&from.standing()));
        let (mut found, mut lower_aim) = (None, aim);
        for _ in 0..MOST_TIGHTENINGS {
            if held <= aim + SURPLUS.min(0.5 * (1.0 - aim)) || !from.is_held_back_by_days() {
                break;
            }
            let mut lower = odds.for_share(lower_aim);
            lower.allocate(&from.standing(), 0.0);
            let search = self.search(from, &lower, proof)?;
            let own = odds.share_held(&search.standing());
            if !search.keeps_limits() || own < self.least(share) {
                break;
            }
            if own < held {
                (found, held) = (Some(search), own);
            }
            lower_aim = (lower_aim - 0.5 * (held - aim)).max(0.5 * lower_aim);
        }
        Ok(found)
    }

    /// Makes the steadiest plan that can be found the best, where no room was found for the share.
    pub(super) fn settle_for_less(
        &self,
        share: f64,
        on_limits: &Search<'a>,
        odds: &mut Odds<'a>,
        reached: &mut Reached<'a>,
    ) -> Result<(), Error> {
        let Sampler { count, options, .. } = self.sampler;
        let (from, held) = reached
            .best
            .as_ref()
            .map_or((on_limits, 0.0), |own| (&own.search, own.sample.share));
        let search = match self.steadiest(from, odds, held..self.aim(share))? {
            Some(search) => search,
            None if reached.best.is_some() => return Ok(()),
            None => self.search(on_limits, &odds.without_room(), Proof::Reported)?,
        };
        let sample = self.sample(
            &search,
            odds,
            *count,
            options.seed.wrapping_add(MOST_PASSES),
        )?;
        if let Some(sample) = sample.filter(|own| search.keeps_limits() && own.share >= held) {
            reached.is_confirmed = sample.share >= share;
            reached.best = Some(Sampled { search, sample });
        }
        Ok(())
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
                &own.violations,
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

    /// `best` is the plan for the share `own`. The others are those below `most`, each found from its neighbour.
    pub(super) fn prices(
        &self,
        best: &Search<'a>,
        odds: &Odds<'a>,
        own: f64,
        most: f64,
    ) -> Result<Vec<SafeSpeed>, Error> {
        let price = |confidence: f64, search: &Search| SafeSpeed {
            confidence,
            speed_m_per_min: search.plan().speed_m_per_min,
        };
        let lower = PRICED
            .into_iter()
            .rev()
            .filter(|&share| share < own - SHARE_STEP);
        let higher = PRICED
            .into_iter()
            .filter(|&share| share > own + SHARE_STEP && share < most);
        let mut prices = vec![price(own, best)];
        for shares in [Vec::from_iter(lower), Vec::from_iter(higher)] {
            let (mut odds, mut last) = (odds.clone(), None::<Search>);
            for share in shares {
                let reached = self.reach(
                    share,
                    last.as_ref().unwrap_or(best),
                    &mut odds,
                    Proof::Verified,
                )?;
                if let Some(Sampled { search, .. }) = reached.best.filter(|_| reached.is_confirmed)
                {
                    prices.push(price(share, &search));
                    last = Some(search);
                }
            }
        }
        prices.sort_by(|a, b| a.confidence.total_cmp(&b.confidence));
        Ok(prices)
    }
}
