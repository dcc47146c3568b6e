//! `caster-opt solve`: any stochastic programme in SMPS files.

use std::path::PathBuf;

use caster_opt::report;
use caster_opt::stochastic::{
    Comparison, Criterion, Error, Method, Probabilities, Programme, Progress, Settings, Smps,
    SmpsOptions, Solution, Status, Watcher,
};

use super::context::Context;
use super::output::{CommandError, CommandOutput};

/// More warnings than this would bury the result.
const MAX_WARNINGS: usize = 10;

#[derive(clap::Args)]
pub struct SolveArgs {
    /// A folder of SMPS files, or one, two or all three of the core, time and stoch files
    #[arg(value_name = "PATH", required = true, num_args = 1..=3)]
    paths: Vec<PathBuf>,

    /// Maximize the objective, whatever the core file says
    #[arg(long)]
    maximize: bool,

    /// What to do with probabilities that do not add up to 1
    #[arg(long, value_name = "HOW")]
    probabilities: Option<ProbabilitiesName>,

    /// The algorithm [default: whichever should be faster]
    #[arg(long)]
    method: Option<MethodName>,

    /// Stop when objective and bound are this close, relative to the objective
    #[arg(long, default_value_t = Settings::default().gap)]
    gap: f64,

    /// Also report wait-and-see, the expected-value programme, EEV, EVPI and VSS
    #[arg(long, conflicts_with_all = ["equivalent", "sample"])]
    compare: bool,

    /// Give up after this many iterations
    #[arg(long, value_name = "N", help_heading = "Hedging")]
    #[arg(default_value_t = Settings::default().max_iterations)]
    max_iterations: usize,

    /// Scenarios in each subproblem [default: up to 64, by their number]
    #[arg(long, value_name = "N", help_heading = "Hedging")]
    bundle_size: Option<usize>,

    /// The fixed penalty of --method textbook
    #[arg(long, required_if_eq("method", "textbook"), help_heading = "Hedging")]
    penalty: Option<f64>,

    /// The distance at which --method textbook stops
    #[arg(
        long,
        default_value = "1e-9",
        requires = "penalty",
        help_heading = "Hedging"
    )]
    tolerance: f64,

    /// Solve a sample of N scenarios, and give a 95 % confidence interval for the optimum
    #[arg(
        long,
        value_name = "N",
        conflicts_with = "equivalent",
        help_heading = "Sampling"
    )]
    sample: Option<usize>,

    /// The samples behind each end of that interval: 0 for none, or 2 to 30 [default: up to 10, for a few times the solve's work]
    #[arg(long, value_name = "N", requires = "sample", help_heading = "Sampling")]
    replications: Option<usize>,

    /// The seed of the sample
    #[arg(
        long,
        default_value_t = 0,
        requires = "sample",
        help_heading = "Sampling"
    )]
    seed: u64,

    #[command(flatten)]
    equivalent: Equivalent,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    /// Progressive hedging, which finds its own penalties
    Hedging,
    /// All scenarios in one problem
    Extensive,
    /// Progressive hedging as in the thesis, with a fixed --penalty
    Textbook,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ProbabilitiesName {
    /// Divide them by their sum
    Rescale,
    /// Weigh the scenarios by them all the same
    AsWritten,
}

#[derive(clap::Args)]
#[group(id = "equivalent", multiple = false)]
#[command(next_help_heading = "Instead of the expected objective")]
struct Equivalent {
    /// Optimize the worst scenario's objective
    #[arg(long)]
    worst_case: bool,

    /// Optimize the mean of the worst outcomes: 0.95 takes the worst 5 %
    #[arg(long, value_name = "LEVEL")]
    cvar: Option<f64>,

    /// Optimize the mean, worsened by this many standard deviations
    #[arg(long, value_name = "WEIGHT")]
    mean_sd: Option<f64>,

    /// Solve one scenario alone; those of INDEP and BLOCKS are named 1, 2, ...
    #[arg(long, value_name = "NAME")]
    scenario: Option<String>,

    /// Solve with every uncertain number at its mean
    #[arg(long)]
    expected_value: bool,
}

pub fn run(args: &SolveArgs, context: &Context) -> Result<CommandOutput, CommandError> {
    let settings = args.settings(context)?;
    let mut options = SmpsOptions::default();
    options.maximizes = args.maximize;
    options.probabilities = args.probabilities.map(|name| match name {
        ProbabilitiesName::Rescale => Probabilities::Rescale,
        ProbabilitiesName::AsWritten => Probabilities::AsWritten,
    });
    let smps = context.all_or_nothing(|| Smps::read_with(&args.paths, &options))?;
    let warnings = smps.warnings();
    warnings
        .iter()
        .take(MAX_WARNINGS)
        .for_each(|warning| context.warn(warning));
    if warnings.len() > MAX_WARNINGS {
        context.warn(&format!("and {} more", warnings.len() - MAX_WARNINGS));
    }

    let output = match args.sample {
        Some(scenarios) => solve_sample(args, &smps, scenarios, &settings, context),
        None => solve_whole(args, &smps, &settings, context),
    };
    output.map_err(|error| args.failure(&error))
}

fn solve_whole(
    args: &SolveArgs,
    smps: &Smps,
    settings: &Settings,
    context: &Context,
) -> Result<CommandOutput, Error> {
    let mut programme = smps.programme()?;
    if let Some(name) = &args.equivalent.scenario {
        programme = programme.only(name)?;
    } else if args.equivalent.expected_value {
        programme = programme.expected_value()?;
    }
    let solution = programme.solve_watched(settings, &Console(context))?;
    let comparison = args
        .compare
        .then(|| compare(&programme, &solution, context))
        .flatten();
    Ok(CommandOutput {
        report: report::solve(&programme, settings, &solution, comparison.as_ref()),
        succeeded: solution.status == Status::Optimal,
    })
}

/// A comparison that cannot be made is no reason to lose the solution.
fn compare(programme: &Programme, solution: &Solution, context: &Context) -> Option<Comparison> {
    let optimum = solution
        .objective
        .filter(|_| solution.status == Status::Optimal)?;
    let comparison = programme.compare(optimum, &Console(context));
    comparison
        .inspect_err(|error| context.warn(&format!("no comparison: {error}")))
        .ok()
}

fn solve_sample(
    args: &SolveArgs,
    smps: &Smps,
    scenarios: usize,
    settings: &Settings,
    context: &Context,
) -> Result<CommandOutput, Error> {
    let programme = smps.sample(scenarios, args.seed)?;
    let estimate = smps.estimate(scenarios, args.seed, settings, &Console(context))?;
    Ok(CommandOutput {
        report: report::estimate(smps, &programme, args.seed, settings, &estimate),
        succeeded: estimate.solution.status == Status::Optimal,
    })
}

impl SolveArgs {
    fn settings(&self, context: &Context) -> Result<Settings, CommandError> {
        let misplaced = |message: &str| Err(CommandError::Input(message.into()));
        let mut settings = Settings::default();
        settings.method = match (self.method, self.penalty, self.bundle_size) {
            (Some(MethodName::Textbook), Some(penalty), None) => Some(Method::Textbook {
                penalty,
                tolerance: self.tolerance,
            }),
            (Some(MethodName::Hedging), None, _) => Some(Method::Hedging),
            (_, _, Some(_)) => {
                return misplaced("--bundle-size needs --method hedging, and no --penalty");
            }
            (_, Some(_), _) => return misplaced("--penalty needs --method textbook"),
            (Some(_), ..) => Some(Method::Extensive),
            (None, ..) => None,
        };
        settings.criterion = match self.equivalent {
            Equivalent {
                worst_case: true, ..
            } => Criterion::WorstCase,
            Equivalent {
                cvar: Some(level), ..
            } => Criterion::Cvar { level },
            Equivalent {
                mean_sd: Some(weight),
                ..
            } => Criterion::MeanDeviation { weight },
            _ => Criterion::Expected,
        };
        settings.gap = self.gap;
        settings.replications = self.replications;
        settings.max_iterations = self.max_iterations;
        settings.bundle_size = self.bundle_size;
        settings.ranks = context.ranks.clone();
        Ok(settings)
    }

    fn failure(&self, error: &Error) -> CommandError {
        let path = self.paths[0].display();
        match error {
            Error::TooLarge { .. } if self.sample.is_some() => {
                CommandError::Input(format!("{path}: {error}; ask for a smaller --sample"))
            }
            Error::TooLarge { limit, .. } => {
                let size = limit.min(&1000);
                CommandError::Input(format!(
                    "{path}: {error}; solve a sample, as with --sample {size}"
                ))
            }
            Error::Invalid(_) | Error::Unsupported(_) => CommandError::Input(error.to_string()),
            _ => CommandError::Other(error.to_string()),
        }
    }
}

struct Console<'a>(&'a Context);

impl Watcher for Console<'_> {
    fn should_stop(&self) -> bool {
        self.0.should_stop()
    }

    fn iteration(&self, progress: &Progress) {
        if progress.iteration.is_multiple_of(10) {
            // Seven digits are enough to watch.
            let number = |value: Option<f64>| {
                value.map_or("none".into(), |value| format!("{:?}", value as f32))
            };
            let (objective, bound) = (number(progress.objective), number(progress.bound));
            let iteration = progress.iteration;
            self.0.progress(&format!(
                "iteration {iteration}: objective {objective}, bound {bound}"
            ));
        }
    }
}
