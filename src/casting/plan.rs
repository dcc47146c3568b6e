//! A plan and a response, as results give them.

use std::iter::zip;

use serde::Serialize;

use super::holding::Holding;
use super::reading::{LimitReading, readings};
use super::upset::Unanswered;
use crate::optimizer::{Decisions, Runner, Task, Verdict};
use crate::options::Error;
use crate::strand::{Setting, Standard};

/// A setting and what it reads.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// The speed and the cooling, in the round numbers that were verified.
    #[serde(flatten)]
    pub setting: Setting,
    /// All zones' water, if any is set by flow.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub total_water_l_min: Option<f64>,
    /// That water for each kilogram of steel, if the case gives the section.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub specific_water_l_per_kg: Option<f64>,
    /// In the case's order.
    pub limits: Vec<LimitReading>,
    /// On how many ordinary days it keeps them all, if those were sampled.
    #[serde(flatten)]
    pub holding: Option<Holding>,
}

/// What to switch to after one failure.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Response {
    /// The scenario's name.
    pub scenario: String,
    /// The scenario's probability.
    pub probability: f64,
    /// What it asks of the crew.
    pub verdict: Verdict,
    /// The names of the loops whose setting differs from the plan's.
    pub moved: Vec<String>,
    /// What happens if nobody acts. Only [`check`](crate::casting::check) says.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unanswered: Option<Unanswered>,
    /// The new setting.
    #[serde(flatten)]
    pub plan: Plan,
}

/// Steady casting at each setting, read in f64 on the fine mesh even after a stop.
pub(super) fn read_each<'a>(
    runner: &'a Runner<'a>,
    settings: &[Setting],
) -> Result<Vec<Task<'a>>, Error> {
    let given = |setting| runner.task(Decisions::given(runner.case, setting), None);
    let mut tasks = Vec::from_iter(settings.iter().map(given));
    runner.check(&mut Vec::from_iter(&mut tasks), Standard::Double, true)?;
    Ok(tasks)
}

/// The plan, or the response that is this block of the optimization.
pub(super) fn plan_of(runner: &Runner, task: &Task, block: usize) -> Plan {
    let (steady, upset) = task.readings(block);
    let setting = &task.settings[block];
    Plan {
        setting: setting.clone(),
        total_water_l_min: setting.total_water_l_min(runner.case),
        specific_water_l_per_kg: setting.specific_water_l_per_kg(runner.case),
        limits: readings(runner.case, &runner.coarse.constraints, steady, upset),
        holding: None,
    }
}

pub(super) fn response_of(runner: &Runner, task: &Task, block: usize) -> Response {
    let failure = task.decisions().failures[block - 1];
    let settings = zip(&task.plan().cooling, &task.settings[block].cooling);
    let moved = zip(runner.case.loops(), settings).filter(|(_, (before, after))| before != after);
    Response {
        scenario: failure.name.clone(),
        probability: failure.probability,
        verdict: task.verdict(block),
        moved: moved
            .map(|(spray_loop, _)| spray_loop.name.clone())
            .collect(),
        unanswered: None,
        plan: plan_of(runner, task, block),
    }
}
