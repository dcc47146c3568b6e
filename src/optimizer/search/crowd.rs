//! Among many responses some straggler is always moving, and each move of the plan would unsettle
//! the rest. So once the plan holds it is pinned, with every response that holds, and the others
//! finish alone.

use super::Search;
use super::review::LEAST_REACH;
use crate::optimizer::decisions::State;
use crate::optimizer::stopping::{Promise, Round, TOLERANCES};

/// A response is stuck if its step would leave this share of its miss.
const STUCK: f64 = 0.9;

impl Search<'_> {
    pub fn is_crowded(&self) -> bool {
        self.decisions.failures.len() > TOLERANCES.crowd
    }

    pub(super) fn is_hedging_a_crowd(&self) -> bool {
        self.is_crowded() && !self.is_pinned(0)
    }

    pub(super) fn is_pinned(&self, block: usize) -> bool {
        self.decisions.blocks[block].is_pinned
    }

    /// Whether a response of a crowd held at the last full review. While the plan is mended, its
    /// old cuts will do.
    pub(super) fn has_passed(&self, block: usize) -> bool {
        let states = [State::Settled(block), State::Upset(block)];
        self.is_crowded()
            && block > 0
            && !self.reviewed.is_empty()
            && states.into_iter().all(|state| self.excess_in(state) <= 0.0)
    }

    /// Pins or frees each block by the last readings.
    pub(super) fn pin_what_holds(&mut self, round: &Round) {
        let is_done = self.is_pinned(0) || round.is_tight() || round.number > round.free;
        if !(self.is_crowded()
            && round.was_exact
            && is_done
            && !round.expected_a_miss
            && self.excess_in(State::Plan) <= 0.0)
        {
            return self.unpin();
        }
        let pins = Vec::from_iter(
            (0..self.settings.len()).map(|block| block == 0 || self.has_passed(block)),
        );
        if !self.is_pinned(0) {
            self.free_prices = Some((self.prices.clone(), self.plan_reduced_cost.clone()));
        }
        self.decisions.pin(&self.settings, &pins);
    }

    /// Frees a pinned plan from which some response cannot keep its limits, and says so.
    pub(super) fn free_the_plan_if_needed(&mut self, promises: &[Promise]) -> bool {
        let stuck = promises
            .iter()
            .filter(|own| own.slack > STUCK * own.violation + TOLERANCES.back_off);
        let Some(slack) = stuck
            .map(|own| own.slack)
            .reduce(f64::max)
            .filter(|_| self.is_pinned(0))
        else {
            return false;
        };
        self.unpin();
        self.decisions.rein_in(2.0 * slack.max(LEAST_REACH));
        true
    }

    pub(super) fn unpin(&mut self) {
        self.decisions
            .blocks
            .iter_mut()
            .for_each(|block| block.is_pinned = false);
        if let Some(prices) = self.free_prices.take() {
            (self.prices, self.plan_reduced_cost) = prices;
        }
    }
}
