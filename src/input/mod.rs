//! Users' files as they are really saved: text in any encoding, TOML, tables and logs.

mod blanks;
mod delimited;
mod foreign;
mod heading;
mod layout;
mod log;
mod number;
mod reach;
mod row;
mod table;
#[cfg(test)]
pub(crate) mod tests;
mod text;
mod toml_file;
mod toml_mend;
mod workbook;

use std::fmt::Display;

pub(crate) use foreign::refusal;
pub(crate) use heading::{Heading, unit_key};
pub use log::{DateOrder, LogOptions};
pub(crate) use log::{Dimension, POURING, Wanted, read_log};
pub use number::DecimalMark;
pub(crate) use reach::Reach;
pub(crate) use table::{Choices, Columns, Table, read_columns};
pub(crate) use toml_file::{parse_toml, read_toml_text};
pub(crate) use toml_mend::pasted;

/// Something the user supplied is wrong. The message names the place, the value and the rule.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{origin}: {message}")]
pub struct InputError {
    origin: String,
    message: String,
}

impl InputError {
    /// `origin` is the file or option at fault.
    pub fn new(origin: impl Display, message: impl Display) -> Self {
        Self {
            origin: origin.to_string(),
            message: message.to_string(),
        }
    }
}

/// The known names that `name` could be a slip for, nearest first.
pub(crate) fn near_matches<'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Vec<&'a str> {
    let name = name.to_lowercase();
    let likeness = |candidate: &str| strsim::jaro_winkler(&name, &candidate.to_lowercase());
    let mut scored: Vec<_> = known
        .into_iter()
        .map(|candidate| (likeness(candidate), candidate))
        .filter(|(score, _)| *score > 0.7)
        .collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.into_iter().map(|(_, candidate)| candidate).collect()
}

/// A user's text in quotes, cut short and with no control characters to upset a terminal.
pub(crate) fn quoted(text: &str) -> String {
    const MAX_CHARS: usize = 80;
    let visible = |c: char| if c.is_control() { ' ' } else { text::shown(c) };
    let mut characters = text.chars().map(visible);
    let start: String = characters.by_ref().take(MAX_CHARS).collect();
    let rest = characters.next().map_or("", |_| "…");
    format!("\"{start}{rest}\"")
}

/// Names in quotes, separated by commas.
pub(crate) fn quoted_list<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const MAX_NAMES: usize = 40;
    let mut names = names.into_iter();
    let mut list: Vec<_> = names.by_ref().take(MAX_NAMES).map(quoted).collect();
    list.extend(names.next().map(|_| "…".to_owned()));
    list.join(", ")
}
