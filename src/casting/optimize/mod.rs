//! The main job: the fastest plan that survives every failure.

mod answer;
mod confidence;
mod explain;
mod planner;
mod uncertainty;

pub use answer::{
    Alternative, Answer, Confidence, Effort, Plan, Response, SafeSpeed, Status, Uncertainty,
};
use explain::explain;
pub(super) use explain::{plan_of, response_of};

use std::slice;

use super::days::Sampler;
use crate::case::Case;
use crate::optimizer::{
    Decisions, Driver, Judges, Outcome, Patience, Proof, Search, Stage, TOLERANCES,
    best_under_each_failure, conclude, nominal, rescue_one_by_one, settings_under_failure,
};
use crate::options::{Error, Options};

/// Finds the plan with the highest expected speed that keeps every limit in normal casting and
/// through every failure, and the response to each. Among equally fast plans it takes the one
/// nearest its targets, then the one with the least cooling. A response moves as little as it can.
///
/// A case with a variation also gets its ordinary days sampled, and [`Options::confidence`] asks the
/// plan to hold on a share of them.
pub fn optimize(case: &Case, options: &Options) -> Result<Answer, Error> {
    let (judges, updates_before) = (Judges::new(&options.engine), options.engine.updates());
    let driver = Driver::new(case, options, &judges)?;
    let sampler = Sampler::new(case, options)?;
    let mut answer = optimum(&driver, sampler.as_ref())?;
    if let Some((sampler, days)) = sampler.zip(answer.days.as_ref()) {
        let rated = unless_stopped(sampler.rate_responses(&mut answer.responses, days.seed))?;
        answer.status = rated.map_or(Status::NotConverged, |()| answer.status);
    }
    answer.effort.cell_updates = options.engine.updates() - updates_before;
    Ok(answer)
}

/// All but the responses' days and the count of work.
pub(super) fn optimum<'a>(
    driver: &'a Driver<'a>,
    sampler: Option<&Sampler>,
) -> Result<Answer, Error> {
    let (mut nominal, confident) = (
        nominal(driver)?,
        sampler.filter(|own| own.options.confidence.is_some()),
    );
    let has_failures = !driver.case.scenarios().is_empty();
    if !has_failures || nominal.outcome == Outcome::Infeasible {
        nominal.raise(Proof::Reported);
        conclude(
            driver,
            slice::from_mut(&mut nominal),
            Patience::EveryStart,
            &Stage::new("verifying", 0.1..1.0),
        )?;
    }
    let (search, uncertainty) = if !has_failures || nominal.outcome == Outcome::Infeasible {
        let uncertainty =
            (nominal.outcome == Outcome::Feasible).then(|| uncertainty::none(nominal.plan()));
        (nominal, uncertainty)
    } else {
        hedge(driver, nominal, confident.is_none())?
    };
    let mut answer = match confident {
        Some(sampler) if search.outcome == Outcome::Feasible => {
            confidence::confident(driver, sampler, search)?
        }
        _ => Answer {
            uncertainty: uncertainty.unwrap_or_default(),
            ..explain(driver, &search)
        },
    };

    if driver.was_stopped() {
        (answer.status, answer.uncertainty, answer.conflicts) =
            (Status::NotConverged, Uncertainty::default(), Vec::new());
    } else if let Some(sampler) = sampler.filter(|_| answer.verified && answer.confidence.is_none())
    {
        answer.days = unless_stopped(sampler.rate(&mut answer.plan))?;
        answer.status = answer
            .days
            .as_ref()
            .map_or(Status::NotConverged, |_| answer.status);
    }
    Ok(answer)
}

/// An answer is worth having without its days.
fn unless_stopped<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(Error::Stopped) => Ok(None),
        result => result.map(Some),
    }
}

fn hedge<'a>(
    driver: &'a Driver<'a>,
    nominal: Search<'a>,
    compares: bool,
) -> Result<(Search<'a>, Option<Uncertainty>), Error> {
    let (case, stage) = (driver.case, Stage::new("hedging", 0.2..0.65));
    let degraded = best_under_each_failure(driver, &nominal)?;
    let steady = settings_under_failure(&degraded);
    let mut hedged = driver.search(
        Decisions::hedged(case, nominal.plan(), &steady),
        Some(&nominal),
    );
    if let Some(doomed) = degraded.iter().find(|own| own.is_doomed()) {
        hedged.follow_on(doomed);
    }
    conclude(
        driver,
        slice::from_mut(&mut hedged),
        Patience::EveryStart,
        &stage,
    )?;
    if !hedged.keeps_limits() {
        rescue_one_by_one(driver, &mut hedged)?;
    }
    if hedged.outcome != Outcome::Feasible || !compares {
        return Ok((hedged, None));
    }

    let compared = uncertainty::compare(driver, nominal, &steady, &hedged)?;
    // An unhedged plan that survives and expects more proves the hedged one a mere local optimum,
    // and is then the better place to start.
    let enough = hedged.expected_speed_m_per_min() * (1.0 + 2.0 * TOLERANCES.faster);
    let mut rivals = compared.plans.iter().flatten();
    if let Some(rival) = rivals.find(|own| own.plan.expected_speed_m_per_min > Some(enough)) {
        let mut again = driver.search(
            Decisions::hedged(case, &rival.plan.setting, &rival.responses),
            None,
        );
        again.follow_on(&hedged);
        conclude(
            driver,
            slice::from_mut(&mut again),
            Patience::EveryStart,
            &Stage::new("hedging again", 0.9..1.0),
        )?;
        if again.outcome == Outcome::Feasible
            && again.expected_speed_m_per_min() > hedged.expected_speed_m_per_min()
        {
            hedged = again;
        }
    }
    let uncertainty = compared.against(case, &hedged);
    Ok((hedged, Some(uncertainty)))
}
