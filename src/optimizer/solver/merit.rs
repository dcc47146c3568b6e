//! The merit function: one number by which the two ends of a step are compared.

use std::collections::BTreeMap;
use std::iter::zip;

use super::problem::{Block, Linearization, Link, Multiplier, Point, ROUND_OFF};
use super::step::Step;
use crate::stochastic::solvers::polytope::dot;

/// The objective plus a price on each violation. The lower it is, the better.
///
/// A constraint costs twice its multiplier, which is enough to make the step pay. The slacks' own
/// prices are far higher, and would reject nearly every step along a curved constraint. They count
/// only for a group of constraints that the step cannot satisfy.
pub(super) struct Merit<'a> {
    blocks: &'a [Block],
    /// The linearization that the step was found from.
    model: &'a Linearization,
    step: &'a Step,
    /// By the constraint's block and id.
    constraint_prices: BTreeMap<(usize, usize), f64>,
    /// Per block and slack. It is 0 where the step needs no slack.
    slack_prices: Vec<Vec<f64>>,
}

impl<'a> Merit<'a> {
    /// The merit function that judges `step`.
    pub fn new(blocks: &'a [Block], model: &'a Linearization, step: &'a Step) -> Self {
        let slack_prices =
            Vec::from_iter(zip(&model.blocks, &step.blocks).map(|(linear, step)| {
                let slacks = zip(&linear.slacks, &step.slacks);
                Vec::from_iter(
                    slacks.map(|(slack, &left)| slack.price * f64::from(left > ROUND_OFF)),
                )
            }));
        let mut constraint_prices = BTreeMap::new();
        for &Multiplier { block, id, value } in &step.sensitivity.multipliers {
            let mut pieces = model.blocks[block].constraints.iter();
            if pieces.any(|piece| piece.id == id && slack_prices[block][piece.slack] == 0.0) {
                *constraint_prices.entry((block, id)).or_default() += 2.0 * value;
            }
        }
        Self {
            blocks,
            model,
            step,
            constraint_prices,
            slack_prices,
        }
    }

    /// Its value at a point, from the linearization there.
    pub fn at(&self, point: &Point, there: &Linearization) -> f64 {
        let mut merit = there.objective + link_cost(point, self.blocks);
        for (&(block, id), price) in &self.constraint_prices {
            let pieces = there.blocks[block]
                .constraints
                .iter()
                .filter(|piece| piece.id == id);
            merit += price * pieces.fold(0.0, |worst, piece| piece.value.max(worst));
        }
        for (prices, linear) in zip(&self.slack_prices, &there.blocks) {
            merit += dot(prices, &linear.violations());
        }
        merit
    }

    /// Its value at the step's end, by the linearization at the step's origin.
    pub fn predicted(&self, origin: &Point, end: &Point) -> f64 {
        let mut merit = self.model.objective + link_cost(end, self.blocks);
        for (block, linear) in self.model.blocks.iter().enumerate() {
            merit += dot(&linear.gradient, &end[block]) - dot(&linear.gradient, &origin[block]);
            merit += dot(&self.slack_prices[block], &self.step.blocks[block].slacks);
        }
        merit
    }

    /// Its error, if the objective and every constraint have this one.
    pub fn noise(&self, error: f64) -> f64 {
        let prices = self.constraint_prices.values();
        error
            * (1.0
                + prices
                    .chain(self.slack_prices.iter().flatten())
                    .sum::<f64>())
    }
}

fn link_cost(point: &Point, blocks: &[Block]) -> f64 {
    let variables =
        zip(blocks, point).flat_map(|(block, values)| zip(&block.variables, values).zip(&point[0]));
    let cost = variables.map(|((variable, value), anchor)| match variable.link {
        Link::Near { cost } => cost * (value - anchor).abs(),
        _ => 0.0,
    });
    cost.sum()
}
