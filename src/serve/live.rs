//! What follows a slider: the strand, steady or at a moment of an upset, and an upset's readings.

use serde::{Deserialize, Serialize};

use super::outline::line_name;
use super::refusal::Refusal;
use super::workspace::CaseText;
use crate::case::{BowSide, Case, Quantity, Scenario, Spot};
use crate::casting::{self, Field};
use crate::optimizer::unanswered;
use crate::options::Options;
use crate::quantity::Across;
use crate::strand::{Episode, Setting};

#[derive(Deserialize)]
pub(super) struct LiveRequest {
    pub case: CaseText,
    plan: Setting,
    failure: Option<String>,
    /// Without one, nobody acts.
    response: Option<Setting>,
    /// After the failure. Without one, the strand has settled.
    time_s: Option<f64>,
}

#[derive(Serialize)]
pub(super) struct StrandView {
    /// The plan, or the response to the failure.
    setting: Setting,
    total_water_l_min: Option<f64>,
    /// At the moment shown.
    speed_m_per_min: f64,
    /// Per limit, then per sensor. In an upset they are the trace's.
    readings: Vec<f64>,
    warnings: Vec<String>,
    position_m: Vec<f32>,
    has_two_sides: bool,
    /// To the centre or, with two sides, to the outer face.
    depth_m: Vec<f32>,
    inset_m: Vec<f32>,
    /// Of the side on which it is thinner.
    shell_mm: Vec<f32>,
    /// By station, then inset, then depth.
    temperature_c: Vec<f32>,
    lines: Vec<TemperatureLine>,
}

#[derive(Serialize)]
struct TemperatureLine {
    name: String,
    temperature_c: Vec<f32>,
}

#[derive(Serialize)]
pub(super) struct UpsetView {
    time_s: Vec<f64>,
    readings: Vec<Vec<f64>>,
    /// Per limit.
    passes_tolerance: Vec<bool>,
}

impl LiveRequest {
    /// The failure, if any, and the setting that the strand settles at.
    fn resolve<'a>(&self, case: &'a Case) -> Result<(Option<&'a Scenario>, Setting), Refusal> {
        self.plan.check(case)?;
        let Some(name) = &self.failure else {
            return Ok((None, self.plan.clone()));
        };
        let failure = case.scenario(name, "failure")?;
        let response = self
            .response
            .clone()
            .unwrap_or_else(|| unanswered(case, &self.plan, failure));
        response.check(case)?;
        Ok((Some(failure), response))
    }

    pub fn strand(&self, case: &Case, options: &Options) -> Result<StrandView, Refusal> {
        let (failure, setting) = self.resolve(case)?;
        let mut warnings = setting.warnings(case, failure);
        let (field, speed_m_per_min, readings) = match failure.zip(self.time_s) {
            Some((_, time_s)) if !(0.0..=1e7).contains(&time_s) => {
                return Err(Refusal::bad(format!(
                    "time_s = {time_s} is not in the upset"
                )));
            }
            Some((failure, time_s)) => {
                options.check(case)?;
                let upset = Episode::upset(case, &self.plan, &setting, failure).timeline;
                let field = casting::field_in_upset(case, &upset, time_s, options)?;
                (field, upset.tracks().speed_m_per_min.at(time_s), Vec::new())
            }
            None => {
                let steady = casting::simulate(case, &setting, failure, options)?;
                warnings.extend(steady.warnings);
                let sensors = steady.sensors.iter().map(|sensor| sensor.value);
                let readings = steady
                    .limits
                    .iter()
                    .map(|reading| reading.value)
                    .chain(sensors);
                (steady.field, setting.speed_m_per_min, readings.collect())
            }
        };
        let narrow = |values: &[f64]| Vec::from_iter(values.iter().map(|&value| value as f32));
        let (depths_m, stations) = (field.distinct_depths_m(), 0..field.position_m.len());
        let columns = stations
            .flat_map(|station| (0..field.inset_m.len()).map(move |inset| (station, inset)));
        let temperatures_c = columns
            .flat_map(|(station, inset)| field.through_c(station, inset).take(depths_m.len()));
        let shells_mm = field
            .shell_mm
            .iter()
            .zip(&field.on_side(BowSide::Outer).shell_mm);
        Ok(StrandView {
            total_water_l_min: setting.total_water_l_min(case),
            setting,
            speed_m_per_min,
            readings,
            warnings,
            position_m: narrow(&field.position_m),
            has_two_sides: field.has_two_sides(),
            depth_m: narrow(&depths_m),
            inset_m: narrow(&field.inset_m),
            shell_mm: shells_mm
                .map(|(&inner, &outer)| inner.min(outer) as f32)
                .collect(),
            temperature_c: temperatures_c.map(|at_c| at_c as f32).collect(),
            lines: lines(case, &field),
        })
    }

    pub fn trace(&self, case: &Case, options: &Options) -> Result<UpsetView, Refusal> {
        let (Some(failure), response) = self.resolve(case)? else {
            return Err(Refusal::bad("an upset needs a failure"));
        };
        let trace = casting::trace_upset(case, &self.plan, &response, failure, options)?;
        let upset = Episode::upset(case, &self.plan, &response, failure);
        Ok(UpsetView {
            passes_tolerance: casting::tolerances_passed(case, upset, options)?,
            time_s: trace.time_s,
            readings: trace.readings,
        })
    }
}

/// The centre, the surface, a rectangle's corner, and wherever else a limit reads.
fn lines(case: &Case, field: &Field) -> Vec<TemperatureLine> {
    let along = |name: String, read: &dyn Fn(usize) -> f64| TemperatureLine {
        name,
        temperature_c: (0..field.position_m.len())
            .map(|station| read(station) as f32)
            .collect(),
    };
    let mut lines = vec![along("centre".into(), &|station| {
        field.mid_face_c(station)[field.depth_m.len() - 1]
    })];
    let corner = case
        .strand()
        .shape
        .has_corners()
        .then_some(Quantity::CornerTemperature);
    let always = [Quantity::SurfaceTemperature]
        .into_iter()
        .chain(corner)
        .map(|quantity| (quantity, Spot::default()));
    for (quantity, spot) in always.chain(
        case.limits()
            .iter()
            .map(|limit| (limit.quantity, limit.spot)),
    ) {
        for (side, field) in field.sides() {
            let is_new = |name: &String| lines.iter().all(|line| line.name != *name);
            if let Some(name) = line_name(quantity, spot, side).filter(is_new) {
                lines.push(along(name, &|station| match quantity.facts().across {
                    Across::Corner => field.column_c(station, 0)[0],
                    _ => field.surface_c(station, spot),
                }));
            }
        }
    }
    lines
}
