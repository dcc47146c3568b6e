//! Readings against time through one upset, swept as a log is.

use serde::Serialize;

use super::field::{Field, field_at};
use super::plan::Response;
use super::simulate::{Simulation, simulate};
use crate::case::{Case, Limit, LimitKind, Scenario};
use crate::optimizer::{Verdict, unanswered};
use crate::options::{Error, Options};
use crate::strand::{
    Breach, CpuEngines, Detail, Discretization, Episode, Evaluator, FineMesh, PeakQuery, Sampling,
    SamplingDensity, Setting, Standard, Sweep, Timeline,
};

const ROWS: u32 = 240;
/// These readings are for plots, so the mesh is this share of the reporting one.
const MESH_SHARE: f64 = 0.6;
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
    /// The first safety limit to pass its upset tolerance, or its window if it has none. This is the crew's time.
    pub safety: Option<FirstBreach>,
    /// Likewise the first quality limit.
    pub quality: Option<FirstBreach>,
    /// The first safety limit to leave its window, which it may not do for good.
    pub safety_window: Option<FirstBreach>,
    /// Likewise the first quality limit.
    pub quality_window: Option<FirstBreach>,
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

/// Says what happens if nobody acts, in each response that is `wanted`. They are in the order of the case's failures.
pub(super) fn add_unanswered(
    case: &Case,
    plan: &Setting,
    responses: &mut [Response],
    wanted: impl Fn(&Response) -> bool,
    options: &Options,
) -> Result<(), Error> {
    if !responses.iter().any(&wanted) {
        return Ok(());
    }
    options.go_on()?;
    let before = simulate(case, plan, None, options)?;
    let all = responses.iter_mut().zip(case.scenarios());
    for (response, failure) in all.filter(|(response, _)| wanted(response)) {
        let mut unanswered = if_nobody_acts(case, &before, failure, options)?;
        // The verdict is from the finer mesh.
        if response.verdict == Verdict::NoAction {
            unanswered.beyond_tolerance = None;
            let has_tolerance = |breach: &mut FirstBreach| {
                let mut limits = case.limits().iter();
                limits.any(|limit| limit.name == breach.limit && limit.upset_tolerance.is_some())
            };
            unanswered.safety.take_if(has_tolerance);
            unanswered.quality.take_if(has_tolerance);
        }
        response.unanswered = Some(unanswered);
    }
    Ok(())
}

/// `before` is the plan's steady casting.
fn if_nobody_acts(
    case: &Case,
    before: &Simulation,
    failure: &Scenario,
    options: &Options,
) -> Result<Unanswered, Error> {
    let idle = unanswered(case, &before.setting, failure);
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
        safety: first(|limit| excused(limit, LimitKind::Safety)),
        quality: first(|limit| excused(limit, LimitKind::Quality)),
        safety_window: first(|limit| excused(limit, LimitKind::Safety).map(|_| 0.0)),
        quality_window: first(|limit| excused(limit, LimitKind::Quality).map(|_| 0.0)),
    })
}

/// How far beyond its window a limit may go, if it is of this kind.
fn excused(limit: &Limit, kind: LimitKind) -> Option<f64> {
    (limit.kind == kind).then_some(limit.upset_tolerance.unwrap_or(0.0))
}

/// The strand that passes the upset tolerance of a quality limit. Where that is known to happen, it is at least the
/// length between two slices.
pub(super) fn downgraded_m(case: &Case, upset: &Episode, options: &Options) -> Result<f64, Error> {
    let fine = Discretization::new(case, Detail::Report, options.refinement);
    let sweep = Sweep {
        evaluator: &Evaluator::new(fine, &options.engine),
        timeline: &upset.timeline,
        rows_s: &rows_s(case, upset),
        sampling: SAMPLING,
        from: None,
        aims: None,
    };
    let mut breaches = sweep.run(|_| options.go_on())?.beyond_tolerance;
    breaches.retain(|breach| breach.kind == LimitKind::Quality);
    Ok(Breach::length_m(&breaches).max(case.strand().length_m / SAMPLING.slices_per_length))
}

/// From the failure until the last steel that was poured before the speed settled has left. They are densest
/// early, when the surface moves fastest.
fn rows_s(case: &Case, upset: &Episode) -> Vec<f64> {
    let (speed, settled_s) = (
        &upset.timeline.tracks().speed_m_per_min,
        upset.timeline.end_s(),
    );
    let end_s = settled_s + 60.0 * case.strand().length_m / speed.at(settled_s);
    let rows = (0..=ROWS).map(|row| end_s * (f64::from(row) / f64::from(ROWS)).powi(2));
    let mut time_s = Vec::from_iter(rows.chain(upset.response_s).chain([settled_s]));
    time_s.sort_by(f64::total_cmp);
    time_s.dedup();
    time_s
}

/// Follows each reading from a failure until its response has settled. With a practice, the water follows the plan's
/// curves on the way to `response`. The trace starts and ends at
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
    let room = |index: usize| constraints[index].applies(true).then_some(0.0);
    let query = PeakQuery::judging(upset, constraints, room, SamplingDensity::Close);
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
    let upset = Episode::upset(case, plan, response, failure);
    let (timeline, time_s) = (&upset.timeline, rows_s(case, &upset));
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
    // A pool that ends past the exit has no error there, so that of its start serves throughout.
    let at_start = exact[0] - ends[0];
    let (errors, ends) = match exact[1] - ends[1] {
        at_end if at_end.is_finite() => ([at_start, at_end], ends),
        _ => ([at_start; 2], [ends[0]; 2]),
    };
    if !errors.iter().all(|error| error.is_finite()) {
        return;
    }
    for value in values.iter_mut().filter(|value| value.is_finite()) {
        let [from_start, from_end] = ends.map(|end| (*value - end).abs() + f64::EPSILON);
        *value += (errors[0] * from_end + errors[1] * from_start) / (from_start + from_end);
    }
}
