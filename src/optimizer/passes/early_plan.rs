//! A safe plan early in the run, so that a stop leaves something to cast with.

use std::time::Instant;

use super::fine_check::{keep_if_best, settle};
use super::offsets::learn;
use super::on_or_off::leave_gaps;
use super::whole_steps::take_whole_steps;
use crate::optimizer::solver::Termination;
use crate::optimizer::steady::{NOISE, Runner, Task};
use crate::options::Error;
use crate::strand::Standard;

/// How far inside every limit it aims. That is more than the coarse mesh's usual error.
const EARLY_BACK_OFF: f64 = 0.05;
/// Each goes on from the last, with what that has taught.
const ATTEMPTS: usize = 3;

/// Solves roughly, well inside the limits, and keeps the result as the incumbent if the fine mesh agrees.
/// That check also gives each state its first offsets.
pub(crate) fn find_early_plan(runner: &Runner, task: &mut Task) -> Result<(), Error> {
    let settings = task.solver.settings;
    for _attempt in 0..ATTEMPTS {
        task.solver.restart(settings.rough());
        task.problem.extra_back_off = EARLY_BACK_OFF;
        task.problem.decisions.relax_responses();
        runner.solve(&mut [task])?;
        take_whole_steps(runner, &mut [task])?;
        leave_gaps(runner, &mut [task])?;
        task.solver.restart(settings);
        task.problem.extra_back_off = 0.0;
        if runner.was_stopped() || !task.keeps_limits() {
            break;
        }
        settle(runner, &mut [task])?;
        // The long last step of a rough solve can go wrong, and the coarse mesh says so at less cost.
        if task.predicted_violation() > -NOISE && task.termination == Some(Termination::Converged) {
            continue;
        }
        let started = Instant::now();
        runner.check(&mut [task], Standard::Quick, false)?;
        if runner.was_stopped() {
            break;
        }
        // A quick check may pass over a narrow peak.
        keep_if_best(runner, task, NOISE, started);
        learn(task, 0);
        if task.incumbent.is_some() {
            break;
        }
    }
    task.problem.decisions.relax_responses();
    Ok(())
}
