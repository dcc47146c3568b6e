//! The range of casting speeds.

use super::file::SpeedTable;
use super::rules::{NamedTable, RuleError};

/// The speeds that the machine can run at.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Speeds {
    /// The slowest.
    pub min_m_per_min: f64,
    /// The fastest.
    pub max_m_per_min: f64,
    /// How fast the speed changes in a response.
    pub ramp_m_per_min2: f64,
}

pub(super) fn read(file: &SpeedTable) -> Result<Speeds, RuleError> {
    let table = NamedTable::plain("speed");
    let speeds = Speeds {
        min_m_per_min: table.within("min_m_per_min", file.min_m_per_min, 0.01..=20.0)?,
        max_m_per_min: table.within("max_m_per_min", file.max_m_per_min, 0.01..=20.0)?,
        ramp_m_per_min2: table.within("ramp_m_per_min2", file.ramp_m_per_min2, 0.01..=1e6)?,
    };
    table.ordered(
        ("min_m_per_min", speeds.min_m_per_min),
        ("max_m_per_min", speeds.max_m_per_min),
    )?;
    Ok(speeds)
}
