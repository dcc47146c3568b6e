//! What a job found. Its report and its temperature field are made on request.

use std::path::{Path, PathBuf};

use crate::case::{Case, Scenario};
use crate::casting::{
    self, Answer, Calibration, Check, Field, Grid, PlantLog, Replay, Response, RollProfile,
    Setting, Simulation, SprayTable, Status, Transition,
};
use crate::options::{Error, Options};
use crate::report::{self, DrawError, OutputFile, Report, Run, SimulationReport};

/// The result of [`Job::run`](super::Job::run).
#[derive(Debug, Clone)]
pub struct JobResult {
    case: Case,
    found: Found,
    warnings: Vec<String>,
    refinement: f64,
    exports_vtk: bool,
    /// At a log's last row, if it is to be exported.
    log_field: Option<Field>,
}

/// Each job's own result, with the inputs that its report shows.
#[derive(Debug, Clone)]
pub(super) enum Found {
    Optimize(Box<Answer>),
    Check(Box<Check>),
    Simulate {
        simulation: Box<Simulation>,
        failure: Option<Scenario>,
        grid: Option<Grid>,
        rolls: Option<RollProfile>,
    },
    SprayTable(SprayTable),
    Replay(Box<Replay>, Box<PlantLog>),
    Calibrate(Box<Fitted>),
    Transition(Box<Transition>),
}

#[derive(Debug, Clone)]
pub(super) struct Fitted {
    pub log: PlantLog,
    pub calibration: Calibration,
    /// Where the caller saves the fitted case.
    pub case_copy: PathBuf,
    /// The fitted case, and perhaps its steel.
    pub copies: Vec<OutputFile>,
}

impl JobResult {
    pub(super) fn new(
        case: Case,
        found: Found,
        warnings: Vec<String>,
        exports_vtk: bool,
        options: &Options,
    ) -> Result<Self, Error> {
        let mut result = Self {
            case,
            found,
            warnings,
            refinement: options.refinement,
            exports_vtk,
            log_field: None,
        };
        if exports_vtk && matches!(result.found, Found::Replay(..) | Found::Calibrate(_)) {
            result.log_field = result.field_with(options)?;
        }
        if !options.ranks.is_first() {
            result.warnings.clear();
        }
        result.warnings.extend(options.engine.take_warnings());
        Ok(result)
    }

    /// What the user should know of the work. The case, its steel and a log have their own warnings.
    /// Of several MPI ranks, all but the first have only those about their device.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// False if the job is infeasible or did not converge. A practice that breaks limits is a success.
    pub fn succeeded(&self) -> bool {
        match &self.found {
            Found::Optimize(answer) => answer.status == Status::Optimal,
            Found::SprayTable(table) => {
                table.curves.is_some() || table.rows.iter().any(|row| row.cooling.is_some())
            }
            Found::Calibrate(fitted) => fitted.calibration.converged,
            Found::Check(_) | Found::Simulate { .. } | Found::Replay(..) | Found::Transition(_) => {
                true
            }
        }
    }

    /// The plan that was found or checked. Use it only if it [is safe](Self::is_safe).
    pub fn plan(&self) -> Option<&Setting> {
        match &self.found {
            Found::Optimize(answer) => Some(&answer.plan.setting),
            Found::Check(check) => Some(&check.plan.setting),
            _ => None,
        }
    }

    /// The plan's response to each failure.
    pub fn responses(&self) -> &[Response] {
        match &self.found {
            Found::Optimize(answer) => &answer.responses,
            Found::Check(check) => &check.responses,
            _ => &[],
        }
    }

    /// Whether there is a plan, and it keeps the limits, and each failure has a safe response or a stop that the case allows.
    pub fn is_safe(&self) -> bool {
        match &self.found {
            Found::Optimize(answer) => answer.verified,
            Found::Check(check) => check.holds && check.verdict.is_answer(),
            _ => false,
        }
    }

    /// The result as text, JSON and files.
    pub fn report(&self, run: &Run) -> Result<Report, DrawError> {
        let (case, vtk, field) = (&self.case, self.exports_vtk, self.log_field.as_ref());
        match &self.found {
            Found::Optimize(answer) => report::optimize(case, answer, vtk, run),
            Found::Check(check) => report::check(case, check, vtk, run),
            Found::Simulate {
                simulation,
                failure,
                grid,
                rolls,
            } => {
                let (failure, rolls) = (failure.as_ref(), rolls.as_ref());
                SimulationReport {
                    case,
                    simulation,
                    failure,
                    grid: *grid,
                    rolls,
                }
                .report(vtk, run)
            }
            Found::SprayTable(table) => {
                report::spray_table_with_curves(case, &table.rows, table.curves.as_ref(), run)
            }
            Found::Replay(replay, log) => report::replay(case, log, replay, field, run),
            Found::Calibrate(fitted) => {
                let (log, copy) = (&fitted.log, &fitted.case_copy);
                let mut report =
                    report::calibrate(case, log, &fitted.calibration, copy, field, run)?;
                report.files.extend_from_slice(&fitted.copies);
                Ok(report)
            }
            Found::Transition(transition) => report::transition(case, transition, run),
        }
    }

    /// The temperatures of steady casting, or at a log's last row, on the job's mesh. A spray table
    /// and a transition have none.
    pub fn field(&self) -> Result<Option<Field>, Error> {
        self.field_with(&Options {
            refinement: self.refinement,
            ..Options::default()
        })
    }

    fn field_with(&self, options: &Options) -> Result<Option<Field>, Error> {
        let case = &self.case;
        let steady = |plan: &Setting| casting::simulate(case, plan, None, options);
        Ok(Some(match &self.found {
            Found::Optimize(answer) => steady(&answer.plan.setting)?.field,
            Found::Check(check) => steady(&check.plan.setting)?.field,
            Found::Simulate { simulation, .. } => simulation.field.clone(),
            Found::Replay(_, log) => casting::final_field(case, log, options)?,
            Found::Calibrate(fitted) => {
                let text = fitted.calibration.case_text(case, None)?;
                // That text names files by their absolute paths.
                let (folder, steel) = (Path::new(""), Some(case.steel().clone()));
                let case = Case::from_toml(&text, "calibrated case", folder, steel)?;
                casting::final_field(&case, &fitted.log, options)?
            }
            Found::SprayTable(_) | Found::Transition(_) => return Ok(None),
        }))
    }
}
