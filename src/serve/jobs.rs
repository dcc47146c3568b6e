//! Jobs in the background: a few at a time, each within its time, and the last few kept.

use std::collections::VecDeque;
use std::io::{Cursor, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use axum::http::StatusCode;
use serde_json::{Value, json};
use zip::write::{SimpleFileOptions, ZipWriter};

use super::refusal::Refusal;
use super::task::JobOutput;
use crate::casting::Stopwatch;
use crate::input::quoted;
use crate::report::OutputFile;

/// One, and another that may still be ending after a cancel.
const MOST_RUNNING: usize = 2;
const MOST_KEPT: usize = 8;

#[derive(Default)]
pub(super) struct BackgroundJobs(Mutex<VecDeque<Arc<BackgroundJob>>>);

pub(super) struct BackgroundJob {
    id: u64,
    pub clock: Arc<Stopwatch>,
    limit: Duration,
    end: OnceLock<Result<JobOutput, Refusal>>,
}

impl BackgroundJobs {
    fn all(&self) -> MutexGuard<'_, VecDeque<Arc<BackgroundJob>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives the job's number.
    pub fn start(
        &self,
        limit: Duration,
        work: impl FnOnce(&Arc<Stopwatch>) -> Result<JobOutput, Refusal> + Send + 'static,
    ) -> Result<u64, Refusal> {
        let mut all = self.all();
        if all.iter().filter(|job| job.end.get().is_none()).count() >= MOST_RUNNING {
            let rule = format!(
                "{MOST_RUNNING} jobs are running, which is the most; wait for one to end, or cancel it"
            );
            return Err(Refusal::new(StatusCode::TOO_MANY_REQUESTS, rule));
        }
        // In a pool of its own, a job's batches do not queue in front of the sliders'.
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(rayon::current_num_threads())
            .build()
            .map_err(Refusal::broken)?;
        let id = all.back().map_or(1, |last| last.id + 1);
        let job = Arc::new(BackgroundJob {
            id,
            clock: Arc::new(Stopwatch::new(Some(limit))),
            limit,
            end: OnceLock::new(),
        });
        all.push_back(job.clone());
        if let Some(oldest) = all
            .iter()
            .position(|job| job.end.get().is_some())
            .filter(|_| all.len() > MOST_KEPT)
        {
            all.remove(oldest);
        }
        tokio::task::spawn_blocking(move || {
            let end = catch_unwind(AssertUnwindSafe(|| pool.install(|| work(&job.clock))));
            job.end.get_or_init(|| {
                end.unwrap_or_else(|_| {
                    Err(Refusal::broken(
                        "the job failed within; the terminal has the details",
                    ))
                })
            });
        });
        Ok(id)
    }

    pub fn find(&self, id: u64) -> Result<Arc<BackgroundJob>, Refusal> {
        let found = self.all().iter().find(|job| job.id == id).cloned();
        found.ok_or_else(|| {
            Refusal::new(
                StatusCode::NOT_FOUND,
                format!("there is no job {id}; the last {MOST_KEPT} are kept"),
            )
        })
    }

    /// For a page that is loaded anew.
    pub fn last(&self) -> Option<u64> {
        let all = self.all();
        let is_wanted = |job: &&Arc<BackgroundJob>| {
            !job.clock.is_stopped() && job.end.get().is_none_or(Result::is_ok)
        };
        all.iter().rfind(is_wanted).map(|job| job.id)
    }

    pub fn stop_all(&self) {
        self.all().iter().for_each(|job| job.clock.stop());
    }
}

impl BackgroundJob {
    pub fn status(&self) -> Value {
        let rule = || {
            format!(
                "a job may take {} s, unless `serve` is started with another --time-limit",
                self.limit.as_secs_f64()
            )
        };
        match self.end.get() {
            None => json!({ "state": "running", "stage": self.clock.stage() }),
            Some(Ok(finished)) => json!({ "state": "done", "result": finished.summary }),
            Some(Err(_)) if self.clock.is_stopped() => json!({ "state": "cancelled" }),
            Some(Err(refusal)) if refusal.was_stopped => {
                json!({ "state": "failed", "error": format!("{}: {}", refusal.error, rule()) })
            }
            Some(Err(refusal)) => json!({ "state": "failed", "error": refusal.error }),
        }
    }

    fn files(&self) -> Result<&[OutputFile], Refusal> {
        match self.end.get() {
            Some(Ok(finished)) => Ok(&finished.files),
            _ => Err(Refusal::new(
                StatusCode::NOT_FOUND,
                format!("job {} has no files", self.id),
            )),
        }
    }

    pub fn file(&self, name: &str) -> Result<Vec<u8>, Refusal> {
        let found = self.files()?.iter().find(|file| file.name == name);
        found.map(|file| file.bytes.clone()).ok_or_else(|| {
            Refusal::new(
                StatusCode::NOT_FOUND,
                format!("job {} has no file {}", self.id, quoted(name)),
            )
        })
    }

    pub fn archive(&self) -> Result<Vec<u8>, Refusal> {
        let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
        for file in self.files()? {
            archive
                .start_file(&file.name, SimpleFileOptions::default())
                .map_err(Refusal::broken)?;
            archive.write_all(&file.bytes).map_err(Refusal::broken)?;
        }
        Ok(archive.finish().map_err(Refusal::broken)?.into_inner())
    }
}
