//! Steady casting at a given setting: its readings and its temperature field.

use serde::Serialize;

use super::reading::{LimitReading, readings};
use crate::case::{Case, Scenario};
use crate::options::{Error, Options};
use crate::strand::{
    Caster, Detail, Episode, Evaluator, Label, Passage, Request, Setting, Worsts,
    follow_long_pools, shell_mm, worst_readings,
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
    /// Where the centre falls to the liquidus. `None` if that is not before the exit.
    pub liquid_length_m: Option<f64>,
    /// Where the centre falls to the solidus. `None` if it is still liquid at the exit.
    pub metallurgical_length_m: Option<f64>,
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

/// The temperature at the nodes of a quarter section, at stations along the strand.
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
    temperature_c: Vec<f64>,
}

impl Field {
    /// The temperatures by depth, at one station and one inset.
    pub fn column_c(&self, station: usize, inset: usize) -> &[f64] {
        &self.temperature_c[(station * self.inset_m.len() + inset) * self.depth_m.len()..]
            [..self.depth_m.len()]
    }

    /// The temperatures by depth below the middle of the wide face.
    pub fn mid_face_c(&self, station: usize) -> &[f64] {
        self.column_c(station, self.inset_m.len() - 1)
    }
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
    let caster = Caster::new(case, Detail::Report, options.refinement).probing_every_cell();
    let evaluator = Evaluator::new(caster, &options.engine);
    let passages = evaluator.read(&[Request::new(&episode.timeline, Label::default())])?;
    let mut worsts = worst_readings(&evaluator, &episode, &passages);
    follow_long_pools(&evaluator, &episode, &passages, &mut worsts)?;
    Ok(describe(&evaluator, setting, &passages[0], &worsts))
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
    passage: &Passage,
    worsts: &Worsts,
) -> Simulation {
    let (caster, case) = (&evaluator.caster, evaluator.caster.case);
    let [liquid_length_m, metallurgical_length_m] = caster.route.pools.each_ref().map(|pool| {
        Some(pool.read(&caster.section, &passage.enthalpy_j_m3))
            .filter(|&at_m| at_m <= case.strand().length_m)
    });
    let of_sensors = &passage.readings[passage.readings.len() - case.sensors().len()..];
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
        metallurgical_length_m,
        field: field(caster, &passage.enthalpy_j_m3),
    }
}

/// `enthalpy` has every cell at every station.
pub(super) fn field(caster: &Caster, enthalpy: &[f64]) -> Field {
    let mesh = &caster.section.mesh;
    let positions = caster
        .route
        .stations
        .iter()
        .map(|station| station.position_m);
    let position_m: Vec<f64> = positions
        .take_while(|&at_m| at_m <= caster.case.strand().length_m + 1e-6)
        .collect();
    let enthalpy = &enthalpy[..position_m.len() * mesh.cells()];
    Field {
        position_m,
        depth_m: mesh.thickness.depth_m.clone(),
        inset_m: mesh.width.depth_m.clone(),
        shell_mm: enthalpy
            .chunks(mesh.cells())
            .map(|section| shell_mm(&caster.section, &section[mesh.mid_face()]))
            .collect(),
        temperature_c: enthalpy
            .iter()
            .map(|&enthalpy| caster.section.material.temperature_c(enthalpy))
            .collect(),
    }
}
