//! An observer that ends a job at a time limit, or when told to.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::options::{Observer, Options};

/// How long an optimization that has no safe plan yet may go on for one.
const GRACE: Duration = Duration::from_millis(300);

/// This long after the limit, a job is given up even if it is still verifying its answer.
const OVERRUN: Duration = Duration::from_secs(10);

/// An [`Observer`] that ends a job when told to, or early enough to keep a time limit.
#[derive(Debug)]
pub struct Stopwatch {
    started: Instant,
    limit: Option<Duration>,
    is_stopped: AtomicBool,
    awaits_safe_plan: AtomicBool,
    /// The most that the work has said it needs after a stop.
    needs_ms: AtomicU64,
    stage: Mutex<Stage>,
}

#[derive(Debug, Clone, Default, serde::Serialize)]
pub(crate) struct Stage {
    done: f64,
    doing: String,
}

impl Stopwatch {
    /// One that starts now.
    pub fn new(limit: Option<Duration>) -> Self {
        Self {
            started: Instant::now(),
            limit,
            is_stopped: false.into(),
            awaits_safe_plan: false.into(),
            needs_ms: 0.into(),
            stage: Mutex::default(),
        }
    }

    /// The time since it started.
    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Becomes the observer of a job, and can end it even within a long simulation.
    pub fn watch(self: &Arc<Self>, options: &mut Options) {
        options.observer = Some(self.clone());
        let clock = self.clone();
        options.engine.halt_when(move || {
            clock.is_stopped()
                || clock
                    .limit
                    .is_some_and(|limit| clock.elapsed() > limit.saturating_add(OVERRUN))
        });
    }

    /// Ends the job. One that it [watches](Self::watch) then has no result.
    pub fn stop(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }

    /// Whether under this much of the time limit is left.
    pub fn has_less_than(&self, time: Duration) -> bool {
        self.limit
            .is_some_and(|limit| self.elapsed() + time > limit)
    }

    /// Lets an optimization pass the limit slightly, until it has a safe plan.
    pub fn await_safe_plan(&self) {
        self.awaits_safe_plan.store(true, Ordering::Relaxed);
    }

    /// Whether that plan is still to come.
    pub fn awaits_safe_plan(&self) -> bool {
        self.awaits_safe_plan.load(Ordering::Relaxed)
    }

    pub(crate) fn stage(&self) -> Stage {
        self.stage
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }
}

impl Observer for Stopwatch {
    fn progress(&self, done: f64, doing: &str) {
        let mut stage = self.stage.lock().unwrap_or_else(PoisonError::into_inner);
        stage.done = stage.done.max(done);
        doing.clone_into(&mut stage.doing);
    }

    fn found_safe_plan(&self) {
        self.awaits_safe_plan.store(false, Ordering::Relaxed);
    }

    fn needs_after_stop(&self, time: Duration) {
        self.needs_ms
            .fetch_max(time.as_millis() as u64, Ordering::Relaxed);
    }

    fn should_stop(&self) -> bool {
        let is_late = |limit: Duration| {
            let needs = Duration::from_millis(self.needs_ms.load(Ordering::Relaxed));
            self.elapsed() + needs.saturating_sub(GRACE)
                >= limit.saturating_add(GRACE * self.awaits_safe_plan().into())
        };
        self.is_stopped() || self.limit.is_some_and(is_late)
    }
}
