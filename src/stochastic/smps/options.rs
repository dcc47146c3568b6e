//! What a user can say about SMPS files.

/// Settles what SMPS files leave open.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct SmpsOptions {
    /// Maximizes the objective, whatever the core file says.
    pub maximizes: bool,
    /// What to do with probabilities that do not add up to 1. By default they are used as written
    /// if they are within 1 % of it, and are otherwise refused.
    pub probabilities: Option<Probabilities>,
}

/// What to do with probabilities that do not add up to 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Probabilities {
    /// Divide them by their sum.
    Rescale,
    /// Weigh the scenarios by them all the same.
    AsWritten,
}
