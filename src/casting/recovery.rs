//! The way back to the plan, once a fault is mended.

use serde::Serialize;

use super::plan::Response;
use crate::case::{LimitKind, Scenario};
use crate::optimizer::{NOISE, Runner, Verdict};
use crate::options::Error;
use crate::strand::{
    Episode, PeakQuery, PlanCurves, SamplingDensity, Setting, Standard, WayBack, Worsts,
};

/// Plants speed up more gently than they slow down. This is the ramp, unless the machine's is slower.
const RAMP_M_PER_MIN2: f64 = 0.1;
/// The waits that are tried. The last is longer, if the strand takes longer through the machine.
const WAITS_MIN: [f64; 4] = [0.0, 5.0, 10.0, 20.0];

/// How to return from a settled response. The loops go back to the plan's water, the crew waits, and the speed rises.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Recovery {
    /// From the mending of the fault until the speed may rise.
    pub wait_s: f64,
    /// How fast it rises.
    pub ramp_m_per_min2: f64,
    /// The limits that pass their upset tolerance on the way, whatever the wait. Those that the response
    /// downgrades are left out.
    pub breaks: Vec<String>,
    /// Whether none of those is a safety limit.
    pub is_safe: bool,
}

/// One response on its way back.
struct Returning<'a> {
    failure: &'a Scenario,
    response: &'a mut Response,
    /// Those that are left to try, the shortest last.
    waits_s: Vec<f64>,
}

/// Gives each response on the card that has left the plan the shortest wait that keeps the limits, or else breaks the least.
/// There is a response for each of the case's failures. After a stop some have none.
pub(super) fn add_recoveries(
    runner: &Runner,
    plan: &Setting,
    responses: &mut [Response],
) -> Result<(), Error> {
    let (case, constraints) = (runner.case, &runner.coarse.constraints);
    let ramp_m_per_min2 = RAMP_M_PER_MIN2.min(case.speeds().ramp_m_per_min2);
    let mut open = Vec::new();
    for (failure, response) in case.scenarios()[..case.failures_on_card()]
        .iter()
        .zip(responses)
    {
        let setting = &response.plan.setting;
        if response.verdict <= Verdict::Downgrade && setting != plan {
            let transit_min = case.strand().length_m / setting.speed_m_per_min;
            let longest_min = WAITS_MIN[1] * (transit_min / WAITS_MIN[1]).ceil();
            let shorter = WAITS_MIN
                .into_iter()
                .filter(|&wait_min| wait_min < longest_min);
            let mut waits_s = Vec::from_iter(
                shorter
                    .chain([longest_min])
                    .rev()
                    .map(|wait_min| 60.0 * wait_min),
            );
            // With no speed to regain, there is nothing to wait for.
            waits_s
                .retain(|&wait_s| wait_s == 0.0 || setting.speed_m_per_min < plan.speed_m_per_min);
            open.push(Returning {
                failure,
                response,
                waits_s,
            });
        }
    }
    while !open.is_empty() {
        let way = |returning: &Returning| WayBack {
            wait_s: returning.waits_s[returning.waits_s.len() - 1],
            ramp_m_per_min2,
        };
        let query = |returning: &Returning| {
            let (curves, from) = (
                PlanCurves::new(case, plan),
                &returning.response.plan.setting,
            );
            let episode = Episode::recovery(curves, from, returning.failure, way(returning));
            let room = |index: usize| constraints[index].applies(true).then_some(0.0);
            PeakQuery::judging(episode, constraints, room, SamplingDensity::Usual)
        };
        let readings = runner.read_fine(&open, query, Standard::Quick, true)?;
        open.truncate(readings.len());
        let mut readings = readings.into_iter();
        open.retain_mut(|returning| {
            let tried = judged(
                runner,
                returning.response,
                way(returning),
                &readings.next().unwrap_or_default(),
            );
            let harm = |way: &Recovery| (!way.is_safe, way.breaks.len());
            returning.waits_s.pop();
            let is_done = tried.breaks.is_empty() || returning.waits_s.is_empty();
            let best = &mut returning.response.recovery;
            if best.as_ref().is_none_or(|best| harm(&tried) < harm(best)) {
                *best = Some(tried);
            }
            !is_done
        });
    }
    Ok(())
}

/// The plan may sit on a limit, and the way back ends there. So a breach within the mesh's ripple does not count.
fn judged(runner: &Runner, response: &Response, way: WayBack, worsts: &Worsts) -> Recovery {
    let broken = runner
        .coarse
        .constraints
        .iter()
        .zip(worsts)
        .filter(|(constraint, worst)| {
            constraint.applies(true) && worst.is_some_and(|worst| worst.violation > NOISE)
        });
    let mut limits =
        Vec::from_iter(broken.map(|(constraint, _)| &runner.case.limits()[constraint.limit]));
    limits.dedup_by_key(|limit| &limit.name);
    let spoilt = response
        .downgrade
        .iter()
        .flat_map(|downgrade| &downgrade.limits);
    limits.retain(|limit| !spoilt.clone().any(|name| *name == limit.name));
    Recovery {
        wait_s: way.wait_s,
        ramp_m_per_min2: way.ramp_m_per_min2,
        is_safe: limits.iter().all(|limit| limit.kind == LimitKind::Quality),
        breaks: limits.iter().map(|limit| limit.name.clone()).collect(),
    }
}
