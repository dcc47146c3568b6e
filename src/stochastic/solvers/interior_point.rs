//! Runs clarabel, and checks what it returns.
//!
//! Clarabel judges its residuals against the size of the solution, so with quantities in the
//! millions it can report success several per cent from the optimum. Hence the change of units
//! before each solve, and the independent estimate of the error after it.
//!
//! Every solve builds a new solver. One that is updated keeps the scaling of its first cost, and
//! after a large change can call a bounded problem unbounded.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT,
};

use super::polytope::dot;
use super::{SolverOptions, Trouble};
use crate::stochastic::Watcher;

/// An answer whose cost is this certain, relative to the terms in it, needs no second attempt.
const ACCURATE: f64 = 1e-7;
/// An answer whose cost is less certain than this proves no bound.
const CREDIBLE: f64 = 1e-4;
/// A problem with no more coefficients than this is solved in a moment.
const SHORT_ENTRIES: usize = 3000;
const POLL: Duration = Duration::from_millis(20);

/// Minimize `½ xᵀ curvature x + slope · x`, with `limits − matrix x` in the cones.
pub(super) struct Conic {
    /// The upper triangle.
    pub curvature: CscMatrix,
    pub slope: Vec<f64>,
    pub matrix: CscMatrix,
    pub limits: Vec<f64>,
    /// Equalities, then inequalities, then any second-order cones.
    pub cones: Vec<SupportedConeT<f64>>,
}

/// A primal and dual solution.
pub(super) struct PrimalDual {
    pub point: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// The dual objective, less what its residual could be worth.
    pub bound: f64,
    /// The uncertainty of the cost, relative to the terms in it.
    error: f64,
}

/// One way of putting a problem to clarabel.
#[derive(Clone, Copy)]
pub(super) struct Attempt {
    /// The size of a typical unknown.
    length: f64,
    /// The size of a typical cost per unit.
    price: f64,
    tolerance: f64,
    refine: bool,
    equilibrate: bool,
}

impl Attempt {
    /// The problem as it stands.
    pub const PLAIN: Self = Self {
        length: 1.0,
        price: 1.0,
        tolerance: 1e-10,
        refine: true,
        equilibrate: true,
    };
}

impl Conic {
    /// Tries ever more careful settings until an answer is accurate, and returns the best.
    pub fn solve(
        &self,
        is_feasible: impl Fn(&[f64]) -> bool,
        options: SolverOptions,
    ) -> Result<PrimalDual, Trouble> {
        let (length, price) = self.units();
        let scaled = Attempt {
            length,
            price,
            ..Attempt::PLAIN
        };
        let attempts = [
            Attempt {
                tolerance: 1e-9,
                refine: false,
                ..scaled
            },
            Attempt {
                tolerance: 1e-12,
                ..scaled
            },
            Attempt {
                equilibrate: false,
                ..scaled
            },
            Attempt::PLAIN,
        ];
        let (mut best, mut claims): (Option<PrimalDual>, _) = (None, Vec::new());
        for attempt in attempts {
            if options.watcher.is_some_and(Watcher::should_stop) {
                break;
            }
            let mut outcome = self.attempt(attempt, options.watcher);
            if let Ok(answer) = &mut outcome
                && !is_feasible(&answer.point)
            {
                answer.error = f64::INFINITY;
            }
            match (outcome, &best) {
                (Ok(answer), _) if answer.error <= ACCURATE => return Ok(answer),
                (Ok(answer), Some(old)) if old.error < answer.error => {}
                (Ok(answer), _) => best = Some(answer),
                (Err(Trouble::Failed), _) => {}
                (Err(_), Some(old)) if old.error.is_finite() => {}
                (Err(Trouble::Infeasible), _) if options.hasty => return Err(Trouble::Infeasible),
                // That there is no optimum is believed on the second telling.
                (Err(trouble), _) if claims.contains(&trouble) => return Err(trouble),
                (Err(trouble), _) => claims.push(trouble),
            }
        }
        best.ok_or(Trouble::Failed)
    }

    pub fn attempt(
        &self,
        attempt: Attempt,
        watcher: Option<&dyn Watcher>,
    ) -> Result<PrimalDual, Trouble> {
        let Attempt {
            length,
            price,
            tolerance,
            ..
        } = attempt;
        let times = |values: &[f64], factor: f64| Vec::from_iter(values.iter().map(|x| x * factor));
        let mut curvature = self.curvature.clone();
        curvature.nzval = times(&curvature.nzval, length / price);
        let (slope, limits) = (
            times(&self.slope, 1.0 / price),
            times(&self.limits, 1.0 / length),
        );
        let settings = DefaultSettings {
            verbose: false,
            tol_feas: tolerance,
            tol_gap_abs: tolerance,
            tol_gap_rel: tolerance,
            tol_infeas_rel: tolerance,
            iterative_refinement_enable: attempt.refine,
            equilibrate_enable: attempt.equilibrate,
            ..DefaultSettings::default()
        };
        let (matrix, cones) = (self.matrix.clone(), self.cones.clone());
        let is_long = matrix.nzval.len() + curvature.nzval.len() > SHORT_ENTRIES;
        let solve = move |stop: Arc<AtomicBool>| {
            let mut solver =
                DefaultSolver::new(&curvature, &slope, &matrix, &limits, &cones, settings).ok()?;
            solver
                .set_termination_callback(move |_: &DefaultInfo<f64>| stop.load(Ordering::Relaxed));
            solver.solve();
            Some(solver.solution)
        };
        let found = match watcher.filter(|_| is_long) {
            Some(watcher) => unless_stopped(solve, watcher),
            None => solve(Arc::default()),
        };
        let found = found.ok_or(Trouble::Failed)?;
        match found.status {
            SolverStatus::Solved | SolverStatus::AlmostSolved => {
                let slacks = times(&found.s, length);
                Ok(self.assess(times(&found.x, length), times(&found.z, price), &slacks))
            }
            SolverStatus::PrimalInfeasible => Err(Trouble::Infeasible),
            SolverStatus::DualInfeasible => Err(Trouble::Unbounded),
            _ => Err(Trouble::Failed),
        }
    }

    /// The size of a typical unknown, and of a typical cost per unit.
    fn units(&self) -> (f64, f64) {
        let length = typical(&self.limits).unwrap_or(1.0);
        let from_curvature = || Some(length * typical(&self.curvature.nzval)?);
        (
            length,
            typical(&self.slope).or_else(from_curvature).unwrap_or(1.0),
        )
    }

    /// Values the residuals in units of cost.
    fn assess(&self, point: Vec<f64>, multipliers: Vec<f64>, slacks: &[f64]) -> PrimalDual {
        let gradient = self.gradient(&point);
        let mut residual = gradient.clone();
        for (row, column, value) in entries(&self.matrix) {
            residual[column] += value * multipliers[row];
        }
        let breaches = self
            .slacks(&point)
            .into_iter()
            .zip(slacks)
            .map(|(a, b)| a - b);
        let worth =
            |a: &[f64], b: &[f64]| -> f64 { a.iter().zip(b).map(|(a, b)| (a * b).abs()).sum() };

        let linear = dot(&self.slope, &point);
        let quadratic = 0.5 * (dot(&gradient, &point) - linear);
        let bound = -quadratic - dot(&self.limits, &multipliers) - worth(&residual, &point);
        let doubt =
            (linear + quadratic - bound).abs() + worth(&Vec::from_iter(breaches), &multipliers);
        let (length, price) = self.units();
        let least_size = (0.01 * length * price).min(1.0);
        let error = doubt / (worth(&self.slope, &point) + quadratic).max(least_size);
        PrimalDual {
            point,
            multipliers,
            bound: if error <= CREDIBLE {
                bound
            } else {
                f64::NEG_INFINITY
            },
            error,
        }
    }

    pub fn gradient(&self, point: &[f64]) -> Vec<f64> {
        let mut gradient = self.slope.clone();
        for (row, column, value) in entries(&self.curvature) {
            gradient[row] += value * point[column];
            if row != column {
                gradient[column] += value * point[row];
            }
        }
        gradient
    }

    pub fn slacks(&self, point: &[f64]) -> Vec<f64> {
        let mut slacks = self.limits.clone();
        for (row, column, value) in entries(&self.matrix) {
            slacks[row] -= value * point[column];
        }
        slacks
    }
}

fn entries(matrix: &CscMatrix) -> impl Iterator<Item = (usize, usize, f64)> {
    (0..matrix.n).flat_map(move |column| {
        let span = matrix.colptr[column]..matrix.colptr[column + 1];
        span.map(move |at| (matrix.rowval[at], column, matrix.nzval[at]))
    })
}

/// The geometric mean of the sizes, leaving out zeros and what may be rounding error.
pub(crate) fn typical(values: &[f64]) -> Option<f64> {
    let floor = 1e-7 * values.iter().fold(0.0, |most, x| x.abs().max(most));
    let sizes = values.iter().map(|x| x.abs()).filter(|&size| size > floor);
    let (count, logs) = sizes.fold((0.0, 0.0), |(count, logs), x| (count + 1.0, logs + x.ln()));
    (count > 0.0).then(|| f64::exp(logs / count))
}

/// One factorization can take minutes, and clarabel cannot be stopped within it. So the solve has a
/// thread of its own, which is told to end and is not waited for.
fn unless_stopped<T: Send + 'static>(
    solve: impl FnOnce(Arc<AtomicBool>) -> Option<T> + Send + 'static,
    watcher: &dyn Watcher,
) -> Option<T> {
    let (stop, (sender, receiver)) = (Arc::new(AtomicBool::new(false)), mpsc::channel());
    let seen = stop.clone();
    std::thread::Builder::new()
        .spawn(move || drop(sender.send(solve(seen))))
        .ok()?;
    loop {
        match receiver.recv_timeout(POLL) {
            Err(mpsc::RecvTimeoutError::Timeout) if !watcher.should_stop() => {}
            outcome => {
                stop.store(true, Ordering::Relaxed);
                return outcome.ok().flatten();
            }
        }
    }
}
