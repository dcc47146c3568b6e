//! How grave things are.

use serde::{Deserialize, Serialize};

use crate::case::LimitKind;

/// What is at stake, by the limits that break now or are forecast to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Severity {
    /// None does.
    #[default]
    Ok,
    /// Only quality limits.
    Quality,
    /// A safety limit.
    Danger,
    /// The line could not be used.
    Unknown,
}

impl Severity {
    /// When a limit of this kind breaks.
    pub(super) fn of(kind: LimitKind) -> Self {
        match kind {
            LimitKind::Safety => Self::Danger,
            LimitKind::Quality => Self::Quality,
        }
    }
}
