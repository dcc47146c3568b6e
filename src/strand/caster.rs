//! A case made discrete: a mesh across the strand, and a route along it.

use std::ops::Range;

use super::measure::Measure;
use super::route::{Detail, Route};
use super::surface::{self, Surface};
use crate::case::{Case, Quantity, Shape};
use crate::input::InputError;
use crate::thermal::{Axis, Material, Mesh, Section};

/// Cells through the half-thickness for reported readings, and how much wider they grow inward.
const LINE_CELLS: f64 = 56.0;
const RECTANGLE_CELLS: f64 = 28.0;
const GRADING: f64 = 2.5;
/// How much faster cells grow across the width, where only the corner needs resolving.
const WIDTH_GROWTH: f64 = 3.0;
/// A skin has this many cells in the shell that the square-root law expects.
const SHELL_CELLS: f64 = 28.0;
const SHELL_M_PER_ROOT_MIN: f64 = 0.02;
/// Its cells are even to this many times that depth, and it serves the gauges up to this
/// many times as far along as the first.
const SKIN_REACH: f64 = 1.4;
/// Across the width it need only know that there is a corner.
const SKIN_WIDTH_SHARE: f64 = 0.2;
/// The most that the shaders take.
const MAX_SKIN_CELLS: usize = 199;
/// Over ten times what the widest rectangle has by default.
const MAX_CELLS: usize = 30_000;

#[derive(Debug, Clone)]
pub(crate) struct Caster<'a> {
    pub case: &'a Case,
    pub section: Section,
    pub surface: Surface,
    pub route: Route,
    pub(super) skins: Vec<Skin<'a>>,
    /// Whether its slices may leap. The search's may not, since they must be smooth and have adjoints.
    pub(super) leaps: bool,
}

/// The same caster with fine cells near the surface, as far as a shell limit starts. A young shell
/// is only a few of the usual cells thick, and a slice so short costs little on any mesh.
#[derive(Debug, Clone)]
pub(super) struct Skin<'a> {
    pub caster: Caster<'a>,
    /// The gauges that it reads in place of the whole caster.
    pub gauges: Range<usize>,
}

impl<'a> Caster<'a> {
    pub fn new(case: &'a Case, detail: Detail, refinement: f64) -> Self {
        Self::with_stations(case, detail, refinement, detail)
    }

    /// What the optimizer steers by.
    pub fn searching(case: &'a Case, refinement: f64) -> Self {
        Self::new(case, Detail::Search, refinement).steering_by_solid()
    }

    pub fn with_stations(
        case: &'a Case,
        detail: Detail,
        refinement: f64,
        stations: Detail,
    ) -> Self {
        let mut caster = Self::on_mesh(case, mesh(case, detail, refinement), stations);
        if detail == Detail::Report {
            caster.leaps = true;
            let shells = (0..case.limits().len())
                .filter(|&limit| case.limits()[limit].quantity == Quantity::ShellThickness);
            caster.skins = shells
                .filter_map(|limit| caster.skin(limit, refinement))
                .collect();
        }
        caster
    }

    pub fn on_mesh(case: &'a Case, mesh: Mesh, stations: Detail) -> Self {
        Self::routed(case, mesh, |section| {
            Route::new(case, section, stations, 1.0, 0..0)
        })
    }

    fn routed(case: &'a Case, mut mesh: Mesh, route: impl FnOnce(&Section) -> Route) -> Self {
        surface::divide(case, &mut mesh);
        let section = Section::new(mesh, Material::new(case.steel()), case.strand().ambient_c);
        Self {
            case,
            surface: Surface::new(case, &section.mesh),
            route: route(&section),
            section,
            skins: Vec::new(),
            leaps: false,
        }
    }

    /// `None` where the usual cells are as fine.
    fn skin(&self, limit: usize, refinement: f64) -> Option<Skin<'a>> {
        let (case, all) = (self.case, &self.route.gauges);
        let first = all.iter().position(|gauge| gauge.channel == limit)?;
        let at_m = all[first]
            .position_m
            .max(0.25 * case.mould_end_m())
            .max(0.05);
        let count = all[first..]
            .iter()
            .take_while(|gauge| gauge.channel == limit && gauge.position_m <= SKIN_REACH * at_m)
            .count();
        let speed = case
            .speeds()
            .min_m_per_min
            .midpoint(case.speeds().max_m_per_min);
        let (shell_m, axis) = (
            SHELL_M_PER_ROOT_MIN * (at_m / speed).sqrt(),
            &self.section.mesh.thickness,
        );
        let is_round = matches!(case.strand().shape, Shape::Round { .. });
        let cell_m = shell_m / (SHELL_CELLS * refinement);
        let fine = Axis::fine_near_surface(
            axis.length_m(),
            cell_m,
            SKIN_REACH * shell_m,
            MAX_SKIN_CELLS,
            is_round,
        );
        (fine.depth_m[1] < axis.depth_m[1]).then(|| {
            let mesh = Mesh::rectangle(
                fine,
                mesh(case, Detail::Report, SKIN_WIDTH_SHARE * refinement).width,
            );
            let gauges = first..first + count;
            Skin {
                caster: Self {
                    leaps: true,
                    ..Self::routed(case, mesh, |section| {
                        self.route.shortened(case, section, gauges.clone())
                    })
                },
                gauges,
            }
        })
    }

    /// The skin that reads a gauge, if one does, with its index.
    pub(super) fn skin_of(&self, gauge: usize) -> Option<(usize, &Skin<'a>)> {
        self.skins
            .iter()
            .enumerate()
            .find(|(_, skin)| skin.gauges.contains(&gauge))
    }

    /// The same caster, reading shells as the search does.
    pub fn steering_by_solid(mut self) -> Self {
        for gauge in &mut self.route.gauges {
            if let Measure::Shell { first_probe, .. } = gauge.measure {
                gauge.measure = Measure::Solid { first_probe };
            }
        }
        self
    }

    /// The same caster in plain steps alone, for slices that go on too briefly to leap.
    pub fn without_leaps(mut self) -> Self {
        self.leaps = false;
        self.skins
            .iter_mut()
            .for_each(|skin| skin.caster.leaps = false);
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
            skins: Vec::new(),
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
            Mesh::rectangle(
                Axis::flat(half_m, cells(RECTANGLE_CELLS), GRADING),
                Axis::flat(0.5 * width_m, cells(across), grading),
            )
        }
    }
}
