//! Errors as exceptions, with the command's messages.

use std::fmt::Display;

use caster_opt::report::DrawError;
use caster_opt::{input, stochastic};
use pyo3::{PyErr, import_exception};
use serde::de::DeserializeOwned;
use serde_path_to_error::Segment;

import_exception!(caster_opt.errors, Error);
import_exception!(caster_opt.errors, InputError);

pub enum CallError {
    Input(String),
    Other(String),
}

impl CallError {
    pub fn input(message: impl Display) -> Self {
        Self::Input(message.to_string())
    }

    pub fn other(message: impl Display) -> Self {
        Self::Other(message.to_string())
    }
}

/// An error names the argument, and not its place in JSON that the user never saw.
pub fn parse_arguments<T: DeserializeOwned>(json: &str) -> Result<T, CallError> {
    let value: serde_json::Value = serde_json::from_str(json).map_err(CallError::input)?;
    serde_path_to_error::deserialize(value).map_err(|error| {
        let argument = error
            .path()
            .iter()
            .rev()
            .find(|segment| matches!(segment, Segment::Map { .. }));
        let plain = [
            ("usize", "a whole number"),
            ("u64", "a whole number"),
            ("a nonzero u16", "a whole number from 1"),
            ("f64", "a number"),
        ];
        let message = plain
            .iter()
            .fold(error.inner().to_string(), |message, (ours, theirs)| {
                message.replace(&format!("expected {ours}"), &format!("expected {theirs}"))
            });
        CallError::Input(argument.map_or(String::new(), |name| format!("{name}: ")) + &message)
    })
}

impl From<input::InputError> for CallError {
    fn from(error: input::InputError) -> Self {
        Self::input(error)
    }
}

impl From<caster_opt::Error> for CallError {
    fn from(error: caster_opt::Error) -> Self {
        match error.is_bad_input() {
            true => Self::input(error),
            false => Self::other(error),
        }
    }
}

impl From<DrawError> for CallError {
    fn from(error: DrawError) -> Self {
        Self::other(error)
    }
}

impl From<stochastic::Error> for CallError {
    fn from(error: stochastic::Error) -> Self {
        use stochastic::Error::{Invalid, TooLarge, Unsupported};
        match error {
            TooLarge { .. } => Self::Input(format!("{error}; solve a sample, or a smaller one")),
            Invalid(_) | Unsupported(_) => Self::input(error),
            _ => Self::other(error),
        }
    }
}

impl From<CallError> for PyErr {
    fn from(error: CallError) -> Self {
        match error {
            CallError::Input(message) => InputError::new_err(message),
            CallError::Other(message) => Error::new_err(message),
        }
    }
}
