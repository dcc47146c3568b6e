//! The stretch of strand that a zone's loops cool, and how much of it their sprays wet.

use super::rules::{NamedTable, RuleError};
use crate::quantity::RollGap;

#[derive(Clone, Copy)]
pub(super) struct Stretch<'a> {
    pub from_m: f64,
    pub to_m: f64,
    /// The share of the surface between the rolls.
    pub open_share: f64,
    /// Those that reach into it.
    pub gaps: &'a [RollGap],
}

impl Stretch<'_> {
    pub fn length_m(self) -> f64 {
        self.to_m - self.from_m
    }

    /// The part of it that sprays of this length wet.
    pub fn wetted_m(self, table: &NamedTable, spray_length_mm: f64) -> Result<f64, RuleError> {
        let key = "spray_length_mm";
        let spray_m = table.within(key, spray_length_mm, 1.0..=1e4)? / 1e3;
        if self
            .gaps
            .last()
            .is_none_or(|gap| gap.to_m < self.to_m - 1e-6)
        {
            return Err(table.problem(format!(
                "`{key}` needs rolls as far as the zone's end at {} m; give [[segment]] or [rolls]",
                self.to_m
            )));
        }
        let mut wetted_m = 0.0;
        for gap in self.gaps {
            let open_m = self.open_share * gap.length_m();
            if spray_m > open_m + 1e-6 {
                let rule = format!(
                    "the gap before the roll at {:.3} m has only {:.1} mm open to sprays",
                    gap.to_m,
                    1e3 * open_m
                );
                return Err(table.broken(key, spray_length_mm, rule));
            }
            let inside_m = gap.to_m.min(self.to_m) - gap.from_m.max(self.from_m);
            wetted_m += spray_m * inside_m / gap.length_m();
        }
        Ok(wetted_m)
    }
}
