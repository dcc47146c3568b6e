//! What a user can say about a property table.

use crate::input::DecimalMark;

/// Settles what a property table leaves open. Only the factor for stirring applies to other steels.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ImportOptions {
    /// Multiplies the liquid's conductivity, in place of the steel's own factor.
    pub liquid_conductivity_factor: Option<f64>,
    /// The heading of the temperatures.
    pub temperature_column: Option<String>,
    /// The heading of the enthalpies.
    pub enthalpy_column: Option<String>,
    /// The heading of the specific heats, which are then used instead of any enthalpies.
    pub specific_heat_column: Option<String>,
    /// The heading of the conductivities.
    pub conductivity_column: Option<String>,
    /// The heading of the densities.
    pub density_column: Option<String>,
    /// The heading of the liquid or solid fractions.
    pub fraction_column: Option<String>,
    /// `C`, `K` or `F`, for a heading that does not say.
    pub temperature_unit: Option<String>,
    /// Such as `kJ/kg` or `J/m3`, for a heading that does not say.
    pub enthalpy_unit: Option<String>,
    /// Such as `J/(kg K)`, for a heading that does not say.
    pub specific_heat_unit: Option<String>,
    /// Where freezing ends, in place of what the liquid fraction shows.
    pub solidus_c: Option<f64>,
    /// Where freezing starts, in place of what the liquid fraction shows.
    pub liquidus_c: Option<f64>,
    /// Latent heat to add to a table that has none.
    pub latent_heat_kj_kg: Option<f64>,
    /// For heat that is given per mole, in place of iron's 55.85.
    pub molar_mass_g_mol: Option<f64>,
    /// The density at the solidus, in place of a column.
    pub density_kg_m3: Option<f64>,
    /// One conductivity for all temperatures, in place of a column.
    pub conductivity_w_mk: Option<f64>,
    /// The sheet, in a workbook with several tables.
    pub sheet: Option<String>,
    /// The decimal mark, where the data do not tell.
    pub decimal: Option<DecimalMark>,
}

impl ImportOptions {
    /// These options, with `fallback` for those that are not set.
    pub fn or(&self, fallback: &Self) -> Self {
        let mut merged = fallback.as_table();
        merged.extend(self.as_table());
        merged
            .try_into()
            .expect("options read back as they were written")
    }

    /// The options that are set, by key.
    pub(super) fn as_table(&self) -> toml::Table {
        toml::Table::try_from(self).expect("options are numbers and text")
    }
}
