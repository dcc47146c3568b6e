//! The correction loop for plans and responses: solve, round, read the fine mesh, and go on until it agrees.

use std::ops::ControlFlow;
use std::time::Instant;

use super::offsets::learn;
use super::on_or_off::leave_gaps;
use super::rounding::{round, round_to_nearest};
use super::whole_steps::{free_speeds_that_miss, take_whole_steps};
use crate::optimizer::correction::{Correctable, correct, stop_if};
use crate::optimizer::solver::Termination;
use crate::optimizer::steady::{
    Accuracy, Bounds, CLEARLY_FASTER, Incumbent, NOISE, Outcome, PlanTest, Runner, State, Task,
    subset,
};
use crate::options::Error;
use crate::strand::Standard;

/// From this round on, an answer that holds is good enough. So that one is found, offsets then only tighten.
const LATE_ROUND: usize = 6;
const LAST_ROUND: usize = 2 * LATE_ROUND;
/// A miss is confirmed once it was predicted to within this share of it.
const MISS_TOLERANCE: f64 = 0.1;
/// The check in f64 finds every extreme, and takes about this many times as long as one in f32.
const DOUBLE_PER_SINGLE: u32 = 6;

/// Takes each task as far as its accuracy asks, but for the last check in f64.
pub(crate) fn solve<'a: 'b, 'b>(
    runner: &Runner,
    all: impl IntoIterator<Item = &'b mut Task<'a>>,
) -> Result<(), Error> {
    solve_to(runner, all.into_iter().collect(), Standard::Single)
}

pub(super) fn solve_to(
    runner: &Runner,
    open: Vec<&mut Task>,
    standard: Standard,
) -> Result<(), Error> {
    correct(&mut Plans {
        runner,
        open,
        standard,
    })
}

struct Plans<'a, 'b> {
    runner: &'b Runner<'b>,
    /// Those that have not ended.
    open: Vec<&'b mut Task<'a>>,
    standard: Standard,
}

impl Correctable for Plans<'_, '_> {
    fn solve_coarse(&mut self, round_index: usize) -> Result<ControlFlow<()>, Error> {
        self.runner.solve(&mut self.open)?;
        // What the responses cannot mend alone, a free plan may.
        let mut stuck = subset(&mut self.open, |task| {
            !task.keeps_limits() && task.decisions().blocks[0].fixed.is_some()
        });
        stuck.iter_mut().for_each(|task| release(task));
        self.runner.solve(&mut stuck)?;
        take_whole_steps(self.runner, &mut self.open)?;
        leave_gaps(self.runner, &mut self.open)?;

        self.retain(|task| {
            let is_final = match task.accuracy() {
                Accuracy::Coarse => true,
                Accuracy::Corrected => round_index > 0 && task.keeps_limits(),
                Accuracy::Verified | Accuracy::Reported => false,
            };
            is_final.then(|| match task.termination {
                Some(Termination::IterationLimit) => Outcome::NotConverged,
                _ if task.keeps_limits() => Outcome::Feasible,
                _ => Outcome::Infeasible,
            })
        });
        settle(self.runner, &mut self.open)?;
        Ok(stop_if(self.open.is_empty()))
    }

    fn check_fine(&mut self, round_index: usize) -> Result<ControlFlow<()>, Error> {
        let (runner, started) = (self.runner, Instant::now());
        let predicted = Vec::from_iter(self.open.iter().map(|task| task.violation));
        runner.check(&mut self.open, self.standard, false)?;
        let mut predicted = predicted.into_iter();
        self.retain(|task| {
            keep_if_best(runner, task, 0.0, started);
            judge(task, predicted.next().unwrap_or_default(), round_index)
        });
        Ok(stop_if(self.open.is_empty()))
    }
}

impl Plans<'_, '_> {
    /// Ends those for which `outcome` gives one, or all after a stop.
    fn retain(&mut self, mut outcome: impl FnMut(&mut Task) -> Option<Outcome>) {
        if self.runner.was_stopped() {
            self.open.drain(..).for_each(abandon);
        }
        self.open
            .retain_mut(|task| outcome(task).map(|outcome| end(task, outcome)).is_none());
    }
}

/// Rounds each answer that is given in round numbers, and simulates it on the coarse mesh.
pub(super) fn settle(runner: &Runner, all: &mut [&mut Task]) -> Result<(), Error> {
    let rounded = all.iter_mut().filter(|task| task.problem.is_rounded());
    rounded.for_each(|task| round(task));
    runner.refresh(all)
}

/// Learns from the fine mesh's readings, and says how the task ends, if it does. `predicted` is
/// the violation that the coarse mesh had.
fn judge(task: &mut Task, predicted: f64, round_index: usize) -> Option<Outcome> {
    let late_rounds = (round_index + 1).saturating_sub(LATE_ROUND);
    let plan_is_as_predicted = plan_is_as_predicted(task);
    let spare = learn(task, late_rounds);
    let violation = task.violation;
    // Each round is content with more room to spare.
    let is_tight = spare < NOISE * (1.0 + round_index as f64 / 2.0) || late_rounds > 0;
    let is_confirmed_miss = task.termination == Some(Termination::Infeasible)
        && (violation - predicted).abs().max(spare) < MISS_TOLERANCE * violation;

    if task.termination == Some(Termination::IterationLimit) {
        Some(Outcome::NotConverged)
    } else if task.keeps_limits() && is_tight {
        Some(Outcome::Feasible)
    } else if is_confirmed_miss && plan_is_as_predicted {
        Some(Outcome::Infeasible)
    } else if round_index == LAST_ROUND {
        Some(match task.termination {
            Some(Termination::Infeasible) => Outcome::Infeasible,
            _ => Outcome::NotConverged,
        })
    } else {
        release(task);
        if task.decisions().is_by_crew() {
            free_speeds_that_miss(task);
        } else if is_tight {
            fix_what_holds(task);
        }
        None
    }
}

/// Whether the plan keeps each group of limits that the solver meant it to keep. A nearest miss must
/// not break one by a hair, since that would hide the true cause.
fn plan_is_as_predicted(task: &Task) -> bool {
    if matches!(task.decisions().plan_test, PlanTest::Given) {
        return true;
    }
    let (problem, point) = (&task.problem, task.point());
    let predicted = problem.linear_blocks(&point, &task.settings)[0].violations();
    let mut fine = task.fine_violations(State::Plan).into_iter();
    fine.all(|(rule, fine)| fine <= 0.0 || predicted[problem.slack_of(rule, State::Plan)] > 0.0)
}

/// Each move of the plan would unsettle every response. So once the plan holds, it is fixed with each
/// response that holds, and the others finish alone.
fn fix_what_holds(task: &mut Task) {
    let holds = Vec::from_iter(
        (0..task.settings.len()).map(|block| task.worst_fine_violation(block) <= 0.0),
    );
    let is_mendable = task.termination == Some(Termination::Converged);
    let decisions = &mut task.problem.decisions;
    for (block, setting) in task.settings.iter().enumerate() {
        if holds[0] && holds[block] && is_mendable {
            decisions.blocks[block].fixed = Some(Bounds::fixed(decisions.case, setting));
        }
    }
}

fn release(task: &mut Task) {
    let blocks = task.problem.decisions.blocks.iter_mut();
    blocks.for_each(|block| block.fixed = None);
}

/// Makes an answer that has just been checked the incumbent, if it holds by `margin` and none is faster.
pub(super) fn keep_if_best(runner: &Runner, task: &mut Task, margin: f64, check_started: Instant) {
    if task.violation > -margin || !task.problem.is_rounded() || is_outrun(task, 0.0) {
        return;
    }
    let blocks = task.decisions().blocks.iter();
    task.incumbent = Some(Incumbent {
        settings: task.settings.clone(),
        freedoms: blocks.map(|block| block.freedom.clone()).collect(),
        violation: task.violation,
    });
    let observer = runner.options.observer.as_ref();
    if let Some(observer) = observer.filter(|_| task.accuracy() == Accuracy::Reported) {
        observer.found_safe_plan();
        // A crew's printed responses are read for more limits and failures than the hedged ones.
        let checks = 1 + u32::from(task.decisions().is_by_crew());
        observer.needs_after_stop(check_started.elapsed() * DOUBLE_PER_SINGLE * checks);
    }
}

/// Whether its incumbent is faster than its answer, by more than this share.
fn is_outrun(task: &Task, share: f64) -> bool {
    task.incumbent.as_ref().is_some_and(|incumbent| {
        let speed_m_per_min = task.decisions().mean_speed_m_per_min(&incumbent.settings);
        speed_m_per_min > (1.0 + share) * task.expected_speed_m_per_min()
    })
}

/// The last answer is nearest to its least water, so it stands if it holds and is about as fast as any.
fn end(task: &mut Task, outcome: Outcome) {
    release(task);
    let stands = task.keeps_limits() && !is_outrun(task, CLEARLY_FASTER);
    let is_restored = !stands && restore_incumbent(task);
    task.outcome = match outcome {
        Outcome::Infeasible if is_restored => Outcome::NotConverged,
        outcome => outcome,
    };
}

fn restore_incumbent(task: &mut Task) -> bool {
    let Some(incumbent) = task.incumbent.clone() else {
        return false;
    };
    (task.settings, task.violation) = (incumbent.settings, incumbent.violation);
    let blocks = task.problem.decisions.blocks.iter_mut();
    blocks
        .zip(incumbent.freedoms)
        .for_each(|(block, freedom)| block.freedom = freedom);
    true
}

/// Ends a task where it stands. The last check of many scenarios takes a while, so the responses
/// are dropped if some limit is known to break, or if they are not in whole steps and should be.
fn abandon(task: &mut Task) {
    release(task);
    task.outcome = Outcome::NotConverged;
    if !restore_incumbent(task) && task.accuracy() == Accuracy::Reported {
        if !task.keeps_limits() || task.decisions().is_by_crew() {
            task.problem.decisions.blocks.truncate(1);
            task.problem.decisions.failures.clear();
            task.settings.truncate(1);
        }
        task.settings = round_to_nearest(task.decisions(), &task.settings);
    }
}
