//! A limit's bound as it is stated: a number, or words that count from the practice's reading.

use std::fmt;

use serde::de::{self, Deserialize, Deserializer, Unexpected};

const EXPECTED: &str = "a number, or words such as \"practice + 10 %\"";

#[derive(Debug, Clone, serde::Serialize)]
#[serde(untagged)]
pub(super) enum StatedBound {
    Number(f64),
    FromPractice(RelativeBound),
}

/// A bound that counts from what the practice reads. It serializes as its words.
#[derive(Debug, Clone, serde::Serialize)]
#[serde(transparent)]
pub(crate) struct RelativeBound {
    pub words: String,
    #[serde(skip)]
    change: Change,
}

#[derive(Debug, Clone)]
enum Change {
    /// Of the reading's size.
    Share(f64),
    /// In the limit's unit, which the words may name.
    Amount { by: f64, unit: String },
}

impl RelativeBound {
    fn parse(words: &str) -> Option<Self> {
        let compact = String::from_iter(words.split_whitespace()).replace(['−', '–'], "-");
        let (first, rest) = compact.split_at_checked("practice".len())?;
        let is_numeric = |letter: char| letter.is_ascii_digit() || "+-.".contains(letter);
        let (number, unit) = rest.split_at(rest.find(|c| !is_numeric(c)).unwrap_or(rest.len()));
        let by = match rest {
            "" => 0.0,
            _ if rest.starts_with(['+', '-']) => number.parse().ok()?,
            _ => return None,
        };
        let change = match unit {
            "%" | "percent" if by <= -100.0 => return None,
            "%" | "percent" => Change::Share(by / 100.0),
            _ if unit.contains(char::is_numeric) => return None,
            _ => Change::Amount {
                by,
                unit: unit.into(),
            },
        };
        first.eq_ignore_ascii_case("practice").then(|| Self {
            words: Vec::from_iter(words.split_whitespace()).join(" "),
            change,
        })
    }

    /// The unit that its words name, other than per cent.
    pub(super) fn unit(&self) -> Option<&str> {
        match &self.change {
            Change::Amount { unit, .. } if !unit.is_empty() => Some(unit),
            _ => None,
        }
    }

    /// Its value if the practice has this reading.
    pub fn at(&self, reading: f64) -> f64 {
        match self.change {
            Change::Share(share) => reading + share * reading.abs(),
            Change::Amount { by, .. } => reading + by,
        }
    }
}

impl<'de> Deserialize<'de> for StatedBound {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(BoundVisitor)
    }
}

struct BoundVisitor;

impl de::Visitor<'_> for BoundVisitor {
    type Value = StatedBound;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(EXPECTED)
    }

    fn visit_f64<E>(self, number: f64) -> Result<StatedBound, E> {
        Ok(StatedBound::Number(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<StatedBound, E> {
        Ok(StatedBound::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<StatedBound, E> {
        Ok(StatedBound::Number(number as f64))
    }

    fn visit_str<E: de::Error>(self, words: &str) -> Result<StatedBound, E> {
        match RelativeBound::parse(words) {
            Some(bound) => Ok(StatedBound::FromPractice(bound)),
            // The reader of TOML knows this message, and takes a number out of its quotes.
            None if !words.trim().starts_with(char::is_alphabetic) && !words.contains('%') => {
                Err(E::invalid_type(Unexpected::Str(words), &"f64"))
            }
            None => Err(E::custom(
                "write a number, \"practice\", or words such as \"practice - 1.5\" or \"practice + 10 %\"",
            )),
        }
    }
}
