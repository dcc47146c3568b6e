//! What is done around a solve. Each pass is a function of some tasks, which it runs side by side.

mod early_plan;
mod fewest_moves;
mod fine_check;
mod multistart;
mod offsets;
mod on_or_off;
mod rounding;
mod stages;
mod whole_steps;

pub(crate) use early_plan::find_early_plan;
pub(crate) use fewest_moves::try_no_action;
pub(crate) use fine_check::solve;
pub(crate) use multistart::nominal;
pub(super) use offsets::learn;
pub(super) use on_or_off::is_in_gap;
pub(crate) use stages::{
    best_under_each_failure, conclude, conclude_from_one_start, is_doomed, rescue,
    rescue_one_by_one, rescues_from, settings_under_failure, verify,
};
pub(crate) use whole_steps::moves_in_gaps;
