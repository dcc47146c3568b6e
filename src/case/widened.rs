//! Bounds that are moved out to what a practice reads, where it breaks them in normal casting.

use super::{Case, Limit};

/// A bound goes this share of its limit's scale beyond the reading, so 0.2 K. The slices of an upset
/// differ from the steady one by less.
const LEEWAY: f64 = 2e-3;

impl Case {
    /// The same caster, with each bound that these readings break moved out to them. `extremes` has, per
    /// limit, the lowest and the highest reading.
    pub(crate) fn widened_to(&self, extremes: &[[f64; 2]]) -> Self {
        let mut case = self.clone();
        for (limit, extremes) in case.machine.limits.iter_mut().zip(extremes) {
            let range = Limit::bound_range(limit.quantity, self.strand());
            let leeway = LEEWAY * limit.scale(self.strand());
            let steps = 10f64.powi(limit.quantity.facts().decimals as i32 + 1);
            for (end, outward) in [-1.0, 1.0].into_iter().enumerate() {
                let (bound, reading) = ([&mut limit.min, &mut limit.max], extremes[end]);
                if !bound[end].is_some_and(|bound| outward * (reading - bound) > 0.0) {
                    continue;
                }
                let widened = outward * ((outward * reading + leeway) * steps).ceil() / steps;
                *bound[end] = Some(widened);
                limit.from_practice[end] = None;
                // A pool is read only as far as the exit. One that is longer must end there once a response has settled.
                if limit.quantity.is_pool() && widened > *range.end() {
                    (limit.max, limit.upset_tolerance) = (Some(*range.end()), None);
                }
            }
        }
        case
    }
}
