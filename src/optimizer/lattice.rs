//! From a settled point to round numbers that keep its cuts.
//!
//! No side is safe for a loop that lies between a minimum and a maximum. So the search leaves each
//! cut the room that rounding could take, and then wins back what speed it can.

use std::ops::Range;

use super::controls::{controls, scaled, set, value_of};
use super::decimals;
use super::decisions::Decisions;
use super::linear::Part;
use super::stopping::TOLERANCES;
use crate::strand::{SPEED, Setting};

/// The cuts are trusted this far from the nearest round number, or for one step if that is further.
const REACH: f64 = 8e-3;
const MOST_PASSES: usize = 12;

/// Per control of a block, how far rounding can move it. Its bounds are round already.
pub(super) fn rounding_errors(decisions: &Decisions, block: usize, setting: &Setting) -> Vec<f64> {
    let own = &decisions.blocks[block];
    let error = |(control, &at): (usize, &f64)| {
        let value = value_of(setting, control);
        let half_step = scaled(
            decisions.case,
            control,
            value + 0.5 * decimals::step(control, value),
        ) - at;
        own.room(control)
            .into_iter()
            .fold(half_step.max(0.0), f64::min)
    };
    own.controls.iter().enumerate().map(error).collect()
}

/// Settings, one per block, on their way to round numbers.
pub(super) struct Lattice<'a> {
    decisions: &'a Decisions<'a>,
    /// Per block, the controls that the cuts were made at.
    origin: Vec<Vec<f64>>,
    pub settings: Vec<Setting>,
    nearest: Vec<Setting>,
}

/// The lower is the better, in the order of the fields.
#[derive(PartialEq, PartialOrd, Default)]
struct Merit {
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

impl<'a> Lattice<'a> {
    pub fn new(decisions: &'a Decisions<'a>, origin: Vec<Vec<f64>>) -> Self {
        Self {
            decisions,
            origin,
            settings: decisions.settings(),
            nearest: Vec::new(),
        }
    }

    /// Goes to the nearest round numbers.
    pub fn round(&mut self) {
        for (block, own) in self.decisions.blocks.iter().enumerate() {
            for control in 0..own.controls.len() {
                let value = match self.decisions.is_unmoved(block, control) {
                    true => value_of(&self.settings[0], control),
                    false => own.bounds.clamp(
                        control,
                        decimals::nearest(control, value_of(&self.settings[block], control)),
                    ),
                };
                set(&mut self.settings[block], control, value);
            }
        }
        self.nearest = self.settings.clone();
    }

    /// How far a block's controls are from where the cuts were made.
    pub fn shift(&self, block: usize) -> Vec<f64> {
        let now = controls(self.decisions.case, &self.settings[block]);
        now.iter()
            .zip(&self.origin[block])
            .map(|(now, origin)| now - origin)
            .collect()
    }

    /// Mends what rounding broke, then raises each speed and spares each small move if the other
    /// controls can make up for it.
    pub fn improve(&mut self, parts: &[Part]) {
        self.mend(parts, 0..parts.len(), None);
        for block in 0..parts.len() {
            let speed = Dial {
                block,
                control: SPEED,
            };
            while self.try_value(
                parts,
                speed,
                decimals::neighbours(SPEED, self.value(speed))[1],
                true,
            ) {}
            for control in (1..self.origin[0].len()).filter(|_| block > 0) {
                self.try_value(
                    parts,
                    Dial { block, control },
                    value_of(&self.settings[0], control),
                    true,
                );
            }
        }
    }

    /// Takes single steps of the other controls, for as long as they lessen a violation.
    fn mend(&mut self, parts: &[Part], blocks: Range<usize>, held: Option<Dial>) {
        for _ in 0..MOST_PASSES {
            let mut improved = false;
            for block in blocks.clone().rev() {
                for dial in (0..self.origin[0].len())
                    .rev()
                    .map(|control| Dial { block, control })
                {
                    if self.merit(parts, scope(block, parts)).violation == 0.0 {
                        break;
                    }
                    for value in decimals::neighbours(dial.control, self.value(dial)) {
                        improved |= Some(dial) != held && self.try_value(parts, dial, value, false);
                    }
                }
            }
            if !improved {
                break;
            }
        }
    }

    fn value(&self, dial: Dial) -> f64 {
        value_of(&self.settings[dial.block], dial.control)
    }

    fn allows(&self, Dial { block, control }: Dial, value: f64) -> bool {
        let nearest = value_of(&self.nearest[block], control);
        let [from, to] = [nearest, value].map(|own| scaled(self.decisions.case, control, own));
        let is_near =
            (to - from).abs() <= REACH || decimals::neighbours(control, nearest).contains(&value);
        let outruns = block > 0 && control == SPEED && value > self.settings[0].speed_m_per_min;
        let own = &self.decisions.blocks[block];
        is_near && !outruns && !own.is_pinned && own.bounds.clamp(control, value) == value
    }

    /// Keeps the value if that is for the better.
    fn try_value(&mut self, parts: &[Part], dial: Dial, value: f64, with_mending: bool) -> bool {
        let (old, control, blocks) = (self.value(dial), dial.control, scope(dial.block, parts));
        if value == old || self.decisions.is_tied(dial.block, control) || !self.allows(dial, value)
        {
            return false;
        }
        let (merit, before) = (
            self.merit(parts, blocks.clone()),
            self.settings[blocks.clone()].to_vec(),
        );
        for own in blocks.clone().map(|block| Dial { block, control }) {
            let must_go =
                self.decisions.is_tied(own.block, control) || (control == SPEED && value < old);
            if self.value(own) == old && (must_go || self.allows(own, value)) {
                set(&mut self.settings[own.block], control, value);
            }
        }
        if with_mending {
            self.mend(parts, blocks.clone(), Some(dial));
        }
        let is_better = self.merit(parts, blocks.clone()) < merit;
        if !is_better {
            self.settings[blocks].clone_from_slice(&before);
        }
        is_better
    }

    fn merit(&self, parts: &[Part], blocks: Range<usize>) -> Merit {
        let (plan, mut merit) = (self.shift(0), Merit::default());
        for block in blocks {
            let (shift, own) = (self.shift(block), &self.settings[block]);
            let cuts = parts[block].cuts.iter().filter(|cut| cut.has_slack());
            merit.violation += cuts
                .map(|cut| (cut.after(&plan, &shift) + TOLERANCES.back_off).max(0.0))
                .sum::<f64>();
            merit.slowness -= self.decisions.blocks[block].weight * own.speed_m_per_min;
            merit.moves += own
                .cooling
                .iter()
                .zip(&self.settings[0].cooling)
                .filter(|(a, b)| a != b)
                .count();
        }
        merit
    }
}

/// The blocks that a step of this one bears on. The plan's takes along what responses leave unmoved.
fn scope(block: usize, parts: &[Part]) -> Range<usize> {
    block..if block == 0 { parts.len() } else { block + 1 }
}
