//! One optimization in progress: linearise the limits, step within a trust region, and repeat.
//!
//! A search simulates nothing itself. It says which trials it needs, so that many searches can
//! share each batch.

mod crowd;
mod linearise;
mod looks;
mod review;
mod room;
mod step;

use super::block::Block;
use super::correction::Correction;
use super::decisions::{Decisions, PlanTest, Proof, State, unanswered};
use super::hedge::{Hedger, HedgingStep};
use super::linear::Price;
use super::odds::Odds;
use super::stopping::{Outcome, TOLERANCES};
use crate::strand::{Constraint, PeakQuery, SamplingDensity, Setting, Worsts};

use looks::Look;

/// Constraints this far inside their bounds stay in the problem, and more while steps are long.
const NEAR: f64 = 0.12;
const NEAR_PER_STRIDE: f64 = 1.5;
/// A span must be nearer, since the corners around it already hold it roughly.
const SPAN_SHARE: f64 = 0.15;

/// What a search waits for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// Its next linearisation.
    Searching,
    /// The fine mesh's readings, to be accepted or corrected by.
    Settled,
    /// Nothing but its proof, if that is wanted.
    Ended,
    Proved,
}

pub(crate) struct Search<'a> {
    pub decisions: Decisions<'a>,
    /// Per block, the current point. From settling on it is in round numbers, if the proof asks for them.
    pub settings: Vec<Setting>,
    pub outcome: Outcome,
    /// The worst excess at the current point, corrected.
    pub violation: f64,
    /// Per state, from the last review or proof.
    pub(super) worsts: Vec<Worsts>,
    pub linearisations: usize,
    /// How many starts have converged on a miss.
    pub failed_starts: usize,
    /// The blocks of a nearest miss whose failures surely have no safe response from its plan.
    pub(super) lost: Vec<usize>,
    pub(super) phase: Phase,
    /// Starts so far, less the first.
    pub(super) restarts: usize,
    /// Of the last linear problem, in expected speed per unit of scale.
    pub(super) prices: Vec<Price>,
    /// Per control of the plan, what raising it past its bounds would cost, likewise.
    pub(super) plan_reduced_cost: Vec<f64>,
    /// Both as they last were while the plan was free, if it is pinned.
    free_prices: Option<(Vec<Price>, Vec<f64>)>,
    /// Per state and constraint.
    pub(super) corrections: Vec<Vec<Correction>>,
    /// How far f64 has been seen to overturn what f32 accepted.
    pub(super) doubt: f64,
    pub(super) constraints: &'a [Constraint],
    /// Whether only its last check may be in f64, which the CPU must do.
    pub(super) reviews_on_gpu: bool,
    /// What the plan must leave room for, if it is to hold on a share of days.
    odds: Option<Odds<'a>>,
    /// One for the speeds, and one for the targets at those speeds.
    hedgers: [Hedger; 2],
    rounds: usize,
    /// Those of them that sought an early plan.
    cushioned_rounds: usize,
    round_start: usize,
    calm: usize,
    exhausted: bool,
    /// Whether the point is so far from holding that a rough survey will do.
    is_far: bool,
    /// How much further inside its limits it aims, until it has a safe plan.
    pub(super) cushion: f64,
    /// The nearest miss from other starts. Ending no nearer needs no review.
    miss_to_beat: Option<f64>,
    fallback: Option<Fallback<'a>>,
    /// The settings that `worsts` were read at, if that was to the search's full standard.
    reviewed: Vec<Setting>,
    /// Per state.
    looks: Vec<Look>,
    /// Upsets that have been woken, and so do not rest again.
    restless: Vec<State>,
    /// Whether only a short step, and perhaps a review, have come since the last surveys.
    has_just_settled: bool,
}

/// The fastest point that has passed a review, while the search goes on for a better one.
struct Fallback<'a> {
    decisions: Decisions<'a>,
    settings: Vec<Setting>,
    violation: f64,
    speed_m_per_min: f64,
}

impl<'a> Search<'a> {
    /// Every state starts with `offsets` as its corrections.
    pub(super) fn new(
        mut decisions: Decisions<'a>,
        constraints: &'a [Constraint],
        offsets: &[f64],
        penalty: Option<f64>,
    ) -> Self {
        decisions.tie();
        let (blocks, controls) = (decisions.blocks.len(), decisions.blocks[0].controls.len());
        Self {
            settings: decisions.settings(),
            outcome: Outcome::NotConverged,
            violation: f64::INFINITY,
            worsts: Vec::new(),
            linearisations: 0,
            failed_starts: 0,
            lost: Vec::new(),
            phase: Phase::Searching,
            restarts: 0,
            prices: Vec::new(),
            plan_reduced_cost: Vec::new(),
            free_prices: None,
            corrections: vec![
                offsets.iter().copied().map(Correction::new).collect();
                2 * blocks - 1
            ],
            doubt: 0.0,
            constraints,
            reviews_on_gpu: false,
            odds: None,
            hedgers: [(); 2].map(|()| Hedger::new(blocks - 1, controls, penalty)),
            rounds: 0,
            cushioned_rounds: 0,
            round_start: 0,
            calm: 0,
            exhausted: false,
            is_far: false,
            cushion: if decisions.proof == Proof::Reported {
                TOLERANCES.cushions[0]
            } else {
                0.0
            },
            miss_to_beat: None,
            fallback: None,
            reviewed: Vec::new(),
            looks: vec![Look::Nothing; 2 * blocks - 1],
            restless: Vec::new(),
            has_just_settled: false,
            decisions,
        }
    }

    /// A search of the same decisions from elsewhere, which knows what this one has learnt.
    pub(super) fn restarted(&self, shares: [f64; 2], penalty: Option<f64>) -> Self {
        let inherit =
            |own: &Vec<Correction>| own.iter().map(|own| Correction::new(own.offset)).collect();
        Self {
            corrections: self.corrections.iter().map(inherit).collect(),
            reviews_on_gpu: self.reviews_on_gpu,
            odds: self.odds.clone(),
            miss_to_beat: (self.outcome == Outcome::Infeasible).then_some(self.violation),
            ..Self::new(
                self.decisions.starting_at(shares),
                self.constraints,
                &[],
                penalty,
            )
        }
    }

    /// This search of one response, with what `other` has learnt of its failure at that index.
    pub fn informed_by(mut self, other: &Search, failure: usize) -> Self {
        for state in [State::Settled, State::Upset] {
            let known = other.corrections[state(1 + failure).index()].iter();
            self.corrections[state(1).index()] = known.map(Correction::inherited).collect();
        }
        self
    }

    pub fn plan(&self) -> &Setting {
        &self.settings[0]
    }

    pub fn responses(&self) -> &[Setting] {
        &self.settings[1..]
    }

    pub fn history(&self) -> &[HedgingStep] {
        &self.hedgers[0].history
    }

    /// The weighted mean of the plan's speed and the responses'.
    pub fn expected_speed_m_per_min(&self) -> f64 {
        let weights = self.decisions.blocks.iter().map(|block| block.weight);
        let weighted = weights
            .clone()
            .zip(&self.settings)
            .map(|(weight, own)| weight * own.speed_m_per_min);
        weighted.sum::<f64>() / weights.sum::<f64>()
    }

    /// Whether the limits hold, to within what the proof asked for can tell.
    pub fn keeps_limits(&self) -> bool {
        self.violation
            <= if self.is_rounded() {
                0.0
            } else {
                TOLERANCES.back_off
            }
    }

    /// Whether it has ended on a miss that no correction would mend.
    pub fn is_doomed(&self) -> bool {
        self.outcome == Outcome::Infeasible && self.violation > TOLERANCES.doomed
    }

    pub(super) fn has_safe_point(&self) -> bool {
        self.fallback.is_some()
    }

    /// Whether its next review may as well be its proof. A few slices take as long in f32 as in f64.
    pub(super) fn reviews_by_proof(&self) -> bool {
        self.is_rounded()
            && self.cushion == 0.0
            && self.decisions.failures.len() <= 1
            && !self.reviews_on_gpu
    }

    pub(super) fn is_proved(&self) -> bool {
        self.reviews_by_proof() && self.reviewed == self.settings
    }

    fn is_rounded(&self) -> bool {
        self.decisions.proof >= Proof::Verified
    }

    /// Whether it is only a figure to compare with, which needs speeds and no cooling.
    fn is_figure(&self) -> bool {
        !self.is_rounded() && self.decisions.with_upsets
    }

    /// Only a plan that someone will see is worth its targets.
    fn tracks_targets(&self) -> bool {
        self.is_rounded() && self.decisions.blocks[0].weight > 0.0
    }

    /// Whether a constraint must hold in a state, and does not just because it holds for the plan.
    pub(super) fn is_at_stake(&self, state: State, constraint: &Constraint) -> bool {
        // A practice that is being checked may not hold itself.
        let is_unproved = self.is_rounded() && matches!(self.decisions.plan_test, PlanTest::Given);
        let is_plans = !is_unproved
            && state.is_upset()
            && constraint.is_mould_shell
            && self.decisions.failures[state.block() - 1].mould_heat >= 1.0;
        constraint.applies(state.is_upset()) && !is_plans
    }

    /// What it needs next of one state.
    pub(super) fn trial(&self, state: State) -> PeakQuery {
        let density = match self.phase {
            Phase::Searching if self.is_far => SamplingDensity::Rough,
            Phase::Searching => SamplingDensity::Usual,
            Phase::Settled if self.cushion > 0.0 || !self.is_rounded() => SamplingDensity::Usual,
            Phase::Settled if !self.reviews_by_proof() && self.is_resting(state) => {
                SamplingDensity::Usual
            }
            Phase::Settled if !self.reviews_by_proof() => SamplingDensity::Close,
            _ if self.decisions.proof == Proof::Reported => SamplingDensity::Extremes,
            _ => SamplingDensity::Close,
        };
        self.trial_of(state, &self.settings[state.block()], density)
    }

    /// A state with `own` as the setting of its block.
    pub(super) fn trial_of(
        &self,
        state: State,
        own: &Setting,
        density: SamplingDensity,
    ) -> PeakQuery {
        let blocks = [0, state.block()].map(|block| &self.decisions.blocks[block]);
        let [plans, owns] = match self.phase {
            Phase::Searching if self.linearisations == self.round_start => {
                blocks.map(Block::first_stride)
            }
            Phase::Searching => blocks.map(Block::last_stride),
            _ => [0.0; 2],
        };
        let stride = plans.max(owns);

        let near = |(index, constraint): (usize, &Constraint)| {
            let correction = self.corrections[state.index()][index];
            let is_aim = constraint.is_aim() && state == State::Plan && self.tracks_targets();
            let share = if constraint.points.len() > 1 {
                SPAN_SHARE
            } else {
                1.0
            };
            let near = share * (NEAR + NEAR_PER_STRIDE * stride)
                + self.room(state, index)
                + correction.offset.max(0.0)
                + self.cushion;
            let near = if is_aim || constraint.has_stand_in {
                f64::INFINITY
            } else {
                near
            };
            (is_aim || self.is_at_stake(state, constraint)).then_some(near)
        };

        PeakQuery {
            episode: self.decisions.episode(state, self.plan(), own),
            near: self.constraints.iter().enumerate().map(near).collect(),
            density,
        }
    }

    /// How far a block's setting is above its cap on water, as a share of the cap. If nobody acts,
    /// a weak pump goes on sharing out what it has.
    pub(super) fn water_excess(&self, block: usize, own: &Setting) -> Option<f64> {
        let failure = block
            .checked_sub(1)
            .map(|failure| self.decisions.failures[failure]);
        let is_unanswered = failure.is_some_and(|failure| *own == unanswered(self.plan(), failure));
        let cap =
            self.decisions
                .water_cap_l_min(if is_unanswered && self.phase != Phase::Searching {
                    0
                } else {
                    block
                })?;
        Some(own.total_water_l_min(self.decisions.case)? / cap - 1.0)
    }
}
