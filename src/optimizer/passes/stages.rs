//! The passes in their order, and the tasks that more than one job is made of.

use std::iter::zip;

use super::early_plan::find_early_plan;
use super::fewest_moves::undo_needless_moves;
use super::fine_check::{solve, solve_to};
use super::multistart::{NEAR_MISS, fastest, retry_misses};
use crate::optimizer::steady::{
    Accuracy, Bounds, Decisions, Outcome, PlanTest, Runner, Standard, Task, Verdict, subset,
};
use crate::options::Error;
use crate::strand::Setting;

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

/// The same as [`conclude`] for the main answer of a job, which first gets a safe plan to stop with.
pub(crate) fn conclude_main(runner: &Runner, task: &mut Task) -> Result<(), Error> {
    find_early_plan(runner, task)?;
    conclude(runner, std::slice::from_mut(task))
}

/// Undoes needless moves, and reads the final numbers in f64. In the rare case that f64 overturns f32, the
/// correction loop goes on in f64. A stop does not cut short the check of an answer that is reported.
pub(crate) fn verify<'a: 'b, 'b>(
    runner: &Runner,
    all: impl IntoIterator<Item = &'b mut Task<'a>>,
) -> Result<(), Error> {
    let mut open = Vec::from_iter(all.into_iter().filter(|task| task.problem.is_rounded()));
    let is_reported = |task: &Task| task.decisions().accuracy == Accuracy::Reported;
    for standard in [Standard::Single, Standard::Double] {
        let had_held = Vec::from_iter(open.iter().map(|task| task.keeps_limits()));
        let mut reported = subset(&mut open, |task| is_reported(task) && task.keeps_limits());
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

/// The fastest plan with no failure in mind, corrected once. A spray that quenches can trap the solver at
/// a low speed, and a few more steady slices cost next to nothing, so it has several starts.
pub(crate) fn nominal<'a>(runner: &'a Runner<'a>) -> Result<Task<'a>, Error> {
    runner.begin("casting without failures", 0.0..0.1);
    let case = runner.case;
    let middle = Bounds::of(case).point(case, |_| 0.5);
    let decisions = Decisions::steady(
        case,
        Bounds::of(case),
        &middle,
        PlanTest::Normal,
        Accuracy::Coarse,
    );
    let mut best = fastest(runner, vec![runner.task(decisions, None)], 2)?;
    best[0].raise(Accuracy::Corrected);
    conclude(runner, &mut best)?;
    Ok(best.remove(0))
}

/// The fastest steady casting under each failure, nearest to the plan of `like`. No response beats it.
pub(crate) fn best_under_each_failure<'a>(
    runner: &'a Runner<'a>,
    like: &Task,
) -> Result<Vec<Task<'a>>, Error> {
    runner.begin("casting under each failure", 0.1..0.2);
    let plan = like.plan();
    let settled = |failure| {
        let decisions = Decisions {
            with_upsets: false,
            ..Decisions::rescue(runner.case, failure, plan, plan)
        };
        runner.task(decisions, Some(like))
    };
    fastest(
        runner,
        runner.case.scenarios().iter().map(settled).collect(),
        1,
    )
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

/// Concludes groups of coarse tasks, such as the rescues of one plan. Each that misses is
/// corrected, and verified if it then misses narrowly. One clear miss condemns its group. In any other group,
/// those that hold get the accuracy that `wanted` gives.
pub(crate) fn rescue<'a>(
    runner: &Runner,
    groups: &mut [&mut [Task<'a>]],
    wanted: impl Fn(&Task) -> Accuracy,
) -> Result<(), Error> {
    solve(runner, groups.iter_mut().flat_map(|group| &mut **group))?;
    while !runner.was_stopped() {
        let mut due = Vec::new();
        for group in groups.iter_mut() {
            let is_condemned = group.iter().any(is_doomed);
            let is_in_doubt = group
                .iter()
                .any(|task| !task.keeps_limits() && task.decisions().accuracy == Accuracy::Coarse);
            for task in group.iter_mut() {
                let accuracy = match (task.keeps_limits(), task.decisions().accuracy) {
                    (false, Accuracy::Coarse) => Accuracy::Corrected,
                    (false, _) if is_doomed(task) => continue,
                    (false, _) => Accuracy::Verified,
                    (true, _) if is_condemned || is_in_doubt => continue,
                    (true, _) => wanted(task),
                };
                if accuracy > task.decisions().accuracy {
                    task.raise(accuracy);
                    due.push(task);
                }
            }
        }
        if due.is_empty() {
            break;
        }
        solve(runner, subset(&mut due, |_| true))?;
        // A narrow miss is verified first, which mends most.
        due.retain(|task| task.violation > NEAR_MISS || task.problem.is_rounded());
        retry_misses(runner, due)?;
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
    runner.begin("trying each failure alone", 0.65..1.0);
    conclude(runner, &mut rescues)?;
    for (block, rescue) in zip(blocks, rescues) {
        match rescue.verdict(1) {
            Verdict::NoAction | Verdict::Respond => {
                hedged.settings[block] = rescue.settings[1].clone()
            }
            Verdict::NoSafeResponse => hedged.lost.push(block),
            Verdict::Unknown => {}
        }
    }
    undo_needless_moves(runner, &mut [hedged], Standard::Single)?;
    runner.check(&mut [hedged], Standard::Double, true)?;
    if hedged.keeps_limits() {
        hedged.outcome = Outcome::NotConverged;
    }
    Ok(())
}
