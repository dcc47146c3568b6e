//! Which column of a user's table is which property, and in what unit.

use super::ImportOptions;
use super::point::ZERO_CELSIUS_K;
use crate::input::{Columns, Heading, Table, quoted, quoted_list, unit_key};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Property {
    Temperature,
    Enthalpy,
    SpecificHeat,
    LatentHeat,
    Conductivity,
    Density,
    /// Of liquid or of solid; the direction in which it changes tells which.
    Fraction,
}

/// A column in °C and SI units. NaN marks a gap.
pub(super) struct Series {
    pub heading: String,
    /// Each value's row in the file.
    pub rows: Vec<usize>,
    pub values: Vec<f64>,
    /// Whether a heat is per cubic metre rather than per kilogram.
    pub per_volume: bool,
}

/// SI is `scale` times a value, plus `offset`.
#[derive(Clone, Copy, PartialEq)]
struct Unit {
    scale: f64,
    offset: f64,
    per_volume: bool,
}

impl Unit {
    const fn times(scale: f64) -> Self {
        Self {
            scale,
            offset: 0.0,
            per_volume: false,
        }
    }

    /// A heat per mass or volume, as [`unit_key`] spells it.
    fn of_heat(key: &str) -> Option<Self> {
        let (prefix, amount) = key.split_once('j')?;
        let joules = lookup(prefix, &[("", 1.0), ("k", 1e3), ("m", 1e6), ("g", 1e9)])?;
        let per_mass = lookup(amount, &[("kg", 1.0), ("g", 1e3)]);
        let per = per_mass.or(lookup(amount, &[("m3", 1.0), ("cm3", 1e6)]))?;
        Some(Self {
            per_volume: per_mass.is_none(),
            ..Self::times(joules * per)
        })
    }
}

fn lookup(key: &str, scales: &[(&str, f64)]) -> Option<f64> {
    scales
        .iter()
        .find(|(name, _)| *name == key)
        .map(|(_, scale)| *scale)
}

impl Property {
    /// What a heading appears to name.
    pub fn of(heading: &Heading) -> Option<Self> {
        let name = heading.name().to_lowercase();
        let words: Vec<_> = name.split(|c: char| !c.is_alphanumeric()).collect();
        let joined = words.concat();
        let has = |parts: &[&str]| parts.iter().any(|part| joined.contains(part));
        let starts = |symbols: &[&str]| symbols.contains(&words[0]);
        let is_share = has(&["frac", "phase"]) || heading.text().contains('%');
        if has(&["solidus", "liquidus", "electric"]) {
            None
        } else if has(&["latent", "fusion"]) {
            Some(Self::LatentHeat)
        } else if has(&["enthalp", "entalp"]) || starts(&["h"]) {
            Some(Self::Enthalpy)
        } else if has(&["specificheat", "heatcapacity"]) || starts(&["cp"]) {
            Some(Self::SpecificHeat)
        } else if has(&["conductivity"]) || starts(&["k", "lambda", "λ"]) {
            Some(Self::Conductivity)
        } else if has(&["density"]) || starts(&["rho", "ρ"]) {
            Some(Self::Density)
        } else if (has(&["liquid", "solid"]) && is_share) || starts(&["fl", "fs"]) {
            Some(Self::Fraction)
        } else {
            (has(&["temperatur", "teplota"]) || starts(&["t", "temp"])).then_some(Self::Temperature)
        }
    }

    /// As in the options `--NAME-column` and `--NAME-unit`.
    fn name(self) -> &'static str {
        match self {
            Self::Temperature => "temperature",
            Self::Enthalpy => "enthalpy",
            Self::SpecificHeat => "specific-heat",
            Self::LatentHeat => "latent-heat",
            Self::Conductivity => "conductivity",
            Self::Density => "density",
            Self::Fraction => "fraction",
        }
    }

    /// The heading that the user chose.
    fn chosen(self, options: &ImportOptions) -> Option<&str> {
        match self {
            Self::Temperature => options.temperature_column.as_deref(),
            Self::Enthalpy => options.enthalpy_column.as_deref(),
            Self::SpecificHeat => options.specific_heat_column.as_deref(),
            Self::Conductivity => options.conductivity_column.as_deref(),
            Self::Density => options.density_column.as_deref(),
            Self::Fraction => options.fraction_column.as_deref(),
            Self::LatentHeat => None,
        }
    }

    fn parse_unit(self, text: &str) -> Option<Unit> {
        let key = unit_key(text);
        match self {
            Self::Temperature => match key.as_str() {
                "c" | "oc" | "celsius" => Some(Unit::times(1.0)),
                "k" | "kelvin" => Some(Unit {
                    offset: -ZERO_CELSIUS_K,
                    ..Unit::times(1.0)
                }),
                "f" | "fahrenheit" => Some(Unit {
                    offset: -32.0 / 1.8,
                    ..Unit::times(1.0 / 1.8)
                }),
                _ => None,
            },
            Self::Enthalpy | Self::LatentHeat => Unit::of_heat(&key),
            Self::SpecificHeat => Unit::of_heat(key.strip_suffix(['k', 'c'])?),
            Self::Conductivity => lookup(
                key.strip_suffix(['k', 'c'])?,
                &[("wm", 1.0), ("wcm", 1e2), ("wmm", 1e3), ("kwm", 1e3)],
            )
            .map(Unit::times),
            Self::Density => lookup(
                &key,
                &[("kgm3", 1.0), ("gcm3", 1e3), ("kgdm3", 1e3), ("tm3", 1e3)],
            )
            .map(Unit::times),
            Self::Fraction => Some(Unit::times(1.0)),
        }
    }

    /// The unit that a heading states, set apart or as its last words (`enthalpy_j_m3`).
    fn stated_unit(self, heading: &Heading) -> Option<Unit> {
        let text = heading.text();
        let endings = text
            .match_indices([' ', '_', '/', '-'])
            .map(|(start, _)| &text[start..]);
        heading
            .unit()
            .into_iter()
            .chain(endings)
            .find_map(|unit| self.parse_unit(unit))
    }

    fn unit(self, heading: &Heading, options: &ImportOptions) -> Result<Unit, String> {
        let (given, choices) = match self {
            Self::Temperature => (Some(&options.temperature_unit), "C, K or F"),
            Self::Enthalpy => (Some(&options.enthalpy_unit), "J/kg, kJ/kg, J/g or J/m3"),
            Self::SpecificHeat => (
                Some(&options.specific_heat_unit),
                "J/(kg K), kJ/(kg K), J/(g K) or J/(m3 K)",
            ),
            Self::LatentHeat => (None, "J/kg, kJ/kg or J/g"),
            Self::Conductivity => (None, "W/(m K) or W/(cm K)"),
            Self::Density => (None, "kg/m3 or g/cm3"),
            Self::Fraction => return Ok(Unit::times(1.0)),
        };
        let (name, column) = (self.name(), quoted(heading.text()));
        match (given.map(Option::as_deref), self.stated_unit(heading)) {
            (Some(Some(given)), stated) => match self.parse_unit(given) {
                None => Err(format!(
                    "--{name}-unit is {} but must be {choices}",
                    quoted(given)
                )),
                Some(unit) if stated.is_none_or(|stated| stated == unit) => Ok(unit),
                Some(_) => Err(format!(
                    "--{name}-unit is {}, but column {column} states another unit",
                    quoted(given)
                )),
            },
            (_, Some(stated)) => Ok(stated),
            (Some(None), None) => Err(format!(
                "column {column} has no unit that is known; give --{name}-unit as {choices}"
            )),
            // In any other unit these would be far outside the range that is checked later.
            (None, None) if heading.unit().is_none() && self != Self::LatentHeat => {
                Ok(Unit::times(1.0))
            }
            (None, None) => Err(format!(
                "column {column} has no unit that is known; head it with {choices}"
            )),
        }
    }

    /// Reads this property, if the table has it. Several columns will do if they all agree.
    pub fn read(
        self,
        table: &mut Table,
        options: &ImportOptions,
    ) -> Result<Option<Series>, String> {
        let columns: Vec<_> = match self.chosen(options) {
            Some(heading) => vec![table.require(heading)?],
            None => (0..table.headings().len())
                .filter(|&column| Self::of(&table.headings()[column]) == Some(self))
                .collect(),
        };
        if columns.is_empty() {
            return Ok(None);
        }
        let Columns { rows, values } = table.read(&columns)?;
        let filled = columns
            .iter()
            .zip(values)
            .filter(|(_, values)| values.iter().any(|value| !value.is_nan()));
        let (mut headings, mut found) = (Vec::new(), Vec::new());
        for (&column, values) in filled {
            let heading = &table.headings()[column];
            headings.push(heading.text());
            found.push(self.unit(heading, options).map(|unit| Series {
                heading: quoted(heading.text()),
                rows: rows.clone(),
                values: self.in_si(&values, unit),
                per_volume: unit.per_volume,
            }));
        }
        if !found
            .windows(2)
            .all(|pair| matches!(pair, [Ok(a), Ok(b)] if a.agrees_with(b)))
        {
            let name = self.name();
            let advice = match self {
                Self::LatentHeat => "give the value with --latent-heat".into(),
                _ => format!("choose one with --{name}-column"),
            };
            return Err(format!(
                "columns {} could each be the {} but differ; {advice}",
                quoted_list(headings),
                name.replace('-', " ")
            ));
        }
        found.into_iter().next().transpose()
    }

    fn in_si(self, values: &[f64], unit: Unit) -> Vec<f64> {
        if self == Self::Fraction {
            return fractions(values);
        }
        let convert = |value: &f64| match self {
            // Otherwise 1605 K would be 1331.8500000000001 °C.
            Self::Temperature if unit.offset != 0.0 => {
                ((value * unit.scale + unit.offset) * 1e9).round() / 1e9
            }
            _ => value * unit.scale,
        };
        values.iter().map(convert).collect()
    }
}

/// Fractions from 0 to 1, whether they were that or per cent.
fn fractions(values: &[f64]) -> Vec<f64> {
    let whole = if values.iter().any(|&value| value > 1.5) {
        100.0
    } else {
        1.0
    };
    values.iter().map(|value| value / whole).collect()
}

impl Series {
    /// The greatest size of any value.
    pub fn largest(&self) -> f64 {
        self.values.iter().fold(0.0, |most, x| x.abs().max(most))
    }

    /// Whether the two are the same but for rounding.
    fn agrees_with(&self, other: &Self) -> bool {
        let largest = self.largest();
        let differs = |(a, b): (&f64, &f64)| (a - b).abs() > 5e-4 * largest;
        self.per_volume == other.per_volume && !self.values.iter().zip(&other.values).any(differs)
    }
}
