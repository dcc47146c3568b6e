//! The strand: its cross-section, length and surroundings.

use std::f64::consts::PI;

use super::file::{ShapeName, StrandTable};
use super::rules::{NamedTable, RuleError};
use crate::steel::Steel;
use crate::thermal::{BowSide, StrandFace};

/// Cold steel's, by which plants count their tonnes.
const DENSITY_KG_M3: f64 = 7850.0;

/// The strand's cross-section.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// So wide that heat flows through the thickness only.
    Slab {
        /// Between the wide faces.
        thickness_m: f64,
        /// Used only to turn water flows into flows per area.
        width_m: Option<f64>,
    },
    /// Heat flows through all four faces.
    Rectangle {
        /// Between the wide faces.
        thickness_m: f64,
        /// Between the narrow faces.
        width_m: f64,
    },
    /// Heat flows along the radius.
    Round {
        /// Across the section.
        diameter_m: f64,
    },
}

impl Shape {
    /// From the middle of the wide face to the centre.
    pub(crate) fn half_thickness_m(self) -> f64 {
        match self {
            Self::Slab { thickness_m, .. } | Self::Rectangle { thickness_m, .. } => {
                0.5 * thickness_m
            }
            Self::Round { diameter_m } => 0.5 * diameter_m,
        }
    }

    /// The cross-section's, if the case gives it.
    fn area_m2(self) -> Option<f64> {
        match self {
            Self::Slab {
                thickness_m,
                width_m,
            } => width_m.map(|width_m| thickness_m * width_m),
            Self::Rectangle {
                thickness_m,
                width_m,
            } => Some(thickness_m * width_m),
            Self::Round { diameter_m } => Some(0.25 * PI * diameter_m * diameter_m),
        }
    }

    /// The steel that is cast at a speed, if the case gives the section.
    pub(crate) fn kg_per_min(self, speed_m_per_min: f64) -> Option<f64> {
        Some(speed_m_per_min * self.area_m2()? * DENSITY_KG_M3)
    }

    /// From the middle of a rectangle's face to its corner. Other shapes are the same all across.
    pub(crate) fn half_face_m(self, face: StrandFace) -> f64 {
        match (self, face) {
            (Self::Rectangle { width_m, .. }, StrandFace::Wide) => 0.5 * width_m,
            (Self::Rectangle { thickness_m, .. }, StrandFace::Narrow) => 0.5 * thickness_m,
            _ => 0.0,
        }
    }

    /// The perimeter, with the narrow faces counted `narrow_ratio` times, if the case gives it.
    pub(super) fn perimeter_m(self, narrow_ratio: f64) -> Option<f64> {
        match self {
            Self::Slab { width_m, .. } => width_m.map(|width_m| 2.0 * width_m),
            Self::Rectangle {
                thickness_m,
                width_m,
            } => Some(2.0 * (width_m + narrow_ratio * thickness_m)),
            Self::Round { diameter_m } => Some(PI * diameter_m),
        }
    }

    pub(crate) fn has_corners(self) -> bool {
        matches!(self, Self::Rectangle { .. })
    }

    /// Whether it is at least twice as wide as thick, so that its shell bends as a plate does.
    pub(crate) fn is_plate(self) -> bool {
        match self {
            Self::Slab {
                thickness_m,
                width_m,
            } => width_m.is_none_or(|width_m| width_m >= 2.0 * thickness_m),
            Self::Rectangle {
                thickness_m,
                width_m,
            } => width_m >= 2.0 * thickness_m,
            Self::Round { .. } => false,
        }
    }

    pub(crate) fn is_round(self) -> bool {
        matches!(self, Self::Round { .. })
    }

    pub(super) fn side(
        self,
        table: &NamedTable,
        given: Option<BowSide>,
    ) -> Result<Option<BowSide>, RuleError> {
        table.without(
            &[("side", given.is_some() && self.is_round())],
            "needs a slab or a rectangle, since a round is the same all around",
        )?;
        Ok(given)
    }

    pub(super) fn narrow_ratio(
        self,
        table: &NamedTable,
        given: Option<f64>,
    ) -> Result<f64, RuleError> {
        table.without(
            &[("narrow_face_ratio", given.is_some() && !self.has_corners())],
            "needs shape = \"rectangle\"",
        )?;
        table.within("narrow_face_ratio", given.unwrap_or(1.0), 0.0..=5.0)
    }
}

/// The strand, from the meniscus to the exit.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Strand {
    /// The cross-section.
    pub shape: Shape,
    /// From the meniscus to the exit.
    pub length_m: f64,
    /// Of the steel at the meniscus.
    pub pour_temperature_c: f64,
    /// Of the surroundings that it radiates to.
    pub ambient_c: f64,
    /// Everywhere below the mould.
    pub emissivity: f64,
}

impl Strand {
    pub(super) fn new(file: &StrandTable, steel: &Steel) -> Result<Self, RuleError> {
        let table = NamedTable::plain("strand");
        let (key, stated, pour_temperature_c) = match (file.pour_temperature_c, file.superheat_k) {
            (Some(pour_c), None) => ("pour_temperature_c", pour_c, pour_c),
            (None, Some(superheat_k)) => {
                ("superheat_k", superheat_k, steel.liquidus_c() + superheat_k)
            }
            _ => {
                return Err(
                    table.problem("give exactly one of `pour_temperature_c` and `superheat_k`")
                );
            }
        };
        check_pour(pour_temperature_c, steel).map_err(|rule| table.broken(key, stated, rule))?;
        Ok(Self {
            shape: shape(file, &table)?,
            length_m: table.within("length_m", file.length_m, 0.5..=200.0)?,
            pour_temperature_c,
            ambient_c: table.within("ambient_c", file.ambient_c, -50.0..=1200.0)?,
            emissivity: table.within("emissivity", file.emissivity, 0.0..=1.0)?,
        })
    }
}

pub(super) fn check_pour(pour_c: f64, steel: &Steel) -> Result<(), String> {
    let hottest_c = steel
        .points()
        .last()
        .map_or(0.0, |point| point.temperature_c);
    if (steel.liquidus_c()..=hottest_c).contains(&pour_c) {
        return Ok(());
    }
    Err(format!(
        "steel {} must be poured between its liquidus, {:.1} °C, and the end of its table, {hottest_c:.1} °C",
        steel.name(),
        steel.liquidus_c()
    ))
}

fn shape(file: &StrandTable, table: &NamedTable) -> Result<Shape, RuleError> {
    let metres = |key: &str, value: Option<f64>| {
        Ok::<_, RuleError>(table.required(key, value, 10.0..=1500.0)? / 1e3)
    };
    if file.shape == ShapeName::Round {
        let sizes = [
            ("thickness_mm", file.thickness_mm.is_some()),
            ("width_mm", file.width_mm.is_some()),
        ];
        table.without(&sizes, "does not describe a round; give `diameter_mm`")?;
        return Ok(Shape::Round {
            diameter_m: metres("diameter_mm", file.diameter_mm)?,
        });
    }
    table.without(
        &[("diameter_mm", file.diameter_mm.is_some())],
        "needs shape = \"round\"",
    )?;
    let thickness_m = metres("thickness_mm", file.thickness_mm)?;
    let width_mm = table.optional("width_mm", file.width_mm, 10.0..=10_000.0)?;
    if let (Some(thickness_mm), Some(width_mm)) = (file.thickness_mm, width_mm) {
        table.ordered(("thickness_mm", thickness_mm), ("width_mm", width_mm))?;
    }
    match (file.shape, width_mm.map(|width_mm| width_mm / 1e3)) {
        (ShapeName::Slab, width_m) => Ok(Shape::Slab {
            thickness_m,
            width_m,
        }),
        (_, Some(width_m)) => Ok(Shape::Rectangle {
            thickness_m,
            width_m,
        }),
        (_, None) => Err(table.problem("`width_mm` is missing")),
    }
}
