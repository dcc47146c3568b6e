//! Chooses and adapts hedging's penalties, one for each shared decision.
//!
//! On a linear programme hedging spirals towards the optimum, and each turn swings between
//! disagreement and movement. Judging the penalty on part of a turn feeds the spiral, so it is
//! judged over windows that lengthen. The mean over a window lies near the spiral's centre, and
//! the next window starts from there.

use super::bundle::Bundle;
use super::{Hedging, Member, balancing_factor};
use crate::stochastic::solvers::interior_point::typical;
use crate::stochastic::solvers::polytope::dot;

const SHORTEST_WINDOW: usize = 3;
const LONGEST_WINDOW: usize = 100;
/// The mean of a shorter window only lags behind.
const RESTART_WINDOW: usize = 10;
/// The most that a penalty changes by after a window.
const MAX_FACTOR: f64 = 4.0;
/// The most that a penalty strays from its first value.
const MAX_DRIFT: f64 = 1e4;
/// How much of the average slot's residuals each slot takes on, so that idle ones follow the rest.
const POOLING: f64 = 0.1;

/// Sums over the current window.
struct WindowSums {
    length: usize,
    /// Per slot, the two residuals, both in units of cost.
    disagreement: Vec<f64>,
    movement: Vec<f64>,
    consensus: Vec<f64>,
    /// Per member.
    prices: Vec<Vec<f64>>,
}

pub(super) struct Tuner {
    first: Vec<f64>,
    window: WindowSums,
}

impl Tuner {
    /// Sets the first penalties, for members that stand at their own optima. `gap` is how much
    /// more their mean costs than they do.
    ///
    /// Each is the decision's cost over its spread, as in Watson and Woodruff (2011). Together
    /// they are then scaled so that the disagreement is charged what it was found to cost.
    pub fn new(hedging: &mut Hedging<Bundle>, gap: f64) -> Self {
        let slots = 0..hedging.consensus.len();

        let slopes = hedging.mean_of(hedging.members.iter().map(shared_slopes));
        let width = |slot: usize| {
            let spread = (hedging.spread[slot] / hedging.reach[slot]).sqrt();
            spread.max(0.01 * hedging.consensus[slot].abs())
        };
        let widths: Vec<f64> = slots.clone().map(width).collect();
        let (usual_slope, usual_width) = (typical(&slopes), typical(&widths));
        let ratio = |slot: usize| {
            slopes[slot].max(usual_slope.unwrap_or(1.0))
                / widths[slot].max(usual_width.unwrap_or(1.0))
        };
        let mut first: Vec<f64> = slots.map(ratio).collect();

        let scale = gap / dot(&first, &hedging.spread);
        if scale.is_finite() && scale > 0.0 {
            first
                .iter_mut()
                .for_each(|penalty| *penalty *= scale.clamp(1e-3, 1e3));
        }
        hedging.penalty.clone_from(&first);
        Self {
            first,
            window: WindowSums::new(hedging),
        }
    }

    /// Call after each step.
    pub fn adapt(&mut self, hedging: &mut Hedging<Bundle>, iteration: usize) {
        self.window.add(hedging);
        if self.window.length < (iteration * 3 / 10).clamp(SHORTEST_WINDOW, LONGEST_WINDOW) {
            return;
        }
        let window = std::mem::replace(&mut self.window, WindowSums::new(hedging));
        for (slot, factor) in window.balancing_factors().enumerate() {
            let (first, penalty) = (self.first[slot], &mut hedging.penalty[slot]);
            *penalty = (*penalty * factor)
                .min(first * MAX_DRIFT)
                .max(first / MAX_DRIFT);
        }
        if window.length >= RESTART_WINDOW {
            window.restart(hedging);
        }
    }
}

impl WindowSums {
    fn new(hedging: &Hedging<Bundle>) -> Self {
        let zeros = vec![0.0; hedging.consensus.len()];
        Self {
            length: 0,
            disagreement: zeros.clone(),
            movement: zeros.clone(),
            consensus: zeros,
            prices: hedging
                .members
                .iter()
                .map(|m| vec![0.0; m.slots.len()])
                .collect(),
        }
    }

    fn add(&mut self, hedging: &Hedging<Bundle>) {
        self.length += 1;
        for (slot, penalty) in hedging.penalty.iter().enumerate() {
            self.disagreement[slot] += penalty * hedging.spread[slot];
            self.movement[slot] += penalty * hedging.reach[slot] * hedging.shift[slot].powi(2);
            self.consensus[slot] += hedging.consensus[slot];
        }
        for (sums, member) in self.prices.iter_mut().zip(&hedging.members) {
            sums.iter_mut()
                .zip(&member.pull.price)
                .for_each(|(sum, price)| *sum += price);
        }
    }

    fn balancing_factors(&self) -> impl Iterator<Item = f64> {
        let pooled = |values: &[f64]| {
            POOLING * values.iter().sum::<f64>() / values.len() as f64 + f64::MIN_POSITIVE
        };
        let (any_disagreement, any_movement) = (pooled(&self.disagreement), pooled(&self.movement));
        self.disagreement
            .iter()
            .zip(&self.movement)
            .map(move |(disagreement, movement)| {
                let ratio = (disagreement + any_disagreement) / (movement + any_movement);
                balancing_factor(ratio, MAX_FACTOR)
            })
    }

    fn restart(self, hedging: &mut Hedging<Bundle>) {
        let mean = |sums: Vec<f64>| {
            sums.into_iter()
                .map(|sum| sum / self.length as f64)
                .collect()
        };
        hedging.consensus = mean(self.consensus);
        for (member, sums) in hedging.members.iter_mut().zip(self.prices) {
            member.pull.price = mean(sums);
        }
    }
}

/// How steeply the member's cost depends on each of its shared decisions.
fn shared_slopes(Member { problem, .. }: &Member<Bundle>) -> Vec<f64> {
    let mut gradient = vec![0.0; problem.point.len()];
    problem.form.model.evaluate(&problem.point, &mut gradient);
    let size = |slope: f64| if slope.is_finite() { slope.abs() } else { 0.0 };
    problem.shared_values(&gradient).map(size).collect()
}
