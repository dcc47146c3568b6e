//! A controller's answer to one line.

use serde::Serialize;

/// Where an answer's settings come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AdviceStatus {
    /// The optimizer.
    Ok,
    /// The spray table at the effective speed, since the optimizer ran out of time or failed.
    Fallback,
    /// The last answer, since the line could not be used.
    BadLine,
}

/// The result of [`Controller::answer`](super::Controller::answer).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Advice {
    /// The line's or, if it has none, the last good line's.
    pub time_s: Option<f64>,
    /// Where the settings come from.
    pub status: AdviceStatus,
    /// All that the crew should know. It is empty if all is well.
    pub message: String,
    /// Per loop, the setting to hold until the next line.
    pub cooling: Vec<f64>,
    /// Per limit and then per sensor, the model's reading now, as in a replay.
    pub readings: Vec<f64>,
    /// To where the core is solid, likewise.
    pub pool_length_m: f64,
    /// The fastest steady speed that keeps every limit with the loops as they now deliver, unless
    /// there is none or it is still being sought.
    pub speed_limit_m_per_min: Option<f64>,
    /// The loops that deliver less than they are asked for.
    pub failed: Vec<String>,
    /// Per loop, as the pyrometers have trimmed it.
    pub efficiency: Vec<f64>,
}
