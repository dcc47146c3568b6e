//! The commands that take a plant's log: replay and calibrate.

use std::path::PathBuf;

use caster_opt::casting::{self, Calibration, PlantLog};
use caster_opt::report::{self, OutputFile};
use caster_opt::{Case, Options};

use super::case_args::ModelArgs;
use super::caster::finish;
use super::context::Context;
use super::folder::unused_name;
use super::log_args::LogArgs;
use super::outcome::{Failure, Outcome};

#[derive(clap::Args)]
pub struct PlantArgs {
    /// A case file, or a preset: brno, slab, billet, round or wide-slab
    case: PathBuf,
    /// A CSV or xlsx log with time_s, speed_m_per_min, a column per zone, and any temperatures
    log: PathBuf,
    /// Also export the temperature field at the log's end for ParaView
    #[arg(long)]
    vtk: bool,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    table: LogArgs,
}

impl PlantArgs {
    fn open(&self, context: &Context) -> Result<(Case, PlantLog, Options), Failure> {
        let case = self.model.load(&self.case, context)?;
        context.protect(&self.log);
        let log = PlantLog::read(&self.log, &case, &self.table.options()?)?;
        context.warn_all(log.warnings());
        Ok((case, log, context.options(self.model.refine)?))
    }
}

pub fn replay(args: &PlantArgs, context: &Context) -> Result<Outcome, Failure> {
    let (case, log, options) = args.open(context)?;
    let replay = casting::replay(&case, &log, &options)?;
    let field = args
        .vtk
        .then(|| casting::final_field(&case, &log, &options))
        .transpose()?;
    finish(&options, context, true, |run| {
        report::replay(&case, &log, &replay, field.as_ref(), run)
    })
}

pub fn calibrate(args: &PlantArgs, context: &Context) -> Result<Outcome, Failure> {
    let (case, log, options) = args.open(context)?;
    let calibration = casting::calibrate(&case, &log, &options)?;
    context.warn_all(&calibration.warnings);
    let copies = calibrated_copy(args, &case, &calibration, context)?;
    let field = if args.vtk {
        let fitted = calibration.case_text(&case, None)?;
        let fitted = Case::from_toml(
            &fitted,
            "calibrated case",
            &context.out,
            Some(case.steel().clone()),
        )?;
        Some(casting::final_field(&fitted, &log, &options)?)
    } else {
        None
    };
    let copy = context.out.join(&copies[0].name);
    let mut outcome = finish(&options, context, calibration.converged, |run| {
        report::calibrate(&case, &log, &calibration, &copy, field.as_ref(), run)
    })?;
    outcome.report.files.extend(copies);
    Ok(outcome)
}

/// The case's copy, then the steel that it was fitted with if that was not the case's own.
fn calibrated_copy(
    args: &PlantArgs,
    case: &Case,
    calibration: &Calibration,
    context: &Context,
) -> Result<Vec<OutputFile>, Failure> {
    let spare_input = |name: &str| {
        if context.is_protected(&context.out.join(name)) {
            unused_name(&context.out, name)
        } else {
            name.to_owned()
        }
    };
    let steel = args
        .model
        .steel
        .as_ref()
        .map(|_| OutputFile::new(spare_input("calibrated-steel.toml"), case.steel().to_toml()));
    let text = calibration.case_text(case, steel.as_ref().map(|file| file.name.as_str()))?;
    Ok([OutputFile::new(spare_input("calibrated.toml"), text)]
        .into_iter()
        .chain(steel)
        .collect())
}
