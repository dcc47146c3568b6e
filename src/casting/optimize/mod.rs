//! The main job: the fastest plan that survives every failure.

mod answer;
mod uncertainty;

pub use answer::{Alternative, Answer, Effort, Plan, Response, Status, Uncertainty};

use std::slice;

use super::reading::readings;
use crate::case::{Case, Scenario};
use crate::optimizer::{
    Decisions, Driver, Judges, Outcome, Patience, Proof, Search, Stage, TOLERANCES,
    best_under_each_failure, conclude, nominal, rescue_one_by_one,
};
use crate::options::{Error, Options};
use crate::strand::Setting;

/// Finds the plan with the highest expected speed that keeps every limit in normal casting and
/// through every failure, and the response to each. Among equally fast plans it takes the one
/// nearest its targets, then the one with the least cooling. A response moves as little as it can.
pub fn optimize(case: &Case, options: &Options) -> Result<Answer, Error> {
    let (judges, updates_before) = (Judges::new(&options.engine), options.engine.updates());
    let driver = Driver::new(case, options, &judges)?;

    let mut nominal = nominal(&driver)?;
    if case.scenarios().is_empty() || nominal.outcome == Outcome::Infeasible {
        nominal.raise(Proof::Reported);
        conclude(
            &driver,
            slice::from_mut(&mut nominal),
            Patience::EveryStart,
            &Stage::new("verifying", 0.1..1.0),
        )?;
    }
    let mut answer = if case.scenarios().is_empty() || nominal.outcome == Outcome::Infeasible {
        let mut answer = explain(&driver, &nominal);
        if answer.status == Status::Optimal {
            answer.uncertainty = uncertainty::none(nominal.plan());
        }
        answer
    } else {
        hedge_and_compare(&driver, nominal)?
    };

    if driver.was_stopped() {
        (answer.status, answer.uncertainty, answer.conflicts) =
            (Status::NotConverged, Uncertainty::default(), Vec::new());
    }
    answer.effort.cell_updates = options.engine.updates() - updates_before;
    Ok(answer)
}

fn hedge_and_compare<'a>(driver: &'a Driver<'a>, nominal: Search<'a>) -> Result<Answer, Error> {
    let (case, stage) = (driver.case, Stage::new("hedging", 0.2..0.65));
    let degraded = best_under_each_failure(driver, &nominal)?;
    let steady: Vec<Setting> = degraded
        .iter()
        .map(|own| own.responses()[0].clone())
        .collect();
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
    if hedged.outcome != Outcome::Feasible {
        return Ok(explain(driver, &hedged));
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
    Ok(Answer {
        uncertainty: compared.against(case, &hedged),
        ..explain(driver, &hedged)
    })
}

fn explain(driver: &Driver, search: &Search) -> Answer {
    let case = driver.case;
    let plan = |block: usize| {
        let (setting, (steady, upset)) = (&search.settings[block], search.worsts_of(block));
        Plan {
            setting: setting.clone(),
            total_water_l_min: setting.total_water_l_min(case),
            limits: readings(case, &driver.searcher.constraints, steady, upset),
        }
    };
    let response = |(block, failure): (usize, &&Scenario)| {
        let settings = search
            .plan()
            .cooling
            .iter()
            .zip(&search.settings[block].cooling);
        let moved = case
            .loops()
            .iter()
            .zip(settings)
            .filter(|(_, (before, after))| before != after);
        Response {
            scenario: failure.name.clone(),
            probability: failure.probability,
            verdict: search.verdict(block),
            moved: moved.map(|(own, _)| own.name.clone()).collect(),
            plan: plan(block),
        }
    };
    let status = match search.outcome {
        Outcome::Feasible => Status::Optimal,
        Outcome::Infeasible => Status::Infeasible,
        Outcome::NotConverged => Status::NotConverged,
    };
    let verified = search.keeps_limits() && search.responses().len() == case.scenarios().len();
    Answer {
        status,
        verified,
        expected_speed_m_per_min: verified
            .then(|| uncertainty::expected_speed(case, search.plan(), search.responses())),
        plan: plan(0),
        responses: (1..)
            .zip(&search.decisions.failures)
            .map(response)
            .collect(),
        uncertainty: Uncertainty::default(),
        conflicts: search.conflicts(),
        misses: search.misses(),
        bottlenecks: if status == Status::Optimal {
            search.bottlenecks()
        } else {
            Vec::new()
        },
        effort: Effort {
            linearisations: search.linearisations,
            hedging_iterations: search.history().len(),
            cell_updates: 0,
        },
        hedging: search.history().to_vec(),
    }
}
