//! The least intervention: a response keeps a move only if undoing it would break a limit.

use std::iter::zip;

use crate::optimizer::steady::{
    NOISE, Outcome, Runner, Standard, State, Task, set, unanswered, value_of,
};
use crate::options::Error;
use crate::strand::{Peak, SPEED, Setting, Worsts};

/// The coarse mesh is believed that a limit breaks if the miss is more than this share of the change in
/// the reading. Its error changes far less than that.
const SURE_SHARE: f64 = 0.3;
/// A lesser response must hold by this much in f32, so that it holds in f64 too.
const PRECISION_ROOM: f64 = 1e-4;

/// A response with less in it.
struct Candidate {
    /// The index of its task.
    owner: usize,
    block: usize,
    setting: Setting,
}

/// Undoes the moves of each response, all at once if that will do and else one by one, until each is
/// needed. After a stop there is time only to try no action.
pub(super) fn undo_needless_moves(
    runner: &Runner,
    all: &mut [&mut Task],
    standard: Standard,
) -> Result<(), Error> {
    let mut responses = Vec::new();
    for (owner, task) in all.iter().enumerate() {
        responses.extend((1..task.settings.len()).map(|block| (owner, block)));
    }
    let mut open = responses.clone();
    while !open.is_empty() {
        let lesser = open
            .iter()
            .flat_map(|&(owner, block)| with_less(all[owner], owner, block));
        let lesser = lesser.collect();
        open = take_first_safe(runner, all, lesser, standard, true)?;
    }
    if runner.was_stopped() {
        let idle = responses
            .iter()
            .flat_map(|&(owner, block)| with_less(all[owner], owner, block).into_iter().take(1));
        let idle = idle.collect();
        take_first_safe(runner, all, idle, standard, false)?;
    }
    Ok(())
}

/// Makes no action the answer of each rescue that needs none.
pub(crate) fn try_no_action(runner: &Runner, rescues: &mut [Task]) -> Result<(), Error> {
    let idle = rescues.iter().enumerate().map(|(owner, rescue)| Candidate {
        owner,
        block: 1,
        setting: unanswered(rescue.plan(), rescue.decisions().failures[0]),
    });
    let (idle, mut all) = (idle.collect(), Vec::from_iter(rescues));
    for (owner, _) in take_first_safe(runner, &mut all, idle, Standard::Single, true)? {
        (all[owner].violation, all[owner].outcome) = (0.0, Outcome::Feasible);
    }
    Ok(())
}

/// No action, then the response without each one of its moves. A slowdown counts as one.
fn with_less(task: &Task, owner: usize, block: usize) -> Vec<Candidate> {
    let response = &task.settings[block];
    let idle = unanswered(task.plan(), task.decisions().failures[block - 1]);
    let without = |control: usize| {
        let mut setting = response.clone();
        set(&mut setting, control, value_of(&idle, control));
        setting
    };
    let mut settings = Vec::from_iter(
        [idle.clone()]
            .into_iter()
            .chain((SPEED..=response.cooling.len()).map(without)),
    );
    settings.retain(|setting| setting != response);
    settings.dedup();
    settings
        .into_iter()
        .map(|setting| Candidate {
            owner,
            block,
            setting,
        })
        .collect()
}

/// Gives each response the first of its candidates that keeps every limit on the fine mesh, and returns
/// the owner and block of those that had one. The cheapest tests come first, and a stop fails all.
fn take_first_safe(
    runner: &Runner,
    all: &mut [&mut Task],
    mut candidates: Vec<Candidate>,
    standard: Standard,
    stoppable: bool,
) -> Result<Vec<(usize, usize)>, Error> {
    candidates.retain(|lesser| {
        let (decisions, plan) = (all[lesser.owner].decisions(), all[lesser.owner].plan());
        let violation = decisions.water_violation(lesser.block, plan, &lesser.setting);
        violation.is_none_or(|violation| violation <= 0.0)
    });
    let states = [State::Settled, State::Upset].into_iter();
    let states = states.filter(|state| runner.has_limits(state(1)));
    let query = |candidate: &Candidate, state: fn(usize) -> State, standard| {
        all[candidate.owner].fine_query(state(candidate.block), &candidate.setting, standard)
    };
    for state in states.clone() {
        let peaks = runner.read_coarse(
            &candidates,
            |candidate| query(candidate, state, Standard::Quick),
            stoppable,
        )?;
        let mut peaks = peaks.into_iter();
        candidates.retain(|candidate| {
            let is_sure_miss =
                |peak: &Peak| is_sure_miss(all[candidate.owner], state(candidate.block), peak);
            peaks
                .next()
                .is_some_and(|peaks| !peaks.iter().any(is_sure_miss))
        });
    }
    for state in states {
        let readings = runner.read_fine(
            &candidates,
            |candidate| query(candidate, state, standard),
            standard,
            stoppable,
        )?;
        let mut readings = readings.into_iter();
        candidates.retain(|_| {
            readings
                .next()
                .is_some_and(|worsts| holds(runner, state(1), &worsts))
        });
    }
    candidates.dedup_by_key(|candidate| (candidate.owner, candidate.block));
    let take = |safe: Candidate| {
        all[safe.owner].settings[safe.block] = safe.setting;
        (safe.owner, safe.block)
    };
    Ok(candidates.into_iter().map(take).collect())
}

fn is_sure_miss(task: &Task, state: State, peak: &Peak) -> bool {
    let (problem, model) = (&task.problem, &task.problem.models[state.index()]);
    let before = model
        .simulated
        .iter()
        .flat_map(|simulated| &simulated.peaks)
        .find(|before| before.constraint == peak.constraint);
    let before = before.map_or(0.0, |before| before.violation);
    let violation = peak.violation + model.offsets[peak.constraint].of_meshes;
    !problem.constraints[peak.constraint].has_stand_in
        && violation > NOISE + SURE_SHARE * (peak.violation - before).abs()
}

fn holds(runner: &Runner, state: State, worsts: &Worsts) -> bool {
    zip(&runner.coarse.constraints, worsts).all(|(constraint, worst)| {
        !constraint.applies(state.is_upset())
            || worst.is_none_or(|worst| worst.violation <= -PRECISION_ROOM)
    })
}
