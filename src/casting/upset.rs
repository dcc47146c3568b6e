//! Readings against time through one upset, swept as a log is.

use serde::Serialize;

use super::field::{Field, field_at};
use super::simulate::{Simulation, simulate};
use crate::case::{Case, Limit, Scenario};
use crate::optimizer::unanswered;
use crate::options::{Error, Options};
use crate::strand::{
    CpuEngines, Detail, Discretization, Episode, Evaluator, FineMesh, PeakQuery, Sampling,
    SamplingDensity, Setting, Standard, Sweep, Timeline,
};

const ROWS: u32 = 240;
/// These readings are for plots, so the mesh is this share of the reporting one.
const MESH_SHARE: f64 = 0.6;
/// A reading this far inside its bound on the coarse mesh, in units of its scale, is inside on the fine one too.
const SURELY_INSIDE: f64 = 0.12;
const SAMPLING: Sampling = Sampling {
    slices_per_length: 48.0,
    bend: 1.0,
};

/// The result of [`trace_upset`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct UpsetTrace {
    /// From the failure until the last steel poured before the speed settled has left.
    pub time_s: Vec<f64>,
    /// Per limit and then per sensor, as in a [`Replay`](super::Replay).
    pub readings: Vec<Vec<f64>>,
}

/// How long a crew has, if nobody acts on a failure.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Unanswered {
    /// The first reading to leave its window, if any does.
    pub outside_window: Option<FirstBreach>,
    /// The first to pass its upset tolerance too, if any does.
    pub beyond_tolerance: Option<FirstBreach>,
}

/// When a limit first breaks.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct FirstBreach {
    /// The limit's name.
    pub limit: String,
    /// After the failure.
    pub time_s: f64,
}

/// `before` is the plan's steady casting.
pub(super) fn if_nobody_acts(
    case: &Case,
    before: &Simulation,
    failure: &Scenario,
    options: &Options,
) -> Result<Unanswered, Error> {
    let idle = unanswered(&before.setting, failure);
    let (after, trace) = (
        simulate(case, &idle, Some(failure), options)?,
        rough_trace(case, &before.setting, &idle, failure, options)?,
    );
    let UpsetTrace { time_s, readings } = trace.pinned(before, &after);
    let first = |tolerance: fn(&Limit) -> Option<f64>| {
        let breach = |(limit, values): (&Limit, &Vec<f64>)| {
            let tolerance = tolerance(limit)?;
            let margin = |row: usize| limit.margin(values[row]) + tolerance;
            let row = (0..values.len()).find(|&row| margin(row) < 0.0)?;
            let time_s = row.checked_sub(1).map_or(0.0, |last| {
                time_s[last]
                    + (time_s[row] - time_s[last]) * margin(last) / (margin(last) - margin(row))
            });
            Some(FirstBreach {
                limit: limit.name.clone(),
                time_s,
            })
        };
        case.limits()
            .iter()
            .zip(&readings)
            .filter_map(breach)
            .min_by(|a, b| a.time_s.total_cmp(&b.time_s))
    };
    Ok(Unanswered {
        outside_window: first(|_| Some(0.0)),
        beyond_tolerance: first(|limit| limit.upset_tolerance),
    })
}

/// Follows each reading from a failure until its response has settled. It starts and ends at
/// the reported steady readings, but between them the mesh is coarser, so take the extremes from the [`Answer`](super::Answer).
pub fn trace_upset(
    case: &Case,
    plan: &Setting,
    response: &Setting,
    failure: &Scenario,
    options: &Options,
) -> Result<UpsetTrace, Error> {
    let before = simulate(case, plan, None, options)?;
    let after = simulate(case, response, Some(failure), options)?;
    Ok(rough_trace(case, plan, response, failure, options)?.pinned(&before, &after))
}

/// Per limit, whether it passes its upset tolerance. That is read on the fine mesh, as a response is verified, since
/// an optimal response comes nearer to its bounds than a trace can tell.
pub(crate) fn tolerances_passed(
    case: &Case,
    upset: Episode,
    options: &Options,
) -> Result<Vec<bool>, Error> {
    let cpu_engines = CpuEngines::new(&options.engine);
    let fine = FineMesh::new(case, options.refinement, &options.engine, &cpu_engines);
    let constraints = &fine.double.constraints;
    let near = constraints.iter().map(|constraint| {
        constraint
            .applies(true)
            .then_some(SURELY_INSIDE + constraint.stand_in_error)
    });
    let query = PeakQuery {
        episode: upset,
        near: near.collect(),
        density: SamplingDensity::Close,
    };
    let worsts = fine.read(&[query], Standard::Single)?.concat();
    let mut passed = vec![false; case.limits().len()];
    for (constraint, worst) in constraints.iter().zip(worsts) {
        passed[constraint.limit] |=
            constraint.applies(true) && worst.is_some_and(|worst| worst.violation > 0.0);
    }
    Ok(passed)
}

/// The trace on its own mesh, of settings and a failure that fit the case.
pub(crate) fn rough_trace(
    case: &Case,
    plan: &Setting,
    response: &Setting,
    failure: &Scenario,
    options: &Options,
) -> Result<UpsetTrace, Error> {
    let timeline = &Episode::upset(case, plan, response, failure).timeline;
    let end_s = timeline.end_s() + 60.0 * case.strand().length_m / response.speed_m_per_min;
    // Rows are densest early, when the surface moves fastest.
    let rows = (0..=ROWS).map(|row| end_s * (f64::from(row) / f64::from(ROWS)).powi(2));
    let mut time_s: Vec<f64> = rows.chain([failure.reaction_s, timeline.end_s()]).collect();
    time_s.sort_by(f64::total_cmp);
    time_s.dedup();
    let evaluator = &rough_evaluator(case, options);
    let sweep = Sweep {
        evaluator,
        timeline,
        rows_s: &time_s,
        sampling: SAMPLING,
        from: None,
        aims: None,
    };
    let readings = sweep.run(|_| options.go_on())?.channels;
    Ok(UpsetTrace { readings, time_s })
}

/// The field at one moment, on the trace's mesh.
pub(crate) fn field_in_upset(
    case: &Case,
    upset: &Timeline,
    time_s: f64,
    options: &Options,
) -> Result<Field, Error> {
    field_at(&rough_evaluator(case, options), upset, time_s)
}

fn rough_evaluator<'a>(case: &'a Case, options: &'a Options) -> Evaluator<'a> {
    let discretization = Discretization::new(case, Detail::Report, MESH_SHARE * options.refinement);
    Evaluator::new(discretization, &options.engine)
}

impl UpsetTrace {
    /// Made to start and end at these steady readings.
    pub(crate) fn pinned(mut self, before: &Simulation, after: &Simulation) -> Self {
        let [before, after] = [before, after].map(|steady| {
            let sensors = steady.sensors.iter().map(|sensor| sensor.value);
            steady.limits.iter().map(|limit| limit.value).chain(sensors)
        });
        for (values, ends) in self.readings.iter_mut().zip(before.zip(after)) {
            pin_ends(values, ends.into());
        }
        self
    }
}

/// Moves each value by the coarse mesh's errors at the two ends, the more by the one it is nearer in value.
fn pin_ends(values: &mut [f64], exact: [f64; 2]) {
    let ends = [values[0], values[values.len() - 1]];
    let errors = [exact[0] - ends[0], exact[1] - ends[1]];
    if !errors.iter().all(|error| error.is_finite()) {
        return;
    }
    for value in values.iter_mut().filter(|value| value.is_finite()) {
        let [from_start, from_end] = ends.map(|end| (*value - end).abs() + f64::EPSILON);
        *value += (errors[0] * from_end + errors[1] * from_start) / (from_start + from_end);
    }
}
