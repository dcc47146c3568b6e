//! The command line.

use clap::parser::ValueSource;
use clap::{ArgMatches, CommandFactory, FromArgMatches};

use super::bench::BenchArgs;
use super::caster::{CheckArgs, OptimizeArgs, SimulateArgs, SprayTableArgs};
use super::context::CommonArgs;
use super::control::ControlArgs;
use super::plant::{PlantArgs, ReplayArgs};
use super::serve::ServeArgs;
use super::solve::SolveArgs;
use super::steel::SteelArgs;
use super::transition::TransitionArgs;

const EXAMPLES: &str = "\
Examples:
  caster-opt --steel 11325                      the fastest plan that survives a breakdown
  caster-opt billet --steel C45                 the same for a preset: slab, billet, round, wide-slab or bow-slab
  caster-opt init slab > mine.toml              a commented case file to edit
  caster-opt mine.toml --json                   optimize it, for a script
  caster-opt mine.toml --set mould.end_m=0.9    a what-if, with no copy of the case
  caster-opt mine.toml --confidence 0.95        a plan that holds on 95 % of ordinary days
  caster-opt check --speed 0.64 --cooling 205,250,370,220
  caster-opt simulate --speed 0.7 --cooling 220,250,400,300
  caster-opt calibrate mine.toml log.csv        fit zone efficiencies to pyrometers
  caster-opt transition mine.toml speeds.csv    water through a slowdown
  caster-opt serve mine.toml                    the workbench, in a browser

Exit codes: 0 done, 2 bad input, 3 infeasible or not converged, 1 anything else.";

/// Finds the fastest continuous-casting plan that survives spray failures, and the response to each.
#[derive(clap::Parser)]
#[command(version, after_help = EXAMPLES, max_term_width = 110)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub optimize: OptimizeArgs,
    #[command(flatten)]
    pub common: CommonArgs,
}

#[derive(clap::Subcommand)]
pub enum Command {
    /// Find the plan and its responses. This is what runs when no command is named
    Optimize(OptimizeArgs),
    /// Check a practice: its margins, the response to each failure, and the days on which it holds
    Check(CheckArgs),
    /// Simulate steady casting at one setting
    Simulate(SimulateArgs),
    /// Print a commented case file
    Init {
        /// brno, slab, billet, round, wide-slab or bow-slab
        #[arg(default_value = "brno")]
        preset: String,
    },
    /// Show, plot and export a steel's properties, or list the built-in grades
    Steel(SteelArgs),
    /// Simulate the transient behind a plant log
    Replay(ReplayArgs),
    /// Fit each zone's efficiency to a log's measured temperatures
    Calibrate(PlantArgs),
    /// Find smooth curves of cooling against speed, to load into the machine
    SprayTable(SprayTableArgs),
    /// Schedule the water for a known history of speeds, such as a ladle change
    Transition(TransitionArgs),
    /// Advise on the water live: one JSON line in, one out. It is not a safety system
    Control(ControlArgs),
    /// Open the workbench in a browser: sliders, pictures, and the other commands as buttons
    Serve(ServeArgs),
    /// Solve a stochastic programme in SMPS files
    Solve(SolveArgs),
    /// List the GPU adapters and the CPU's SIMD level
    Devices,
    /// Time the kernels and whole runs on this machine
    Bench(BenchArgs),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

impl Command {
    pub fn writes_files(&self) -> bool {
        match self {
            Self::Init { .. }
            | Self::Control(_)
            | Self::Serve(_)
            | Self::Devices
            | Self::Bench(_)
            | Self::Completions { .. } => false,
            Self::Steel(args) => args.names_a_steel(),
            _ => true,
        }
    }
}

impl Arguments {
    /// Exits with a message if the command line is wrong.
    pub fn from_command_line() -> Self {
        let mut command = Self::command();
        let matches = command.get_matches_mut();
        if let Some(message) = misplaced(&command, &matches) {
            command
                .error(clap::error::ErrorKind::ArgumentConflict, message)
                .exit();
        }
        Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())
    }
}

/// The optimizer's own arguments would be ignored before another command's name.
fn misplaced(command: &clap::Command, matches: &ArgMatches) -> Option<String> {
    let name = matches.subcommand_name()?;
    let mut of_optimize = command
        .get_arguments()
        .filter(|argument| !argument.is_global_set());
    let given = of_optimize.find(|argument| {
        matches.ids().any(|id| id == argument.get_id())
            && matches.value_source(argument.get_id().as_str()) == Some(ValueSource::CommandLine)
    })?;
    Some(format!(
        "'{given}' stands before '{name}', where it would have no effect; put it after"
    ))
}
