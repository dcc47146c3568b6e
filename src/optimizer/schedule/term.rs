//! What one reading costs: for its distance from an aim, or for coming near a bound.

use crate::optimizer::quadratic::{QuadraticCost, QuadraticProgramme, SparseRow};

/// A breach costs this much for each unit of its limit's scale, and as much again for its square,
/// where a departure costs its square alone. So a kelvin of breach is worth 15 K more on a
/// departure of 100 K: enough to keep a limit that can be kept, and not so much that one which
/// cannot throws every valve about.
const VIOLATION_PENALTY: f64 = 30.0;
/// A bound this far inside, in its scale, is left out of a step. One this far outside is taken
/// to stay broken, and needs no slack.
const NEAR: f64 = 0.15;

#[derive(Debug, Clone, Copy)]
pub(super) struct CostTerm {
    /// Beyond the aim, or into the bound's back-off, in the limit's scale.
    pub violation: f64,
    pub per_reading: f64,
    pub weight: f64,
    /// `None` for an aim.
    pub back_off: Option<f64>,
}

impl CostTerm {
    pub fn is_nearly_active(&self) -> bool {
        self.back_off.is_none() || self.violation > -NEAR
    }

    /// A bound's violation is shared between two slacks, at the least cost: its back-off, and the
    /// breach.
    fn slacks(&self, back_off: f64) -> [QuadraticCost; 2] {
        let price = VIOLATION_PENALTY * self.weight;
        [(0.0, 0.5 * price / back_off), (price, price)]
            .map(|(linear, quadratic)| QuadraticCost { linear, quadratic })
    }

    /// The cost, and the same as a quadratic in the violation's change.
    fn local(&self) -> (f64, QuadraticCost) {
        let Some([inner, outer]) = self.back_off.map(|back_off| self.slacks(back_off)) else {
            return QuadraticCost::square(self.weight).about(self.violation);
        };
        let curvature = inner.quadratic + outer.quadratic;
        let breach = (inner.quadratic * self.violation - 0.5 * outer.linear) / curvature;
        if breach <= 0.0 {
            return inner.about(self.violation.max(0.0));
        }
        let (cost, price) = outer.about(breach);
        let quadratic = inner.quadratic * outer.quadratic / curvature;
        (
            cost + inner.about(self.violation - breach).0,
            QuadraticCost { quadratic, ..price },
        )
    }

    pub fn cost(&self) -> f64 {
        self.local().0
    }

    /// `slopes` are those of its violation.
    pub fn add_to(&self, problem: &mut QuadraticProgramme, slopes: SparseRow) {
        match self.back_off.filter(|_| self.violation < NEAR) {
            Some(back_off) => {
                problem.add_soft_limit(slopes, -self.violation, self.slacks(back_off))
            }
            None => problem.add_cost(slopes, self.local().1),
        }
    }
}
