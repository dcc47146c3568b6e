//! How far steady readings may be from those of an infinitely fine mesh.

use super::discretization::Discretization;
use super::episode::Episode;
use super::evaluator::Evaluator;
use super::request::Request;
use super::slice_result::SliceResult;
use super::spacing::Detail;
use super::timeline::MaterialCoordinate;
use super::worst::{Worst, Worsts, follow_long_pools, worst_readings};
use crate::case::Case;
use crate::thermal::{Engine, EngineError};

/// Readings ripple with the mesh, so one coarser mesh can agree with the fine one by chance.
const COARSER: [f64; 2] = [0.5, 0.35];
/// Roache's factor on the error that second order would give, for when the order is not known.
const SAFETY: f64 = 3.0;
/// Of a constraint's scale, so 0.1 K. It covers f32 and what both meshes share.
const LEAST: f64 = 1e-3;

/// Gives each of `worsts`, which a steady episode read at `refinement`, its error.
pub(crate) fn estimate_errors(
    case: &Case,
    refinement: f64,
    engine: &Engine,
    steady: &mut [(&Episode, &mut Worsts)],
) -> Result<(), EngineError> {
    if steady.is_empty() {
        return Ok(());
    }
    let evaluator = |share: f64, super_steps: bool| {
        let mut discretization = Discretization::new(case, Detail::Report, share * refinement);
        discretization.super_steps = super_steps;
        Evaluator::new(discretization, engine)
    };
    let coarser = COARSER.map(|share| evaluator(share, true));
    let episodes = Vec::from_iter(steady.iter().map(|(episode, _)| *episode));
    let (half, third) = (read(&coarser[0], &episodes)?, read(&coarser[1], &episodes)?);
    // Super-steps are at least as long on a coarser mesh, so their error there bounds the fine mesh's.
    let plain = read(&evaluator(COARSER[1], false), &episodes)?;
    for (episode, (_, worsts)) in steady.iter_mut().enumerate() {
        for (index, constraint) in coarser[0].constraints.iter().enumerate() {
            let Some(worst) = &mut worsts[index] else {
                continue;
            };
            let gap = |from: Option<Worst>, to: &[Worsts]| {
                let both = from.zip(to[episode][index]);
                both.map(|(from, to)| (from.reading - to.reading).abs())
                    .filter(|gap| gap.is_finite())
            };
            let by_mesh = COARSER
                .iter()
                .zip([&half, &third])
                .filter_map(|(share, other)| {
                    Some(SAFETY * gap(Some(*worst), other)? / (share.powi(-2) - 1.0))
                });
            if let Some(by_mesh) = by_mesh.reduce(f64::max) {
                let facts = case.limits()[constraint.limit].quantity.facts();
                let ripple = facts.least_mesh_error * worst.reading / refinement;
                let by_super_steps = gap(third[episode][index], &plain).unwrap_or(0.0);
                worst.error = by_mesh + by_super_steps + LEAST * constraint.scale + ripple;
            }
        }
    }
    Ok(())
}

fn read(evaluator: &Evaluator, steady: &[&Episode]) -> Result<Vec<Worsts>, EngineError> {
    let requests = Vec::from_iter(
        steady
            .iter()
            .map(|episode| Request::new(&episode.timeline, MaterialCoordinate::default())),
    );
    let worsts = |(episode, slice): (&&Episode, SliceResult)| {
        let slices = [slice];
        let mut worsts = worst_readings(evaluator, episode, &slices);
        follow_long_pools(evaluator, episode, &slices, &mut worsts)?;
        Ok(worsts)
    };
    steady
        .iter()
        .zip(evaluator.read(&requests)?)
        .map(worsts)
        .collect()
}
