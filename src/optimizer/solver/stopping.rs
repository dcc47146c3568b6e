//! Whether a step is the last.

use std::iter::zip;

use super::problem::{Block, LinearBlock};
use super::settings::Settings;
use super::step::{Step, longest};
use super::trust_region::TrustRegion;

/// The noise in a violation grows with it. It has doubled at this size.
const LARGE_VIOLATION: f64 = 0.25;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Prospect {
    /// Some block has more to gain than a short step gives it.
    Ongoing,
    /// None has, but the step is long: it goes where the objective is flat.
    Flat,
    /// None has, and the step is short.
    Last,
}

/// A block has *arrived* if its step and the first stage's are short, and the trust region held neither back.
/// The solver goes on while a block that has not arrived would mend a violation, or gain in the objective.
pub(super) fn prospect(
    step: &Step,
    blocks: &[Block],
    linear: &[LinearBlock],
    region: &TrustRegion,
    settings: &Settings,
) -> Prospect {
    let is_moving = |block: usize| {
        let mut changes = step.blocks[block].changes.iter().enumerate();
        longest(&step.blocks[block].changes) > settings.step_tolerance
            || changes.any(|(index, &change)| region.holds_back(block, index, change))
    };
    let (mut gain, mut mends, mut is_hopeless) = (0.0, false, false);
    for (block, block_step) in step.blocks.iter().enumerate() {
        let has_arrived = !is_moving(0) && !is_moving(block);
        if !has_arrived {
            // A gain is measured by its block's weight, so that a rare scenario is solved as well as any.
            let per_scenario = settings.recourse_weight / (blocks.len() - 1) as f64;
            let share = if block == 0 { 1.0 } else { per_scenario };
            gain += share * block_step.gain.abs() / blocks[block].weight;
        }
        for (before, &after) in zip(linear[block].violations(), &block_step.slacks) {
            let noise = settings.feasibility_tolerance * (1.0 + after / LARGE_VIOLATION);
            mends |= (before - after).abs() > noise && !has_arrived;
            is_hopeless |= after > settings.step_tolerance;
        }
    }
    // While a constraint is far from holding, its slack outweighs the objective.
    if mends || (gain > settings.objective_tolerance && !is_hopeless) {
        Prospect::Ongoing
    } else if step.length() > settings.step_tolerance {
        Prospect::Flat
    } else {
        Prospect::Last
    }
}
