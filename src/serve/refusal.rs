//! Why a request has no answer, in words for the page.

use std::fmt::Display;

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};

use crate::Error;
use crate::input::InputError;
use crate::report::DrawError;
use crate::thermal::EngineError;

#[derive(Debug, Clone, serde::Serialize)]
pub(super) struct Refusal {
    #[serde(skip)]
    status: StatusCode,
    pub error: String,
    /// Of the case, from 1.
    pub line: Option<usize>,
    /// Whether a cancel or the time limit ended the work.
    #[serde(skip)]
    pub was_stopped: bool,
}

impl Refusal {
    pub fn new(status: StatusCode, error: impl Display) -> Self {
        Self {
            status,
            error: error.to_string(),
            line: None,
            was_stopped: false,
        }
    }

    pub fn bad(error: impl Display) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, error)
    }

    pub fn broken(error: impl Display) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, error)
    }
}

impl From<InputError> for Refusal {
    fn from(error: InputError) -> Self {
        Self::bad(error)
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self {
            was_stopped: matches!(error, Error::Stopped | Error::Engine(EngineError::Halted)),
            ..Self::bad(error)
        }
    }
}

impl From<DrawError> for Refusal {
    fn from(error: DrawError) -> Self {
        Self::broken(error)
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.status, Json(self)).into_response()
    }
}
