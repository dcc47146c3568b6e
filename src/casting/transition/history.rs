//! The speeds that a schedule is made for.

use std::path::Path;

use crate::case::Case;
use crate::casting::log::{Flows, PlantLog};
use crate::input::{InputError, LogOptions};

/// A schedule is one problem, which grows with its history.
const LONGEST_H: f64 = 12.0;

/// A log with no cooling: speed against time, and perhaps the pour.
#[derive(Debug, Clone)]
pub struct SpeedHistory(pub(super) PlantLog);

impl SpeedHistory {
    /// Reads a CSV or xlsx file in any form that a log may have.
    pub fn read(
        path: impl AsRef<Path>,
        case: &Case,
        options: &LogOptions,
    ) -> Result<Self, InputError> {
        let path = path.as_ref();
        let log = PlantLog::read_with(path, case, options, Flows::Unwanted)?;
        let time_s = log.time_s();
        let hours = (time_s[time_s.len() - 1] - time_s[0]) / 3600.0;
        let refusal = match hours {
            0.0 => "it has one row, and a history needs at least two".into(),
            _ if hours > LONGEST_H => format!(
                "it spans {hours:.1} hours, and the most allowed is {LONGEST_H}; split it where casting is steady"
            ),
            _ if log.cast_length_m() == 0.0 => "the strand never moves in it".into(),
            _ => return Ok(Self(log)),
        };
        Err(InputError::new(path.display(), refusal))
    }

    /// Doubts about the file that the user should see.
    pub fn warnings(&self) -> &[String] {
        self.0.warnings()
    }
}
