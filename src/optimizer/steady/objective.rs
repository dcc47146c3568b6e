//! The objective: the highest expected speed, then the least cooling and the smallest moves.

use std::iter::zip;

use super::controls::{LEAST_LEVEL, cooling_share, water_gradient};
use super::decisions::Decisions;
use crate::optimizer::solver::{LinearBlock, Point};
use crate::strand::{SPEED, Setting};

/// All the cooling there is costs a plan this share of its speed. Moving one loop through its whole
/// range costs a response as much. That is enough to break ties.
pub(super) const TIE_BREAK: f64 = 1e-3;
/// A crew's move costs its response half its square times this share of the speed, so that a loop which is of no
/// use stays on its curve.
const MOVE_CURVATURE: f64 = 10.0 * TIE_BREAK;
/// The most curvature that a loop is given, against its block's weight.
const MOST_CURVATURE: f64 = 0.3;

impl Decisions<'_> {
    /// A block's share of the objective.
    pub fn share(&self, block: usize) -> f64 {
        self.blocks[block].weight / self.total_weight()
    }

    /// Its value at a point, which has these settings. Writes its gradient to `blocks`.
    pub(super) fn objective(
        &self,
        point: &Point,
        settings: &[Setting],
        blocks: &mut [LinearBlock],
    ) -> f64 {
        let (mean_m_per_min, total_weight) =
            (self.mean_speed_m_per_min(settings), self.total_weight());
        for ((linear, block), setting) in zip(&mut *blocks, &self.blocks).zip(settings) {
            linear.gradient = vec![0.0; point[0].len()];
            linear.gradient[SPEED] =
                -block.weight / total_weight * setting.speed_m_per_min / mean_m_per_min;
        }
        // The distance from a practice is among the plan's targets.
        let price = TIE_BREAK * self.share(0) * f64::from(self.change.is_none());
        let mut objective = -mean_m_per_min.ln();
        for (index, spray_loop) in self.case.loops().iter().enumerate() {
            let price = price * cooling_share(self.case, spray_loop);
            objective += price * settings[0].cooling[index];
            blocks[0].gradient[1 + index] =
                price * spray_loop.setting_per_level(point[0][1 + index].max(LEAST_LEVEL));
        }
        for block in (1..blocks.len()).filter(|_| self.is_by_crew()) {
            for (control, factor) in point[block].iter().enumerate().skip(1) {
                let slope = MOVE_CURVATURE * self.share(block) * (factor - 1.0);
                objective += 0.5 * slope * (factor - 1.0);
                blocks[block].gradient[control] = slope;
            }
        }
        objective
    }

    /// An estimate of the Lagrangian's second derivative by each control of a block. Without it, steps
    /// would swing from loop to loop.
    ///
    /// `worth` is the gradient of the limits times their multipliers, and `per_l_min` is the multiplier of
    /// the cap on water.
    pub(super) fn curvature(
        &self,
        block: usize,
        controls: &[f64],
        gradient: &[f64],
        worth: &[f64],
        per_l_min: f64,
    ) -> Vec<f64> {
        let share = self.share(block);
        let flows = water_gradient(self.case, controls);
        let of_loops = (1..).zip(self.case.loops()).map(|(control, spray_loop)| {
            // Water grows faster than the level, as a power of it.
            let bend = (1.0 / spray_loop.power() - 1.0) / controls[control].max(LEAST_LEVEL);
            let of_water = (gradient[control] + per_l_min * flows[control]) * bend;
            // More water helps less and less. Over a loop's range, its worth changes by about itself.
            let of_limits = worth[control].abs().min(MOST_CURVATURE * share);
            match self.blocks[block].freedom {
                Some(_) => MOVE_CURVATURE * share + of_limits,
                None => of_water + of_limits,
            }
        });
        [0.0].into_iter().chain(of_loops).collect()
    }
}
