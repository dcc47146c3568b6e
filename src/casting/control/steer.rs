//! Choosing the settings that answer a line.

use super::delivery::Delivery;
use super::forecast;
use super::line::Line;
use super::memory::{Memory, Meshes};
use crate::case::Case;
use crate::optimizer::{Horizon, Scheduler};
use crate::options::{Error, Options};

/// Each line starts from the last one's horizon, so a few steps keep up.
const STEPS_PER_LINE: usize = 3;

/// Improves the horizon, and asks for its first step. `points` are the fine mesh's readings now.
///
/// Gives each limit's violation on the horizon: with the advice, or with the flows as they are if it is only watching.
pub(super) fn by_horizon(
    memory: &mut Memory,
    meshes: &Meshes,
    points: &[f64],
    is_watching: bool,
    options: &Options,
) -> Result<Vec<f64>, Error> {
    let scheduler = Scheduler::new(
        &meshes.fine.discretization,
        &memory.operating_point.aims,
        options,
    );
    let (case, coarse) = (scheduler.case, |point| {
        memory
            .coarse
            .read(&meshes.coarse.discretization, point, memory.speed_m_per_min)
    });
    let offsets = Vec::from_iter(
        scheduler
            .tracked
            .iter()
            .map(|tracked| tracked.offsets(coarse, |point| points[point])),
    );
    memory.learn(offsets);
    let mut horizons = [forecast::horizon(&scheduler, memory)];
    scheduler.improve(&mut horizons, STEPS_PER_LINE)?;
    let [mut horizon] = horizons;
    let expected = match is_watching {
        true => vec![memory.delivered(); horizon.cooling.len()],
        false => horizon.cooling.clone(),
    };
    let violations = scheduler.violations(&horizon, expected)?;

    let setting = |(index, delivery): (usize, Delivery)| {
        let wanted = wanted(case, &horizon, index);
        delivery.setting_for(&case.loops()[index], wanted, horizon.reference[0][index])
    };
    let settings = Vec::from_iter(memory.deliveries().enumerate().map(setting));
    memory.ask(case, &settings, memory.speed_m_per_min);
    let strays = |(cooling, reference): (&Vec<f64>, &Vec<f64>)| {
        let loops = case.loops().iter().enumerate();
        Vec::from_iter(loops.map(|(index, spray_loop)| {
            spray_loop.level(cooling[index]) - spray_loop.level(reference[index])
        }))
    };
    memory.strays = horizon
        .cooling
        .iter()
        .zip(&horizon.reference)
        .map(strays)
        .collect();
    memory.tabled = horizon.reference.swap_remove(0);
    Ok(violations)
}

/// A loop's first step. In its gap, the mean over the horizon stands for that, since a first step from
/// off is too short to tell whether the loop is needed.
fn wanted(case: &Case, horizon: &Horizon, of_loop: usize) -> f64 {
    let (first, least_on) = (
        horizon.cooling[0][of_loop],
        case.gap_below(&case.loops()[of_loop]),
    );
    if first >= least_on {
        return first;
    }
    let weights_s = &horizon.knots.weights_s;
    let weighted = weights_s
        .iter()
        .zip(&horizon.cooling)
        .map(|(weight_s, knot)| weight_s * knot[of_loop]);
    (weighted.sum::<f64>() / weights_s.iter().sum::<f64>()).min(least_on)
}

/// Asks for what the table has.
pub(super) fn by_table(case: &Case, memory: &mut Memory, line: &Line) {
    // If the strand could not be followed, its ages are out of date.
    memory.tabled = match memory.fine.time_s == line.time_s {
        true => forecast::tabled_now(case, memory),
        false => memory
            .operating_point
            .table
            .at(case, |_| line.speed_m_per_min),
    };
    memory.ask(case, &memory.tabled.clone(), line.speed_m_per_min);
    memory.strays.clear();
}
