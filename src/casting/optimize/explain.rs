//! From a search that has ended to an answer.

use super::answer::{Answer, Effort, Plan, Response, Status, Uncertainty};
use super::uncertainty::expected_speed;
use crate::casting::reading::readings;
use crate::optimizer::{Driver, Outcome, Search};

/// The plan, or the response that is this block of the search.
pub(in crate::casting) fn plan_of(driver: &Driver, search: &Search, block: usize) -> Plan {
    let (setting, (steady, upset)) = (&search.settings[block], search.worsts_of(block));
    Plan {
        setting: setting.clone(),
        total_water_l_min: setting.total_water_l_min(driver.case),
        limits: readings(driver.case, &driver.searcher.constraints, steady, upset),
        holding: None,
    }
}

pub(in crate::casting) fn response_of(driver: &Driver, search: &Search, block: usize) -> Response {
    let failure = search.decisions.failures[block - 1];
    let settings = search
        .plan()
        .cooling
        .iter()
        .zip(&search.settings[block].cooling);
    let moved = driver
        .case
        .loops()
        .iter()
        .zip(settings)
        .filter(|(_, (before, after))| before != after);
    Response {
        scenario: failure.name.clone(),
        probability: failure.probability,
        verdict: search.verdict(block),
        moved: moved.map(|(own, _)| own.name.clone()).collect(),
        unanswered: None,
        plan: plan_of(driver, search, block),
    }
}

pub(super) fn explain(driver: &Driver, search: &Search) -> Answer {
    let case = driver.case;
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
            .then(|| expected_speed(case, search.plan(), search.responses())),
        plan: plan_of(driver, search, 0),
        responses: (1..=search.decisions.failures.len())
            .map(|block| response_of(driver, search, block))
            .collect(),
        uncertainty: Uncertainty::default(),
        conflicts: search.conflicts(),
        misses: search.misses(),
        bottlenecks: if status == Status::Optimal {
            search.bottlenecks()
        } else {
            Vec::new()
        },
        days: None,
        confidence: None,
        effort: Effort {
            linearisations: search.linearisations,
            hedging_iterations: search.history().len(),
            cell_updates: 0,
        },
        hedging: search.history().to_vec(),
    }
}
