//! Steels: enthalpy and conductivity against temperature.

mod columns;
mod composition;
mod curve;
mod draft;
mod export;
mod family;
mod file;
#[cfg(test)]
mod forms;
mod fraction;
mod grades;
mod import;
mod indicators;
mod load;
mod microsegregation;
mod options;
mod point;
mod properties;
mod range;
#[cfg(test)]
mod tests;
mod thinning;

use indicators::Indicators;
pub use options::ImportOptions;
pub use point::SteelPoint;
use point::point_at;

/// A validated steel.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct Steel {
    name: String,
    source: String,
    solidus_c: f64,
    liquidus_c: f64,
    liquid_conductivity_factor: f64,
    points: Vec<SteelPoint>,
    /// Per row.
    solid_fraction: Vec<f64>,
    #[serde(skip)]
    indicators: Indicators,
    /// Per row, before stirring, so that an export can be stirred differently.
    #[serde(skip)]
    still_conductivity_w_mk: Vec<f64>,
    #[serde(skip)]
    warnings: Vec<String>,
}

impl Steel {
    /// The grade's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where the numbers come from. Empty if a steel file does not say.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// Where freezing ends.
    pub fn solidus_c(&self) -> f64 {
        self.solidus_c
    }

    /// Where freezing starts.
    pub fn liquidus_c(&self) -> f64 {
        self.liquidus_c
    }

    /// By how much stirring multiplies the liquid's conductivity in [`Self::points`].
    pub fn liquid_conductivity_factor(&self) -> f64 {
        self.liquid_conductivity_factor
    }

    /// The heat given up between liquidus and solidus, latent and sensible.
    pub fn freezing_enthalpy_j_m3(&self) -> f64 {
        self.enthalpy_at(self.liquidus_c) - self.enthalpy_at(self.solidus_c)
    }

    /// The table: at most 64 rows, in which temperature and enthalpy rise strictly. The solidus
    /// and liquidus are rows, and neither is the first or the last.
    pub fn points(&self) -> &[SteelPoint] {
        &self.points
    }

    /// At each of [`Self::points`]: the table's own column, the composition's own curve, or else
    /// linear in temperature across the freezing range.
    pub fn solid_fraction(&self) -> &[f64] {
        &self.solid_fraction
    }

    /// Where the steel is this solid, from 0 at the liquidus to 1 at the solidus.
    pub fn temperature_at_solid_fraction_c(&self, solid_fraction: f64) -> f64 {
        fraction::temperature_c(
            &self.points,
            &self.solid_fraction,
            1f64.min(solid_fraction).max(0.0),
        )
    }

    /// Wolf's ferrite potential, for a low-alloy steel that is given by its composition.
    pub fn ferrite_potential(&self) -> Option<f64> {
        self.indicators.ferrite_potential
    }

    /// Whether the ferrite potential is that of a grade that is prone to cracks in the mould.
    pub fn is_peritectic(&self) -> bool {
        self.ferrite_potential()
            .is_some_and(|potential| indicators::PERITECTIC.contains(&potential))
    }

    /// Where ferrite starts to form from austenite, by Andrews's formula, if that covers the steel.
    pub fn ae3_c(&self) -> Option<f64> {
        self.indicators.ae3_c
    }

    /// Doubts about the data that the user should see.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Enthalpy per volume, extrapolated linearly beyond the table.
    pub(crate) fn enthalpy_at(&self, temperature_c: f64) -> f64 {
        point_at(&self.points, temperature_c).enthalpy_j_m3
    }
}
