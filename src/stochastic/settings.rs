//! How to solve a programme, and how to watch it being solved.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use super::{Error, Ranks};

/// How to solve a programme. The default needs no tuning.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Settings {
    /// The algorithm. By default, whichever should be faster.
    pub method: Option<Method>,
    /// What to minimize. Only the extensive form handles anything but the expected cost.
    pub criterion: Criterion,
    /// A solution is optimal once its [gap](super::Solution::gap) is within this. Default 1e-4.
    pub gap: f64,
    /// Hedging gives up after this many iterations. Default 2,000.
    pub max_iterations: usize,
    /// Scenarios in each subproblem of [`Method::Hedging`]. By default it grows with their number.
    pub bundle_size: Option<usize>,
    /// The samples behind each end of an [estimate](super::Smps::estimate)'s interval: 0 for no
    /// interval, or from 2 to 30. By default, as many of 10 as cost a few times the solve.
    pub replications: Option<usize>,
    /// The processes that share hedging's subproblems. All must make the same calls.
    pub ranks: Ranks,
}

/// An algorithm.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// All the tree's nodes in one problem.
    Extensive,
    /// Progressive hedging that starts from the scenarios' optima and finds its own penalties.
    Hedging,
    /// Progressive hedging as in Klimeš (2010), chapter 4: no bundles and a start from zero.
    Textbook {
        /// The one fixed penalty.
        penalty: f64,
        /// The run stops when the thesis's distance δ is within this.
        tolerance: f64,
    },
}

/// How the scenarios' costs combine into one objective.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Criterion {
    /// Their mean.
    Expected,
    /// The largest, among scenarios that have any probability.
    WorstCase,
    /// Conditional value at risk: the mean of the worst `1 − level` of the distribution.
    Cvar {
        /// From 0, which gives the mean, to just under 1.
        level: f64,
    },
    /// Their mean plus `weight` standard deviations.
    MeanDeviation {
        /// At least 0.
        weight: f64,
    },
}

/// Follows a solve, and may end it early. `()` does neither.
pub trait Watcher: Sync {
    /// When true, the solve soon returns the best policy it has certified.
    fn should_stop(&self) -> bool {
        false
    }

    /// Called after each hedging iteration.
    fn iteration(&self, _progress: &Progress<'_>) {}
}

impl Watcher for () {}

/// Lets the solves that turn a stopped run into a policy go on a little longer.
pub(super) struct Grace<'a> {
    watcher: &'a dyn Watcher,
    stopped: OnceLock<Instant>,
}

impl<'a> Grace<'a> {
    const LENGTH: Duration = Duration::from_millis(400);

    pub fn new(watcher: &'a dyn Watcher) -> Self {
        Self {
            watcher,
            stopped: OnceLock::new(),
        }
    }
}

impl Watcher for Grace<'_> {
    fn should_stop(&self) -> bool {
        self.watcher.should_stop()
            && self.stopped.get_or_init(Instant::now).elapsed() > Self::LENGTH
    }
}

/// Where hedging stands after an iteration.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// Iterations done.
    pub iteration: usize,
    /// The mean of the scenarios' first-stage decisions. It need not be feasible.
    pub consensus: &'a [f64],
    /// The objective of the best feasible policy so far.
    pub objective: Option<f64>,
    /// The best bound so far.
    pub bound: Option<f64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: None,
            criterion: Criterion::Expected,
            gap: 1e-4,
            max_iterations: 2000,
            bundle_size: None,
            replications: None,
            ranks: Ranks::default(),
        }
    }
}

impl Settings {
    pub(super) fn check(&self) -> Result<(), Error> {
        let require = |name: &str, value: f64, holds: bool, rule: &str| {
            let broken = || Error::Invalid(format!("{name} is {value}, but must be {rule}"));
            (holds && value.is_finite())
                .then_some(())
                .ok_or_else(broken)
        };
        let positive = |name, value| require(name, value, value > 0.0, "finite and above 0");
        positive("the gap", self.gap)?;
        positive("the bundle size", self.bundle_size.unwrap_or(1) as f64)?;
        if let Some(count) = self.replications {
            require(
                "the number of replications",
                count as f64,
                count != 1 && count <= 30,
                "0, or from 2 to 30",
            )?;
        }
        if let Some(Method::Textbook { penalty, tolerance }) = self.method {
            positive("the penalty", penalty)?;
            positive("the tolerance", tolerance)?;
        }
        match self.criterion {
            Criterion::Expected => return Ok(()),
            Criterion::WorstCase => {}
            Criterion::Cvar { level } => {
                let holds = (0.0..1.0).contains(&level);
                require("the CVaR level", level, holds, "at least 0 and under 1")?;
            }
            Criterion::MeanDeviation { weight } => {
                let name = "the standard deviation's weight";
                require(name, weight, weight >= 0.0, "finite and at least 0")?;
            }
        }
        match self.method {
            None | Some(Method::Extensive) => Ok(()),
            Some(_) => Err(Error::Unsupported(
                "hedging minimizes only the expected cost; use the extensive form".into(),
            )),
        }
    }
}
