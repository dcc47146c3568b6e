//! On how many ordinary days a crew's response keeps its safety limits.

use super::days::Sampler;
use crate::case::{LimitKind, Scenario};
use crate::optimizer::{ResponseRoom, Runner, Task};
use crate::options::Error;
use crate::strand::{
    Constraint, DailySubject, Episode, MaterialCoordinate, PeakQuery, SamplingDensity, Standard,
    Violations, tidy,
};

/// One response on each of some days.
pub(super) struct ResponseDays<'a> {
    constraints: &'a [Constraint],
    failure: &'a Scenario,
    /// Once it has settled, and in its upset.
    sampled: [Violations; 2],
}

impl<'a> ResponseDays<'a> {
    /// Of this block of `task`. Each day's upset is read on the slices that are the worst on the mean day.
    pub fn new(
        runner: &'a Runner,
        sampler: &Sampler,
        task: &Task<'a>,
        block: usize,
        count: usize,
        seed: u64,
    ) -> Result<Self, Error> {
        let (constraints, failure) = (
            &runner.coarse.constraints,
            task.decisions().failures[block - 1],
        );
        let settled = Episode::steady(runner.case, &task.settings[block], Some(failure));
        let upset = task.upset(block);
        let slices = worst_slices(runner, &upset, failure)?;
        let in_upset = DailySubject {
            episode: &upset,
            slices: &slices,
        };
        let read = |subject| sampler.roughly(subject, count, seed);
        Ok(Self {
            constraints,
            failure,
            sampled: [read(DailySubject::steady(&settled))?, read(in_upset)?],
        })
    }

    /// The share of the days on which both states hold.
    pub fn share(&self) -> f64 {
        let holds = |&day: &usize| {
            self.sampled
                .iter()
                .zip([false, true])
                .all(|(state, is_upset)| {
                    let mut violations = self.constraints.iter().zip(state.by_day.row(day));
                    violations.all(|(constraint, &violation)| {
                        violation <= 0.0 || !counts(constraint, is_upset, self.failure)
                    })
                })
        };
        let days = self.sampled[0].by_day.nrows();
        (0..days).filter(holds).count() as f64 / days as f64
    }

    /// What a response like it must leave, to hold on this share.
    pub fn room(&self, share: f64) -> ResponseRoom {
        let counts =
            |index: usize, is_upset: bool| counts(&self.constraints[index], is_upset, self.failure);
        ResponseRoom::new(&self.sampled, counts, share)
    }
}

/// A shell in the mould that the failure cannot thin is the plan's to keep.
fn counts(constraint: &Constraint, is_upset: bool, failure: &Scenario) -> bool {
    constraint.kind == LimitKind::Safety
        && constraint.applies(is_upset)
        && !(is_upset && constraint.holds_with_plan(failure))
}

/// One for each bound that counts, and at least one.
fn worst_slices(
    runner: &Runner,
    upset: &Episode,
    failure: &Scenario,
) -> Result<Vec<MaterialCoordinate>, Error> {
    let constraints = &runner.coarse.constraints;
    let query = |_: &()| PeakQuery {
        episode: upset.clone(),
        near: vec![None; constraints.len()],
        density: SamplingDensity::Extremes,
    };
    let worsts = runner
        .read_fine(&[()], query, Standard::Single, false)?
        .concat();
    let counted = constraints
        .iter()
        .zip(worsts)
        .filter_map(|(constraint, worst)| {
            let bound = (constraint.limit, constraint.side as usize);
            Some((bound, worst.filter(|_| counts(constraint, true, failure))?))
        });
    let mut counted = Vec::from_iter(counted);
    counted.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.violation.total_cmp(&a.1.violation)));
    counted.dedup_by_key(|(bound, _)| *bound);
    let mut slices = Vec::from_iter(counted.iter().map(|(_, worst)| worst.slice(upset)));
    tidy(&mut slices);
    slices.extend(slices.is_empty().then(MaterialCoordinate::default));
    Ok(slices)
}
