//! What every command shares: its options, the back end, the progress bar and warnings.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use caster_opt::casting::Observer;
use caster_opt::stochastic::Ranks;
use caster_opt::{Backend, Engine, Error, Options};
use indicatif::{ProgressBar, ProgressStyle};

use super::output::{CommandError, complain};
use super::watch::{BAR_STEPS, Watch};

pub const STOP_POLL: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
#[command(next_help_heading = "Running")]
pub struct CommonArgs {
    /// Where to simulate. `auto` sends a hardware GPU the batches that end sooner on it; `gpu` accepts a software one
    #[arg(long, global = true, value_enum, default_value = "auto")]
    pub backend: BackendName,
    /// CPU threads [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Stop after this long, as Ctrl-C does, and report the best verified plan so far. With `serve` it is for each job [default there: 600]
    #[arg(
        long,
        global = true,
        value_name = "SECONDS",
        allow_negative_numbers = true
    )]
    pub time_limit: Option<f64>,
    /// The folder for results
    #[arg(
        long,
        global = true,
        value_name = "DIR",
        default_value = "caster-opt-out"
    )]
    pub out: PathBuf,
    /// Draw no pictures, which saves time in a sweep. The other files stay
    #[arg(long, global = true)]
    pub no_pictures: bool,
    /// Print one JSON object in place of text
    #[arg(long, global = true)]
    pub json: bool,
    /// Show no progress or notes. Warnings are still shown
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

impl CommonArgs {
    pub fn time_limit(&self) -> Result<Option<Duration>, CommandError> {
        self.time_limit
            .map(|seconds| duration("--time-limit", seconds))
            .transpose()
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum BackendName {
    Auto,
    Gpu,
    Cpu,
}

impl From<BackendName> for Backend {
    fn from(name: BackendName) -> Self {
        match name {
            BackendName::Auto => Self::Auto,
            BackendName::Gpu => Self::Gpu,
            BackendName::Cpu => Self::Cpu,
        }
    }
}

pub fn duration(option: &str, seconds: f64) -> Result<Duration, CommandError> {
    Duration::try_from_secs_f64(seconds).map_err(|_| {
        CommandError::Input(format!(
            "{option}: {seconds} is not a number of seconds from 0 up"
        ))
    })
}

pub struct Context {
    pub ranks: Ranks,
    pub backend: Backend,
    pub out: PathBuf,
    pub no_pictures: bool,
    quiet: bool,
    pub watch: Arc<Watch>,
    inputs: Mutex<Vec<PathBuf>>,
}

impl Context {
    pub fn new(
        args: &CommonArgs,
        time_limit: Option<Duration>,
        ranks: &Ranks,
    ) -> Result<Self, CommandError> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(args.threads.unwrap_or(0).into());
        pool.build_global()
            .map_err(|error| CommandError::Other(format!("cannot start the threads: {error}")))?;

        // A bar hides itself when standard error is no terminal.
        let quiet = args.quiet || !ranks.is_first();
        let bar = if quiet {
            ProgressBar::hidden()
        } else {
            ProgressBar::new(BAR_STEPS as u64)
        };
        if let Ok(style) = ProgressStyle::with_template("{bar:30} {elapsed:>4}  {wide_msg}") {
            bar.set_style(style);
        }
        Ok(Self {
            ranks: ranks.clone(),
            backend: args.backend.into(),
            out: args.out.clone(),
            no_pictures: args.no_pictures,
            quiet,
            watch: Arc::new(Watch::new(bar, time_limit)?),
            inputs: Mutex::default(),
        })
    }

    /// Opens the back end.
    pub fn options(&self, refinement: f64) -> Result<Options, CommandError> {
        let mut options =
            Options::new(Engine::for_rank(self.backend, self.ranks.rank()).map_err(Error::from)?);
        if options
            .engine
            .adapter()
            .is_some_and(|adapter| adapter.software)
        {
            self.note("the only adapter is a software one, so the shaders run on the CPU, slower than --backend cpu");
        }
        options.ranks = self.ranks.clone();
        options.refinement = refinement;
        options.observer = Some(self.watch.clone());
        Ok(options)
    }

    pub fn warn(&self, message: &str) {
        if self.ranks.is_first() {
            self.say("warning", message);
        }
    }

    pub fn warn_all(&self, messages: &[String]) {
        messages.iter().for_each(|message| self.warn(message));
    }

    pub fn note(&self, message: &str) {
        if !self.quiet {
            self.say("note", message);
        }
    }

    /// For warnings that the other ranks do not share, as each has a device of its own.
    pub fn warn_on_this_rank(&self, messages: &[String]) {
        messages
            .iter()
            .for_each(|message| self.say("warning", message));
    }

    fn say(&self, kind: &str, message: &str) {
        let _ = self
            .watch
            .bar
            .suspend(|| writeln!(std::io::stderr(), "{kind}: {message}"));
    }

    /// Progress of work whose end is not known.
    pub fn progress(&self, message: &str) {
        self.watch.progress(
            1.0 - 0.98 * (1.0 - self.watch.bar.position() as f64 / BAR_STEPS),
            message,
        );
    }

    pub fn clear_progress(&self) {
        self.watch.bar.finish_and_clear();
    }

    pub fn should_stop(&self) -> bool {
        self.watch.should_stop()
    }

    /// Runs work that has no partial result. A request to stop ends the program there and then,
    /// which is safe because nothing is written until the work is done.
    pub fn all_or_nothing<T>(&self, work: impl FnOnce() -> T) -> T {
        let (done, is_done) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                while is_done.recv_timeout(STOP_POLL) == Err(mpsc::RecvTimeoutError::Timeout) {
                    if self.should_stop() {
                        self.clear_progress();
                        std::process::exit(complain(Error::Stopped.into()).into());
                    }
                }
            });
            let result = work();
            drop(done);
            result
        })
    }

    pub fn elapsed_s(&self) -> f64 {
        self.watch.clock.elapsed().as_secs_f64()
    }

    /// Marks a file that the command reads, which its results must then leave alone.
    pub fn protect(&self, path: impl AsRef<Path>) {
        self.inputs
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .extend(path.as_ref().canonicalize());
    }

    pub fn is_protected(&self, path: &Path) -> bool {
        path.canonicalize().is_ok_and(|path| {
            self.inputs
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .contains(&path)
        })
    }
}
