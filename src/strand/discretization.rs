//! A case made discrete: a mesh across the strand, and an axial grid along it.

use std::ops::Range;

use super::axial_grid::AxialGrid;
use super::spacing::Detail;
use super::surface::{self, Surface};
use crate::case::{Case, Shape};
use crate::input::InputError;
use crate::quantity::{Formula, Measure};
use crate::thermal::{Axis, Material, Mesh, Section};

/// Cells through the half-thickness for reported readings, and how much wider they grow inward.
const LINE_CELLS: f64 = 56.0;
const RECTANGLE_CELLS: f64 = 28.0;
const GRADING: f64 = 2.5;
/// How much faster cells grow across the width, where only the corner needs resolving.
const WIDTH_GROWTH: f64 = 3.0;
/// A shell mesh has this many cells in the shell that the square-root law expects.
const SHELL_CELLS: f64 = 28.0;
const SHELL_M_PER_ROOT_MIN: f64 = 0.02;
/// Its cells are even to this many times that depth, and it serves the points up to this
/// many times as far along as the first.
const SHELL_MESH_REACH: f64 = 1.4;
/// Across the width it need only know that there is a corner.
const SHELL_MESH_WIDTH_SHARE: f64 = 0.2;
/// The most that the shaders take.
const MAX_SHELL_MESH_CELLS: usize = 199;
/// Over ten times what the widest rectangle has by default.
const MAX_CELLS: usize = 30_000;

#[derive(Debug, Clone)]
pub(crate) struct Discretization<'a> {
    pub case: &'a Case,
    pub section: Section,
    pub surface: Surface,
    pub grid: AxialGrid,
    pub(super) shell_meshes: Vec<ShellMesh<'a>>,
    /// Whether its slices may take super-steps. The search's may not, since they must be smooth and
    /// have adjoints.
    pub(super) super_steps: bool,
}

/// The same discretization with fine cells near the surface, as far as a shell limit starts. A
/// young shell is only a few of the usual cells thick, and a slice so short costs little on any
/// mesh.
#[derive(Debug, Clone)]
pub(super) struct ShellMesh<'a> {
    pub discretization: Discretization<'a>,
    /// The points that it reads in place of the whole discretization.
    pub points: Range<usize>,
}

impl<'a> Discretization<'a> {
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
        let mut discretization = Self::on_mesh(case, mesh(case, detail, refinement), stations);
        if detail == Detail::Report {
            discretization.super_steps = true;
            let shells = (0..case.limits().len())
                .filter(|&limit| case.limits()[limit].quantity.facts().is_shell);
            discretization.shell_meshes = shells
                .flat_map(|limit| discretization.grid.profiles(limit))
                .filter_map(|profile| discretization.shell_mesh(profile, refinement))
                .collect();
        }
        discretization
    }

    /// `mesh` is a quarter section, which is mirrored if the case's two sides differ.
    pub fn on_mesh(case: &'a Case, mesh: Mesh, stations: Detail) -> Self {
        Self::with_grid(case, mesh, case.has_two_sides(), |section| {
            AxialGrid::new(case, section, stations, 1.0, 0..0)
        })
    }

    fn with_grid(
        case: &'a Case,
        mut mesh: Mesh,
        has_two_sides: bool,
        grid: impl FnOnce(&Section) -> AxialGrid,
    ) -> Self {
        surface::divide(case, &mut mesh);
        if has_two_sides {
            mesh = mesh.with_both_sides();
        }
        let section = Section::new(mesh, Material::new(case.steel()), case.strand().ambient_c);
        Self {
            case,
            surface: Surface::new(case, &section.mesh),
            grid: grid(&section),
            section,
            shell_meshes: Vec::new(),
            super_steps: false,
        }
    }

    /// `None` where the usual cells are as fine.
    fn shell_mesh(&self, profile: Range<usize>, refinement: f64) -> Option<ShellMesh<'a>> {
        let (case, all, first) = (self.case, &self.grid.points, profile.start);
        let at_m = all[first]
            .position_m
            .max(0.25 * case.mould_end_m())
            .max(0.05);
        let count =
            all[profile].partition_point(|point| point.position_m <= SHELL_MESH_REACH * at_m);
        let has_two_sides = case.sides_differ_by(all[first + count - 1].position_m);
        let speed = case
            .speeds()
            .min_m_per_min
            .midpoint(case.speeds().max_m_per_min);
        let (shell_m, axis) = (
            SHELL_M_PER_ROOT_MIN * (at_m / speed).sqrt(),
            &self.section.mesh.half_thickness,
        );
        let cell_m = shell_m / (SHELL_CELLS * refinement);
        let fine = Axis::fine_near_surface(
            axis.length_m(),
            cell_m,
            SHELL_MESH_REACH * shell_m,
            MAX_SHELL_MESH_CELLS / (1 + usize::from(has_two_sides)),
            case.strand().shape.is_round(),
        );
        (fine.depth_m[1] < axis.depth_m[1]).then(|| {
            let mesh = Mesh::rectangle(
                fine,
                mesh(case, Detail::Report, SHELL_MESH_WIDTH_SHARE * refinement).width,
            );
            let points = first..first + count;
            ShellMesh {
                discretization: Self {
                    super_steps: true,
                    ..Self::with_grid(case, mesh, has_two_sides, |section| {
                        self.grid.shortened(case, section, points.clone())
                    })
                },
                points,
            }
        })
    }

    /// The shell mesh that reads a point, if one does, with its index.
    pub(super) fn shell_mesh_of(&self, point: usize) -> Option<(usize, &ShellMesh<'a>)> {
        self.shell_meshes
            .iter()
            .enumerate()
            .find(|(_, shell_mesh)| shell_mesh.points.contains(&point))
    }

    /// The same discretization, reading stand-ins as the search does.
    pub fn steering_by_solid(self) -> Self {
        self.with_formulas(|formula| formula.stand_in())
    }

    /// The same coarse discretization, reading what finds the worst slices for the fine one.
    pub fn finding_peaks(self) -> Self {
        self.with_formulas(|formula| formula.peak_finder())
    }

    fn with_formulas(mut self, instead: fn(&dyn Formula) -> Option<Measure>) -> Self {
        for point in &mut self.grid.points {
            if let Measure::Formula(formula) = &point.measure
                && let Some(other) = instead(formula.as_ref())
            {
                point.measure = other;
            }
        }
        self
    }

    /// The same discretization in plain steps alone, for slices that go on too briefly for super-steps.
    pub fn without_super_steps(mut self) -> Self {
        self.super_steps = false;
        self.shell_meshes
            .iter_mut()
            .for_each(|shell_mesh| shell_mesh.discretization.super_steps = false);
        self
    }

    /// The same discretization on the reporting grid, probing every cell at every station.
    pub fn probing_every_cell(self) -> Self {
        let cells = 0..self.section.mesh.cells();
        self.probing(cells)
    }

    /// Likewise, but only these cells, which are whole rows.
    pub fn probing(self, cells: Range<usize>) -> Self {
        Self {
            grid: AxialGrid::new(self.case, &self.section, Detail::Report, 1.0, cells),
            ..self
        }
    }

    /// The same discretization, following the steel through the air to `lengths` times the strand's
    /// length.
    pub(super) fn overrunning(&self, lengths: f64) -> Self {
        Self {
            grid: AxialGrid::new(self.case, &self.section, Detail::Report, lengths, 0..0),
            shell_meshes: Vec::new(),
            ..self.clone()
        }
    }
}

pub(crate) fn check_refinement(case: &Case, refinement: f64) -> Result<(), InputError> {
    let refuse = |why: String| Err(InputError::new("refinement", format!("{refinement} {why}")));
    if !(0.25..=8.0).contains(&refinement) {
        return refuse("is not a number from 0.25 to 8".into());
    }
    match mesh(case, Detail::Report, refinement).cells() * (1 + usize::from(case.has_two_sides())) {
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
