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

const IRON_G_MOL: f64 = 55.85;
const POUND_KG: f64 = 0.453_592_37;
const FOOT_M: f64 = 0.3048;
const BTU_J: f64 = 1_055.055_852_62;
const HEATS_J: [(&str, f64); 7] = [
    ("j", 1.0),
    ("kj", 1e3),
    ("mj", 1e6),
    ("gj", 1e9),
    ("cal", 4.184),
    ("kcal", 4184.0),
    ("btu", BTU_J),
];
/// Each with how many of it make a kelvin.
const DEGREES: [(char, f64); 4] = [('k', 1.0), ('c', 1.0), ('f', 1.8), ('r', 1.8)];

/// A column in °C and SI units. NaN marks a gap.
pub(super) struct PropertyColumn {
    pub heading: String,
    /// Each value's row in the file.
    pub rows: Vec<usize>,
    pub values: Vec<f64>,
    /// Whether a heat is per cubic metre rather than per kilogram.
    pub per_volume: bool,
}

/// SI is `scale` times a value, plus `offset`.
#[derive(Clone, Copy, PartialEq)]
struct SiConversion {
    scale: f64,
    offset: f64,
    per_volume: bool,
}

impl SiConversion {
    const fn times(scale: f64) -> Self {
        Self {
            scale,
            offset: 0.0,
            per_volume: false,
        }
    }

    /// A heat per mass, volume or mole, as [`unit_key`] spells it.
    fn of_heat(key: &str, options: &ImportOptions) -> Option<Self> {
        let (joules, amount) = HEATS_J
            .iter()
            .find_map(|(name, joules)| Some((joules, key.strip_prefix(name)?)))?;
        let mole_kg = 1e-3 * options.molar_mass_g_mol.unwrap_or(IRON_G_MOL);
        let masses = [
            ("kg", 1.0),
            ("g", 1e3),
            ("lb", 1.0 / POUND_KG),
            ("lbm", 1.0 / POUND_KG),
        ];
        let moles = [("mol", 1.0), ("mole", 1.0), ("kmol", 1e-3)];
        let per_mass = lookup(amount, &masses).or(lookup(amount, &moles).map(|per| per / mole_kg));
        let per = per_mass.or(lookup(amount, &[("m3", 1.0), ("cm3", 1e6)]))?;
        Some(Self {
            per_volume: per_mass.is_none(),
            ..Self::times(joules * per)
        })
    }

    /// A specific heat, whose degree may stand last or, as in J/K/mol, before the amount.
    fn of_capacity(key: &str, options: &ImportOptions) -> Option<Self> {
        let (heat, rest) = HEATS_J
            .iter()
            .find_map(|(name, _)| Some((name, key.strip_prefix(name)?)))?;
        let with = |amount: &str, per_degree: f64| {
            let unit = Self::of_heat(&format!("{heat}{amount}"), options)?;
            Some(Self {
                scale: unit.scale * per_degree,
                ..unit
            })
        };
        let last = DEGREES
            .iter()
            .find_map(|&(name, per)| with(rest.strip_suffix(name)?, per));
        // J/kg is no specific heat, though it is spelled as J/K/g would be.
        last.or_else(|| with(rest.strip_prefix('k').filter(|&amount| amount != "g")?, 1.0))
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
        } else if has(&["enthalp", "entalp"]) || starts(&["h", "hm"]) {
            Some(Self::Enthalpy)
        } else if has(&["specificheat", "heatcapacity"]) || starts(&["cp", "cpm"]) {
            Some(Self::SpecificHeat)
        } else if has(&["conductivity"]) || starts(&["k", "lambda", "λ"]) {
            Some(Self::Conductivity)
        } else if has(&["density"]) || starts(&["rho", "ρ"]) {
            Some(Self::Density)
        } else if (has(&["liquid", "solid"]) && is_share)
            || starts(&["fl", "fs"])
            || heading.text().to_lowercase().starts_with("np(liq")
        {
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

    fn parse_unit(self, text: &str, options: &ImportOptions) -> Option<SiConversion> {
        let key = unit_key(text);
        match self {
            Self::Temperature => match key.as_str() {
                "c" | "oc" | "celsius" => Some(SiConversion::times(1.0)),
                "k" | "kelvin" => Some(SiConversion {
                    offset: -ZERO_CELSIUS_K,
                    ..SiConversion::times(1.0)
                }),
                "f" | "of" | "fahrenheit" => Some(SiConversion {
                    offset: -32.0 / 1.8,
                    ..SiConversion::times(1.0 / 1.8)
                }),
                _ => None,
            },
            Self::Enthalpy | Self::LatentHeat => SiConversion::of_heat(&key, options),
            Self::SpecificHeat => SiConversion::of_capacity(&key, options),
            Self::Conductivity => {
                let (rest, per_degree) = DEGREES
                    .iter()
                    .find_map(|&(name, per)| Some((key.strip_suffix(name)?, per)))?;
                let btu = BTU_J / 3600.0 / FOOT_M;
                let metric = [("wm", 1.0), ("wcm", 1e2), ("wmm", 1e3), ("kwm", 1e3)];
                let imperial = [
                    ("btuhft", btu),
                    ("btufth", btu),
                    ("btuinhft2", btu / 12.0),
                    ("btuinft2h", btu / 12.0),
                ];
                let scale =
                    lookup(rest, &metric).or(lookup(&rest.replace("hr", "h"), &imperial))?;
                Some(SiConversion::times(scale * per_degree))
            }
            Self::Density => lookup(
                &key,
                &[
                    ("kgm3", 1.0),
                    ("gcm3", 1e3),
                    ("kgdm3", 1e3),
                    ("tm3", 1e3),
                    ("lbft3", POUND_KG / FOOT_M.powi(3)),
                    ("lbin3", 1728.0 * POUND_KG / FOOT_M.powi(3)),
                ],
            )
            .map(SiConversion::times),
            Self::Fraction => Some(SiConversion::times(1.0)),
        }
    }

    /// The unit that a heading states, set apart or as its last words (`enthalpy_j_m3`).
    fn stated_unit(self, heading: &Heading, options: &ImportOptions) -> Option<SiConversion> {
        let text = heading.text();
        let endings = text
            .match_indices([' ', '_', '/', '-', '°'])
            .map(|(start, _)| &text[start..]);
        heading
            .units()
            .chain(endings)
            .find_map(|unit| self.parse_unit(unit, options))
    }

    fn unit(self, heading: &Heading, options: &ImportOptions) -> Result<SiConversion, String> {
        let (given, choices) = match self {
            Self::Temperature => (Some(&options.temperature_unit), "C, K or F"),
            Self::Enthalpy => (
                Some(&options.enthalpy_unit),
                "J/kg, kJ/kg, J/g, J/mol, Btu/lb or J/m3",
            ),
            Self::SpecificHeat => (
                Some(&options.specific_heat_unit),
                "J/(kg K), kJ/(kg K), J/(g K), J/(mol K), Btu/(lb F) or J/(m3 K)",
            ),
            Self::LatentHeat => (None, "J/kg, kJ/kg or J/g"),
            Self::Conductivity => (None, "W/(m K) or W/(cm K)"),
            Self::Density => (None, "kg/m3 or g/cm3"),
            Self::Fraction => return Ok(SiConversion::times(1.0)),
        };
        let (name, column) = (self.name(), quoted(heading.text()));
        match (
            given.map(Option::as_deref),
            self.stated_unit(heading, options),
        ) {
            (Some(Some(given)), stated) => match self.parse_unit(given, options) {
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
                Ok(SiConversion::times(1.0))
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
    ) -> Result<Option<PropertyColumn>, String> {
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
            found.push(self.unit(heading, options).map(|unit| PropertyColumn {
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

    fn in_si(self, values: &[f64], unit: SiConversion) -> Vec<f64> {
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

impl PropertyColumn {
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
