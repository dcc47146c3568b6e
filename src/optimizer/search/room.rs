//! A search whose plan must hold on a share of days. It counts the room that a reading needs as part of
//! that reading, on both meshes, and is otherwise like any other.

use super::Search;
use crate::optimizer::correction::Correction;
use crate::optimizer::decisions::{Decisions, Proof, State};
use crate::optimizer::linear::Rule;
use crate::optimizer::odds::{Odds, Standing};
use crate::optimizer::stopping::TOLERANCES;
use crate::strand::Peak;

impl<'a> Search<'a> {
    /// A search from where this one has ended, which leaves the room that `odds` ask for.
    pub fn with_room(&self, odds: &Odds<'a>, proof: Proof, penalty: Option<f64>) -> Self {
        let from_here = Decisions::hedged(self.decisions.case, self.plan(), self.responses());
        let decisions = Decisions {
            proof,
            whole: self.decisions.whole,
            ..from_here
        };
        let inherit = |own: &Vec<Correction>| own.iter().map(Correction::inherited).collect();
        Self {
            corrections: self.corrections.iter().map(inherit).collect(),
            reviews_on_gpu: self.reviews_on_gpu,
            odds: Some(odds.clone()),
            ..Self::new(decisions, self.constraints, &[], penalty).without_restarts()
        }
    }

    pub fn standing(&self) -> Standing {
        let (all, mut prices) = (0..self.constraints.len(), vec![0.0; self.constraints.len()]);
        for price in &self.prices {
            if let (State::Plan, Rule::Constraint(index)) = (price.state, price.rule) {
                prices[index] += price.saving;
            }
        }
        let violation =
            |index: usize| self.corrections[0][index].believed() - self.room(State::Plan, index);
        Standing {
            controls: self.decisions.blocks[0].controls.clone(),
            violations: all.map(violation).collect(),
            prices,
        }
    }

    /// Whether the limits of normal casting hold its speed back.
    pub fn is_held_back_by_days(&self) -> bool {
        self.standing().prices.iter().sum::<f64>()
            > 5.0 * TOLERANCES.faster * self.plan().speed_m_per_min
    }

    pub(super) fn room(&self, state: State, constraint: usize) -> f64 {
        let odds = self.odds.as_ref().filter(|_| state == State::Plan);
        odds.map_or(0.0, |odds| {
            odds.room(constraint, &self.decisions.blocks[0].controls)
        })
    }

    pub(super) fn add_room(&self, plans_peaks: &mut [Peak]) {
        let Some(odds) = &self.odds else { return };
        for peak in plans_peaks {
            peak.violation += self.room(State::Plan, peak.constraint);
            if peak.matters {
                odds.add_room_slopes(
                    peak.constraint,
                    &self.decisions.blocks[0].controls,
                    &mut peak.gradient,
                );
            }
        }
    }

    /// By the last readings on the fine mesh.
    pub(super) fn fine_excess(&self, state: State, constraint: usize) -> Option<f64> {
        Some(
            self.worsts[state.index()]
                .get(constraint)?
                .as_ref()?
                .violation
                + self.room(state, constraint),
        )
    }
}
