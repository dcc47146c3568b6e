//! The workbench: one page on 127.0.0.1 that calls the jobs and shows their reports.

mod guard;
mod jobs;
mod live;
mod options;
mod outline;
mod page;
mod refusal;
mod routes;
mod task;
mod workspace;

use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use crate::Error;
use guard::Guard;
pub use options::ServeOptions;
use routes::Shared;
use workspace::Workspace;

const STOP_POLL: Duration = Duration::from_millis(50);

/// Why the workbench cannot run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ServeError {
    /// The case cannot be read, or no job could run with the options.
    #[error(transparent)]
    Job(#[from] Error),
    /// The port is taken, or not allowed.
    #[error("cannot listen on 127.0.0.1:{0}: {1}; port 0 picks a free one")]
    Port(u16, io::ErrorKind),
    /// The system refused something else.
    #[error("cannot run the workbench: {0}")]
    System(#[from] io::Error),
}

/// A server that has its port, and answers once it is [`run`](Self::run).
pub struct Workbench {
    listener: TcpListener,
    guard: Arc<Guard>,
    shared: Arc<Shared>,
    /// Owned here, so that it goes even if a job is still running at the end.
    _uploads: tempfile::TempDir,
}

impl Workbench {
    /// `case` is a file or a preset. It may have errors, to be mended in the page.
    pub fn open(case: &Path, options: ServeOptions) -> Result<Self, ServeError> {
        let mut private = tempfile::Builder::new();
        #[cfg(unix)]
        private.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let uploads = private.prefix("caster-opt-").tempdir()?;
        let workspace = Workspace::new(case, uploads.path())?;
        let (source, trial) = (
            workspace.served().map_err(Error::from)?,
            options.on(options.backend)?,
        );
        if let Ok(case) = workspace.case(&source) {
            trial.check(&case).map_err(Error::from)?;
        }
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, options.port))
            .map_err(|error| ServeError::Port(options.port, error.kind()))?;
        listener.set_nonblocking(true)?;
        Ok(Self {
            guard: Arc::new(Guard::new(listener.local_addr()?.port())?),
            shared: Arc::new(Shared::new(workspace, options)),
            listener,
            _uploads: uploads,
        })
    }

    /// The page's address, with the token that lets its holder in.
    pub fn address(&self) -> String {
        self.guard.address()
    }

    /// An address that leads there once. Other users can read a browser's command line, so it gets this one.
    pub fn address_for_one_use(&self) -> String {
        self.guard.address_for_one_use()
    }

    /// Answers requests until `should_stop`. Call it outside rayon's pool, whose threads the requests need.
    pub fn run(self, should_stop: impl Fn() -> bool) -> Result<(), ServeError> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        let router = routes::router(self.shared.clone(), self.guard);
        let served = runtime.block_on(async {
            let listener = tokio::net::TcpListener::from_std(self.listener)?;
            tokio::spawn(axum::serve(listener, router).into_future());
            while !should_stop() {
                tokio::time::sleep(STOP_POLL).await;
            }
            Ok(())
        });
        self.shared.jobs.stop_all();
        runtime.shutdown_background();
        served
    }
}
