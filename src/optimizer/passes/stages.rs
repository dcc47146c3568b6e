//! The passes in their order, and the tasks that more than one job is made of.

use std::iter::zip;

use super::fewest_moves::undo_needless_moves;
use super::fine_check::{solve, solve_to};
use super::multistart::{NEAR_MISS, retry_misses};
use crate::optimizer::steady::{Accuracy, Decisions, Outcome, Runner, Task, Verdict, subset};
use crate::options::Error;
use crate::strand::{Setting, Standard};

/// Takes the tasks all the way, from as many starts as they need.
pub(crate) fn conclude(runner: &Runner, all: &mut [Task]) -> Result<(), Error> {
    solve(runner, &mut *all)?;
    retry_misses(runner, &mut *all)?;
    verify(runner, all)
}

/// The same, where other starts are known to be of no use.
pub(crate) fn conclude_from_one_start(runner: &Runner, task: &mut Task) -> Result<(), Error> {
    task.has_tried_every_start = true;
    conclude(runner, std::slice::from_mut(task))
}

/// Undoes needless moves, and reads the final numbers in f64. In the rare case that f64 overturns f32, the
/// correction loop goes on in f64. A stop does not cut short the check of an answer that is reported.
pub(crate) fn verify<'a: 'b, 'b>(
    runner: &Runner,
    all: impl IntoIterator<Item = &'b mut Task<'a>>,
) -> Result<(), Error> {
    let mut open = Vec::from_iter(all.into_iter().filter(|task| task.problem.is_rounded()));
    let is_reported = |task: &Task| task.accuracy() == Accuracy::Reported;
    for standard in [Standard::Single, Standard::Double] {
        let had_held = Vec::from_iter(open.iter().map(|task| task.keeps_limits()));
        let mut reported = subset(&mut open, |task| {
            is_reported(task) && task.keeps_limits() && !task.decisions().is_by_crew()
        });
        undo_needless_moves(runner, &mut reported, standard)?;
        let must = open.iter().any(|task| is_reported(task));
        runner.check(&mut open, Standard::Double, must)?;

        let mut had_held = had_held.into_iter();
        open.retain(|task| had_held.next() == Some(true) && !task.keeps_limits());
        for overturned in &mut open {
            (overturned.outcome, overturned.incumbent) = (Outcome::NotConverged, None);
        }
        if standard == Standard::Single && !runner.was_stopped() {
            solve_to(runner, subset(&mut open, |_| true), Standard::Double)?;
        }
    }
    Ok(())
}

/// The fastest steady casting under each failure, from the plan of `like`. Each response starts there.
pub(crate) fn best_under_each_failure<'a>(
    runner: &'a Runner<'a>,
    like: &Task,
) -> Result<Vec<Task<'a>>, Error> {
    let plan = like.plan();
    let settled = |failure| {
        let decisions = Decisions::rescue(runner.case, failure, plan, plan).without_upsets();
        runner.task(decisions, Some(like))
    };
    let mut all = Vec::from_iter(runner.case.scenarios().iter().map(settled));
    conclude(runner, &mut all)?;
    Ok(all)
}

/// What each of [`best_under_each_failure`] found.
pub(crate) fn settings_under_failure(degraded: &[Task]) -> Vec<Setting> {
    Vec::from_iter(degraded.iter().map(|task| task.responses()[0].clone()))
}

/// For the best response to each failure from `plan`. `starts` has one for each failure.
pub(crate) fn rescues_from<'a>(
    runner: &'a Runner<'a>,
    plan: &Task,
    starts: &[Setting],
    accuracy: Accuracy,
) -> Vec<Task<'a>> {
    let rescue = |(failure, start)| {
        let decisions = Decisions::rescue(runner.case, failure, plan.plan(), start);
        runner.task(decisions.to(accuracy), Some(plan))
    };
    zip(runner.case.scenarios(), starts).map(rescue).collect()
}

/// Concludes groups of coarse tasks, such as the rescues of one plan. One clear miss condemns its group, so the
/// worst is put to the test first. In a group with none, each gets the accuracy that `wanted` gives.
pub(crate) fn rescue<'a>(
    runner: &Runner,
    groups: &mut [&mut [Task<'a>]],
    wanted: impl Fn(&Task) -> Accuracy,
) -> Result<(), Error> {
    solve(runner, groups.iter_mut().flat_map(|group| &mut **group))?;
    while !runner.was_stopped() {
        let (mut raised, mut retried) = (Vec::new(), Vec::new());
        for group in groups.iter_mut() {
            let worst = group
                .iter()
                .fold(f64::MIN, |worst, task| task.violation.max(worst));
            let is_corrected =
                |task: &Task| task.keeps_limits() || task.accuracy() > Accuracy::Coarse;
            let is_unclear = worst > NEAR_MISS || !group.iter().all(is_corrected);
            for task in group.iter_mut() {
                let accuracy = match task.keeps_limits() {
                    _ if !is_corrected(task) => Accuracy::Corrected,
                    _ if is_unclear => Accuracy::Coarse,
                    true => wanted(task),
                    // That mends most narrow misses.
                    false => Accuracy::Verified,
                };
                if accuracy > task.accuracy() {
                    task.raise(accuracy);
                    raised.push(task);
                } else if task.needs_other_starts() && (task.violation == worst || !is_unclear) {
                    retried.push(task);
                }
            }
        }
        if raised.is_empty() && retried.is_empty() {
            break;
        }
        solve(runner, raised)?;
        retry_misses(runner, retried)?;
    }
    verify(runner, groups.iter_mut().flat_map(|group| &mut **group))
}

/// Whether it has ended on a miss that no correction would mend.
pub(crate) fn is_doomed(task: &Task) -> bool {
    task.outcome == Outcome::Infeasible && task.has_tried_every_start && task.violation > NEAR_MISS
}

/// A nearest miss spreads its misses over all responses, so it cannot tell which failures are to blame.
/// Each response that misses is optimized alone from that plan, and takes any safe end.
pub(crate) fn rescue_one_by_one<'a>(
    runner: &'a Runner<'a>,
    hedged: &mut Task<'a>,
) -> Result<(), Error> {
    if runner.was_stopped() {
        return Ok(());
    }
    let blocks = Vec::from_iter(
        (1..hedged.settings.len()).filter(|&block| hedged.verdict(block) == Verdict::Unknown),
    );
    let mut rescues = Vec::from_iter(blocks.iter().map(|&block| {
        let failure = hedged.decisions().failures[block - 1];
        let start = &hedged.settings[block];
        let decisions = Decisions::rescue(runner.case, failure, hedged.plan(), start);
        runner
            .task(decisions.to(Accuracy::Verified), None)
            .informed_by(hedged, block - 1)
    }));
    conclude(runner, &mut rescues)?;
    for (block, rescue) in zip(blocks, rescues) {
        match rescue.verdict(1) {
            Verdict::NoAction | Verdict::Respond => {
                hedged.settings[block] = rescue.settings[1].clone()
            }
            Verdict::NoSafeResponse => hedged.lost.push(block),
            Verdict::Downgrade | Verdict::Stop | Verdict::Unknown => {}
        }
    }
    undo_needless_moves(runner, &mut [hedged], Standard::Single)?;
    runner.check(&mut [hedged], Standard::Double, true)?;
    if hedged.keeps_limits() {
        hedged.outcome = Outcome::NotConverged;
    }
    Ok(())
}
