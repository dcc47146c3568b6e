//! What a check on the fine mesh teaches the coarse one.

use std::iter::zip;

use crate::optimizer::solver::{Settings, Termination};
use crate::optimizer::steady::{BACK_OFF, NOISE, Pair, State, Task, controls_of, reuse_radius};

/// Notes what the solver takes each violation of its answer to be, before anything is simulated there.
pub(super) fn note_predictions(task: &mut Task) {
    let point = task.point();
    for state in task.decisions().states() {
        let model = &mut task.problem.models[state.index()];
        let coarse = model.violations_at(&controls_of(state, &point));
        for (offset, coarse) in zip(&mut model.offsets, coarse) {
            offset.predicted = coarse.unwrap_or(f64::MIN) + offset.value;
        }
    }
}

/// Renews the offsets of every state that has been checked. In late rounds they only tighten, and by more
/// than the miss, so that the next answer holds.
///
/// Returns the room to spare: how much too high a constraint that binds was predicted, or how wrong a target.
pub(super) fn learn(task: &mut Task, late_rounds: usize) -> f64 {
    let mut spare = [0.0; 2];
    for state in task.decisions().states() {
        if !task.problem.is_fixed(state) {
            spare[usize::from(state != State::Plan)] += learn_state(task, state, late_rounds);
        }
    }
    spare[0].max(spare[1])
}

fn learn_state(task: &mut Task, state: State, late_rounds: usize) -> f64 {
    let (point, worsts) = (task.point(), task.worsts(state).to_vec());
    let controls = controls_of(state, &point);
    let model = &task.problem.models[state.index()];
    let radius = reuse_radius(Settings::new(task.decisions().method));
    let (is_current, coarse) = (
        model.distance(&controls) <= radius,
        model.violations_at(&controls),
    );
    let multipliers = task
        .problem
        .multipliers_in(state, task.solver.sensitivity());

    let mut spare: f64 = 0.0;
    for (index, (worst, coarse)) in zip(worsts, coarse).enumerate() {
        let Some((worst, coarse)) = worst.zip(coarse) else {
            continue;
        };
        let room = task.problem.room(state, index, &point[0]);
        let now = Pair {
            coarse: coarse + room,
            fine: worst.violation + room,
        };
        // An upset that was left alone, being far inside its limits, is simulated again if it is not.
        if !is_current {
            if task.problem.is_close(index, now.fine) {
                task.problem.models[state.index()].simulated = None;
            }
            continue;
        }
        let is_target = task.problem.constraints[index].is_aim();
        let worth = worth_of_room(task, state, multipliers[index]);
        let offset = &mut task.problem.models[state.index()].offsets[index];
        let (predicted, error) = (offset.predicted + room, offset.predicted - worst.violation);
        spare = spare.max(if is_target {
            error.abs()
        } else {
            worth * error
        });

        offset.of_meshes = now.fine - now.coarse;
        let is_steered = multipliers[index] > 0.0 && predicted < NOISE && !state.is_upset();
        match late_rounds {
            0 if is_steered => offset.steer(now, -BACK_OFF),
            _ if late_rounds == 0 || is_target => offset.shift(now),
            _ if now.fine <= 0.0 => offset.tighten(now, 0.0),
            _ => offset.tighten(now, late_rounds as f64 * now.fine.max(BACK_OFF)),
        }
    }
    spare
}

/// How much a unit of unused room counts. In the plan it counts in full, since it shapes the cooling too. In a
/// response it counts by that response's speed. The expected speed that it costs counts double, so that about
/// one printed digit is lost at most.
fn worth_of_room(task: &Task, state: State, multiplier: f64) -> f64 {
    // The multipliers of a miss are prices of slack, and say nothing of speed.
    let speed_loss = 2.0 * multiplier * f64::from(task.termination == Some(Termination::Converged));
    if state == State::Plan {
        return speed_loss.max(f64::from(multiplier > 0.0));
    }
    let of_response = multiplier / task.decisions().share(state.block());
    speed_loss + of_response.min(1.0) / task.responses().len() as f64
}
