//! Each constraint's worst reading among some slices.

use serde::{Deserialize, Serialize};

use super::constraint::Constraint;
use super::discretization::Discretization;
use super::episode::Episode;
use super::evaluator::Evaluator;
use super::request::Request;
use super::slice_result::SliceResult;
use super::timeline::MaterialCoordinate;
use crate::thermal::{BowSide, EngineError};

/// A pool that outlasts the strand is followed through the air to these multiples of its length.
const OVERRUNS: [f64; 3] = [1.5, 5.0, 25.0];
pub(super) const SAME_COORDINATE_M: f64 = 1e-6;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Worst {
    pub reading: f64,
    pub violation: f64,
    pub position_m: f64,
    /// `None` if both sides read alike.
    pub side: Option<BowSide>,
    pub time_s: f64,
    /// The mesh's likely error, in the limit's unit, or 0 if there is none.
    pub error: f64,
}

impl Worst {
    /// The slice that it was read on.
    pub fn slice(&self, episode: &Episode) -> MaterialCoordinate {
        match episode.is_upset() {
            true => episode.timeline.coordinate(self.position_m, self.time_s),
            false => MaterialCoordinate::default(),
        }
    }
}

/// Per constraint. `None` where a peak search found it far from its bound and from its limit's extreme.
pub(crate) type Worsts = Vec<Option<Worst>>;

/// Readings from before the failure belong to the plan.
pub(super) fn is_after_failure(
    discretization: &Discretization,
    point: usize,
    slice: &SliceResult,
) -> bool {
    slice.position_m(discretization, point) + slice.coordinate.cast_m >= -SAME_COORDINATE_M
}

/// The constraint's worst point on one slice.
pub(super) fn worst_point(
    discretization: &Discretization,
    constraint: &Constraint,
    slice: &SliceResult,
) -> Option<usize> {
    let badness = |point: usize| constraint.side.sign() * slice.readings[point];
    let passed = constraint
        .points
        .clone()
        .filter(|&point| is_after_failure(discretization, point, slice));
    passed.max_by(|&a, &b| badness(a).total_cmp(&badness(b)))
}

/// Without error estimates.
pub(crate) fn worst_readings(
    evaluator: &Evaluator,
    episode: &Episode,
    slices: &[SliceResult],
) -> Worsts {
    let discretization = &evaluator.discretization;
    let worst = |constraint: &Constraint| {
        let candidates = slices.iter().filter_map(|slice| {
            let point = worst_point(discretization, constraint, slice)?;
            let (reading, position_m) = (
                slice.readings[point],
                slice.position_m(discretization, point),
            );
            Some(Worst {
                reading,
                violation: constraint.violation(reading, episode.is_upset()),
                position_m,
                side: discretization.grid.points[point].subject.side,
                time_s: episode
                    .timeline
                    .time_s(slice.coordinate.cast_m + position_m),
                error: 0.0,
            })
        });
        candidates.max_by(|a, b| a.violation.total_cmp(&b.violation))
    };
    evaluator.constraints.iter().map(worst).collect()
}

/// Replaces the optimizer's stand-in for a pool that outlasts the grid by the length that it has
/// if the strand goes on through the air, or by infinity. The violation is left as the optimizer
/// has it.
pub(crate) fn follow_long_pools(
    evaluator: &Evaluator,
    episode: &Episode,
    slices: &[SliceResult],
    worsts: &mut Worsts,
) -> Result<(), EngineError> {
    let (discretization, timeline) = (&evaluator.discretization, &episode.timeline);
    for (constraint, worst) in evaluator.constraints.iter().zip(worsts) {
        let point = constraint.points.start;
        let is_long = |worst: &&mut Worst| {
            discretization.grid.points[point].measure.is_pool()
                && worst.reading > discretization.grid.end_m()
        };
        let Some(worst) = worst.as_mut().filter(is_long) else {
            continue;
        };
        let badness = |slice: &SliceResult| {
            worst_point(discretization, constraint, slice).map_or(f64::MIN, |point| {
                constraint.side.sign() * slice.readings[point]
            })
        };
        let slice = slices
            .iter()
            .max_by(|a, b| badness(a).total_cmp(&badness(b)));
        let coordinate = slice.map(|slice| slice.coordinate).unwrap_or_default();
        worst.reading = f64::INFINITY;
        for lengths in OVERRUNS {
            let longer = Evaluator::new(discretization.overrunning(lengths), evaluator.engine);
            let slice = &longer.run(&[Request::new(timeline, coordinate)])?[0];
            let length_m = constraint
                .points
                .clone()
                .map(|point| slice.read(&longer.discretization, point))
                .fold(0.0, f64::max);
            if length_m <= longer.discretization.grid.end_m() {
                (worst.reading, worst.position_m) = (length_m, length_m);
                worst.time_s = timeline.time_s(coordinate.cast_m + length_m);
                break;
            }
        }
    }
    Ok(())
}
