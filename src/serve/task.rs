//! The jobs behind the page's buttons.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};

use super::desk::Desk;
use super::outline::fingerprint;
use super::refusal::Refusal;
use crate::case::Case;
use crate::casting::{self, PlantLog, Response, SpeedHistory, Stopwatch, UsualCasting, Verdict};
use crate::input::LogOptions;
use crate::options::{Error, Options};
use crate::report::{self, OutputFile, Report, Run};
use crate::strand::Setting;

const CALIBRATED: &str = "calibrated.toml";

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum Task {
    Optimize {
        confidence: Option<f64>,
        #[serde(default)]
        prices_safety: bool,
    },
    Check {
        practice: Setting,
    },
    Replay {
        log: Log,
    },
    Calibrate {
        log: Log,
    },
    Transition {
        log: Log,
        usual: UsualCasting,
    },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Log {
    /// An upload.
    name: String,
    #[serde(default)]
    options: LogOptions,
}

pub(super) struct Finished {
    /// What the page shows.
    pub summary: Value,
    /// As the command writes them.
    pub files: Vec<OutputFile>,
}

/// A report, with the settings that the sliders can take from it.
struct Outcome {
    report: Report,
    plan: Option<Setting>,
    responses: Vec<Response>,
    /// False if a plan or one of its responses may break a limit.
    is_sound: bool,
}

impl From<Report> for Outcome {
    fn from(report: Report) -> Self {
        Self {
            report,
            plan: None,
            responses: Vec::new(),
            is_sound: true,
        }
    }
}

impl Task {
    pub fn run(
        &self,
        case: &Case,
        desk: &Desk,
        mut options: Options,
        clock: &Stopwatch,
    ) -> Result<Finished, Refusal> {
        if let Self::Optimize {
            confidence,
            prices_safety,
        } = self
        {
            (options.confidence, options.prices_safety) = (*confidence, *prices_safety);
            clock.await_safe_plan();
        }
        let (fingerprint, mut warnings) = (fingerprint(case), Vec::new());
        let Outcome {
            mut report,
            plan,
            responses,
            is_sound,
        } = self.report(case, desk, &options, clock, &mut warnings)?;
        warnings.extend(options.engine.take_warnings());
        report
            .files
            .push(OutputFile::new("result.json", report.json_text()));
        let response = |own: &Response| json!({ "failure": own.scenario, "verdict": own.verdict, "setting": own.plan.setting });
        let summary = json!({
            "fingerprint": fingerprint,
            "is_sound": is_sound,
            "page": report.page,
            "warnings": Value::from_iter(warnings.iter().map(|own| desk.plain(own))),
            "files": Value::from_iter(report.files.iter().map(|own| json!({ "name": own.name, "title": own.title }))),
            "plan": plan,
            "responses": Value::from_iter(responses.iter().map(response)),
        });
        Ok(Finished {
            summary,
            files: report.files,
        })
    }

    fn report(
        &self,
        case: &Case,
        desk: &Desk,
        options: &Options,
        clock: &Stopwatch,
        warnings: &mut Vec<String>,
    ) -> Result<Outcome, Refusal> {
        let run = || {
            options.progress(1.0, "drawing");
            match clock.is_stopped() {
                true => Err(Error::Stopped),
                false => Ok(Run::new(options, clock.elapsed().as_secs_f64())),
            }
        };
        let mut read = |log: &Log| -> Result<PlantLog, Refusal> {
            let read = PlantLog::read(log.path(desk)?, case, &log.options)?;
            warnings.extend_from_slice(read.warnings());
            Ok(read)
        };
        Ok(match self {
            Self::Optimize { .. } => {
                let answer = casting::optimize(case, options)?;
                let report = report::optimize(case, &answer, false, &run()?)?;
                Outcome {
                    report,
                    is_sound: answer.verified,
                    plan: Some(answer.plan.setting),
                    responses: answer.responses,
                }
            }
            Self::Check { practice } => {
                let check = casting::check(case, practice, options)?;
                warnings.extend(practice.warnings(case, None));
                let report = report::check(case, &check, false, &run()?)?;
                Outcome {
                    report,
                    is_sound: check.holds && check.verdict <= Verdict::Respond,
                    plan: Some(check.plan.setting),
                    responses: check.responses,
                }
            }
            Self::Replay { log } => {
                let log = read(log)?;
                let replay = casting::replay(case, &log, options)?;
                report::replay(case, &log, &replay, None, &run()?)?.into()
            }
            Self::Calibrate { log } => {
                let log = read(log)?;
                let fit = casting::calibrate(case, &log, options)?;
                warnings.extend_from_slice(&fit.warnings);
                let mut report =
                    report::calibrate(case, &log, &fit, Path::new(CALIBRATED), None, &run()?)?;
                report
                    .files
                    .push(OutputFile::new(CALIBRATED, fit.case_text(case, None)?));
                report.into()
            }
            Self::Transition { log, usual } => {
                let history = SpeedHistory::read(log.path(desk)?, case, &log.options)?;
                let transition = casting::transition(case, &history, usual, options)?;
                warnings.extend([history.warnings(), &transition.warnings].concat());
                report::transition(case, &transition, &run()?)?.into()
            }
        })
    }
}

impl Log {
    fn path(&self, desk: &Desk) -> Result<PathBuf, Refusal> {
        desk.upload_path(&self.name)
    }
}
