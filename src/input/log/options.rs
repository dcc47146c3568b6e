//! What the user says about a log.

use super::interpretation::DateOrder;
use crate::input::number::DecimalMark;

/// Settles what a log leaves open.
#[derive(Debug, Clone, Default, PartialEq, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LogOptions {
    /// Our name for a column, then the log's: `("speed_m_per_min", "CC1.SPEED.PV")`.
    pub columns: Vec<(String, String)>,
    /// Our name for a column, then its unit where the log does not say: `("foot", "m3/h")`.
    pub units: Vec<(String, String)>,
    /// How to read dates, where the data do not tell.
    pub date_order: Option<DateOrder>,
    /// The decimal mark, where the data do not tell.
    pub decimal: Option<DecimalMark>,
    /// The sheet, in a workbook with several logs.
    pub sheet: Option<String>,
}

impl LogOptions {
    /// The log's name for one of our columns, if the user gave one.
    pub(super) fn tag(&self, ours: &str) -> Option<&str> {
        said_of(&self.columns, ours)
    }

    pub(super) fn unit(&self, ours: &str) -> Option<&str> {
        said_of(&self.units, ours)
    }
}

pub(super) fn said_of<'a>(pairs: &'a [(String, String)], ours: &str) -> Option<&'a str> {
    pairs
        .iter()
        .find(|(name, _)| name == ours)
        .map(|(_, said)| said.as_str())
}
