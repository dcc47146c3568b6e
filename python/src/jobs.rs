//! The jobs about a caster or a steel.

use std::path::{Path, PathBuf};

use caster_opt::casting::{PlantLog, SpeedHistory};
use caster_opt::input::LogOptions;
use caster_opt::job::Job;
use caster_opt::report::{self, Run};
use caster_opt::steel::ImportOptions;
use caster_opt::{Case, Options, Steel};
use pyo3::prelude::*;
use serde::Deserialize;

use crate::error::{CallError, parse_arguments};
use crate::model::Model;
use crate::outcome::Outcome;
use crate::setting::{SettingArguments, UsualArguments};
use crate::waiting::Budget;

/// A job's arguments, as the Python function of its name sends them.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum JobArguments {
    Optimize {
        nominal: bool,
        days: DaysArguments,
        rho: Option<f64>,
        price_of_safety: bool,
    },
    Check {
        nominal: bool,
        days: DaysArguments,
        practice: SettingArguments,
    },
    Simulate {
        setting: SettingArguments,
        scenario: Option<String>,
        rolls: bool,
    },
    SprayTable {
        nominal: bool,
        speeds: Vec<f64>,
    },
    Replay {
        log: LogArguments,
        water_from_practice: bool,
    },
    Calibrate(LogArguments),
    Transition {
        log: LogArguments,
        usual: UsualArguments,
    },
}

#[derive(Deserialize)]
struct DaysArguments {
    confidence: Option<f64>,
    days: Option<usize>,
    seed: u64,
}

#[derive(Deserialize)]
struct LogArguments {
    path: PathBuf,
    options: LogOptions,
}

#[pyfunction]
pub fn run(py: Python, model: &str, job: &str) -> PyResult<Outcome> {
    let (model, arguments): (Model, JobArguments) =
        (parse_arguments(model)?, parse_arguments(job)?);
    model.budget.wait(py, move |clock| {
        let mut warnings = Vec::new();
        let (case, mut options) = (model.case(&mut warnings)?, model.options()?);
        clock.watch(&mut options);
        let job = arguments.job(case, &model, &mut options, &mut warnings)?;
        let result = job.run(&options, clock)?;
        warnings.extend_from_slice(result.warnings());
        let run = Run::new(&options, clock.elapsed().as_secs_f64());
        let mut outcome = Outcome::of_job(result, run)?;
        outcome.warnings = warnings;
        Ok(outcome)
    })
}

impl JobArguments {
    /// Fills in the job and its options. `warnings` gets those of a log.
    fn job(
        self,
        mut case: Case,
        model: &Model,
        options: &mut Options,
        warnings: &mut Vec<String>,
    ) -> Result<Job, CallError> {
        if let Self::Optimize { nominal: true, .. }
        | Self::Check { nominal: true, .. }
        | Self::SprayTable { nominal: true, .. } = self
        {
            case = case.without_failures();
        }
        if let Self::Optimize { days, .. } | Self::Check { days, .. } = &self {
            (options.confidence, options.days, options.seed) =
                (days.confidence, days.days, days.seed);
        }
        let mut read =
            |log: LogArguments, water_from_practice: bool| -> Result<PlantLog, CallError> {
                let log = match water_from_practice {
                    true => PlantLog::read_with_practice(log.path, &case, &log.options),
                    false => PlantLog::read(log.path, &case, &log.options),
                }?;
                warnings.extend_from_slice(log.warnings());
                Ok(log)
            };
        Ok(match self {
            Self::Optimize {
                rho,
                price_of_safety,
                ..
            } => {
                (options.penalty, options.prices_safety) = (rho, price_of_safety);
                Job::optimize(case)
            }
            Self::Check { practice, .. } => {
                let practice = practice.of(&case)?;
                Job::check(case, practice)
            }
            Self::Simulate {
                setting,
                scenario,
                rolls,
            } => {
                let setting = setting.of(&case)?;
                let failure = scenario
                    .map(|name| case.scenario(&name, "scenario").cloned())
                    .transpose()?;
                Job::simulate(case, setting, failure, None).with_rolls(rolls)
            }
            Self::SprayTable { speeds, .. } => Job::spray_table(case, speeds),
            Self::Replay {
                log,
                water_from_practice,
            } => {
                let log = read(log, water_from_practice)?;
                Job::replay(case, log)
            }
            Self::Calibrate(log) => {
                let log = read(log, false)?;
                let steel_copy = model
                    .replaces_steel()
                    .then(|| "calibrated-steel.toml".into());
                Job::calibrate(case, log, "calibrated.toml", steel_copy)
            }
            Self::Transition { log, usual } => {
                let history = SpeedHistory::read(log.path, &case, &log.options)?;
                warnings.extend_from_slice(history.warnings());
                let usual = usual.of(&case)?;
                Job::transition(case, history, usual)
            }
        })
    }
}

#[pyfunction]
pub fn steel(py: Python, name: String, options: &str) -> PyResult<Outcome> {
    let options: ImportOptions = parse_arguments(options)?;
    Budget::default().wait(py, move |_| {
        let steel = Steel::load(&name, Path::new(""), &options)?;
        let mut outcome = Outcome::from(report::steel(&steel)?);
        outcome.warnings = steel.warnings().to_vec();
        Ok(outcome)
    })
}
