//! A two-stage nonlinear programme, as the solver sees it.
//!
//! Its variables come in blocks. Block 0 is the first stage, which all scenarios share. Each other
//! block is one scenario's recourse. Variables, the objective and the constraints are all scaled to
//! be of order 1.

use serde::{Deserialize, Serialize};

use crate::stochastic::solvers::polytope::dot;

/// Values that differ by less than this are equal.
pub(crate) const ROUND_OFF: f64 = 1e-7;

/// The value of each variable, by block.
pub(crate) type Point = Vec<Vec<f64>>;

pub(crate) trait Problem {
    /// The variables, whose ranges and links may depend on the first stage.
    fn blocks(&self, first_stage: &[f64]) -> Vec<Block>;

    /// The objective and the constraints near `point`. The last step's `multipliers` serve to
    /// estimate the curvature.
    fn linearize(&self, point: &Point, multipliers: &[Multiplier]) -> Linearization;
}

#[derive(Debug, Clone)]
pub(crate) struct Block {
    /// The size of its part of the objective, such as its scenario's probability. It is above 0.
    pub weight: f64,
    pub variables: Vec<Variable>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Variable {
    pub lower: f64,
    pub upper: f64,
    pub link: Link,
}

/// How a recourse variable is tied to its *anchor*, the first-stage variable of the same index.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Link {
    None,
    AtMost,
    /// Even outside its own range.
    Equal,
    /// Each unit of distance from the anchor adds `cost` to the objective.
    Near {
        cost: f64,
    },
}

#[derive(Debug, Clone)]
pub(crate) struct Linearization {
    /// To be minimized. The costs of links are not in it.
    pub objective: f64,
    pub blocks: Vec<LinearBlock>,
    pub targets: Option<Targets>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct LinearBlock {
    /// Of the objective, by this block's variables.
    pub gradient: Vec<f64>,
    /// An estimate of the Lagrangian's second derivative by each. It is never negative.
    pub curvature: Vec<f64>,
    /// Those that are far from their bounds may be left out.
    pub constraints: Vec<LinearConstraint>,
    pub slacks: Vec<Slack>,
}

/// `value + gradient · step ≤ 0`, or else ≤ its slack.
#[derive(Debug, Clone)]
pub(crate) struct LinearConstraint {
    /// The same from point to point. The pieces of a constraint that is a maximum share one.
    pub id: usize,
    /// An index among its block's.
    pub slack: usize,
    pub value: f64,
    /// The gradient by the first stage, and by its block's recourse. Either may be empty.
    pub by_first_stage: Vec<f64>,
    pub by_recourse: Vec<f64>,
}

/// The largest violation in a group of constraints. Slacks keep every step's problem solvable, and
/// their prices say which constraints give way first.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Slack {
    /// Far above the multipliers of its constraints.
    pub price: f64,
    /// A larger group that holds this one, and whose price is paid as well.
    pub within: Option<usize>,
}

/// A second objective: half a sum of squares. It may cost the ranked variables nothing.
#[derive(Debug, Clone)]
pub(crate) struct Targets {
    /// Each is a value and its gradient by the first stage.
    pub residuals: Vec<Residual>,
    /// Per block, a variable that must end as high as the first objective would have it.
    pub ranked: Vec<Option<usize>>,
}

#[derive(Debug, Clone)]
pub(crate) struct Residual {
    pub value: f64,
    pub gradient: Vec<f64>,
}

/// What the objective would gain if a constraint were relaxed by 1.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Multiplier {
    pub block: usize,
    pub id: usize,
    pub value: f64,
}

pub(crate) fn are_equal(a: f64, b: f64) -> bool {
    (a - b).abs() < ROUND_OFF
}

impl Variable {
    /// The nearest value that its range and its link allow.
    pub fn project(&self, value: f64, anchor: Option<f64>) -> f64 {
        let value = value.clamp(self.lower, self.upper);
        match (self.link, anchor) {
            (Link::None, _) | (_, None) => value,
            (Link::Equal, Some(anchor)) => anchor,
            (_, Some(anchor)) if are_equal(value, anchor) => anchor,
            (Link::AtMost, Some(anchor)) => value.min(anchor),
            (Link::Near { .. }, _) => value,
        }
    }

    /// Whether, at this value, it is carried along when its anchor moves.
    pub(super) fn follows(&self, value: f64, anchor: Option<f64>) -> bool {
        matches!(self.link, Link::Equal | Link::Near { .. })
            && anchor.is_some_and(|anchor| are_equal(value, anchor))
    }
}

impl LinearConstraint {
    /// Its value after these changes of the first stage and of its block.
    pub fn after(&self, first_stage: &[f64], recourse: &[f64]) -> f64 {
        self.value + dot(&self.by_first_stage, first_stage) + dot(&self.by_recourse, recourse)
    }
}

impl LinearBlock {
    /// Per slack, the largest violation in its group.
    pub fn violations(&self) -> Vec<f64> {
        let mut violations = vec![0.0; self.slacks.len()];
        for constraint in &self.constraints {
            let within = self.slacks[constraint.slack].within;
            for slack in [constraint.slack].into_iter().chain(within) {
                violations[slack] = constraint.value.max(violations[slack]);
            }
        }
        violations
    }
}
