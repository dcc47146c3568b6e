//! Whether a given practice holds and survives, and how it compares with the optimum.

use std::slice;

use serde::Serialize;

use super::days::{Holding, OrdinaryDays, Sampler};
use super::optimize::{Plan, Response, Status, optimum, plan_of, response_of};
use super::simulate::simulate;
use super::upset::if_nobody_acts;
use crate::case::Case;
use crate::optimizer::{
    Bounds, Decisions, Driver, Judges, Miss, Patience, PlanTest, Proof, Search, Stage, Verdict,
    best_under_each_failure, conclude, rescues_from, settings_under_failure, try_no_action,
};
use crate::options::{Error, Options};
use crate::strand::Setting;

/// Cold steel's, by which plants count their tonnes.
const DENSITY_T_M3: f64 = 7.85;

/// The result of [`check`].
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// Whether normal casting keeps every limit, in f64 on the fine mesh.
    pub holds: bool,
    /// The worst of the failures'.
    pub verdict: Verdict,
    /// The practice.
    pub plan: Plan,
    /// Of one strand, if the case gives its section.
    pub tonnes_per_hour: Option<f64>,
    /// The fastest response to each failure that moves least, or else its nearest miss.
    pub responses: Vec<Response>,
    /// The limits that the practice breaks, then those that the nearest misses do.
    pub misses: Vec<Miss>,
    /// How it fares on ordinary days, if the case has a variation.
    #[serde(flatten)]
    pub days: Option<OrdinaryDays>,
    /// What [`optimize`](crate::optimize) finds, if that is a safe plan.
    pub optimum: Option<Optimum>,
}

/// The plan that a practice is compared with.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Optimum {
    /// How its search ended. It is infeasible if the plan falls short of the confidence.
    pub status: Status,
    /// The plan.
    #[serde(flatten)]
    pub setting: Setting,
    /// Of one strand, if the case gives its section.
    pub tonnes_per_hour: Option<f64>,
    /// The share of days that it was asked to hold on.
    pub confidence: Option<f64>,
    /// The share that it does hold on, if the case has a variation.
    #[serde(flatten)]
    pub holding: Option<Holding>,
}

/// Reads the margins of `practice`, finds the response to each failure from it, and compares it with the
/// optimum. The practice may break limits, or lie outside the machine's ranges.
pub fn check(case: &Case, practice: &Setting, options: &Options) -> Result<Check, Error> {
    let judges = Judges::new(&options.engine);
    let driver = Driver::new(case, options, &judges)?;
    let sampler = Sampler::new(case, options)?;
    let steady = simulate(case, practice, None, options)?;

    let fixed = Decisions::steady(
        case,
        Bounds::fixed(case, practice),
        practice,
        PlanTest::Normal,
        Proof::Reported,
    );
    let mut fixed = driver.search(fixed, None).without_restarts();
    conclude(
        &driver,
        slice::from_mut(&mut fixed),
        Patience::UntilTwoAgree,
        &Stage::new("reading the practice", 0.0..0.05),
    )?;
    let rescues = respond(&driver, &fixed)?;
    options.go_on()?;

    let mut responses = Vec::from_iter(rescues.iter().map(|own| response_of(&driver, own, 1)));
    for (response, failure) in responses.iter_mut().zip(case.scenarios()) {
        let mut unanswered = if_nobody_acts(case, &steady, failure, options)?;
        // The verdict is from the finer mesh.
        unanswered
            .beyond_tolerance
            .take_if(|_| response.verdict == Verdict::NoAction);
        response.unanswered = Some(unanswered);
    }
    let mut plan = plan_of(&driver, &fixed, 0);
    let days = sampler
        .as_ref()
        .map(|own| own.rate(&mut plan))
        .transpose()?;
    if let Some(sampler) = &sampler {
        sampler.rate_responses(&mut responses, options.seed)?;
    }
    let best = optimum(&driver, sampler.as_ref())?;
    options.go_on()?;

    let tonnes_per_hour = |own: &Setting| {
        Some(60.0 * own.speed_m_per_min * case.strand().shape.area_m2()? * DENSITY_T_M3)
    };
    Ok(Check {
        holds: fixed.misses().is_empty(),
        verdict: responses
            .iter()
            .map(|own| own.verdict)
            .fold(Verdict::NoAction, Verdict::max),
        plan,
        tonnes_per_hour: tonnes_per_hour(practice),
        responses,
        misses: [&fixed]
            .into_iter()
            .chain(&rescues)
            .flat_map(Search::misses)
            .collect(),
        days,
        optimum: best.verified.then(|| Optimum {
            status: best.status,
            tonnes_per_hour: tonnes_per_hour(&best.plan.setting),
            setting: best.plan.setting,
            confidence: options.confidence,
            holding: best.plan.holding,
        }),
    })
}

fn respond<'a>(driver: &'a Driver<'a>, practice: &Search) -> Result<Vec<Search<'a>>, Error> {
    let starts = settings_under_failure(&best_under_each_failure(driver, practice)?);
    let mut rescues = rescues_from(driver, practice, &starts);
    rescues
        .iter_mut()
        .for_each(|own| own.decisions.proof = Proof::Reported);
    let stage = Stage::new("responding to each failure", 0.05..0.2);
    conclude(driver, &mut rescues, Patience::UntilTwoAgree, &stage)?;
    // A response stays within the machine's ranges, and the practice may be safe outside them.
    if !rescues.iter().all(Search::keeps_limits) {
        try_no_action(driver, &mut rescues)?;
        conclude(driver, &mut rescues, Patience::UntilTwoAgree, &stage)?;
    }
    Ok(rescues)
}
