//! What a schedule pays for deviating from its reference, and for doing so abruptly.
//!
//! A reading at the end of a zone hardly cares how the water was spread before it, so without
//! these a loop would be free to chatter.

use super::horizon::{Before, Horizon};
use crate::case::Case;

/// A tenth of a loop's range away from the reference costs as much as 1.4 K off an aim.
const DEVIATION_WEIGHT: f64 = 0.02;
/// Deviating by that tenth within 10 s costs as much as 14 K for that time.
const RATE_WEIGHT_S2: f64 = 200.0;

/// Costs `weight × (value + the sum of its parts' steps)²`.
pub(super) struct Square {
    pub weight: f64,
    pub value: f64,
    /// Each is a level's index, knot by knot and loop by loop, and its sign.
    pub parts: Vec<(usize, f64)>,
}

pub(super) fn squares(case: &Case, horizon: &Horizon, cooling: &[Vec<f64>]) -> Vec<Square> {
    let (loops, knots, mut squares) = (case.loops(), &horizon.knots, Vec::new());
    for (index, spray_loop) in loops.iter().enumerate() {
        let deviation = |cooling: &[f64], reference: &[f64]| {
            spray_loop.level(cooling[index]) - spray_loop.level(reference[index])
        };
        let mut before = match &horizon.before {
            Before::Held {
                cooling,
                reference,
                span_s,
            } => Some((deviation(cooling, reference), knots.time_s[0] - span_s)),
            Before::Free | Before::Given => None,
        };
        for (knot, (&time_s, &weight_s)) in knots.time_s.iter().zip(&knots.weights_s).enumerate() {
            let value = deviation(&cooling[knot], &horizon.reference[knot]);
            let at = knot * loops.len() + index;
            squares.push(Square {
                weight: DEVIATION_WEIGHT * weight_s,
                value,
                parts: vec![(at, 1.0)],
            });
            if let Some((earlier, earlier_s)) = before.replace((value, time_s)) {
                let moved = at.checked_sub(loops.len()).map(|earlier| (earlier, -1.0));
                squares.push(Square {
                    weight: RATE_WEIGHT_S2 * weight_s / (time_s - earlier_s).powi(2),
                    value: value - earlier,
                    parts: moved.into_iter().chain([(at, 1.0)]).collect(),
                });
            }
        }
    }
    squares
}
