//! A spray table's curves to load: which speeds they cover, and what the fine mesh makes of them.

use std::iter::zip;

use serde::Serialize;

use super::plan::read_each;
use super::spray_table::{SprayRow, check_speeds, rows_at, speeds_or_default};
use super::survival::{self, Survival};
use crate::case::{Case, CurveTable, LimitKind};
use crate::optimizer::{CurveRow, FittedCurves, Miss, Runner, Task, fit_curves, nominal};
use crate::options::{Error, Options};
use crate::strand::{CpuEngines, Setting};

/// Past the last of its round speeds, a table tries these shares of the way to the next.
const FURTHER: [f64; 3] = [0.3, 0.6, 0.8];

#[derive(Debug, Clone)]
pub(crate) struct SprayTable {
    pub rows: Vec<SprayRow>,
    /// `None` if no speed can be cast safely.
    pub curves: Option<SprayCurves>,
}

#[derive(Debug, Clone)]
pub(crate) struct SprayCurves {
    pub table: CurveTable,
    /// Each row, and some speeds on the lines between, in order.
    pub checked: Vec<CheckedSpeed>,
}

/// What the curves do at one speed.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct CheckedSpeed {
    pub speed_m_per_min: f64,
    pub is_row: bool,
    /// The quality limits that break in steady casting.
    pub misses: Vec<Miss>,
    /// At a row, the worst broken safety limit of each failure for which no safe response was found.
    pub unanswered: Vec<Miss>,
    /// If the case's responses are free: the same by a crew's rules, which apply once the curves are loaded.
    pub unanswered_once_loaded: Vec<Miss>,
}

/// The rows of [`spray_table`](super::spray_table()), and curves through the speeds that can be cast safely.
pub(crate) fn spray_table_with_curves(
    case: &Case,
    speeds_m_per_min: &[f64],
    options: &Options,
) -> Result<SprayTable, Error> {
    let (cpu_engines, safety_case) = (CpuEngines::new(&options.engine), case.with_only_safety());
    let runner = Runner::new(case, options, &cpu_engines)?;
    check_speeds(case, speeds_m_per_min)?;
    runner.begin("casting without failures", 0.0..0.1);
    let best = nominal(&runner)?;
    let safety = Runner::new(&safety_case, options, &cpu_engines)?;
    let has_quality = safety_case.limits().len() < case.limits().len();
    let starts = Starts {
        runner: &runner,
        best: &best,
        safety: &safety,
        safest: has_quality.then(|| nominal(&safety)).transpose()?,
    };
    let speeds = speeds_or_default(
        case,
        speeds_m_per_min,
        starts.safest.as_ref().unwrap_or(&best),
    );
    let rows = rows_at(&runner, &best, &speeds)?;
    let safe = starts.safe_run(&rows, speeds_m_per_min.is_empty())?;
    if safe.is_empty() {
        return Ok(SprayTable { rows, curves: None });
    }
    runner.begin("fitting the curves", 0.8..0.95);
    let fitted = fit_curves(&runner, &safe, &best)?;
    runner.begin("verifying the curves", 0.95..1.0);
    let curves = verified(&runner, &safety, fitted)?;
    options.go_on()?;
    Ok(SprayTable { rows, curves })
}

/// Finds the speeds that can be cast safely, each with a cooling to start from.
struct Starts<'a, 'b> {
    runner: &'a Runner<'a>,
    best: &'b Task<'a>,
    /// For the case without its quality limits. It has a plan only if there are any.
    safety: &'a Runner<'a>,
    safest: Option<Task<'a>>,
}

impl Starts<'_, '_> {
    /// The longest run of safe speeds with none between that is not. If the speeds are the table's own, it
    /// may end a little past the last of them.
    fn safe_run(&self, rows: &[SprayRow], may_go_further: bool) -> Result<Vec<CurveRow>, Error> {
        let mut rows = rows.to_vec();
        rows.sort_by(|a, b| a.speed_m_per_min.total_cmp(&b.speed_m_per_min));
        rows.dedup_by_key(|row| row.speed_m_per_min);
        let starts = self.of(&rows)?;
        let longest = starts.split(Option::is_none).max_by_key(|run| run.len());
        let mut run = Vec::from_iter(longest.into_iter().flatten().flatten().cloned());
        if let Some(last) = run
            .last()
            .map(|row| row.plan.speed_m_per_min)
            .filter(|_| may_go_further)
        {
            let later = rows
                .iter()
                .map(|row| row.speed_m_per_min)
                .find(|&speed| speed > last);
            let next = later.unwrap_or(self.runner.case.speeds().max_m_per_min);
            let further =
                FURTHER.map(|share| (100.0 * (last + share * (next - last))).round() / 100.0);
            let mut speeds = Vec::from_iter(
                further
                    .into_iter()
                    .filter(|&speed| speed > last && speed < next),
            );
            speeds.extend((later.is_none() && next > last).then_some(next));
            speeds.dedup();
            let more = self.of(&rows_at(self.runner, self.best, &speeds)?)?;
            run.extend(more.into_iter().map_while(|start| start).last());
        }
        Ok(run)
    }

    /// Per row, its hedged cooling or else one that keeps the safety limits alone.
    fn of(&self, rows: &[SprayRow]) -> Result<Vec<Option<CurveRow>>, Error> {
        let start = |row: &SprayRow, keeps_quality: bool| {
            Some(CurveRow {
                plan: Setting::new(row.speed_m_per_min, row.hedged_cooling.clone()?),
                responses: row.responses.clone(),
                keeps_quality,
            })
        };
        let mut starts = Vec::from_iter(rows.iter().map(|row| start(row, true)));
        if let Some(safest) = &self.safest {
            let lacking = Vec::from_iter((0..rows.len()).filter(|&index| starts[index].is_none()));
            let speeds = Vec::from_iter(lacking.iter().map(|&index| rows[index].speed_m_per_min));
            for (index, row) in zip(lacking, rows_at(self.safety, safest, &speeds)?) {
                starts[index] = start(&row, rows[index].cooling.is_some());
            }
        }
        Ok(starts)
    }
}

/// The longest part of the curves that keeps every safety limit in f64, with each failure tried at each row.
fn verified<'a>(
    runner: &'a Runner<'a>,
    safety: &'a Runner<'a>,
    fitted: FittedCurves,
) -> Result<Option<SprayCurves>, Error> {
    let rows = &fitted.table.speeds_m_per_min;
    let check = |task: Task| CheckedSpeed {
        speed_m_per_min: task.plan().speed_m_per_min,
        is_row: rows.contains(&task.plan().speed_m_per_min),
        misses: task.misses(),
        unanswered: Vec::new(),
        unanswered_once_loaded: Vec::new(),
    };
    let all = Vec::from_iter(read_each(runner, &fitted.settings)?.into_iter().map(check));
    let is_unsafe = |at: &CheckedSpeed| at.misses.iter().any(|miss| miss.kind == LimitKind::Safety);
    let from_row_to_row = all.split(is_unsafe).filter_map(|run| {
        Some(&run[run.iter().position(|at| at.is_row)?..=run.iter().rposition(|at| at.is_row)?])
    });
    let Some(mut checked) = from_row_to_row
        .max_by_key(|run| run.len())
        .map(<[_]>::to_vec)
    else {
        return Ok(None);
    };
    let [first, end] = [0, checked.len() - 1]
        .map(|at| rows.partition_point(|&row| row < checked[at].speed_m_per_min));
    let table = CurveTable {
        speeds_m_per_min: rows[first..=end].to_vec(),
        cooling: fitted.table.cooling[first..=end].to_vec(),
    };

    let mut rows = Vec::from_iter(checked.iter_mut().filter(|at| at.is_row));
    for (row, survival) in zip(&mut rows, once_loaded(safety, &table)?) {
        row.unanswered = survival.misses;
    }
    if safety.case.response_rules().is_none() {
        let plans = read_each(safety, &Setting::of_rows(&table))?;
        let freely = survival::freely(safety, &Vec::from_iter(&plans), &fitted.responses[first..])?;
        for (row, survival) in zip(rows, freely) {
            row.unanswered_once_loaded = std::mem::replace(&mut row.unanswered, survival.misses);
        }
    }
    Ok(Some(SprayCurves { table, checked }))
}

/// Per row of the curves. When a crew slows down, the water follows these very curves.
fn once_loaded(safety: &Runner, curves: &CurveTable) -> Result<Vec<Survival>, Error> {
    let rows = Setting::of_rows(curves);
    let (loaded, cpu_engines) = (
        safety.case.with_curves(curves),
        CpuEngines::new(&safety.options.engine),
    );
    let runner = Runner::new(&loaded, safety.options, &cpu_engines)?;
    survival::by_crew(&runner, &Vec::from_iter(&read_each(&runner, &rows)?))
}
