//! Cooling that changes freely in time: least squares on its knots, by Gauss-Newton steps.
//!
//! A plan has a few controls and is hedged. A schedule has hundreds, each of which touches few
//! readings, so its steps are sparse. Horizons are solved side by side, and share batches.

mod descent;
mod effort;
mod horizon;
mod slopes;
mod step;
mod term;
mod tracked;
mod valves;

pub(crate) use horizon::{Before, Form, Horizon, Knots, TrackedSlice};
pub(crate) use tracked::{Offsets, Sample, Tracked};
pub(crate) use valves::{Valve, Valves};

use std::ops::ControlFlow;

use super::correction::{Correctable, correct, stop_if};
use crate::case::Case;
use crate::options::{Error, Options};
use crate::strand::{Aims, Discretization, Evaluator};

/// The most corrections by the fine mesh, and the most steps after each.
const MOST_ROUNDS: usize = 4;
const MOST_STEPS: usize = 6;
/// A correction that moves no reading further than this, in its scale, is the last.
const LEAST_DRIFT: f64 = 1.5e-3;
/// Bounds the memory of the fine mesh's results, and the time until a stop is heard.
const FINE_BATCH: usize = 512;

pub(crate) struct Scheduler<'a> {
    pub case: &'a Case,
    pub coarse: Evaluator<'a>,
    pub tracked: Vec<Tracked>,
    options: &'a Options,
}

/// Horizons in the correction loop.
struct Schedules<'a, 'b, Report> {
    scheduler: &'b Scheduler<'a>,
    fine: &'b Evaluator<'b>,
    horizons: &'b mut [Horizon],
    report: Report,
}

impl<Report: Fn(f64)> Correctable for Schedules<'_, '_, Report> {
    /// A schedule starts from a usable cooling, so its first round only measures the offsets.
    fn solve_coarse(&mut self, round: usize) -> Result<ControlFlow<()>, Error> {
        if round > 0 {
            self.scheduler.improve(self.horizons, MOST_STEPS)?;
        }
        Ok(stop_if(round == MOST_ROUNDS))
    }

    fn check_fine(&mut self, round: usize) -> Result<ControlFlow<()>, Error> {
        (self.report)(1.0 - 1.0 / f64::from(1 << round));
        let drift = self.scheduler.renew_offsets(self.fine, self.horizons)?;
        Ok(stop_if(drift < LEAST_DRIFT && round > 0))
    }
}

impl<'a> Scheduler<'a> {
    /// `fine` is the discretization that corrections will come from.
    pub fn new(fine: &Discretization<'a>, aims: &Aims, options: &'a Options) -> Self {
        let coarse = Discretization::searching(fine.case, options.refinement);
        Self {
            case: fine.case,
            tracked: Tracked::all(&coarse, fine, aims),
            coarse: Evaluator::new(coarse, &options.engine),
            options,
        }
    }

    /// Corrects and improves in turn. `report` hears the share that is done.
    pub fn solve(
        &self,
        fine: &Evaluator,
        horizons: &mut [Horizon],
        report: impl Fn(f64),
    ) -> Result<(), Error> {
        correct(&mut Schedules {
            scheduler: self,
            fine,
            horizons,
            report,
        })
    }

    /// Sets every sample's offsets, and returns the most that any moved.
    fn renew_offsets(&self, fine: &Evaluator, horizons: &mut [Horizon]) -> Result<f64, Error> {
        let trials = self.try_as_they_are(horizons)?;
        let exact = |horizon: &Horizon| horizon.exact_timeline(self.case, &horizon.cooling);
        let timelines = Vec::from_iter(horizons.iter().map(exact));
        let mut samples = Vec::new();
        for (index, horizon) in horizons.iter().enumerate() {
            let all = horizon.samples.iter().enumerate();
            samples.extend(all.map(|(sample, at)| ([index, at.slice], sample)));
        }
        samples.sort_unstable();
        let slices = Vec::from_iter(samples.chunk_by(|a, b| a.0 == b.0));
        let mut drift: f64 = 0.0;
        for batch in slices.chunks(FINE_BATCH) {
            self.options.go_on()?;
            let requests = batch.iter().map(|samples| {
                let [index, slice] = samples[0].0;
                let request = horizons[index].request(&timelines[index], slice);
                request.regridded(&self.coarse.discretization, &fine.discretization)
            });
            let results = fine.run(&Vec::from_iter(requests))?;
            for (samples, result) in batch.iter().zip(results) {
                for &([index, slice], sample) in *samples {
                    let sample = &mut horizons[index].samples[sample];
                    let tracked = &self.tracked[sample.tracked];
                    let offsets = tracked.offsets(
                        |point| {
                            trials[index].slices[slice].read(&self.coarse.discretization, point)
                        },
                        |point| result.read(&fine.discretization, point),
                    );
                    drift = drift.max(tracked.drift(sample.offsets, offsets));
                    sample.offsets = offsets;
                }
            }
        }
        Ok(drift)
    }
}
