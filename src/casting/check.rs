//! Whether a given practice holds and survives, and how it compares with the optimum.

use serde::Serialize;

use super::days::Sampler;
use super::holding::{Holding, OrdinaryDays};
use super::optimize::{Status, optimum};
use super::plan::{Plan, Response, plan_of, response_of};
use super::simulate::simulate;
use super::upset::if_nobody_acts;
use crate::case::Case;
use crate::optimizer::{
    Accuracy, Decisions, Miss, Runner, Task, Verdict, best_under_each_failure, conclude,
    conclude_from_one_start, rescues_from, settings_under_failure, try_no_action, verify,
};
use crate::options::{Error, Options};
use crate::strand::{CpuEngines, Setting};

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
    let cpu_engines = CpuEngines::new(&options.engine);
    let runner = Runner::new(case, options, &cpu_engines)?;
    let sampler = Sampler::new(case, options)?;
    let steady = simulate(case, practice, None, options)?;

    let fixed = Decisions::given(case, practice).to(Accuracy::Reported);
    let mut fixed = runner.task(fixed, None);
    runner.begin("reading the practice", 0.0..0.05);
    conclude_from_one_start(&runner, &mut fixed)?;
    let rescues = respond(&runner, &fixed)?;
    options.go_on()?;

    let mut responses =
        Vec::from_iter(rescues.iter().map(|rescue| response_of(&runner, rescue, 1)));
    for (response, failure) in responses.iter_mut().zip(case.scenarios()) {
        let mut unanswered = if_nobody_acts(case, &steady, failure, options)?;
        // The verdict is from the finer mesh.
        unanswered
            .beyond_tolerance
            .take_if(|_| response.verdict == Verdict::NoAction);
        response.unanswered = Some(unanswered);
    }
    let mut plan = plan_of(&runner, &fixed, 0);
    let days = sampler
        .as_ref()
        .map(|sampler| sampler.rate(&mut plan))
        .transpose()?;
    if let Some(sampler) = &sampler {
        sampler.rate_responses(&mut responses, options.seed)?;
    }
    let best = optimum(&runner, sampler.as_ref())?;
    options.go_on()?;

    Ok(Check {
        holds: fixed.misses().is_empty(),
        verdict: responses
            .iter()
            .map(|response| response.verdict)
            .fold(Verdict::NoAction, Verdict::max),
        plan,
        tonnes_per_hour: practice.tonnes_per_hour(case),
        responses,
        misses: [&fixed]
            .into_iter()
            .chain(&rescues)
            .flat_map(Task::misses)
            .collect(),
        days,
        optimum: best.verified.then(|| Optimum {
            status: best.status,
            tonnes_per_hour: best.plan.setting.tonnes_per_hour(case),
            setting: best.plan.setting,
            confidence: options.confidence,
            holding: best.plan.holding,
        }),
    })
}

fn respond<'a>(runner: &'a Runner<'a>, practice: &Task) -> Result<Vec<Task<'a>>, Error> {
    runner.begin("responding to each failure", 0.05..0.2);
    let starts = settings_under_failure(&best_under_each_failure(runner, practice)?);
    let mut rescues = rescues_from(runner, practice, &starts, Accuracy::Reported);
    conclude(runner, &mut rescues)?;
    // A response stays within the machine's ranges, and the practice may be safe outside them.
    if !rescues.iter().all(Task::keeps_limits) {
        try_no_action(runner, &mut rescues)?;
        verify(runner, &mut rescues)?;
    }
    Ok(rescues)
}
