//! The commands that take only a case: optimize, check, simulate and spray-table.

use std::path::PathBuf;

use caster_opt::casting::Grid;
use caster_opt::job::Job;
use caster_opt::{Backend, Case};

use super::case_args::{DaysArgs, ModelArgs, SettingArgs};
use super::context::Context;
use super::job;
use super::output::{CommandError, CommandOutput};

const DEFAULT_GRID: Grid = Grid {
    across: 40,
    along: 720,
};

#[derive(clap::Args)]
pub struct OptimizeArgs {
    /// A case file, or a preset: brno, slab, billet, round, wide-slab or bow-slab
    #[arg(default_value = "brno")]
    case: PathBuf,
    /// Ignore the failures
    #[arg(long)]
    nominal: bool,
    /// A fixed hedging penalty, in place of one that adapts
    #[arg(long, value_name = "PENALTY", allow_negative_numbers = true)]
    rho: Option<f64>,
    /// With --confidence, also find the speed at shares from 50 to 99 %, which takes several times as long [default: on, unless --no-pictures]
    #[arg(long, requires = "confidence", conflicts_with = "no_price_of_safety")]
    price_of_safety: bool,
    /// Leave out the price of safety
    #[arg(long)]
    no_price_of_safety: bool,
    /// Also export the temperature fields for ParaView
    #[arg(long)]
    vtk: bool,
    #[command(flatten)]
    days: DaysArgs,
    #[command(flatten)]
    model: ModelArgs,
}

pub fn optimize(args: &OptimizeArgs, context: &Context) -> Result<CommandOutput, CommandError> {
    let case = heeding(args.model.load(&args.case, context)?, args.nominal);
    let mut options = args.days.options(&args.model, context)?;
    options.penalty = args.rho;
    options.prices_safety =
        args.price_of_safety || !(args.no_price_of_safety || context.no_pictures);
    job::run(Job::optimize(case).with_vtk(args.vtk), &options, context)
}

#[derive(clap::Args)]
pub struct CheckArgs {
    /// A case file, or a preset: brno, slab, billet, round, wide-slab or bow-slab
    #[arg(default_value = "brno")]
    case: PathBuf,
    #[command(flatten)]
    practice: SettingArgs,
    /// Ignore the failures
    #[arg(long)]
    nominal: bool,
    /// Also export the temperature fields for ParaView
    #[arg(long)]
    vtk: bool,
    #[command(flatten)]
    days: DaysArgs,
    #[command(flatten)]
    model: ModelArgs,
}

pub fn check(args: &CheckArgs, context: &Context) -> Result<CommandOutput, CommandError> {
    let case = heeding(args.model.load(&args.case, context)?, args.nominal);
    let practice = args.practice.setting(&case)?;
    let job = Job::check(case, practice).with_vtk(args.vtk);
    job::run(job, &args.days.options(&args.model, context)?, context)
}

fn heeding(case: Case, is_nominal: bool) -> Case {
    if is_nominal {
        case.without_failures()
    } else {
        case
    }
}

#[derive(clap::Args)]
pub struct SimulateArgs {
    /// A case file, or a preset: brno, slab, billet, round, wide-slab or bow-slab
    #[arg(default_value = "brno")]
    case: PathBuf,
    #[command(flatten)]
    setting: SettingArgs,
    /// Cast steadily under this failure
    #[arg(long, value_name = "NAME")]
    scenario: Option<String>,
    /// Also resolve each roll and nozzle, and draw the dips under them
    #[arg(long)]
    rolls: bool,
    /// The numerical scheme. The thesis's fixed grid is slow, and for slabs only
    #[arg(long, value_enum, default_value = "slices")]
    scheme: Scheme,
    /// The fixed grid's cells through half the thickness and along the strand [default: 40x720]
    #[arg(long, value_name = "ACROSSxALONG", value_parser = grid)]
    grid: Option<Grid>,
    /// Also export the temperature field for ParaView
    #[arg(long)]
    vtk: bool,
    #[command(flatten)]
    model: ModelArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Scheme {
    Slices,
    FixedGrid,
}

fn grid(text: &str) -> Result<Grid, String> {
    let counts: Result<Vec<usize>, _> = text
        .split(['x', 'X', '×', ','])
        .map(|count| count.trim().parse())
        .collect();
    match counts.as_deref() {
        Ok(&[across, along]) => Ok(Grid { across, along }),
        _ => Err("give two whole numbers, as in 10x36".into()),
    }
}

pub fn simulate(args: &SimulateArgs, context: &Context) -> Result<CommandOutput, CommandError> {
    let on_grid = args.scheme == Scheme::FixedGrid;
    if on_grid && (context.backend == Backend::Gpu || args.model.refine != 1.0) {
        return Err(CommandError::Input("--scheme fixed-grid runs on the CPU and is sized by --grid; drop --backend gpu and --refine".into()));
    }
    if on_grid && args.rolls {
        return Err(CommandError::Input(
            "--rolls needs the slices; drop --scheme fixed-grid".into(),
        ));
    }
    if !on_grid && args.grid.is_some() {
        return Err(CommandError::Input(
            "--grid needs --scheme fixed-grid; the slices are sized by --refine".into(),
        ));
    }
    let case = args.model.load(&args.case, context)?;
    let failure = args
        .scenario
        .as_deref()
        .map(|name| case.scenario(name, "--scenario").cloned())
        .transpose()?;
    let grid = on_grid.then_some(args.grid.unwrap_or(DEFAULT_GRID));
    let setting = args.setting.setting(&case)?;
    let job = Job::simulate(case, setting, failure, grid)
        .with_vtk(args.vtk)
        .with_rolls(args.rolls);
    job::run(job, &context.options(args.model.refine)?, context)
}

#[derive(clap::Args)]
pub struct SprayTableArgs {
    /// A case file, or a preset: brno, slab, billet, round, wide-slab or bow-slab
    #[arg(default_value = "brno")]
    case: PathBuf,
    /// The speeds in m/min, separated by commas [default: round steps up to the fastest possible]
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    speeds: Vec<f64>,
    /// Ignore the failures
    #[arg(long)]
    nominal: bool,
    #[command(flatten)]
    model: ModelArgs,
}

pub fn spray_table(
    args: &SprayTableArgs,
    context: &Context,
) -> Result<CommandOutput, CommandError> {
    let case = heeding(args.model.load(&args.case, context)?, args.nominal);
    let job = Job::spray_table(case, args.speeds.clone());
    job::run(job, &context.options(args.model.refine)?, context)
}
