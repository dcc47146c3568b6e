//! Checks that say which key is wrong, what its value is and what rule it breaks.

use std::collections::HashMap;
use std::fmt::Display;
use std::ops::RangeInclusive;

const MAX_NAME_CHARS: usize = 80;

/// What is wrong with a case, short of the file's name.
#[derive(Debug)]
pub(super) struct RuleError(pub String);

/// A table of the case file, as a message names it.
#[derive(Clone)]
pub(super) struct NamedTable(String);

impl NamedTable {
    pub fn plain(name: &str) -> Self {
        Self(format!("[{name}]"))
    }

    pub fn named(kind: &str, name: &str) -> Self {
        Self(format!("{kind} {name:?}"))
    }

    /// A place within it, such as a file that it names.
    pub fn at(&self, place: &str) -> Self {
        Self(format!("{}: {place}", self.0))
    }

    pub fn problem(&self, message: impl Display) -> RuleError {
        RuleError(format!("{}: {message}", self.0))
    }

    pub fn broken(&self, key: &str, value: f64, rule: impl Display) -> RuleError {
        self.problem(format!("{key} = {}, but {rule}", number(value)))
    }

    pub fn within(
        &self,
        key: &str,
        value: f64,
        range: RangeInclusive<f64>,
    ) -> Result<f64, RuleError> {
        if range.contains(&value) {
            return Ok(value);
        }
        let (low, high) = (number(*range.start()), number(*range.end()));
        let far_out = value.is_finite()
            && (value > 10.0 * range.end() || (value > 0.0 && value < 0.1 * range.start()));
        let hint = if far_out { "; check the unit" } else { "" };
        Err(self.broken(
            key,
            value,
            format!("it must be a number from {low} to {high}{hint}"),
        ))
    }

    pub fn optional(
        &self,
        key: &str,
        value: Option<f64>,
        range: RangeInclusive<f64>,
    ) -> Result<Option<f64>, RuleError> {
        value
            .map(|value| self.within(key, value, range))
            .transpose()
    }

    pub fn required(
        &self,
        key: &str,
        value: Option<f64>,
        range: RangeInclusive<f64>,
    ) -> Result<f64, RuleError> {
        self.optional(key, value, range)?
            .ok_or_else(|| self.problem(format!("`{key}` is missing")))
    }

    /// A position, which must lie on the strand.
    pub fn position(&self, key: &str, value: f64, length_m: f64) -> Result<f64, RuleError> {
        if (0.0..=length_m).contains(&value) {
            return Ok(value);
        }
        Err(self.broken(
            key,
            value,
            format!("it must lie on the strand, from 0 to {length_m} m"),
        ))
    }

    pub fn ordered(&self, low: (&str, f64), high: (&str, f64)) -> Result<(), RuleError> {
        if low.1 <= high.1 {
            return Ok(());
        }
        Err(self.broken(
            low.0,
            low.1,
            format!("it must not be above {} = {}", high.0, number(high.1)),
        ))
    }

    /// Refuses keys that would have no effect, since whoever typed them expected one.
    pub fn without(&self, keys: &[(&str, bool)], reason: &str) -> Result<(), RuleError> {
        match keys.iter().find(|(_, given)| *given) {
            Some((key, _)) => Err(self.problem(format!("`{key}` {reason}"))),
            None => Ok(()),
        }
    }
}

fn number(value: f64) -> String {
    if value != 0.0 && !(1e-4..1e7).contains(&value.abs()) {
        format!("{value:e}")
    } else {
        value.to_string()
    }
}

pub(super) fn at_most(what: &str, count: usize, most: usize) -> Result<(), RuleError> {
    if count <= most {
        Ok(())
    } else {
        Err(RuleError(format!(
            "there are {count} {what}, and the most allowed is {most}"
        )))
    }
}

pub(super) fn printable(kind: &str, name: &str) -> Result<(), RuleError> {
    if name.trim().is_empty()
        || name.chars().count() > MAX_NAME_CHARS
        || name.chars().any(char::is_control)
    {
        let shown: String = name.chars().take(MAX_NAME_CHARS).collect();
        return Err(RuleError(format!(
            "{kind} {shown:?}: a name must be 1 to {MAX_NAME_CHARS} printable characters"
        )));
    }
    Ok(())
}

/// Names in use. They are compared as a log's headers are, so that each can head a column.
#[derive(Default)]
pub(super) struct Names(HashMap<String, String>);

impl Names {
    pub fn with_log_columns() -> Self {
        let columns = ["time_s", "speed_m_per_min", "pour_temperature_c"];
        Self(
            columns
                .iter()
                .map(|name| (fold(name), format!("a log's {name} column")))
                .collect(),
        )
    }

    /// Takes the name, and returns the table that it heads.
    pub fn claim(&mut self, kind: &str, name: &str) -> Result<NamedTable, RuleError> {
        printable(kind, name)?;
        let table = NamedTable::named(kind, name);
        match self.0.insert(fold(name), table.0.clone()) {
            Some(holder) => Err(table.problem(format!(
                "the name is already used by {holder}; names must differ by more than letter case and spacing"
            ))),
            None => Ok(table),
        }
    }
}

pub(super) fn fold(name: &str) -> String {
    name.to_lowercase().replace([' ', '_'], "")
}
