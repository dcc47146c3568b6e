//! Places across a rectangle's faces: a loop's band, and a reading's spot.

use super::Shape;
use super::file::LoopTable;
use super::rules::{NamedTable, RuleError};
use crate::thermal::StrandFace;

/// A strip of a face, measured from its middle. It stands for its mirror images too, on both sides
/// of the middle and, unless its loop has a side, on the opposite face.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Band {
    /// The face.
    pub face: StrandFace,
    /// The edge that is nearer the middle.
    pub from_m: f64,
    /// The edge that is nearer the corner.
    pub to_m: f64,
}

/// Where on the surface a temperature is read. The default is the middle of the wide face.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Spot {
    /// The face.
    pub face: StrandFace,
    /// From its middle.
    pub across_m: f64,
}

impl Band {
    pub(super) fn new(
        file: &LoopTable,
        table: &NamedTable,
        shape: Shape,
    ) -> Result<Self, RuleError> {
        let face = file.face.unwrap_or_default();
        let from_m = on_face(table, "from_mm", file.from_mm, face, shape)?.unwrap_or(0.0);
        let to_m =
            on_face(table, "to_mm", file.to_mm, face, shape)?.unwrap_or(shape.half_face_m(face));
        if to_m - from_m < 0.999e-3 {
            let rule = format!(
                "it must be at least 1 mm before to_mm = {}",
                (1e6 * to_m).round() / 1e3
            );
            return Err(table.broken("from_mm", file.from_mm.unwrap_or(0.0), rule));
        }
        Ok(Self { face, from_m, to_m })
    }

    /// Of all four copies.
    pub(super) fn perimeter_m(self) -> f64 {
        4.0 * (self.to_m - self.from_m)
    }

    /// The width that two bands have in common.
    pub(crate) fn overlap_m(self, other: Self) -> f64 {
        let width_m = self.to_m.min(other.to_m) - self.from_m.max(other.from_m);
        if self.face == other.face {
            width_m.max(0.0)
        } else {
            0.0
        }
    }
}

impl Spot {
    pub(super) fn new(
        face: Option<StrandFace>,
        across_mm: Option<f64>,
        table: &NamedTable,
        shape: Shape,
    ) -> Result<Self, RuleError> {
        if !shape.has_corners() {
            table.without(
                &[("face", face.is_some()), ("across_mm", across_mm.is_some())],
                "needs shape = \"rectangle\"",
            )?;
        }
        let face = face.unwrap_or_default();
        let across_m = on_face(table, "across_mm", across_mm, face, shape)?.unwrap_or(0.0);
        Ok(Self { face, across_m })
    }
}

fn on_face(
    table: &NamedTable,
    key: &str,
    at_mm: Option<f64>,
    face: StrandFace,
    shape: Shape,
) -> Result<Option<f64>, RuleError> {
    let half_m = shape.half_face_m(face);
    match at_mm {
        Some(at_mm) if !(0.0..=half_m + 1e-9).contains(&(at_mm / 1e3)) => {
            let rule = format!(
                "it must lie on the face, from 0 at its middle to {} at the corner",
                (1e6 * half_m).round() / 1e3
            );
            Err(table.broken(key, at_mm, rule))
        }
        _ => Ok(at_mm.map(|at_mm| half_m.min(at_mm / 1e3))),
    }
}
