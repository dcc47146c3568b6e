//! The first stage with some scenarios of a step's programme, solved by projected gradient.

use std::iter::zip;

use argmin::core::{CostFunction, Gradient};

use super::problem::{Multiplier, ROUND_OFF};
use super::programme::Part;
use super::step::{BlockStep, Sensitivity, Step};
use crate::stochastic::hedging::{Pull, Subproblem};
use crate::stochastic::solvers::polytope::{HalfSpace, Polytope, dot};
use crate::stochastic::solvers::projected_gradient::{ProjectedGradient, StepRule};

/// A linear cost has no curvature to set the length of a gradient step. With a metric this small
/// beside its gradient, one gradient step crosses the trust region.
const LINEAR_METRIC: f64 = 1e-5;
/// The same for a slack. It is larger, since the projection would lose too many digits.
const SLACK_METRIC: f64 = 0.1;
/// A problem is solved in a few gradient steps. This many end one that is not.
const MAX_STEPS_ALONE: u64 = 200;
/// Hedging comes back to each problem, and goes on from there.
const MAX_STEPS_HEDGED: u64 = 3;

/// Its unknowns are, part by part, the columns, the slacks and the residuals' values.
pub(super) struct ScenarioProblem<'a> {
    parts: Vec<&'a Part<'a>>,
    polytope: Polytope,
    /// What each of the polytope's half-spaces stands for.
    rows: Vec<Row>,
    cost: Vec<f64>,
    curvature: Vec<f64>,
    metric: Vec<f64>,
    unknowns: Vec<f64>,
    /// Its weight in hedging's averages.
    weight: f64,
}

/// What a half-space's multiplier means.
struct Row {
    block: usize,
    kind: RowKind,
    by_first_stage: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum RowKind {
    Constraint {
        id: usize,
    },
    /// A variable is at most its anchor.
    Link,
    /// Any other. A range that a variable shares with its anchor has its price at the anchor's bound.
    Auxiliary,
}

/// One unknown's range and cost.
struct Unknown {
    lower: f64,
    upper: f64,
    cost: f64,
    curvature: f64,
    metric: f64,
}

impl<'a> ScenarioProblem<'a> {
    /// Hedging averages its members' costs by `weight`, so each is divided by it here. Every member
    /// keeps the first stage's constraints, which keeps the consensus within them, but only one pays
    /// the first stage's cost.
    pub fn new(
        first_stage: &'a Part,
        pays_first_stage: bool,
        recourse: &'a [Part],
        weight: f64,
    ) -> Self {
        let parts = Vec::from_iter([first_stage].into_iter().chain(recourse));
        let (mut unknowns, mut starts) = (Vec::new(), Vec::new());
        for part in &parts {
            starts.push(unknowns.len());
            unknowns.extend(part.unknowns(pays_first_stage || part.block > 0, weight));
        }
        let (mut half_spaces, mut rows) = (Vec::new(), Vec::new());
        for (&part, start) in zip(&parts, starts) {
            for (kind, half_space) in part.half_spaces(start, unknowns.len()) {
                rows.push(Row {
                    block: part.block,
                    kind,
                    by_first_stage: half_space.normal[..first_stage.columns.len()].to_vec(),
                });
                half_spaces.push(half_space);
            }
        }
        let list = |field: fn(&Unknown) -> f64| Vec::from_iter(unknowns.iter().map(field));
        let metric = list(|unknown| unknown.metric);
        let mut polytope = Polytope::new(
            list(|unknown| unknown.lower),
            list(|unknown| unknown.upper),
            half_spaces,
        );
        polytope.set_metric(&metric);
        Self {
            parts,
            polytope,
            rows,
            cost: list(|unknown| unknown.cost),
            curvature: list(|unknown| unknown.curvature),
            metric,
            unknowns: vec![0.0; unknowns.len()],
            weight,
        }
    }

    /// Solves it with nothing pulling on it.
    pub fn solve_alone(mut self) -> Result<Step, argmin::core::Error> {
        self.descend(&Pull::default(), MAX_STEPS_ALONE)?;
        Ok(self.step())
    }

    fn descend(&mut self, pull: &Pull, max_steps: u64) -> Result<(), argmin::core::Error> {
        let mut cost = Parabolas {
            slope: self.cost.clone(),
            curvature: self.curvature.clone(),
        };
        for (at, penalty) in pull.penalty.iter().enumerate() {
            cost.slope[at] += pull.price[at] - penalty * pull.centre[at];
            cost.curvature[at] += penalty;
        }
        let solver = ProjectedGradient::new(&mut self.polytope, StepRule::Unit, ROUND_OFF);
        let start = std::mem::take(&mut self.unknowns);
        self.unknowns = solver.minimize(cost, start, max_steps)?.point;
        Ok(())
    }

    /// Its sensitivity is this member's share of the whole programme's.
    pub fn step(&self) -> Step {
        let first_stage = &self.cost[..self.parts[0].columns.len()];
        let mut sensitivity = Sensitivity {
            multipliers: Vec::new(),
            reduced_gradient: first_stage
                .iter()
                .map(|slope| slope * self.weight)
                .collect(),
        };
        for (row, multiplier) in self.polytope.row_multipliers() {
            let (row, value) = (&self.rows[row], multiplier * self.weight);
            if row.kind != RowKind::Auxiliary {
                let slopes = zip(&mut sensitivity.reduced_gradient, &row.by_first_stage);
                slopes.for_each(|(sum, slope)| *sum += value * slope);
            }
            if let (RowKind::Constraint { id }, block) = (row.kind, row.block) {
                sensitivity
                    .multipliers
                    .push(Multiplier { block, id, value });
            }
        }
        let mut unknowns = self.unknowns.iter().copied();
        Step {
            blocks: self
                .parts
                .iter()
                .map(|part| part.step(&mut unknowns))
                .collect(),
            sensitivity,
        }
    }
}

impl Part<'_> {
    fn unknowns(&self, is_paid: bool, weight: f64) -> Vec<Unknown> {
        let share = if is_paid { 1.0 / weight } else { 0.0 };
        let columns = self.columns.iter().map(|column| Unknown {
            lower: column.lower,
            upper: column.upper,
            cost: column.cost * share,
            curvature: column.curvature * share,
            metric: column.curvature * share
                + (LINEAR_METRIC * self.weight / weight).max(ROUND_OFF),
        });
        // The first stage's slacks are paid in every member, and the members' weights add up to 1.
        let slacks = self.linear.slacks.iter().map(|slack| {
            let cost = if self.block > 0 {
                slack.price / weight
            } else {
                slack.price
            };
            Unknown {
                lower: 0.0,
                upper: f64::INFINITY,
                cost,
                curvature: 0.0,
                metric: SLACK_METRIC * cost,
            }
        });
        // With its curvature as its metric, one gradient step minimizes a square exactly.
        let residuals = self.residuals.iter().map(|_| Unknown {
            lower: f64::NEG_INFINITY,
            upper: f64::INFINITY,
            cost: 0.0,
            curvature: share,
            metric: share.max(ROUND_OFF),
        });
        columns.chain(slacks).chain(residuals).collect()
    }

    /// Its rows, among `size` unknowns of which its own begin at `start`.
    fn half_spaces(&self, start: usize, size: usize) -> Vec<(RowKind, HalfSpace)> {
        let (slacks, mut rows) = (start + self.columns.len(), Vec::new());
        let row = |terms: &mut dyn Iterator<Item = (usize, f64)>, limit: f64| {
            let mut normal = vec![0.0; size];
            terms.for_each(|(unknown, slope)| normal[unknown] += slope);
            HalfSpace { normal, limit }
        };
        let columns = || zip(start.., &self.columns);
        for constraint in &self.linear.constraints {
            let by_recourse = constraint.by_recourse.iter().copied().enumerate();
            let mut terms = (constraint.by_first_stage.iter().copied().enumerate())
                .chain(by_recourse.filter(|&(variable, _)| self.follows[variable]))
                .chain(columns().filter_map(|(unknown, column)| {
                    Some((unknown, *constraint.by_recourse.get(column.variable)?))
                }))
                .chain([(slacks + constraint.slack, -1.0)]);
            rows.push((
                RowKind::Constraint { id: constraint.id },
                row(&mut terms, -constraint.value),
            ));
        }
        for coupling in &self.couplings {
            let mut terms = columns()
                .filter(|(_, column)| column.variable == coupling.variable)
                .map(|(unknown, _)| (unknown, coupling.by_variable))
                .chain([(coupling.variable, coupling.by_anchor)]);
            let kind = if self.follows[coupling.variable] {
                RowKind::Auxiliary
            } else {
                RowKind::Link
            };
            rows.push((kind, row(&mut terms, coupling.room)));
        }
        for (unknown, slack) in zip(slacks.., &self.linear.slacks) {
            let terms = slack
                .within
                .map(|within| [(unknown, 1.0), (slacks + within, -1.0)]);
            rows.extend(terms.map(|terms| (RowKind::Auxiliary, row(&mut terms.into_iter(), 0.0))));
        }
        for (unknown, residual) in zip(slacks + self.linear.slacks.len().., &self.residuals) {
            rows.extend([1.0, -1.0].map(|sign| {
                let terms = residual
                    .gradient
                    .iter()
                    .map(|slope| sign * slope)
                    .enumerate();
                (
                    RowKind::Auxiliary,
                    row(&mut terms.chain([(unknown, -1.0)]), -sign * residual.value),
                )
            }));
        }
        rows
    }

    /// Takes its own from the solved unknowns.
    fn step(&self, unknowns: &mut impl Iterator<Item = f64>) -> BlockStep {
        let (mut changes, mut gain) = (vec![0.0; self.follows.len()], 0.0);
        for (column, change) in zip(&self.columns, &mut *unknowns) {
            changes[column.variable] += change;
            gain -= column.cost * change;
        }
        let slacks = unknowns.take(self.linear.slacks.len()).collect();
        for (residual, left) in zip(&self.residuals, unknowns) {
            gain += (residual.value.powi(2) - left.powi(2)) / 2.0;
        }
        BlockStep {
            changes,
            gain,
            slacks,
        }
    }
}

impl Subproblem for ScenarioProblem<'_> {
    type Error = argmin::core::Error;

    fn solve(&mut self, pull: &Pull, shared: &mut [f64]) -> Result<(), Self::Error> {
        // With the penalty in the metric, one gradient step minimizes the pull exactly.
        let metric = Vec::from_iter(zip(&pull.penalty, &self.curvature).map(|(a, b)| a + b));
        if self.metric[..shared.len()] != metric {
            self.metric[..shared.len()].copy_from_slice(&metric);
            self.polytope.set_metric(&self.metric);
        }
        self.descend(pull, MAX_STEPS_HEDGED)?;
        shared.copy_from_slice(&self.unknowns[..shared.len()]);
        Ok(())
    }
}

/// A cost with one parabola for each unknown.
struct Parabolas {
    /// At 0.
    slope: Vec<f64>,
    curvature: Vec<f64>,
}

impl CostFunction for Parabolas {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, argmin::core::Error> {
        Ok(dot(&self.slope, point).midpoint(dot(&self.gradient(point)?, point)))
    }
}

impl Gradient for Parabolas {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> Result<Vec<f64>, argmin::core::Error> {
        let slope = |at: usize| self.slope[at] + self.curvature[at] * point[at];
        Ok((0..point.len()).map(slope).collect())
    }
}
