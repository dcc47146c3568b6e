//! What hedging can prove: a feasible policy from above, and a Lagrangian bound from below.
//!
//! Every function here is collective, and every rank reaches the same verdict.

use rayon::prelude::*;

use super::bundle::{Bundle, Partition};
use super::cuts::blend;
use super::policy::PolicyMaker;
use super::{Hedging, Member, Pull};
use crate::stochastic::solution::{AlgorithmResult, relative_gap};
use crate::stochastic::solvers::{Minimum, Trouble};
use crate::stochastic::{Programme, Progress, Watcher};

/// The best policy and bound so far.
pub(super) struct Certificate<'a> {
    programme: &'a Programme,
    partition: &'a Partition,
    /// May cut its solves short.
    grace: &'a dyn Watcher,
    pub cost: f64,
    pub bound: f64,
    /// The best policy, as the columns of each of this rank's bundles.
    points: Vec<Vec<f64>>,
    /// Set once the programme is known to be infeasible or unbounded.
    verdict: Option<Trouble>,
}

impl<'a> Certificate<'a> {
    pub fn new(programme: &'a Programme, partition: &'a Partition, grace: &'a dyn Watcher) -> Self {
        Self {
            programme,
            grace,
            partition,
            cost: f64::INFINITY,
            bound: f64::NEG_INFINITY,
            points: Vec::new(),
            verdict: None,
        }
    }

    /// Whether there is nothing left to find out.
    pub fn is_closed(&self, gap: f64) -> bool {
        self.verdict.is_some() || relative_gap(self.cost, self.bound) <= gap
    }

    /// Whether a bundle's last solve suggests that the programme has no optimum.
    pub fn is_in_doubt(&self, hedging: &Hedging<Bundle>) -> bool {
        let mut troubles = hedging.members.iter().filter_map(|m| m.problem.trouble);
        hedging.ranks.any(troubles.any(|t| t != Trouble::Failed))
    }

    /// Solves each bundle at its prices alone, and returns the minima. Since the prices cancel
    /// for any implementable policy, the mean of the minima bounds its cost.
    pub fn raise_bound(&mut self, hedging: &mut Hedging<Bundle>) -> Vec<Option<Minimum>> {
        // Rounding lets the prices drift from a mean of exactly zero.
        let drift = hedging.mean_of(hedging.members.iter().map(|m| m.pull.price.clone()));
        let relax = |member: &mut Member<Bundle>| {
            let prices = member.pull.price.iter().zip(&member.slots);
            member.problem.minimize(&Pull {
                price: prices.map(|(price, &slot)| price - drift[slot]).collect(),
                penalty: vec![0.0; member.slots.len()],
                centre: vec![0.0; member.slots.len()],
            })
        };
        let minima: Vec<_> = hedging.members.par_iter_mut().map(relax).collect();
        let is_infeasible = |minimum: &Result<_, _>| matches!(minimum, Err(Trouble::Infeasible));
        if hedging.ranks.any(minima.iter().any(is_infeasible)) && self.cost == f64::INFINITY {
            self.verdict = Some(Trouble::Infeasible);
        }
        let bounds = minima
            .iter()
            .map(|m| m.as_ref().map_or(f64::NEG_INFINITY, |m| m.bound));
        let bound = mean(hedging, bounds);
        self.bound = self.bound.max(bound);
        minima.into_iter().map(Result::ok).collect()
    }

    /// Narrows the gap by one means after another, until it is within `gap`.
    pub fn tighten(&mut self, hedging: &mut Hedging<Bundle>, gap: f64, watcher: &dyn Watcher) {
        self.raise_bound(hedging);
        let local_cuts = hedging.members.iter().map(|m| m.problem.cuts.clone());
        let cuts = hedging.ranks.gather(local_cuts.collect());
        let first_stage = self.programme.first_stage_constraints();
        let blend = blend(&cuts, &first_stage, &hedging.consensus, self.grace);
        // A blend that falls short of the known bound has too few cuts to be worth following.
        let blend = blend.filter(|blend| blend.bound > self.bound - 0.1 * gap * self.bound.abs());
        self.bound = blend
            .iter()
            .fold(self.bound, |bound, blend| bound.max(blend.bound));
        for proposal in blend
            .iter()
            .map(|blend| &blend.point)
            .chain([&hedging.consensus])
        {
            if !self.is_closed(gap) && !hedging.ranks.any(watcher.should_stop()) {
                self.lower_cost(hedging, proposal);
            }
        }
    }

    /// Turns a value for each slot into a policy, and keeps it if it is the best so far.
    pub fn lower_cost(&mut self, hedging: &Hedging<Bundle>, proposal: &[f64]) {
        let maker = PolicyMaker {
            programme: self.programme,
            partition: self.partition,
            hedging,
            watcher: self.grace,
        };
        match maker.implement(proposal.to_vec()) {
            Ok(points) => {
                let members = hedging.members.iter().zip(&points);
                let costs = members.map(|(member, point)| member.problem.form.model.cost(point));
                let cost = mean(hedging, costs);
                if cost < self.cost {
                    (self.cost, self.points) = (cost, points);
                }
            }
            Err(trouble) if trouble != Trouble::Failed && self.cost == f64::INFINITY => {
                self.verdict = self.verdict.or(Some(trouble));
            }
            Err(_) => {}
        }
    }

    /// Tells the watcher where things stand, and returns whether any rank's watcher wants to stop.
    pub fn report(
        &self,
        hedging: &Hedging<Bundle>,
        iteration: usize,
        watcher: &dyn Watcher,
    ) -> bool {
        let finite = |cost: f64| cost.is_finite().then(|| self.programme.objective(cost));
        watcher.iteration(&Progress {
            iteration,
            consensus: &hedging.consensus[..self.programme.layout.widths[0]],
            objective: finite(self.cost),
            bound: finite(self.bound),
        });
        hedging.ranks.any(watcher.should_stop())
    }

    pub fn into_finding(self, hedging: &Hedging<Bundle>, iterations: usize) -> AlgorithmResult {
        let policy = if let Some(verdict) = self.verdict {
            Err(verdict)
        } else if self.cost.is_finite() {
            let members = hedging.members.iter().zip(self.points);
            let placed = members.map(|(member, point)| (member.problem.form.places.clone(), point));
            let mut policy = vec![0.0; self.programme.tree.places()];
            for (places, point) in hedging.ranks.gather(placed.collect()) {
                places
                    .into_iter()
                    .zip(point)
                    .for_each(|(p, x)| policy[p] = x);
            }
            Ok(policy)
        } else {
            Err(Trouble::Failed)
        };
        AlgorithmResult {
            policy,
            bound: self.bound,
            iterations,
        }
    }
}

fn mean(hedging: &Hedging<Bundle>, values: impl Iterator<Item = f64>) -> f64 {
    let members = hedging.members.iter().zip(values);
    let shares = members.map(|(member, value)| member.probability * value);
    hedging.ranks.total(shares.sum())
}
