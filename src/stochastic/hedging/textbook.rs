//! Progressive hedging exactly as in Klimeš (2010), chapter 4.

use super::Hedging;
use super::bundle::{Bundle, Partition};
use super::certificate::Certificate;
use crate::stochastic::solution::AlgorithmResult;
use crate::stochastic::{Programme, Ranks, Settings, Watcher};

pub(crate) fn hedge(
    programme: &Programme,
    settings: &Settings,
    watcher: &dyn Watcher,
    grace: &dyn Watcher,
    penalty: f64,
    tolerance: f64,
) -> AlgorithmResult {
    let ranks = &settings.ranks;
    let partition = Partition::new(programme, programme.tree.bundles(1, 1));
    let mut hedging = partition.hedging(programme, penalty, ranks, grace);
    hedging
        .members
        .iter_mut()
        .for_each(|m| m.problem.polish = true);
    let mut certificate = Certificate::new(programme, &partition, grace);

    let mut iteration = 0;
    while iteration < settings.max_iterations {
        iteration += 1;
        let before = policies(&hedging);
        let Ok(()) = hedging.step();
        let movement = match programme.stage_count() {
            1 => hedging.movement(),
            _ => distance(&before, &policies(&hedging), ranks),
        };
        // The distance δ: (4.4) for one stage, and (4.8) for more.
        let has_settled = movement.hypot(hedging.disagreement()) <= tolerance;
        let is_stopped = certificate.report(&hedging, iteration, watcher);
        if has_settled || is_stopped || certificate.is_in_doubt(&hedging) {
            break;
        }
    }
    certificate.raise_bound(&mut hedging);
    certificate.lower_cost(&hedging, &hedging.consensus);
    certificate.into_finding(&hedging, iteration)
}

/// Every decision of this rank's scenarios, with the consensus in place of the shared ones.
fn policies(hedging: &Hedging<Bundle>) -> Vec<f64> {
    let mut all = Vec::new();
    for member in &hedging.members {
        let start = all.len();
        all.extend(&member.problem.point);
        for (&slot, column) in member.slots.iter().zip(&member.problem.shared_columns) {
            all[start + column] = hedging.consensus[slot];
        }
    }
    all
}

fn distance(from: &[f64], to: &[f64], ranks: &Ranks) -> f64 {
    let squares = from.iter().zip(to).map(|(a, b)| (a - b).powi(2));
    ranks.total(squares.sum()).sqrt()
}
