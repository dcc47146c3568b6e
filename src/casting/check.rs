//! Whether a given practice holds and survives, and how it compares with the optimum.

use serde::Serialize;

use super::crew::respond;
use super::days::Sampler;
use super::holding::{Holding, OrdinaryDays};
use super::optimize::{Status, optimum};
use super::plan::{Plan, Response, plan_of, response_of};
use super::recovery::add_recoveries;
use super::upset::add_unanswered;
use crate::case::{Case, LimitKind};
use crate::optimizer::{
    Accuracy, Decisions, Miss, Runner, Task, Verdict, best_under_each_failure, conclude,
    conclude_from_one_start, rescues_from, settings_under_failure, try_no_action, verify,
};
use crate::options::{Error, Options};
use crate::strand::{CpuEngines, Setting, extremes};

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
    /// The best response to each failure, or else its nearest miss. A bound that the practice breaks in normal
    /// casting is moved out to its reading for them.
    pub responses: Vec<Response>,
    /// The limits that the practice breaks, those for safety first, and then those that the nearest misses do.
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
    practice.check(case)?;

    runner.begin("reading the practice", 0.0..0.05);
    let today = read(&runner, practice)?;
    let (mut plan, mut misses) = (plan_of(&runner, &today, 0), today.misses());
    misses.sort_by_key(|miss| miss.kind != LimitKind::Safety);
    let holds = misses.is_empty();
    let days = sampler
        .as_ref()
        .map(|sampler| sampler.rate(&mut plan))
        .transpose()?;
    // No response can be safe on more days than the practice that it starts from.
    let is_confident = options
        .confidence
        .zip(plan.holding)
        .is_some_and(|(asked, held)| held.share >= asked);

    let (responses, of_responses) = match plan.limits.iter().all(|reading| reading.holds) {
        true => answers(&runner, &today, is_confident)?,
        false => {
            let judged = case.widened_to(&extremes(
                case,
                &runner.coarse.constraints,
                today.readings(0).0,
            ));
            let runner = Runner::new(&judged, options, &cpu_engines)?;
            answers(&runner, &read(&runner, practice)?, is_confident)?
        }
    };
    misses.extend(of_responses);
    let best = optimum(&runner, sampler.as_ref())?.answer;
    options.go_on()?;

    Ok(Check {
        holds,
        verdict: responses
            .iter()
            .map(|response| response.verdict)
            .fold(Verdict::NoAction, Verdict::max),
        plan,
        tonnes_per_hour: practice.tonnes_per_hour(case),
        responses,
        misses,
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

/// With the coarse mesh's errors, which its responses start from.
fn read<'a>(runner: &'a Runner<'a>, practice: &Setting) -> Result<Task<'a>, Error> {
    let mut task = runner.task(
        Decisions::given(runner.case, practice).to(Accuracy::Reported),
        None,
    );
    conclude_from_one_start(runner, &mut task)?;
    Ok(task)
}

/// The response to each failure, and what the nearest misses break.
fn answers<'a>(
    runner: &'a Runner<'a>,
    practice: &Task<'a>,
    is_confident: bool,
) -> Result<(Vec<Response>, Vec<Miss>), Error> {
    let (case, options) = (runner.case, runner.options);
    let sampler = Sampler::new(case, options)?;
    runner.begin("responding to each failure", 0.05..0.2);
    let (mut responses, misses) = if case.response_rules().is_some() {
        let found = respond(runner, practice, sampler.as_ref().filter(|_| is_confident))?;
        (found.responses, found.misses)
    } else {
        let rescues = respond_freely(runner, practice)?;
        let responses = rescues.iter().map(|rescue| response_of(runner, rescue, 1));
        (
            responses.collect(),
            rescues.iter().flat_map(Task::misses).collect(),
        )
    };
    add_recoveries(runner, practice.plan(), &mut responses)?;
    options.go_on()?;
    add_unanswered(case, practice.plan(), &mut responses, |_| true, options)?;
    if let Some(sampler) = &sampler {
        sampler.rate_responses(&mut responses, options.seed)?;
    }
    Ok((responses, misses))
}

fn respond_freely<'a>(runner: &'a Runner<'a>, practice: &Task) -> Result<Vec<Task<'a>>, Error> {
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
