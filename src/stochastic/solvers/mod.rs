//! The solvers of a single model, and what they take and return.

mod conic;
mod far_limits;
pub(super) mod interior_point;
mod minimize;
mod polish;
pub(crate) mod polytope;
pub(crate) mod projected_gradient;
pub(super) mod smooth;

use super::Watcher;

/// The best point that a solver found.
#[derive(Debug, Clone)]
pub(crate) struct Minimum {
    pub point: Vec<f64>,
    /// No feasible point costs less. It is minus infinity if the solver proved nothing.
    pub bound: f64,
}

/// Why there is no minimum.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Trouble {
    Infeasible,
    /// The cost falls for ever along some direction, though there may be no feasible point.
    Unbounded,
    /// The solver gave up, or was told to stop.
    Failed,
}

/// How a model is to be solved.
#[derive(Clone, Copy, Default)]
pub(crate) struct SolverOptions<'a> {
    /// Refine the point until only rounding error is left.
    pub polish: bool,
    /// Believe the first report of infeasibility, because a false one would only cost time.
    pub hasty: bool,
    /// May cut a long solve short.
    pub watcher: Option<&'a dyn Watcher>,
}

impl<'a> SolverOptions<'a> {
    pub fn watched_by(watcher: &'a dyn Watcher) -> Self {
        Self {
            watcher: Some(watcher),
            ..Self::default()
        }
    }
}
