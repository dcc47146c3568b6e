//! Users' files as they are really saved: text in any encoding, TOML, tables and logs.

mod blanks;
mod curves;
mod delimited;
mod error;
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
mod wording;
mod workbook;

pub(crate) use curves::CurveQuery;
pub use error::InputError;
pub(crate) use foreign::refusal;
pub(crate) use heading::{Heading, unit_key};
pub use log::{DateOrder, LogOptions};
pub(crate) use log::{Dimension, POURING, Wanted, read_log};
pub use number::DecimalMark;
pub(crate) use reach::Reach;
pub(crate) use table::{Choices, Columns, Table, read_columns};
pub(crate) use toml_file::{parse_toml, read_toml_text};
pub(crate) use toml_mend::pasted;
pub(crate) use wording::{near_matches, quoted, quoted_list};
