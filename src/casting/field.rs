//! The temperatures throughout a strand.

use crate::case::{BowSide, Spot, StrandFace};
use crate::options::Error;
use crate::quantity::shell_mm;
use crate::strand::{Discretization, Evaluator, Keep, Request, Timeline, enthalpy_at_solid_j_m3};

/// The temperature at the nodes of a quarter section, at stations along the strand. If the two
/// sides of the bow differ, this is the inner side's, and [`on_side`](Self::on_side) has the outer's.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Field {
    /// The stations, from the meniscus.
    pub position_m: Vec<f64>,
    /// The nodes from the wide face to the centre.
    pub depth_m: Vec<f64>,
    /// The nodes from the narrow face to the middle of the wide face. A slab or a round has one.
    pub inset_m: Vec<f64>,
    /// Per station, the depth of the solidus below the middle of the wide face.
    pub shell_mm: Vec<f64>,
    /// The same at each other solid fraction that a limit asks for.
    pub(crate) softer_shells: Vec<Shell>,
    temperature_c: Vec<f64>,
    outer: Option<Box<Field>>,
}

#[derive(Debug, Clone)]
pub(crate) struct Shell {
    pub solid_fraction: f64,
    pub depth_mm: Vec<f64>,
}

impl Field {
    /// Whether the two sides of the bow differ.
    pub fn has_two_sides(&self) -> bool {
        self.outer.is_some()
    }

    /// One side's quarter section, with depths from that side's wide face.
    pub fn on_side(&self, side: BowSide) -> &Self {
        match (side, &self.outer) {
            (BowSide::Outer, Some(outer)) => outer,
            _ => self,
        }
    }

    /// The depths from the inner face of the nodes that differ: to the centre, or with two sides
    /// to the outer face.
    pub(crate) fn distinct_depths_m(&self) -> Vec<f64> {
        let half_m = self.depth_m[self.depth_m.len() - 1];
        let beyond = self
            .depth_m
            .iter()
            .rev()
            .skip(1)
            .filter(|_| self.has_two_sides());
        self.depth_m
            .iter()
            .copied()
            .chain(beyond.map(|depth_m| 2.0 * half_m - depth_m))
            .collect()
    }

    /// The temperatures from the inner face to the outer, at one station and one inset.
    pub(crate) fn through_c(
        &self,
        station: usize,
        inset: usize,
    ) -> impl Iterator<Item = f64> + Clone {
        let outer = self.on_side(BowSide::Outer).column_c(station, inset);
        self.column_c(station, inset)
            .iter()
            .chain(outer.iter().rev().skip(1))
            .copied()
    }

    /// Each side whose temperatures differ, with its name if there are two.
    pub(crate) fn sides(&self) -> impl Iterator<Item = (Option<BowSide>, &Self)> + Clone {
        let sides = BowSide::BOTH
            .into_iter()
            .take(1 + usize::from(self.has_two_sides()));
        sides.map(|side| (self.has_two_sides().then_some(side), self.on_side(side)))
    }

    /// The first station at or after a position, or else the last.
    pub(crate) fn station_at(&self, position_m: f64) -> usize {
        let last = self.position_m.len() - 1;
        self.position_m[..last].partition_point(|&known| known < position_m - 1e-9)
    }

    /// All the temperatures, by station, then inset, then depth.
    pub fn temperatures_c(&self) -> &[f64] {
        &self.temperature_c
    }

    /// The temperatures by depth, at one station and one inset.
    pub fn column_c(&self, station: usize, inset: usize) -> &[f64] {
        &self.temperature_c[(station * self.inset_m.len() + inset) * self.depth_m.len()..]
            [..self.depth_m.len()]
    }

    /// The temperature of the surface at one station.
    pub fn surface_c(&self, station: usize, spot: Spot) -> f64 {
        let (nodes_m, at_node): (_, &dyn Fn(usize) -> f64) = match spot.face {
            StrandFace::Wide => (&self.inset_m, &|node| self.column_c(station, node)[0]),
            StrandFace::Narrow => (&self.depth_m, &|node| self.column_c(station, 0)[node]),
        };
        let inset_m = nodes_m[nodes_m.len() - 1] - spot.across_m;
        match nodes_m
            .partition_point(|&known| known < inset_m)
            .min(nodes_m.len() - 1)
        {
            0 => at_node(0),
            node => {
                let share = (nodes_m[node] - inset_m) / (nodes_m[node] - nodes_m[node - 1]);
                at_node(node) + share * (at_node(node - 1) - at_node(node))
            }
        }
    }

    /// The temperatures by depth below the middle of the wide face.
    pub fn mid_face_c(&self, station: usize) -> &[f64] {
        self.column_c(station, self.inset_m.len() - 1)
    }
}

/// The field at one moment, from a slice for each station. It is NaN where there is no steel.
pub(super) fn field_at(
    evaluator: &Evaluator,
    timeline: &Timeline,
    time_s: f64,
) -> Result<Field, Error> {
    let discretization = &evaluator.discretization;
    let visit = |station| Request {
        keep: Keep::End,
        ..Request::visit(discretization, timeline, station, time_s)
    };
    let casts = timeline.casts();
    let is_steel = |request: &Request| {
        casts
            .iter()
            .any(|cast| cast.contains(&request.coordinate.cast_m))
    };
    let visits = (0..discretization.grid.stations.len()).map(visit);
    let mut slices = evaluator
        .run(&Vec::from_iter(visits.clone().filter(is_steel)))?
        .into_iter();
    let section = |request: Request| match is_steel(&request).then(|| slices.next()).flatten() {
        Some(slice) => slice.section_j_m3,
        None => vec![f64::NAN; discretization.section.mesh.cells()],
    };
    Ok(field(
        discretization,
        &Vec::from_iter(visits.flat_map(section)),
    ))
}

/// `enthalpy` has every cell at every station.
pub(super) fn field(discretization: &Discretization, enthalpy: &[f64]) -> Field {
    let has_two_sides = discretization.section.mesh.sides() > 1;
    Field {
        outer: has_two_sides.then(|| of_side(discretization, enthalpy, BowSide::Outer).into()),
        ..of_side(discretization, enthalpy, BowSide::Inner)
    }
}

fn of_side(discretization: &Discretization, enthalpy: &[f64], side: BowSide) -> Field {
    let mesh = &discretization.section.mesh;
    let positions = discretization
        .grid
        .stations
        .iter()
        .map(|station| station.position_m);
    let position_m: Vec<f64> = positions
        .take_while(|&at_m| at_m <= discretization.case.strand().length_m + 1e-6)
        .collect();
    let (nodes, rows) = (mesh.half_thickness.len(), mesh.width.len());
    let cells = Vec::from_iter((0..rows * nodes).map(|at| mesh.cell(at / nodes, side, at % nodes)));
    let sections = enthalpy.chunks(mesh.cells()).take(position_m.len());
    let enthalpy =
        Vec::from_iter(sections.flat_map(|section| cells.iter().map(|&cell| section[cell])));
    let shell = |solid_fraction: f64| {
        let ends_j_m3 =
            enthalpy_at_solid_j_m3(discretization.case, &discretization.section, solid_fraction);
        let depth_mm = |section: &[f64]| match section[0].is_nan() {
            true => f64::NAN,
            false => shell_mm(
                &discretization.section,
                &section[cells.len() - nodes..],
                ends_j_m3,
            ),
        };
        Shell {
            solid_fraction,
            depth_mm: enthalpy.chunks(cells.len()).map(depth_mm).collect(),
        }
    };
    let shells = discretization
        .case
        .limits()
        .iter()
        .filter(|limit| limit.quantity.facts().is_shell);
    let mut fractions = Vec::from_iter(
        shells
            .map(|limit| limit.solid_fraction)
            .filter(|&fraction| fraction < 1.0),
    );
    fractions.sort_by(f64::total_cmp);
    fractions.dedup();
    Field {
        position_m,
        depth_m: mesh.half_thickness.depth_m.clone(),
        inset_m: mesh.width.depth_m.clone(),
        shell_mm: shell(1.0).depth_mm,
        softer_shells: fractions.into_iter().map(shell).collect(),
        temperature_c: enthalpy
            .iter()
            .map(|&enthalpy| discretization.section.material.temperature_c(enthalpy))
            .collect(),
        outer: None,
    }
}
