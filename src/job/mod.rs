//! One job about a caster, as the command, the workbench and Python all run it.
//!
//! ```
//! use caster_opt::casting::Stopwatch;
//! use caster_opt::job::Job;
//! use caster_opt::report::Run;
//! use caster_opt::{Case, Options};
//!
//! let (options, clock) = (Options::default(), Stopwatch::new(None));
//! let result = Job::optimize(Case::load("brno", None)?).run(&options, &clock)?;
//! assert!(result.succeeded() && result.is_safe());
//!
//! let report = result.report(&Run::new(&options, clock.elapsed().as_secs_f64()))?;
//! assert!(report.files.iter().any(|file| file.name == "report.html"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod result;

pub use result::JobResult;

use std::path::{Path, PathBuf};

use crate::case::{Case, Scenario};
use crate::casting::{self, Grid, PlantLog, Setting, SpeedHistory, Stopwatch, UsualCasting};
use crate::input::InputError;
use crate::options::{Error, Options};
use crate::report::OutputFile;
use result::{Fitted, Found};

/// A job and its inputs, ready to [`run`](Self::run). Each constructor is named after the
/// function of [`casting`] that does the work.
#[derive(Debug, Clone)]
pub struct Job {
    case: Case,
    kind: JobKind,
    exports_vtk: bool,
    resolves_rolls: bool,
}

#[derive(Debug, Clone)]
enum JobKind {
    Optimize,
    Check(Setting),
    Simulate {
        setting: Setting,
        failure: Option<Scenario>,
        grid: Option<Grid>,
    },
    SprayTable {
        speeds_m_per_min: Vec<f64>,
    },
    Replay(PlantLog),
    Calibrate {
        log: PlantLog,
        case_copy: PathBuf,
        steel_copy: Option<String>,
    },
    Transition(SpeedHistory, UsualCasting),
}

impl Job {
    fn new(case: Case, kind: JobKind) -> Self {
        Self {
            case,
            kind,
            exports_vtk: false,
            resolves_rolls: false,
        }
    }

    /// Finds the plan and its responses.
    pub fn optimize(case: Case) -> Self {
        Self::new(case, JobKind::Optimize)
    }

    /// Judges a practice.
    pub fn check(case: Case, practice: Setting) -> Self {
        Self::new(case, JobKind::Check(practice))
    }

    /// Simulates steady casting, under a `failure` if one is given. A `grid` selects
    /// [the fixed-grid scheme](casting::simulate_fixed_grid).
    pub fn simulate(
        case: Case,
        setting: Setting,
        failure: Option<Scenario>,
        grid: Option<Grid>,
    ) -> Self {
        let kind = JobKind::Simulate {
            setting,
            failure,
            grid,
        };
        Self::new(case, kind)
    }

    /// Finds the cooling at each speed, or at round steps if there are none, and curves to load.
    pub fn spray_table(case: Case, speeds_m_per_min: Vec<f64>) -> Self {
        Self::new(case, JobKind::SprayTable { speeds_m_per_min })
    }

    /// Simulates the casting that a log records.
    pub fn replay(case: Case, log: PlantLog) -> Self {
        Self::new(case, JobKind::Replay(log))
    }

    /// Fits the case to a log. The report's files include the fitted case, which the caller will
    /// save at `case_copy`. If the steel is not the one that the case names, give `steel_copy`: the
    /// name of a second file, beside the first, that holds the steel.
    pub fn calibrate(
        case: Case,
        log: PlantLog,
        case_copy: impl Into<PathBuf>,
        steel_copy: Option<String>,
    ) -> Self {
        let kind = JobKind::Calibrate {
            log,
            case_copy: case_copy.into(),
            steel_copy,
        };
        Self::new(case, kind)
    }

    /// Schedules the water for a history of speeds.
    pub fn transition(case: Case, history: SpeedHistory, usual: UsualCasting) -> Self {
        Self::new(case, JobKind::Transition(history, usual))
    }

    /// Whether the report exports the job's temperature fields for ParaView. By default it does not.
    pub fn with_vtk(mut self, exports_vtk: bool) -> Self {
        self.exports_vtk = exports_vtk;
        self
    }

    /// Whether a simulation is also run with each roll and nozzle resolved, to report the dips
    /// under them. By default it is not, and other jobs never are.
    pub fn with_rolls(mut self, resolves_rolls: bool) -> Self {
        self.resolves_rolls = resolves_rolls;
        self
    }

    /// Does the work. `clock` is the one that the options' observer goes by: an optimization asks it
    /// to [wait for a safe plan](Stopwatch::await_safe_plan).
    pub fn run(self, options: &Options, clock: &Stopwatch) -> Result<JobResult, Error> {
        let on_mesh = self.case.on_mesh(options.refinement)?;
        let (case, mut warnings) = (&on_mesh, Vec::new());
        let found = match self.kind {
            JobKind::Optimize => {
                clock.await_safe_plan();
                Found::Optimize(casting::optimize(case, options)?.into())
            }
            JobKind::Check(practice) => {
                let check = casting::check(case, &practice, options)?;
                warnings = practice.warnings(case, None);
                Found::Check(check.into())
            }
            JobKind::Simulate {
                setting,
                failure,
                grid,
            } => {
                let under = failure.as_ref();
                let simulation = match grid {
                    Some(grid) => {
                        casting::simulate_fixed_grid(case, &setting, under, grid, options)
                    }
                    None => casting::simulate(case, &setting, under, options),
                }?;
                let rolls = self
                    .resolves_rolls
                    .then(|| casting::roll_profile(case, &setting, under, options));
                warnings = setting.warnings(case, under);
                Found::Simulate {
                    simulation: simulation.into(),
                    rolls: rolls.transpose()?,
                    failure,
                    grid,
                }
            }
            JobKind::SprayTable { speeds_m_per_min } => Found::SprayTable(
                casting::spray_table_with_curves(case, &speeds_m_per_min, options)?,
            ),
            JobKind::Replay(log) => {
                Found::Replay(casting::replay(case, &log, options)?.into(), log.into())
            }
            JobKind::Calibrate {
                log,
                case_copy,
                steel_copy,
            } => {
                let fitted = fit(case, log, case_copy, steel_copy, options)?;
                warnings.clone_from(&fitted.calibration.warnings);
                Found::Calibrate(fitted.into())
            }
            JobKind::Transition(history, usual) => {
                let transition = casting::transition(case, &history, &usual, options)?;
                warnings.clone_from(&transition.warnings);
                Found::Transition(transition.into())
            }
        };
        JobResult::new(on_mesh, found, warnings, self.exports_vtk, options)
    }
}

fn fit(
    case: &Case,
    log: PlantLog,
    case_copy: PathBuf,
    steel_copy: Option<String>,
    options: &Options,
) -> Result<Fitted, Error> {
    let name = file_name(&case_copy)?;
    let calibration = casting::calibrate(case, &log, options)?;
    let text = calibration.case_text(case, steel_copy.as_deref())?;
    let mut copies = vec![OutputFile::new(name, text)];
    copies.extend(steel_copy.map(|name| OutputFile::new(name, case.steel().to_toml())));
    Ok(Fitted {
        log,
        calibration,
        case_copy,
        copies,
    })
}

fn file_name(path: &Path) -> Result<String, InputError> {
    let name = path.file_name().map(|name| name.to_string_lossy().into());
    name.ok_or_else(|| {
        InputError::new(
            path.display().to_string(),
            "the calibrated case needs a file's name",
        )
    })
}
