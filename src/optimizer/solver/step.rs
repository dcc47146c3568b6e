//! A step, and the point that it leads to.

use std::iter::zip;

use serde::{Deserialize, Serialize};

use super::problem::{Block, Multiplier, Point, Problem, ROUND_OFF};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Step {
    pub blocks: Vec<BlockStep>,
    pub sensitivity: Sensitivity,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct BlockStep {
    /// Per variable. One that follows its anchor also moves by the anchor's change.
    pub changes: Vec<f64>,
    /// The predicted gain in the objective.
    pub gain: f64,
    /// Per slack, the violation that is predicted to remain.
    pub slacks: Vec<f64>,
}

/// What holds the optimum of a step's linear programme back.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Sensitivity {
    /// Of the constraints that bind. A constraint may have several, which add up.
    pub multipliers: Vec<Multiplier>,
    /// The Lagrangian's gradient by the first stage. Only a bound can leave it nonzero.
    pub reduced_gradient: Vec<f64>,
}

pub(super) fn longest<'a>(changes: impl IntoIterator<Item = &'a f64>) -> f64 {
    changes
        .into_iter()
        .fold(0.0, |most, change| change.abs().max(most))
}

impl Step {
    pub fn length(&self) -> f64 {
        longest(self.blocks.iter().flat_map(|block| &block.changes))
    }

    /// Whether some constraint is predicted to stay violated.
    pub fn needs_slack(&self) -> bool {
        let mut slacks = self.blocks.iter().flat_map(|block| &block.slacks);
        slacks.any(|&slack| slack > ROUND_OFF)
    }

    /// A variable that is at its anchor, or comes to it, goes where the anchor goes.
    pub fn taken_from(&self, point: &Point, problem: &impl Problem) -> Point {
        let (anchors, blocks) = (&point[0], problem.blocks(&point[0]));
        let mut next = point.clone();
        for ((values, block), step) in zip(&mut next, &blocks).zip(&self.blocks) {
            for (index, variable) in block.variables.iter().enumerate() {
                let ends = [values[index], values[index] + step.changes[index]];
                let anchor = anchors.get(index).copied();
                values[index] = match ends.iter().any(|&end| variable.follows(end, anchor)) {
                    true => ends[1] + self.blocks[0].changes[index],
                    false => ends[1],
                };
            }
        }
        projected(next, problem)
    }
}

/// The nearest point that keeps every range and every link.
pub(crate) fn projected(mut point: Point, problem: &impl Problem) -> Point {
    let project = |values: &mut Vec<f64>, block: &Block, anchors: &[f64]| {
        for (index, variable) in block.variables.iter().enumerate() {
            values[index] = variable.project(values[index], anchors.get(index).copied());
        }
    };
    let (first_stage, recourse) = point.split_at_mut(1);
    let first_stage = &mut first_stage[0];
    project(first_stage, &problem.blocks(first_stage)[0], &[]);
    for (values, block) in zip(recourse, &problem.blocks(first_stage)[1..]) {
        project(values, block, first_stage);
    }
    point
}
