//! Steady casting at a given setting: its readings and its temperature field.

use serde::Serialize;

use super::field::{Field, field};
use super::reading::{LimitReading, readings};
use crate::case::{Case, Scenario};
use crate::options::{Error, Options};
use crate::strand::{
    Detail, Discretization, Episode, Evaluator, MaterialCoordinate, Request, Setting, SliceResult,
    Timeline, Worsts, estimate_errors, follow_long_pools, worst_readings,
};
use crate::thermal::FLUX_CAP_W_M2K;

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
    simulation
        .warnings
        .extend(capped_mould(case, &episode.timeline, &simulation.field));
    Ok(simulation)
}

/// Says so if the cap on the mould's flux holds back more than a sliver of its heat.
fn capped_mould(case: &Case, steady: &Timeline, field: &Field) -> Option<String> {
    let (mould, mut asked, mut refused) = (case.mould(), 0.0, 0.0);
    for (station, ends_m) in field
        .position_m
        .windows(2)
        .enumerate()
        .take_while(|(_, ends_m)| ends_m[1] <= mould.end_m + 1e-9)
    {
        let course = mould.course(
            [ends_m[0], ends_m[1]].map(|at_m| steady.time_s(at_m)),
            ends_m[0].midpoint(ends_m[1]),
        );
        let flux_w_m2 = steady.tracks().mould_heat.at(0.0) * course * mould.unit.flux_w_m2;
        let surface_c = field.mid_face_c(station)[0].midpoint(field.mid_face_c(station + 1)[0]);
        asked += flux_w_m2 * (ends_m[1] - ends_m[0]);
        refused += (flux_w_m2 - FLUX_CAP_W_M2K * (surface_c - mould.water_c)).max(0.0)
            * (ends_m[1] - ends_m[0]);
    }
    (refused > 0.03 * asked).then(|| format!(
"the mould draws {:.0} % less than its stated flux, which would need a coefficient above the model's cap of {FLUX_CAP_W_M2K} W/(m² K); give so strong a mould by `htc_w_m2k`",
100.0 * refused / asked))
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
    ] = std::array::from_fn(|pool| {
        let across = discretization.grid.pools[pool]
            .iter()
            .map(|measure| measure.read(&discretization.section, &slice.enthalpy_j_m3));
        Some(across.fold(0.0, f64::max)).filter(|&at_m| at_m <= case.strand().length_m)
    });
    let of_sensors = &slice.readings[slice.readings.len() - case.sensors().len()..];
    let sensors = case.sensors().iter().zip(of_sensors);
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
        warnings: Vec::new(),
        field: field(discretization, &slice.enthalpy_j_m3),
    }
}
