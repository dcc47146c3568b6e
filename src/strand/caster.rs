//! A case made discrete: a mesh across the strand, and a route along it.

use super::measure::Measure;
use super::route::{Detail, Route};
use crate::case::{Case, Shape};
use crate::input::InputError;
use crate::thermal::{Axis, Material, Mesh, Section};

/// Cells through the half-thickness for reported readings, and how much wider they grow inward.
const LINE_CELLS: f64 = 56.0;
const RECTANGLE_CELLS: f64 = 28.0;
const GRADING: f64 = 2.5;
/// How much faster cells grow across the width, where only the corner needs resolving.
const WIDTH_GROWTH: f64 = 3.0;
/// Over ten times what the widest rectangle has by default.
const MAX_CELLS: usize = 30_000;

#[derive(Debug, Clone)]
pub(crate) struct Caster<'a> {
    pub case: &'a Case,
    pub section: Section,
    pub route: Route,
}

impl<'a> Caster<'a> {
    pub fn new(case: &'a Case, detail: Detail, refinement: f64) -> Self {
        Self::on_mesh(case, mesh(case, detail, refinement), detail)
    }

    pub fn on_mesh(case: &'a Case, mesh: Mesh, stations: Detail) -> Self {
        let section = Section::new(mesh, Material::new(case.steel()), case.strand().ambient_c);
        Self {
            case,
            route: Route::new(case, &section, stations, 1.0, 0..0),
            section,
        }
    }

    /// The same caster, reading shells as the search does.
    pub fn steering_by_solid(mut self) -> Self {
        for gauge in &mut self.route.gauges {
            if let Measure::Shell { first_probe } = gauge.measure {
                gauge.measure = Measure::Solid { first_probe };
            }
        }
        self
    }

    /// The same caster on the reporting route, probing every cell at every station.
    pub fn probing_every_cell(self) -> Self {
        let cells = 0..self.section.mesh.cells();
        Self {
            route: Route::new(self.case, &self.section, Detail::Report, 1.0, cells),
            ..self
        }
    }

    /// The same caster, following the steel through the air to `lengths` times the strand's length.
    pub(super) fn overrunning(&self, lengths: f64) -> Self {
        Self {
            route: Route::new(self.case, &self.section, Detail::Report, lengths, 0..0),
            ..self.clone()
        }
    }
}

pub(crate) fn check_refinement(case: &Case, refinement: f64) -> Result<(), InputError> {
    let refuse = |why: String| Err(InputError::new("refinement", format!("{refinement} {why}")));
    if !(0.25..=8.0).contains(&refinement) {
        return refuse("is not a number from 0.25 to 8".into());
    }
    match mesh(case, Detail::Report, refinement).cells() {
        ..=MAX_CELLS => Ok(()),
        cells => refuse(format!(
            "gives this section {cells} cells, and the most allowed is {MAX_CELLS}"
        )),
    }
}

pub(crate) fn mesh(case: &Case, detail: Detail, refinement: f64) -> Mesh {
    let shape = case.strand().shape;
    let half_m = shape.half_thickness_m();
    let share = match detail {
        Detail::Report => 1.0,
        Detail::Search if shape.has_corners() => 0.43,
        Detail::Search => 0.36,
    };
    let cells = |reported: f64| (reported * share * refinement).round().max(3.0) as usize;
    match shape {
        Shape::Slab { .. } => Mesh::line(Axis::flat(half_m, cells(LINE_CELLS), GRADING)),
        Shape::Round { .. } => Mesh::line(Axis::radial(half_m, cells(LINE_CELLS), GRADING)),
        Shape::Rectangle {
            width_m,
            thickness_m,
        } => {
            // Both axes start with cells of one size, so that neither shortens the step alone.
            let aspect = width_m / thickness_m;
            let growth = WIDTH_GROWTH - (WIDTH_GROWTH - 1.0) / aspect;
            let grading = 1.0 + (GRADING - 1.0) * aspect * growth;
            let across = RECTANGLE_CELLS * grading.ln() / (GRADING.ln() * growth);
            Mesh {
                thickness: Axis::flat(half_m, cells(RECTANGLE_CELLS), GRADING),
                width: Axis::flat(0.5 * width_m, cells(across), grading),
            }
        }
    }
}
