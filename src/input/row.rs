//! One row of a table, whatever kind of file it came from.

use std::ops::ControlFlow;

/// Takes each row that is not blank, and says whether it wants more.
pub(super) type Visitor<'a> = dyn FnMut(&Row) -> Result<ControlFlow<()>, String> + 'a;

/// As many as a spreadsheet has.
const MAX_COLUMNS: usize = 16_384;
pub(super) const MAX_ROW_BYTES: u64 = 1 << 20;

/// Trimmed cells in one buffer, which is reused from row to row.
#[derive(Clone, Default)]
pub(super) struct Row {
    /// Counted from 1, as an editor or a spreadsheet does.
    pub number: usize,
    /// Whether it is a comment whose mark is not in its cells.
    pub is_remark: bool,
    cells: csv::StringRecord,
    /// Per cell, the number that a workbook stored as such.
    values: Vec<Option<f64>>,
}

impl Row {
    pub fn restart(&mut self, number: usize) {
        self.number = number;
        self.cells.clear();
        self.values.clear();
    }

    pub fn push(&mut self, text: &str, value: Option<f64>) -> Result<(), String> {
        if self.len() == MAX_COLUMNS {
            return Err(format!(
                "row {} has more than {MAX_COLUMNS} columns, the limit",
                self.number
            ));
        }
        if (self.cells.as_slice().len() + text.len()) as u64 > MAX_ROW_BYTES {
            return Err(format!(
                "row {} is longer than 1 MB, the limit",
                self.number
            ));
        }
        let padding = |c: char| c.is_whitespace() || "\"\u{feff}\u{200b}\u{1a}\0".contains(c);
        let is_bare = |byte: Option<u8>| byte.is_some_and(|byte| byte.is_ascii_alphanumeric());
        let bare = is_bare(text.bytes().next()) && is_bare(text.bytes().next_back());
        self.cells.push_field(if bare {
            text
        } else {
            text.trim_matches(padding)
        });
        self.values.push(value);
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn is_blank(&self) -> bool {
        self.cells.as_slice().is_empty()
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter()
    }

    /// A cell's text, which is empty past the end of the row.
    pub fn text(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default()
    }

    pub fn stored_number(&self, column: usize) -> Option<f64> {
        *self.values.get(column)?
    }
}

/// The columns that are not blank, each as a row with the column's number.
pub(super) fn transposed(rows: &[Row]) -> Result<Vec<Row>, String> {
    let mut columns = Vec::new();
    for index in 0..rows.iter().map(Row::len).max().unwrap_or(0) {
        let mut column = Row::default();
        column.restart(index + 1);
        for row in rows.iter().filter(|row| !row.is_remark) {
            column.push(row.text(index), row.stored_number(index))?;
        }
        columns.extend((!column.is_blank()).then_some(column));
    }
    Ok(columns)
}
