//! The solver on problems that have nothing to do with steel.

mod behaviour;
mod hock_schittkowski;
mod two_stage;

use std::rc::Rc;

use super::*;

/// Of the first stage, and of the block's own variables.
type Function = Rc<dyn Fn(&[f64], &[f64]) -> f64>;

const SLACK_PRICE: f64 = 100.0;

/// A problem given by formulas. Its gradients are central differences, and it gives no curvature.
#[derive(Default)]
struct Formulas {
    blocks: Vec<Block>,
    /// Per block, of its own variables alone.
    objectives: Vec<Function>,
    /// Per block. Each is at most 0.
    constraints: Vec<Vec<Function>>,
    targets: Option<Targets>,
}

impl Formulas {
    /// Adds a block with these ranges. Its objective is multiplied by its weight.
    fn block(
        mut self,
        weight: f64,
        ranges: &[[f64; 2]],
        objective: impl Fn(&[f64]) -> f64 + 'static,
    ) -> Self {
        let variable = |&[lower, upper]: &[f64; 2]| Variable {
            lower,
            upper,
            link: Link::None,
        };
        self.blocks.push(Block {
            weight,
            variables: ranges.iter().map(variable).collect(),
        });
        self.objectives
            .push(Rc::new(move |_, values| weight * objective(values)));
        self.constraints.push(Vec::new());
        self
    }

    /// Links every variable of the last block.
    fn linked(mut self, link: Link) -> Self {
        let variables = &mut self.blocks.last_mut().unwrap().variables;
        variables
            .iter_mut()
            .for_each(|variable| variable.link = link);
        self
    }

    /// Adds a constraint on the last block, which may use the first stage too.
    fn at_most_zero(mut self, function: impl Fn(&[f64], &[f64]) -> f64 + 'static) -> Self {
        self.constraints.last_mut().unwrap().push(Rc::new(function));
        self
    }

    /// Adds a constraint on the last block alone.
    fn at_least_zero(self, function: impl Fn(&[f64]) -> f64 + 'static) -> Self {
        self.at_most_zero(move |_, values| -function(values))
    }

    fn objective(&self, point: &Point) -> f64 {
        let parts = self.objectives.iter().zip(point);
        parts
            .map(|(objective, values)| objective(&point[0], values))
            .sum()
    }
}

fn gradient(at: &[f64], function: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    let slope = |index: usize| {
        let [above, below] = [1e-5, -1e-5].map(|change| {
            let mut values = at.to_vec();
            values[index] += change;
            function(&values)
        });
        (above - below) / 2e-5
    };
    (0..at.len()).map(slope).collect()
}

impl Problem for Formulas {
    fn blocks(&self, _: &[f64]) -> Vec<Block> {
        self.blocks.clone()
    }

    fn linearize(&self, point: &Point, _: &[Multiplier]) -> Linearization {
        let block = |(block, values): (usize, &Vec<f64>)| {
            let constraint = |(id, function): (usize, &Function)| LinearConstraint {
                id,
                slack: 0,
                value: function(&point[0], values),
                by_first_stage: gradient(&point[0], |first| {
                    function(first, if block == 0 { first } else { values })
                }),
                by_recourse: match block {
                    0 => Vec::new(),
                    _ => gradient(values, |values| function(&point[0], values)),
                },
            };
            LinearBlock {
                gradient: gradient(values, |values| self.objectives[block](&point[0], values)),
                curvature: vec![0.0; values.len()],
                constraints: self.constraints[block]
                    .iter()
                    .enumerate()
                    .map(constraint)
                    .collect(),
                slacks: vec![Slack {
                    price: SLACK_PRICE,
                    within: None,
                }],
            }
        };
        // The stored residuals are those at the origin.
        let mut targets = self.targets.clone();
        for residual in targets
            .iter_mut()
            .flat_map(|targets| &mut targets.residuals)
        {
            residual.value +=
                crate::stochastic::solvers::polytope::dot(&residual.gradient, &point[0]);
        }
        Linearization {
            objective: self.objective(point),
            blocks: point.iter().enumerate().map(block).collect(),
            targets,
        }
    }
}

/// The product's settings, with the tolerances that formulas allow. They have no noise.
fn precise(method: Method) -> Settings {
    Settings {
        step_tolerance: 1e-5,
        objective_tolerance: 1e-9,
        feasibility_tolerance: 1e-8,
        max_iterations: 300,
        ..Settings::new(method)
    }
}

const BOTH_METHODS: [Method; 2] = [
    Method::ExtensiveForm,
    Method::ProgressiveHedging { penalty: None },
];

fn solve(problem: &Formulas, start: Point, settings: Settings) -> (Solver, Termination) {
    let mut solver = Solver::new(problem, start, settings);
    loop {
        if let Some(termination) = solver.iterate(problem, &Ranks::default()).unwrap() {
            return (solver, termination);
        }
    }
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let is_near = found
        .iter()
        .zip(expected)
        .all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(
        is_near,
        "{found:?} is not within {tolerance} of {expected:?}"
    );
}
