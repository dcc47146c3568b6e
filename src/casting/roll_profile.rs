//! Steady casting with each roll and each nozzle resolved, in place of their mean over a gap.

use super::simulate::{checked_episode, pool_lengths_m};
use crate::case::{BowSide, Case, RollByRoll, Scenario};
use crate::input::InputError;
use crate::options::{Error, Options};
use crate::strand::{
    Detail, Discretization, Evaluator, MaterialCoordinate, Request, Setting, Timeline, Track,
    Tracks,
};

/// About where surface cracks start.
pub(crate) const BELOW_SURFACE_MM: f64 = 5.0;

/// The temperatures at the middle of the wide face.
#[derive(Debug, Clone)]
pub(crate) struct RollProfile {
    pub position_m: Vec<f64>,
    /// The inner side's, then the outer's if that differs.
    pub sides: Vec<SideProfile>,
    /// `None` if the core is still liquid at the exit.
    pub metallurgical_length_m: Option<f64>,
}

/// Both per position.
#[derive(Debug, Clone)]
pub(crate) struct SideProfile {
    pub surface_c: Vec<f64>,
    pub below_surface_c: Vec<f64>,
}

pub(crate) fn roll_profile(
    case: &Case,
    setting: &Setting,
    failure: Option<&Scenario>,
    options: &Options,
) -> Result<RollProfile, Error> {
    if case.rolls().gaps.is_empty() {
        return Err(InputError::new(
            "--rolls",
            "the case has no rolls; give [[segment]] or [rolls]",
        )
        .into());
    }
    let RollByRoll {
        case: resolved,
        feeds,
    } = RollByRoll::new(case);
    let episode = checked_episode(case, setting, failure)?;
    let mean = episode.timeline.tracks();
    let fed = |tracks: &[Track]| {
        feeds
            .iter()
            .map(|&of_loop| tracks[of_loop].clone())
            .collect()
    };
    let tracks = Tracks {
        cooling: fed(&mean.cooling),
        efficiency: fed(&mean.efficiency),
        ..mean.clone()
    };
    let timeline = Timeline::new(&resolved, tracks);

    let discretization = Discretization::new(&resolved, Detail::Report, options.refinement);
    let mesh = discretization.section.mesh.clone();
    let row = mesh.middle_row();
    let evaluator = Evaluator::new(
        discretization.probing(mesh.cell(row, BowSide::Inner, 0)..mesh.cells()),
        &options.engine,
    );
    let slice = &evaluator.run(&[Request::new(&timeline, MaterialCoordinate::default())])?[0];

    let Discretization { grid, section, .. } = &evaluator.discretization;
    let at_depth_c = |side: BowSide, depth_mm: f64| {
        let (node, share) = mesh.half_thickness.locate(depth_mm / 1e3);
        // The middle row's probes are a station's last.
        let at_c = |probes_end: usize, node: usize| {
            section.material.temperature_c(
                slice.enthalpy_j_m3[probes_end + mesh.cell(row, side, node) - mesh.cells()],
            )
        };
        let ends = grid.stations.iter().map(|station| station.probes.end);
        ends.map(|end| (1.0 - share) * at_c(end, node) + share * at_c(end, node + 1))
            .collect()
    };
    let of_side = |side: BowSide| SideProfile {
        surface_c: at_depth_c(side, 0.0),
        below_surface_c: at_depth_c(side, BELOW_SURFACE_MM),
    };
    let [.., metallurgical_length_m] = pool_lengths_m(&evaluator.discretization, slice);
    Ok(RollProfile {
        position_m: grid
            .stations
            .iter()
            .map(|station| station.position_m)
            .collect(),
        sides: BowSide::BOTH
            .into_iter()
            .take(mesh.sides())
            .map(of_side)
            .collect(),
        metallurgical_length_m,
    })
}
