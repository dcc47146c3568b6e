//! Shows progress, and says when to stop: at Ctrl-C, SIGTERM or the time limit.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use caster_opt::casting::Observer;
use indicatif::ProgressBar;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::outcome::Failure;

pub const BAR_STEPS: f64 = 1000.0;
/// As a shell reports death by Ctrl-C.
const EXIT_INTERRUPTED: i32 = 130;
/// How long an optimization that has no safe plan yet may go on for one. Batch schedulers
/// commonly allow 30 s between SIGTERM and the kill.
const GRACE_AFTER_SIGNAL: Duration = Duration::from_secs(15);
const GRACE_AFTER_LIMIT: Duration = Duration::from_millis(300);

pub struct Watch {
    pub bar: ProgressBar,
    pub started: Instant,
    time_limit: Option<Duration>,
    /// Set by Ctrl-C, and by SIGTERM.
    signals: [Arc<AtomicBool>; 2],
    signalled: OnceLock<Instant>,
    awaits_safe_plan: AtomicBool,
    /// The most that the work has said it needs after a stop.
    needs_ms: AtomicU64,
}

impl Watch {
    pub fn new(bar: ProgressBar, time_limit: Option<Duration>) -> Result<Self, Failure> {
        let signals: [Arc<AtomicBool>; 2] = Default::default();
        // A second Ctrl-C will not wait. SIGTERM often comes twice, to a process and to its group.
        flag::register_conditional_shutdown(SIGINT, EXIT_INTERRUPTED, signals[0].clone())
            .and_then(|_| flag::register(SIGINT, signals[0].clone()))
            .and_then(|_| flag::register(SIGTERM, signals[1].clone()))
            .map_err(|error| Failure::Other(format!("cannot listen for Ctrl-C: {error}")))?;
        Ok(Self {
            bar,
            started: Instant::now(),
            time_limit,
            signals,
            signalled: OnceLock::new(),
            awaits_safe_plan: false.into(),
            needs_ms: 0.into(),
        })
    }

    /// Whether under this much of the time limit is left.
    pub fn has_less_than(&self, time: Duration) -> bool {
        self.time_limit
            .is_some_and(|limit| self.started.elapsed() + time > limit)
    }

    /// Puts off any stop for a while, until the optimizer has a safe plan.
    pub fn await_safe_plan(&self) {
        self.awaits_safe_plan.store(true, Ordering::Relaxed);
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
        self.awaits_safe_plan.store(false, Ordering::Relaxed);
    }

    fn needs_after_stop(&self, time: Duration) {
        self.needs_ms
            .fetch_max(time.as_millis() as u64, Ordering::Relaxed);
    }

    fn should_stop(&self) -> bool {
        let grace = |most: Duration| most * self.awaits_safe_plan.load(Ordering::Relaxed).into();
        let is_signalled = self
            .signals
            .iter()
            .any(|signal| signal.load(Ordering::Relaxed));
        let is_late = |limit: Duration| {
            let needs = Duration::from_millis(self.needs_ms.load(Ordering::Relaxed));
            self.started.elapsed() + needs.saturating_sub(GRACE_AFTER_LIMIT)
                >= limit.saturating_add(grace(GRACE_AFTER_LIMIT))
        };
        (is_signalled
            && self.signalled.get_or_init(Instant::now).elapsed() >= grace(GRACE_AFTER_SIGNAL))
            || self.time_limit.is_some_and(is_late)
    }
}
