//! How a job is run, and how it can fail.

use std::sync::Arc;
use std::time::Duration;

use crate::case::Case;
use crate::input::InputError;
use crate::stochastic::Ranks;
use crate::strand::check_refinement;
use crate::thermal::{Engine, EngineError};

/// Why a job gave no result. A plan that is infeasible or did not converge is a result.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Something the user supplied is wrong.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A simulation could not run.
    #[error(transparent)]
    Engine(#[from] EngineError),
    /// The optimizer met arithmetic that it cannot go on from.
    #[error("the optimizer failed: {0}")]
    Numerical(String),
    /// The observer asked to stop a job that has no partial result.
    #[error("stopped before the work was done")]
    Stopped,
}

impl Error {
    /// Whether the user can mend it by asking for something else.
    pub fn is_bad_input(&self) -> bool {
        matches!(
            self,
            Self::Input(_)
                | Self::Engine(EngineError::TooManySteps(_) | EngineError::TooFineForGpu { .. })
        )
    }
}

/// Hears how a job is going, and may end it early.
pub trait Observer: Send + Sync {
    /// `done` is a rough share of the whole job, from 0 to 1.
    fn progress(&self, done: f64, doing: &str) {
        let _ = (done, doing);
    }

    /// An optimization has a plan that keeps every limit, with all its responses. From now on a
    /// stop leaves a safe answer.
    fn found_safe_plan(&self) {}

    /// About how long verifying would take after a stop from now on, for an observer with a deadline.
    fn needs_after_stop(&self, time: Duration) {
        let _ = time;
    }

    /// Asked between batches of simulations.
    fn should_stop(&self) -> bool {
        false
    }
}

/// How to run a job. The default suits most.
#[non_exhaustive]
pub struct Options {
    /// Runs the simulations.
    pub engine: Engine,
    /// The processes that share the scenarios.
    pub ranks: Ranks,
    /// Multiplies the cells in each direction, from 0.25 to 8.
    pub refinement: f64,
    /// A fixed hedging penalty, in place of one that adapts.
    pub penalty: Option<f64>,
    /// How many ordinary days to sample, of a case with a variation. `None` is 2,000, or more if the
    /// confidence needs them.
    pub days: Option<usize>,
    /// Picks those days.
    pub seed: u64,
    /// The share of those days that an optimum's normal casting must hold on.
    pub confidence: Option<f64>,
    /// With a confidence, whether to find the speeds at others from 50 to 99 % too.
    pub prices_safety: bool,
    /// Hears of progress.
    pub observer: Option<Arc<dyn Observer>>,
}

impl Default for Options {
    fn default() -> Self {
        Self::new(Engine::default())
    }
}

impl Options {
    /// The defaults, on this engine.
    pub fn new(engine: Engine) -> Self {
        Self {
            engine,
            ranks: Ranks::default(),
            refinement: 1.0,
            penalty: None,
            days: None,
            seed: 1,
            confidence: None,
            prices_safety: false,
            observer: None,
        }
    }

    pub(crate) fn check(&self, case: &Case) -> Result<(), InputError> {
        check_refinement(case, self.refinement)?;
        match self.penalty {
            Some(penalty) if !(1e-6..=1e9).contains(&penalty) => Err(InputError::new(
                "hedging penalty",
                format!("{penalty} is not a number from 1e-6 to 1e9"),
            )),
            _ => Ok(()),
        }
    }

    pub(crate) fn progress(&self, done: f64, doing: &str) {
        if let Some(observer) = &self.observer {
            observer.progress(done, doing);
        }
    }

    /// Ends work that has no partial result, if asked to.
    pub(crate) fn go_on(&self) -> Result<(), Error> {
        if self.should_stop() {
            Err(Error::Stopped)
        } else {
            Ok(())
        }
    }

    /// All ranks get the same answer.
    pub(crate) fn should_stop(&self) -> bool {
        self.ranks.any(
            self.observer
                .as_ref()
                .is_some_and(|observer| observer.should_stop()),
        )
    }
}
