//! How a search ends: the fine mesh reads its point, and it is accepted or corrected.

use super::{Fallback, Phase, Search};
use crate::optimizer::decimals;
use crate::optimizer::decisions::{Proof, State};
use crate::optimizer::lattice::Lattice;
use crate::optimizer::linear::Rule;
use crate::optimizer::stopping::{Outcome, Round, TOLERANCES};
use crate::strand::{SPEED, Worsts};

/// A search that goes on may move each control at least this far.
pub(super) const LEAST_REACH: f64 = 0.002;
/// A response to a pinned plan has at least and at most this reach. Held closer, it would seem to need the plan's help.
const REACHES_ALONE: [f64; 2] = [0.05, 0.25];

impl Search<'_> {
    /// Takes the fine mesh's readings of each state: accepts the point, or corrects and goes on.
    pub(in crate::optimizer) fn review(&mut self, worsts: Vec<Option<Worsts>>) {
        let expected_a_miss = self.violation > 0.0;
        self.read(worsts);

        let round = self.learn(expected_a_miss);
        let is_best = self.is_rounded() && self.keep_if_best();
        let outcome = if self.exhausted {
            Some(Outcome::NotConverged)
        } else {
            // What a pinned plan cannot mend, a free one may.
            round
                .outcome()
                .filter(|&own| own != Outcome::Infeasible || !self.is_pinned(0))
        };
        let Some(outcome) = outcome else {
            let is_unsafe = self.cushion > 0.0 && self.fallback.is_none();
            self.cushion = TOLERANCES
                .cushions
                .get(self.rounds)
                .copied()
                .filter(|_| is_unsafe)
                .unwrap_or(0.0);
            self.pin_what_holds(&round);
            if self.is_hedging_a_crowd() && round.number > round.free {
                // It goes only as far as mending needs, so that the responses that hold stay so.
                self.reopen(round.violation.max(0.0));
                return self
                    .decisions
                    .rein_in((2.0 * round.violation).max(LEAST_REACH));
            }
            return self.reopen(round.surprise);
        };

        // An earlier point may be a last digit faster, and further from its least water.
        let enough = self.expected_speed_m_per_min() * (1.0 + TOLERANCES.faster);
        let is_outrun = self
            .fallback
            .as_ref()
            .is_some_and(|best| best.speed_m_per_min > enough);
        let stands = is_best || (outcome == Outcome::Feasible && !is_outrun);
        let is_restored = !stands && self.restore_fallback();
        self.end(
            if is_restored && (outcome == Outcome::Infeasible || round.is_tight()) {
                Outcome::NotConverged
            } else {
                outcome
            },
        );
    }

    /// Takes the readings in f64. In the rare case that they overturn the last review, the search
    /// goes on if it may.
    pub(in crate::optimizer) fn prove(&mut self, worsts: Vec<Option<Worsts>>, may_go_on: bool) {
        let had_passed = self.keeps_limits();
        self.read(worsts);
        self.phase = Phase::Proved;
        if had_passed && !self.keeps_limits() {
            (self.outcome, self.fallback) = (Outcome::NotConverged, None);
            if may_go_on && self.rounds < TOLERANCES.max_rounds {
                self.doubt += 2.0 * self.violation.min(TOLERANCES.back_off);
                let round = self.learn(false);
                self.pin_what_holds(&round);
                self.reopen(round.surprise);
            }
        }
    }

    /// Ends the search where it stands. Proving many scenarios takes a while, so the responses to
    /// a plan that is known to break limits are dropped, and only the plan is read.
    pub(in crate::optimizer) fn abandon(&mut self) {
        if !self.restore_fallback() && self.decisions.proof == Proof::Reported {
            if self.violation > 0.0 {
                self.decisions.blocks.truncate(1);
                self.decisions.failures.clear();
            }
            let mut lattice = Lattice::new(&self.decisions, Vec::new());
            lattice.round();
            self.settings = lattice.settings;
        }
        self.end(Outcome::NotConverged);
    }

    /// Goes on with a search that has ended, to a higher standard.
    pub fn raise(&mut self, proof: Proof) {
        self.decisions.proof = proof;
        (self.miss_to_beat, self.reviewed) = (None, Vec::new());
        // Starts that agreed on a near miss may part once the fine mesh has the last word.
        if proof >= Proof::Verified && self.violation < TOLERANCES.hopeless {
            self.restarts = 0;
        }
        match proof {
            Proof::Corrected => self.phase = Phase::Settled,
            _ => self.reopen(TOLERANCES.short_step),
        }
    }

    pub(in crate::optimizer) fn end(&mut self, outcome: Outcome) {
        (self.phase, self.outcome) = (Phase::Ended, outcome);
        self.unpin();
        if self.decisions.proof != Proof::None {
            self.forget_peaks();
        }
        self.failed_starts = self
            .failed_starts
            .max(usize::from(outcome == Outcome::Infeasible));
    }

    /// After a small correction the search keeps its peaks and stays close, so that what it has just
    /// learnt still holds. After a larger one it looks anew.
    fn reopen(&mut self, surprise: f64) {
        let is_small = 2.0 * surprise < TOLERANCES.short_step;
        let most = if is_small {
            TOLERANCES.short_step
        } else {
            f64::INFINITY
        };
        let least = (2.0 * surprise).clamp(LEAST_REACH, 0.1);
        let [least, most] = if self.is_pinned(0) {
            REACHES_ALONE
        } else {
            [least, most]
        };
        for block in &mut self.decisions.blocks {
            block.reopen(least, most);
        }
        if self.is_rounded() && !is_small {
            self.forget_peaks();
        }
        (self.phase, self.round_start, self.calm) = (Phase::Searching, self.linearisations, 0);
        self.settings = self.decisions.settings();
    }

    /// `fresh` is per state that the decisions have, and `None` where the last reading stands.
    fn read(&mut self, fresh: Vec<Option<Worsts>>) {
        self.worsts.resize(self.corrections.len(), Worsts::new());
        let is_in_full = self.is_rounded() && self.cushion == 0.0;
        self.reviewed = if is_in_full {
            self.settings.clone()
        } else {
            Vec::new()
        };
        self.violation = f64::NEG_INFINITY;
        for (state, fresh) in self.decisions.states().zip(fresh) {
            if let Some(worsts) = fresh {
                self.worsts[state.index()] = worsts;
            }
            self.violation = self.violation.max(self.excess_in(state));
        }
    }

    /// By the last readings.
    pub(super) fn excess_in(&self, state: State) -> f64 {
        (0..self.constraints.len())
            .filter(|&index| self.constraints[index].applies(state.is_upset()))
            .filter_map(|index| self.fine_excess(state, index))
            .chain(self.water_excess(state.block(), &self.settings[state.block()]))
            .fold(f64::NEG_INFINITY, f64::max)
    }

    /// Corrects the search by the last readings, and says how far off it was.
    fn learn(&mut self, expected_a_miss: bool) -> Round {
        let mut round = Round {
            number: self.rounds + 1,
            free: if self.is_crowded() {
                TOLERANCES
                    .free_rounds_of_crowd
                    .max(self.cushioned_rounds + 1)
            } else {
                TOLERANCES.free_rounds
            },
            was_exact: self.looseness() == 1.0 && self.is_rounded(),
            expected_a_miss,
            violation: self.violation,
            surprise: 0.0,
            spares_speed: false,
            spares_room: false,
        };
        for price in &self.prices {
            let (Rule::Constraint(index), state) = (price.rule, price.state) else {
                continue;
            };
            let fine = self.fine_excess(state, index).unwrap_or(f64::NEG_INFINITY);
            // Room that rounding needs is not to spare.
            let known = self.corrections[state.index()][index];
            let spare = known.believed().min(-known.margin) - fine;
            let (block, loss) = (state.block(), spare * price.saving);
            let speed = self.settings[block].speed_m_per_min;
            let weight = if self.is_crowded() {
                1.0
            } else {
                self.decisions.blocks[block].weight
            };
            let allowed = weight * decimals::step(SPEED, speed).max(TOLERANCES.spare_speed * speed);
            round.spares_speed |= spare > 3.0 * TOLERANCES.back_off && loss > allowed;
            round.spares_room |= spare > TOLERANCES.spare_excess && block == 0;
        }
        let tracks_targets = self.tracks_targets();
        let awake = Vec::from_iter(
            self.decisions
                .states()
                .filter(|&state| !self.is_resting(state) && !self.is_pinned(state.block())),
        );
        if self.wake_the_misjudged() {
            round.surprise = self.violation.max(0.0);
        }
        for state in awake {
            for (index, constraint) in self.constraints.iter().enumerate() {
                let is_aim = constraint.is_aim() && state.block() == 0 && tracks_targets;
                let Some(fine) = self
                    .fine_excess(state, index)
                    .filter(|_| is_aim || constraint.applies(state.is_upset()))
                else {
                    continue;
                };
                let correction = &mut self.corrections[state.index()][index];
                let error = fine - correction.believed();
                if is_aim {
                    round.spares_room |= error.abs() > TOLERANCES.tie_break;
                    correction.offset += error;
                } else {
                    if correction.is_at_bound(correction.believed().max(fine)) {
                        round.surprise = round.surprise.max(error.abs());
                    }
                    correction.learn(fine, self.rounds, round.free);
                }
            }
        }
        // Leaving a cushion is a longer way than any correction.
        round.surprise = round.surprise.max(self.cushion);
        self.rounds += 1;
        self.cushioned_rounds += usize::from(self.cushion > 0.0);
        round
    }

    /// Remembers a point that passed, unless a faster one has.
    fn keep_if_best(&mut self) -> bool {
        let speed_m_per_min = self.expected_speed_m_per_min();
        // An early plan has had only a quick survey, so it needs room to spare.
        let room = if self.cushion > 0.0 {
            TOLERANCES.spare_excess
        } else {
            0.0
        };
        let is_best = self.violation <= -room
            && self
                .fallback
                .as_ref()
                .is_none_or(|best| speed_m_per_min >= best.speed_m_per_min);
        if is_best {
            let (decisions, settings) = (self.decisions.clone(), self.settings.clone());
            self.fallback = Some(Fallback {
                decisions,
                settings,
                violation: self.violation,
                speed_m_per_min,
            });
        }
        is_best
    }

    fn restore_fallback(&mut self) -> bool {
        let Some(best) = self.fallback.take() else {
            return false;
        };
        (self.decisions, self.settings, self.violation) =
            (best.decisions, best.settings, best.violation);
        true
    }
}
