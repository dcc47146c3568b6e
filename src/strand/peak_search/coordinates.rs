//! Which slices of an upset to simulate.

use std::ops::Range;

use super::peaks::{FoundPeaks, PeakQuery, SamplingDensity};
use crate::strand::axial_grid::MeasurementPoint;
use crate::strand::episode::Episode;
use crate::strand::evaluator::Evaluator;
use crate::strand::points::Role;
use crate::strand::spacing::{boundaries, divider_spacing_m};
use crate::strand::timeline::MaterialCoordinate;
use crate::strand::worst::{SAME_COORDINATE_M, worst_point};

/// A peak whose neighbours are this close below it, in units of the scale, is flat enough.
const FLAT: f64 = 4e-4;
/// A slice this long after a ramp's end has the new speed, and so the slope by that.
const AFTER_RAMP_S: f64 = 1e-3;

/// A reading has a cusp at the slice that passes its point just as the response starts, and
/// corners at those that cross a boundary at the failure or at the response. All are sampled, and
/// their coordinates move with the speeds.
pub(super) fn first(evaluator: &Evaluator, query: &PeakQuery) -> Vec<MaterialCoordinate> {
    let Some(response_s) = query.episode.response_s else {
        return vec![MaterialCoordinate::default()];
    };
    let (case, timeline) = (evaluator.discretization.case, &query.episode.timeline);
    let (length_m, density) = (case.strand().length_m, query.density);
    let watched = evaluator.constraints.iter().zip(&query.near);
    let points = watched
        .filter(|(_, near)| density == SamplingDensity::Extremes || near.is_some())
        .map(|(constraint, _)| &evaluator.discretization.grid.points[constraint.points.start]);
    let corners = points
        .clone()
        .filter(|point| point.role == Role::Corner)
        .flat_map(|point| [point.position_m, point.position_m - point.span_m]);
    let places = boundaries(case).chain(corners).chain([0.0, length_m]);
    let mut coordinates: Vec<MaterialCoordinate> = places
        .flat_map(|at_m| [0.0, response_s].map(|time_s| timeline.coordinate(at_m, time_s)))
        .collect();

    let has_cusp = |point: &&MeasurementPoint| {
        point.reads_speed() || (follows_speed(evaluator) && point.role == Role::Corner)
    };
    for point in points.clone().filter(has_cusp) {
        let times_s = ramp_ends_s(&query.episode);
        coordinates.extend(times_s.map(|time_s| timeline.coordinate(point.position_m, time_s)));
    }

    // These meet a stretch's points as the response starts. Reheating also has a cusp at the slice
    // whose span starts just at the failure.
    let spacing_m = divider_spacing_m(case) / density.per_divider();
    let evenly = |time_s: f64| {
        (0..=(length_m / spacing_m) as u32)
            .map(move |index| timeline.coordinate(f64::from(index) * spacing_m, time_s))
    };
    coordinates.extend(evenly(response_s));
    if points.clone().any(|point| point.span_m > 0.0) {
        coordinates.extend(evenly(0.0));
    }

    // Steel poured during a long ramp, and steel that leaves before the response.
    for (at_m, times_s) in [
        (0.0, [timeline.end_s(), response_s]),
        (length_m, [response_s, 0.0]),
    ] {
        let [from, to] = times_s.map(|time_s| timeline.coordinate(at_m, time_s));
        let parts = ((from.cast_m - to.cast_m) / spacing_m)
            .ceil()
            .clamp(1.0, 16.0 * density.per_divider());
        coordinates
            .extend((0..parts as u32).map(|part| between(from, to, f64::from(part) / parts)));
    }
    tidy(&mut coordinates);
    coordinates
}

/// Whether the water does, so that every reading depends on the present speed.
fn follows_speed(evaluator: &Evaluator) -> bool {
    evaluator.discretization.case.practice().is_some()
}

/// A reading that depends on the present speed has a cusp where that stops falling.
fn ramp_ends_s(episode: &Episode) -> impl Iterator<Item = f64> {
    let speed = &episode.timeline.tracks().speed_m_per_min;
    let last = speed.value.len() - 1;
    let ends =
        (1..=last).filter(move |&knot| knot == last || speed.value[knot] < speed.value[knot - 1]);
    ends.map(|knot| speed.time_s[knot] + AFTER_RAMP_S)
}

/// Halves the gaps beside each peak, once for each of `halvings`. Along a stretch, the cusps of
/// successive points form a ridge that only slices a whole number of points apart lie on, so those
/// are tried as well.
pub(super) fn beside_peaks(
    evaluator: &Evaluator,
    query: &PeakQuery,
    found: &FoundPeaks,
    halvings: Range<u32>,
) -> Vec<MaterialCoordinate> {
    let (discretization, slices) = (&evaluator.discretization, &found.slices);
    let (episode, density) = (&query.episode, query.density);
    let stride_m = divider_spacing_m(discretization.case)
        / density.per_divider()
        / f64::from(1 << halvings.end);
    let parts = 1 << halvings.len();
    let range_m = slices[0].coordinate.cast_m..slices[slices.len() - 1].coordinate.cast_m;
    let mut coordinates = Vec::new();
    for peak in found.peaks.iter().filter(|peak| peak.matters) {
        let (constraint, coordinate) = (
            &evaluator.constraints[peak.constraint],
            slices[peak.slice].coordinate,
        );
        // Every gap between rolls has its own cusps, so those of the peak's gap are tried.
        let point = &discretization.grid.points[peak.point];
        if let Some(response_s) = episode
            .response_s
            .filter(|_| point.reads_speed() || follows_speed(evaluator))
        {
            let times_s = ramp_ends_s(episode).chain([response_s]);
            coordinates.extend(
                times_s.map(|time_s| episode.timeline.coordinate(point.position_m, time_s)),
            );
        }
        // How far below the peak the slice so many places away is, and how far away.
        let drop = |places: isize| {
            let slice = slices.get(peak.slice.wrapping_add_signed(places))?;
            let violation = constraint.violation(
                slice.readings[worst_point(discretization, constraint, slice)?],
                true,
            );
            Some((
                peak.violation - violation,
                (slice.coordinate.cast_m - coordinate.cast_m).abs(),
            ))
        };
        if ![-1, 1]
            .into_iter()
            .any(|side| drop(side).is_some_and(|(by, _)| by > FLAT))
        {
            continue;
        }
        // A side that is steepest next to the peak is the flank of a cusp, and hides nothing.
        let is_flank = |side: isize| {
            drop(side)
                .zip(drop(2 * side))
                .is_some_and(|(near, far)| near.0 / near.1 >= far.0 / far.1)
        };
        let sides = [-1, 1].into_iter().filter(|&side| {
            !(density == SamplingDensity::Usual && halvings.start > 0 && is_flank(side))
        });
        let beside = sides.filter_map(|side| slices.get(peak.slice.wrapping_add_signed(side)));
        for slice in beside {
            coordinates.extend((1..parts).map(|part| {
                between(
                    slice.coordinate,
                    coordinate,
                    f64::from(part) / f64::from(parts),
                )
            }));
        }
        if constraint.points.len() > 1 && !point.reads_speed() {
            let shifts_m = (1 - parts..parts).map(|part| f64::from(part) * stride_m);
            let along_ridge = shifts_m
                .filter(|shift_m| shift_m % discretization.grid.point_spacing_m == 0.0)
                .map(|shift_m| MaterialCoordinate {
                    cast_m: coordinate.cast_m + shift_m,
                    ..coordinate
                });
            coordinates
                .extend(along_ridge.filter(|coordinate| range_m.contains(&coordinate.cast_m)));
        }
    }
    coordinates.retain(|coordinate| {
        slices
            .iter()
            .all(|known| (known.coordinate.cast_m - coordinate.cast_m).abs() >= SAME_COORDINATE_M)
    });
    tidy(&mut coordinates);
    coordinates
}

fn between(from: MaterialCoordinate, to: MaterialCoordinate, share: f64) -> MaterialCoordinate {
    MaterialCoordinate {
        cast_m: from.cast_m + share * (to.cast_m - from.cast_m),
        anchor_s: from.anchor_s + share * (to.anchor_s - from.anchor_s),
    }
}

/// Sorts the coordinates, and drops any that repeat.
pub(crate) fn tidy(coordinates: &mut Vec<MaterialCoordinate>) {
    coordinates.sort_by(|a, b| a.cast_m.total_cmp(&b.cast_m));
    coordinates.dedup_by(|next, kept| next.cast_m - kept.cast_m < SAME_COORDINATE_M);
}
