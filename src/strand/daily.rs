//! What steady casting reads on each of many days.
//!
//! Every day runs on a coarser mesh, whose mean error on a few days is taken off. What is left of the
//! error is small, so only days that come close to a bound need the fine mesh.

use ndarray::{Array1, Array2, ArrayView1, Axis};
use rayon::prelude::*;

use super::constraint::Constraint;
use super::days::Days;
use super::discretization::Discretization;
use super::episode::Episode;
use super::evaluator::Evaluator;
use super::request::Request;
use super::slice_result::SliceResult;
use super::spacing::Detail;
use super::timeline::{MaterialCoordinate, Timeline};
use super::worst::worst_readings;
use crate::case::Case;
use crate::stochastic::Ranks;
use crate::thermal::{Engine, EngineError};

const MESH_SHARE: f64 = 0.5;
/// In units of a constraint's scale, so 2.5 K.
const NEAR_BOUND: f64 = 0.025;
/// With the mean day they fill two packs of lanes. One day alone would leave the coarser mesh's ripple in the error.
const MESH_ERROR_DAYS: usize = 15;
/// Days whose readings are held at once, on the CPU and on a GPU.
const BATCHES: [usize; 2] = [512, 4096];

/// Of each constraint, in steady casting.
pub(crate) struct Violations {
    pub on_mean_day: Vec<f64>,
    /// Per day, and then per constraint.
    pub by_day: Array2<f64>,
}

pub(crate) struct DailyReader<'a> {
    rough: Evaluator<'a>,
    fine: Evaluator<'a>,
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
        Self { rough, fine, ranks }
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
        steady: &Episode,
        days: &Days,
        go_on: impl Fn() -> Result<(), E>,
    ) -> Result<Violations, E> {
        let few = (0..days.count().min(MESH_ERROR_DAYS)).map(|day| {
            steady.on_day(
                self.fine.discretization.case,
                days.variation,
                days.draws.row(day),
            )
        });
        let few = Vec::from_iter([steady.timeline.clone()].into_iter().chain(few));
        let (fine, rough) = rayon::join(
            || read(&self.fine, steady, &few),
            || read(&self.rough, steady, &few),
        );
        let (mut fine, rough) = self.ranks.first((fine?, rough?));
        let mut error = Array1::zeros(self.constraints().len());
        for (fine, rough) in fine.iter().zip(rough) {
            error += &((Array1::from(rough) - ArrayView1::from(fine)) / few.len() as f64);
        }
        let on_mean_day = fine.swap_remove(0);
        let mut violations = Array2::zeros((days.count(), error.len()));
        self.fill(
            &mut violations,
            &self.rough,
            steady,
            days,
            &Vec::from_iter(0..days.count()),
            go_on,
        )?;
        Ok(Violations {
            on_mean_day,
            by_day: violations - error,
        })
    }

    /// Likewise, with each day whose verdict is in doubt from the fine mesh.
    pub fn surely<E: From<EngineError>>(
        &self,
        steady: &Episode,
        days: &Days,
        go_on: impl Fn() -> Result<(), E>,
    ) -> Result<Violations, E> {
        let mut violations = self.roughly(steady, days, &go_on)?;
        let is_in_doubt = |&day: &usize| self.worst(violations.by_day.row(day)).abs() < NEAR_BOUND;
        let in_doubt = Vec::from_iter((0..days.count()).filter(is_in_doubt));
        self.fill(
            &mut violations.by_day,
            &self.fine,
            steady,
            days,
            &in_doubt,
            go_on,
        )?;
        Ok(violations)
    }

    fn fill<E: From<EngineError>>(
        &self,
        violations: &mut Array2<f64>,
        evaluator: &Evaluator,
        steady: &Episode,
        days: &Days,
        wanted: &[usize],
        go_on: impl Fn() -> Result<(), E>,
    ) -> Result<(), E> {
        let (case, ranks) = (evaluator.discretization.case, self.ranks);
        let has_gpu = ranks.any(evaluator.engine.pack_size()?.is_none());
        for batch in wanted.chunks(BATCHES[usize::from(has_gpu)] * ranks.count()) {
            go_on()?;
            let timeline = |&day: &usize| steady.on_day(case, days.variation, days.draws.row(day));
            let timelines: Vec<Timeline> = batch[ranks.share(batch.len())]
                .par_iter()
                .map(timeline)
                .collect();
            for (&day, of_day) in batch
                .iter()
                .zip(ranks.gather(read(evaluator, steady, &timelines)?))
            {
                violations
                    .index_axis_mut(Axis(0), day)
                    .assign(&ArrayView1::from(&of_day));
            }
        }
        Ok(())
    }
}

/// Per timeline and constraint.
fn read(
    evaluator: &Evaluator,
    steady: &Episode,
    timelines: &[Timeline],
) -> Result<Vec<Vec<f64>>, EngineError> {
    let requests = Vec::from_iter(
        timelines
            .iter()
            .map(|timeline| Request::new(timeline, MaterialCoordinate::default())),
    );
    let violations = |slice: SliceResult| {
        let worsts = worst_readings(evaluator, steady, &[slice]).into_iter();
        worsts
            .map(|worst| worst.map_or(f64::MIN, |worst| worst.violation))
            .collect()
    };
    Ok(evaluator
        .read(&requests)?
        .into_par_iter()
        .map(violations)
        .collect())
}
