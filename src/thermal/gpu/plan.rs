//! Cuts a batch into dispatches that no driver will cut short.

use super::layout::{Batch, Window};
use crate::thermal::Mesh;

/// Mesa's software adapter silently leaves all loops after 65,535 iterations per invocation.
const LOOP_BUDGET: usize = 60_000;
/// Lanes that share an instruction stream each wait for the others' loops.
const WIDEST_SOFTWARE_VECTOR: usize = 16;
const MAX_WINDOW_STEPS: usize = 512;
const MIN_WINDOW_STEPS: usize = 16;
/// Windows resets a GPU that is busy for 2 s, so a submission aims at 0.1 s on a slow one.
const SUBMISSION_UPDATES: usize = 50_000_000;
/// Slot 0 is where the rows of a spilled section meet.
const INFLUENCE_SLOT: u32 = 1;
/// The host fills it with what the slices start from.
pub(super) const FIRST_CHECKPOINT_SLOT: u32 = 2;

/// An entry point of the shader.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Entry {
    Forward,
    Record,
    Reverse,
}

impl Entry {
    pub fn name(self) -> &'static str {
        match self {
            Self::Forward => "forward",
            Self::Record => "record",
            Self::Reverse => "reverse",
        }
    }
}

pub(super) struct Dispatch {
    pub entry: Entry,
    pub window: Window,
}

pub(super) struct Plan {
    pub dispatches: Vec<Dispatch>,
    pub slots: usize,
    pub dispatches_per_submission: usize,
    /// How often each slice passes through its steps.
    pub passes: u32,
}

impl Plan {
    pub fn new(batch: &Batch, mesh: &Mesh, adjoint: bool) -> Self {
        // At worst every step is a run of its own, with probes to read and rows to sum.
        let probes = batch
            .most_probes_per_run
            .div_ceil(if adjoint { 1 } else { mesh.width.len() });
        let loops_per_step = WIDEST_SOFTWARE_VECTOR + probes + mesh.width.len() + 8;
        let updates_per_step = mesh.cells() * batch.slices.len();
        let length = (SUBMISSION_UPDATES / updates_per_step)
            .clamp(MIN_WINDOW_STEPS, MAX_WINDOW_STEPS)
            .min(LOOP_BUDGET / loops_per_step)
            .max(1);

        let steps = batch.steps.iter().copied().max().unwrap_or(0);
        let windows = steps.div_ceil(length as u32);
        let checkpoint = |index: u32| FIRST_CHECKPOINT_SLOT + if adjoint { index } else { 0 };
        let tape_slot = checkpoint(windows) + 1;
        let dispatch = |entry: Entry, index: u32| Dispatch {
            entry,
            window: Window {
                slices: batch.slices.len() as u32,
                first_step: index * length as u32,
                end_step: (index + 1) * length as u32,
                from_slot: checkpoint(index),
                to_slot: if entry == Entry::Forward {
                    checkpoint(index + 1)
                } else {
                    INFLUENCE_SLOT
                },
                tape_slot: if adjoint { tape_slot } else { 0 },
            },
        };
        let mut dispatches: Vec<_> = (0..windows)
            .map(|index| dispatch(Entry::Forward, index))
            .collect();
        if adjoint {
            let back = (0..windows).rev();
            dispatches.extend(back.flat_map(|index| {
                [Entry::Record, Entry::Reverse].map(|entry| dispatch(entry, index))
            }));
        }
        Self {
            dispatches,
            slots: tape_slot as usize + if adjoint { length } else { 0 },
            // A small batch leaves most of a GPU idle, so its time goes by steps, not updates.
            dispatches_per_submission: (SUBMISSION_UPDATES / (updates_per_step * length))
                .clamp(1, 16),
            passes: if adjoint { 3 } else { 1 },
        }
    }
}
