//! Curves of cooling against speed that a plant can load.
//!
//! Each row, and some speeds between the rows, is a steady problem that is only linearized and never solved
//! alone. One sparse programme joins them all, with the rules of a curve's shape.

mod fit;
mod samples;
mod shape;
mod step;
mod switches;

pub(crate) use samples::CurveRow;

use std::ops::ControlFlow;

use super::correction::{Correctable, correct, stop_if};
use super::passes::learn;
use super::steady::{NOISE, Runner, Task};
use crate::case::CurveTable;
use crate::options::Error;
use crate::strand::{Setting, Side, Standard};
use fit::Fit;
use samples::Sample;

/// The first move limit, in levels: at the start, and after a correction.
const FIRST_RADIUS: f64 = 0.3;
const CORRECTION_RADIUS: f64 = 0.06;
/// From this round on, offsets only tighten.
const LATE_ROUND: usize = 3;
const LAST_ROUND: usize = 6;
/// A reading in f32 that is this far inside its bound is inside it in f64 too.
const SINGLE_ERROR: f64 = 1e-5;

pub(crate) struct FittedCurves {
    pub table: CurveTable,
    /// Each row and each speed between that was judged, in order of speed.
    pub settings: Vec<Setting>,
    /// Per row, a start for the response to each failure.
    pub responses: Vec<Vec<Setting>>,
}

/// Curves through as many of the `rows` as can be joined without breaking a safety limit. There must be a
/// row. Each of their steady problems starts with the offsets of `like`.
pub(crate) fn fit_curves<'a>(
    runner: &'a Runner<'a>,
    rows: &[CurveRow],
    like: &Task,
) -> Result<FittedCurves, Error> {
    let mut fit = from_best_start(Fit::new(runner, rows, like))?;
    correct(&mut fit)?;
    let plans = fit.samples.iter().map(|sample| sample.task.plan().clone());
    let at_rows = fit.samples.iter().filter(|sample| sample.is_row());
    Ok(FittedCurves {
        settings: plans.collect(),
        responses: at_rows
            .map(|sample| sample.task.responses().to_vec())
            .collect(),
        table: CurveTable {
            speeds_m_per_min: fit.speeds_m_per_min,
            cooling: fit.cooling,
        },
    })
}

/// The rows were found one by one, and may belong to unlike local optima. If they cannot be joined safely,
/// the curves start again from below them all, and then from above.
fn from_best_start(rows: Fit) -> Result<Fit, Error> {
    let mut best = rows.clone();
    best.descend(FIRST_RADIUS)?;
    for side in [Side::Min, Side::Max] {
        if best.least_safe_sample().is_some() {
            let mut other = rows.clone();
            other.take_envelope(side);
            other.descend(FIRST_RADIUS)?;
            if other.penalty() < best.penalty() {
                best = other;
            }
        }
    }
    Ok(best)
}

impl Correctable for Fit<'_> {
    /// The first round only measures the offsets. The next chooses the rows and switches the loops, and a later
    /// one does so again if that choice has turned out unsafe.
    fn solve_coarse(&mut self, round: usize) -> Result<ControlFlow<()>, Error> {
        if round > 1 {
            self.descend(CORRECTION_RADIUS)?;
        }
        if round == 1 || (round > 1 && self.least_safe_sample().is_some()) {
            self.free_switches();
            self.descend(CORRECTION_RADIUS)?;
            self.shorten()?;
            switches::leave_gaps(self)?;
        }
        self.round().map(ControlFlow::Continue)
    }

    /// It ends when the fine mesh finds nothing broken that the coarse one did not expect.
    fn check_fine(&mut self, round: usize) -> Result<ControlFlow<()>, Error> {
        let mut tasks = Vec::from_iter(self.samples.iter_mut().map(|sample| &mut sample.task));
        self.runner.check(&mut tasks, Standard::Quick, false)?;
        if self.runner.was_stopped() {
            return Err(Error::Stopped);
        }
        let is_as_expected = |sample: &Sample| {
            let expected = sample.predicted_breaks(NOISE);
            let mut found = sample.found_breaks(SINGLE_ERROR);
            found.all(|group| expected.iter().any(|(known, _)| *known == group))
        };
        let is_done = round > 0 && self.samples.iter().all(is_as_expected);
        for sample in &mut self.samples {
            learn(&mut sample.task, (round + 1).saturating_sub(LATE_ROUND));
        }
        Ok(stop_if(is_done || round == LAST_ROUND))
    }
}
