//! A stochastic programme in SMPS files.

use std::path::PathBuf;

use caster_opt::casting::{Observer, Stopwatch};
use caster_opt::report;
use caster_opt::stochastic::{
    Criterion, Method, Probabilities, Settings, Smps, SmpsOptions, Status, Watcher,
};
use pyo3::prelude::*;
use serde::Deserialize;

use crate::error::{CallError, parse_arguments};
use crate::outcome::Outcome;
use crate::waiting::Budget;

#[derive(Deserialize)]
struct SolveArguments {
    paths: Vec<PathBuf>,
    maximize: bool,
    probabilities: Option<ProbabilitiesName>,
    method: Option<MethodName>,
    gap: Option<f64>,
    max_iterations: Option<usize>,
    compare: bool,
    sample: Option<usize>,
    replications: Option<usize>,
    seed: u64,
    worst_case: bool,
    cvar: Option<f64>,
    mean_sd: Option<f64>,
    budget: Budget,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum ProbabilitiesName {
    Rescale,
    AsWritten,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum MethodName {
    Hedging,
    Extensive,
}

struct Watch<'a>(&'a Stopwatch);

impl Watcher for Watch<'_> {
    fn should_stop(&self) -> bool {
        self.0.should_stop()
    }
}

#[pyfunction]
pub fn solve(py: Python, json: &str) -> PyResult<Outcome> {
    let arguments: SolveArguments = parse_arguments(json)?;
    arguments
        .budget
        .wait(py, move |clock| arguments.run(&Watch(clock)))
}

impl SolveArguments {
    fn run(&self, watch: &Watch) -> Result<Outcome, CallError> {
        let (settings, mut options) = (self.settings()?, SmpsOptions::default());
        options.maximizes = self.maximize;
        options.probabilities = self.probabilities.map(|name| match name {
            ProbabilitiesName::Rescale => Probabilities::Rescale,
            ProbabilitiesName::AsWritten => Probabilities::AsWritten,
        });
        let smps = Smps::read_with(&self.paths, &options)?;
        let mut warnings = smps.warnings().to_vec();
        let mut outcome = Outcome::from(match self.sample {
            Some(size) => {
                let estimate = smps.estimate(size, self.seed, &settings, watch)?;
                report::estimate(
                    &smps,
                    &smps.sample(size, self.seed)?,
                    self.seed,
                    &settings,
                    &estimate,
                )
            }
            None => {
                let programme = smps.programme()?;
                let solution = programme.solve_watched(&settings, watch)?;
                let optimum = solution
                    .objective
                    .filter(|_| self.compare && solution.status == Status::Optimal);
                let comparison = optimum.and_then(|objective| {
                    programme
                        .compare(objective, watch)
                        .inspect_err(|error| warnings.push(format!("no comparison: {error}")))
                        .ok()
                });
                report::solve(&programme, &settings, &solution, comparison.as_ref())
            }
        });
        outcome.warnings = warnings;
        Ok(outcome)
    }

    fn settings(&self) -> Result<Settings, CallError> {
        let criteria = [
            self.worst_case.then_some(Criterion::WorstCase),
            self.cvar.map(|level| Criterion::Cvar { level }),
            self.mean_sd
                .map(|weight| Criterion::MeanDeviation { weight }),
        ];
        if criteria.iter().flatten().count()
            + usize::from(self.compare)
            + usize::from(self.sample.is_some())
            > 1
        {
            return Err(CallError::input(
                "give only one of compare, sample, worst_case, cvar and mean_sd",
            ));
        }
        if self.replications.is_some() && self.sample.is_none() {
            return Err(CallError::input("replications needs sample"));
        }
        let mut settings = Settings::default();
        settings.criterion = criteria
            .into_iter()
            .flatten()
            .next()
            .unwrap_or(Criterion::Expected);
        settings.method = self.method.map(|name| match name {
            MethodName::Hedging => Method::Hedging,
            MethodName::Extensive => Method::Extensive,
        });
        settings.gap = self.gap.unwrap_or(settings.gap);
        settings.max_iterations = self.max_iterations.unwrap_or(settings.max_iterations);
        settings.replications = self.replications;
        Ok(settings)
    }
}
