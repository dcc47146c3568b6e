//! Steady casting at a given setting: its readings and its temperature field.

use serde::Serialize;

use super::cautions;
use super::field::{Field, field};
use super::reading::{LimitReading, readings};
use crate::case::{Case, Scenario};
use crate::options::{Error, Options};
use crate::strand::{
    Detail, Discretization, Episode, Evaluator, MaterialCoordinate, Request, Setting, SliceResult,
    Worsts, estimate_errors, follow_long_pools, worst_readings,
};

/// The result of [`simulate`](crate::simulate).
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Simulation {
    /// What was simulated.
    #[serde(flatten)]
    pub setting: Setting,
    /// In the case's order.
    pub limits: Vec<LimitReading>,
    /// In the case's order.
    pub sensors: Vec<SensorReading>,
    /// Where the centre is 0.15 solid. `None` if that is not before the exit.
    pub liquid_length_m: Option<f64>,
    /// Where it is 0.3 solid, likewise. Soft reduction usually starts here.
    pub length_at_solid_0_3_m: Option<f64>,
    /// Where it is 0.7 solid, likewise. Soft reduction usually ends here.
    pub length_at_solid_0_7_m: Option<f64>,
    /// Where the centre falls to the solidus. `None` if it is still liquid at the exit.
    pub metallurgical_length_m: Option<f64>,
    /// The names of the segments in which the centre is 0.3 to 0.7 solid.
    pub soft_reduction_segments: Vec<String>,
    /// The water for each kilogram of steel, if any is set by flow and the case gives the section.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub specific_water_l_per_kg: Option<f64>,
    /// Doubts about the model at this setting that the user should see.
    pub warnings: Vec<String>,
    /// The whole strand.
    #[serde(skip)]
    pub field: Field,
}

/// What one sensor reads.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SensorReading {
    /// The sensor's name.
    pub name: String,
    /// In °C.
    pub value: f64,
}

/// Simulates steady casting at `setting`, under a `failure` of the case if one is given.
pub fn simulate(
    case: &Case,
    setting: &Setting,
    failure: Option<&Scenario>,
    options: &Options,
) -> Result<Simulation, Error> {
    options.check(case)?;
    let episode = checked_episode(case, setting, failure)?;
    let discretization =
        Discretization::new(case, Detail::Report, options.refinement).probing_every_cell();
    let evaluator = Evaluator::new(discretization, &options.engine);
    let slices = evaluator.read(&[Request::new(
        &episode.timeline,
        MaterialCoordinate::default(),
    )])?;
    let mut worsts = worst_readings(&evaluator, &episode, &slices);
    follow_long_pools(&evaluator, &episode, &slices, &mut worsts)?;
    // Two small slices are no work for a GPU.
    estimate_errors(
        case,
        options.refinement,
        &options.engine.helper(false),
        &mut [(&episode, &mut worsts)],
    )?;
    let mut simulation = describe(&evaluator, setting, &slices[0], &worsts);
    simulation.warnings.extend(cautions::capped_mould(
        case,
        &episode.timeline,
        &simulation.field,
    ));
    Ok(simulation)
}

pub(super) fn checked_episode(
    case: &Case,
    setting: &Setting,
    failure: Option<&Scenario>,
) -> Result<Episode, Error> {
    failure.map_or(Ok(()), |scenario| case.check_scenario(scenario))?;
    setting.check(case)?;
    Ok(Episode::steady(case, setting, failure))
}

/// At each of the usual solid fractions, unless that is past the exit. The grid must have those pools.
pub(super) fn pool_lengths_m(
    discretization: &Discretization,
    slice: &SliceResult,
) -> [Option<f64>; 4] {
    std::array::from_fn(|pool| {
        let across = discretization.grid.pools[pool]
            .iter()
            .map(|measure| measure.read(&discretization.section, slice.probed(0)));
        Some(across.fold(0.0, f64::max))
            .filter(|&at_m| at_m <= discretization.case.strand().length_m)
    })
}

/// The evaluator must probe every cell.
pub(super) fn describe(
    evaluator: &Evaluator,
    setting: &Setting,
    slice: &SliceResult,
    worsts: &Worsts,
) -> Simulation {
    let (discretization, case) = (&evaluator.discretization, evaluator.discretization.case);
    let [
        liquid_length_m,
        length_at_solid_0_3_m,
        length_at_solid_0_7_m,
        metallurgical_length_m,
    ] = pool_lengths_m(discretization, slice);
    let of_sensors = &slice.readings[slice.readings.len() - case.sensors().len()..];
    let sensors = case.sensors().iter().zip(of_sensors);
    let soft_m =
        length_at_solid_0_3_m.map(|from_m| from_m..=length_at_solid_0_7_m.unwrap_or(f64::INFINITY));
    let field = field(discretization, &slice.enthalpy_j_m3);
    let mut warnings = Vec::from_iter(cautions::unsupported_core(
        case,
        metallurgical_length_m.unwrap_or(f64::INFINITY),
    ));
    warnings.extend(cautions::cold_corner(case, &field));
    warnings.extend(case.cautions());
    Simulation {
        setting: setting.clone(),
        limits: readings(case, &evaluator.constraints, worsts, None),
        sensors: sensors
            .map(|(sensor, &value)| SensorReading {
                name: sensor.name.clone(),
                value,
            })
            .collect(),
        liquid_length_m,
        length_at_solid_0_3_m,
        length_at_solid_0_7_m,
        metallurgical_length_m,
        soft_reduction_segments: soft_m
            .map_or(Vec::new(), |soft_m| case.rolls().segments_over(soft_m)),
        specific_water_l_per_kg: setting.specific_water_l_per_kg(case),
        warnings,
        field,
    }
}
