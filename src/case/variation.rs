//! How one ordinary day differs from the next.

use super::file::VariationTable;
use super::rules::{NamedTable, RuleError};

/// Standard deviations of what changes from day to day, which nobody sees or answers. Each is normal,
/// and independent of the others.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Variation {
    /// Of the pour temperature.
    pub pour_temperature_sd_k: f64,
    /// Of the mould's heat, as a share of it.
    pub mould_heat_sd: f64,
    /// Of each loop's efficiency, as a share of it.
    pub efficiency_sd: f64,
}

pub(super) fn read(file: &VariationTable) -> Result<Variation, RuleError> {
    let table = NamedTable::plain("variation");
    let share = |key: &str, value: Option<f64>| match value.unwrap_or(0.0) {
        value @ 1.0..=100.0 => Err(table.broken(
            key,
            value,
            format!("it is a share, so {value} % is {}", value / 100.0),
        )),
        value => table.within(key, value, 0.0..=1.0),
    };
    Ok(Variation {
        pour_temperature_sd_k: table.within(
            "pour_temperature_sd_k",
            file.pour_temperature_sd_k.unwrap_or(0.0),
            0.0..=100.0,
        )?,
        mould_heat_sd: share("mould_heat_sd", file.mould_heat_sd)?,
        efficiency_sd: share("efficiency_sd", file.efficiency_sd)?,
    })
}
