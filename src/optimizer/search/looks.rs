//! Which states must be simulated again. Upsets are most of the work, and many need only watching.

use std::iter::zip;

use super::Search;
use crate::optimizer::correction::Correction;
use crate::optimizer::decisions::State;
use crate::optimizer::stopping::TOLERANCES;
use crate::stochastic::solvers::polytope::dot;
use crate::strand::Peak;

/// What a search knows of one state.
#[derive(Clone, Default)]
pub(super) enum Look {
    #[default]
    Nothing,
    /// The peaks of its last survey, and the controls that it was made at.
    Peaks { peaks: Vec<Peak>, at: Vec<f64> },
    /// An upset that is well inside its limits, and is left out of the problem while it seems to
    /// stay so. Per constraint, how far it went beyond the plan and the settled response.
    Resting { overshoots: Vec<f64> },
}

impl Search<'_> {
    pub(in crate::optimizer) fn needs_survey(&self, state: State) -> bool {
        match &self.looks[state.index()] {
            _ if self.is_pinned(state.block()) => false,
            Look::Nothing => true,
            Look::Peaks { at, .. } => {
                let trust = if self.has_passed(state.block()) {
                    TOLERANCES.short_step
                } else {
                    TOLERANCES.carry
                };
                let mut shifts = zip(self.controls_of(state), at).map(|(now, then)| now - then);
                !self.has_just_settled && shifts.any(|shift| shift.abs() > trust)
            }
            Look::Resting { .. } => false,
        }
    }

    /// Numbers that the fine mesh has read already would read the same.
    pub(in crate::optimizer) fn needs_review(&self, state: State) -> bool {
        let is_same = |block: usize| self.reviewed.get(block) == Some(&self.settings[block]);
        !(is_same(state.block()) && (is_same(0) || !state.is_upset()))
    }

    pub(super) fn is_resting(&self, state: State) -> bool {
        matches!(self.looks[state.index()], Look::Resting { .. })
    }

    /// Takes in the surveys that were needed. Gives each state's peaks as their gradients put them
    /// at the current point.
    pub(super) fn recall(&mut self, fresh: Vec<Option<Vec<Peak>>>) -> Vec<Vec<Peak>> {
        self.has_just_settled = false;
        let states = self.decisions.states();
        let recall = |(state, fresh): (State, Option<Vec<Peak>>)| {
            let (now, is_pinned) = (self.controls_of(state), self.is_pinned(state.block()));
            let look = &mut self.looks[state.index()];
            match (fresh, &*look) {
                (Some(peaks), _) if self.is_far => {
                    *look = Look::Nothing;
                    peaks
                }
                (Some(peaks), _) => {
                    *look = Look::Peaks {
                        peaks: peaks.clone(),
                        at: now,
                    };
                    peaks
                }
                (None, Look::Peaks { peaks, at }) if !is_pinned => {
                    let shift = Vec::from_iter(zip(now, at).map(|(now, then)| now - then));
                    let carried = |peak: &Peak| Peak {
                        violation: peak.violation + dot(&peak.gradient, &shift),
                        ..peak.clone()
                    };
                    peaks.iter().map(carried).collect()
                }
                (None, _) => Vec::new(),
            }
        };
        zip(states, fresh).map(recall).collect()
    }

    /// After the limits have shifted far, other peaks may matter.
    pub(super) fn forget_peaks(&mut self) {
        for state in self.decisions.states() {
            if !self.is_resting(state) && !self.is_pinned(state.block()) {
                self.looks[state.index()] = Look::Nothing;
            }
        }
    }

    /// Lets upsets rest that may, and wakes those that may no longer. Returns whether any woke.
    /// Only a search that the fine mesh will check may guess like this.
    pub(super) fn watch_upsets(&mut self) -> bool {
        let mut has_woken = false;
        let may_rest =
            self.is_rounded() && self.decisions.states().any(|state| state == State::Plan);
        for state in self
            .decisions
            .states()
            .filter(|state| state.is_upset() && may_rest)
        {
            let steady = |index: usize| {
                let [plan, settled] = [State::Plan, State::Settled(state.block())]
                    .map(|own| self.corrections[own.index()][index]);
                if plan.coarse > settled.coarse {
                    plan
                } else {
                    settled
                }
            };
            let steady = Vec::from_iter((0..self.constraints.len()).map(steady));
            let overshoots = match &self.looks[state.index()] {
                Look::Resting { overshoots } => overshoots.clone(),
                _ if self.restless.contains(&state) || self.is_pinned(state.block()) => continue,
                _ => zip(&self.corrections[state.index()], &steady)
                    .map(|(own, steady)| own.coarse - steady.coarse)
                    .collect(),
            };
            // It takes more room to come to rest than to stay there.
            let room = if self.is_resting(state) {
                TOLERANCES.rest
            } else {
                2.0 * TOLERANCES.rest + self.cushion
            };
            let is_clear = |index: usize| {
                !self.is_at_stake(state, &self.constraints[index])
                    || steady[index].believed().min(0.0) + overshoots[index] < -room
            };
            if (0..steady.len()).all(is_clear) {
                let guess = |(steady, overshoot): (&Correction, &f64)| steady.shifted(*overshoot);
                self.corrections[state.index()] = zip(&steady, &overshoots).map(guess).collect();
                self.looks[state.index()] = Look::Resting { overshoots };
            } else if self.is_resting(state) {
                self.wake(state);
                has_woken = true;
            }
        }
        has_woken
    }

    /// Wakes each resting upset that the fine mesh has found near a bound. Returns whether there was one.
    pub(super) fn wake_the_misjudged(&mut self) -> bool {
        let before = self.restless.len();
        for state in self.decisions.states() {
            let mut worsts = zip(self.constraints, &self.worsts[state.index()]);
            let is_near = worsts.any(|(own, worst)| {
                self.is_at_stake(state, own)
                    && worst.is_some_and(|worst| worst.violation > -TOLERANCES.spare_excess)
            });
            if self.is_resting(state) && is_near {
                self.wake(state);
            }
        }
        self.restless.len() > before
    }

    fn wake(&mut self, state: State) {
        self.looks[state.index()] = Look::Nothing;
        self.restless.push(state);
    }

    /// As an episode has them.
    fn controls_of(&self, state: State) -> Vec<f64> {
        let blocks = &self.decisions.blocks;
        let of_plan = blocks[0].controls.iter().filter(|_| state.is_upset());
        of_plan
            .chain(&blocks[state.block()].controls)
            .copied()
            .collect()
    }
}
