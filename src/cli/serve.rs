//! The command that starts the workbench.

use std::path::PathBuf;

use caster_opt::serve::{ServeError, ServeOptions, Workbench};

use super::context::{CommonArgs, Context};
use super::output::CommandError;

#[derive(clap::Args)]
pub struct ServeArgs {
    /// A case file, or a preset: brno, slab, billet, round, wide-slab or bow-slab
    #[arg(default_value = "brno")]
    case: PathBuf,
    /// The port on 127.0.0.1; 0 picks a free one
    #[arg(long, value_name = "N", default_value_t = 0)]
    port: u16,
    /// Only print the address, and open no browser
    #[arg(long)]
    no_open: bool,
    /// Multiply the mesh's cells in each direction, from 0.25 to 8
    #[arg(
        long,
        value_name = "FACTOR",
        default_value_t = 1.0,
        allow_negative_numbers = true
    )]
    refine: f64,
}

/// Runs until Ctrl-C or SIGTERM.
pub fn run(args: &ServeArgs, common: &CommonArgs, context: &Context) -> Result<(), CommandError> {
    if context.ranks.count() > 1 {
        return Err(CommandError::Input(
            "serve runs as one process, not on several ranks".into(),
        ));
    }
    let mut options = ServeOptions::default();
    (options.port, options.backend, options.refinement) = (args.port, context.backend, args.refine);
    options.job_limit = common.time_limit()?.unwrap_or(options.job_limit);
    let workbench = Workbench::open(&args.case, options)?;
    context.clear_progress();
    let address = workbench.address();
    super::output::print(&match common.json {
        true => format!("{}\n", serde_json::json!({ "address": address })),
        false => format!("{address}\n"),
    })?;
    context.note("open that address in a browser on this machine, and keep it to yourself; Ctrl-C ends the workbench");
    if !args.no_open && open::that_detached(workbench.address_for_one_use()).is_err() {
        context.note("no browser could be started");
    }
    Ok(workbench.run(|| context.should_stop())?)
}

impl From<ServeError> for CommandError {
    fn from(error: ServeError) -> Self {
        match error {
            ServeError::Job(error) => error.into(),
            _ => Self::Other(error.to_string()),
        }
    }
}
