//! One point's readings against time.
//!
//! Slices pass a point seconds apart, or not at all while the strand stands. Where a straight
//! line between two of them could miss a row's value, the slice that is there at that row is run.

use std::ops::Range;

use rayon::prelude::*;

use crate::case::Place;
use crate::strand::discretization::Discretization;
use crate::strand::evaluator::Evaluator;
use crate::strand::points::Role;
use crate::strand::request::Request;
use crate::strand::slice_result::SliceResult;
use crate::strand::timeline::Timeline;
use crate::strand::track::Track;
use crate::thermal::EngineError;

/// No line is trusted across a longer gap.
const LONG_GAP_S: f64 = 60.0;
const MOST_ROUNDS: usize = 12;
/// Extra slices per round and block, largest bends first. A noisy log would take any number.
const EXTRA_PER_ROUND: usize = 256;

/// One point's samples within a block of slices.
pub(super) struct Series {
    pub point: usize,
    /// A stretch has hundreds of points. Only some get extra slices, and the rest keep quiet
    /// across long gaps.
    is_key: bool,
    pub samples: Track,
    /// The rows that this block answers for.
    rows: Range<usize>,
}

/// A row whose value is in doubt.
struct UncertainRow {
    series: usize,
    time_s: f64,
    size: f64,
}

impl Series {
    /// One for each point at a position that some of these slices passed.
    pub fn all(
        discretization: &Discretization,
        slices: &[SliceResult],
        rows_s: &[f64],
    ) -> Vec<Self> {
        let points = &discretization.grid.points;
        let series = |point: usize| {
            let sample = |slice: &SliceResult| {
                Some((
                    *slice.arrivals_s.get(points[point].station)?,
                    slice.read(discretization, point),
                ))
            };
            let (time_s, value): (Vec<f64>, _) = slices.iter().map_while(sample).unzip();
            let start_s = *time_s.first()?;
            let end_s = time_s
                .get(slices.len() - 1)
                .copied()
                .unwrap_or(f64::INFINITY);
            Some(Self {
                point,
                is_key: points[point].role >= Role::Divider,
                rows: rows_s.partition_point(|&row_s| row_s < start_s)
                    ..rows_s.partition_point(|&row_s| row_s <= end_s),
                samples: Track { time_s, value },
            })
        };
        (0..points.len())
            .into_par_iter()
            .filter(|&point| !points[point].measure.is_pool())
            .filter_map(series)
            .collect()
    }

    /// Each row that it can answer for, with its reading.
    pub fn at_rows(&self, rows_s: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        let (Track { time_s, value }, mut gap) = (&self.samples, 0);
        self.rows.clone().filter_map(move |row| {
            gap += time_s[gap + 1..]
                .iter()
                .take_while(|&&next_s| next_s <= rows_s[row])
                .count();
            let Some(span_s) = time_s.get(gap + 1).map(|next_s| next_s - time_s[gap]) else {
                return self.is_key.then_some((row, value[gap]));
            };
            let reading =
                value[gap] + (value[gap + 1] - value[gap]) * (rows_s[row] - time_s[gap]) / span_s;
            (self.is_key || span_s <= LONG_GAP_S).then_some((row, reading))
        })
    }
}

pub(super) fn refine(
    evaluator: &Evaluator,
    timeline: &Timeline,
    rows_s: &[f64],
    least_bend: f64,
    all: &mut [Series],
) -> Result<(), EngineError> {
    let discretization = &evaluator.discretization;
    for _ in 0..MOST_ROUNDS {
        let keys = all.iter().enumerate().filter(|(_, series)| series.is_key);
        let mut uncertain_rows: Vec<UncertainRow> = keys
            .flat_map(|(index, series)| {
                uncertain_rows(discretization, rows_s, least_bend, index, series)
            })
            .collect();
        uncertain_rows.sort_by(|a, b| b.size.total_cmp(&a.size));
        uncertain_rows.truncate(
            EXTRA_PER_ROUND
                .max(uncertain_rows.partition_point(|uncertain| uncertain.size.is_infinite())),
        );
        if uncertain_rows.is_empty() {
            break;
        }
        for uncertain_rows in uncertain_rows.chunks(EXTRA_PER_ROUND) {
            let visit = |uncertain: &UncertainRow| {
                let station = discretization.grid.points[all[uncertain.series].point].station;
                Request::visit(discretization, timeline, station, uncertain.time_s)
            };
            let slices = evaluator.run(&uncertain_rows.iter().map(visit).collect::<Vec<_>>())?;
            for (uncertain, slice) in uncertain_rows.iter().zip(slices) {
                let series = &mut all[uncertain.series];
                series
                    .samples
                    .insert(uncertain.time_s, slice.read(discretization, series.point));
            }
        }
    }
    Ok(())
}

fn uncertain_rows(
    discretization: &Discretization,
    rows_s: &[f64],
    least_bend: f64,
    index: usize,
    series: &Series,
) -> Vec<UncertainRow> {
    let (Track { time_s, value }, rows_s) = (&series.samples, &rows_s[series.rows.clone()]);
    let limit = discretization
        .case
        .limits()
        .get(discretization.grid.points[series.point].channel);
    let unit = limit.map_or(1.0, |limit| limit.quantity.facts().sampling_unit);
    let is_point = limit.is_none_or(|limit| matches!(limit.place, Place::Point { .. }));
    // How far the sample is from the line through its neighbours.
    let bend = |at: usize| {
        if at == 0 || at + 1 >= value.len() {
            return 0.0;
        }
        let share = (time_s[at] - time_s[at - 1]) / (time_s[at + 1] - time_s[at - 1]);
        (value[at] - value[at - 1] - share * (value[at + 1] - value[at - 1])).abs() / unit
    };
    let uncertain = |gap: usize| {
        let (from_s, to_s) = (
            time_s[gap],
            time_s.get(gap + 1).copied().unwrap_or(f64::INFINITY),
        );
        let size = match to_s - from_s > LONG_GAP_S {
            true if gap + 1 == time_s.len()
                || (value[gap + 1] - value[gap]).abs() > 40.0 * least_bend * unit
                || !is_dense(time_s, gap) =>
            {
                f64::INFINITY
            }
            // A point is what a user compares with a pyrometer, so points come first.
            _ => bend(gap).max(bend(gap + 1)) * if is_point { 1.0 } else { 0.25 },
        };
        if size <= least_bend {
            return None;
        }
        let inside = &rows_s[rows_s.partition_point(|&row_s| row_s <= from_s)
            ..rows_s.partition_point(|&row_s| row_s < to_s)];
        let row_s = if to_s.is_finite() {
            inside.get(inside.len() / 2)
        } else {
            inside.last()
        };
        Some(UncertainRow {
            series: index,
            time_s: *row_s?,
            size,
        })
    };
    (0..time_s.len()).filter_map(uncertain).collect()
}

/// Whether a neighbouring gap is about as long, so that the bends say something about this one.
fn is_dense(time_s: &[f64], gap: usize) -> bool {
    let span = |gap: usize| {
        time_s
            .get(gap)
            .zip(time_s.get(gap.wrapping_add(1)))
            .map_or(0.0, |(from, to)| to - from)
    };
    span(gap) < 4.0 * span(gap.wrapping_sub(1)).max(span(gap + 1))
}
