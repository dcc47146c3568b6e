//! How far each variable may move in one step.

use super::problem::Point;
use super::settings::Settings;
use super::step::Step;

/// Hedging is not exact, so a change of this share of its radius counts as reaching it.
const AT_RADIUS: f64 = 0.9;

/// A box around the point. Each variable has its own radius, since the constraints may be nearly linear
/// in one and curved in another.
#[derive(Debug, Clone)]
pub(super) struct TrustRegion {
    pub radii: Point,
    /// The last accepted step, or zeros.
    last_changes: Point,
    /// No radius is longer.
    ceiling: f64,
    /// The curvature that is added to each recourse variable, against its block's weight.
    pub damping: f64,
}

impl TrustRegion {
    pub fn new(point: &Point, settings: &Settings) -> Self {
        let filled = |value: f64| point.iter().map(|block| vec![value; block.len()]).collect();
        Self {
            radii: filled(settings.first_radius),
            last_changes: filled(0.0),
            ceiling: settings.first_radius / settings.shrinkage,
            damping: 0.0,
        }
    }

    /// After an accepted step. A variable that has turned back overshot, so its radius shrinks. One that
    /// was held back gets a longer radius.
    pub fn adapt(&mut self, step: &Step, settings: &Settings) {
        let shortest = settings.step_tolerance * settings.shrinkage;
        for (block, block_step) in step.blocks.iter().enumerate() {
            for (index, &change) in block_step.changes.iter().enumerate() {
                let is_held_back = self.holds_back(block, index, change);
                let last = std::mem::replace(&mut self.last_changes[block][index], change);
                let radius = &mut self.radii[block][index];
                if change * last < 0.0 && change.abs() > shortest {
                    let swing = change.abs().max(last.abs());
                    *radius = radius.min(swing * settings.shrinkage).max(shortest);
                } else if is_held_back {
                    *radius = (*radius / settings.shrinkage).min(self.ceiling);
                }
            }
        }
    }

    /// After a step that was accepted only because its gain is lost in the noise. Such steps could go
    /// round in a circle for ever.
    pub fn restrain(&mut self, settings: &Settings) {
        self.ceiling = self.ceiling.max(settings.step_tolerance) * settings.shrinkage;
        self.clamp(0.0, self.ceiling);
        self.damping = (self.damping / settings.shrinkage).min(1.0);
    }

    /// Brings every radius within these.
    pub fn clamp(&mut self, shortest: f64, longest: f64) {
        let radii = self.radii.iter_mut().flatten();
        radii.for_each(|radius| *radius = radius.clamp(shortest, longest));
    }

    /// After the problem has changed, the last step says nothing of the next.
    pub fn reopen(&mut self, settings: &Settings) {
        self.ceiling = settings.first_radius / settings.shrinkage;
        // A step that reaches such a radius is not taken for a short one.
        self.clamp(settings.step_tolerance / settings.shrinkage, self.ceiling);
        self.last_changes
            .iter_mut()
            .for_each(|block| block.fill(0.0));
    }

    /// Whether a radius that may still grow ended this change of a variable, and the variable has not turned back.
    pub fn holds_back(&self, block: usize, index: usize, change: f64) -> bool {
        let radius = self.radii[block][index];
        change.abs() >= AT_RADIUS * radius
            && radius < self.ceiling
            && change * self.last_changes[block][index] >= 0.0
    }
}
