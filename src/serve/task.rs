//! What the page's buttons ask for, as jobs of the library.

use std::path::PathBuf;

use serde::Deserialize;
use serde_json::{Value, json};

use super::outline::fingerprint;
use super::refusal::Refusal;
use super::workspace::Workspace;
use crate::case::Case;
use crate::casting::{PlantLog, Response, SpeedHistory, Stopwatch, UsualCasting, Verdict};
use crate::input::LogOptions;
use crate::job::Job;
use crate::options::{Error, Options};
use crate::report::{OutputFile, Run};
use crate::strand::Setting;

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum JobRequest {
    Optimize {
        confidence: Option<f64>,
        #[serde(default)]
        prices_safety: bool,
    },
    Check {
        practice: Setting,
    },
    Replay {
        log: UploadedLog,
    },
    Calibrate {
        log: UploadedLog,
    },
    Transition {
        log: UploadedLog,
        usual: UsualCasting,
    },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct UploadedLog {
    /// An upload.
    name: String,
    #[serde(default)]
    options: LogOptions,
}

pub(super) struct JobOutput {
    /// What the page shows.
    pub summary: Value,
    /// As the command writes them.
    pub files: Vec<OutputFile>,
}

impl JobRequest {
    pub fn run(
        self,
        case: Case,
        workspace: &Workspace,
        mut options: Options,
        clock: &Stopwatch,
    ) -> Result<JobOutput, Refusal> {
        let (fingerprint, mut warnings) = (fingerprint(&case), Vec::new());
        let job = self.job(case, workspace, &mut options, &mut warnings)?;
        let result = job.run(&options, clock)?;
        warnings.extend_from_slice(result.warnings());

        options.progress(1.0, "drawing");
        if clock.is_stopped() {
            return Err(Error::Stopped.into());
        }
        let mut report = result.report(&Run::new(&options, clock.elapsed().as_secs_f64()))?;
        report
            .files
            .push(OutputFile::new("result.json", report.json_text()));
        let response = |response: &Response| {
            let setting =
                Some(&response.plan.setting).filter(|_| response.verdict != Verdict::Stop);
            json!({ "failure": response.scenario, "verdict": response.verdict, "setting": setting })
        };
        let summary = json!({
            "fingerprint": fingerprint,
            "is_sound": result.plan().is_none() || result.is_safe(),
            "page": report.page,
            "warnings": Value::from_iter(warnings.iter().map(|warning| workspace.plain(warning))),
            "files": Value::from_iter(report.files.iter().map(|file| json!({ "name": file.name, "title": file.title }))),
            "plan": result.plan(),
            "responses": Value::from_iter(result.responses().iter().map(response)),
        });
        Ok(JobOutput {
            summary,
            files: report.files,
        })
    }

    /// Fills in the job and its options. `warnings` gets those of a log.
    fn job(
        self,
        case: Case,
        workspace: &Workspace,
        options: &mut Options,
        warnings: &mut Vec<String>,
    ) -> Result<Job, Refusal> {
        let mut read = |log: UploadedLog| -> Result<PlantLog, Refusal> {
            let log = PlantLog::read(log.path(workspace)?, &case, &log.options)?;
            warnings.extend_from_slice(log.warnings());
            Ok(log)
        };
        Ok(match self {
            Self::Optimize {
                confidence,
                prices_safety,
            } => {
                (options.confidence, options.prices_safety) = (confidence, prices_safety);
                Job::optimize(case)
            }
            Self::Check { practice } => Job::check(case, practice),
            Self::Replay { log } => {
                let log = read(log)?;
                Job::replay(case, log)
            }
            Self::Calibrate { log } => {
                let log = read(log)?;
                Job::calibrate(case, log, "calibrated.toml", None)
            }
            Self::Transition { log, usual } => {
                let history = SpeedHistory::read(log.path(workspace)?, &case, &log.options)?;
                warnings.extend_from_slice(history.warnings());
                Job::transition(case, history, usual)
            }
        })
    }
}

impl UploadedLog {
    fn path(&self, workspace: &Workspace) -> Result<PathBuf, Refusal> {
        workspace.upload_path(&self.name)
    }
}
