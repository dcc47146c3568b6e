//! A plan and a response, as results give them.

use std::collections::BTreeMap;
use std::iter::zip;

use serde::Serialize;

use super::holding::Holding;
use super::reading::{LimitReading, readings};
use super::recovery::Recovery;
use super::upset::Unanswered;
use crate::case::{Case, Scenario};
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
    /// In a case with rules for its responses, the loops that are moved by hand. Each has the share by which it is
    /// raised above its curve, or lowered if that is negative.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub changes: Option<BTreeMap<String, f64>>,
    /// What a downgrade costs.
    #[serde(flatten)]
    pub downgrade: Option<Downgrade>,
    /// The way back to the plan once the fault is mended, if the setting has left the plan's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recovery: Option<Recovery>,
    /// Under a confidence, the share of ordinary days on which it keeps its safety limits, in its upset too.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub safety_share: Option<f64>,
    /// What happens if nobody acts. An optimization says so only where somebody must.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unanswered: Option<Unanswered>,
    /// The new setting, once it has settled. A stop has a speed of 0, and no readings.
    #[serde(flatten)]
    pub plan: Plan,
}

/// The steel that a response spoils.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Downgrade {
    /// The names of the quality limits that break.
    #[serde(rename = "downgrades")]
    pub limits: Vec<String>,
    /// The strand that breaks them, if they hold again once the response has settled.
    #[serde(rename = "downgraded_m")]
    pub length_m: Option<f64>,
    /// The same for each minute, if they do not.
    #[serde(rename = "downgraded_m_per_min")]
    pub m_per_min: Option<f64>,
}

impl Plan {
    fn new(case: &Case, setting: &Setting, limits: Vec<LimitReading>) -> Self {
        let specific_water = setting.specific_water_l_per_kg(case);
        Self {
            setting: setting.clone(),
            total_water_l_min: setting.total_water_l_min(case),
            specific_water_l_per_kg: specific_water.filter(|water| water.is_finite()),
            limits,
            holding: None,
        }
    }

    /// With no readings.
    pub(super) fn unread(case: &Case, setting: &Setting) -> Self {
        Self::new(case, setting, Vec::new())
    }
}

impl Response {
    /// From the plan's setting `before`, and with nothing that is optional.
    pub(super) fn new(
        case: &Case,
        failure: &Scenario,
        before: &Setting,
        verdict: Verdict,
        plan: Plan,
    ) -> Self {
        let settings = zip(&before.cooling, &plan.setting.cooling);
        let moved = zip(case.loops(), settings).filter(|(_, (before, after))| before != after);
        Self {
            scenario: failure.name.clone(),
            probability: failure.probability,
            verdict,
            moved: moved.map(|(of, _)| of.name.clone()).collect(),
            changes: None,
            downgrade: None,
            recovery: None,
            safety_share: None,
            unanswered: None,
            plan,
        }
    }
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
    let limits = readings(runner.case, &runner.coarse.constraints, steady, upset);
    Plan::new(runner.case, &task.settings[block], limits)
}

/// A free response.
pub(super) fn response_of(runner: &Runner, task: &Task, block: usize) -> Response {
    let (failure, plan) = (
        task.decisions().failures[block - 1],
        plan_of(runner, task, block),
    );
    Response::new(runner.case, failure, task.plan(), task.verdict(block), plan)
}
