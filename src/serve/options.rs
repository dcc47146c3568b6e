//! How the workbench runs.

use std::time::Duration;

use crate::{Backend, Engine, Error, Options};

/// How a [`Workbench`](super::Workbench) runs. The default suits most.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ServeOptions {
    /// On 127.0.0.1. 0 picks a free one.
    pub port: u16,
    /// Where jobs run. What follows a slider is no work for a GPU, and stays on the CPU.
    pub backend: Backend,
    /// Multiplies the cells in each direction, from 0.25 to 8.
    pub refinement: f64,
    /// How long one job may take.
    pub job_limit: Duration,
}

impl Default for ServeOptions {
    fn default() -> Self {
        Self {
            port: 0,
            backend: Backend::Auto,
            refinement: 1.0,
            job_limit: Duration::from_secs(600),
        }
    }
}

impl ServeOptions {
    pub(super) fn on(&self, backend: Backend) -> Result<Options, Error> {
        let mut options = Options::new(Engine::new(backend)?);
        options.refinement = self.refinement;
        Ok(options)
    }
}
