//! A case on the thesis's fixed grid.

use super::simulate::{Simulation, checked_episode, describe};
use crate::case::{Case, Place, Scenario, Shape};
use crate::input::InputError;
use crate::options::{Error, Options};
use crate::strand::{
    Detail, Discretization, Evaluator, Exposure, Region, Setting, SliceResult, Timeline,
    worst_readings,
};
use crate::thermal::fixed_grid::{Extent, FixedGrid};
use crate::thermal::{Axis, Face, Mesh};

/// The field counts as steady when it would drift less than this in another transit of the strand.
const DRIFT_K: f64 = 0.1;
/// About an hour of work.
const MAX_UPDATES: f64 = 3e11;

/// The cells of the fixed grid.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Grid {
    /// Through half the thickness.
    pub across: usize,
    /// Along the strand.
    pub along: usize,
}

/// Like [`simulate`](crate::simulate) for a slab, but by the finite differences of Klimeš (2010),
/// marched to a steady state. It is far slower, and serves as an independent check. Of the
/// options it uses only the observer.
pub fn simulate_fixed_grid(
    case: &Case,
    setting: &Setting,
    failure: Option<&Scenario>,
    grid: Grid,
    options: &Options,
) -> Result<Simulation, Error> {
    let episode = checked_episode(case, setting, failure)?;
    let evaluator = Evaluator::new(grid.discretization(case)?, &options.engine);
    let discretization = &evaluator.discretization;
    let speed_m_s = setting.speed_m_per_min / 60.0;
    let faces = grid.faces(discretization, &episode.timeline);

    let mut scheme = grid.scheme(discretization);
    let updates = (grid.across * grid.along) as f64 * case.strand().length_m
        / speed_m_s
        / scheme.step_s(speed_m_s, &faces);
    if updates > MAX_UPDATES {
        return Err(InputError::new("grid", format!("{} × {} cells would take {updates:.1e} updates, and the limit is {MAX_UPDATES:.0e}", grid.across, grid.along)).into());
    }
    let go_on = |transits: f64| {
        options.progress(transits / 1.2, "marching to a steady state");
        !options.should_stop()
    };
    if !scheme.settle(speed_m_s, &faces, DRIFT_K, go_on) {
        return Err(Error::Stopped);
    }

    let slices = [grid.slice(discretization, &scheme, setting.speed_m_per_min)];
    let mut worsts = worst_readings(&evaluator, &episode, &slices);
    for (constraint, worst) in evaluator.constraints.iter().zip(&mut worsts) {
        // The grid ends at the exit, so it cannot tell how much longer a pool is.
        let is_pool = case.limits()[constraint.limit].place == Place::Pool;
        if let Some(worst) = worst
            .as_mut()
            .filter(|worst| is_pool && worst.reading > case.strand().length_m)
        {
            worst.reading = f64::INFINITY;
        }
    }
    Ok(describe(&evaluator, setting, &slices[0], &worsts))
}

impl Grid {
    pub(super) fn discretization(self, case: &Case) -> Result<Discretization<'_>, InputError> {
        if !matches!(case.strand().shape, Shape::Slab { .. }) {
            return Err(InputError::new(
                "fixed grid",
                "the scheme covers only shape = \"slab\"",
            ));
        }
        if case.has_two_sides() {
            return Err(InputError::new(
                "fixed grid",
                "the scheme covers half the thickness, so no loop may have a `side`",
            ));
        }
        if !(2..=500).contains(&self.across) || !(2..=20_000).contains(&self.along) {
            let rule = "it must have 2 to 500 cells across and 2 to 20000 along";
            return Err(InputError::new(
                "grid",
                format!("{}x{}, but {rule}", self.across, self.along),
            ));
        }
        let axis = Axis::flat(case.strand().shape.half_thickness_m(), self.across, 1.0);
        Ok(Discretization::on_mesh(case, Mesh::line(axis), Detail::Report).probing_every_cell())
    }

    pub(super) fn scheme<'a>(self, discretization: &'a Discretization) -> FixedGrid<'a> {
        let strand = discretization.case.strand();
        let extent = Extent {
            length_m: strand.length_m,
            half_thickness_m: strand.shape.half_thickness_m(),
            cells_along: self.along,
            cells_across: self.across,
        };
        FixedGrid::new(
            &discretization.section.material,
            extent,
            discretization
                .section
                .material
                .enthalpy_j_m3(strand.pour_temperature_c),
            strand.ambient_c,
        )
    }

    /// With upwinding, a node stands for the cell upstream of it. Boundaries thus fall on the
    /// nearest node, as in the thesis.
    pub(super) fn faces(self, discretization: &Discretization, steady: &Timeline) -> Vec<Face> {
        let (case, mut faces) = (discretization.case, Vec::new());
        let cell_m = case.strand().length_m / self.along as f64;
        for node in 0..=self.along {
            let ends_m = [node.saturating_sub(1), node].map(|node| node as f64 * cell_m);
            let position_m = ends_m[0].midpoint(ends_m[1]);
            let exposure = Exposure {
                region: Region::at(case, position_m),
                time_s: 0.0,
                position_m,
                ages_s: ends_m.map(|at_m| steady.time_s(at_m)),
            };
            discretization
                .surface
                .push_faces(case, steady, exposure, &mut faces);
        }
        faces
    }

    /// Every cell at every station. The surface jumps at boundaries, so it takes the nearest node;
    /// the centre is interpolated, so that the pool's length is not rounded to a cell.
    pub(super) fn slice(
        self,
        discretization: &Discretization,
        scheme: &FixedGrid,
        speed_m_per_min: f64,
    ) -> SliceResult {
        let field = &scheme.enthalpy_j_m3;
        let mut slice = SliceResult::default();
        let enthalpy = &mut slice.enthalpy_j_m3;
        for station in &discretization.grid.stations {
            let place = (station.position_m / discretization.case.strand().length_m).min(1.0)
                * self.along as f64;
            enthalpy.extend((0..self.across).map(|depth| field[[place.round() as usize, depth]]));
            let [before, after] =
                [place.floor(), place.ceil()].map(|node| field[[node as usize, self.across]]);
            enthalpy.push(before + place.fract() * (after - before));
        }
        slice.speeds_m_per_min = vec![speed_m_per_min; discretization.grid.stations.len()];
        slice.read_all(discretization, None);
        slice
    }
}
