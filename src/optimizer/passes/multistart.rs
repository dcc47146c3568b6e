//! The problems are not convex, so a poor end is believed only after other starts.

use std::iter::zip;

use super::fine_check::solve;
use crate::optimizer::steady::{
    Accuracy, Bounds, CLEARLY_FASTER, Decisions, Outcome, Runner, Task,
};
use crate::options::Error;
use crate::strand::{SPEED, Setting};

/// One miss is clearly nearer than another if it is below this share of it.
const CLEARLY_NEARER: f64 = 0.9;
/// The fine mesh may overturn a smaller miss.
pub(super) const NEAR_MISS: f64 = 0.02;
/// A miss below this gets every start. Other starts have been seen to mend only such.
const DOUBTFUL_MISS: f64 = 0.1;

/// A start, as shares of the range of the speed and then of every loop's.
type Start = [f64; 2];

/// The corners of the ranges, and the way from slow and dry to fast and wet. The likeliest come first.
const STARTS: &[Start] = &[
    [1.0, 1.0],
    [1.0, 0.0],
    [0.75; 2],
    [0.5; 2],
    [0.25; 2],
    [0.0, 1.0],
    [0.0, 0.0],
];

/// The plan without failures gets this many of them, even if it misses nothing.
const NOMINAL_STARTS: usize = 3;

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

/// The fastest plan with no failure in mind, checked on the fine mesh. A spray that quenches can trap the solver at
/// a low speed, and a few more steady slices cost next to nothing, so it has several starts.
pub(crate) fn nominal<'a>(runner: &'a Runner<'a>) -> Result<Task<'a>, Error> {
    let (case, bounds) = (runner.case, Bounds::of(runner.case));
    let start = Setting::usual(case).unwrap_or_else(|| bounds.point(case, |_| 0.5));
    let first = runner.task(Decisions::steady(case, bounds, &start), None);
    let mut others = rivals(&first, &STARTS[..NOMINAL_STARTS]);
    others.insert(0, first);
    solve(runner, &mut others)?;

    // The best may owe its lead to the coarse mesh's error, so the best of the clearly worse goes on with it.
    let mut finalists = Vec::from_iter(take_best(&mut others));
    others.retain(|other| other.keeps_limits() && is_better(&finalists[0], other));
    finalists.extend(take_best(&mut others));
    finalists
        .iter_mut()
        .for_each(|task| task.raise(Accuracy::Verified));
    solve(runner, &mut finalists)?;
    let mut best = Vec::from_iter(take_best(&mut finalists));
    retry_misses(runner, &mut best)?;
    Ok(best.remove(0))
}

/// How many other starts must end on the same large miss before it is believed. Above a weak pump's capacity the
/// miss is flat, so wet starts alone can agree wrongly. A dry one is added where it is cheap or matters most.
fn early(task: &Task) -> usize {
    1 + usize::from(task.accuracy() == Accuracy::Reported || !task.decisions().with_upsets)
}

/// Tries each that misses its limits from its [`early`] starts. Unless all end on the same large miss, it tries every
/// other start. The best of those is taken as far as the first was, unless it is clearly no nearer. It replaces the
/// first if it then ends better.
pub(super) fn retry_misses<'a: 'b, 'b>(
    runner: &Runner,
    all: impl IntoIterator<Item = &'b mut Task<'a>>,
) -> Result<(), Error> {
    let mut misses = Vec::from_iter(all.into_iter().filter(|task| task.needs_other_starts()));
    if runner.was_stopped() || misses.is_empty() {
        return Ok(());
    }
    let early_rivals = |first: &&mut Task<'a>| rivals(first, &STARTS[..early(first)]);
    let mut groups = Vec::from_iter(misses.iter().map(early_rivals));
    solve(runner, groups.iter_mut().flatten())?;
    let mut late = Vec::new();
    for (first, group) in zip(&misses, &mut groups) {
        let agrees = |other: &Task| !is_better(first, other) && !is_better(other, first);
        // Near a practice's curves the early starts differ little, so their agreement proves nothing.
        let is_in_doubt = first.violation < DOUBTFUL_MISS
            || first.decisions().is_near_practice()
            || !group.iter().all(agrees);
        if is_in_doubt && !group.iter().any(Task::keeps_limits) {
            group.extend(rivals(first, &STARTS[early(first)..]));
        }
        late.extend(group.iter_mut().skip(early(first)));
    }
    solve(runner, late)?;

    let mut contenders = Vec::from_iter(zip(&misses, &mut groups).map(|(first, group)| {
        let mut best = take_best(group)?;
        let could_win = is_better(&best, first) || best.violation < NEAR_MISS;
        best.raise(first.accuracy());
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
fn take_best<'a>(group: &mut Vec<Task<'a>>) -> Option<Task<'a>> {
    let mut best = 0;
    for next in 1..group.len() {
        if is_better(&group[next], &group[best]) {
            best = next;
        }
    }
    (best < group.len()).then(|| group.remove(best))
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
