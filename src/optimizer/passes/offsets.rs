//! What a check on the fine mesh teaches the coarse one.

use std::iter::zip;

use crate::optimizer::solver::{Settings, Termination};
use crate::optimizer::steady::{BACK_OFF, NOISE, State, Task, reuse_radius};

/// Renews the offsets of every state that has been checked. In late rounds they only tighten, and by more
/// than the miss, so that the next answer holds.
///
/// Returns the room to spare: how much too high a constraint that binds was predicted, or how wrong a target.
pub(in crate::optimizer) fn learn(task: &mut Task, late_rounds: usize) -> f64 {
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
    let controls = task.decisions().controls_of(state, &point);
    let model = &task.problem.models[state.index()];
    let radius = reuse_radius(Settings::new(task.decisions().method));
    let (is_current, coarse) = (
        model.distance(&controls) <= radius,
        model.violations_at(&controls),
    );
    let multipliers = task.problem.multipliers_in(state, &task.solver.sensitivity);

    let mut spare: f64 = 0.0;
    for (index, (worst, coarse)) in zip(worsts, coarse).enumerate() {
        let Some((worst, coarse)) = worst.zip(coarse) else {
            continue;
        };
        let fine = worst.violation + task.problem.room(state, index, &point[0]);
        // An upset that was left alone, being far inside its limits, is simulated again if it is not.
        if !is_current {
            if task.problem.is_close(index, fine) {
                task.problem.models[state.index()].simulated = None;
            }
            continue;
        }
        let is_target = task.problem.constraints[index].is_aim();
        let worth = worth_of_room(task, state, multipliers[index]);
        let model = &mut task.problem.models[state.index()];
        // Where the meshes differ in slope, as at a young shell, a plain shift creeps up on the bound or swings past it.
        let slope = match multipliers[index] > 0.0 && !state.is_upset() {
            true => model.secant_slope(index, coarse, worst.violation, NOISE),
            false => 1.0,
        };
        let offset = &mut model.offsets[index];
        let error = coarse + *offset - worst.violation;
        spare = spare.max(if is_target {
            error.abs()
        } else {
            worth * error
        });
        *offset -= match late_rounds {
            _ if late_rounds == 0 || is_target => error / slope,
            _ if fine <= 0.0 => error.min(0.0),
            _ => (error - late_rounds as f64 * fine.max(BACK_OFF)).min(0.0),
        };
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
