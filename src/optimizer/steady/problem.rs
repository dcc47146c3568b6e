//! A plan and its responses as the solver's [`Problem`], linearized from simulations on the coarse mesh.

use std::iter::zip;

use super::chance::ChanceConstraint;
use super::controls::{controls, rounding_errors, water_gradient};
use super::decisions::{Accuracy, Decisions, LEAST_WEIGHT, PlanTest, State};
use super::objective::TIE_BREAK;
use super::state_model::StateModel;
use crate::optimizer::solver::{
    Block, LinearBlock, LinearConstraint, Linearization, Link, Multiplier, Point, Problem,
    Residual, Sensitivity, Settings, Slack, Targets, Variable, are_equal,
};
use crate::strand::{Constraint, Peak, PeakQuery, SPEED, SamplingDensity, Setting, Side};

/// The solver aims this far inside each bound, besides the room that rounding needs.
pub const BACK_OFF: f64 = 5e-4;
/// A constraint this far inside its bound still gets a gradient.
const NEAR: f64 = 0.12;
/// About how much a violation changes for a unit step of the controls.
const USUAL_SLOPE: f64 = 1.5;
/// A span must be nearer by this factor, since the corners around it already hold it roughly.
const SPAN_SHARE: f64 = 0.15;
/// The price of a violation in an upset. It is far above what any limit is worth in speed.
const UPSET_PRICE: f64 = 100.0;
/// Each kind of limit is kept before the next by this factor: the cap on water, steady casting, upsets.
pub(super) const PRIORITY: f64 = 6.0;

#[derive(Debug, Clone)]
pub struct SteadyProblem<'a> {
    pub decisions: Decisions<'a>,
    pub constraints: &'a [Constraint],
    /// By the state's index.
    pub models: Vec<StateModel>,
    /// What the plan must leave room for, if it is to hold on a share of days.
    pub chance: Option<ChanceConstraint<'a>>,
    /// How much further inside every bound to aim.
    pub extra_back_off: f64,
    /// Per block and control, how far rounding may move it. It is empty if the answer is not rounded.
    rounding_errors: Point,
}

/// What a constraint of the solver stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    /// By its index among the case's constraints.
    Limit(usize),
    TotalWater,
    /// One end of the range around a loop's curve.
    Change {
        of_loop: usize,
        side: Side,
    },
}

impl Rule {
    fn id(self, state: State) -> usize {
        let index = match self {
            Self::TotalWater => 0,
            Self::Limit(index) => 1 + 2 * index,
            Self::Change { of_loop, side } => 2 + 2 * (2 * of_loop + side as usize),
        };
        2 * index + usize::from(state.is_upset())
    }

    /// What the constraint with this id in this block is, and when it is tested.
    pub fn of(block: usize, id: usize) -> (Self, State) {
        let rule = match (id / 2).checked_sub(1).map(|index| (index / 2, index % 2)) {
            None => Self::TotalWater,
            Some((index, 0)) => Self::Limit(index),
            Some((end, _)) => Self::Change {
                of_loop: end / 2,
                side: [Side::Min, Side::Max][end % 2],
            },
        };
        (rule, [State::steady(block), State::Upset(block)][id % 2])
    }
}

impl<'a> SteadyProblem<'a> {
    pub fn new(decisions: Decisions<'a>, constraints: &'a [Constraint]) -> Self {
        Self {
            models: vec![StateModel::new(constraints.len()); 2 * decisions.blocks.len() - 1],
            decisions,
            constraints,
            chance: None,
            extra_back_off: 0.0,
            rounding_errors: Vec::new(),
        }
    }

    /// Whether its answer is given in round numbers.
    pub fn is_rounded(&self) -> bool {
        self.decisions.accuracy >= Accuracy::Verified
    }

    /// Leaves room for rounding near these settings. That room jumps at a control's bounds and where its
    /// digits change, so it is set once for each solve.
    pub fn expect_rounding_near(&mut self, settings: &[Setting]) {
        let errors =
            zip(&self.decisions.blocks, settings).map(|(block, setting)| match self.is_rounded() {
                true if block.freedom.is_some() => vec![0.0; 1 + setting.cooling.len()],
                true => rounding_errors(self.decisions.case, block.bounds(), setting),
                false => Vec::new(),
            });
        self.rounding_errors = errors.collect();
    }

    /// Whether a constraint applies in a state.
    pub fn applies(&self, state: State, constraint: &Constraint) -> bool {
        constraint.applies(state.is_upset())
            && (state == State::Plan || self.decisions.kept.has(constraint.kind))
    }

    /// Whether a constraint must hold in a state, and does not just because it holds for the plan.
    pub fn must_hold(&self, state: State, constraint: &Constraint) -> bool {
        // A practice that is being checked may not hold itself.
        let is_plan_in_doubt =
            self.is_rounded() && matches!(self.decisions.plan_test, PlanTest::Given);
        let holds_with_plan = !is_plan_in_doubt
            && state.is_upset()
            && constraint.holds_with_plan(self.decisions.failures[state.block() - 1]);
        self.applies(state, constraint) && !holds_with_plan
    }

    /// Whether someone will see its plan. Only then is that worth its targets.
    fn is_shown(&self) -> bool {
        self.is_rounded() && self.decisions.blocks[0].weight > 0.0
    }

    /// Whether a constraint is a target that counts in a state.
    pub fn is_target(&self, state: State, constraint: &Constraint) -> bool {
        constraint.is_aim() && state == State::Plan && self.is_shown()
    }

    /// The room that a constraint leaves for ordinary days. It counts as part of the reading.
    pub fn room(&self, state: State, constraint: usize, plan_controls: &[f64]) -> f64 {
        match (&self.chance, state) {
            (Some(chance), State::Plan) => chance.room(constraint, plan_controls),
            _ => self.models[state.index()].room[constraint],
        }
    }

    /// The peaks of a state that must hold, each with the violation that is predicted at `point`.
    pub fn predicted(&self, state: State, point: &Point) -> impl Iterator<Item = (&Peak, f64)> {
        let model = &self.models[state.index()];
        let shift = move |index: usize| model.offsets[index] + self.room(state, index, &point[0]);
        let peaks = model.peaks_at(&self.decisions.controls_of(state, point));
        let peaks = peaks.filter(|(peak, _)| !self.constraints[peak.constraint].is_aim());
        peaks.map(move |(peak, coarse)| (peak, coarse + shift(peak.constraint)))
    }

    /// Whether a violation is so near the bound that the solver must not be blind to its constraint.
    pub fn is_close(&self, constraint: usize, violation: f64) -> bool {
        violation + self.extra_back_off > -near(&self.constraints[constraint], 0.0) / 2.0
    }

    /// Whether a state must be simulated at `point`. Its last linearization serves within `radius`. That
    /// of an upset serves further, for as long as the upset is too far inside its limits to reach one.
    pub fn is_stale(&self, state: State, point: &Point, radius: f64) -> bool {
        let must_hold = |constraint| self.must_hold(state, constraint);
        if self.is_fixed(state) || (state.is_upset() && !self.constraints.iter().any(must_hold)) {
            return false;
        }
        let mut worst = f64::MIN;
        for (peak, violation) in self.predicted(state, point) {
            if !peak.matters && self.is_close(peak.constraint, violation) {
                return true;
            }
            worst = worst.max(violation + self.extra_back_off);
        }
        let model = &self.models[state.index()];
        let margin = f64::from(state.is_upset()) * (-worst).max(0.0);
        model.simulated.is_none()
            || model.distance(&self.decisions.controls_of(state, point))
                > radius + margin / USUAL_SLOPE
    }

    /// Per constraint, its multiplier in a state.
    pub fn multipliers_in(&self, state: State, sensitivity: &Sensitivity) -> Vec<f64> {
        let mut sums = vec![0.0; self.constraints.len()];
        for &Multiplier { block, id, value } in &sensitivity.multipliers {
            match Rule::of(block, id) {
                (Rule::Limit(index), tested) if tested == state => sums[index] += value,
                _ => {}
            }
        }
        sums
    }

    pub fn is_fixed(&self, state: State) -> bool {
        self.decisions.blocks[state.block()].fixed.is_some()
    }

    /// What to simulate of a state, with `setting` as that of its block. A constraint gets a gradient if a
    /// step of this length could bring it near its bound.
    pub fn query(
        &self,
        state: State,
        [plan, setting]: [&Setting; 2],
        step: f64,
        density: SamplingDensity,
    ) -> PeakQuery {
        let plan_controls = controls(self.decisions.case, plan);
        let near = |(index, constraint): (usize, &Constraint)| {
            let is_target = self.is_target(state, constraint);
            let offset = self.models[state.index()].offsets[index];
            let shift =
                offset.max(0.0) + self.room(state, index, &plan_controls) + self.extra_back_off;
            let near = match is_target {
                true => f64::INFINITY,
                false => near(constraint, step) + shift + constraint.stand_in_error,
            };
            (is_target || self.must_hold(state, constraint)).then_some(near)
        };
        PeakQuery {
            episode: self.decisions.episode(state, plan, setting),
            near: self.constraints.iter().enumerate().map(near).collect(),
            density,
        }
    }

    /// Per block, the constraints that are near their bounds, with no back-off.
    pub fn linear_blocks(&self, point: &Point, settings: &[Setting]) -> Vec<LinearBlock> {
        let block = LinearBlock {
            slacks: self.slacks(),
            ..LinearBlock::default()
        };
        let mut blocks = vec![block; point.len()];
        for state in self
            .decisions
            .states()
            .filter(|&state| !self.is_fixed(state))
        {
            let block = state.block();
            let mut add = |rule: Rule, value: f64, mut by_first_stage: Vec<f64>| {
                let of_plan = by_first_stage.len() - if block > 0 { point[block].len() } else { 0 };
                blocks[block].constraints.push(LinearConstraint {
                    id: rule.id(state),
                    slack: self.slack_of(rule, state),
                    value,
                    by_recourse: by_first_stage.split_off(of_plan),
                    by_first_stage,
                });
            };
            for (peak, violation) in self
                .predicted(state, point)
                .filter(|(peak, _)| peak.matters)
            {
                let mut gradient = peak.gradient.clone();
                if let (Some(chance), State::Plan) = (&self.chance, state) {
                    chance.add_room_slopes(peak.constraint, &point[0], &mut gradient);
                }
                add(Rule::Limit(peak.constraint), violation, gradient);
            }
            if let Some((violation, gradient)) = self
                .linear_water(block, point, settings)
                .filter(|_| !state.is_upset())
            {
                add(Rule::TotalWater, violation, gradient);
            }
        }
        blocks
    }

    /// A block's water above its cap, as a share of that, and the gradient. A crew's moves must fit under
    /// the cap when they are made, before the speed has fallen.
    fn linear_water(
        &self,
        block: usize,
        point: &Point,
        settings: &[Setting],
    ) -> Option<(f64, Vec<f64>)> {
        let (decisions, case) = (&self.decisions, self.decisions.case);
        let cap = decisions.water_cap_l_min(block)?;
        let per_level = |levels: &[f64]| {
            water_gradient(case, levels)
                .into_iter()
                .map(|slope| slope / cap)
        };
        if decisions.blocks[block].freedom.is_none() {
            let total = settings[block].total_water_l_min(case)?;
            return Some((total / cap - 1.0, per_level(&point[block]).collect()));
        }
        let moved =
            Vec::from_iter(zip(&point[0], &point[block]).map(|(level, factor)| level * factor));
        let slopes = Vec::from_iter(
            zip(per_level(&moved), &moved).map(|(slope, &level)| slope * f64::from(level <= 1.0)),
        );
        let [by_plan, by_moves] =
            [block, 0].map(|other| zip(&slopes, &point[other]).map(|(a, b)| a * b));
        let violation = decisions.water_violation(block, &settings[0], &settings[block])?;
        Some((violation, by_plan.chain(by_moves).collect()))
    }

    /// A block has a slack for the cap on water and the change from the practice, one for steady casting and one for its upset. In a plan that is
    /// alone each limit has its own too, so that one hopeless limit does not excuse the others. With responses,
    /// those would slow every iteration of hedging.
    fn slacks(&self) -> Vec<Slack> {
        let slack = |price: f64, within: Option<usize>| Slack { price, within };
        let kinds =
            [PRIORITY * PRIORITY, PRIORITY, 1.0].map(|rank| slack(rank * UPSET_PRICE, None));
        let limits = self
            .decisions
            .case
            .limits()
            .iter()
            .filter(|_| self.decisions.failures.is_empty());
        kinds
            .into_iter()
            .chain(limits.map(|_| slack(PRIORITY, Some(1))))
            .collect()
    }

    /// Its index among the [`slacks`](Self::slacks).
    pub fn slack_of(&self, rule: Rule, state: State) -> usize {
        match rule {
            Rule::TotalWater | Rule::Change { .. } => 0,
            Rule::Limit(index) if self.decisions.failures.is_empty() => {
                3 + self.constraints[index].limit
            }
            Rule::Limit(_) => 1 + usize::from(state.is_upset()),
        }
    }

    /// Moves each constraint inside its bound, by the back-off and by the most that rounding could add.
    fn back_off(&self, point: &Point, blocks: &mut [LinearBlock]) {
        for (block, linear) in blocks.iter_mut().enumerate() {
            let [of_plan, of_block] = [0, block].map(|block| &self.rounding_errors[block]);
            for constraint in &mut linear.constraints {
                constraint.value += BACK_OFF + self.extra_back_off;
                for (control, (of_plan, of_block)) in zip(of_plan, of_block).enumerate() {
                    let slope = |slopes: &[f64]| slopes.get(control).copied().unwrap_or(0.0);
                    let by_plan = slope(&constraint.by_first_stage);
                    let by_response = slope(&constraint.by_recourse);
                    // What a response leaves unmoved is rounded with the plan.
                    let is_alike =
                        control == SPEED || self.decisions.blocks[block].freedom.is_none();
                    constraint.value +=
                        match is_alike && are_equal(point[block][control], point[0][control]) {
                            true => (by_plan + by_response).abs() * of_plan.max(*of_block),
                            false => by_plan.abs() * of_plan + by_response.abs() * of_block,
                        };
                }
            }
        }
    }

    fn add_curvature(&self, point: &Point, multipliers: &[Multiplier], blocks: &mut [LinearBlock]) {
        let mut worths = vec![vec![0.0; point[0].len()]; point.len()];
        let mut per_l_min = vec![0.0; point.len()];
        for &Multiplier { block, id, value } in multipliers {
            let mut pieces = blocks[block].constraints.iter();
            if Rule::of(block, id).0 == Rule::TotalWater {
                per_l_min[block] += value / self.decisions.water_cap_l_min(block).unwrap_or(1.0);
            } else if let Some(piece) = pieces.find(|piece| piece.id == id) {
                for (owner, slopes) in [(0, &piece.by_first_stage), (block, &piece.by_recourse)] {
                    let sums = zip(&mut worths[owner], slopes);
                    sums.for_each(|(worth, slope)| *worth += value * slope);
                }
            }
        }
        for (block, linear) in blocks.iter_mut().enumerate() {
            linear.curvature = self.decisions.curvature(
                block,
                &point[block],
                &linear.gradient,
                &worths[block],
                per_l_min[block],
            );
        }
    }

    /// Rounding keeps these by clamping, so they are the solver's alone.
    fn add_change_constraints(&self, plan: &[f64], linear: &mut LinearBlock) {
        let Some(change) = self
            .decisions
            .change
            .filter(|_| !self.is_fixed(State::Plan))
        else {
            return;
        };
        for end in change.constraints(plan, &self.rounding_errors[0]) {
            let rule = Rule::Change {
                of_loop: end.of_loop,
                side: end.side,
            };
            linear.constraints.push(LinearConstraint {
                id: rule.id(State::Plan),
                slack: self.slack_of(rule, State::Plan),
                value: end.violation,
                by_first_stage: end.gradient,
                by_recourse: Vec::new(),
            });
        }
    }

    /// The plan's distances from its targets, and from the practice. Speed ranks before them, wherever it counts at all.
    fn targets(&self, point: &Point) -> Option<Targets> {
        let model = &self.models[State::Plan.index()];
        let residual = |(peak, coarse): (&Peak, f64)| {
            let factor = self.constraints[peak.constraint].target_weight()?.sqrt();
            Some(Residual {
                value: factor * (coarse + model.offsets[peak.constraint]),
                gradient: peak.gradient.iter().map(|slope| factor * slope).collect(),
            })
        };
        let mut residuals = Vec::from_iter(model.peaks_at(&point[0]).filter_map(residual));
        if let Some(change) = self.decisions.change.as_ref().filter(|_| self.is_shown()) {
            residuals.extend(change.residuals(&point[0]));
        }
        let blocks = self.decisions.blocks.iter();
        let ranked =
            Vec::from_iter(blocks.map(|block| (block.weight > LEAST_WEIGHT).then_some(SPEED)));
        let is_sought = self.extra_back_off == 0.0 && !self.is_fixed(State::Plan);
        (is_sought && !residuals.is_empty()).then_some(Targets { residuals, ranked })
    }
}

impl Problem for SteadyProblem<'_> {
    fn blocks(&self, plan: &[f64]) -> Vec<Block> {
        let (decisions, total_weight) = (&self.decisions, self.decisions.total_weight());
        let blocks = decisions.blocks.iter().enumerate().map(|(index, block)| {
            let share = block.weight / total_weight;
            let speeds = [block.bounds().lower[SPEED], block.bounds().upper[SPEED]];
            let by_crew = |control| {
                Some(
                    block
                        .freedom
                        .as_ref()?
                        .variable(decisions.case, control, speeds),
                )
            };
            let variable = |control: usize| {
                by_crew(control).unwrap_or_else(|| Variable {
                    lower: block.bounds().lower[control],
                    upper: block.bounds().upper[control],
                    link: match control.checked_sub(1) {
                        _ if index == 0 || block.fixed.is_some() => Link::None,
                        None => Link::AtMost,
                        Some(of_loop) if decisions.is_tied(index, of_loop, plan[control]) => {
                            Link::Equal
                        }
                        Some(_) => Link::Near {
                            cost: TIE_BREAK * share,
                        },
                    },
                })
            };
            Block {
                weight: share.max(LEAST_WEIGHT),
                variables: (0..plan.len()).map(variable).collect(),
            }
        });
        blocks.collect()
    }

    fn linearize(&self, point: &Point, multipliers: &[Multiplier]) -> Linearization {
        let settings = self.decisions.settings(point);
        let mut blocks = self.linear_blocks(point, &settings);
        let objective = self.decisions.objective(point, &settings, &mut blocks);
        self.back_off(point, &mut blocks);
        self.add_curvature(point, multipliers, &mut blocks);
        self.add_change_constraints(&point[0], &mut blocks[0]);
        Linearization {
            objective,
            blocks,
            targets: self.targets(point),
        }
    }
}

/// How far a simulation serves a solver with these settings: over a short step, and the rounding after it.
pub fn reuse_radius(settings: Settings) -> f64 {
    settings.step_tolerance + settings.step_tolerance / 2.0
}

/// How far inside its bound a constraint matters, before a step of this length.
fn near(constraint: &Constraint, step: f64) -> f64 {
    let share = if constraint.points.len() > 1 {
        SPAN_SHARE
    } else {
        1.0
    };
    share * (NEAR + USUAL_SLOPE * step)
}
