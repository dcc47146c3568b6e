//! The jobs about a caster or a steel.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use caster_opt::casting::{self, PlantLog, SpeedHistory, Stopwatch};
use caster_opt::input::LogOptions;
use caster_opt::report::{self, OutputFile, Run};
use caster_opt::steel::ImportOptions;
use caster_opt::{Case, Options, Setting, Steel};
use pyo3::prelude::*;
use serde::Deserialize;

use crate::fault::{Fault, order};
use crate::model::Model;
use crate::outcome::Outcome;
use crate::setting::{Steady, Usual};
use crate::waiting::Budget;

const CALIBRATED: &str = "calibrated.toml";
const CALIBRATED_STEEL: &str = "calibrated-steel.toml";

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Job {
    Optimize {
        nominal: bool,
        days: Days,
        rho: Option<f64>,
        price_of_safety: bool,
    },
    Check {
        nominal: bool,
        days: Days,
        practice: Steady,
    },
    Simulate {
        setting: Steady,
        scenario: Option<String>,
    },
    SprayTable {
        nominal: bool,
        speeds: Vec<f64>,
    },
    Replay(Log),
    Calibrate(Log),
    Transition {
        log: Log,
        usual: Usual,
    },
}

#[derive(Deserialize)]
struct Days {
    confidence: Option<f64>,
    days: Option<usize>,
    seed: u64,
}

#[derive(Deserialize)]
struct Log {
    path: PathBuf,
    options: LogOptions,
}

#[pyfunction]
pub fn run(py: Python, model: &str, job: &str) -> PyResult<Outcome> {
    let (model, job): (Model, Job) = (order(model)?, order(job)?);
    model.budget.wait(py, move |clock| {
        let mut warnings = Vec::new();
        let (mut case, mut options) = (model.case(&mut warnings)?, model.options()?);
        clock.watch(&mut options);
        if let Job::Optimize { nominal: true, .. }
        | Job::Check { nominal: true, .. }
        | Job::SprayTable { nominal: true, .. } = job
        {
            case = case.without_failures();
        }
        if let Job::Optimize { days, .. } | Job::Check { days, .. } = &job {
            (options.confidence, options.days, options.seed) =
                (days.confidence, days.days, days.seed);
        }
        if let Job::Optimize {
            rho,
            price_of_safety,
            ..
        } = job
        {
            (options.penalty, options.prices_safety) = (rho, price_of_safety);
            clock.await_safe_plan();
        }
        let mut outcome = job.run(Arc::new(case), &model, &options, clock, &mut warnings)?;
        outcome.warnings = [warnings, options.engine.take_warnings()].concat();
        Ok(outcome)
    })
}

impl Job {
    fn run(
        self,
        case: Arc<Case>,
        model: &Model,
        options: &Options,
        clock: &Stopwatch,
        warnings: &mut Vec<String>,
    ) -> Result<Outcome, Fault> {
        let run = || Run::new(options, clock.elapsed().as_secs_f64());
        let steady = |setting: &Setting| {
            let (case, setting) = (case.clone(), setting.clone());
            move |options: &Options| Ok(casting::simulate(&case, &setting, None, options)?.field)
        };
        let mut read = |log: Log| {
            let read = PlantLog::read(log.path, &case, &log.options)?;
            warnings.extend_from_slice(read.warnings());
            Ok::<_, Fault>(Arc::new(read))
        };
        let case = case.clone();
        Ok(match self {
            Self::Optimize { .. } => {
                let answer = casting::optimize(&case, options)?;
                let field = steady(&answer.plan.setting);
                Outcome::new(run(), move |run| {
                    report::optimize(&case, &answer, false, run)
                })?
                .with_field(options, field)
            }
            Self::Check { practice, .. } => {
                let practice = practice.of(&case)?;
                let check = casting::check(&case, &practice, options)?;
                warnings.extend(practice.warnings(&case, None));
                Outcome::new(run(), move |run| report::check(&case, &check, false, run))?
                    .with_field(options, steady(&practice))
            }
            Self::Simulate { setting, scenario } => {
                let setting = setting.of(&case)?;
                let failure = scenario
                    .map(|name| case.scenario(&name, "scenario").cloned())
                    .transpose()?;
                let simulation = casting::simulate(&case, &setting, failure.as_ref(), options)?;
                warnings.extend(setting.warnings(&case, failure.as_ref()));
                let field = simulation.field.clone();
                Outcome::new(run(), move |run| {
                    report::simulate(&case, &simulation, failure.as_ref(), None, false, run)
                })?
                .with_field(options, move |_| Ok(field.clone()))
            }
            Self::SprayTable { speeds, .. } => {
                let rows = casting::spray_table(&case, &speeds, options)?;
                Outcome::new(run(), move |run| report::spray_table(&case, &rows, run))?
            }
            Self::Replay(log) => {
                let log = read(log)?;
                let replay = casting::replay(&case, &log, options)?;
                let kept = (case.clone(), log.clone());
                Outcome::new(run(), move |run| {
                    report::replay(&case, &log, &replay, None, run)
                })?
                .with_field(options, move |options| {
                    casting::final_field(&kept.0, &kept.1, options)
                })
            }
            Self::Calibrate(log) => {
                let log = read(log)?;
                let fit = casting::calibrate(&case, &log, options)?;
                warnings.extend_from_slice(&fit.warnings);
                let steel = model.has_own_steel().then_some(CALIBRATED_STEEL);
                let mut copies = vec![OutputFile::new(CALIBRATED, fit.case_text(&case, steel)?)];
                copies.extend(steel.map(|name| OutputFile::new(name, case.steel().to_toml())));
                Outcome::new(run(), move |run| {
                    let mut report =
                        report::calibrate(&case, &log, &fit, Path::new(CALIBRATED), None, run)?;
                    report.files.extend_from_slice(&copies);
                    Ok(report)
                })?
            }
            Self::Transition { log, usual } => {
                let history = SpeedHistory::read(log.path, &case, &log.options)?;
                let transition = casting::transition(&case, &history, &usual.of(&case)?, options)?;
                warnings.extend([history.warnings(), &transition.warnings].concat());
                Outcome::new(run(), move |run| {
                    report::transition(&case, &transition, run)
                })?
            }
        })
    }
}

#[pyfunction]
pub fn steel(py: Python, name: String, options: &str) -> PyResult<Outcome> {
    let options: ImportOptions = order(options)?;
    Budget::default().wait(py, move |_| {
        let steel = Steel::load(&name, Path::new(""), &options)?;
        let mut outcome = Outcome::from(report::steel(&steel)?);
        outcome.warnings = steel.warnings().to_vec();
        Ok(outcome)
    })
}
