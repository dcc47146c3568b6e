//! From the solver's point to round numbers that keep its constraints.
//!
//! No side is safe for a loop that lies between a minimum and a maximum. So the solver leaves each
//! constraint the room that rounding could take, and this pass then wins back what speed it can.

use std::iter::zip;
use std::ops::Range;

use super::on_or_off::is_in_gap;
use crate::optimizer::decimals;
use crate::optimizer::solver::{Block, LinearBlock, Link, Point, Problem};
use crate::optimizer::steady::{BACK_OFF, Decisions, Task, controls, scaled};
use crate::strand::{SPEED, Setting};

/// Per block, the nearest round numbers. What a response leaves unmoved stays the plan's.
pub(super) fn round_to_nearest(decisions: &Decisions, settings: &[Setting]) -> Vec<Setting> {
    let mut rounded = settings.to_vec();
    for (block, setting) in settings.iter().enumerate() {
        for control in SPEED..=setting.cooling.len() {
            let value = match setting.control(control) {
                value if block > 0 && value == settings[0].control(control) => {
                    rounded[0].control(control)
                }
                value => {
                    let (speed, nearest) = (
                        rounded[block].speed_m_per_min,
                        decimals::nearest(control, value),
                    );
                    decisions.clamp_rounded(block, control, speed, nearest)
                }
            };
            rounded[block].set_control(control, value);
        }
    }
    rounded
}

/// Rounds the answer, mends what that broke, and then raises each speed and spares each small move as
/// far as the other controls can make up for it.
pub(super) fn round(task: &mut Task) {
    let (problem, origin) = (&task.problem, task.point());
    let mut linear = problem.linear_blocks(&origin, &task.settings);
    // In a nearest miss, each group of constraints may stay as violated as the solver left it.
    for block in &mut linear {
        let allowed = block.violations();
        for constraint in &mut block.constraints {
            let allowed = allowed[constraint.slack];
            constraint.value += if allowed > 0.0 { -allowed } else { BACK_OFF };
        }
    }
    let mut blocks = problem.blocks(&origin[0]);
    let is_by_crew = problem.decisions.is_by_crew();
    if is_by_crew {
        fold_into_plan(&mut blocks, &mut linear);
    }
    let nearest = round_to_nearest(&problem.decisions, &task.settings[..blocks.len()]);
    let mut rounding = Rounding {
        decisions: &problem.decisions,
        blocks,
        linear,
        origin,
        radius: task.solver.settings.step_tolerance / 2.0,
        settings: nearest.clone(),
        nearest,
    };
    rounding.improve();
    task.settings = match is_by_crew {
        true => problem
            .decisions
            .settings_from(&rounding.settings[0], &task.settings),
        false => rounding.settings,
    };
    task.violation = task.predicted_violation();
}

/// Responses in whole steps are round already, so their constraints are on the plan alone.
fn fold_into_plan(blocks: &mut Vec<Block>, linear: &mut Vec<LinearBlock>) {
    for (block, response) in zip(blocks.split_off(1), linear.split_off(1)) {
        for mut constraint in response.constraints {
            let by_recourse = std::mem::take(&mut constraint.by_recourse);
            if block.variables[SPEED].link == Link::Equal {
                constraint.by_first_stage[SPEED] += by_recourse[SPEED];
            }
            linear[0].constraints.push(constraint);
        }
    }
}

/// A local search among round numbers, on the linearized constraints.
struct Rounding<'a> {
    decisions: &'a Decisions<'a>,
    blocks: Vec<Block>,
    linear: Vec<LinearBlock>,
    /// Where they were linearized.
    origin: Point,
    /// A control stays this near its nearest round number, or within one digit if that is further.
    radius: f64,
    nearest: Vec<Setting>,
    settings: Vec<Setting>,
}

/// The lower is the better, in the order of the fields.
#[derive(PartialEq, PartialOrd, Default)]
struct Score {
    violation: f64,
    slowness: f64,
    moves: usize,
}

/// One control of one block.
#[derive(Clone, Copy, PartialEq)]
struct Dial {
    block: usize,
    control: usize,
}

impl Rounding<'_> {
    fn improve(&mut self) {
        self.mend(0..self.blocks.len(), None);
        for block in 0..self.blocks.len() {
            let speed = Dial {
                block,
                control: SPEED,
            };
            while self.try_value(
                speed,
                decimals::neighbours(SPEED, self.value(speed))[1],
                true,
            ) {}
            for control in (1..self.origin[0].len()).filter(|_| block > 0) {
                self.try_value(
                    Dial { block, control },
                    self.settings[0].control(control),
                    true,
                );
            }
        }
    }

    /// Turns any dial but `held` by one digit, for as long as that lessens a violation.
    fn mend(&mut self, blocks: Range<usize>, held: Option<Dial>) {
        let mut has_improved = true;
        while std::mem::take(&mut has_improved) {
            for block in blocks.clone().rev() {
                for dial in (0..self.origin[0].len())
                    .rev()
                    .map(|control| Dial { block, control })
                {
                    if self.score(self.scope(block)).violation == 0.0 {
                        break;
                    }
                    for value in decimals::neighbours(dial.control, self.value(dial)) {
                        has_improved |= Some(dial) != held && self.try_value(dial, value, false);
                    }
                }
            }
        }
    }

    fn value(&self, dial: Dial) -> f64 {
        self.settings[dial.block].control(dial.control)
    }

    fn is_tied(&self, dial: Dial) -> bool {
        self.blocks[dial.block].variables[dial.control].link == Link::Equal
    }

    fn allows(&self, Dial { block, control }: Dial, value: f64) -> bool {
        let nearest = self.nearest[block].control(control);
        let [from, to] = [nearest, value].map(|value| scaled(self.decisions.case, control, value));
        let is_near = (to - from).abs() <= self.radius
            || decimals::neighbours(control, nearest).contains(&value);
        let outruns = block > 0 && control == SPEED && value > self.settings[0].speed_m_per_min;
        let speed = self.settings[block].speed_m_per_min;
        let is_in_range = self.decisions.clamp_rounded(block, control, speed, value) == value;
        let in_gap =
            |value: f64| control != SPEED && is_in_gap(self.decisions.case, control - 1, value);
        is_near && !outruns && is_in_range && (!in_gap(value) || in_gap(nearest))
    }

    /// Keeps the value if that is for the better. A dial of the plan takes along the responses that share it.
    fn try_value(&mut self, dial: Dial, value: f64, with_mending: bool) -> bool {
        let (old, control, blocks) = (self.value(dial), dial.control, self.scope(dial.block));
        if value == old || self.is_tied(dial) || !self.allows(dial, value) {
            return false;
        }
        let score = self.score(blocks.clone());
        let before = self.settings[blocks.clone()].to_vec();
        for other in blocks.clone().map(|block| Dial { block, control }) {
            let must_go = self.is_tied(other) || (control == SPEED && value < old);
            if self.value(other) == old && (must_go || self.allows(other, value)) {
                self.settings[other.block].set_control(control, value);
            }
        }
        if dial.block == 0 && control == SPEED {
            self.keep_near_practice();
        }
        if with_mending {
            self.mend(blocks.clone(), Some(dial));
        }
        let is_better = self.score(blocks.clone()) < score;
        if !is_better {
            self.settings[blocks].clone_from_slice(&before);
        }
        is_better
    }

    /// After the plan's speed has changed, and with it the range around each curve.
    fn keep_near_practice(&mut self) {
        let plan = self.settings[0].clone();
        for (control, &old) in (1..).zip(&plan.cooling) {
            let new = self
                .decisions
                .clamp_rounded(0, control, plan.speed_m_per_min, old);
            let sharing = self
                .settings
                .iter_mut()
                .filter(|setting| setting.control(control) == old);
            sharing.for_each(|setting| setting.set_control(control, new));
        }
    }

    fn score(&self, blocks: Range<usize>) -> Score {
        let shift = |block: usize| {
            let now = controls(self.decisions.case, &self.settings[block]);
            Vec::from_iter(zip(now, &self.origin[block]).map(|(now, origin)| now - origin))
        };
        let (of_plan, mut score) = (shift(0), Score::default());
        for block in blocks {
            let (shift, setting, linear) =
                (shift(block), &self.settings[block], &self.linear[block]);
            for constraint in &linear.constraints {
                score.violation += constraint.after(&of_plan, &shift).max(0.0);
            }
            score.slowness -= self.decisions.blocks[block].weight * setting.speed_m_per_min;
            score.moves += zip(&setting.cooling, &self.settings[0].cooling)
                .filter(|(a, b)| a != b)
                .count();
        }
        score
    }

    /// The blocks that a dial of this one bears on.
    fn scope(&self, block: usize) -> Range<usize> {
        block..if block == 0 {
            self.blocks.len()
        } else {
            block + 1
        }
    }
}
