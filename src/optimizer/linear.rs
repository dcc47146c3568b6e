//! The linearised problem at one point, and its solution by projected gradient.

use argmin::core::{CostFunction, Gradient};
use serde::{Deserialize, Serialize};

use super::decisions::State;
use crate::stochastic::hedging::{Pull, Subproblem};
use crate::stochastic::solvers::polytope::{HalfSpace, Polytope, dot};
use crate::stochastic::solvers::projected_gradient::{ProjectedGradient, StepRule};

/// The cost of missing a limit by its scale, in expected speeds: in steady casting, then in an
/// upset. It is far above what any limit is worth, so slack is used only where nothing else will do.
const SLACK_COSTS: [f64; 2] = [600.0, 100.0];
/// What each limit's own miss costs besides, so that one hopeless limit does not excuse the others.
const OWN_SLACK_COST: f64 = 6.0;
/// A linear cost has no curvature to set a step. With a metric this small against its gradient,
/// one step crosses the trust region.
const LINEAR_METRIC: f64 = 1e-5;
/// Below this the projection would lose too many digits.
const SMALLEST_METRIC: f64 = 1e-7;
const STEP_TOLERANCE: f64 = 1e-7;
const MAX_STEPS_ALONE: u64 = 200;
/// Within hedging, the next iteration carries on from where this one stops.
const MAX_STEPS_HEDGED: u64 = 3;

/// What a cut stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Rule {
    Constraint(usize),
    TotalWater,
    /// A response may not outrun the plan. This and the next have no slack.
    PlanSpeed,
    /// A loop that the plan carries along stays within its range.
    Range,
}

/// `excess + margin + gradient · step ≤ slack`.
#[derive(Debug, Clone)]
pub(super) struct Cut {
    pub state: State,
    pub rule: Rule,
    /// Which of its part's own slacks it has, if the part has any.
    pub slack: usize,
    pub violation: f64,
    pub margin: f64,
    /// The gradient by the plan's controls, and by the response's. Either may be empty.
    pub by_plan: Vec<f64>,
    pub by_response: Vec<f64>,
}

impl Cut {
    pub fn has_slack(&self) -> bool {
        matches!(self.rule, Rule::Constraint(_) | Rule::TotalWater)
    }

    /// The excess after these whole steps.
    pub fn after(&self, plan: &[f64], response: &[f64]) -> f64 {
        self.violation + dot(&self.by_plan, plan) + dot(&self.by_response, response)
    }
}

/// A variable that moves one control. A response's loop has one for each side of the plan's setting.
#[derive(Debug, Clone, Copy)]
pub(super) struct Column {
    pub control: usize,
    pub lower: f64,
    pub upper: f64,
    pub cost: f64,
    pub curvature: f64,
}

/// The plan's part of the problem, or one response's.
#[derive(Debug, Clone, Default)]
pub(super) struct Part {
    /// They start with one for each control, in order.
    pub columns: Vec<Column>,
    /// The size of the costs.
    pub weight: f64,
    pub cuts: Vec<Cut>,
    /// Per control, whether the plan's step adds to its own.
    pub follows: Vec<bool>,
    /// How many limits have a slack of their own.
    pub own_slacks: usize,
    /// Each is a value and its gradient by the plan, and costs half its square.
    pub squares: Vec<(f64, Vec<f64>)>,
}

impl Part {
    /// The worst cut, plus the worst of each that has its own slack.
    pub fn violation(&self) -> f64 {
        let worst = |slack: Option<usize>| {
            let cuts = self
                .cuts
                .iter()
                .filter(|cut| cut.has_slack() && slack.is_none_or(|own| own == cut.slack));
            cuts.fold(0.0, |worst, cut| (cut.violation + cut.margin).max(worst))
        };
        worst(None)
            + (0..self.own_slacks)
                .map(|own| worst(Some(own)))
                .sum::<f64>()
    }

    /// A lone plan's nearest miss is of no use if the pump cannot give it, so the cap on water has
    /// no slack once it is within reach.
    fn is_firm(&self, cut: &Cut) -> bool {
        let least = || Vec::from_iter(self.columns.iter().map(|column| column.lower));
        self.own_slacks > 0
            && cut.rule == Rule::TotalWater
            && cut.after(&least(), &[]) + cut.margin < 0.0
    }

    pub fn breaks_a_firm_cut(&self) -> bool {
        self.cuts
            .iter()
            .any(|cut| self.is_firm(cut) && cut.violation > 0.0)
    }

    /// Its variables are its columns, its slacks, its own slacks, and the values that are squared.
    fn size(&self) -> usize {
        self.columns.len() + SLACK_COSTS.len() + self.own_slacks + self.squares.len()
    }
}

/// What one unit of relaxing a cut would save.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Price {
    pub state: State,
    pub rule: Rule,
    pub saving: f64,
}

/// One part's step.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Move {
    pub step: Vec<f64>,
    /// What is left of the part's violation.
    pub slack: f64,
    /// What the step of the loops adds to the cost.
    pub cooling_cost: f64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Step {
    /// The plan's, then the responses'.
    pub moves: Vec<Move>,
    pub prices: Vec<Price>,
    /// The plan's cost gradient with the cuts' prices added. Only a bound can leave it nonzero.
    pub reduced_cost: Vec<f64>,
}

impl Step {
    /// The largest change of any control.
    pub fn longest(&self) -> f64 {
        let changes = self.moves.iter().flat_map(|own| &own.step);
        changes.fold(0.0, |longest, change| change.abs().max(longest))
    }
}

/// The plan with some of the responses.
pub(super) struct LinearProblem<'a> {
    parts: Vec<&'a Part>,
    polytope: Polytope,
    /// The first of the polytope's rows, each with the part that it is from.
    cuts: Vec<(&'a Cut, &'a Part)>,
    cost: Vec<f64>,
    curvature: Vec<f64>,
    metric: Vec<f64>,
    point: Vec<f64>,
    weight: f64,
}

impl<'a> LinearProblem<'a> {
    /// Hedging averages its members' costs by `weight`, so each is divided by it here. Every member
    /// keeps the plan's limits, which keeps the consensus within them, but one alone owns its cost.
    pub fn new(plan: &'a Part, owns_plan: bool, responses: &'a [Part], weight: f64) -> Self {
        let parts: Vec<&Part> = [plan].into_iter().chain(responses).collect();
        let size = parts.iter().map(|part| part.size()).sum();
        let (mut lower, mut upper) = (vec![0.0; size], vec![f64::INFINITY; size]);
        let (mut cost, mut curvature, mut metric) =
            (vec![0.0; size], vec![0.0; size], vec![1.0; size]);
        let (mut rows, mut links, mut cuts, mut start) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for (index, &part) in parts.iter().enumerate() {
            let share = if index > 0 || owns_plan {
                1.0 / weight
            } else {
                0.0
            };
            for (at, column) in (start..).zip(&part.columns) {
                (lower[at], upper[at], cost[at]) =
                    (column.lower, column.upper, column.cost * share);
                curvature[at] = column.curvature * share;
                metric[at] =
                    curvature[at] + (LINEAR_METRIC * part.weight / weight).max(SMALLEST_METRIC);
            }
            let (slacks, own_slacks) = (
                start + part.columns.len(),
                start + part.columns.len() + SLACK_COSTS.len(),
            );
            for (at, price) in (slacks..).zip(
                SLACK_COSTS
                    .into_iter()
                    .chain(vec![OWN_SLACK_COST; part.own_slacks]),
            ) {
                // The plan's slack is paid in every member, and their weights add up to 1.
                cost[at] = if index > 0 { price / weight } else { price };
                metric[at] = 0.1 * cost[at];
            }
            let row = |terms: &mut dyn Iterator<Item = (usize, f64)>, limit: f64| {
                let mut normal = vec![0.0; size];
                terms.for_each(|(at, slope)| normal[at] += slope);
                HalfSpace { normal, limit }
            };
            for cut in &part.cuts {
                let own = part.columns.iter().zip(start..);
                let own = own
                    .filter_map(|(column, at)| Some((at, *cut.by_response.get(column.control)?)));
                let slack = match part.own_slacks {
                    0 => slacks + usize::from(cut.state.is_upset()),
                    _ => own_slacks + cut.slack,
                };
                let slack = (cut.has_slack() && !part.is_firm(cut)).then_some((slack, -1.0));
                rows.push(row(
                    &mut plan_slopes(cut, part).chain(own).chain(slack),
                    -cut.violation - cut.margin,
                ));
                cuts.push((cut, part));
            }
            for own in own_slacks..own_slacks + part.own_slacks {
                links.push(row(&mut [(own, 1.0), (slacks, -1.0)].into_iter(), 0.0));
            }
            // With its curvature as its metric, one step minimizes a square exactly.
            for (at, (value, slopes)) in (own_slacks + part.own_slacks..)
                .zip(&part.squares)
                .filter(|_| share > 0.0)
            {
                (lower[at], curvature[at], metric[at]) = (f64::NEG_INFINITY, share, share);
                links.extend([1.0, -1.0].map(|sign| {
                    let terms = slopes.iter().map(|slope| sign * slope).enumerate();
                    row(&mut terms.chain([(at, -1.0)]), -sign * value)
                }));
            }
            start += part.size();
        }
        rows.extend(links);
        let mut polytope = Polytope::new(lower, upper, rows);
        polytope.set_metric(&metric);
        Self {
            parts,
            polytope,
            cuts,
            cost,
            curvature,
            metric,
            point: vec![0.0; size],
            weight,
        }
    }

    /// Solves the problem with nothing pulling on it.
    pub fn solve_alone(&mut self) -> Result<(), argmin::core::Error> {
        self.descend(&Pull::default(), MAX_STEPS_ALONE)
    }

    fn descend(&mut self, pull: &Pull, max_steps: u64) -> Result<(), argmin::core::Error> {
        let solver = ProjectedGradient::new(&mut self.polytope, StepRule::Unit, STEP_TOLERANCE);
        let objective = Objective {
            cost: &self.cost,
            curvature: &self.curvature,
            pull,
        };
        self.point = solver
            .minimize(objective, self.point.clone(), max_steps)?
            .point;
        Ok(())
    }

    /// Prices and reduced costs are this member's share of the whole problem's.
    pub fn step(&self) -> Step {
        let controls = self.parts[0].columns.len();
        let mut reduced_cost: Vec<f64> = self.cost[..controls]
            .iter()
            .map(|slope| slope * self.weight)
            .collect();
        let mut prices = Vec::new();
        for (row, multiplier) in self.polytope.row_multipliers() {
            // A range that the plan shares with a response is the plan's bound, and has its price there.
            let Some(&(cut, part)) = self
                .cuts
                .get(row)
                .filter(|(cut, _)| cut.rule != Rule::Range)
            else {
                continue;
            };
            let saving = multiplier * self.weight;
            plan_slopes(cut, part).for_each(|(at, slope)| reduced_cost[at] += saving * slope);
            prices.extend(cut.has_slack().then_some(Price {
                state: cut.state,
                rule: cut.rule,
                saving,
            }));
        }
        let mut rest = &self.point[..];
        let of_part = |part: &&Part| {
            let own;
            (own, rest) = rest.split_at(part.size());
            let (values, slacks) = own.split_at(part.columns.len());
            let mut chosen = Move {
                step: vec![0.0; controls],
                slack: slacks[0].max(slacks[1])
                    + slacks[2..2 + part.own_slacks].iter().sum::<f64>(),
                cooling_cost: part
                    .columns
                    .iter()
                    .zip(values)
                    .skip(1)
                    .map(|(column, value)| column.cost * value)
                    .sum(),
            };
            part.columns
                .iter()
                .zip(values)
                .for_each(|(column, value)| chosen.step[column.control] += value);
            chosen
        };
        Step {
            moves: self.parts.iter().map(of_part).collect(),
            prices,
            reduced_cost,
        }
    }
}

/// A cut's slopes by the plan's controls, as terms to add up.
fn plan_slopes<'a>(cut: &'a Cut, part: &'a Part) -> impl Iterator<Item = (usize, f64)> + 'a {
    let carried = cut
        .by_response
        .iter()
        .copied()
        .enumerate()
        .filter(|(control, _)| part.follows[*control]);
    cut.by_plan.iter().copied().enumerate().chain(carried)
}

impl Subproblem for LinearProblem<'_> {
    type Error = argmin::core::Error;

    fn solve(&mut self, pull: &Pull, shared: &mut [f64]) -> Result<(), Self::Error> {
        // With the penalty in the metric, one step minimizes the pull exactly.
        let wanted: Vec<f64> = pull
            .penalty
            .iter()
            .zip(&self.curvature)
            .map(|(a, b)| a + b)
            .collect();
        if self.metric[..shared.len()] != wanted {
            self.metric[..shared.len()].copy_from_slice(&wanted);
            self.polytope.set_metric(&self.metric);
        }
        self.descend(pull, MAX_STEPS_HEDGED)?;
        shared.copy_from_slice(&self.point[..shared.len()]);
        Ok(())
    }
}

struct Objective<'a> {
    cost: &'a [f64],
    curvature: &'a [f64],
    pull: &'a Pull,
}

impl CostFunction for Objective<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    /// Up to a constant. A quadratic's mean gradient lies halfway.
    fn cost(&self, point: &Vec<f64>) -> Result<f64, argmin::core::Error> {
        Ok(dot(
            &self.gradient(&point.iter().map(|x| 0.5 * x).collect())?,
            point,
        ))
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
        let mut gradient: Vec<f64> = (0..point.len())
            .map(|at| self.cost[at] + self.curvature[at] * point[at])
            .collect();
        for at in 0..price.len() {
            gradient[at] += price[at] + penalty[at] * (point[at] - centre[at]);
        }
        Ok(gradient)
    }
}
