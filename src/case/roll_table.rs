//! A table of rolls, as a machine's drawing lists them.

use std::path::Path;

use crate::input::{Choices, Heading, InputError, Table};

/// The headings of the positions, each with its units in a metre.
const POSITIONS: [(&str, f64); 6] = [
    ("position_m", 1.0),
    ("position_mm", 1e3),
    ("distance_m", 1.0),
    ("distance_mm", 1e3),
    ("at_m", 1.0),
    ("at_mm", 1e3),
];
const SEGMENT: &str = "segment";

pub(super) struct RollTable {
    pub positions_m: Vec<f64>,
    /// Per roll, if the table has that column.
    pub segments: Vec<String>,
}

pub(super) fn read(path: &Path) -> Result<RollTable, InputError> {
    read_table(path).map_err(|message| InputError::new(path.display(), message))
}

fn read_table(path: &Path) -> Result<RollTable, String> {
    let names = || POSITIONS.into_iter().map(|(name, _)| name).chain([SEGMENT]);
    let is_wanted = |heading: &Heading| names().any(|name| heading.is_named(name));
    let mut table = Table::open(path, &Choices::default(), &is_wanted)?;
    let mut found = None;
    for (name, per_m) in POSITIONS {
        found = found.or(table.find(name)?.map(|column| (column, per_m)));
    }
    let (column, per_m) = found.ok_or_else(|| {
        format!(
            "there is no column \"position_m\" or \"position_mm\"; {}",
            table.describe_header()
        )
    })?;
    let positions = table.numbers(column, &["m", "mm"])?;
    let segments = table
        .find(SEGMENT)?
        .map(|column| table.texts(column))
        .transpose()?;
    Ok(RollTable {
        positions_m: positions
            .into_iter()
            .map(|position| position / per_m)
            .collect(),
        segments: segments
            .filter(|names| !names.concat().is_empty())
            .unwrap_or_default(),
    })
}
