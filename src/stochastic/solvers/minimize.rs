//! Minimizes one model, with whichever solver suits it.

use std::sync::Arc;

use super::{Minimum, SolverOptions, Trouble, conic, smooth};
use crate::stochastic::programme::model::{Column, FEASIBILITY_TOLERANCE, Model};

impl Model {
    pub(crate) fn minimize(&self, options: SolverOptions) -> Result<Minimum, Trouble> {
        let crossed =
            |lower, upper| lower > upper || lower == f64::INFINITY || upper == -f64::INFINITY;
        if self.columns.iter().any(|c| crossed(c.lower, c.upper))
            || self.rows.iter().any(|r| crossed(r.lower, r.upper))
        {
            Err(Trouble::Infeasible)
        } else if self.smooth.is_empty() {
            conic::minimize(self, options)
        } else {
            smooth::minimize(self)
        }
    }

    /// As [`minimize`](Self::minimize), but the point is checked against the model, and
    /// `Unbounded` is returned only when a feasible point exists.
    pub(crate) fn minimize_checked(&self, options: SolverOptions) -> Result<Minimum, Trouble> {
        match self.minimize(options) {
            Ok(minimum) if !self.admits(&minimum.point) => Err(Trouble::Failed),
            Err(Trouble::Unbounded) => match self.without_cost().minimize(options) {
                Ok(any) if self.admits(&any.point) => Err(Trouble::Unbounded),
                Err(Trouble::Infeasible) => Err(Trouble::Infeasible),
                _ => Err(Trouble::Failed),
            },
            outcome => outcome,
        }
    }

    /// As [`minimize_checked`](Self::minimize_checked), for a model with columns fixed at an
    /// earlier solve's values. Those can lie a rounding error outside what the rows allow, so a
    /// refusal earns a second try with a little of the feasibility tolerance.
    pub(crate) fn minimize_given_fixed(&self, options: SolverOptions) -> Result<Minimum, Trouble> {
        match self.minimize_checked(options) {
            Err(Trouble::Infeasible | Trouble::Failed) => {}
            outcome => return outcome,
        }
        let fixed_part = |column: &Column| if column.is_fixed() { column.lower } else { 0.0 };
        let fixed: Vec<f64> = self.columns.iter().map(fixed_part).collect();
        let mut widened = self.clone();
        for row in Arc::make_mut(&mut widened.rows) {
            if row.terms.iter().any(|term| self.columns[term.0].is_fixed()) {
                let slack = 0.1 * FEASIBILITY_TOLERANCE * row.largest_term(&fixed);
                (row.lower, row.upper) = (row.lower - slack, row.upper + slack);
            }
        }
        let minimum = widened.minimize_checked(options)?;
        self.admits(&minimum.point)
            .then_some(minimum)
            .ok_or(Trouble::Failed)
    }
}
