//! The commands that take only a case: optimize, check, simulate and spray-table.

use std::path::PathBuf;
use std::time::Duration;

use caster_opt::casting::{self, Grid};
use caster_opt::report::{self, DrawError, Report, Run};
use caster_opt::{Backend, Case, Options, Status};

use super::case_args::{DaysArgs, ModelArgs, SettingArgs};
use super::context::Context;
use super::outcome::{Failure, Outcome};

/// With less of the time limit left, a large section's responses could not be drawn in time.
const TIME_TO_DRAW: Duration = Duration::from_secs(1);
const DEFAULT_GRID: Grid = Grid {
    across: 40,
    along: 720,
};

#[derive(clap::Args)]
pub struct OptimizeArgs {
    /// A case file, or a preset: brno, slab, billet, round or wide-slab
    #[arg(default_value = "brno")]
    case: PathBuf,
    /// Ignore the failures
    #[arg(long)]
    nominal: bool,
    /// A fixed hedging penalty, in place of one that adapts
    #[arg(long, value_name = "PENALTY", allow_negative_numbers = true)]
    rho: Option<f64>,
    /// Also export the temperature fields for ParaView
    #[arg(long)]
    vtk: bool,
    #[command(flatten)]
    days: DaysArgs,
    #[command(flatten)]
    model: ModelArgs,
}

pub fn optimize(args: &OptimizeArgs, context: &Context) -> Result<Outcome, Failure> {
    let case = heeding(args.model.load(&args.case, context)?, args.nominal);
    let mut options = args.days.options(&args.model, context)?;
    (options.penalty, options.prices_safety) = (args.rho, !context.no_pictures);
    context.watch.clock.await_safe_plan();
    optimize_and_draw(&case, &options, args.vtk, context)
}

pub fn optimize_and_draw(
    case: &Case,
    options: &Options,
    vtk: bool,
    context: &Context,
) -> Result<Outcome, Failure> {
    let answer = caster_opt::optimize(case, options)?;
    finish(options, context, answer.status == Status::Optimal, |run| {
        report::optimize(case, &answer, vtk, run)
    })
}

/// Makes the report, on the one rank that shows it.
pub fn finish(
    options: &Options,
    context: &Context,
    succeeded: bool,
    report: impl FnOnce(&Run) -> Result<Report, DrawError>,
) -> Result<Outcome, Failure> {
    context.warn_of_device(&options.engine);
    let report = if context.ranks.is_first() {
        let mut run = Run::new(options, context.elapsed_s());
        if !succeeded && context.watch.clock.has_less_than(TIME_TO_DRAW) {
            context.note("the time is up, so no response is drawn");
            run = run.in_haste();
        }
        report(&if context.no_pictures {
            run.without_pictures()
        } else {
            run
        })?
    } else {
        Report::new("", serde_json::Value::Null)
    };
    Ok(Outcome { report, succeeded })
}

#[derive(clap::Args)]
pub struct CheckArgs {
    /// A case file, or a preset: brno, slab, billet, round or wide-slab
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

pub fn check(args: &CheckArgs, context: &Context) -> Result<Outcome, Failure> {
    let case = heeding(args.model.load(&args.case, context)?, args.nominal);
    let (practice, options) = (
        args.practice.setting(),
        args.days.options(&args.model, context)?,
    );
    let check = casting::check(&case, &practice, &options)?;
    context.warn_all(&practice.warnings(&case, None));
    finish(&options, context, true, |run| {
        report::check(&case, &check, args.vtk, run)
    })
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
    /// A case file, or a preset: brno, slab, billet, round or wide-slab
    #[arg(default_value = "brno")]
    case: PathBuf,
    #[command(flatten)]
    setting: SettingArgs,
    /// Cast steadily under this failure
    #[arg(long, value_name = "NAME")]
    scenario: Option<String>,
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

pub fn simulate(args: &SimulateArgs, context: &Context) -> Result<Outcome, Failure> {
    let on_grid = args.scheme == Scheme::FixedGrid;
    if on_grid && (context.backend == Backend::Gpu || args.model.refine != 1.0) {
        return Err(Failure::Input("--scheme fixed-grid runs on the CPU and is sized by --grid; drop --backend gpu and --refine".into()));
    }
    if !on_grid && args.grid.is_some() {
        return Err(Failure::Input(
            "--grid needs --scheme fixed-grid; the slices are sized by --refine".into(),
        ));
    }
    let case = args.model.load(&args.case, context)?;
    let failure = args
        .scenario
        .as_deref()
        .map(|name| case.scenario(name, "--scenario"))
        .transpose()?;
    let setting = args.setting.setting();
    let options = context.options(args.model.refine)?;
    let grid = on_grid.then_some(args.grid.unwrap_or(DEFAULT_GRID));
    let simulation = match grid {
        Some(grid) => casting::simulate_fixed_grid(&case, &setting, failure, grid, &options)?,
        None => casting::simulate(&case, &setting, failure, &options)?,
    };
    context.warn_all(&setting.warnings(&case, failure));
    finish(&options, context, true, |run| {
        report::simulate(&case, &simulation, failure, grid, args.vtk, run)
    })
}

#[derive(clap::Args)]
pub struct SprayTableArgs {
    /// A case file, or a preset: brno, slab, billet, round or wide-slab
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

pub fn spray_table(args: &SprayTableArgs, context: &Context) -> Result<Outcome, Failure> {
    let case = heeding(args.model.load(&args.case, context)?, args.nominal);
    let options = context.options(args.model.refine)?;
    let rows = casting::spray_table(&case, &args.speeds, &options)?;
    finish(
        &options,
        context,
        rows.iter().any(|row| row.cooling.is_some()),
        |run| report::spray_table(&case, &rows, run),
    )
}
