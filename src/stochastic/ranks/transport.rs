//! What a link between processes must do, and why one may not start.

/// Collective operations between processes. Every rank makes the same calls in the same order.
pub(super) trait Transport: Send + Sync + std::fmt::Debug {
    fn rank(&self) -> usize;
    fn count(&self) -> usize;
    /// Replaces `values` by their sums over all ranks.
    fn sum(&self, values: &mut [f64]);
    /// Every rank's bytes, in rank order.
    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>>;
    fn abort(&self, exit_code: u8) -> !;
}

/// Why this process cannot join the others it was launched with.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LaunchError {
    /// An MPI launcher started this many processes, and each would repeat the whole run.
    #[error("started as {0} MPI ranks, but built without MPI: install with `--features mpi`")]
    BuiltWithoutMpi(usize),
    /// MPI can be started only once in a process.
    #[error("MPI has already been started in this process")]
    AlreadyStarted,
    /// The MPI library does not offer `MPI_THREAD_SERIALIZED`.
    #[error("this MPI library cannot be called from threads (MPI_THREAD_SERIALIZED)")]
    NoThreads,
}
