//! The answer when a confidence is asked for.

use super::answer::{Answer, Confidence, Status};
use super::explain::explain;
use super::planner::Planner;
use crate::casting::days::Sampler;
use crate::optimizer::{Accuracy, Outcome, Runner, Task};
use crate::options::Error;

/// With the task that it comes from. `on_limits` is the optimum that heeds no days.
pub(super) fn confident<'a>(
    runner: &'a Runner<'a>,
    sampler: &Sampler,
    on_limits: Task<'a>,
) -> Result<(Answer, Task<'a>), Error> {
    let (planner, options) = (Planner { runner, sampler }, sampler.options);
    let share = options.confidence.unwrap_or_default();
    let mut chance = planner.chance_constraint(&on_limits, share)?;
    let mut reached = planner.reach(share, &on_limits, &mut chance, Accuracy::Reported)?;
    if !reached.conflicts.is_empty() {
        planner.settle_for_less(share, &on_limits, &mut chance, &mut reached)?;
    }

    let task = reached.best.as_ref().map_or(&on_limits, |best| &best.task);
    let status = match reached.is_confirmed {
        _ if options.should_stop() => Status::NotConverged,
        true if task.outcome == Outcome::Feasible => Status::Optimal,
        false if !reached.conflicts.is_empty() => Status::Infeasible,
        _ => Status::NotConverged,
    };
    reached.conflicts.retain(|_| status == Status::Infeasible);
    let mut answer = Answer {
        status,
        conflicts: reached.conflicts,
        ..explain(runner, task)
    };
    answer.days = reached
        .best
        .as_ref()
        .map(|best| sampler.describe(&best.sample, &mut answer.plan));
    let price_of_safety = match (status, answer.plan.holding) {
        (Status::Optimal, _) if options.prices_safety => {
            planner.prices(task, &chance, share, 1.0)?
        }
        (Status::Infeasible, Some(held)) if options.prices_safety => {
            planner.prices(task, &chance, held.share, held.share)?
        }
        _ => Vec::new(),
    };
    answer.confidence = Some(Confidence {
        share,
        speed_on_limits_m_per_min: on_limits.plan().speed_m_per_min,
        price_of_safety,
    });
    Ok((answer, task.clone()))
}
