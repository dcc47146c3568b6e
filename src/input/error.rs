//! The error for a user's input.

use std::fmt::Display;

/// Something the user supplied is wrong. The message names the place, the value and the rule.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{origin}: {message}")]
pub struct InputError {
    origin: String,
    message: String,
}

impl InputError {
    /// `origin` is the file or option at fault.
    pub fn new(origin: impl Display, message: impl Display) -> Self {
        Self {
            origin: origin.to_string(),
            message: message.to_string(),
        }
    }

    pub(crate) fn message(&self) -> &str {
        &self.message
    }
}
