//! The one reader of tables: finds the header in a CSV or xlsx file and reads numbers under it.

use std::fs::File;
use std::ops::ControlFlow::{self, Break, Continue};
use std::path::Path;

use super::blanks::{self, WordBreak};
use super::heading::{Heading, Match, unit_key};
use super::layout::{Direction, TableLayout, is_clock};
use super::number::DecimalMark;
use super::row::{Row, Visitor, transposed};
use super::workbook::Workbook;
use super::{InputError, delimited, near_matches, quoted, quoted_list, text};

const MAX_MEGABYTES: u64 = 512;
pub(super) const MAX_ROWS: usize = 5_000_000;
/// The header must be among this many rows at the top.
const HEADER_SEARCH_ROWS: usize = 100;
/// A table that runs across is read whole.
const MAX_ROWS_ACROSS: usize = 500;

/// A table whose header has been found. Errors are messages that still lack the file's name.
pub(crate) struct Table {
    source: TableSource,
    layout: TableLayout,
}

/// What the user has said about a table's form.
#[derive(Default)]
pub(crate) struct Choices<'a> {
    pub sheet: Option<&'a str>,
    pub decimal: Option<DecimalMark>,
    /// How the options for these two begin, if this kind of table has any.
    pub flag_prefix: Option<&'static str>,
}

/// How a header is told from the rest.
#[derive(Clone, Copy)]
struct HeaderSearch<'a> {
    direction: Direction,
    is_wanted: &'a dyn Fn(&Heading) -> bool,
}

/// Numbers by column. NaN marks a gap.
pub(crate) struct Columns {
    /// Each entry's row in the file.
    pub rows: Vec<usize>,
    pub values: Vec<Vec<f64>>,
}

/// A file, and the part of it or the way of splitting it that is being read.
enum TableSource {
    Delimited(File, u8),
    Blanks(File, WordBreak),
    Sheet(Box<Workbook>, String),
    /// Rows that were made in memory.
    Rows(Vec<Row>),
}

impl Table {
    /// Opens a table. Its header is the row, under any delimiter or on any sheet, with the most
    /// headings that `is_wanted` recognizes.
    pub fn open(
        path: &Path,
        choices: &Choices,
        is_wanted: &dyn Fn(&Heading) -> bool,
    ) -> Result<Self, String> {
        Self::open_running(Direction::Down, path, choices, is_wanted)
    }

    /// The same, for a table that runs in this direction.
    pub(super) fn open_running(
        direction: Direction,
        path: &Path,
        choices: &Choices,
        is_wanted: &dyn Fn(&Heading) -> bool,
    ) -> Result<Self, String> {
        let file = text::open(path, MAX_MEGABYTES)?;
        let search = HeaderSearch {
            direction,
            is_wanted,
        };
        let mut table = match text::peek(&file)?.as_slice() {
            [b'P', b'K', 3, 4, ..] => Self::from_workbook(Workbook::open(file)?, choices, search)?,
            [0xD0, 0xCF, 0x11, 0xE0, ..] => {
                return Err(
                    "this is an old or password-protected workbook; save it as plain xlsx or CSV"
                        .into(),
                );
            }
            _ => Self::from_text(file, search)?,
        };
        if table.layout.header.is_blank() {
            return Err("the table is empty".into());
        }
        if direction == Direction::Across {
            let mut rows = Vec::new();
            table
                .source
                .visit_rows(&mut collect_into(&mut rows, MAX_ROWS_ACROSS))?;
            if rows.len() > MAX_ROWS_ACROSS {
                return Err(format!(
                    "the table has more than {MAX_ROWS_ACROSS} rows, the limit"
                ));
            }
            table.source = TableSource::Rows(transposed(&rows)?);
        }
        table.layout.decimal = choices.decimal;
        table.layout.flag_prefix = choices.flag_prefix;
        Ok(table)
    }

    fn from_text(file: File, search: HeaderSearch) -> Result<Self, String> {
        let mut best = TableLayout::default();
        let mut first_error = None;
        for delimiter in delimited::DELIMITERS {
            let mut top = Vec::new();
            // Under the wrong delimiter quotes may not pair up. Under the right one the error
            // comes again when the data are read.
            let outcome =
                delimited::visit_rows(&file, delimiter, &mut search.collect_into(&mut top));
            first_error = first_error.or(outcome.err());
            let layout = search.layout(&top, Some(delimiter));
            if layout.merit() > best.merit() {
                best = layout;
            }
        }
        // Blanks are everywhere, so they are a last resort, and must give the data the header's width.
        if best.recognized < 2 {
            let by_cut = |cut: WordBreak| {
                let mut top = Vec::new();
                blanks::visit_rows(&file, cut, &mut search.collect_into(&mut top)).ok()?;
                let layout = search.layout(&top, Some(b' '));
                (layout.recognized >= 2 && layout.first.len() == layout.header.len())
                    .then_some((cut, layout))
            };
            let fitting = WordBreak::ALL.into_iter().rev().filter_map(by_cut);
            if let Some((cut, layout)) = fitting.max_by_key(|(_, layout)| layout.recognized) {
                let source = TableSource::Blanks(file, cut);
                return Ok(Self { source, layout });
            }
        }
        match (first_error, best.recognized) {
            (Some(error), 0) => Err(error),
            _ => Ok(Self {
                source: TableSource::Delimited(file, best.delimiter.unwrap_or(b',')),
                layout: best,
            }),
        }
    }

    fn from_workbook(
        mut workbook: Workbook,
        choices: &Choices,
        search: HeaderSearch,
    ) -> Result<Self, String> {
        let (sheets, chosen) = (workbook.sheets()?, choices.sheet);
        let mut found = Vec::new();
        for sheet in &sheets {
            if chosen.is_none_or(|name| name.to_lowercase() == sheet.to_lowercase()) {
                let mut top = Vec::new();
                workbook.visit_rows(sheet, &mut search.collect_into(&mut top))?;
                found.push((sheet.as_str(), search.layout(&top, None)));
            }
        }
        let most = found.iter().map(|(_, layout)| layout.recognized).max();
        found.retain(|(_, layout)| Some(layout.recognized) == most);
        if found.len() > 1 && most > Some(0) {
            let names = quoted_list(found.iter().map(|(sheet, _)| *sheet));
            let advice = choices
                .flag_prefix
                .map_or("keep only one".into(), |prefix| {
                    format!("choose one with {prefix}sheet")
                });
            return Err(format!("sheets {names} each hold such a table; {advice}"));
        }
        let Some((sheet, layout)) = found.into_iter().next() else {
            let names = quoted_list(sheets.iter().map(String::as_str));
            return Err(format!(
                "there is no sheet {}; the sheets are {names}",
                quoted(chosen.unwrap_or_default())
            ));
        };
        Ok(Self {
            source: TableSource::Sheet(Box::new(workbook), sheet.to_owned()),
            layout,
        })
    }

    pub(super) fn layout(&self) -> &TableLayout {
        &self.layout
    }

    /// The rows before the data, titles included.
    pub(super) fn top(&mut self) -> Result<Vec<Row>, String> {
        let mut top = Vec::new();
        self.source
            .visit_rows(&mut collect_into(&mut top, HEADER_SEARCH_ROWS))?;
        top.retain(|row| row.number <= self.layout.top_end);
        Ok(top)
    }

    pub fn headings(&self) -> &[Heading] {
        &self.layout.headings
    }

    /// The column that best matches `name`. Two that match equally well are an error.
    pub fn find(&self, name: &str) -> Result<Option<usize>, String> {
        self.best(name, |heading| heading.matches(name))
    }

    /// The same, by another measure of fit.
    pub(super) fn best(
        &self,
        name: &str,
        fit: impl Fn(&Heading) -> Option<Match>,
    ) -> Result<Option<usize>, String> {
        let matches = Vec::from_iter(self.headings().iter().map(fit));
        let Some(best) = matches.iter().flatten().min() else {
            return Ok(None);
        };
        let mut columns = (0..matches.len()).filter(|&column| matches[column] == Some(*best));
        let [row, column] = self.layout.direction.words();
        match (columns.next(), columns.next()) {
            (Some(first), Some(second)) => Err(format!(
                "{row} {}: {column}s {} and {} are both headed {}; rename or remove one",
                self.layout.header.number,
                first + 1,
                second + 1,
                quoted(name),
            )),
            (only, _) => Ok(only),
        }
    }

    /// As [`Self::find`], for a column that must be there.
    pub fn require(&self, name: &str) -> Result<usize, String> {
        self.find(name)?.ok_or_else(|| self.lacks(name))
    }

    /// Says that no column is called `name`, and what there is.
    pub(super) fn lacks(&self, name: &str) -> String {
        let nearest = near_matches(name, self.headings().iter().map(Heading::text));
        let hint = nearest.first().map_or(String::new(), |near| {
            format!(" (the nearest is {})", quoted(near))
        });
        format!(
            "there is no column {}{hint}; {}",
            quoted(name),
            self.describe_header()
        )
    }

    pub(super) fn starts_with_a_clock(&self) -> bool {
        is_clock(self.layout.first.text(0))
    }

    pub fn describe_header(&self) -> String {
        let texts = self
            .headings()
            .iter()
            .map(Heading::text)
            .filter(|text| !text.is_empty());
        format!(
            "the header in {} {} has {}",
            self.layout.direction.words()[0],
            self.layout.header.number,
            quoted_list(texts)
        )
    }

    /// Reads columns of numbers that may have gaps.
    pub fn read(&mut self, columns: &[usize]) -> Result<Columns, String> {
        self.read_with(columns, TableLayout::number_or_gap)
    }

    /// Reads a column that has a number in every cell, and under its heading at most one of these units.
    pub fn numbers(&mut self, column: usize, units: &[&str]) -> Result<Vec<f64>, String> {
        // A first row of data that lacks its number would pass for a part of the header.
        let is_data = |row: &&Row| !units.contains(&unit_key(row.text(column)).as_str());
        if let Some(row) = self.layout.below.iter().find(is_data) {
            return Err(self.layout.fault(
                row,
                column,
                "is neither a number nor this column's unit",
            ));
        }
        Ok(self
            .read_with(&[column], TableLayout::number)?
            .values
            .concat())
    }

    /// Reads a column of names, each on one line.
    pub fn texts(&mut self, column: usize) -> Result<Vec<String>, String> {
        let mut texts = Vec::new();
        self.visit(MAX_ROWS, |_, row| {
            let words = Vec::from_iter(row.text(column).split_whitespace());
            texts.push(words.join(" ").chars().map(text::shown).collect());
            Ok(())
        })?;
        Ok(texts)
    }

    fn read_with(
        &mut self,
        columns: &[usize],
        cell: fn(&TableLayout, &Row, usize) -> Result<f64, String>,
    ) -> Result<Columns, String> {
        self.settle_decimal_mark(columns)?;
        let mut read = Columns {
            rows: Vec::new(),
            values: vec![Vec::new(); columns.len()],
        };
        self.visit(MAX_ROWS, |layout, row| {
            for (&column, values) in columns.iter().zip(&mut read.values) {
                values.push(cell(layout, row, column)?);
            }
            read.rows.push(row.number);
            Ok(())
        })?;
        Ok(read)
    }

    /// Shows each row of data to `take`. There must be one, and at most `most`.
    pub(super) fn visit(
        &mut self,
        most: usize,
        mut take: impl FnMut(&TableLayout, &Row) -> Result<(), String>,
    ) -> Result<(), String> {
        let (layout, mut count) = (&self.layout, 0);
        self.source.visit_data(layout, &mut |row| {
            count += 1;
            if count > most {
                return Err(format!("the table has more than {most} rows, the limit"));
            }
            take(layout, row).map(Continue)
        })?;
        match count {
            0 => Err(format!(
                "there are no rows below the header in row {}",
                layout.header.number
            )),
            _ => Ok(()),
        }
    }

    /// Looks for the first number that can be read only one way.
    pub fn settle_decimal_mark(&mut self, columns: &[usize]) -> Result<(), String> {
        self.settle_decimal_mark_by(|row| {
            let mut typed = columns
                .iter()
                .filter(|&&column| row.stored_number(column).is_none());
            typed.find_map(|&column| DecimalMark::shown_by(row.text(column)))
        })
    }

    /// Looks for the first row that shows it, unless it is known.
    pub(super) fn settle_decimal_mark_by(
        &mut self,
        mut shown: impl FnMut(&Row) -> Option<DecimalMark>,
    ) -> Result<(), String> {
        let mut mark = self.layout.decimal;
        self.source.visit_data(&self.layout, &mut |row| {
            mark = mark.or_else(|| shown(row));
            Ok(stop_if(mark.is_some()))
        })?;
        self.layout.decimal = mark;
        Ok(())
    }
}

impl HeaderSearch<'_> {
    fn collect_into<'a>(&self, top: &'a mut Vec<Row>) -> Box<Visitor<'a>> {
        match self.direction {
            Direction::Down => collect_into(top, HEADER_SEARCH_ROWS),
            Direction::Across => collect_into(top, MAX_ROWS_ACROSS),
        }
    }

    fn layout(&self, top: &[Row], delimiter: Option<u8>) -> TableLayout {
        if self.direction == Direction::Down {
            return TableLayout::find(top, delimiter, self.is_wanted);
        }
        let mut columns = transposed(top).unwrap_or_default();
        columns.truncate(HEADER_SEARCH_ROWS);
        let mut layout = TableLayout::find(&columns, delimiter, self.is_wanted);
        layout.direction = Direction::Across;
        // Under the wrong delimiter, each whole line would pass for a heading.
        layout.recognized *= usize::from(!layout.first.is_blank());
        layout
    }
}

/// Takes one row more than `most`, if there is one.
fn collect_into(top: &mut Vec<Row>, most: usize) -> Box<Visitor<'_>> {
    Box::new(move |row| {
        top.push(row.clone());
        Ok(stop_if(top.len() > most))
    })
}

fn stop_if(is_done: bool) -> ControlFlow<()> {
    if is_done { Break(()) } else { Continue(()) }
}

impl TableSource {
    /// Visits the rows below the header, without comments and repeats of the header.
    fn visit_data(&mut self, layout: &TableLayout, visit: &mut Visitor) -> Result<(), String> {
        let visit_data = &mut |row: &Row| {
            if row.number <= layout.top_end || layout.is_aside(row) {
                return Ok(Continue(()));
            }
            layout.check_width(row)?;
            visit(row)
        };
        self.visit_rows(visit_data)
    }

    fn visit_rows(&mut self, visit: &mut Visitor) -> Result<(), String> {
        match self {
            Self::Delimited(file, delimiter) => delimited::visit_rows(file, *delimiter, visit),
            Self::Blanks(file, cut) => blanks::visit_rows(file, *cut, visit),
            Self::Sheet(workbook, sheet) => workbook.visit_rows(sheet, visit),
            Self::Rows(rows) => {
                let end = rows
                    .iter()
                    .map(visit)
                    .find(|flow| *flow != Ok(Continue(())));
                end.transpose().map(drop)
            }
        }
    }
}

/// Reads the named columns of a table that has a number in every one of their cells.
pub(crate) fn read_columns(path: &Path, names: &[&str]) -> Result<Vec<Vec<f64>>, InputError> {
    let read = || -> Result<_, String> {
        let is_wanted =
            |heading: &Heading| names.iter().any(|name| heading.matches(name).is_some());
        let mut table = Table::open(path, &Choices::default(), &is_wanted)?;
        let columns = names
            .iter()
            .map(|name| table.require(name))
            .collect::<Result<Vec<_>, _>>()?;
        Ok(table.read_with(&columns, TableLayout::number)?.values)
    };
    read().map_err(|message| InputError::new(path.display(), message))
}
