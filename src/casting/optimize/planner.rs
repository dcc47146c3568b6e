//! Solves and samples in turn, for a plan that holds on a share of ordinary days.

use std::ops::{ControlFlow, Range};

use super::answer::SafeSpeed;
use crate::casting::days::{DaySample, Sampler, unless_stopped};
use crate::casting::response_days::ResponseDays;
use crate::optimizer::{
    Accuracy, CLEARLY_FASTER, ChanceConstraint, Correctable, Runner, Task, conclude_from_one_start,
    correct, stop_if,
};
use crate::options::Error;

/// Each is a solve, and then a sample of days that it has not seen.
const MOST_PASSES: u64 = 7;
/// Until this one, a plan that holds on too many days is sought again, with at most so many solves.
const FUSSY_PASSES: u64 = 3;
const MOST_TIGHTENINGS: usize = 5;
/// A plan may hold on this much more than was aimed at, or on half of the days that are left.
const SURPLUS: f64 = 0.007;
/// These renew the model wherever a rough solve ends far from where it was made.
const FEW_DAYS: usize = 512;
/// Prices jump from one rough solve to the next, so each has less say in the allocation of risk.
const SAYS: [f64; 7] = [0.85, 0.85, 0.7, 0.5, 0.35, 0.25, 0.2];
/// In standard deviations, a change in room that is not worth another rough solve.
const SETTLED_SDS: f64 = 0.1;
/// The best share that can be had is sought to within this.
const SHARE_STEP: f64 = 0.004;
const PRICED: [f64; 7] = [0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99];

pub(super) struct Planner<'a, 'b> {
    pub runner: &'a Runner<'a>,
    pub sampler: &'b Sampler<'b>,
}

/// An optimization that has passed verification, and the days at its plan.
pub(super) struct Sampled<'a> {
    pub task: Task<'a>,
    pub sample: DaySample,
}

/// How far the passes got.
pub(super) struct Reached<'a> {
    /// The last plan, if any.
    pub best: Option<Sampled<'a>>,
    pub is_confirmed: bool,
    /// The limits that left too little room for the next.
    pub conflicts: Vec<String>,
}

/// A chance constraint in the correction loop. Its coarse model is linear, and its fine one is a sample.
struct Passes<'a, 'b> {
    planner: &'b Planner<'a, 'b>,
    share: f64,
    accuracy: Accuracy,
    from: &'b Task<'a>,
    chance: &'b mut ChanceConstraint<'a>,
    unsampled: Option<Task<'a>>,
    reached: Reached<'a>,
}

impl Correctable for Passes<'_, '_> {
    fn solve_coarse(&mut self, round: usize) -> Result<ControlFlow<()>, Error> {
        let before = self
            .reached
            .best
            .as_ref()
            .map_or(self.from, |best| &best.task);
        self.unsampled = if self.reached.is_confirmed {
            self.planner
                .tighter(self.share, before, self.chance, self.accuracy)?
        } else {
            self.chance.allocate(&before.standing(), 0.0);
            // After the first round, only the size of the room is left to mend.
            let says = if round == 0 { &SAYS[..] } else { &[] };
            let fastest = self
                .planner
                .fastest(before, self.chance, says, self.accuracy)?;
            self.reached.conflicts = fastest.conflicts();
            fastest.keeps_limits().then_some(fastest)
        };
        Ok(stop_if(self.unsampled.is_none()))
    }

    fn check_fine(&mut self, round: usize) -> Result<ControlFlow<()>, Error> {
        let (Planner { sampler, .. }, round) = (self.planner, round as u64);
        let Some(task) = self.unsampled.take() else {
            return Ok(ControlFlow::Break(()));
        };
        let seed = sampler.options.seed.wrapping_add(round);
        let Some(sample) = self
            .planner
            .sample(&task, self.chance, sampler.count, seed)?
        else {
            return Ok(ControlFlow::Break(()));
        };
        let count = match self.accuracy {
            Accuracy::Reported => sampler.count,
            _ => FEW_DAYS,
        };
        let aim = sampler.aim(self.share);
        let Some(of_responses) =
            self.planner
                .sample_responses(&task, self.chance, aim, count, seed)?
        else {
            return Ok(ControlFlow::Break(()));
        };
        // The model's figure has less noise than the count, and the count owes nothing to the model.
        let is_confirmed = sample.share.min(of_responses) >= self.share
            && self.chance.share_held(&task.standing()) >= self.planner.least(self.share);
        if is_confirmed || !self.reached.is_confirmed {
            (self.reached.best, self.reached.is_confirmed) =
                (Some(Sampled { task, sample }), is_confirmed);
        }
        Ok(stop_if(
            round + 1 == MOST_PASSES || (self.reached.is_confirmed && round >= FUSSY_PASSES),
        ))
    }
}

impl<'a> Planner<'a, '_> {
    /// With its first model, from a few days at the plan of `task`. After a stop it asks for no room.
    pub(super) fn chance_constraint(
        &self,
        task: &Task,
        share: f64,
    ) -> Result<ChanceConstraint<'a>, Error> {
        let mut chance = ChanceConstraint::new(self.runner.case, self.sampler.variation, share);
        self.sample(task, &mut chance, FEW_DAYS, !self.sampler.options.seed)?;
        Ok(chance)
    }

    /// What the model must say of a plan.
    fn least(&self, share: f64) -> f64 {
        share.midpoint(self.sampler.aim(share))
    }

    /// Solves and samples in turn, until days that the solver has not seen confirm the share.
    pub(super) fn reach(
        &self,
        share: f64,
        from: &Task<'a>,
        chance: &mut ChanceConstraint<'a>,
        accuracy: Accuracy,
    ) -> Result<Reached<'a>, Error> {
        *chance = chance.for_share(self.sampler.aim(share));
        self.renew_response_rooms(from, chance, self.sampler.aim(share))?;
        let mut passes = Passes {
            planner: self,
            share,
            accuracy,
            from,
            chance,
            unsampled: None,
            reached: Reached {
                best: None,
                is_confirmed: false,
                conflicts: Vec::new(),
            },
        };
        correct(&mut passes)?;
        Ok(passes.reached)
    }

    /// Round numbers leave room that nobody asked for. If that is much, this aims lower by the model, for a
    /// plan nearer the share.
    fn tighter(
        &self,
        share: f64,
        from: &Task<'a>,
        chance: &ChanceConstraint<'a>,
        accuracy: Accuracy,
    ) -> Result<Option<Task<'a>>, Error> {
        let (aim, mut held) = (self.sampler.aim(share), chance.share_held(&from.standing()));
        let (mut found, mut lower_aim) = (None, aim);
        for _ in 0..MOST_TIGHTENINGS {
            if held <= aim + SURPLUS.min(0.5 * (1.0 - aim))
                || from.standing().total_multiplier() < CLEARLY_FASTER
            {
                break;
            }
            let mut lower = chance.for_share(lower_aim);
            lower.allocate(&from.standing(), 0.0);
            let task = self.solve(from, &lower, accuracy)?;
            let share_held = chance.share_held(&task.standing());
            if !task.keeps_limits() || share_held < self.least(share) {
                break;
            }
            if share_held < held {
                (found, held) = (Some(task), share_held);
            }
            lower_aim = (lower_aim - 0.5 * (held - aim)).max(0.5 * lower_aim);
        }
        Ok(found)
    }

    /// Makes the steadiest plan that can be found the best, where no room was found for the share.
    pub(super) fn settle_for_less(
        &self,
        share: f64,
        on_limits: &Task<'a>,
        chance: &mut ChanceConstraint<'a>,
        reached: &mut Reached<'a>,
    ) -> Result<(), Error> {
        let Sampler { count, options, .. } = self.sampler;
        let (from, held) = reached
            .best
            .as_ref()
            .map_or((on_limits, 0.0), |best| (&best.task, best.sample.share));
        let task = match self.steadiest(from, chance, held..self.sampler.aim(share))? {
            Some(task) => task,
            None if reached.best.is_some() => return Ok(()),
            None => self.solve(on_limits, &chance.without_room(), Accuracy::Reported)?,
        };
        let sample = self.sample(
            &task,
            chance,
            *count,
            options.seed.wrapping_add(MOST_PASSES),
        )?;
        if let Some(sample) = sample.filter(|sample| task.keeps_limits() && sample.share >= held) {
            reached.is_confirmed = sample.share >= share;
            reached.best = Some(Sampled { task, sample });
        }
        Ok(())
    }

    /// Samples the plan of `task`, and has `chance` learn from that. `None` after a stop.
    fn sample(
        &self,
        task: &Task,
        chance: &mut ChanceConstraint,
        count: usize,
        seed: u64,
    ) -> Result<Option<DaySample>, Error> {
        let sample = unless_stopped(self.sampler.sample(task.plan(), count, seed))?;
        if let Some(sample) = &sample {
            chance.learn(
                &self.runner.coarse.constraints,
                task.plan(),
                &sample.days,
                &sample.violations,
            );
        }
        Ok(sample)
    }

    /// Samples each response by a crew, and widens its room in `chance` to what the `share` takes. Gives the least
    /// share of the days on which one of them is safe, or `None` after a stop.
    fn sample_responses(
        &self,
        task: &Task,
        chance: &mut ChanceConstraint,
        share: f64,
        count: usize,
        seed: u64,
    ) -> Result<Option<f64>, Error> {
        let mut least_share: f64 = 1.0;
        for block in (1..task.settings.len()).filter(|_| task.decisions().is_by_crew()) {
            let days = ResponseDays::new(self.runner, self.sampler, task, block, count, seed);
            let Some(days) = unless_stopped(days)? else {
                return Ok(None);
            };
            match chance.response_rooms.get_mut(block - 1) {
                Some(room) if days.share() < share => room.widen(&days.room(share)),
                Some(room) => *room = days.room(share),
                None => chance.response_rooms.push(days.room(share)),
            }
            least_share = least_share.min(days.share());
        }
        Ok(Some(least_share))
    }

    /// For another share than before, from a few days.
    fn renew_response_rooms(
        &self,
        task: &Task,
        chance: &mut ChanceConstraint,
        share: f64,
    ) -> Result<(), Error> {
        chance.response_rooms.clear();
        let seed = !self.sampler.options.seed;
        self.sample_responses(task, chance, share, FEW_DAYS, seed)
            .map(drop)
    }

    fn solve(
        &self,
        from: &Task<'a>,
        chance: &ChanceConstraint<'a>,
        accuracy: Accuracy,
    ) -> Result<Task<'a>, Error> {
        let mut task = from.with_room(chance, accuracy);
        self.runner
            .begin("leaving room for ordinary days", 0.65..1.0);
        conclude_from_one_start(self.runner, &mut task)?;
        Ok(task)
    }

    /// Moves the risk to where it buys most speed, by one rough solve for each of `says` at most.
    fn allocate(
        &self,
        from: &Task<'a>,
        chance: &mut ChanceConstraint<'a>,
        says: &[f64],
    ) -> Result<Option<Task<'a>>, Error> {
        let mut last = None;
        for &say in says {
            let rough = self.solve(last.as_ref().unwrap_or(from), chance, Accuracy::Coarse)?;
            let is_new = chance.is_stale(&rough.standing());
            if is_new {
                self.sample(&rough, chance, FEW_DAYS, !self.sampler.options.seed)?;
            }
            let is_settled = chance.allocate(&rough.standing(), say) < SETTLED_SDS && !is_new;
            last = Some(rough);
            if is_settled || self.runner.was_stopped() {
                break;
            }
        }
        Ok(last)
    }

    fn fastest(
        &self,
        from: &Task<'a>,
        chance: &mut ChanceConstraint<'a>,
        says: &[f64],
        accuracy: Accuracy,
    ) -> Result<Task<'a>, Error> {
        let rough = self.allocate(from, chance, says)?;
        self.solve(rough.as_ref().unwrap_or(from), chance, accuracy)
    }

    /// The plan for about the highest of `shares` that can be had, by bisection.
    fn steadiest(
        &self,
        from: &Task<'a>,
        chance: &ChanceConstraint<'a>,
        mut shares: Range<f64>,
    ) -> Result<Option<Task<'a>>, Error> {
        let mut found: Vec<(Task, ChanceConstraint)> = Vec::new();
        while shares.end - shares.start > SHARE_STEP.max(0.1 * (1.0 - shares.end))
            && !self.runner.was_stopped()
        {
            let (from, known) = found
                .last()
                .map_or((from, chance), |(task, chance)| (task, chance));
            let share = shares.start.midpoint(shares.end);
            let mut chance = known.for_share(share);
            self.renew_response_rooms(from, &mut chance, share)?;
            chance.allocate(&from.standing(), 0.0);
            let rough = self.fastest(from, &mut chance, &SAYS[2..], Accuracy::Coarse)?;
            if rough.keeps_limits() {
                shares.start = share;
                found.push((rough, chance));
            } else {
                shares.end = share;
            }
        }
        // The fine mesh may not bear out the very highest.
        for (rough, chance) in found.iter().rev() {
            let reported = self.solve(rough, chance, Accuracy::Reported)?;
            if reported.keeps_limits() {
                return Ok(Some(reported));
            }
        }
        Ok(None)
    }

    /// `best` is the plan for the share `asked`. The others are those below `most`, each found from its neighbour.
    pub(super) fn prices(
        &self,
        best: &Task<'a>,
        chance: &ChanceConstraint<'a>,
        asked: f64,
        most: f64,
    ) -> Result<Vec<SafeSpeed>, Error> {
        let price = |confidence: f64, task: &Task| SafeSpeed {
            confidence,
            speed_m_per_min: task.plan().speed_m_per_min,
        };
        let lower = PRICED
            .into_iter()
            .rev()
            .filter(|&share| share < asked - SHARE_STEP);
        let higher = PRICED
            .into_iter()
            .filter(|&share| share > asked + SHARE_STEP && share < most);
        let mut prices = vec![price(asked, best)];
        for shares in [Vec::from_iter(lower), Vec::from_iter(higher)] {
            let (mut chance, mut last) = (chance.clone(), None::<Task>);
            for share in shares {
                let reached = self.reach(
                    share,
                    last.as_ref().unwrap_or(best),
                    &mut chance,
                    Accuracy::Verified,
                )?;
                if let Some(Sampled { task, .. }) = reached.best.filter(|_| reached.is_confirmed) {
                    prices.push(price(share, &task));
                    last = Some(task);
                }
            }
        }
        prices.sort_by(|a, b| a.confidence.total_cmp(&b.confidence));
        Ok(prices)
    }
}
