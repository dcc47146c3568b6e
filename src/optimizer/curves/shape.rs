//! The rules of a curve that a plant can load: it never falls, and it bends gently.

use crate::case::Loop;
use crate::optimizer::decimals;

/// Second differences are taken over this much speed.
const GRID_M_PER_MIN: f64 = 0.1;
/// As a share of the loop's maximum.
const MOST_SECOND_DIFFERENCE: f64 = 0.1;
/// Rows that are closer than this bend as if they were this far apart.
const LEAST_SPAN_M_PER_MIN: f64 = 0.005;

/// A second difference, as a weight for each row that it reads.
pub(super) struct SecondDifference {
    pub weights: Vec<(usize, f64)>,
}

impl SecondDifference {
    pub fn of(&self, row: impl Fn(usize) -> f64) -> f64 {
        self.weights
            .iter()
            .map(|&(at, weight)| weight * row(at))
            .sum()
    }
}

/// Those of which one is the largest, wherever the grid starts: each has a row at one of its three points.
pub(super) fn second_differences(speeds_m_per_min: &[f64]) -> Vec<SecondDifference> {
    let rows = speeds_m_per_min;
    let inside = rows[0] + GRID_M_PER_MIN - 1e-9..=rows[rows.len() - 1] - GRID_M_PER_MIN + 1e-9;
    let stencil = [-GRID_M_PER_MIN, 0.0, GRID_M_PER_MIN];
    let mut centres = Vec::from_iter(rows.iter().flat_map(|row| stencil.map(|shift| row + shift)));
    centres.retain(|centre| inside.contains(centre));
    centres.sort_by(f64::total_cmp);
    centres.dedup_by(|a, b| (*a - *b).abs() < 1e-6);
    let at = |centre: f64| {
        let mut weights = vec![0.0; rows.len()];
        for (shift, factor) in stencil.into_iter().zip([1.0, -2.0, 1.0]) {
            let row = rows[1..rows.len() - 1].partition_point(|&known| known <= centre + shift);
            let share = (centre + shift - rows[row]) / (rows[row + 1] - rows[row]);
            weights[row] += factor * (1.0 - share);
            weights[row + 1] += factor * share;
        }
        let read = weights
            .into_iter()
            .enumerate()
            .filter(|(_, weight)| weight.abs() > 1e-6);
        SecondDifference {
            weights: read.collect(),
        }
    };
    centres.into_iter().map(at).collect()
}

/// Per inner row, its change of slope. On rows of the grid that is the second difference, and on any rows
/// the sum of the squares measures the same bending.
pub(super) fn bends(speeds_m_per_min: &[f64]) -> impl Iterator<Item = SecondDifference> {
    speeds_m_per_min
        .windows(3)
        .enumerate()
        .map(|(first, rows)| {
            let size = (2.0 * GRID_M_PER_MIN / (rows[2] - rows[0])).sqrt() * GRID_M_PER_MIN;
            let [before, after] = [rows[1] - rows[0], rows[2] - rows[1]]
                .map(|span| size / span.max(LEAST_SPAN_M_PER_MIN));
            SecondDifference {
                weights: (first..).zip([before, -before - after, after]).collect(),
            }
        })
}

/// The largest that a loop may have, as a share of its maximum, so that it holds after rounding too.
pub(super) fn most_second_difference(of: &Loop, control: usize) -> f64 {
    // Rounding moves each of its points by half a digit, and their weights add up to 4.
    (MOST_SECOND_DIFFERENCE - 2.0 * decimals::step(control, of.max) / of.max - 1e-6).max(0.0)
}
