//! Whether a step is the last.

use std::iter::zip;

use super::problem::{Block, LinearBlock, ROUND_OFF};
use super::settings::Settings;
use super::step::Step;
use super::trust_region::TrustRegion;

/// A violation, or a share of one, is large from 1 over this. The noise in a large violation grows with it.
const LARGE: f64 = 4.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    /// Some block has more to gain than a short step gives it.
    Ongoing,
    /// None has, but the step is long: it goes where the objective is flat.
    Flat,
    /// None has, and the step is short.
    Last,
}

/// A block has *arrived* if its step and the first stage's are short, and the trust region held neither back.
/// The solver goes on while a block that has not arrived would mend a violation, or gain in the objective.
pub(super) fn progress(
    step: &Step,
    blocks: &[Block],
    linear: &[LinearBlock],
    region: &TrustRegion,
    settings: &Settings,
) -> Progress {
    let is_moving = |block: usize| {
        let mut changes = step.blocks[block].changes.iter().enumerate();
        step.blocks[block].length() > settings.step_tolerance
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
            let noise = settings.feasibility_tolerance * (1.0 + LARGE * after);
            // A step that removes much of a violation, but not all, may have been cut off however short it is.
            let is_cut_off =
                after > ROUND_OFF && LARGE * (before - after) > before && region.may_grow(settings);
            mends |= (before - after).abs() > noise && (!has_arrived || is_cut_off);
            is_hopeless |= after > settings.step_tolerance;
        }
    }
    // While a constraint is far from holding, its slack outweighs the objective.
    if mends || (gain > settings.objective_tolerance && !is_hopeless) {
        Progress::Ongoing
    } else if step.length() > settings.step_tolerance {
        Progress::Flat
    } else {
        Progress::Last
    }
}
