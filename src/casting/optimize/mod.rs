//! The main job: the fastest plan that survives every failure.

mod answer;
mod by_crew;
mod change;
mod confidence;
mod explain;
mod planner;
mod today;
mod uncertainty;

pub use answer::{Alternative, Answer, Confidence, Effort, SafeSpeed, Status, Uncertainty};
pub(crate) use change::{PracticeChange, Proposal, Setback};
use explain::explain;
use uncertainty::Compared;

use std::slice;

use super::days::{Sampler, unless_stopped};
use super::plan::Response;
use super::recovery::add_recoveries;
use super::upset::add_unanswered;
use crate::case::Case;
use crate::optimizer::{
    Accuracy, CLEARLY_FASTER, Decisions, Outcome, Runner, Task, Verdict, best_under_each_failure,
    conclude, conclude_from_one_start, find_early_plan, is_doomed, nominal, rescue_one_by_one,
    settings_under_failure,
};
use crate::options::{Error, Options};
use crate::strand::CpuEngines;

/// Finds the plan with the highest expected speed that keeps every limit in normal casting and
/// through every failure, and the response to each. Among equally fast plans it takes the one
/// nearest its targets, then the one with the least cooling. A response moves as little as it can.
///
/// In a case with a practice, the plan stays within `max_change` of its curves, and as near them as it can in
/// place of the least cooling.
///
/// In a case with a practice or with rules for its responses, those are in whole steps. The plan must then leave
/// them room only to keep the safety limits, and none in a failure that may stop the casting.
///
/// A case with a variation also gets its ordinary days sampled, and [`Options::confidence`] asks the
/// plan to hold on a share of them.
pub fn optimize(case: &Case, options: &Options) -> Result<Answer, Error> {
    let (cpu_engines, updates_before) =
        (CpuEngines::new(&options.engine), options.engine.updates());
    let runner = Runner::new(case, options, &cpu_engines)?;
    let sampler = Sampler::new(case, options)?;
    let Optimized {
        mut answer,
        task,
        nominal,
    } = optimum(&runner, sampler.as_ref())?;
    if case.response_rules().is_some() {
        by_crew::add_responses(&runner, sampler.as_ref(), &task, &mut answer)?;
        if answer.status == Status::Optimal
            && answer.confidence.is_none()
            && !answer.responses.is_empty()
        {
            answer.uncertainty = uncertainty::by_crew(&runner, nominal, &task, &answer)?;
        }
    }
    if answer.verified {
        runner.begin("the crew's time, and the way back", 0.95..1.0);
        let on_card = case.failures_on_card().min(answer.responses.len());
        let (plan, responses) = (&answer.plan.setting, &mut answer.responses[..on_card]);
        add_recoveries(&runner, plan, responses)?;
        let must_act = |response: &Response| response.verdict != Verdict::NoAction;
        unless_stopped(add_unanswered(case, plan, responses, must_act, options))?;
    }
    if runner.was_stopped() {
        answer.cut_short();
    }
    if let Some((sampler, days)) = sampler.zip(answer.days.as_ref()) {
        let rated = unless_stopped(sampler.rate_responses(&mut answer.responses, days.seed))?;
        answer.status = rated.map_or(Status::NotConverged, |()| answer.status);
    }
    answer.change = PracticeChange::new(&runner, answer.verified.then_some(&answer.plan.setting))?;
    answer.effort.cell_updates = options.engine.updates() - updates_before;
    Ok(answer)
}

/// The plan, with the optimizations that it comes from.
pub(super) struct Optimized<'a> {
    /// Of its responses, it has only those that are free, and not their days.
    pub answer: Answer,
    task: Task<'a>,
    /// The plan with no failure in mind.
    nominal: Task<'a>,
}

pub(super) fn optimum<'a>(
    runner: &'a Runner<'a>,
    sampler: Option<&Sampler>,
) -> Result<Optimized<'a>, Error> {
    runner.begin("casting without failures", 0.0..0.1);
    let mut nominal = nominal(runner)?;
    let confident = sampler.filter(|sampler| sampler.options.confidence.is_some());
    let is_alone = |nominal: &Task| {
        runner.case.hedged_scenarios().next().is_none() || nominal.outcome == Outcome::Infeasible
    };
    if is_alone(&nominal) {
        nominal.raise(Accuracy::Reported);
        runner.begin("verifying", 0.1..1.0);
        conclude(runner, slice::from_mut(&mut nominal))?;
    }
    let (found, compared) = match is_alone(&nominal) {
        true => (nominal.clone(), None),
        false if runner.case.response_rules().is_some() => {
            (by_crew::hedge(runner, &nominal)?, None)
        }
        false => hedge(runner, nominal.clone(), confident.is_none())?,
    };
    let optimum = today::if_better(runner, &found)?.unwrap_or(found);
    let uncertainty = match runner.case.scenarios() {
        [] => (optimum.outcome == Outcome::Feasible).then(|| uncertainty::none(optimum.plan())),
        _ => compared.map(|compared| compared.against(runner.case, &optimum.settings)),
    };
    let (mut answer, task) = match confident {
        Some(sampler) if optimum.outcome == Outcome::Feasible => {
            confidence::confident(runner, sampler, optimum)?
        }
        _ => {
            let answer = Answer {
                uncertainty: uncertainty.unwrap_or_default(),
                ..explain(runner, &optimum)
            };
            (answer, optimum)
        }
    };

    if runner.was_stopped() {
        answer.cut_short();
    } else if let Some(sampler) = sampler.filter(|_| answer.verified && answer.confidence.is_none())
    {
        answer.days = unless_stopped(sampler.rate(&mut answer.plan))?;
        answer.status = answer
            .days
            .as_ref()
            .map_or(Status::NotConverged, |_| answer.status);
    }
    Ok(Optimized {
        answer,
        task,
        nominal,
    })
}

/// With free responses.
fn hedge<'a>(
    runner: &'a Runner<'a>,
    nominal: Task<'a>,
    compares: bool,
) -> Result<(Task<'a>, Option<Compared>), Error> {
    runner.begin("casting under each failure", 0.1..0.2);
    let case = runner.case;
    let degraded = best_under_each_failure(runner, &nominal)?;
    let steady = settings_under_failure(&degraded);
    runner.begin("hedging", 0.2..0.65);
    let mut hedged = runner.task(
        Decisions::hedged(case, nominal.plan(), &steady),
        Some(&nominal),
    );
    // No plan helps against a failure under which no steady casting keeps the limits.
    if degraded.iter().any(is_doomed) {
        conclude_from_one_start(runner, &mut hedged)?;
    } else {
        find_early_plan(runner, &mut hedged)?;
        conclude(runner, slice::from_mut(&mut hedged))?;
    }
    if !hedged.keeps_limits() {
        runner.begin("trying each failure alone", 0.65..1.0);
        rescue_one_by_one(runner, &mut hedged)?;
    }
    if hedged.outcome != Outcome::Feasible || !compares {
        return Ok((hedged, None));
    }

    let compared = uncertainty::compare(runner, nominal, &steady, &hedged)?;
    // An unhedged plan that survives and expects more proves the hedged one a mere local optimum,
    // and is then the better place to start.
    let enough = hedged.expected_speed_m_per_min() * (1.0 + CLEARLY_FASTER);
    let mut rivals = compared.plans.iter().flatten();
    if let Some(rival) = rivals.find(|rival| rival.plan.expected_speed_m_per_min > Some(enough)) {
        let from_rival = Decisions::hedged(case, &rival.plan.setting, &rival.responses);
        let mut again = runner.task(from_rival, Some(&hedged));
        runner.begin("hedging again", 0.9..1.0);
        conclude_from_one_start(runner, &mut again)?;
        if again.outcome == Outcome::Feasible
            && again.expected_speed_m_per_min() > hedged.expected_speed_m_per_min()
        {
            hedged = again;
        }
    }
    Ok((hedged, Some(compared)))
}
