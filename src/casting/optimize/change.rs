//! An optimum as a change of today's practice.

use std::iter::zip;

use serde::Serialize;

use crate::case::{Case, CurveTable, LimitKind, Loop, Practice, TOTAL_WATER};
use crate::casting::plan::{Plan, plan_of, read_each};
use crate::optimizer::{Miss, Runner, Task};
use crate::options::Error;
use crate::strand::Setting;

/// A margin is worse only if it falls by this share of its limit's scale, so 0.1 K.
const LEAST_WORSENING: f64 = 1e-3;
/// A row of the new curves has this many figures at its loop's maximum.
const ROW_FIGURES: i32 = 5;

/// Today's practice, and the curves that stand for a plan.
#[derive(Debug, Clone)]
pub(crate) struct PracticeChange {
    /// At its usual speed.
    pub today: Plan,
    /// The limits that it breaks there.
    pub misses: Vec<Miss>,
    /// `None` unless the plan is verified.
    pub proposal: Option<Proposal>,
}

#[derive(Debug, Clone)]
pub(crate) struct Proposal {
    /// Per loop, the plan's setting over today's at the plan's speed.
    pub factors: Vec<f64>,
    /// Today's rows times the factors, and a row for the plan and for each corner that a loop's range makes.
    pub curves: CurveTable,
    pub setbacks: Vec<Setback>,
    /// The rows at which the curves break a safety limit, whatever today's do.
    pub unsafe_m_per_min: Vec<f64>,
}

/// A limit that the new curves break at one of their rows, and by more than today's do.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Setback {
    pub speed_m_per_min: f64,
    pub limit: String,
    pub kind: LimitKind,
    pub value: f64,
    /// With today's curves at that speed.
    pub today: f64,
    pub unit: &'static str,
}

impl PracticeChange {
    /// `None` for a case without a practice.
    pub(super) fn new<'a>(
        runner: &'a Runner<'a>,
        verified: Option<&Setting>,
    ) -> Result<Option<Self>, Error> {
        let Some((practice, usual)) = runner.case.practice().zip(Setting::usual(runner.case))
        else {
            return Ok(None);
        };
        let today = read_each(runner, &[usual])?.remove(0);
        Ok(Some(Self {
            today: plan_of(runner, &today, 0),
            misses: today.misses(),
            proposal: verified
                .map(|plan| Proposal::new(runner, practice, plan))
                .transpose()?,
        }))
    }
}

impl Proposal {
    fn new<'a>(runner: &'a Runner<'a>, practice: &Practice, plan: &Setting) -> Result<Self, Error> {
        let (case, loops) = (runner.case, runner.case.loops());
        let today = practice.cooling(loops, plan.speed_m_per_min);
        let factor = |(new, old): (&f64, f64)| {
            if old > 0.0 {
                (1e9 * new / old).round() / 1e9
            } else {
                1.0
            }
        };
        let factors = Vec::from_iter(zip(&plan.cooling, today).map(factor));
        let mut speeds = practice.rows_m_per_min.clone();
        // A plan may go beyond `max_change` to get out of a loop's gap, and the other rows need not follow.
        let allowed =
            |factor: &f64| factor.clamp(1.0 - practice.max_change, 1.0 + practice.max_change);
        let of_rows = Vec::from_iter(factors.iter().map(allowed));
        speeds.extend(practice.corners_m_per_min(loops, &of_rows));
        speeds.push(plan.speed_m_per_min);
        speeds.sort_by(f64::total_cmp);
        speeds.dedup();
        let row = |&speed: &f64| match speed == plan.speed_m_per_min {
            true => plan.cooling.clone(),
            false => Vec::from_iter((0..loops.len()).map(|of_loop| {
                let today = |speed: f64| practice.setting(loops, of_loop, speed);
                let is_ever_off = practice.rows_m_per_min.iter().any(|&row| today(row) == 0.0);
                loadable(
                    case,
                    &loops[of_loop],
                    of_rows[of_loop] * today(speed),
                    is_ever_off,
                )
            })),
        };
        let curves = CurveTable {
            cooling: speeds.iter().map(row).collect(),
            speeds_m_per_min: speeds,
        };
        let (setbacks, unsafe_m_per_min) = check_rows(runner, &curves)?;
        Ok(Self {
            factors,
            setbacks,
            unsafe_m_per_min,
            curves,
        })
    }
}

/// The nearest setting that a loop can give, in few digits. One with a turn-down that is never off today stays on.
fn loadable(case: &Case, of: &Loop, setting: f64, is_ever_off: bool) -> f64 {
    let per_unit = 10f64.powi(ROW_FIGURES - 1 - of.max.max(1.0).log10().floor() as i32);
    match ((setting * per_unit).round() / per_unit).clamp(of.min, of.max) {
        rounded if rounded == 0.0 || rounded >= case.gap_below(of) => rounded,
        trickle if (of.turn_down.is_none() || is_ever_off) && 2.0 * trickle < of.least_on() => 0.0,
        _ => of.least_on(),
    }
}

/// The setbacks, and the speeds that are not safe. A row outside the machine's speeds is checked at the nearest of them.
fn check_rows<'a>(
    runner: &'a Runner<'a>,
    curves: &CurveTable,
) -> Result<(Vec<Setback>, Vec<f64>), Error> {
    let (case, range) = (runner.case, runner.case.speeds());
    let within = |speed: &f64| speed.clamp(range.min_m_per_min, range.max_m_per_min);
    let mut speeds = Vec::from_iter(curves.speeds_m_per_min.iter().map(within));
    speeds.dedup();
    let both = |speed: f64| {
        [
            Some(Setting::new(speed, curves.at(case.loops(), speed))),
            Setting::on_curves(case, speed),
        ]
    };
    let read = read_each(
        runner,
        &Vec::from_iter(speeds.into_iter().flat_map(both).flatten()),
    )?;
    let at_speed = |pair: &[Task]| {
        let [new, old] = [&pair[0], &pair[1]].map(|task| plan_of(runner, task, 0));
        let speed_m_per_min = new.setting.speed_m_per_min;
        let limits =
            zip(case.limits(), zip(new.limits, old.limits)).filter(|(limit, (new, old))| {
                !new.holds && new.margin < old.margin - LEAST_WORSENING * limit.scale(case.strand())
            });
        let mut found = Vec::from_iter(limits.map(|(_, (new, old))| Setback {
            speed_m_per_min,
            limit: new.name,
            kind: new.kind,
            value: new.value,
            today: old.value,
            unit: new.unit,
        }));
        let water = new
            .total_water_l_min
            .zip(old.total_water_l_min)
            .zip(case.total_water_max_l_min());
        found.extend(water.filter(|&((new, old), cap)| new > cap.max(old)).map(
            |((value, today), _)| Setback {
                speed_m_per_min,
                limit: TOTAL_WATER.into(),
                kind: LimitKind::Safety,
                value,
                today,
                unit: "L/min",
            },
        ));
        found
    };
    let is_unsafe = |task: &&Task| {
        task.misses()
            .iter()
            .any(|miss| miss.kind == LimitKind::Safety)
    };
    let unsafe_rows = read.iter().step_by(2).filter(is_unsafe);
    Ok((
        read.chunks(2).flat_map(at_speed).collect(),
        unsafe_rows
            .map(|task| task.plan().speed_m_per_min)
            .collect(),
    ))
}
