//! What the practice reads in steady casting, for the bounds that are stated from it.

use super::constraint::Constraint;
use super::discretization::{Discretization, check_refinement};
use super::episode::Episode;
use super::evaluator::Evaluator;
use super::request::Request;
use super::setting::Setting;
use super::spacing::Detail;
use super::timeline::MaterialCoordinate;
use super::worst::{Worst, follow_long_pools, worst_readings};
use crate::case::{Case, Limit, Place};
use crate::input::InputError;
use crate::thermal::{Backend, Engine, EngineError};

/// The case with every bound as a number. The CPU reads them, so they are the same on every back end.
pub(crate) fn with_practice_read(mut case: Case, refinement: f64) -> Result<Case, InputError> {
    let Some(today) = Setting::usual(&case).filter(|_| case.has_relative_bounds()) else {
        return Ok(case);
    };
    check_refinement(&case, refinement)?;
    // Stations crowd around a pool's bound, so its reading is only exact once that is about right.
    let is_pool = |limit: &Limit| limit.is_relative() && limit.place == Place::Pool;
    for _ in 0..1 + usize::from(case.limits().iter().any(is_pool)) {
        let extremes = read(&case, &today, refinement)
            .map_err(|error| InputError::new(case.name(), format!("[practice]: {error}")))?;
        case.fix_relative_bounds(&extremes)?;
    }
    Ok(case)
}

fn read(case: &Case, today: &Setting, refinement: f64) -> Result<Vec<[f64; 2]>, EngineError> {
    let (engine, steady) = (
        Engine::new(Backend::Cpu)?,
        Episode::steady(case, today, None),
    );
    let evaluator = Evaluator::new(
        Discretization::new(case, Detail::Report, refinement),
        &engine,
    );
    let slices = evaluator.read(&[Request::new(
        &steady.timeline,
        MaterialCoordinate::default(),
    )])?;
    let mut worsts = worst_readings(&evaluator, &steady, &slices);
    follow_long_pools(&evaluator, &steady, &slices, &mut worsts)?;
    Ok(extremes(case, &evaluator.constraints, &worsts))
}

/// Per limit, its lowest reading if it has a minimum, and its highest if it has a maximum.
pub(crate) fn extremes(
    case: &Case,
    constraints: &[Constraint],
    worsts: &[Option<Worst>],
) -> Vec<[f64; 2]> {
    let mut all = vec![[f64::NAN; 2]; case.limits().len()];
    for (constraint, worst) in constraints.iter().zip(worsts) {
        if let Some(worst) = worst.filter(|_| constraint.applies(false)) {
            let end = constraint.side as usize;
            let extreme = &mut all[constraint.limit][end];
            *extreme = [f64::min, f64::max][end](*extreme, worst.reading);
        }
    }
    all
}
