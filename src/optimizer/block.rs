//! The controls of a plan or of one response, each within a trust region of its own.

use super::controls::{Bounds, controls};
use crate::case::Case;
use crate::strand::Setting;

const FIRST_REACH: f64 = 0.25;
const LONGEST_REACH: f64 = 0.5;
const SHORTEST_REACH: f64 = 1e-6;
/// A step this long that merely undoes the last is a swing between two points.
const LEAST_SWING: f64 = 1e-3;
const STEADY_SHRINKAGE: f64 = 0.85;
const GROWTH: f64 = 1.6;
const SHRINKAGE: f64 = 0.45;

#[derive(Debug, Clone)]
pub(super) struct Block {
    pub controls: Vec<f64>,
    pub bounds: Bounds,
    /// Its share of the expected speed.
    pub weight: f64,
    /// Per loop of a response, whether it stays at the plan's setting while that is above its range.
    pub left_high: Vec<bool>,
    /// How far each control may move in one step.
    pub reach: Vec<f64>,
    pub last_step: Vec<f64>,
    /// Whether it is finished, and stays at its round numbers.
    pub is_pinned: bool,
}

impl Block {
    pub fn new(case: &Case, start: &Setting, bounds: Bounds, weight: f64) -> Self {
        let clamp = |(index, at): (usize, f64)| at.clamp(bounds.lower[index], bounds.upper[index]);
        let controls: Vec<f64> = controls(case, start)
            .into_iter()
            .enumerate()
            .map(clamp)
            .collect();
        Self {
            left_high: vec![false; start.cooling.len()],
            reach: vec![FIRST_REACH; controls.len()],
            last_step: vec![0.0; controls.len()],
            controls,
            bounds,
            weight,
            is_pinned: false,
        }
    }

    /// How far a control is above its lower bound, and below its upper.
    pub fn room(&self, control: usize) -> [f64; 2] {
        let at = self.controls[control];
        [
            at - self.bounds.lower[control],
            self.bounds.upper[control] - at,
        ]
        .map(|room| if self.is_pinned { 0.0 } else { room.max(0.0) })
    }

    /// The lowest and the highest step that a control may take.
    pub fn step_range(&self, control: usize) -> [f64; 2] {
        let [below, above] = self.room(control).map(|room| room.min(self.reach[control]));
        [-below, above]
    }

    /// How long the first step of a round is likely to be.
    pub fn first_stride(&self) -> f64 {
        self.reach
            .iter()
            .copied()
            .fold(0.0, f64::max)
            .min(FIRST_REACH)
    }

    pub fn last_stride(&self) -> f64 {
        self.last_step
            .iter()
            .fold(0.0, |longest, step| longest.max(step.abs()))
    }

    /// Whether the trust region, and not the problem, ended this step, on a way that was already
    /// being taken.
    pub fn is_held_back(&self, step: &[f64], control: usize) -> bool {
        step[control].abs() >= 0.9 * self.reach[control]
            && step[control] * self.last_step[control] > 0.0
    }

    /// A control that turns back has overshot where the linearisation held, so its reach shrinks.
    /// One that is held back gets more.
    pub fn take(&mut self, step: &[f64]) {
        for (index, &change) in step.iter().enumerate() {
            let reach = self.reach[index];
            if self.is_held_back(step, index) {
                self.reach[index] = (reach * GROWTH).min(LONGEST_REACH);
            } else if (-1.25..-0.8).contains(&(change / self.last_step[index]))
                && change.abs() > LEAST_SWING
            {
                self.reach[index] = SHRINKAGE * change.abs();
            } else if change * self.last_step[index] < 0.0 && change.abs() > 0.1 * reach {
                self.reach[index] = (reach * SHRINKAGE).max(SHORTEST_REACH);
            }
            self.controls[index] = (self.controls[index] + change)
                .clamp(self.bounds.lower[index], self.bounds.upper[index]);
        }
        self.last_step = step.to_vec();
    }

    pub fn shrink(&mut self) {
        self.reach
            .iter_mut()
            .for_each(|reach| *reach = (*reach * STEADY_SHRINKAGE).max(SHORTEST_REACH));
    }

    /// Brings every reach within these, after the limits have shifted.
    pub fn reopen(&mut self, least: f64, most: f64) {
        self.reach
            .iter_mut()
            .for_each(|own| *own = own.clamp(least, most));
        self.last_step.fill(0.0);
    }
}
