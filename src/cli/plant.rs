//! The commands that take a plant's log: replay and calibrate.

use std::path::PathBuf;

use caster_opt::casting::PlantLog;
use caster_opt::job::Job;
use caster_opt::{Case, Options};

use super::case_args::ModelArgs;
use super::context::Context;
use super::folder::unused_name;
use super::job;
use super::log_args::LogArgs;
use super::output::{CommandError, CommandOutput};

#[derive(clap::Args)]
pub struct PlantArgs {
    /// A case file, or a preset: brno, slab, billet, round, wide-slab or bow-slab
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

#[derive(clap::Args)]
pub struct ReplayArgs {
    /// Take the water from the case's practice, so that the log needs only the speeds
    #[arg(long)]
    water_from_practice: bool,
    #[command(flatten)]
    plant: PlantArgs,
}

impl PlantArgs {
    fn open(
        &self,
        water_from_practice: bool,
        context: &Context,
    ) -> Result<(Case, PlantLog, Options), CommandError> {
        let case = self.model.load(&self.case, context)?;
        context.protect(&self.log);
        let log = match water_from_practice {
            true => PlantLog::read_with_practice(&self.log, &case, &self.table.options()?),
            false => PlantLog::read(&self.log, &case, &self.table.options()?),
        }?;
        context.warn_all(log.warnings());
        Ok((case, log, context.options(self.model.refine)?))
    }
}

pub fn replay(args: &ReplayArgs, context: &Context) -> Result<CommandOutput, CommandError> {
    let (case, log, options) = args.plant.open(args.water_from_practice, context)?;
    job::run(
        Job::replay(case, log).with_vtk(args.plant.vtk),
        &options,
        context,
    )
}

pub fn calibrate(args: &PlantArgs, context: &Context) -> Result<CommandOutput, CommandError> {
    let (case, log, options) = args.open(false, context)?;
    let spare_input = |name: &str| {
        if context.is_protected(&context.out.join(name)) {
            unused_name(&context.out, name)
        } else {
            name.to_owned()
        }
    };
    let case_copy = context.out.join(spare_input("calibrated.toml"));
    let steel_copy = args
        .model
        .steel
        .is_some()
        .then(|| spare_input("calibrated-steel.toml"));
    let job = Job::calibrate(case, log, case_copy, steel_copy).with_vtk(args.vtk);
    job::run(job, &options, context)
}
