//! How an engine can fail.

/// The most steps that one slice may take: several hundred times what real casters need.
pub(super) const MAX_STEPS: f64 = 5e7;

/// Why a simulation could not run.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum EngineError {
    /// The GPU was asked for, and there is none.
    #[error(
        "no GPU adapter was found; install a driver (Debian's mesa-vulkan-drivers has a software one) or use the CPU back end"
    )]
    NoAdapter,
    /// The adapter failed, timed out or was lost.
    #[error("the GPU failed: {0}")]
    Gpu(String),
    /// The shaders cannot take a mesh this fine.
    #[error(
        "the mesh has {columns} × {rows} nodes, and the shaders take at most 200 × 256; refine less or use the CPU back end"
    )]
    TooFineForGpu {
        /// Nodes through the thickness.
        columns: usize,
        /// Nodes across the width.
        rows: usize,
    },
    /// Its job was cancelled, or is far past its time.
    #[error("stopped before the work was done")]
    Halted,
    /// A simulation overflowed.
    #[error("a simulation gave a reading that is not a finite number")]
    NotFinite,
    /// The strand is too slow, too thin or too fiercely cooled for an explicit scheme.
    #[error(
        "one slice would take {0:.1e} time steps, and the limit is {MAX_STEPS:.0e}; check the speeds, sizes and cooling for a unit mistake"
    )]
    TooManySteps(f64),
}
