//! The optimum of a case whose responses are by a crew, in whole steps.

use super::answer::{Answer, Status};
use super::uncertainty::expected_speed;
use crate::casting::crew::{CrewResponses, respond};
use crate::casting::days::Sampler;
use crate::casting::survival::by_crew;
use crate::optimizer::{
    CLEARLY_FASTER, Decisions, Occasion, Runner, Task, conclude, conclude_from_one_start,
    find_early_plan, unanswered,
};
use crate::options::Error;

/// Hedges the plan without failures.
///
/// Hedging chooses the loops to move by their gradients, and may choose badly. So where it ends clearly slower than
/// that plan, or on a miss, the search for responses is asked too. If it finds one for each failure, hedging
/// starts again from those.
pub(super) fn hedge<'a>(runner: &'a Runner<'a>, nominal: &Task<'a>) -> Result<Task<'a>, Error> {
    let (case, fastest) = (runner.case, nominal.plan());
    runner.begin("hedging", 0.1..0.6);
    let idle = Vec::from_iter(
        case.hedged_scenarios()
            .map(|failure| unanswered(case, fastest, failure)),
    );
    let mut hedged = runner.task(Decisions::hedged(case, fastest, &idle), Some(nominal));
    find_early_plan(runner, &mut hedged)?;
    conclude(runner, std::slice::from_mut(&mut hedged))?;

    let is_slower =
        (1.0 + CLEARLY_FASTER) * hedged.plan().speed_m_per_min < fastest.speed_m_per_min;
    if is_slower || !hedged.keeps_limits() {
        hedged = hedge_again(runner, nominal, &hedged)?.unwrap_or(hedged);
    }
    if !hedged.keeps_limits() {
        hedged = hedge_again(runner, &hedged, &hedged)?.unwrap_or(hedged);
    }
    Ok(hedged)
}

/// From the plan of `from` and the responses that a search finds, if that ends better than `hedged`.
fn hedge_again<'a>(
    runner: &'a Runner<'a>,
    from: &Task<'a>,
    hedged: &Task<'a>,
) -> Result<Option<Task<'a>>, Error> {
    if runner.was_stopped() {
        return Ok(None);
    }
    runner.begin("hedging again", 0.6..0.7);
    let Some(responses) = by_crew(runner, &[from])?.remove(0).into_safe() else {
        return Ok(None);
    };
    let decisions = Decisions::hedged(runner.case, from.plan(), &responses).holding_responses();
    let mut again = hedged.sibling(decisions.solved_by(hedged.decisions().method));
    conclude_from_one_start(runner, &mut again)?;
    let is_faster = again.expected_speed_m_per_min() > hedged.expected_speed_m_per_min();
    let is_whole = again.settings.len() == hedged.settings.len() && again.keeps_limits();
    Ok((is_whole && (is_faster || !hedged.keeps_limits())).then_some(again))
}

/// Gives the answer of `task` its responses, unless it has ended without a plan worth responding from.
pub(super) fn add_responses<'a>(
    runner: &'a Runner<'a>,
    sampler: Option<&Sampler>,
    task: &Task<'a>,
    answer: &mut Answer,
) -> Result<(), Error> {
    if !answer.verified && task.responses().is_empty() {
        return Ok(());
    }
    runner.begin("responding to each failure", 0.7..0.85);
    let confident =
        sampler.filter(|_| answer.confidence.is_some() && answer.status == Status::Optimal);
    let CrewResponses { responses, misses } = respond(runner, task, confident)?;
    answer
        .misses
        .retain(|miss| miss.occasion == Occasion::Normal);
    let was_verified = answer.verified;
    answer.verified = answer.misses.is_empty()
        && responses
            .iter()
            .all(|response| response.verdict.is_answer());
    if answer.verified != was_verified {
        answer.cut_short();
    }
    let settings = Vec::from_iter(
        responses
            .iter()
            .map(|response| response.plan.setting.clone()),
    );
    answer.expected_speed_m_per_min = answer
        .verified
        .then(|| expected_speed(runner.case, task.plan(), &settings));
    answer.misses.extend(misses);
    answer.responses = responses;
    Ok(())
}
