//! What every quantity must say about itself.

use std::ops::RangeInclusive;

use super::measure::{Measure, ProbeIndex, Site};

pub(crate) struct Facts {
    /// Of readings and bounds.
    pub unit: &'static str,
    /// Of margins.
    pub difference_unit: &'static str,
    /// Whether a pyrometer could read it. Only then can a sensor have it.
    pub is_temperature: bool,

    /// The values that a bound or a target may have.
    pub bound_range: BoundRange,
    /// A `min` below this is probably in the wrong unit, and gets a warning with this hint.
    pub least_plausible_min: Option<(f64, &'static str)>,
    pub along: Along,
    pub across: Across,
    /// Whether bending makes it differ between two sides that are cooled alike.
    pub feels_bending: bool,
    /// The default of `solid_fraction`, if that key applies.
    pub solid_fraction: Option<f64>,

    /// Builds what reads it at one site.
    pub measure: fn(&Site, &mut ProbeIndex) -> Measure,
    /// The violation that counts as 1. Violations of this size take about as much speed to remove,
    /// so they are traded one for one when the limits cannot all hold, and in the distance from targets.
    pub scale: Scale,
    /// How far from it the stand-in that the search reads usually is, in units of that scale. It is 0
    /// without a stand-in, and infinite if the two have only their trend in common.
    pub stand_in_error: f64,
    /// The change that counts like 1 K when readings are sampled over time.
    pub sampling_unit: f64,
    /// Whether it is a shell's depth. That is read on a shell mesh, and only grows in a slowdown.
    pub is_shell: bool,
    /// The least error of the default mesh, as a share of the reading. It is the ripple as a front
    /// passes from cell to cell, which the coarser meshes of the error estimate can both miss.
    pub least_mesh_error: f64,

    /// The decimals that the model supports.
    pub decimals: usize,
    /// Its name on a chart's axis.
    pub axis_word: &'static str,
    /// What follows its mesh error where a report sums up the precision, if it is named there.
    pub precision_words: Option<&'static str>,
    pub drawing: Drawing,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Scale {
    /// In the quantity's unit.
    Fixed(f64),
    /// This share of the strand's length.
    OfStrand(f64),
    /// The limit's own bound, for a reading that differs tenfold from machine to machine.
    OfBound,
}

pub(crate) enum BoundRange {
    /// In the quantity's unit.
    Fixed(RangeInclusive<f64>),
    /// From 0 to half the strand's thickness, in mm.
    Depth,
    /// From 0 to the strand's length, in m.
    Position,
}

/// Where along the strand a limit may be placed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Along {
    /// At a point or over a stretch, which the limit must give.
    Local,
    /// Likewise, but each reading takes in this much strand before it. A limit with no position
    /// holds everywhere below the mould.
    Span { length_m: f64 },
    /// In the middle of each gap between rolls. A limit with no position holds in them all.
    Gaps,
    /// Nowhere, since the reading is itself a position.
    Pool,
}

/// Where across the strand it is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Across {
    /// At a spot of the surface that the limit may choose.
    Spot,
    /// At the corner, so only a rectangle has it.
    Corner,
    /// Where its measure says.
    Fixed,
}

/// How the pictures of a steady strand show a limit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Drawing {
    /// As a window on the line of its spot's temperature.
    SurfaceWindow,
    /// As a window on the line of the corner's temperature.
    CornerWindow,
    /// As a window on the line of the shell.
    ShellWindow,
    /// As a window on its own line, in the picture of the machine.
    GapWindow,
    /// As the region in which the centre must not be liquid.
    PoolEnd,
    Hidden,
}
