//! Which readings of a peak search are the peaks of their constraints.

use serde::{Deserialize, Serialize};

use crate::strand::constraint::Constraint;
use crate::strand::episode::Episode;
use crate::strand::evaluator::Evaluator;
use crate::strand::slice_result::SliceResult;
use crate::strand::timeline::MaterialCoordinate;
use crate::strand::worst::{is_after_failure, worst_point};

/// Local maxima kept per constraint. Two humps often tie at an optimum.
const PEAKS_PER_CONSTRAINT: usize = 3;
/// A dip this shallow, in units of the scale, is round-off.
const RIPPLE: f64 = 1e-5;
/// A constraint this far below the worst of its limit could be the worst on another mesh.
const CONTENDER: f64 = 0.02;
/// A reading this far inside its bound on the coarse mesh, in units of its scale, is inside on the fine one too.
const SURELY_INSIDE: f64 = 0.12;

/// How densely an upset's slices are sampled.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd)]
pub(crate) enum SamplingDensity {
    /// At the first slices, and beside each peak that is near its bound.
    Usual,
    /// With twice as many first slices.
    Close,
    /// Also at every limit's extremes, however far from a bound.
    Extremes,
}

impl PeakQuery {
    /// For a verdict on an episode of which nothing is known, not even the coarse mesh's errors. `room` gives, for
    /// each constraint that counts, how far inside its bound it must stay.
    pub fn judging(
        episode: Episode,
        constraints: &[Constraint],
        room: impl Fn(usize) -> Option<f64>,
        density: SamplingDensity,
    ) -> Self {
        let near = |(index, constraint): (usize, &Constraint)| {
            Some(SURELY_INSIDE + constraint.stand_in_error + room(index)?)
        };
        Self {
            near: constraints.iter().enumerate().map(near).collect(),
            episode,
            density,
        }
    }
}

impl SamplingDensity {
    /// First slices per divider of the grid.
    pub(super) fn per_divider(self) -> f64 {
        if self >= Self::Close { 2.0 } else { 1.0 }
    }
}

/// An episode whose peaks are wanted.
pub(crate) struct PeakQuery {
    pub episode: Episode,
    /// Per constraint, how far inside its bound it still matters, if it does at all.
    pub near: Vec<Option<f64>>,
    pub density: SamplingDensity,
}

/// An episode of which only some slices are wanted.
pub(crate) struct SliceQuery {
    pub query: PeakQuery,
    pub coordinates: Vec<MaterialCoordinate>,
}

impl SliceQuery {
    pub(in crate::strand) fn unzip(
        all: Vec<Self>,
    ) -> (Vec<PeakQuery>, Vec<Vec<MaterialCoordinate>>) {
        all.into_iter()
            .map(|one| (one.query, one.coordinates))
            .unzip()
    }
}

/// A local maximum of a constraint's violation, over its points and the slices.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Peak {
    pub constraint: usize,
    pub point: usize,
    /// Among the slices that were run.
    pub slice: usize,
    pub reading: f64,
    pub violation: f64,
    /// Whether it is near its bound, or an extreme that was asked for.
    pub matters: bool,
    /// Of the violation, by the episode's controls. Empty unless asked for.
    pub gradient: Vec<f64>,
}

/// What a peak search found of one episode.
#[derive(Default)]
pub(crate) struct FoundPeaks {
    /// In order of coordinate.
    pub slices: Vec<SliceResult>,
    /// By constraint, the highest first.
    pub peaks: Vec<Peak>,
}

pub(super) fn find(evaluator: &Evaluator, query: &PeakQuery, slices: &[SliceResult]) -> Vec<Peak> {
    let (discretization, upset) = (&evaluator.discretization, query.episode.is_upset());
    let (mut peaks, extremes) = (Vec::new(), query.density == SamplingDensity::Extremes);
    for (index, (constraint, near)) in evaluator.constraints.iter().zip(&query.near).enumerate() {
        if near.is_none() && (!extremes || constraint.is_aim()) {
            continue;
        }
        let peak = |slice: usize, point: usize| {
            let reading = slices[slice].readings[point];
            let violation = constraint.violation(reading, upset);
            let matters = near.is_some_and(|near| violation > -near);
            Peak {
                constraint: index,
                point,
                slice,
                reading,
                violation,
                matters,
                gradient: Vec::new(),
            }
        };
        let crests = crests(if upset {
            let worst = |slice| {
                Some(peak(
                    slice,
                    worst_point(discretization, constraint, &slices[slice])?,
                ))
            };
            (0..slices.len()).filter_map(worst).collect()
        } else {
            constraint
                .points
                .clone()
                .map(|point| peak(0, point))
                .collect()
        });
        // The worst point of a span can change with a small step, and its neighbours can answer
        // the controls quite differently.
        let top = crests.first().filter(|top| top.matters && !extremes);
        let beside = top
            .map(|top| [top.point.wrapping_sub(1), top.point + 1])
            .into_iter()
            .flatten();
        let highest = |point| {
            let passed = (0..slices.len())
                .filter(|&slice| is_after_failure(discretization, point, &slices[slice]));
            passed
                .map(|slice| peak(slice, point))
                .max_by(|a, b| a.violation.total_cmp(&b.violation))
        };
        peaks.extend(crests);
        peaks.extend(
            beside
                .filter(|point| constraint.points.contains(point))
                .filter_map(highest),
        );
    }
    if extremes {
        mark_extremes(evaluator, &mut peaks);
    }
    peaks
}

fn mark_extremes(evaluator: &Evaluator, peaks: &mut [Peak]) {
    let of = |peak: &Peak| &evaluator.constraints[peak.constraint];
    for limit in peaks.chunk_by_mut(|a, b| of(a).limit == of(b).limit) {
        for index in 0..limit.len() {
            let peak = &limit[index];
            let mut rivals = limit.iter().filter(|rival| of(rival).side == of(peak).side);
            // A stand-in that is close may still put two peaks in the wrong order.
            let doubt = Some(of(peak).stand_in_error).filter(|error| error.is_finite());
            let within = CONTENDER.max(doubt.unwrap_or(0.0));
            let contends = rivals.all(|rival| rival.violation < peak.violation + within);
            limit[index].matters |= contends;
        }
    }
}

/// The highest local maxima, the highest first. The highest separate humps are among them, since the ripples of a
/// plateau could take every place.
fn crests(series: Vec<Peak>) -> Vec<Peak> {
    let height = |index: usize| {
        series
            .get(index)
            .map_or(f64::NEG_INFINITY, |peak| peak.violation)
    };
    let is_crest = |&index: &usize| {
        height(index) > height(index.wrapping_sub(1)) && height(index) >= height(index + 1)
    };
    let mut tops = Vec::from_iter((0..series.len()).filter(is_crest));
    tops.sort_by(|&a, &b| height(b).total_cmp(&height(a)));
    let (mut kept, mut humps) = (Vec::<usize>::new(), 0);
    for top in tops {
        let is_apart = |&higher: &usize| {
            (top.min(higher)..top.max(higher)).any(|between| height(between) < height(top) - RIPPLE)
        };
        let is_new_hump = humps < PEAKS_PER_CONSTRAINT && kept.iter().all(is_apart);
        if is_new_hump || kept.len() < PEAKS_PER_CONSTRAINT {
            kept.push(top);
            humps += usize::from(is_new_hump);
        }
    }
    kept.into_iter()
        .map(|index| series[index].clone())
        .collect()
}
