//! The command for a known history of speeds.

use std::path::PathBuf;

use caster_opt::casting::SpeedHistory;
use caster_opt::job::Job;

use super::case_args::{ModelArgs, UsualArgs};
use super::context::Context;
use super::job;
use super::log_args::LogArgs;
use super::output::{CommandError, CommandOutput};

#[derive(clap::Args)]
pub struct TransitionArgs {
    /// A case file, or a preset: brno, slab, billet, round, wide-slab or bow-slab
    case: PathBuf,
    /// A CSV or xlsx file with time_s and speed_m_per_min
    speeds: PathBuf,
    #[command(flatten)]
    usual: UsualArgs,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    table: LogArgs,
}

pub fn run(args: &TransitionArgs, context: &Context) -> Result<CommandOutput, CommandError> {
    let case = args.model.load(&args.case, context)?;
    context.protect(&args.speeds);
    let history = SpeedHistory::read(&args.speeds, &case, &args.table.options()?)?;
    context.warn_all(history.warnings());
    let usual = args.usual.casting(&case)?;
    let job = Job::transition(case, history, usual);
    job::run(job, &context.options(args.model.refine)?, context)
}
