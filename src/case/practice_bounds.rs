//! Turns the bounds that are stated from the practice into numbers.

use super::rules::{NamedTable, RuleError};
use super::{Case, Limit};
use crate::input::InputError;

/// A bound is moved outward by this share of its limit's scale, so 0.01 K. The practice itself then
/// keeps `"practice"` on every device and in every precision.
const LEEWAY: f64 = 1e-4;

impl Case {
    /// Whether any bound is stated from the practice.
    pub(crate) fn has_relative_bounds(&self) -> bool {
        self.limits().iter().any(Limit::is_relative)
    }

    /// `extremes` has, per limit, the practice's lowest and highest reading.
    pub(crate) fn fix_relative_bounds(&mut self, extremes: &[[f64; 2]]) -> Result<(), InputError> {
        let machine = &mut self.machine;
        let fix = |(limit, &extremes): (&mut Limit, &[f64; 2])| {
            let table = NamedTable::named("limit", &limit.name);
            let range = Limit::bound_range(limit.quantity, &machine.strand);
            for (end, outward) in [-1.0, 1.0].into_iter().enumerate() {
                let Some(bound) = &mut limit.from_practice[end] else {
                    continue;
                };
                bound.reading = extremes[end];
                let (key, value) = (["min", "max"][end], bound.stated.at(bound.reading));
                if !value.is_finite() {
                    return Err(table.problem(format!(
                        "`{key}` is stated from the practice, which has no such reading: its pool does not end"
                    )));
                }
                // The scale may be the bound itself.
                *[&mut limit.min, &mut limit.max][end] = Some(value);
                let leeway = LEEWAY * limit.scale(&machine.strand);
                let steps = 10f64.powi(limit.quantity.facts().decimals as i32 + 1);
                let rounded = outward * ((outward * value + leeway) * steps).ceil() / steps;
                *[&mut limit.min, &mut limit.max][end] =
                    Some(rounded.clamp(*range.start(), *range.end()));
            }
            limit.check_window(&table.at("with the practice's readings"))
        };
        let fixed = machine.limits.iter_mut().zip(extremes).try_for_each(fix);
        fixed.map_err(|RuleError(message)| InputError::new(&self.source.origin, message))
    }
}
