//! One optimization in progress: linearise the limits, step within a trust region, and repeat.
//!
//! A search simulates nothing itself. It says which trials it needs, so that many searches can
//! share each batch.

mod block;
mod hedge;
mod linear;
mod programme;
mod review;

pub(super) use block::Block;
pub use hedge::HedgingStep;
use hedge::{Hedger, Precision};
use linear::{Part, Piece, Row, Solution};
pub(super) use linear::{Price, Rule, State};

pub(super) use programme::{Branch, Casting, Programme, Proof};
use review::{Correction, Fallback};

use super::check::Check;
use super::controls::{SPEED, TotalWater, cooling_share_gradient};
use super::course::Course;
use super::survey::{Peak, Trial};
use super::verify::Verdict;
use crate::case::Case;
use crate::stochastic::Ranks;
use crate::stochastic::solvers::polytope::dot;

/// All the cooling there is costs this share of the speed, which is enough to break ties.
const COOLING_COST: f64 = 1e-3;
/// The search aims this far inside each bound, in units of its scale (0.05 K), so that rounding
/// cannot fail verification.
const BACK_OFF: f64 = 5e-4;
/// Checks this far inside their bounds stay in the problem, and more while steps are long.
const NEAR: f64 = 0.12;
const NEAR_PER_STRIDE: f64 = 4.0;
/// A span must be nearer, since the knots around it already hold it roughly.
const SPAN_SHARE: f64 = 0.15;
const MAX_LINEARISATIONS: usize = 120;
/// After this many in one round, trust regions shrink steadily, which ends any cycle.
const PATIENCE: usize = 25;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    Searching,
    /// The search has settled and waits for the fine mesh.
    Settled,
    Feasible,
    Infeasible,
    NotConverged,
}

pub(super) struct Search {
    pub programme: Programme,
    pub progress: Progress,
    pub linearisations: usize,
    /// Per state, from the last verification.
    pub verdicts: Vec<Verdict>,
    /// Of the last linear problem, in expected speed per unit of scale.
    pub prices: Vec<Price>,
    /// Per control of the plan, what raising it past its bounds would cost, likewise.
    pub plan_reduced_cost: Vec<f64>,
    /// The worst excess at the current point, corrected.
    pub excess: f64,
    hedger: Hedger,
    /// Per state and check.
    corrections: Vec<Vec<Correction>>,
    rounds: usize,
    round_start: usize,
    exhausted: bool,
    fallback: Option<Fallback>,
}

impl Search {
    pub fn new(programme: Programme, offsets: &[f64], penalty: Option<f64>) -> Self {
        let mut search = Self {
            hedger: Hedger::new(
                programme.branches.len(),
                programme.plan.controls.len(),
                penalty,
            ),
            programme,
            progress: Progress::Searching,
            linearisations: 0,
            verdicts: Vec::new(),
            prices: Vec::new(),
            plan_reduced_cost: Vec::new(),
            excess: f64::INFINITY,
            corrections: Vec::new(),
            rounds: 0,
            round_start: 0,
            exhausted: false,
            fallback: None,
        };
        search.corrections =
            vec![offsets.iter().copied().map(Correction::new).collect(); search.states().len()];
        search.keep_responses_below_plan();
        search
    }

    pub fn history(&self) -> &[HedgingStep] {
        &self.hedger.history
    }

    pub fn states(&self) -> Vec<State> {
        let plan = (!matches!(self.programme.casting, Casting::Untested)).then_some(State::Plan);
        let branches = (0..self.programme.branches.len())
            .flat_map(|branch| [State::Settled(branch), State::Upset(branch)]);
        plan.into_iter().chain(branches).collect()
    }

    /// Its place in [`states`](Self::states).
    fn index(&self, state: State) -> usize {
        let first = usize::from(!matches!(self.programme.casting, Casting::Untested));
        match state {
            State::Plan => 0,
            State::Settled(branch) => first + 2 * branch,
            State::Upset(branch) => first + 2 * branch + 1,
        }
    }

    /// The corrections of the first state that any other state is likely to need too.
    pub fn lasting_corrections(&self, checks: &[Check]) -> Vec<f64> {
        checks
            .iter()
            .zip(&self.corrections[0])
            .map(|(check, own)| if check.has_stand_in { own.offset } else { 0.0 })
            .collect()
    }

    pub fn trial(&self, case: &Case, checks: &[Check], state: State) -> Trial {
        let Programme {
            plan,
            casting,
            branches,
            ..
        } = &self.programme;
        let course = match (state, casting) {
            (State::Plan, Casting::Degraded(failure)) => {
                Course::steady(case, &plan.controls, Some(failure))
            }
            (State::Plan, _) => Course::steady(case, &plan.controls, None),
            (State::Settled(index), _) => {
                let branch = &branches[index];
                Course::steady(
                    case,
                    &branch.response.controls,
                    Some(&case.scenarios()[branch.scenario].efficiency),
                )
            }
            (State::Upset(index), _) => {
                let branch = &branches[index];
                Course::upset(
                    case,
                    &plan.controls,
                    &branch.response.controls,
                    &case.scenarios()[branch.scenario],
                )
            }
        };
        let stride = match self.linearisations {
            0 => 0.25,
            _ if self.progress != Progress::Searching => 0.0,
            _ => plan.last_stride().max(self.block(state).last_stride()),
        };
        let near = |(check, correction): (&Check, &Correction)| {
            let share = if check.gauges.len() > 1 {
                SPAN_SHARE
            } else {
                1.0
            };
            share * (NEAR + NEAR_PER_STRIDE * stride) + correction.offset.max(0.0)
        };
        Trial {
            course,
            near: checks
                .iter()
                .zip(&self.corrections[self.index(state)])
                .map(near)
                .collect(),
        }
    }

    /// The weighted mean of the plan's speed and the responses'.
    pub fn expected_speed_m_per_min(&self) -> f64 {
        let weighted: f64 = self
            .blocks()
            .map(|block| block.weight * block.speed_m_per_min())
            .sum();
        weighted / self.blocks().map(|block| block.weight).sum::<f64>()
    }

    /// Whether the limits hold, to within what the proof asked for can tell.
    pub fn keeps_limits(&self) -> bool {
        self.excess
            <= if self.programme.proof == Proof::Verified {
                0.0
            } else {
                BACK_OFF
            }
    }

    /// The best estimate of a check's excess in the state with this index.
    pub fn excess_of(&self, state: usize, number: usize, check: &Check, upset: bool) -> f64 {
        match self.programme.proof {
            Proof::Verified => self.verdicts[state][number].map_or(f64::NEG_INFINITY, |worst| {
                check.excess(worst.reading, upset)
            }),
            _ => self.corrections[state][number].believed(),
        }
    }

    /// Takes one step, given the peaks of each state at the current point.
    pub fn advance(
        &mut self,
        case: &Case,
        peaks: Vec<Vec<Peak>>,
        ranks: &Ranks,
    ) -> Result<(), argmin::core::Error> {
        self.linearisations += 1;
        let parts = self.linearise(case, peaks);
        let (solution, solved) = self.solve(&parts, ranks)?;
        let settled = solved && self.has_settled(case, &parts, &solution);

        let speed = self.expected_speed_m_per_min();
        self.prices = solution
            .prices
            .iter()
            .map(|price| Price {
                saving: price.saving * speed,
                ..*price
            })
            .collect();
        self.plan_reduced_cost = solution.moves[0]
            .reduced_cost
            .iter()
            .map(|slope| slope * speed)
            .collect();
        self.exhausted = !settled && self.linearisations >= MAX_LINEARISATIONS;
        if settled || self.exhausted {
            self.settle();
            return Ok(());
        }

        let lingering = self.linearisations - self.round_start > PATIENCE;
        for (block, chosen) in self.blocks_mut().zip(&solution.moves) {
            block.take(&chosen.step);
            if lingering {
                block.shrink(0.85);
            }
        }
        self.keep_responses_below_plan();
        Ok(())
    }

    fn linearise(&mut self, case: &Case, peaks: Vec<Vec<Peak>>) -> Vec<Part> {
        let scale = self
            .blocks()
            .map(|block| block.weight * block.speed_m_per_min())
            .sum::<f64>();
        let total_weight = self.blocks().map(|block| block.weight).sum::<f64>();
        let part = |block: &Block| {
            let mut cost = cooling_share_gradient(case, &block.controls);
            cost.iter_mut()
                .for_each(|slope| *slope *= COOLING_COST * block.weight / total_weight);
            cost[SPEED] = -block.weight * block.speed_m_per_min() / scale;
            Part {
                weight: block.weight / total_weight,
                cost,
                lower: block.lowest_step(),
                upper: block.highest_step(),
                rows: Vec::new(),
                headroom: self.programme.plan.controls[SPEED] - block.controls[SPEED],
            }
        };
        let mut parts: Vec<Part> = self.blocks().map(part).collect();

        for (index, (state, peaks)) in self.states().into_iter().zip(peaks).enumerate() {
            let rows = &mut parts[block_index(state)].rows;
            for peak in peaks.iter().rev() {
                self.corrections[index][peak.check].coarse = peak.excess;
            }
            rows.extend(
                peaks
                    .into_iter()
                    .filter(|peak| peak.matters)
                    .map(|peak| Row {
                        state,
                        rule: Rule::Check(peak.check),
                        excess: peak.excess + self.corrections[index][peak.check].offset + BACK_OFF,
                        gradient: peak.gradient,
                    }),
            );
            if let (Some(cap), State::Plan | State::Settled(_)) =
                (case.total_water_max_l_min(), state)
            {
                let water = TotalWater::new(case, &self.block(state).controls);
                let gradient = water.gradient.iter().map(|slope| slope / cap).collect();
                rows.push(Row {
                    state,
                    rule: Rule::TotalWater,
                    excess: water.l_min / cap - 1.0 + BACK_OFF,
                    gradient,
                });
            }
        }
        self.excess = parts.iter().map(violation).fold(0.0, f64::max) - BACK_OFF;
        parts
    }

    fn solve(
        &mut self,
        parts: &[Part],
        ranks: &Ranks,
    ) -> Result<(Solution, bool), argmin::core::Error> {
        if self.programme.whole {
            let mut piece = Piece::new(&parts[0], true, &parts[1..], 1.0);
            piece.solve_alone()?;
            return Ok((piece.solution(), true));
        }
        // There is no use in solving a linear problem more exactly than it describes the real one.
        let stride = if self.linearisations == 1 {
            1.0
        } else {
            self.programme.plan.last_stride()
        };
        let looseness = self.looseness().max(2000.0 * stride.min(0.1));
        let precision = Precision {
            disagreement: 3e-6 * looseness,
            imbalance: 1e-2 * COOLING_COST,
            rounds: if looseness > 30.0 { 2 } else { 10 },
        };
        self.hedger
            .solve(parts, self.programme.plan.controls[SPEED], precision, ranks)
    }

    /// The first round only has to come near enough for the fine mesh to measure its errors.
    fn looseness(&self) -> f64 {
        if self.rounds == 0 { 20.0 } else { 1.0 }
    }

    /// Whether every block is as feasible as it can get, and would gain nothing by its step.
    fn has_settled(&self, case: &Case, parts: &[Part], solution: &Solution) -> bool {
        let looseness = self.looseness();
        // While some limit is far from holding, only coming closer to it counts.
        let hopeless = solution.moves.iter().any(|chosen| chosen.slack > 0.02);
        self.blocks()
            .zip(parts)
            .zip(&solution.moves)
            .all(|((block, part), chosen)| {
                let mended = violation(part) - chosen.slack;
                let cooling = dot(&cooling_share_gradient(case, &block.controls), &chosen.step);
                let still = chosen.step[SPEED].abs() < 1e-4 * looseness
                    && cooling.abs() < 1e-3 * looseness
                    && !block.is_held_back(&chosen.step, SPEED);
                let feasible = mended.abs() < 0.4 * BACK_OFF * looseness + 2e-3 * chosen.slack;
                if hopeless {
                    feasible || chosen.slack == 0.0 && mended < 0.02
                } else {
                    feasible && still
                }
            })
    }

    fn keep_responses_below_plan(&mut self) {
        let ceiling = self.programme.plan.controls[SPEED];
        for branch in &mut self.programme.branches {
            branch.response.controls[SPEED] = branch.response.controls[SPEED].min(ceiling);
        }
    }

    pub fn block(&self, state: State) -> &Block {
        block_index(state)
            .checked_sub(1)
            .map_or(&self.programme.plan, |branch| {
                &self.programme.branches[branch].response
            })
    }

    fn blocks(&self) -> impl Iterator<Item = &Block> {
        [&self.programme.plan].into_iter().chain(
            self.programme
                .branches
                .iter()
                .map(|branch| &branch.response),
        )
    }

    fn blocks_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        [&mut self.programme.plan].into_iter().chain(
            self.programme
                .branches
                .iter_mut()
                .map(|branch| &mut branch.response),
        )
    }
}

fn block_index(state: State) -> usize {
    match state {
        State::Plan => 0,
        State::Settled(branch) | State::Upset(branch) => 1 + branch,
    }
}

fn violation(part: &Part) -> f64 {
    part.rows
        .iter()
        .fold(0.0, |worst, row| worst.max(row.excess))
}
