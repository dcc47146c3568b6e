//! The path of the strand: down from the mould, round the bow, and out level.

use std::f64::consts::FRAC_PI_2;

use super::Strand;
use super::file::BowTable;
use super::rules::{NamedTable, RuleError};

const QUADRATURE_STEPS: u32 = 256;

/// The default is a vertical strand.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Bow {
    /// Between the two stretches.
    curvature_per_m: f64,
    /// Over this stretch the curvature rises evenly. In a curved mould it is at the meniscus.
    pub bend_m: [f64; 2],
    /// Over this one it falls to 0.
    pub unbend_m: [f64; 2],
}

/// A place on the strand's centre line, seen from the side.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PathPoint {
    /// From the meniscus, toward the inner side.
    pub forward_m: f64,
    /// Below the meniscus.
    pub head_m: f64,
    /// Of the casting direction, from the vertical.
    pub angle_rad: f64,
}

impl Bow {
    pub(super) fn new(file: Option<&BowTable>, strand: &Strand) -> Result<Self, RuleError> {
        let (Some(file), table) = (file, NamedTable::plain("bow")) else {
            return Ok(Self::default());
        };
        let stretch = |key: &str, ends_m: &[f64]| match *ends_m {
            [from_m, to_m] if from_m > to_m => Err(table.problem(format!(
                "{key} = [{from_m}, {to_m}], but it must not start after it ends"
            ))),
            [from_m, to_m] => Ok([
                table.position(key, from_m, strand.length_m)?,
                table.position(key, to_m, strand.length_m)?,
            ]),
            _ => Err(table.problem(format!(
                "`{key}` needs two positions, as in [from, to]; for one point, give it twice"
            ))),
        };
        let bend_m = stretch("bend_m", file.bend_m.as_deref().unwrap_or(&[0.0; 2]))?;
        let unbend_m = stretch("unbend_m", &file.unbend_m)?;
        if unbend_m[0] < bend_m[1] {
            let rule = format!(
                "unbending must not start before bending ends, at {} m",
                bend_m[1]
            );
            return Err(table.broken("unbend_m", unbend_m[0], rule));
        }
        let least_m = (2e3 * strand.shape.half_thickness_m()).round() / 1e3;
        Ok(Self {
            curvature_per_m: 1.0 / table.within("radius_m", file.radius_m, least_m..=1e6)?,
            bend_m,
            unbend_m,
        })
    }

    pub fn is_curved(self) -> bool {
        self.curvature_per_m > 0.0
    }

    /// At a single point of bending or unbending, it is the curvature just after.
    pub fn curvature_per_m(self, position_m: f64) -> f64 {
        let passed = |[from_m, to_m]: [f64; 2]| match position_m >= to_m - 1e-9 {
            true => 1.0,
            false if position_m <= from_m + 1e-9 => 0.0,
            false => (position_m - from_m) / (to_m - from_m),
        };
        self.curvature_per_m * (passed(self.bend_m) - passed(self.unbend_m))
    }

    /// The integral of the curvature from the meniscus.
    pub fn turn_rad(self, position_m: f64) -> f64 {
        let passed_m = |[from_m, to_m]: [f64; 2]| match position_m {
            at_m if at_m >= to_m => at_m - from_m.midpoint(to_m),
            at_m if at_m <= from_m => 0.0,
            at_m => 0.5 * (at_m - from_m).powi(2) / (to_m - from_m),
        };
        self.curvature_per_m * (passed_m(self.bend_m) - passed_m(self.unbend_m))
    }

    /// The strand never turns upward, whatever the curvature adds up to.
    pub fn point(self, position_m: f64) -> PathPoint {
        let angle_rad = |at_m: f64| self.turn_rad(at_m).min(FRAC_PI_2);
        let step_m = position_m / f64::from(QUADRATURE_STEPS);
        let angles_rad =
            (0..QUADRATURE_STEPS).map(|step| angle_rad((f64::from(step) + 0.5) * step_m));
        PathPoint {
            forward_m: step_m * angles_rad.clone().map(f64::sin).sum::<f64>(),
            head_m: step_m * angles_rad.map(f64::cos).sum::<f64>(),
            angle_rad: angle_rad(position_m),
        }
    }
}
