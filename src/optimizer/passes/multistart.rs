//! The problems are not convex, so a poor end is believed only after other starts.

use std::iter::zip;

use super::fine_check::solve;
use crate::optimizer::steady::{Accuracy, CLEARLY_FASTER, Outcome, Runner, Task};
use crate::options::Error;
use crate::strand::SPEED;

/// One miss is clearly nearer than another if it is below this share of it.
const CLEARLY_NEARER: f64 = 0.9;
/// The fine mesh may overturn a smaller miss.
pub(super) const NEAR_MISS: f64 = 0.02;

/// A miss below this gets every start. Other starts have been seen to mend only such.
const DOUBTFUL_MISS: f64 = 0.1;

/// A start, as shares of the range of the speed and then of every loop's.
type Start = [f64; 2];

/// The corners of the ranges, and the way from slow and dry to fast and wet.
const FAST_STARTS: [Start; 2] = [[1.0, 0.0], [1.0, 1.0]];
const OTHER_STARTS: [Start; 5] = [[0.0, 0.0], [0.0, 1.0], [0.25; 2], [0.5; 2], [0.75; 2]];

/// The same problem from each of `starts`, for the coarse mesh alone. One with nothing free has no other start.
fn rivals<'a>(task: &Task<'a>, starts: &[Start]) -> Vec<Task<'a>> {
    let decisions = task.decisions();
    let mut ranges = decisions.blocks.iter().map(|block| block.bounds());
    let is_free = ranges.any(|range| range.lower != range.upper);
    let rival = |start: &Start| {
        let share = |control: usize| start[usize::from(control != SPEED)];
        let elsewhere = decisions.starting_at(|range| range.point(decisions.case, share));
        task.sibling(elsewhere.to(Accuracy::Coarse))
    };
    starts.iter().filter(|_| is_free).map(rival).collect()
}

/// Solves each on the coarse mesh, side by side with this many other starts. One of those takes its
/// place if it ends clearly better.
pub(super) fn fastest<'a>(
    runner: &Runner,
    all: Vec<Task<'a>>,
    others: usize,
) -> Result<Vec<Task<'a>>, Error> {
    let mut groups = Vec::from_iter(all.into_iter().map(|first| {
        let rivals = rivals(&first, &FAST_STARTS[..others]);
        Vec::from_iter([first].into_iter().chain(rivals))
    }));
    solve(runner, groups.iter_mut().flatten())?;
    let mut best = Vec::from_iter(groups.into_iter().filter_map(best_of));
    retry_misses(runner, best.iter_mut())?;
    Ok(best)
}

/// Tries each that misses its limits from a second start. Unless both end on the same large miss, it tries
/// every other start too. The best of those is taken as far as the first was, unless it is clearly no nearer.
/// It replaces the first if it then ends better.
pub(super) fn retry_misses<'a: 'b, 'b>(
    runner: &Runner,
    all: impl IntoIterator<Item = &'b mut Task<'a>>,
) -> Result<(), Error> {
    let is_due = |task: &&mut Task| !task.keeps_limits() && !task.has_tried_every_start;
    let mut misses = Vec::from_iter(all.into_iter().filter(is_due));
    if runner.was_stopped() || misses.is_empty() {
        return Ok(());
    }
    let mut groups = Vec::from_iter(misses.iter().map(|first| rivals(first, &FAST_STARTS[1..])));
    solve(runner, groups.iter_mut().flatten())?;
    for (first, group) in zip(&misses, &mut groups) {
        let agrees = |second: &Task| !is_better(first, second) && !is_better(second, first);
        let is_in_doubt = first.violation < DOUBTFUL_MISS || !group.iter().all(agrees);
        if is_in_doubt && !group.iter().any(Task::keeps_limits) {
            group.extend(rivals(first, &[&FAST_STARTS[..1], &OTHER_STARTS].concat()));
        }
    }
    solve(
        runner,
        groups.iter_mut().flat_map(|group| group.iter_mut().skip(1)),
    )?;

    let mut contenders = Vec::from_iter(zip(&misses, groups).map(|(first, group)| {
        let mut best = best_of(group)?;
        let could_win = is_better(&best, first) || best.violation < NEAR_MISS;
        best.raise(first.decisions().accuracy);
        could_win.then_some(best)
    }));
    solve(runner, contenders.iter_mut().flatten())?;
    for (first, contender) in zip(&mut misses, contenders).filter(|_| !runner.was_stopped()) {
        if let Some(contender) = contender.filter(|contender| is_better(contender, first)) {
            **first = contender;
        }
        first.has_tried_every_start = true;
    }
    Ok(())
}

/// The first, unless a later one is clearly better.
fn best_of(group: Vec<Task>) -> Option<Task> {
    group
        .into_iter()
        .reduce(|best, next| if is_better(&next, &best) { next } else { best })
}

/// An answer that keeps the limits beats a miss, and a miss that has converged beats one that has not.
fn is_better(new: &Task, old: &Task) -> bool {
    let rank = |task: &Task| (!task.keeps_limits(), task.outcome == Outcome::NotConverged);
    let is_clearly_better = match new.keeps_limits() {
        true => {
            new.expected_speed_m_per_min() > (1.0 + CLEARLY_FASTER) * old.expected_speed_m_per_min()
        }
        false => new.violation < CLEARLY_NEARER * old.violation,
    };
    rank(new) < rank(old) || (rank(new) == rank(old) && is_clearly_better)
}
