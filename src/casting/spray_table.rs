//! The cooling that keeps every limit, for each of a range of speeds.

use serde::Serialize;

use super::survival;
use crate::case::Case;
use crate::input::InputError;
use crate::optimizer::{
    Accuracy, Bounds, Decisions, Miss, Outcome, Runner, Task, best_under_each_failure, conclude,
    nominal, settings_under_failure,
};
use crate::options::{Error, Options};
use crate::strand::{CpuEngines, Setting};

const MAX_SPEEDS: usize = 200;
/// The default table has at most this many steps, and goes this far past the fastest speed.
const DEFAULT_STEPS: f64 = 16.0;
const PAST_FASTEST: f64 = 1.08;

/// What can be done at one speed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SprayStatus {
    /// With its `cooling`, every failure has a safe response.
    Safe,
    /// With its `cooling` some failure has none, but with the hedged cooling all do.
    SafeIfHedged,
    /// It can be cast, but whatever the cooling some failure has no safe response.
    Unsafe,
    /// No cooling keeps every limit, even without a failure.
    CannotCast,
    /// The search did not settle, so the speed may yet be possible, or safe.
    NotConverged,
}

/// One row of a [`spray_table`](crate::casting::spray_table()).
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SprayRow {
    /// The speed.
    pub speed_m_per_min: f64,
    /// What can be done at it.
    pub status: SprayStatus,
    /// The cooling that keeps every limit in steady casting: nearest the targets, then the least or,
    /// with a practice, the nearest to that.
    pub cooling: Option<Vec<f64>>,
    /// The same, but from which every failure has a safe response.
    pub hedged_cooling: Option<Vec<f64>>,
    /// Where no cooling keeps every limit, the one that comes nearest.
    pub nearest_cooling: Option<Vec<f64>>,
    /// What breaks: in the nearest miss if it cannot be cast, else in failures from `cooling`.
    pub misses: Vec<Miss>,
    /// From the hedged cooling, a response to each failure that is hedged.
    #[serde(skip)]
    pub(super) responses: Vec<Setting>,
}

/// Finds the cooling at each speed. With no speeds given, they run in round steps from the
/// machine's slowest to just past the fastest that can be cast.
pub fn spray_table(
    case: &Case,
    speeds_m_per_min: &[f64],
    options: &Options,
) -> Result<Vec<SprayRow>, Error> {
    let cpu_engines = CpuEngines::new(&options.engine);
    let runner = Runner::new(case, options, &cpu_engines)?;
    check_speeds(case, speeds_m_per_min)?;
    runner.begin("casting without failures", 0.0..0.1);
    let nominal = nominal(&runner)?;
    rows_at(
        &runner,
        &nominal,
        &speeds_or_default(case, speeds_m_per_min, &nominal),
    )
}

/// `nominal` is the plan without failures, which the rows start from.
pub(super) fn rows_at<'a>(
    runner: &'a Runner<'a>,
    nominal: &Task,
    speeds: &[f64],
) -> Result<Vec<SprayRow>, Error> {
    let case = runner.case;
    let at_speed = |&speed: &f64| {
        let start = Setting::on_curves(case, speed).unwrap_or_else(|| nominal.plan().clone());
        let decisions = Decisions::steady(case, Bounds::at_speed(case, speed), &start);
        runner.task(decisions.to(Accuracy::Verified), Some(nominal))
    };
    let mut steady: Vec<Task> = speeds.iter().map(at_speed).collect();
    runner.begin("cooling at each speed", 0.1..0.3);
    conclude(runner, &mut steady)?;
    let row = |task: &Task| SprayRow {
        speed_m_per_min: task.plan().speed_m_per_min,
        status: status(task, SprayStatus::Safe, SprayStatus::CannotCast),
        cooling: cooling(task),
        hedged_cooling: cooling(task),
        nearest_cooling: (!task.keeps_limits()).then(|| task.plan().cooling.clone()),
        misses: task.misses(),
        responses: Vec::new(),
    };
    let mut rows: Vec<SprayRow> = steady.iter().map(row).collect();
    if case.hedged_scenarios().next().is_some() {
        try_failures(runner, nominal, &steady, &mut rows)?;
    }
    if runner.was_stopped() {
        Err(Error::Stopped)
    } else {
        Ok(rows)
    }
}

fn try_failures<'a>(
    runner: &'a Runner<'a>,
    nominal: &Task,
    steady: &[Task<'a>],
    rows: &mut [SprayRow],
) -> Result<(), Error> {
    runner.begin("responses", 0.3..0.6);
    let plans: Vec<&Task> = steady.iter().filter(|plan| plan.keeps_limits()).collect();
    let survivals = match runner.case.response_rules() {
        Some(_) => survival::by_crew(runner, &plans)?,
        None => {
            let starts = settings_under_failure(&best_under_each_failure(runner, nominal)?);
            survival::freely(runner, &plans, std::iter::repeat(&starts))?
        }
    };

    let (mut exposed, mut hedged) = (Vec::new(), Vec::new());
    let castable = rows.iter_mut().filter(|row| row.cooling.is_some());
    for ((row, plan), survival) in castable.zip(plans).zip(survivals) {
        row.responses = survival.responses;
        if !survival.is_safe {
            row.misses = survival.misses;
            let decisions = Decisions::survivable(runner.case, plan.plan(), &row.responses);
            hedged.push(runner.task(decisions, Some(plan)));
            exposed.push(row);
        }
    }
    runner.begin("hedging", 0.6..0.8);
    conclude(runner, &mut hedged)?;
    for (row, task) in exposed.into_iter().zip(&hedged) {
        (row.hedged_cooling, row.responses) = (cooling(task), task.responses().to_vec());
        row.status = status(task, SprayStatus::SafeIfHedged, SprayStatus::Unsafe);
    }
    Ok(())
}

fn status(task: &Task, if_kept: SprayStatus, if_infeasible: SprayStatus) -> SprayStatus {
    match task.keeps_limits() {
        true => if_kept,
        false if task.is_surely_infeasible() => if_infeasible,
        false => SprayStatus::NotConverged,
    }
}

fn cooling(task: &Task) -> Option<Vec<f64>> {
    task.keeps_limits().then(|| task.plan().cooling.clone())
}

/// The speeds that are `given` or, if there are none, round steps to just past that of `nominal`.
pub(super) fn speeds_or_default(case: &Case, given: &[f64], nominal: &Task) -> Vec<f64> {
    if !given.is_empty() {
        return given.to_vec();
    }
    let (slowest, mut fastest) = (case.speeds().min_m_per_min, case.speeds().max_m_per_min);
    if nominal.outcome == Outcome::Feasible {
        fastest = fastest.min(PAST_FASTEST * nominal.plan().speed_m_per_min);
    }
    let per_unit = [100.0, 50.0, 20.0, 10.0, 5.0, 2.0]
        .into_iter()
        .find(|per_unit| (fastest - slowest) * per_unit <= DEFAULT_STEPS)
        .unwrap_or(1.0);
    let round = ((slowest * per_unit + 0.2).ceil() as u32..=(fastest * per_unit).ceil() as u32)
        .map(|step| f64::from(step) / per_unit);
    [slowest]
        .into_iter()
        .chain(round.filter(|&speed| speed <= case.speeds().max_m_per_min))
        .collect()
}

pub(super) fn check_speeds(case: &Case, speeds: &[f64]) -> Result<(), InputError> {
    let (slowest, fastest) = (case.speeds().min_m_per_min, case.speeds().max_m_per_min);
    if let Some(speed) = speeds
        .iter()
        .find(|speed| !(slowest..=fastest).contains(*speed))
    {
        return Err(InputError::new(
            "speeds",
            format!("{speed} m/min is outside the case's range, {slowest} to {fastest}"),
        ));
    }
    if speeds.len() > MAX_SPEEDS {
        return Err(InputError::new(
            "speeds",
            format!(
                "there are {}, and the most allowed is {MAX_SPEEDS}",
                speeds.len()
            ),
        ));
    }
    Ok(())
}
