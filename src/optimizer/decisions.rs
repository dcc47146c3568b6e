//! What is free to be chosen, and which scenarios share it. This is all that tells one optimizing
//! job from another.

use serde::{Deserialize, Serialize};

use super::block::Block;
use super::controls::{Bounds, controls, set, value_of};
use crate::case::{Case, CoolingUnit, Scenario};
use crate::strand::{Episode, SPEED, Setting};

/// A speed that counts for nothing would be left anywhere, so every one counts a little.
pub(super) const LEAST_WEIGHT: f64 = 1e-5;
/// Controls closer than this are the same.
const SAME: f64 = 1e-7;

#[derive(Debug, Clone)]
pub(crate) struct Decisions<'a> {
    pub case: &'a Case,
    /// The plan, which every scenario shares, then the response to each of `failures`.
    pub(super) blocks: Vec<Block>,
    pub failures: Vec<&'a Scenario>,
    pub(super) plan_test: PlanTest,
    /// Whether a response starts from the plan: the upset between them must keep its limits, and
    /// a stuck loop stays at the plan's setting.
    pub(super) with_upsets: bool,
    pub proof: Proof,
    /// Whether to solve all responses as one problem, in place of hedging.
    pub whole: bool,
}

/// How the plan's own limits are tested.
#[derive(Debug, Clone)]
pub(crate) enum PlanTest {
    Normal,
    Under(Scenario),
    /// Not at all: the plan is given.
    Given,
}

/// How far an answer is checked on the fine mesh.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Proof {
    /// Not at all: it is only a starting point.
    None,
    /// Once, to correct the search's errors. Enough for a figure to compare with.
    Corrected,
    /// Until every limit holds there, in f64, at the round numbers that are printed.
    Verified,
    /// Also, needless moves are undone and every limit's extremes are found.
    Reported,
}

/// When a limit is tested. A response is known by its block.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum State {
    Plan,
    Settled(usize),
    Upset(usize),
}

impl State {
    pub(super) fn block(self) -> usize {
        match self {
            Self::Plan => 0,
            Self::Settled(block) | Self::Upset(block) => block,
        }
    }

    pub(super) fn is_upset(self) -> bool {
        matches!(self, Self::Upset(_))
    }

    /// Its place in a list that has room for every state.
    pub(super) fn index(self) -> usize {
        2 * self.block() - usize::from(matches!(self, Self::Settled(_)))
    }
}

/// The setting after a failure if nobody acts.
pub(crate) fn unanswered(plan: &Setting, failure: &Scenario) -> Setting {
    let forced = failure.max_speed_m_per_min.unwrap_or(f64::INFINITY);
    Setting::new(plan.speed_m_per_min.min(forced), plan.cooling.clone())
}

impl<'a> Decisions<'a> {
    /// The fastest steady casting.
    pub fn steady(
        case: &'a Case,
        bounds: Bounds,
        start: &Setting,
        plan_test: PlanTest,
        proof: Proof,
    ) -> Self {
        Self {
            case,
            blocks: vec![Block::new(case, start, bounds, 1.0)],
            failures: Vec::new(),
            plan_test,
            with_upsets: true,
            proof,
            whole: true,
        }
    }

    /// The plan and all its responses. `responses` has a start for each scenario.
    pub fn hedged(case: &'a Case, plan: &Setting, responses: &[Setting]) -> Self {
        let mut decisions = Self::steady(
            case,
            Bounds::of(case),
            plan,
            PlanTest::Normal,
            Proof::Reported,
        );
        decisions.blocks[0].weight = case.normal_probability().max(LEAST_WEIGHT);
        for (failure, start) in case.scenarios().iter().zip(responses) {
            decisions.add_response(failure, start, failure.probability.max(LEAST_WEIGHT));
        }
        Self {
            whole: false,
            ..decisions
        }
    }

    /// The cooling at the speed of `plan` from which every failure has a response, however slow.
    pub fn survivable(case: &'a Case, plan: &Setting, responses: &[Setting]) -> Self {
        let bounds = Bounds::at_speed(case, plan.speed_m_per_min);
        let mut decisions = Self::steady(case, bounds, plan, PlanTest::Normal, Proof::Verified);
        for (failure, start) in case.scenarios().iter().zip(responses) {
            decisions.add_response(failure, start, LEAST_WEIGHT);
        }
        Self {
            whole: false,
            ..decisions
        }
    }

    /// The fastest response to one failure, from a plan made in the knowledge that it will come.
    pub fn foreseen(case: &'a Case, failure: &'a Scenario, start: &Setting) -> Self {
        let mut decisions =
            Self::steady(case, Bounds::of(case), start, PlanTest::Normal, Proof::None);
        decisions.blocks[0].weight = 0.0;
        decisions.add_response(failure, start, 1.0);
        decisions
    }

    /// The fastest response to one failure, from a plan that is given.
    pub fn rescue(case: &'a Case, failure: &'a Scenario, plan: &Setting, start: &Setting) -> Self {
        let mut decisions = Self::steady(
            case,
            Bounds::fixed(case, plan),
            plan,
            PlanTest::Given,
            Proof::None,
        );
        decisions.blocks[0].weight = 0.0;
        decisions.add_response(failure, start, 1.0);
        decisions
    }

    fn add_response(&mut self, failure: &'a Scenario, start: &Setting, weight: f64) {
        let bounds = Bounds::under(self.case, failure)
            .no_faster_than(self.case, self.blocks[0].bounds.highest.speed_m_per_min);
        // A loop that is short of both flow and pump delivers more if it is left above its pump's
        // capacity than if it is moved to it. It is left there if it starts out wanting all it can get.
        let wants_more = |own: usize| {
            failure.supply[own].flow_share < 1.0
                && start.cooling[own] >= bounds.highest.cooling[own]
        };
        let left_high = (0..start.cooling.len()).map(wants_more).collect();
        self.blocks.push(Block {
            left_high,
            ..Block::new(self.case, start, bounds, weight)
        });
        self.failures.push(failure);
    }

    /// The same decisions, started at these shares of the ranges of speed and of cooling.
    pub(super) fn starting_at(&self, shares: [f64; 2]) -> Self {
        let restart = |block: &Block| {
            Block::new(
                self.case,
                &block.bounds.point(self.case, shares),
                block.bounds.clone(),
                block.weight,
            )
        };
        Self {
            blocks: self.blocks.iter().map(restart).collect(),
            ..self.clone()
        }
    }

    pub(super) fn states(&self) -> impl Iterator<Item = State> + use<> {
        let plan = (!matches!(self.plan_test, PlanTest::Given)).then_some(State::Plan);
        let with_upsets = self.with_upsets;
        let responses =
            (1..self.blocks.len()).flat_map(|block| [State::Settled(block), State::Upset(block)]);
        plan.into_iter()
            .chain(responses.filter(move |state| with_upsets || !state.is_upset()))
    }

    /// What to simulate for a state, with `own` as the setting of its block.
    pub(super) fn episode(&self, state: State, plan: &Setting, own: &Setting) -> Episode {
        match (state, &self.plan_test) {
            (State::Plan, PlanTest::Under(failure)) => {
                Episode::steady(self.case, own, Some(failure))
            }
            (State::Plan, _) => Episode::steady(self.case, own, None),
            (State::Settled(block), _) => {
                Episode::steady(self.case, own, Some(self.failures[block - 1]))
            }
            (State::Upset(block), _) => {
                Episode::upset(self.case, plan, own, self.failures[block - 1])
            }
        }
    }

    /// The most water that a block may set. With every valve that it feeds stuck, a weak pump just goes
    /// on sharing out what it has.
    pub(super) fn water_cap_l_min(&self, block: usize) -> Option<f64> {
        let pump = block
            .checked_sub(1)
            .map(|own| self.failures[own])
            .filter(|failure| {
                let mut loops = self.case.loops().iter().zip(&failure.supply);
                loops.any(|(own, supply)| own.unit == CoolingUnit::Water && !supply.stuck)
            })
            .and_then(|failure| failure.total_water_max_l_min);
        pump.into_iter()
            .chain(self.case.total_water_max_l_min())
            .reduce(f64::min)
    }

    /// Whether a response must leave a loop as the plan has it. Below the loop's minimum, no
    /// setting is within what its pump has.
    pub(super) fn is_tied(&self, block: usize, control: usize) -> bool {
        let (Some(failure), Some(own)) = (block.checked_sub(1), control.checked_sub(1)) else {
            return false;
        };
        let supply = self.failures[failure].supply[own];
        let most = supply.capacity.unwrap_or(1.0) * self.case.loops()[own].max;
        let (plan, response) = (&self.blocks[0], &self.blocks[block]);
        let is_left_high =
            response.left_high[own] && plan.controls[control] > response.bounds.upper[control];
        self.with_upsets
            && (supply.stuck
                || is_left_high
                || most * (1.0 + 1e-9) < response.bounds.lowest.cooling[own])
    }

    /// Whether a response has a control where the plan has it.
    pub(super) fn is_unmoved(&self, block: usize, control: usize) -> bool {
        block > 0
            && (self.blocks[block].controls[control] - self.blocks[0].controls[control]).abs()
                < SAME
    }

    /// Whether a loop is carried along when the plan moves.
    pub(super) fn follows(&self, block: usize, control: usize) -> bool {
        control != SPEED && self.is_unmoved(block, control)
    }

    /// Takes each block's own step. A loop that stays at the plan's setting, or comes to it,
    /// goes where the plan goes.
    pub(super) fn take(&mut self, steps: &[&[f64]]) {
        let before = self.blocks[0].controls.clone();
        self.blocks[0].take(steps[0]);
        let plan = self.blocks[0].controls.clone();
        for (block, step) in self.blocks.iter_mut().zip(steps).skip(1) {
            for control in 1..plan.len() {
                let distance = block.controls[control] - before[control];
                if distance.abs() < SAME || (distance + step[control]).abs() < SAME {
                    block.controls[control] += plan[control] - before[control];
                }
            }
            block.take(step);
        }
        self.tie();
    }

    /// Moves each block to its setting, and pins it there if `pins` says so.
    pub(super) fn pin(&mut self, settings: &[Setting], pins: &[bool]) {
        for ((block, setting), &pin) in self.blocks.iter_mut().zip(settings).zip(pins) {
            (block.controls, block.is_pinned) = (controls(self.case, setting), pin);
        }
    }

    /// Lets no control move further than this in its next step.
    pub(super) fn rein_in(&mut self, most: f64) {
        let reaches = self.blocks.iter_mut().flat_map(|block| &mut block.reach);
        reaches.for_each(|reach| *reach = reach.min(most));
    }

    /// Keeps each response no faster than the plan, and its tied loops at the plan's settings.
    pub(super) fn tie(&mut self) {
        for block in 1..self.blocks.len() {
            for control in 0..self.blocks[0].controls.len() {
                let plan = self.blocks[0].controls[control];
                let outruns = control == SPEED && self.blocks[block].controls[SPEED] > plan;
                if outruns || self.is_tied(block, control) || self.is_unmoved(block, control) {
                    self.blocks[block].controls[control] = plan;
                }
            }
        }
    }

    pub(super) fn controls(&self) -> Vec<Vec<f64>> {
        self.blocks.iter().map(|own| own.controls.clone()).collect()
    }

    /// Per block. What a response leaves unmoved is exactly the plan's.
    pub(super) fn settings(&self) -> Vec<Setting> {
        let mut settings: Vec<Setting> = self
            .blocks
            .iter()
            .map(|own| own.bounds.setting(self.case, &own.controls))
            .collect();
        for block in 1..settings.len() {
            for control in (0..self.blocks[0].controls.len())
                .filter(|&control| self.is_unmoved(block, control))
            {
                let value = value_of(&settings[0], control);
                set(&mut settings[block], control, value);
            }
        }
        settings
    }
}
