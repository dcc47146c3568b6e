//! Steel files: TOML that holds a table, gives a composition, or refers to a CSV or xlsx table.

use std::collections::BTreeMap;
use std::path::Path;

use serde::de::{self, Deserialize, Deserializer};

use super::composition::Composition;
use super::draft::{self, Draft};
use super::fraction::{self, Solidity};
use super::indicators::Indicators;
use super::range::check_range;
use super::{ImportOptions, Steel, SteelPoint, import, properties};
use crate::input::{self, InputError, Reach};

pub(super) const FORMAT: i64 = 1;

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct SteelFile {
    format: Option<i64>,
    name: Option<String>,
    source: Option<String>,
    uncertainty: Option<String>,
    liquid_conductivity_factor: Option<f64>,
    solidus_c: Option<f64>,
    liquidus_c: Option<f64>,
    temperature_c: Option<Vec<f64>>,
    enthalpy_j_m3: Option<Vec<f64>>,
    conductivity_w_mk: Option<Conductivity>,
    solid_fraction: Option<Vec<f64>>,
    ferrite_potential: Option<f64>,
    ae3_c: Option<f64>,
    composition: Option<BTreeMap<String, f64>>,
    table: Option<String>,
    import: Option<ImportOptions>,
}

/// Reads the text of the steel file at `path`. `options` prevail over the file's own.
pub(super) fn read(
    text: &str,
    path: &Path,
    reach: &Reach,
    options: &ImportOptions,
) -> Result<Steel, InputError> {
    let origin = path.display().to_string();
    let file: SteelFile = input::parse_toml(text, &origin)?;
    let options = file
        .import
        .as_ref()
        .map_or_else(|| options.clone(), |stated| options.or(stated));
    draft::accept(file.draft(path, reach, &options), origin, &options)
}

impl SteelFile {
    fn draft(self, path: &Path, reach: &Reach, options: &ImportOptions) -> Result<Draft, String> {
        if let Some(format) = self.format.filter(|&format| format != FORMAT) {
            return Err(format!(
                "`format` is {format}, but this version reads only format {FORMAT}"
            ));
        }
        self.check_one_kind()?;
        let mut draft = if let Some(amounts) = &self.composition {
            let amounts = amounts
                .iter()
                .map(|(symbol, &percent)| (symbol.as_str(), percent));
            let estimate = Composition::new(amounts)
                .and_then(|composition| properties::estimate(&composition));
            let mut draft = estimate.map_err(|message| format!("`composition`: {message}"))?;
            // Whoever states the uncertainty has weighed the model's range already.
            draft.warnings.retain(|_| self.uncertainty.is_none());
            draft.ignoring(options)
        } else if let Some(table) = &self.table {
            let table = reach
                .beside(path)
                .find(table)
                .map_err(|message| format!("`table`: {message}"))?;
            import::read(&table, options)
                .map_err(|message| format!("`table` {}: {message}", table.display()))?
        } else {
            self.written_table()?.ignoring(options)
        };
        draft.name = self.name.unwrap_or_else(|| import::name_of(path));
        if let Some(source) = self.source {
            draft.source = format!("{source} {}", draft.source).trim().to_owned();
        }
        if let Some(uncertainty) = self.uncertainty {
            draft.source = format!("{} Uncertainty: {uncertainty}", draft.source)
                .trim()
                .to_owned();
        }
        if let Some(factor) = self.liquid_conductivity_factor {
            draft.liquid_conductivity_factor = factor;
        }
        Ok(draft)
    }

    fn check_one_kind(&self) -> Result<(), String> {
        let written = [
            ("temperature_c", self.temperature_c.is_some()),
            ("enthalpy_j_m3", self.enthalpy_j_m3.is_some()),
            ("conductivity_w_mk", self.conductivity_w_mk.is_some()),
            ("solid_fraction", self.solid_fraction.is_some()),
            ("ferrite_potential", self.ferrite_potential.is_some()),
            ("ae3_c", self.ae3_c.is_some()),
            ("solidus_c", self.solidus_c.is_some()),
            ("liquidus_c", self.liquidus_c.is_some()),
        ];
        let kinds = [
            self.composition.as_ref().map(|_| "composition"),
            self.table.as_ref().map(|_| "table"),
            written
                .iter()
                .find(|(_, given)| *given)
                .map(|(key, _)| *key),
        ];
        let rule = "a steel is either lists of `temperature_c` and `enthalpy_j_m3`, or a `composition`, or a `table` with its options under [import]";
        match kinds.into_iter().flatten().collect::<Vec<_>>()[..] {
            [] => Err(format!("there are no properties; {rule}")),
            [_] => Ok(()),
            [first, second, ..] => Err(format!(
                "`{first}` and `{second}` do not go together; {rule}"
            )),
        }
    }

    fn written_table(&self) -> Result<Draft, String> {
        let temperatures = required(&self.temperature_c, "temperature_c")?;
        let enthalpies = required(&self.enthalpy_j_m3, "enthalpy_j_m3")?;
        let conductivities = match required(&self.conductivity_w_mk, "conductivity_w_mk")? {
            Conductivity::Constant(value) => vec![*value; temperatures.len()],
            Conductivity::PerRow(values) => values.clone(),
        };
        if temperatures.len() > import::MAX_TABLE_ROWS {
            return Err(format!(
                "`temperature_c` has {} entries; the limit is {}",
                temperatures.len(),
                import::MAX_TABLE_ROWS
            ));
        }
        for (key, count) in [
            ("enthalpy_j_m3", enthalpies.len()),
            ("conductivity_w_mk", conductivities.len()),
            (
                "solid_fraction",
                self.solid_fraction.as_ref().unwrap_or(temperatures).len(),
            ),
        ] {
            if count != temperatures.len() {
                return Err(format!(
                    "`{key}` has {count} entries but `temperature_c` has {}; they must pair up, and a decimal comma splits a number in two",
                    temperatures.len()
                ));
            }
        }
        let point = |row: usize| SteelPoint {
            temperature_c: temperatures[row],
            enthalpy_j_m3: enthalpies[row],
            conductivity_w_mk: conductivities[row],
        };
        let solidity = |(&temperature_c, &solid_fraction)| Solidity {
            temperature_c,
            solid_fraction,
        };
        let draft = Draft {
            solidus_c: *required(&self.solidus_c, "solidus_c")?,
            liquidus_c: *required(&self.liquidus_c, "liquidus_c")?,
            liquid_conductivity_factor: 1.0,
            points: (0..temperatures.len()).map(point).collect(),
            solidity: temperatures
                .iter()
                .zip(self.solid_fraction.iter().flatten())
                .map(solidity)
                .collect(),
            indicators: Indicators {
                ferrite_potential: self.ferrite_potential,
                ae3_c: self.ae3_c,
            },
            ..Draft::default()
        };
        for (key, value, range) in [
            ("`ferrite_potential`", self.ferrite_potential, -20.0..=20.0),
            ("`ae3_c`", self.ae3_c, -1000.0..=5000.0),
        ] {
            value.map_or(Ok(()), |value| check_range(key, value, &range, ""))?;
        }
        draft.check_temperatures()?;
        fraction::check(&draft.solidity, [draft.solidus_c, draft.liquidus_c])?;
        Ok(draft)
    }
}

fn required<'a, T>(value: &'a Option<T>, key: &str) -> Result<&'a T, String> {
    value.as_ref().ok_or_else(|| format!("missing key `{key}`"))
}

enum Conductivity {
    Constant(f64),
    PerRow(Vec<f64>),
}

// By hand, because an untagged enum's error would not say what was expected.
impl<'de> Deserialize<'de> for Conductivity {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match toml::Value::deserialize(deserializer)? {
            list @ toml::Value::Array(_) => list.try_into().map(Self::PerRow),
            single => single.try_into().map(Self::Constant),
        }
        .map_err(|_| {
            de::Error::custom("expected a number, or a list with one for each temperature")
        })
    }
}
