//! Work off the interpreter's thread, so that other threads run and Ctrl-C is heard.

use std::num::NonZeroU16;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use caster_opt::casting::Stopwatch;
use pyo3::prelude::*;
use serde::Deserialize;

use crate::error::CallError;

const SIGNAL_POLL: Duration = Duration::from_millis(50);
const MOST_THREADS: u16 = 1024;

#[derive(Clone, Copy, Default, Deserialize)]
pub struct Budget {
    pub threads: Option<NonZeroU16>,
    pub time_limit: Option<f64>,
}

pub fn duration(name: &str, seconds: f64) -> Result<Duration, CallError> {
    Duration::try_from_secs_f64(seconds).map_err(|_| {
        CallError::Input(format!(
            "{name}: {seconds} is not a number of seconds from 0 up"
        ))
    })
}

impl Budget {
    /// At Ctrl-C it returns at once, and the work ends by itself.
    pub fn wait<T: Send + 'static>(
        self,
        py: Python,
        work: impl FnOnce(&Arc<Stopwatch>) -> Result<T, CallError> + Send + 'static,
    ) -> PyResult<T> {
        let limit = self
            .time_limit
            .map(|seconds| duration("time_limit", seconds))
            .transpose()?;
        let threads = self.threads.map_or(0, NonZeroU16::get);
        if threads > MOST_THREADS {
            return Err(CallError::Input(format!(
                "threads: {threads} is not from 1 to {MOST_THREADS}"
            ))
            .into());
        }
        let (clock, (sender, mut receiver)) = (Arc::new(Stopwatch::new(limit)), mpsc::channel());
        // A lasting pool would have no threads in a child of `multiprocessing`. With a handler, a panic does not abort.
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.into())
            .panic_handler(drop)
            .build()
            .map_err(CallError::other)?;
        let worker_clock = clock.clone();
        pool.spawn(move || drop(sender.send(work(&worker_clock))));
        loop {
            let receiver = &mut receiver;
            match py.detach(move || receiver.recv_timeout(SIGNAL_POLL)) {
                Ok(end) => return Ok(end?),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(CallError::other(
                        "the job failed within; standard error has the details",
                    )
                    .into());
                }
                Err(RecvTimeoutError::Timeout) => {
                    py.check_signals().inspect_err(|_| clock.stop())?
                }
            }
        }
    }
}
