//! The least intervention: a response keeps a move only if undoing it would break a limit.

use std::iter::zip;

use crate::optimizer::steady::{Outcome, Runner, State, Task};
use crate::options::Error;
use crate::strand::{SPEED, Setting, Standard, Worsts};

/// One response: the index of its task, and its block.
#[derive(Clone, Copy, PartialEq)]
struct Slot {
    task: usize,
    block: usize,
}

/// Undoes the moves of each response, all at once if that will do and else one by one, until each is
/// needed. After a stop there is time only to try no action.
pub(super) fn undo_needless_moves(
    runner: &Runner,
    all: &mut [&mut Task],
    standard: Standard,
) -> Result<(), Error> {
    let mut open = slots(all);
    while !open.is_empty() {
        open = take_first_safe(runner, all, &open, with_less, standard, true)?;
    }
    if runner.was_stopped() {
        take_first_safe(runner, all, &slots(all), no_action, standard, false)?;
    }
    Ok(())
}

/// Makes no action the answer of each rescue that needs none.
pub(crate) fn try_no_action(runner: &Runner, rescues: &mut [Task]) -> Result<(), Error> {
    let mut all = Vec::from_iter(rescues);
    let slots = slots(&all);
    for Slot { task, .. } in
        take_first_safe(runner, &mut all, &slots, no_action, Standard::Single, true)?
    {
        (all[task].violation, all[task].outcome) = (0.0, Outcome::Feasible);
    }
    Ok(())
}

fn slots(all: &[&mut Task]) -> Vec<Slot> {
    let of_task =
        |task: usize| (1..all[task].settings.len()).map(move |block| Slot { task, block });
    (0..all.len()).flat_map(of_task).collect()
}

fn no_action(task: &Task, block: usize) -> Vec<Setting> {
    vec![task.unanswered(block)]
}

/// No action, then the response without each one of its moves. A slowdown counts as one.
fn with_less(task: &Task, block: usize) -> Vec<Setting> {
    let (response, idle) = (&task.settings[block], task.unanswered(block));
    let mut settings = vec![idle.clone()];
    for control in SPEED..=response.cooling.len() {
        settings.push(response.clone());
        settings[1 + control].set_control(control, idle.control(control));
    }
    settings.retain(|setting| setting != response);
    settings.dedup();
    settings
}

/// Gives each response the first of its `alternatives` that keeps every limit on the fine mesh, and returns
/// those that had one. The cheapest tests come first, and a stop fails all.
fn take_first_safe(
    runner: &Runner,
    all: &mut [&mut Task],
    slots: &[Slot],
    alternatives: fn(&Task, usize) -> Vec<Setting>,
    standard: Standard,
    stoppable: bool,
) -> Result<Vec<Slot>, Error> {
    let mut candidates = Vec::new();
    for &slot in slots {
        let (task, decisions) = (&all[slot.task], all[slot.task].decisions());
        for setting in alternatives(task, slot.block) {
            let water = decisions.water_violation(slot.block, task.plan(), &setting);
            candidates.extend((water <= Some(0.0)).then_some((slot, setting)));
        }
    }
    for state in [State::Settled, State::Upset] {
        let query = |(slot, setting): &(Slot, Setting)| {
            all[slot.task].fine_query(state(slot.block), setting, standard)
        };
        if runner.has_limits(state(1)) {
            let readings = runner.read_fine(&candidates, query, standard, stoppable)?;
            let mut verdicts = readings
                .iter()
                .map(|worsts| holds(runner, state(1), worsts));
            candidates.retain(|_| verdicts.next() == Some(true));
        }
    }
    candidates.dedup_by_key(|(slot, _)| *slot);
    for (slot, setting) in &candidates {
        all[slot.task].settings[slot.block].clone_from(setting);
    }
    Ok(candidates.into_iter().map(|(slot, _)| slot).collect())
}

fn holds(runner: &Runner, state: State, worsts: &Worsts) -> bool {
    zip(&runner.coarse.constraints, worsts).all(|(constraint, worst)| {
        !constraint.applies(state.is_upset()) || worst.is_none_or(|worst| worst.violation <= 0.0)
    })
}
