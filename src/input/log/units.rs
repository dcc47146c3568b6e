//! The units that plants log in, and what they are in ours.

use crate::input::heading::{Heading, unit_key};
use crate::input::quoted;

/// What a column measures, and so which units it may have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dimension {
    Speed,
    Flow,
    Coefficient,
    Temperature,
    /// On or off, perhaps in words.
    Switch,
    Other,
}

/// Ours is `scale` times the sum of a value and `offset`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::input) struct Unit {
    pub scale: f64,
    offset: f64,
}

const US_GALLON_L: f64 = 3.785_411_784;
/// As [`unit_key`] spells them, each with its scale.
const SPEEDS: &[(&str, f64)] = &[
    ("mmin mpm", 1.0),
    ("ms", 60.0),
    ("mh", 1.0 / 60.0),
    ("mms", 0.06),
    ("mmmin", 1e-3),
    ("cms", 0.6),
    ("cmmin", 0.01),
    ("inmin ipm", 0.0254),
    ("ins ips", 1.524),
    ("ftmin fpm", 0.3048),
    ("fts fps", 18.288),
];
const FLOWS: &[(&str, f64)] = &[
    ("lmin lpm dm3min", 1.0),
    ("ls", 60.0),
    ("lh", 1.0 / 60.0),
    ("m3h cbmh cubicmh", 1e3 / 60.0),
    ("m3min", 1e3),
    ("m3s", 6e4),
    ("gpm usgpm gpmus galmin usgalmin", US_GALLON_L),
    ("igpm impgpm ukgpm", 4.546_09),
];
const COEFFICIENTS: &[(&str, f64)] = &[("wm2k wm2c", 1.0), ("kwm2k kwm2c", 1e3)];
/// They say that a column holds something else, such as a pressure.
const PRESSURES: [&str; 6] = ["bar", "barg", "psi", "psig", "kpa", "mpa"];
/// Each with its symbol, and before any that it contains.
const WORDS: [(&str, &str); 22] = [
    ("minutes", "min"),
    ("minute", "min"),
    ("seconds", "s"),
    ("second", "s"),
    ("sec", "s"),
    ("hours", "h"),
    ("hour", "h"),
    ("hr", "h"),
    ("gallons", "gal"),
    ("inches", "in"),
    ("inch", "in"),
    ("feet", "ft"),
    ("litres", "l"),
    ("liters", "l"),
    ("litre", "l"),
    ("liter", "l"),
    ("metres", "m"),
    ("meters", "m"),
    ("metre", "m"),
    ("meter", "m"),
    ("milli", "m"),
    ("centi", "c"),
];

impl Unit {
    pub const OURS: Self = Self::times(1.0);

    const fn times(scale: f64) -> Self {
        Self { scale, offset: 0.0 }
    }

    /// To nine decimals, so that 48 m³/h is 800 L/min exactly.
    #[inline]
    pub fn convert(self, value: f64) -> f64 {
        if self == Self::OURS {
            return value;
        }
        ((value + self.offset) * self.scale * 1e9).round() / 1e9
    }
}

impl Dimension {
    /// Whether a text is surely a unit, be it of this dimension or another.
    pub(in crate::input) fn is_a_unit(text: &str) -> bool {
        text.contains(['%', '/'])
            || text.contains(" per ")
            || PRESSURES.contains(&unit_key(text).as_str())
    }

    pub(in crate::input) fn parse(self, text: &str) -> Option<Unit> {
        let key = unit_key(text);
        let known = match (self, key.as_str()) {
            (Self::Speed, _) => SPEEDS,
            (Self::Flow, _) => FLOWS,
            (Self::Coefficient, _) => COEFFICIENTS,
            (Self::Temperature, "c" | "oc" | "celsius") => return Some(Unit::OURS),
            (Self::Temperature, "k" | "kelvin") => {
                return Some(Unit {
                    scale: 1.0,
                    offset: -273.15,
                });
            }
            (Self::Temperature, "f" | "of" | "fahrenheit") => {
                return Some(Unit {
                    scale: 1.0 / 1.8,
                    offset: -32.0,
                });
            }
            _ => return None,
        };
        let key = WORDS
            .iter()
            .fold(key, |key, (word, short)| key.replace(word, short));
        let found = known
            .iter()
            .find(|(names, _)| names.split(' ').any(|name| name == key));
        found.map(|&(_, scale)| Unit::times(scale))
    }

    pub(in crate::input) fn choices(self) -> &'static str {
        match self {
            Self::Speed => "a speed, in m/min, m/s, mm/s, in/min, ft/min or the like",
            Self::Flow => "a flow, in L/min, m3/h, gpm or the like",
            Self::Coefficient => "a coefficient, in W/(m2 K) or kW/(m2 K)",
            Self::Temperature => "a temperature, in C, K or F",
            Self::Switch | Self::Other => "read with no unit",
        }
    }

    /// The unit of the column for `name`: what its heading states, or the user has `given`.
    pub(super) fn unit(
        self,
        name: &str,
        heading: &Heading,
        given: Option<&str>,
        warnings: &mut Vec<String>,
    ) -> Result<Unit, String> {
        let (column, rule) = (
            quoted(heading.text()),
            format!("{} is {}", quoted(name), self.choices()),
        );
        if let Some(given) = given {
            return self
                .parse(given)
                .ok_or_else(|| format!("--unit gives {}, but {rule}", quoted(given)));
        }
        let texts = Vec::from_iter(heading.units_beside(name));
        let mut stated = texts
            .iter()
            .filter_map(|&text| Some((text, self.parse(text)?)));
        if let Some((text, unit)) = stated.next() {
            return match stated.find(|(_, other)| *other != unit) {
                None => Ok(unit),
                Some((other, _)) => Err(format!(
                    "column {column} is in both {} and {}; say which with --unit {}",
                    quoted(text),
                    quoted(other),
                    quoted(&format!("{name}=UNIT"))
                )),
            };
        }
        let Some(text) = heading.unit().filter(|_| heading.text() != name) else {
            return Ok(Unit::OURS);
        };
        let others = [
            Self::Speed,
            Self::Flow,
            Self::Coefficient,
            Self::Temperature,
        ];
        let doubt = format!("column {column} is in {}, but {rule}", quoted(text));
        let other = others
            .into_iter()
            .find_map(|dimension| dimension.parse(text));
        if other.is_some_and(|unit| unit != Unit::OURS)
            || PRESSURES.contains(&unit_key(text).as_str())
        {
            return Err(format!(
                "{doubt}; choose another with --column, or correct it with --unit"
            ));
        }
        let has_units = !matches!(self, Self::Switch | Self::Other);
        if has_units && (other.is_some() || text.contains(['%', '/']) || text.contains(" per ")) {
            warnings.push(format!(
                "{doubt}; it is taken as the first of those, unless --unit says otherwise"
            ));
        }
        Ok(Unit::OURS)
    }
}
