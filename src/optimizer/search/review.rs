//! How a search ends: the fine mesh reads its point, and it is accepted or corrected.

use super::{Fallback, Phase, Search};
use crate::optimizer::decimals;
use crate::optimizer::decisions::Proof;
use crate::optimizer::lattice::Lattice;
use crate::optimizer::linear::Rule;
use crate::optimizer::stopping::{Outcome, Round, TOLERANCES};
use crate::strand::{SPEED, Worsts};

/// A search that goes on may move each control at least this far.
const LEAST_REACH: f64 = 0.002;

impl Search<'_> {
    /// Takes the fine mesh's readings of each state: accepts the point, or corrects and goes on.
    pub(in crate::optimizer) fn review(&mut self, worsts: Vec<Worsts>) {
        let expected_a_miss = self.excess > 0.0;
        self.read(worsts);
        self.proved = if self.reviews_by_proof() {
            self.settings.clone()
        } else {
            Vec::new()
        };
        let round = self.learn(expected_a_miss);
        let is_best = self.is_rounded() && self.keep_if_best();
        let outcome = if self.exhausted {
            Some(Outcome::NotConverged)
        } else {
            round.outcome()
        };
        let Some(outcome) = outcome else {
            let is_unsafe = self.cushion > 0.0 && self.fallback.is_none();
            self.cushion = TOLERANCES
                .cushions
                .get(self.rounds)
                .copied()
                .filter(|_| is_unsafe)
                .unwrap_or(0.0);
            if self.is_crowded() && round.number > round.free + 1 {
                // It goes only as far as mending needs, so that the responses that hold stay so.
                self.reopen(round.excess.max(0.0));
                return self
                    .decisions
                    .rein_in((2.0 * round.excess).max(LEAST_REACH));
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
    pub(in crate::optimizer) fn prove(&mut self, worsts: Vec<Worsts>, may_go_on: bool) {
        let had_passed = self.keeps_limits();
        self.read(worsts);
        self.phase = Phase::Proved;
        if had_passed && !self.keeps_limits() {
            (self.outcome, self.fallback) = (Outcome::NotConverged, None);
            if may_go_on && self.rounds < TOLERANCES.max_rounds {
                self.doubt += 2.0 * self.excess.min(TOLERANCES.back_off);
                let round = self.learn(false);
                self.reopen(round.surprise);
            }
        }
    }

    /// Ends the search where it stands. Proving many scenarios takes a while, so the responses to
    /// a plan that is known to break limits are dropped, and only the plan is read.
    pub(in crate::optimizer) fn abandon(&mut self) {
        if !self.restore_fallback() && self.decisions.proof == Proof::Reported {
            if self.excess > 0.0 {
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
        self.miss_to_beat = None;
        // Starts that agreed on a near miss may part once the fine mesh has the last word.
        if proof >= Proof::Verified && self.excess < TOLERANCES.hopeless {
            self.restarts = 0;
        }
        match proof {
            Proof::Corrected => self.phase = Phase::Settled,
            _ => self.reopen(TOLERANCES.short_step),
        }
    }

    pub(in crate::optimizer) fn end(&mut self, outcome: Outcome) {
        (self.phase, self.outcome) = (Phase::Ended, outcome);
        self.peaks.take_if(|_| self.decisions.proof != Proof::None);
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
        for block in &mut self.decisions.blocks {
            block.reopen((2.0 * surprise).clamp(LEAST_REACH, 0.1), most);
        }
        let is_rounded = self.is_rounded();
        self.peaks.take_if(|_| is_rounded && !is_small);
        (self.phase, self.round_start, self.calm) = (Phase::Searching, self.linearisations, 0);
        self.settings = self.decisions.settings();
    }

    /// `worsts` are per state that the decisions have.
    fn read(&mut self, worsts: Vec<Worsts>) {
        self.worsts = vec![Worsts::new(); self.corrections.len()];
        self.excess = f64::NEG_INFINITY;
        for (state, worsts) in self.decisions.states().zip(worsts) {
            let kept = self
                .constraints
                .iter()
                .zip(&worsts)
                .filter(|(own, _)| own.applies(state.is_upset()));
            let water = self.water_excess(state.block(), &self.settings[state.block()]);
            self.excess = kept
                .filter_map(|(_, worst)| Some(worst.as_ref()?.excess))
                .chain(water)
                .fold(self.excess, f64::max);
            self.worsts[state.index()] = worsts;
        }
    }

    /// Corrects the search by the last readings, and says how far off it was.
    fn learn(&mut self, expected_a_miss: bool) -> Round {
        let mut round = Round {
            number: self.rounds + 1,
            free: if self.is_crowded() {
                TOLERANCES.free_rounds_of_crowd
            } else {
                TOLERANCES.free_rounds
            },
            was_exact: self.looseness() == 1.0 && self.is_rounded(),
            expected_a_miss,
            excess: self.excess,
            surprise: 0.0,
            spares_speed: false,
            spares_room: false,
        };
        for price in &self.prices {
            let (Rule::Constraint(index), state) = (price.rule, price.state) else {
                continue;
            };
            let fine =
                self.worsts[state.index()][index].map_or(f64::NEG_INFINITY, |worst| worst.excess);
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
        for state in self.decisions.states() {
            let all = self
                .constraints
                .iter()
                .zip(&self.worsts[state.index()])
                .zip(&mut self.corrections[state.index()]);
            for ((constraint, worst), correction) in all {
                let is_aim = constraint.is_aim() && state.block() == 0 && tracks_targets;
                let Some(worst) = worst.filter(|_| is_aim || constraint.applies(state.is_upset()))
                else {
                    continue;
                };
                let error = worst.excess - correction.believed();
                if is_aim {
                    round.spares_room |= error.abs() > TOLERANCES.tie_break;
                    correction.offset += error;
                } else {
                    if correction.is_at_bound(correction.believed().max(worst.excess)) {
                        round.surprise = round.surprise.max(error.abs());
                    }
                    correction.learn(worst.excess, self.rounds, round.free);
                }
            }
        }
        // Leaving a cushion is a longer way than any correction.
        round.surprise = round.surprise.max(self.cushion);
        self.rounds += 1;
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
        let is_best = self.excess <= -room
            && self
                .fallback
                .as_ref()
                .is_none_or(|best| speed_m_per_min >= best.speed_m_per_min);
        if is_best {
            let (decisions, settings) = (self.decisions.clone(), self.settings.clone());
            self.fallback = Some(Fallback {
                decisions,
                settings,
                excess: self.excess,
                speed_m_per_min,
            });
        }
        is_best
    }

    fn restore_fallback(&mut self) -> bool {
        let Some(best) = self.fallback.take() else {
            return false;
        };
        (self.decisions, self.settings, self.excess) = (best.decisions, best.settings, best.excess);
        true
    }
}
