//! The linearised problem at one point, and its solution by projected gradient.

use argmin::core::{CostFunction, Gradient};
use serde::{Deserialize, Serialize};

use crate::casting::controls::SPEED;
use crate::stochastic::hedging::{Pull, Subproblem};
use crate::stochastic::solvers::polytope::{HalfSpace, Polytope, dot};
use crate::stochastic::solvers::projected_gradient::{ProjectedGradient, StepRule};

/// The cost of missing a limit by its scale, in expected speeds. It is far above what any limit
/// is worth, so slack is used only where nothing else will do, and in an upset before it is used
/// in steady casting.
const UPSET_SLACK_COST: f64 = 100.0;
const STEADY_SLACK_COST: f64 = 600.0;
/// Each part has one slack for its steady rows, then one for its upset's.
const SLACKS: usize = 2;
/// A linear cost has no curvature to set a step. With a metric this small against its gradient,
/// one step crosses the trust region.
const LINEAR_METRIC: f64 = 1e-5;
/// Below this the projection would lose too many digits.
const SMALLEST_METRIC: f64 = 1e-7;
const STEP_TOLERANCE: f64 = 1e-7;
const MAX_STEPS_ALONE: u64 = 200;
/// Within hedging, the next iteration carries on from where this one stops.
const MAX_STEPS_HEDGED: u64 = 3;

/// When a limit is tested.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::casting) enum State {
    Plan,
    /// Of the programme's branch with this index.
    Settled(usize),
    Upset(usize),
}

/// What a row stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::casting) enum Rule {
    Check(usize),
    TotalWater,
}

/// `excess + gradient · step ≤ slack`. An upset's gradient covers the plan, then the response.
#[derive(Debug, Clone)]
pub(super) struct Row {
    pub state: State,
    pub rule: Rule,
    pub excess: f64,
    pub gradient: Vec<f64>,
}

/// The plan's part of the problem, or one response's.
#[derive(Debug, Clone)]
pub(super) struct Part {
    pub cost: Vec<f64>,
    /// The size of the cost.
    pub weight: f64,
    /// Bounds on the step.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub rows: Vec<Row>,
    /// How far a response's speed control lies below the plan's.
    pub headroom: f64,
}

/// What one unit of relaxing a row would save.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(in crate::casting) struct Price {
    pub state: State,
    pub rule: Rule,
    pub saving: f64,
}

/// One part's step.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Move {
    pub step: Vec<f64>,
    pub slack: f64,
    /// The cost's gradient with the rows' prices added. Only a bound can leave it nonzero.
    pub reduced_cost: Vec<f64>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Solution {
    /// The plan's, then the responses'.
    pub moves: Vec<Move>,
    pub prices: Vec<Price>,
}

/// The plan with some of the responses. Its variables are each part's step followed by its slacks.
pub(super) struct Piece {
    polytope: Polytope,
    /// `None` for a row that keeps a response from outrunning the plan.
    labels: Vec<Option<(State, Rule)>>,
    normals: Vec<Vec<f64>>,
    cost: Vec<f64>,
    metric: Vec<f64>,
    point: Vec<f64>,
    controls: usize,
    weight: f64,
}

impl Piece {
    /// Hedging averages its members' costs by `weight`, so each is divided by it here. Every piece
    /// keeps the plan's limits, which keeps the consensus within them, but one alone `owns` its cost.
    pub fn new(plan: &Part, owns_plan: bool, responses: &[Part], weight: f64) -> Self {
        let controls = plan.cost.len();
        let size = (controls + SLACKS) * (1 + responses.len());
        let (mut lower, mut upper, mut cost, mut metric) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (mut rows, mut labels) = (Vec::new(), Vec::new());
        for (index, part) in [plan].into_iter().chain(responses).enumerate() {
            let start = cost.len();
            let share = if index > 0 || owns_plan {
                1.0 / weight
            } else {
                0.0
            };
            // The plan's slack is paid in every piece, and the pieces' weights add up to 1.
            let slack_costs = [STEADY_SLACK_COST, UPSET_SLACK_COST]
                .map(|cost| if index > 0 { cost / weight } else { cost });
            lower.extend(part.lower.iter().chain(&[0.0; SLACKS]));
            upper.extend(part.upper.iter().chain(&[f64::INFINITY; SLACKS]));
            cost.extend(
                part.cost
                    .iter()
                    .map(|slope| slope * share)
                    .chain(slack_costs),
            );
            metric.extend(vec![
                (LINEAR_METRIC * part.weight / weight)
                    .max(SMALLEST_METRIC);
                controls
            ]);
            metric.extend(slack_costs.map(|cost| 0.1 * cost));

            for row in &part.rows {
                let mut normal = vec![0.0; size];
                let (plan_slopes, own) = row.gradient.split_at(row.gradient.len() - controls);
                normal[..plan_slopes.len()].copy_from_slice(plan_slopes);
                normal[start..start + controls].copy_from_slice(own);
                normal[start + controls + usize::from(matches!(row.state, State::Upset(_)))] = -1.0;
                rows.push(HalfSpace {
                    normal,
                    limit: -row.excess,
                });
                labels.push(Some((row.state, row.rule)));
            }
            if index > 0 {
                let mut normal = vec![0.0; size];
                (normal[start + SPEED], normal[SPEED]) = (1.0, -1.0);
                rows.push(HalfSpace {
                    normal,
                    limit: part.headroom,
                });
                labels.push(None);
            }
        }
        let normals = rows.iter().map(|row| row.normal.clone()).collect();
        let mut polytope = Polytope::new(lower, upper, rows);
        polytope.set_metric(&metric);
        Self {
            polytope,
            labels,
            normals,
            cost,
            metric,
            point: vec![0.0; size],
            controls,
            weight,
        }
    }

    /// Solves the piece with nothing pulling on it. Returns whether the descent settled.
    pub fn solve_alone(&mut self) -> Result<bool, argmin::core::Error> {
        self.descend(&Pull::default(), MAX_STEPS_ALONE)
    }

    fn descend(&mut self, pull: &Pull, max_steps: u64) -> Result<bool, argmin::core::Error> {
        let solver = ProjectedGradient::new(&mut self.polytope, StepRule::Unit, STEP_TOLERANCE);
        let descent = solver.minimize(
            Objective {
                cost: &self.cost,
                pull,
            },
            self.point.clone(),
            max_steps,
        )?;
        self.point = descent.point;
        Ok(descent.converged)
    }

    /// Prices and reduced costs are this piece's share of the whole problem's.
    pub fn solution(&self) -> Solution {
        let mut reduced: Vec<f64> = self.cost.iter().map(|slope| slope * self.weight).collect();
        let mut prices = Vec::new();
        for (row, multiplier) in self.polytope.row_multipliers() {
            let saving = multiplier * self.weight;
            reduced
                .iter_mut()
                .zip(&self.normals[row])
                .for_each(|(sum, slope)| *sum += saving * slope);
            prices.extend(self.labels[row].map(|(state, rule)| Price {
                state,
                rule,
                saving,
            }));
        }
        let parts = self
            .point
            .chunks(self.controls + SLACKS)
            .zip(reduced.chunks(self.controls + SLACKS));
        let moves = parts.map(|(point, reduced)| Move {
            step: point[..self.controls].to_vec(),
            slack: point[self.controls].max(point[self.controls + 1]),
            reduced_cost: reduced[..self.controls].to_vec(),
        });
        Solution {
            moves: moves.collect(),
            prices,
        }
    }
}

impl Subproblem for Piece {
    type Error = argmin::core::Error;

    fn solve(&mut self, pull: &Pull, shared: &mut [f64]) -> Result<(), Self::Error> {
        // With the penalty as the metric, one step minimizes the pull exactly.
        if self.metric[..self.controls] != pull.penalty {
            self.metric[..self.controls].copy_from_slice(&pull.penalty);
            self.polytope.set_metric(&self.metric);
        }
        self.descend(pull, MAX_STEPS_HEDGED)?;
        shared.copy_from_slice(&self.point[..self.controls]);
        Ok(())
    }
}

struct Objective<'a> {
    cost: &'a [f64],
    pull: &'a Pull,
}

impl CostFunction for Objective<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, argmin::core::Error> {
        let Pull {
            price,
            penalty,
            centre,
        } = self.pull;
        let stretch: f64 = (0..price.len())
            .map(|i| penalty[i] * (point[i] - centre[i]).powi(2))
            .sum();
        Ok(dot(self.cost, point) + dot(price, point) + 0.5 * stretch)
    }
}

impl Gradient for Objective<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> Result<Vec<f64>, argmin::core::Error> {
        let Pull {
            price,
            penalty,
            centre,
        } = self.pull;
        let mut gradient = self.cost.to_vec();
        for index in 0..price.len() {
            gradient[index] += price[index] + penalty[index] * (point[index] - centre[index]);
        }
        Ok(gradient)
    }
}
