//! Why a report could not be made.

/// Why a report's pictures could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DrawError {
    /// A strand could not be simulated for its pictures.
    #[error(transparent)]
    Simulation(#[from] crate::Error),
    /// A picture could not be drawn or encoded.
    #[error("cannot draw {name}: {reason}")]
    #[non_exhaustive]
    Picture {
        /// The file's name.
        name: String,
        /// What went wrong.
        reason: String,
    },
}
