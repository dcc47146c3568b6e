//! A Lagrangian bound that costs no further solves.
//!
//! Every solve of a bundle reveals its least cost at some prices, and so a plane under its cost as
//! a function of the shared decisions. The lowest point above all the planes is a small linear
//! programme. Its value is the bound from the best blend of the prices seen, and its solution
//! often reaches a vertex that hedging would only spiral towards.
//!
//! It matters most when a decision has no upper bound. Hedging's own prices then tend to hover
//! just where the bundle is unbounded, and prove nothing.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::stochastic::Watcher;
use crate::stochastic::programme::model::{Column, Model};
use crate::stochastic::solvers::polytope::dot;
use crate::stochastic::solvers::{Minimum, SolverOptions};

const MAX_CUTS: usize = 40;
/// The blend may have this many coefficients, which keeps it cheap beside the bundles.
const MAX_PRICES: usize = 100_000;

/// A bundle's cost plus `price · shared decisions` is never under `least`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct DualCut {
    pub price: Vec<f64>,
    pub least: f64,
}

/// A bundle's latest cuts.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct DualCuts {
    probability: f64,
    slots: Vec<usize>,
    latest: VecDeque<DualCut>,
    capacity: usize,
}

impl DualCuts {
    /// `prices_per_round` counts the slots of all bundles together.
    pub fn new(probability: f64, slots: &[usize], prices_per_round: usize) -> Self {
        Self {
            probability,
            slots: slots.to_vec(),
            latest: VecDeque::new(),
            capacity: (MAX_PRICES / prices_per_round.max(1)).min(MAX_CUTS),
        }
    }

    pub fn add(&mut self, cut: DualCut) {
        if cut.least.is_finite() {
            self.latest.push_front(cut);
            self.latest.truncate(self.capacity);
        }
    }
}

/// The shared decisions that the cuts make cheapest, and a bound on the cost of any.
/// `first_stage` holds constraints on the leading slots.
pub(super) fn blend(
    bundles: &[DualCuts],
    first_stage: &Model,
    consensus: &[f64],
    watcher: &dyn Watcher,
) -> Option<Minimum> {
    let mut model = first_stage.clone();
    model.columns.resize(consensus.len(), Column::new(0.0, ..));
    for (column, &centre) in model.columns.iter_mut().zip(consensus) {
        column.centre = centre;
    }
    for bundle in bundles {
        let origin: Vec<f64> = bundle.slots.iter().map(|&slot| consensus[slot]).collect();
        let at_origin = |cut: &DualCut| cut.least - dot(&cut.price, &origin);
        let cost = model.add_column(bundle.probability, ..);
        model.columns[cost].centre = bundle.latest.iter().map(at_origin).reduce(f64::max)?;
        for cut in &bundle.latest {
            let prices = bundle.slots.iter().copied().zip(cut.price.iter().copied());
            model = model.row(prices.chain([(cost, 1.0)]), cut.least..);
        }
    }
    let mut minimum = model.minimize(SolverOptions::watched_by(watcher)).ok()?;
    minimum.point.truncate(consensus.len());
    Some(minimum)
}
