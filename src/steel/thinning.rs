//! Picks the few rows that stand for a long table, since the kernels pay for every row.
//!
//! Two things are kept true at each enthalpy of the long table: the temperature, and the Kirchhoff
//! potential (the integral of k dT), whose error counts as kelvin once divided by the conductivity.

use super::point::{SteelPoint, blend};

/// A table up to this long is used as it is, and none is left longer.
pub(super) const MAX_ROWS: usize = 64;
pub(super) const TOLERANCE_K: f64 = 0.3;
/// A strand is seldom colder than this, so fewer rows are spent there.
const COLD_C: f64 = 600.0;
const COLD_TOLERANCE_K: f64 = 1.0;
const SLACK_STEP: f64 = 0.95;
const LEAST_SLACK: f64 = 0.01;

pub(super) struct Thinned {
    /// Indices into the long table, rising.
    pub rows: Vec<usize>,
    /// The largest error over its tolerance. Above 1 only if [`MAX_ROWS`] were too few.
    pub error_ratio: f64,
}

/// Keeps both ends, the rows at `pinned_c`, and what else the tolerance needs.
pub(super) fn thin(points: &[SteelPoint], pinned_c: [f64; 2]) -> Thinned {
    let curve = LongTable::new(points);
    let pinned = pinned_c.map(|at| points.partition_point(|point| point.temperature_c < at));
    let stops = [pinned[0], pinned[1], points.len() - 1];
    let mut slack = 1.0;
    let mut rows = curve.stride(stops, slack);
    // Each interval's error in the potential is handed on to the next, so leave room for the sum.
    while rows.len() <= MAX_ROWS && curve.error_ratio(&rows) > 1.0 && slack > LEAST_SLACK {
        slack *= SLACK_STEP;
        rows = curve.stride(stops, slack);
    }
    while rows.len() > MAX_ROWS {
        slack /= SLACK_STEP;
        rows = curve.stride(stops, slack);
    }
    Thinned {
        error_ratio: curve.error_ratio(&rows),
        rows,
    }
}

/// The long table with its potential.
struct LongTable<'a> {
    points: &'a [SteelPoint],
    potential_w_m: Vec<f64>,
}

impl<'a> LongTable<'a> {
    fn new(points: &'a [SteelPoint]) -> Self {
        let mut potential_w_m = vec![0.0];
        for (row, pair) in points.windows(2).enumerate() {
            potential_w_m.push(potential_w_m[row] + potential_rise(pair[0], pair[1]));
        }
        Self {
            points,
            potential_w_m,
        }
    }

    /// The largest error of the short table, with the potential's drift carried from its start.
    fn error_ratio(&self, rows: &[usize]) -> f64 {
        let (mut worst, mut drift) = (0.0_f64, 0.0);
        for pair in rows.windows(2) {
            let (low, high) = (pair[0], pair[1]);
            worst = (low + 1..=high)
                .map(|row| self.miss(low, high, row, drift))
                .fold(worst, f64::max);
            drift += potential_rise(self.points[low], self.points[high])
                - (self.potential_w_m[high] - self.potential_w_m[low]);
        }
        worst
    }

    /// Crosses the table in the longest intervals that each miss by at most `slack` tolerances.
    fn stride(&self, stops: [usize; 3], slack: f64) -> Vec<usize> {
        let mut rows = vec![0];
        let mut low = 0;
        for stop in stops {
            while low < stop {
                let fits = |high: usize| {
                    (low + 1..=high).all(|row| self.miss(low, high, row, 0.0) <= slack)
                };
                let (mut good, mut bad) = (low + 1, stop + 1);
                while bad - good > 1 {
                    let middle = good.midpoint(bad);
                    if fits(middle) {
                        good = middle
                    } else {
                        bad = middle
                    }
                }
                low = good;
                rows.push(low);
            }
        }
        rows
    }

    /// How far a straight line from row `low` to row `high` misses `row`, over the tolerance.
    fn miss(&self, low: usize, high: usize, row: usize, drift_w_m: f64) -> f64 {
        let (from, to, point) = (self.points[low], self.points[high], self.points[row]);
        let share =
            (point.enthalpy_j_m3 - from.enthalpy_j_m3) / (to.enthalpy_j_m3 - from.enthalpy_j_m3);
        let temperature_k =
            blend(from.temperature_c, to.temperature_c, share) - point.temperature_c;
        let potential_w_m = drift_w_m + share * potential_rise(from, to)
            - (self.potential_w_m[row] - self.potential_w_m[low]);
        let tolerance_k = if point.temperature_c < COLD_C {
            COLD_TOLERANCE_K
        } else {
            TOLERANCE_K
        };
        temperature_k
            .abs()
            .max(potential_w_m.abs() / point.conductivity_w_mk)
            / tolerance_k
    }
}

fn potential_rise(from: SteelPoint, to: SteelPoint) -> f64 {
    from.conductivity_w_mk.midpoint(to.conductivity_w_mk) * (to.temperature_c - from.temperature_c)
}
