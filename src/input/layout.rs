//! Where a table's header is, and how the cells below it are to be read.

use std::fmt::Display;

use super::heading::Heading;
use super::number::{DecimalMark, is_gap, is_number, split_unit};
use super::quoted;
use super::row::Row;

/// Above the headings, and likewise below them.
const MOST_HEADER_ROWS: usize = 6;

/// A number or a time, which a tag such as `CC1:FIC101.PV` is not.
fn is_datum(cell: &str) -> bool {
    is_number(cell) || is_clock(cell) || split_unit(cell).is_some_and(|(_, unit)| unit == "s")
}

pub(super) fn is_clock(cell: &str) -> bool {
    let is_time = |at: &[u8]| at[1] == b':' && [at[0], at[2], at[3]].iter().all(u8::is_ascii_digit);
    let is_basic = cell.len() > 12 && cell.bytes().take(8).all(|byte| byte.is_ascii_digit());
    is_basic || (!cell.starts_with('[') && cell.as_bytes().windows(4).any(is_time))
}

/// Where a table's data go on from its headings.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Direction {
    #[default]
    Down,
    /// To the right. The table is read with its columns as rows.
    Across,
}

impl Direction {
    /// What the user calls one of our rows, and one of our columns.
    pub fn words(self) -> [&'static str; 2] {
        match self {
            Self::Down => ["row", "column"],
            Self::Across => ["column", "row"],
        }
    }
}

/// What the top of a table says about the rest.
#[derive(Clone, Default)]
pub(super) struct TableLayout {
    pub headings: Vec<Heading>,
    pub header: Row,
    /// The rows of the header below that.
    pub below: Vec<Row>,
    /// The last row before the data.
    pub top_end: usize,
    /// The row after that.
    pub first: Row,
    /// How many headings the caller recognized, and how many by this row of the header alone.
    pub recognized: usize,
    recognized_alone: usize,
    pub direction: Direction,
    pub delimiter: Option<u8>,
    pub decimal: Option<DecimalMark>,
    pub flag_prefix: Option<&'static str>,
}

impl TableLayout {
    pub fn find(top: &[Row], delimiter: Option<u8>, is_wanted: &dyn Fn(&Heading) -> bool) -> Self {
        let mut best = Self::default();
        for (index, header) in top.iter().enumerate() {
            let is_words = |row: &&Row| !row.cells().any(is_datum);
            let below = Vec::from_iter(
                top[index + 1..]
                    .iter()
                    .take(MOST_HEADER_ROWS)
                    .take_while(is_words),
            );
            // Unlike a title, another row of the header has about as many cells.
            let filled = |row: &Row| row.cells().filter(|cell| !cell.is_empty()).count();
            let is_as_wide = |row: &&Row| {
                let is_full = filled(row) >= 2
                    && filled(row) + 1 >= filled(header)
                    && !row.text(0).starts_with('#');
                row.len() == header.len() || (is_full && row.len() <= header.len() + 1)
            };
            let above = top[..index]
                .iter()
                .rev()
                .take(MOST_HEADER_ROWS)
                .take_while(is_words)
                .take_while(is_as_wide)
                .filter(|_| is_words(&header));
            let others = Vec::from_iter(below.iter().copied().chain(above));
            let heading = |(column, text): (usize, &str)| {
                let unit = below.first().map_or("", |row| row.text(column));
                Heading::new(
                    text,
                    unit,
                    &Vec::from_iter(others.iter().map(|row| row.text(column))),
                )
            };
            let headings = Vec::from_iter(header.cells().enumerate().map(heading));
            let first = top.get(index + 1 + below.len());
            // Split at its commas, `T, K;H, J/kg` would pass for a header too.
            let is_whole = |heading: &&Heading| {
                delimiter != Some(b',') || !heading.name().contains([';', '\t'])
            };
            let (numbers, words): (Vec<_>, Vec<_>) = headings
                .iter()
                .filter(is_whole)
                .partition(|heading| is_number(heading.text()));
            let count = |headings: Vec<&Heading>| {
                headings
                    .into_iter()
                    .filter(|heading| is_wanted(heading))
                    .count()
            };
            // Zones may be called "1" and "2", but a row with nothing else to its credit is data.
            let recognized = match count(words) {
                _ if header.cells().any(is_clock) => 0,
                0 => 0,
                words => words + count(numbers),
            };
            let candidate = Self {
                recognized,
                top_end: below.last().unwrap_or(&header).number,
                first: first.cloned().unwrap_or_default(),
                recognized_alone: headings
                    .iter()
                    .filter(|heading| is_wanted(&heading.alone()))
                    .count(),
                header: header.clone(),
                below: below.iter().copied().cloned().collect(),
                headings,
                delimiter,
                ..Self::default()
            };
            if candidate.merit() > best.merit() {
                best = candidate;
            }
        }
        best
    }

    /// With nothing recognized, the row with the most words is the one to quote in the error.
    pub fn merit(&self) -> (usize, usize, usize) {
        let words = self
            .header
            .cells()
            .filter(|cell| cell.contains(char::is_alphabetic));
        (
            self.recognized,
            self.recognized_alone.min(self.recognized),
            words.count(),
        )
    }

    /// Whether a row below the top is no data: a comment, a footer, or the header again.
    pub fn is_aside(&self, row: &Row) -> bool {
        let first = row.text(0);
        // A table that was copied from a chat or a wiki may still be in its fence.
        let is_comment = first.starts_with(['#', '`']) && !row.cells().any(is_number);
        let is_footer = row.len() == 1
            && (first.eq_ignore_ascii_case("end") || first.ends_with("rows affected)"));
        let mut headers = [&self.header].into_iter().chain(&self.below);
        row.is_remark
            || is_comment
            || is_footer
            || headers.any(|header| header.text(0) == first && row.cells().eq(header.cells()))
    }

    /// Surplus cells in a text file mean that the others may have shifted.
    pub fn check_width(&self, row: &Row) -> Result<(), String> {
        let width = self.header.len();
        // Between blanks, a cell that is missing cannot be told from the next.
        if self.delimiter == Some(b' ') && row.len() < width {
            return Err(format!(
                "row {} has {} cells but the header has {width}; write a dash for each gap",
                row.number,
                row.len()
            ));
        }
        if self.delimiter.is_none() || (width..row.len()).all(|column| row.text(column).is_empty())
        {
            return Ok(());
        }
        let hint = match self.delimiter {
            Some(b',') => "; decimal commas need semicolons between the cells",
            _ => "",
        };
        Err(format!(
            "row {} has {} cells but the header has {width}{hint}",
            row.number,
            row.len()
        ))
    }

    pub fn number(&self, row: &Row, column: usize) -> Result<f64, String> {
        match self.number_or_gap(row, column)? {
            gap if gap.is_nan() => Err(self.fault(
                row,
                column,
                "is not a number, and this column needs one in every row",
            )),
            value => Ok(value),
        }
    }

    pub fn number_or_gap(&self, row: &Row, column: usize) -> Result<f64, String> {
        let text = row.text(column);
        let mark = self.decimal.unwrap_or(DecimalMark::Point);
        if let Some(stored) = row.stored_number(column) {
            return Ok(stored);
        }

        let problem = match mark.parse(text) {
            Some(_) if self.is_open(text) => {
                let advice = self
                    .flag_prefix
                    .map_or("write it with one more decimal".into(), |prefix| {
                        format!("give {prefix}decimal as point or comma")
                    });
                format!(
                    "could have decimals or grouped thousands, and no other number tells; {advice}"
                )
            }
            Some(value) => return Ok(value),
            None if is_gap(text) => return Ok(f64::NAN),
            None if is_number(text) => format!("does not fit the table's decimal {}", mark.name()),
            None => "is not a number".to_owned(),
        };
        Err(self.fault(row, column, problem))
    }

    /// Part of a cell as a number, unless that could be read two ways.
    pub fn unambiguous(&self, text: &str) -> Option<f64> {
        let mark = self.decimal.or(DecimalMark::shown_by(text));
        mark.or((!self.is_open(text)).then_some(DecimalMark::Point))?
            .parse(text)
    }

    /// A lone point is a decimal point unless semicolons suggest a locale that groups with it.
    fn is_open(&self, text: &str) -> bool {
        self.decimal.is_none()
            && (text.contains(',') || (text.contains('.') && self.delimiter == Some(b';')))
    }

    /// A message about one cell.
    pub fn fault(&self, row: &Row, column: usize, problem: impl Display) -> String {
        let cell = match row.text(column) {
            "" => "an empty cell".into(),
            text => quoted(text),
        };
        let [row_word, column_word] = self.direction.words();
        format!(
            "{row_word} {}, {column_word} {}: {cell} {problem}",
            row.number,
            quoted(self.headings[column].text())
        )
    }
}
