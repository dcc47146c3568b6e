//! Ends the optimizer's work on one line in time.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::options::Observer;

pub(super) struct Deadline {
    due: Mutex<Option<Instant>>,
    /// The caller's own, which may stop the work too.
    outer: Option<Arc<dyn Observer>>,
}

impl Deadline {
    pub fn new(outer: Option<Arc<dyn Observer>>) -> Self {
        Self {
            due: Mutex::default(),
            outer,
        }
    }

    /// From now. `None` lifts it.
    pub fn set(&self, limit: Option<Duration>) {
        *self.due.lock().unwrap_or_else(PoisonError::into_inner) =
            limit.and_then(|limit| Instant::now().checked_add(limit));
    }
}

impl Observer for Deadline {
    fn should_stop(&self) -> bool {
        let due = *self.due.lock().unwrap_or_else(PoisonError::into_inner);
        due.is_some_and(|due| Instant::now() >= due)
            || self.outer.as_ref().is_some_and(|outer| outer.should_stop())
    }
}
