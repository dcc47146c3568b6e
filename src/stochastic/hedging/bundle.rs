//! A programme cut into hedging's subproblems.

use std::convert::Infallible;

use rayon::prelude::*;

use super::cuts::{DualCut, DualCuts};
use super::{Hedging, Member, Pull, Subproblem};
use crate::stochastic::programme::form::ExtensiveForm;
use crate::stochastic::solvers::polytope::dot;
use crate::stochastic::solvers::{Minimum, SolverOptions, Trouble};
use crate::stochastic::{Model, Programme, Ranks, Watcher};

/// The extensive form of a few scenarios, or of one.
pub(super) struct Bundle<'a> {
    /// Its position among all ranks' bundles.
    pub index: usize,
    pub form: ExtensiveForm,
    /// The column behind each of the member's slots.
    pub shared_columns: Vec<usize>,
    /// Every column's value after the last solve that succeeded.
    pub point: Vec<f64>,
    /// How the last solve failed. It is kept here rather than returned, because a rank that
    /// left the loop alone would leave the others waiting.
    pub trouble: Option<Trouble>,
    pub polish: bool,
    pub cuts: DualCuts,
    watcher: &'a dyn Watcher,
}

/// A decision that several bundles must agree on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slot {
    pub place: usize,
    pub stage: usize,
}

/// How the scenarios are bundled, which is the same on every rank.
pub(super) struct Partition {
    pub bundles: Vec<Vec<usize>>,
    /// In the order of their places, so the first stage leads.
    pub slots: Vec<Slot>,
    /// The slots of all bundles, counted together.
    memberships: usize,
}

impl Partition {
    pub fn new(programme: &Programme, bundles: Vec<Vec<usize>>) -> Self {
        let tree = &programme.tree;
        let mut visitors = vec![0; tree.nodes.len()];
        for bundle in &bundles {
            tree.nodes_of(bundle)
                .into_iter()
                .for_each(|node| visitors[node] += 1);
        }
        let (mut slots, mut memberships) = (Vec::new(), 0);
        for (node, visitors) in tree.nodes.iter().zip(visitors) {
            let stage = node.stage;
            if stage == 0 || visitors > 1 {
                slots.extend(node.places.clone().map(|place| Slot { place, stage }));
                memberships += visitors * node.places.len();
            }
        }
        Self {
            bundles,
            slots,
            memberships,
        }
    }

    /// The slots that `form` takes part in, each with its column.
    pub fn slots_in(&self, form: &ExtensiveForm) -> impl Iterator<Item = (usize, usize)> {
        form.places
            .iter()
            .enumerate()
            .filter_map(|(column, place)| {
                let slot = self.slots.binary_search_by_key(place, |slot| slot.place);
                Some((slot.ok()?, column))
            })
    }

    /// The loop over this rank's share of the bundles, at a consensus of zero.
    pub fn hedging<'a>(
        &self,
        programme: &Programme,
        penalty: f64,
        ranks: &Ranks,
        watcher: &'a dyn Watcher,
    ) -> Hedging<Bundle<'a>> {
        let member = |index: usize| {
            let form = ExtensiveForm::new(programme, &self.bundles[index]);
            let (slots, shared_columns): (Vec<_>, _) = self.slots_in(&form).unzip();
            let probability = programme.total_weight(&self.bundles[index]);
            let bundle = Bundle {
                index,
                point: vec![0.0; form.places.len()],
                form,
                shared_columns,
                trouble: None,
                polish: false,
                watcher,
                cuts: DualCuts::new(probability, &slots, self.memberships),
            };
            Member::new(bundle, probability, slots)
        };
        let members = ranks.share(self.bundles.len()).into_par_iter().map(member);
        let size = self.slots.len();
        Hedging::new(
            members.collect(),
            vec![0.0; size],
            vec![penalty; size],
            ranks,
        )
    }
}

impl Bundle<'_> {
    pub fn pulled(&self, pull: &Pull) -> Model {
        let mut model = self.form.model.clone();
        for (index, &column) in self.shared_columns.iter().enumerate() {
            let column = &mut model.columns[column];
            column.cost += pull.price[index];
            column.penalty = pull.penalty[index];
            column.centre = pull.centre[index];
        }
        model
    }

    /// Minimizes the cost plus `pull`, and notes the cut that this reveals.
    pub fn minimize(&mut self, pull: &Pull) -> Result<Minimum, Trouble> {
        let model = self.pulled(pull);
        let minimum = model.minimize(SolverOptions {
            polish: self.polish,
            ..SolverOptions::watched_by(self.watcher)
        })?;
        // The same point is a minimum without the penalty, at prices that include its slope.
        let shared: Vec<f64> = self.shared_values(&minimum.point).collect();
        let slope = |i: usize| pull.price[i] + pull.penalty[i] * (shared[i] - pull.centre[i]);
        let price: Vec<f64> = (0..shared.len()).map(slope).collect();
        let doubt = model.cost(&minimum.point) - minimum.bound;
        let least = self.form.model.cost(&minimum.point) + dot(&price, &shared) - doubt;
        self.cuts.add(DualCut { price, least });
        Ok(minimum)
    }

    pub fn shared_values(&self, point: &[f64]) -> impl Iterator<Item = f64> {
        self.shared_columns.iter().map(|&column| point[column])
    }
}

impl Subproblem for Bundle<'_> {
    type Error = Infallible;

    /// A failed solve leaves the last decisions standing. That slows hedging, but cannot spoil
    /// its certificate.
    fn solve(&mut self, pull: &Pull, shared: &mut [f64]) -> Result<(), Infallible> {
        let outcome = self.minimize(pull);
        self.trouble = outcome.map(|minimum| self.point = minimum.point).err();
        for (slot, value) in shared.iter_mut().zip(self.shared_values(&self.point)) {
            *slot = value;
        }
        Ok(())
    }
}
