//! Rows of CSV and its relatives, streamed so that a long log is never held as text.

use std::fs::File;
use std::io::Read;

use super::row::{MAX_ROW_BYTES, Row, Visitor};
use super::text;

pub(super) const DELIMITERS: [u8; 4] = *b",;\t|";

/// No text has this byte.
const WHOLE_LINES: u8 = 0x1f;

/// Each line as a row of one cell.
pub(super) fn visit_lines(file: &File, visit: &mut Visitor) -> Result<(), String> {
    visit_rows(file, WHOLE_LINES, visit)
}

pub(super) fn visit_rows(file: &File, delimiter: u8, visit: &mut Visitor) -> Result<(), String> {
    let start = text::peek(file)?;
    let old_mac = start.contains(&b'\r') && !start.contains(&b'\n');
    let line_end = [if old_mac { b'\r' } else { b'\n' }];
    // With every row ending in one known byte, the reader's line count is the row's number.
    let bytes = text::narrow_bytes(file)?.chain(&line_end[..]);
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .quoting(delimiter != WHOLE_LINES)
        .terminator(csv::Terminator::Any(line_end[0]))
        .from_reader(bytes.take(MAX_ROW_BYTES));
    let mut record = csv::ByteRecord::new();
    let mut row = Row::default();
    loop {
        let more = reader
            .read_byte_record(&mut record)
            .map_err(text::unreadable)?;
        if reader.get_ref().limit() == 0 {
            return Err(format!(
                "row {} is longer than 1 MB, the limit; is a quote left open?",
                row.number + 1
            ));
        }
        if !more {
            return Ok(());
        }
        reader.get_mut().set_limit(MAX_ROW_BYTES);
        let count = |wanted: u8| {
            record
                .as_slice()
                .iter()
                .filter(|&&byte| byte == wanted)
                .count()
        };
        let is_next_line = reader.position().line() as usize <= row.number + 2;
        let inner_lines = if is_next_line { 0 } else { count(b'\n') };
        let line = (reader.position().line() as usize).saturating_sub(1 + inner_lines);
        row.restart(line.max(row.number + 1));
        if inner_lines > 0 && count(delimiter) >= inner_lines.max(record.len() - 1).max(2) {
            return Err(format!(
                "row {}: a quote is left open and swallows the rows below",
                row.number
            ));
        }
        // One check of a whole row is faster than one of each cell.
        let whole = str::from_utf8(record.as_slice()).unwrap_or_default();
        for (index, cell) in record.iter().enumerate() {
            match record.range(index).and_then(|range| whole.get(range)) {
                Some(text) => row.push(text, None)?,
                None => row.push(&text::decode(cell), None)?,
            }
        }
        if !row.is_blank() && visit(&row)?.is_break() {
            return Ok(());
        }
    }
}
