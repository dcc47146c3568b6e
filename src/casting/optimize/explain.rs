//! From an optimization that has ended to an answer.

use super::answer::{Answer, Effort, Status, Uncertainty};
use super::uncertainty::expected_speed;
use crate::casting::plan::{plan_of, response_of};
use crate::optimizer::{Outcome, Runner, Task};

/// Responses by a crew are left out, since they are found anew for the plan.
pub(super) fn explain(runner: &Runner, task: &Task) -> Answer {
    let case = runner.case;
    let status = match task.outcome {
        Outcome::Feasible => Status::Optimal,
        Outcome::Infeasible => Status::Infeasible,
        Outcome::NotConverged => Status::NotConverged,
    };
    let verified = task.keeps_limits() && task.responses().len() == case.hedged_scenarios().count();
    let free = (1..task.settings.len()).filter(|_| case.response_rules().is_none());
    let hedging = task.hedging_steps();
    Answer {
        status,
        verified,
        expected_speed_m_per_min: verified
            .then(|| expected_speed(case, task.plan(), task.responses())),
        plan: plan_of(runner, task, 0),
        responses: free.map(|block| response_of(runner, task, block)).collect(),
        uncertainty: Uncertainty::default(),
        conflicts: task.conflicts(),
        misses: task.misses(),
        bottlenecks: if status == Status::Optimal {
            task.bottlenecks()
        } else {
            Vec::new()
        },
        days: None,
        confidence: None,
        change: None,
        effort: Effort {
            linearisations: task.solver.iterations,
            hedging_iterations: hedging.len(),
            cell_updates: 0,
        },
        hedging,
    }
}
