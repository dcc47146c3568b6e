//! Turns values for the shared decisions into a policy that is feasible in every scenario.
//!
//! Every function here is collective, and every rank reaches the same verdict.

use rayon::prelude::*;

use super::bundle::{Bundle, Partition};
use super::{Hedging, Member, Pull};
use crate::stochastic::programme::form::ExtensiveForm;
use crate::stochastic::solvers::{SolverOptions, Trouble};
use crate::stochastic::{Programme, Watcher};

/// Each repair of a policy takes in twice as many objecting bundles as the last.
const MAX_REPAIRS: usize = 7;

pub(super) struct PolicyMaker<'a> {
    pub programme: &'a Programme,
    pub partition: &'a Partition,
    pub hedging: &'a Hedging<Bundle<'a>>,
    pub watcher: &'a dyn Watcher,
}

impl PolicyMaker<'_> {
    /// The policy, as the columns of each of this rank's bundles.
    ///
    /// Fixes the shared decisions one stage at a time. Each stage takes the mean of what the
    /// bundles want given the stages before, since the consensus there assumed other ones.
    pub fn implement(&self, mut agreed: Vec<f64>) -> Result<Vec<Vec<f64>>, Trouble> {
        let slots = &self.partition.slots;
        let last = slots.iter().map(|slot| slot.stage).max().unwrap_or(0);

        let mut points = self.settle(0, &mut agreed)?;
        for stage in 1..=last {
            let members = self.hedging.members.iter().zip(&points);
            let wanted = self
                .hedging
                .mean_of(members.map(|(m, point)| m.problem.shared_values(point).collect()));
            for slot in (0..slots.len()).filter(|&slot| slots[slot].stage >= stage) {
                agreed[slot] = wanted[slot];
            }
            points = self.settle(stage, &mut agreed)?;
        }
        Ok(points)
    }

    /// Solves every bundle with the decisions up to `stage` fixed as `agreed`. A mean can be
    /// infeasible for some bundle, and is then moved to the nearest point that suits it.
    fn settle(&self, stage: usize, agreed: &mut [f64]) -> Result<Vec<Vec<f64>>, Trouble> {
        let mut objectors: Vec<usize> = Vec::new();
        for repair in 0..=MAX_REPAIRS {
            let respond = |member| self.respond(member, stage, agreed);
            let responses: Vec<_> = self.hedging.members.par_iter().map(respond).collect();
            let members = self.hedging.members.iter().zip(&responses);
            let refused =
                members.filter(|(_, r)| matches!(r, Err(Trouble::Infeasible | Trouble::Failed)));
            let refused_here = refused.map(|(m, _)| m.problem.index).collect();
            let mut refused = self.hedging.ranks.gather(refused_here);
            if refused.is_empty() {
                return self.all_or_unbounded(responses, stage);
            }
            refused.retain(|bundle| !objectors.contains(bundle));
            if refused.is_empty() || repair == MAX_REPAIRS {
                break;
            }
            objectors.extend(refused.iter().step_by(refused.len().div_ceil(2 << repair)));
            match self.appease(&objectors, stage, agreed) {
                // Nothing is fixed yet, so these scenarios have no decision in common.
                Err(Trouble::Infeasible) if stage == 0 => return Err(Trouble::Infeasible),
                outcome => outcome.map_err(|_| Trouble::Failed)?,
            }
        }
        Err(Trouble::Failed)
    }

    /// An unbounded bundle makes the programme so, if the others have nothing left to agree on.
    fn all_or_unbounded(
        &self,
        responses: Vec<Result<Vec<f64>, Trouble>>,
        stage: usize,
    ) -> Result<Vec<Vec<f64>>, Trouble> {
        if !self.hedging.ranks.any(responses.iter().any(Result::is_err)) {
            responses.into_iter().collect()
        } else if self.partition.slots.iter().all(|slot| slot.stage <= stage) {
            Err(Trouble::Unbounded)
        } else {
            Err(Trouble::Failed)
        }
    }

    /// One bundle's best decisions. Those of later shared stages are still under hedging's pull.
    fn respond(
        &self,
        member: &Member<Bundle>,
        stage: usize,
        agreed: &[f64],
    ) -> Result<Vec<f64>, Trouble> {
        let of_slots = |values: &[f64]| member.slots.iter().map(|&slot| values[slot]).collect();
        let mut model = member.problem.pulled(&Pull {
            price: member.pull.price.clone(),
            penalty: of_slots(&self.hedging.penalty),
            centre: of_slots(agreed),
        });
        for (&slot, &column) in member.slots.iter().zip(&member.problem.shared_columns) {
            if self.partition.slots[slot].stage <= stage {
                model.columns[column].fix(agreed[slot]);
            }
        }
        let options = SolverOptions {
            hasty: true,
            ..SolverOptions::watched_by(self.watcher)
        };
        Ok(model.minimize_given_fixed(options)?.point)
    }

    /// Moves the decisions `agreed` for `stage` as little as makes the `objectors` feasible.
    fn appease(
        &self,
        objectors: &[usize],
        stage: usize,
        agreed: &mut [f64],
    ) -> Result<(), Trouble> {
        let bundles = objectors
            .iter()
            .map(|&index| &self.partition.bundles[index]);
        let form = ExtensiveForm::new(self.programme, &Vec::from_iter(bundles.flatten().copied()));
        let mut model = form.model.without_cost();
        let mut movable = Vec::new();
        for (slot, index) in self.partition.slots_in(&form) {
            let (slot_stage, column) =
                (self.partition.slots[slot].stage, &mut model.columns[index]);
            if slot_stage < stage {
                column.fix(agreed[slot]);
            } else if slot_stage == stage {
                (column.penalty, column.centre) = (self.hedging.penalty[slot], agreed[slot]);
                movable.push((slot, index));
            }
        }
        let nearest = model
            .minimize(SolverOptions::watched_by(self.watcher))?
            .point;
        movable
            .into_iter()
            .for_each(|(slot, column)| agreed[slot] = nearest[column]);
        Ok(())
    }
}
