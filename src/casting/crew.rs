//! The responses that a crew is given, in a case with rules for them.

use std::iter::zip;

use super::days::{Sampler, unless_stopped};
use super::plan::{Downgrade, Plan, Response, plan_of};
use super::response_days::ResponseDays;
use super::upset::downgraded_m;
use crate::case::LimitKind;
use crate::optimizer::{
    Emergency, Found, Goal, Miss, ResponseRoom, Runner, Task, Verdict, read_known, search_steps,
};
use crate::options::Error;

/// Each is a search, and then a sample of days that it has not seen.
const MOST_PASSES: u64 = 5;
/// Far from the seeds of the plan's own passes.
const FIRST_SEED: u64 = 100;

/// One for each of the case's failures.
pub(super) struct CrewResponses {
    pub responses: Vec<Response>,
    /// The safety limits that the nearest misses break.
    pub misses: Vec<Miss>,
}

/// A response, with the share of days on which it is safe if those were sampled.
struct Rated<'a> {
    found: Found<'a>,
    safety_share: Option<f64>,
}

/// From the plan of `from`. Its own responses serve where nothing better is found. With a `confident` sampler, each
/// keeps its safety limits on the share of days that was asked.
pub(super) fn respond<'a>(
    runner: &'a Runner<'a>,
    from: &Task<'a>,
    confident: Option<&Sampler>,
) -> Result<CrewResponses, Error> {
    let mut emergencies = Emergency::each(from, runner.case.scenarios());
    let hedged = emergencies
        .iter_mut()
        .filter(|emergency| !emergency.failure.may_stop);
    for (block, emergency) in zip(1..from.settings.len(), hedged).filter(|_| from.keeps_limits()) {
        emergency.take_hedged(block);
    }
    let all = match confident {
        Some(sampler) => with_room(runner, sampler, &emergencies)?,
        None => Vec::from_iter(
            search_steps(runner, emergencies, Goal::Report)?
                .into_iter()
                .map(unrated),
        ),
    };
    Ok(CrewResponses {
        misses: all.iter().flat_map(|rated| rated.found.misses()).collect(),
        responses: all
            .iter()
            .map(|rated| response(runner, rated))
            .collect::<Result<_, _>>()?,
    })
}

fn unrated(found: Found) -> Rated {
    Rated {
        found,
        safety_share: None,
    }
}

/// Searches and samples in turn, with more room for each response that fails on too many days. If that leaves a
/// failure without one, it gets the hedged response, whose days have been confirmed with the plan's.
fn with_room<'a>(
    runner: &'a Runner<'a>,
    sampler: &Sampler,
    emergencies: &[Emergency<'a, '_>],
) -> Result<Vec<Rated<'a>>, Error> {
    let share = sampler.options.confidence.unwrap_or_default();
    let mut rooms: Vec<Option<ResponseRoom>> = vec![None; emergencies.len()];
    let mut all = Vec::from_iter(emergencies.iter().map(|_| None));
    let mut open = Vec::from_iter(0..emergencies.len());
    let sample = |found: &Found<'a>, pass: u64| {
        let seed = sampler.options.seed.wrapping_add(FIRST_SEED + pass);
        let is_safe = found.verdict <= Verdict::Downgrade;
        let days = is_safe
            .then(|| ResponseDays::new(runner, sampler, &found.task, 1, sampler.count, seed));
        unless_stopped(days.transpose()).map(Option::flatten)
    };
    for pass in 0..MOST_PASSES {
        let with_room = |&index: &usize| emergencies[index].leaving(rooms[index].as_ref());
        let found = search_steps(runner, open.iter().map(with_room).collect(), Goal::Report)?;
        for (index, found) in zip(std::mem::take(&mut open), found) {
            let days = sample(&found, pass)?;
            if let Some(days) = days.as_ref().filter(|days| days.share() < share) {
                let needed = days.room(sampler.aim(share));
                rooms[index]
                    .get_or_insert_with(|| needed.clone())
                    .widen(&needed);
                open.push(index);
            }
            let safety_share = days.map(|days| days.share());
            all[index] = Some(Rated {
                found,
                safety_share,
            });
        }
    }
    let mut all = Vec::from_iter(all.into_iter().flatten());
    let lacking = Vec::from_iter((0..all.len()).filter(|&index| {
        let Rated {
            found,
            safety_share,
        } = &all[index];
        let is_lost = !found.verdict.is_answer() && emergencies[index].known.is_some();
        is_lost || safety_share.is_some_and(|held| held < share)
    }));
    let (known, others): (Vec<usize>, Vec<usize>) = lacking
        .into_iter()
        .partition(|&index| emergencies[index].known.is_some());
    for index in others {
        let may_stop = emergencies[index].failure.may_stop;
        all[index].found.verdict = if may_stop {
            Verdict::Stop
        } else {
            Verdict::Unknown
        };
        all[index].safety_share.take_if(|_| may_stop);
    }
    let read = read_known(
        runner,
        known
            .iter()
            .map(|&index| emergencies[index].clone())
            .collect(),
    )?;
    for (index, found) in zip(known, read) {
        let safety_share = sample(&found, MOST_PASSES)?.map(|days| days.share());
        all[index] = Rated {
            found,
            safety_share,
        };
    }
    Ok(all)
}

fn response(
    runner: &Runner,
    Rated {
        found,
        safety_share,
    }: &Rated,
) -> Result<Response, Error> {
    let (case, task) = (runner.case, &found.task);
    let (plan, action) = match found.verdict {
        Verdict::Stop => (Plan::unread(case, &found.setting()), None),
        _ => (plan_of(runner, task, 1), task.action(1)),
    };
    let change = |(of_loop, factor): (usize, f64)| {
        (
            case.loops()[of_loop].name.clone(),
            (1e9 * (factor - 1.0)).round() / 1e9,
        )
    };
    let is_downgrade = found.verdict == Verdict::Downgrade;
    Ok(Response {
        changes: Some(
            action
                .iter()
                .flat_map(|action| action.moves())
                .map(change)
                .collect(),
        ),
        downgrade: is_downgrade
            .then(|| downgrade(runner, task, &plan))
            .transpose()?,
        safety_share: *safety_share,
        ..Response::new(
            case,
            task.decisions().failures[0],
            task.plan(),
            found.verdict,
            plan,
        )
    })
}

/// `settled` is the response of `task`.
fn downgrade(runner: &Runner, task: &Task, settled: &Plan) -> Result<Downgrade, Error> {
    let broken = settled.limits.iter().filter(|reading| {
        let holds = reading.holds && reading.upset.as_ref().is_none_or(|upset| upset.holds);
        reading.kind == LimitKind::Quality && !holds
    });
    let lasts = broken.clone().any(|reading| !reading.holds);
    let length_m = (!lasts).then(|| downgraded_m(runner.case, &task.upset(1), runner.options));
    Ok(Downgrade {
        limits: broken.map(|reading| reading.name.clone()).collect(),
        length_m: unless_stopped(length_m.transpose())?.flatten(),
        m_per_min: lasts.then_some(settled.setting.speed_m_per_min),
    })
}
