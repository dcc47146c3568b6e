//! What an engine is asked: the history of each slice's boundary, and where to read it.

use std::ops::Range;

use super::{Cooling, Face};

/// A time during which a slice's boundary does not change.
#[derive(Debug, Clone)]
pub(crate) struct Segment {
    pub duration_s: f64,
    /// Among the slice's, one for each of the mesh's patches. Segments in a row may share them.
    pub faces: Range<usize>,
    /// The most stages that a super-step may have. With 1 it takes plain steps, which alone have an
    /// adjoint.
    pub stages: u32,
}

/// One cell's enthalpy at the end of a segment.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Probe {
    pub segment: usize,
    pub cell: usize,
    /// The adjoint differentiates the sum of its probes, each times its weight.
    pub weight: f64,
}

/// The enthalpy that a slice starts with.
#[derive(Debug, Clone)]
pub(crate) enum Start {
    /// The same in every cell.
    Poured(f64),
    /// Per cell, as an earlier run left it.
    Saved(Vec<f64>),
}

impl Start {
    pub fn enthalpy_j_m3(&self, cell: usize) -> f64 {
        match self {
            Self::Poured(enthalpy) => *enthalpy,
            Self::Saved(cells) => cells[cell],
        }
    }
}

/// One cross-section's start and boundary history.
#[derive(Debug, Clone)]
pub(crate) struct Slice {
    pub start: Start,
    pub segments: Vec<Segment>,
    pub faces: Vec<Face>,
    /// In order of segment.
    pub probes: Vec<Probe>,
}

impl Slice {
    pub fn may_super_step(&self) -> bool {
        self.segments.iter().any(|segment| segment.stages > 1)
    }

    pub fn faces_of(&self, segment: usize) -> &[Face] {
        &self.faces[self.segments[segment].faces.clone()]
    }
}

/// The derivatives of a slice's weighted probes.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sensitivities {
    /// With respect to an even rise of the enthalpy that it starts with.
    pub start: f64,
    /// Per segment.
    pub durations: Vec<f64>,
    /// Per segment and patch.
    pub faces: Vec<Cooling>,
}
