//! Cuts a batch into dispatches that no driver will cut short.

use super::batch::Batch;
use super::layout::Window;

/// Mesa's software adapter silently leaves all loops after 65,535 iterations per invocation.
const LOOP_BUDGET: usize = 50_000;
/// A step's own loop, and enough for its cells to cross several pieces of the table.
const LOOPS_PER_STEP: usize = 12;
/// A window that is taped takes memory for each step.
const MAX_TAPED_STEPS: usize = 512;
const MIN_WINDOW_STEPS: usize = 16;
/// Windows resets a GPU that is busy for 2 s, so a submission aims at 0.2 s on a slow one. A small
/// batch leaves most of a GPU idle, so its time goes by steps and not by updates.
const SUBMISSION_UPDATES: usize = 400_000_000;
const SUBMISSION_STEPS: usize = 150_000;

/// Slots 0 and 1 are the board of a spilled section. Without an adjoint, super-steps use this one.
const INFLUENCE_SLOT: u32 = 2;
/// The host fills it with what the slices start from.
pub(super) const FIRST_CHECKPOINT_SLOT: u32 = 3;

/// An entry point of the shader.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum EntryPoint {
    Forward,
    Record,
    Reverse,
}

impl EntryPoint {
    pub fn name(self) -> &'static str {
        match self {
            Self::Forward => "forward",
            Self::Record => "record",
            Self::Reverse => "reverse",
        }
    }
}

pub(super) struct Dispatch {
    pub entry: EntryPoint,
    pub window: Window,
}

pub(super) struct DispatchPlan {
    pub dispatches: Vec<Dispatch>,
    pub slots: usize,
    pub dispatches_per_submission: usize,
    /// How often each slice passes through its steps.
    pub passes: u32,
}

impl DispatchPlan {
    pub fn new(batch: &Batch, adjoint: bool) -> Self {
        // At worst every step is a segment of its own, with probes to read and parts to add up.
        let tiling = batch.tiling;
        let adding_up = tiling.tiles + 3 * tiling.exposed();
        let loops_per_step =
            LOOPS_PER_STEP + batch.most_probes_per_step + usize::from(adjoint) * adding_up;
        let updates_per_step = tiling.cells() * batch.slices.len();
        let length = (SUBMISSION_UPDATES / updates_per_step)
            .max(MIN_WINDOW_STEPS)
            .min(LOOP_BUDGET / loops_per_step)
            .clamp(1, if adjoint { MAX_TAPED_STEPS } else { usize::MAX });
        let steps = batch
            .slices
            .iter()
            .map(|slice| slice.steps)
            .max()
            .unwrap_or(0);
        let windows = steps.div_ceil(length as u32);
        let checkpoint = |index: u32| FIRST_CHECKPOINT_SLOT + if adjoint { index } else { 0 };
        let tape_slot = checkpoint(windows) + 1;
        let dispatch = |entry: EntryPoint, index: u32| Dispatch {
            entry,
            window: Window {
                slices: batch.slices.len() as u32,
                first_step: index * length as u32,
                end_step: (index + 1) * length as u32,
                from_slot: checkpoint(index),
                to_slot: if entry == EntryPoint::Forward {
                    checkpoint(index + 1)
                } else {
                    INFLUENCE_SLOT
                },
                tape_slot: if adjoint { tape_slot } else { 0 },
            },
        };
        let mut dispatches: Vec<_> = (0..windows)
            .map(|index| dispatch(EntryPoint::Forward, index))
            .collect();
        if adjoint {
            let back = (0..windows).rev();
            dispatches.extend(back.flat_map(|index| {
                [EntryPoint::Record, EntryPoint::Reverse].map(|entry| dispatch(entry, index))
            }));
        }
        Self {
            dispatches,
            slots: tape_slot as usize + if adjoint { length } else { 0 },
            dispatches_per_submission: ((SUBMISSION_UPDATES / updates_per_step)
                .min(SUBMISSION_STEPS / tiling.tile.div_ceil(4))
                / length)
                .max(1),
            passes: if adjoint { 3 } else { 1 },
        }
    }
}
