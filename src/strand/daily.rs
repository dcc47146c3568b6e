//! What steady casting, or some slices of an upset, read on each of many days.
//!
//! Every day runs on a coarser mesh, whose mean error on a few days is taken off. What is left of the
//! error is small, so only days that come close to a bound need the fine mesh.
//!
//! A bound that is stated from the practice moves with the practice's reading on each day.

use ndarray::{Array1, Array2, ArrayView1, Axis};
use rayon::prelude::*;

use super::constraint::Constraint;
use super::days::Days;
use super::discretization::Discretization;
use super::episode::Episode;
use super::evaluator::Evaluator;
use super::practice_readings::extremes;
use super::request::Request;
use super::setting::Setting;
use super::slice_result::SliceResult;
use super::spacing::Detail;
use super::timeline::{MaterialCoordinate, Timeline};
use super::worst::{Worsts, worst_readings};
use crate::case::Case;
use crate::stochastic::Ranks;
use crate::thermal::{Engine, EngineError};

const MESH_SHARE: f64 = 0.5;
/// In units of a constraint's scale, so 2.5 K.
const NEAR_BOUND: f64 = 0.025;
/// With the mean day they fill two packs of lanes. One day alone would leave the coarser mesh's ripple in the error.
const MESH_ERROR_DAYS: usize = 15;
/// A violation that is far inside any bound.
const UNREAD: f64 = -1e6;
/// Days whose readings are held at once, on the CPU and on a GPU.
const BATCHES: [usize; 2] = [512, 4096];

/// What is simulated on each day.
#[derive(Clone, Copy)]
pub(crate) struct DailySubject<'a> {
    pub episode: &'a Episode,
    pub slices: &'a [MaterialCoordinate],
}

impl<'a> DailySubject<'a> {
    pub fn steady(episode: &'a Episode) -> Self {
        const ANY_SLICE: MaterialCoordinate = MaterialCoordinate {
            cast_m: 0.0,
            anchor_s: 0.0,
        };
        Self {
            episode,
            slices: &[ANY_SLICE],
        }
    }
}

/// Of each constraint. One that no slice reads has [`UNREAD`].
pub(crate) struct Violations {
    pub on_mean_day: Vec<f64>,
    /// Per day, and then per constraint.
    pub by_day: Array2<f64>,
    /// The same, against the bounds of the mean day. It has no columns unless some bound is stated from the practice.
    pub absolute_by_day: Array2<f64>,
}

/// Per day, each constraint's violation. If some bound is stated from the practice, the absolute ones follow.
struct Rows {
    on_mean_day: Vec<f64>,
    by_day: Array2<f64>,
}

pub(crate) struct DailyReader<'a> {
    rough: Evaluator<'a>,
    fine: Evaluator<'a>,
    /// The practice, if some bound is stated from it.
    today: Option<Episode>,
    ranks: &'a Ranks,
}

impl<'a> DailyReader<'a> {
    pub fn new(case: &'a Case, refinement: f64, engine: &'a Engine, ranks: &'a Ranks) -> Self {
        let rough = Discretization::with_stations(
            case,
            Detail::Report,
            MESH_SHARE * refinement,
            Detail::Search,
        );
        let [rough, fine] = [rough, Discretization::new(case, Detail::Report, refinement)]
            .map(|discretization| Evaluator::new(discretization, engine));
        let today = Setting::usual(case).filter(|_| case.has_relative_bounds());
        Self {
            rough,
            fine,
            today: today.map(|today| Episode::steady(case, &today, None)),
            ranks,
        }
    }

    pub fn constraints(&self) -> &[Constraint] {
        &self.fine.constraints
    }

    /// The worst of one day's violations.
    pub fn worst(&self, day: ArrayView1<f64>) -> f64 {
        let kept = self
            .constraints()
            .iter()
            .zip(day)
            .filter(|(constraint, _)| constraint.applies(false));
        kept.fold(f64::NEG_INFINITY, |worst, (_, &violation)| {
            worst.max(violation)
        })
    }

    /// From the coarser mesh alone. `go_on` may end the work.
    pub fn roughly<E: From<EngineError>>(
        &self,
        subject: DailySubject,
        days: &Days,
        go_on: impl Fn() -> Result<(), E>,
    ) -> Result<Violations, E> {
        Ok(self.split(self.rough_rows(subject, days, go_on)?))
    }

    fn rough_rows<E: From<EngineError>>(
        &self,
        subject: DailySubject,
        days: &Days,
        go_on: impl Fn() -> Result<(), E>,
    ) -> Result<Rows, E> {
        let few = (0..days.count().min(MESH_ERROR_DAYS)).map(Some);
        let few = Vec::from_iter([None].into_iter().chain(few));
        let (today, meshes) = (self.today.as_ref(), [&self.fine, &self.rough]);
        let (fine, rough) = rayon::join(
            || read(meshes[0], subject, today, days, &few),
            || read(meshes[1], subject, today, days, &few),
        );
        let (mut fine, rough) = self.ranks.first((fine?, rough?));
        let mut error = Array1::zeros(fine[0].len());
        for (fine, rough) in fine.iter().zip(rough) {
            error += &((Array1::from(rough) - ArrayView1::from(fine)) / few.len() as f64);
        }
        let on_mean_day = fine.swap_remove(0);
        let mut violations = Array2::zeros((days.count(), error.len()));
        self.fill(
            &mut violations,
            &self.rough,
            subject,
            days,
            &Vec::from_iter(0..days.count()),
            go_on,
        )?;
        Ok(Rows {
            on_mean_day,
            by_day: violations - error,
        })
    }

    fn split(&self, mut rows: Rows) -> Violations {
        let count = self.constraints().len();
        rows.on_mean_day.truncate(count);
        let (relative, absolute) = rows.by_day.view().split_at(Axis(1), count);
        Violations {
            on_mean_day: rows.on_mean_day,
            absolute_by_day: absolute.to_owned(),
            by_day: relative.to_owned(),
        }
    }

    /// Likewise, with each day whose verdict is in doubt from the fine mesh.
    pub fn surely<E: From<EngineError>>(
        &self,
        subject: DailySubject,
        days: &Days,
        go_on: impl Fn() -> Result<(), E>,
    ) -> Result<Violations, E> {
        let mut violations = self.rough_rows(subject, days, &go_on)?;
        let is_in_doubt = |&day: &usize| self.worst(violations.by_day.row(day)).abs() < NEAR_BOUND;
        let in_doubt = Vec::from_iter((0..days.count()).filter(is_in_doubt));
        self.fill(
            &mut violations.by_day,
            &self.fine,
            subject,
            days,
            &in_doubt,
            go_on,
        )?;
        Ok(self.split(violations))
    }

    fn fill<E: From<EngineError>>(
        &self,
        violations: &mut Array2<f64>,
        evaluator: &Evaluator,
        subject: DailySubject,
        days: &Days,
        wanted: &[usize],
        go_on: impl Fn() -> Result<(), E>,
    ) -> Result<(), E> {
        let ranks = self.ranks;
        let has_gpu = ranks.any(evaluator.engine.pack_size()?.is_none());
        for batch in wanted.chunks(BATCHES[usize::from(has_gpu)] * ranks.count()) {
            go_on()?;
            let share = Vec::from_iter(batch[ranks.share(batch.len())].iter().copied().map(Some));
            for (&day, of_day) in batch.iter().zip(ranks.gather(read(
                evaluator,
                subject,
                self.today.as_ref(),
                days,
                &share,
            )?)) {
                violations
                    .index_axis_mut(Axis(0), day)
                    .assign(&ArrayView1::from(&of_day));
            }
        }
        Ok(())
    }
}

/// One of [`Rows`] for each of the `wanted` days. `None` is the mean day.
fn read(
    evaluator: &Evaluator,
    subject: DailySubject,
    today: Option<&Episode>,
    days: &Days,
    wanted: &[Option<usize>],
) -> Result<Vec<Vec<f64>>, EngineError> {
    let (case, constraints) = (evaluator.discretization.case, &evaluator.constraints);
    let violations = |worsts: Worsts| {
        Vec::from_iter(
            worsts
                .into_iter()
                .map(|worst| worst.map_or(UNREAD, |worst| worst.violation)),
        )
    };
    let absolute = on_days(evaluator, subject, days, wanted, violations)?;
    let Some(today) = today else {
        return Ok(absolute);
    };
    let of_practice = on_days(
        evaluator,
        DailySubject::steady(today),
        days,
        wanted,
        |worsts| extremes(case, constraints, &worsts),
    )?;
    let row = |(absolute, extremes): (Vec<f64>, Vec<[f64; 2]>)| {
        let relative = constraints
            .iter()
            .zip(&absolute)
            .map(|(constraint, violation)| {
                let (limit, end) = (constraint.limit, constraint.side as usize);
                let shift = match constraint.applies(false) {
                    true => {
                        case.limits()[limit].bound_shift(end, extremes[limit][end], case.strand())
                    }
                    false => 0.0,
                };
                violation - constraint.side.sign() * shift / constraint.scale
            });
        relative.chain(absolute.iter().copied()).collect()
    };
    Ok(absolute.into_iter().zip(of_practice).map(row).collect())
}

/// What `summary` makes of each day's readings.
fn on_days<T: Send>(
    evaluator: &Evaluator,
    subject: DailySubject,
    days: &Days,
    wanted: &[Option<usize>],
    summary: impl Fn(Worsts) -> T + Sync,
) -> Result<Vec<T>, EngineError> {
    let timeline = |day: &Option<usize>| match *day {
        Some(day) => subject.episode.on_day(
            evaluator.discretization.case,
            days.variation,
            days.draws.row(day),
        ),
        None => subject.episode.timeline.clone(),
    };
    let timelines: Vec<Timeline> = wanted.par_iter().map(timeline).collect();
    let requests = timelines.iter().flat_map(|timeline| {
        let slices = subject.slices.iter();
        slices.map(move |&coordinate| Request::new(timeline, coordinate))
    });
    let of_day =
        |slices: &[SliceResult]| summary(worst_readings(evaluator, subject.episode, slices));
    Ok(evaluator
        .read(&Vec::from_iter(requests))?
        .par_chunks(subject.slices.len())
        .map(of_day)
        .collect())
}
