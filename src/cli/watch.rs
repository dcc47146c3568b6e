//! Shows progress, and says when to stop: at Ctrl-C, SIGTERM or the time limit.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use caster_opt::casting::{Observer, Stopwatch};
use indicatif::ProgressBar;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::output::CommandError;

pub const BAR_STEPS: f64 = 1000.0;
/// As a shell reports death by Ctrl-C.
const EXIT_INTERRUPTED: i32 = 130;
/// How long an optimization that has no safe plan yet may go on for one. Batch schedulers
/// commonly allow 30 s between SIGTERM and the kill.
const GRACE_AFTER_SIGNAL: Duration = Duration::from_secs(15);

pub struct Watch {
    pub bar: ProgressBar,
    pub clock: Stopwatch,
    /// Set by Ctrl-C, and by SIGTERM.
    signals: [Arc<AtomicBool>; 2],
    signalled: OnceLock<Instant>,
}

impl Watch {
    pub fn new(bar: ProgressBar, time_limit: Option<Duration>) -> Result<Self, CommandError> {
        let signals: [Arc<AtomicBool>; 2] = Default::default();
        // A second Ctrl-C will not wait. SIGTERM often comes twice, to a process and to its group.
        flag::register_conditional_shutdown(SIGINT, EXIT_INTERRUPTED, signals[0].clone())
            .and_then(|_| flag::register(SIGINT, signals[0].clone()))
            .and_then(|_| flag::register(SIGTERM, signals[1].clone()))
            .map_err(|error| CommandError::Other(format!("cannot listen for Ctrl-C: {error}")))?;
        Ok(Self {
            bar,
            clock: Stopwatch::new(time_limit),
            signals,
            signalled: OnceLock::new(),
        })
    }
}

/// For a process with nothing left to save. SIGTERM is also how MPI ends the other ranks.
pub fn end_at_sigterm() {
    // Failing this, the kill that follows does the same.
    let _ = flag::register_conditional_default(SIGTERM, Arc::new(true.into()));
}

impl Observer for Watch {
    fn progress(&self, done: f64, doing: &str) {
        self.bar.set_message(match self.signalled.get() {
            Some(_) => "stopping with a safe plan; Ctrl-C again ends at once".to_owned(),
            None => doing.to_owned(),
        });
        self.bar
            .set_position(self.bar.position().max((done * BAR_STEPS) as u64));
    }

    fn found_safe_plan(&self) {
        self.clock.found_safe_plan();
    }

    fn needs_after_stop(&self, time: Duration) {
        self.clock.needs_after_stop(time);
    }

    fn should_stop(&self) -> bool {
        let grace = GRACE_AFTER_SIGNAL * self.clock.awaits_safe_plan().into();
        let is_signalled = self
            .signals
            .iter()
            .any(|signal| signal.load(Ordering::Relaxed));
        (is_signalled && self.signalled.get_or_init(Instant::now).elapsed() >= grace)
            || self.clock.should_stop()
    }
}
