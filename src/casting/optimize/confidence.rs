//! The answer when a confidence is asked for.

use super::answer::{Answer, Confidence, Status};
use super::explain::explain;
use super::planner::Planner;
use crate::casting::days::Sampler;
use crate::optimizer::{Driver, Odds, Outcome, Proof, Search};
use crate::options::Error;

/// `on_limits` is the optimum that heeds no days.
pub(super) fn confident<'a>(
    driver: &'a Driver<'a>,
    sampler: &Sampler,
    on_limits: Search<'a>,
) -> Result<Answer, Error> {
    let (planner, options) = (Planner { driver, sampler }, sampler.options);
    let share = options.confidence.unwrap_or_default();
    let mut odds = Odds::new(driver, sampler.variation, on_limits.plan(), share)?;
    let mut reached = planner.reach(share, &on_limits, &mut odds, Proof::Reported)?;
    if !reached.conflicts.is_empty() {
        planner.settle_for_less(share, &on_limits, &mut odds, &mut reached)?;
    }

    let search = reached.best.as_ref().map_or(&on_limits, |own| &own.search);
    let status = match reached.is_confirmed {
        _ if options.should_stop() => Status::NotConverged,
        true if search.outcome == Outcome::Feasible => Status::Optimal,
        false if !reached.conflicts.is_empty() => Status::Infeasible,
        _ => Status::NotConverged,
    };
    reached.conflicts.retain(|_| status == Status::Infeasible);
    let mut answer = Answer {
        status,
        conflicts: reached.conflicts,
        ..explain(driver, search)
    };
    answer.days = reached
        .best
        .as_ref()
        .map(|own| sampler.describe(&own.sample, &mut answer.plan));
    let price_of_safety = match (status, answer.plan.holding) {
        (Status::Optimal, _) if options.prices_safety => {
            planner.prices(search, &odds, share, 1.0)?
        }
        (Status::Infeasible, Some(held)) if options.prices_safety => {
            planner.prices(search, &odds, held.share, held.share)?
        }
        _ => Vec::new(),
    };
    answer.confidence = Some(Confidence {
        share,
        speed_on_limits_m_per_min: on_limits.plan().speed_m_per_min,
        price_of_safety,
    });
    Ok(answer)
}
