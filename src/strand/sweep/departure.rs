//! How far temperatures were from their aims, over each metre of strand that passed them.

use std::ops::RangeInclusive;

use super::series::Series;
use crate::case::Place;
use crate::strand::aims::Aims;
use crate::strand::discretization::Discretization;
use crate::strand::timeline::Timeline;

/// One temperature limit's.
#[derive(Debug, Clone)]
pub(crate) struct Departure {
    /// At each row, the largest along a stretch. It is NaN where there is no steel.
    pub at_rows_k: Vec<f64>,
    pub worst_k: f64,
    /// Both summed over its points, each by the share of a stretch that it stands for.
    squares_k2_m: f64,
    passed_m: f64,
}

impl Departure {
    pub(super) fn new(rows: usize) -> Self {
        Self {
            at_rows_k: vec![f64::NAN; rows],
            worst_k: 0.0,
            squares_k2_m: 0.0,
            passed_m: 0.0,
        }
    }

    /// The root mean square of all these, or 0 if no steel passed.
    pub fn rms_k<'a>(all: impl Iterator<Item = &'a Self>) -> f64 {
        let (squares, passed_m) = all.fold((0.0, 0.0), |(squares, passed_m), departure| {
            (
                squares + departure.squares_k2_m,
                passed_m + departure.passed_m,
            )
        });
        (squares / passed_m.max(f64::MIN_POSITIVE)).sqrt()
    }

    /// Counts the part of one point's series that falls within the rows.
    pub(super) fn add(
        &mut self,
        discretization: &Discretization,
        aims: &Aims,
        timeline: &Timeline,
        rows_s: &[f64],
        series: &Series,
    ) {
        let Some(aim_c) = aims.of(&discretization.grid.points[series.point]) else {
            return;
        };
        for (row, reading_c) in series.at_rows(rows_s) {
            let (known, departure_k) = (&mut self.at_rows_k[row], reading_c - aim_c);
            if known.is_nan() || departure_k.abs() > known.abs() {
                *known = departure_k;
            }
        }
        let (samples, share) = (
            &series.samples,
            share_of_limit(discretization, series.point),
        );
        let span_s: RangeInclusive<f64> = rows_s[0]..=rows_s[rows_s.len() - 1];
        for gap_s in samples.time_s.windows(2) {
            let ends_s = [gap_s[0].max(*span_s.start()), gap_s[1].min(*span_s.end())];
            let passed_m = share * (timeline.cast_m(ends_s[1]) - timeline.cast_m(ends_s[0]));
            if passed_m > 0.0 {
                let [from_k, to_k] = ends_s.map(|time_s| samples.at(time_s) - aim_c);
                self.squares_k2_m +=
                    passed_m * (from_k * from_k + from_k * to_k + to_k * to_k) / 3.0;
                self.passed_m += passed_m;
                self.worst_k = self.worst_k.max(from_k.abs()).max(to_k.abs());
            }
        }
    }
}

/// The share of its limit's stretch that lies nearest to a point.
fn share_of_limit(discretization: &Discretization, point: usize) -> f64 {
    let (all, here) = (
        &discretization.grid.points,
        &discretization.grid.points[point],
    );
    let of_profile = 1.0 / discretization.grid.profiles(here.channel).count() as f64;
    let Place::Stretch { from_m, to_m } = discretization.case.limits()[here.channel].place else {
        return of_profile;
    };
    let [before_m, after_m] = [point.wrapping_sub(1), point + 1].map(|beside| {
        let kin = all
            .get(beside)
            .filter(|other| other.profile == here.profile);
        kin.unwrap_or(here).position_m
    });
    of_profile * 0.5 * (after_m - before_m) / (to_m - from_m)
}
