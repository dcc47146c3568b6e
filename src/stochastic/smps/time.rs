//! Reads the time file, which assigns rows and columns to stages.

use std::collections::HashMap;

use super::core::{Core, Entry, RowRole};
use super::records::{DecodedFile, Fault, Reader, Record};
use crate::input::InputError;

const MAX_STAGES: usize = 1000;

/// The stage of everything in the core.
pub(super) struct Periods {
    pub by_name: HashMap<String, usize>,
    pub of_column: Vec<usize>,
    of_row: Vec<usize>,
}

#[derive(Clone, Copy)]
enum TimeSection {
    Title,
    Periods,
    Rows,
    Columns,
}

/// The implicit form marks each period's first row and column. The explicit form lists them all.
struct TimeReader<'a> {
    core: &'a Core,
    section: TimeSection,
    by_name: HashMap<String, usize>,
    of_column: Vec<Option<usize>>,
    of_row: Vec<Option<usize>>,
    /// In the implicit form, the column and row at which the latest period began.
    start: Option<(usize, usize)>,
    /// The same as its line had them, which for the first period may be later.
    last: Option<(usize, usize)>,
}

pub(super) fn read(
    source: &DecodedFile,
    core: &Core,
    warnings: &mut Vec<String>,
) -> Result<Periods, InputError> {
    let start = || TimeReader {
        core,
        section: TimeSection::Title,
        by_name: HashMap::new(),
        of_column: vec![None; core.columns.len()],
        of_row: vec![None; core.sides.len()],
        start: None,
        last: None,
    };
    let reader = source.parse(start, warnings)?;
    if reader.by_name.is_empty() {
        return Err(source.error("has no PERIODS"));
    }
    if let Some(column) = reader.of_column.iter().position(Option::is_none) {
        let name = &core.column_names[column];
        return Err(source.error(format!("column {name} is in no period")));
    }
    let is_missing = |position: usize| reader.of_row[position].is_none();
    let missing = core
        .rows
        .iter()
        .filter(|(_, r)| r.role == RowRole::Constraint && is_missing(r.position));
    if let Some((name, _)) = missing.min_by_key(|(_, row)| row.position) {
        return Err(source.error(format!("row {name} is in no period")));
    }
    Ok(Periods {
        by_name: reader.by_name,
        of_column: reader.of_column.into_iter().flatten().collect(),
        of_row: reader.of_row.into_iter().flatten().collect(),
    })
}

impl Periods {
    pub fn count(&self) -> usize {
        self.by_name.len()
    }

    /// The stage by which an entry must be known.
    pub fn of_entry(&self, entry: Entry) -> usize {
        match entry {
            Entry::Cost(c) | Entry::Lower(c) | Entry::Upper(c) => self.of_column[c],
            Entry::Rhs(row) | Entry::Range(row) => self.of_row[row],
            Entry::Coefficient { row, column } => self.of_row[row].max(self.of_column[column]),
            Entry::ObjectiveRhs => self.count() - 1,
        }
    }
}

impl Reader for TimeReader<'_> {
    fn header(&mut self, keyword: &str, record: &Record) -> Result<(), Fault> {
        self.section = match keyword {
            "TIME" | "NAME" => TimeSection::Title,
            "PERIODS" => TimeSection::Periods,
            "ROWS" => TimeSection::Rows,
            "COLUMNS" => TimeSection::Columns,
            _ => return Err(record.fault(format!("{keyword} does not belong in a time file"))),
        };
        Ok(())
    }

    fn data(&mut self, record: &Record) -> Result<(), Fault> {
        let core = self.core;
        let column = |name| record.look_up(&core.columns, name, "a column of the core file");
        let row = |name| record.look_up(&core.rows, name, "a row of the core file");
        let stage = |name| record.look_up(&self.by_name, name, "a period");
        match (self.section, &record.fields[..]) {
            (TimeSection::Periods, &[period]) if self.start.is_none() => {
                self.add_period(record, period)?;
            }
            (TimeSection::Periods, &[first_column, first_row, period]) => {
                let start = (column(first_column)?, row(first_row)?.position);
                let is_repeat = self.last == Some(start) && stage(period).is_ok();
                self.last = Some(start);
                if !is_repeat {
                    self.begin_period(record, period, start)?;
                }
            }
            (TimeSection::Rows, &[name, period]) => {
                let (row, stage) = (row(name)?, stage(period)?);
                if row.role == RowRole::Constraint {
                    self.of_row[row.position] = Some(stage);
                }
            }
            (TimeSection::Columns, &[name, period]) => {
                self.of_column[column(name)?] = Some(stage(period)?);
            }
            (TimeSection::Title, _) => return Err(record.misshapen("PERIODS")),
            (TimeSection::Periods, _) => {
                return Err(record.misshapen("a column, a row and a period"));
            }
            _ => return Err(record.misshapen("a name and a period")),
        }
        Ok(())
    }
}

impl TimeReader<'_> {
    fn add_period(&mut self, record: &Record, name: &str) -> Result<usize, Fault> {
        let stage = self.by_name.len();
        if stage == MAX_STAGES {
            return Err(record.fault(format!("there can be at most {MAX_STAGES} periods")));
        }
        match self.by_name.insert(name.into(), stage) {
            Some(_) => Err(record.fault(format!("period {name} is declared twice"))),
            None => Ok(stage),
        }
    }

    fn begin_period(
        &mut self,
        record: &Record,
        name: &str,
        (column, row): (usize, usize),
    ) -> Result<(), Fault> {
        let stage = self.add_period(record, name)?;
        // Whatever comes before the first marks can only belong to the first period.
        let (column, row) = match self.start {
            None => (0, 0),
            Some(last) if column > last.0 && row >= last.1 => (column, row),
            Some(_) => {
                let rule = "must start after the period before it, in the core file's order";
                return Err(record.fault(format!("period {name} {rule}")));
            }
        };
        self.start = Some((column, row));
        self.of_column[column..].fill(Some(stage));
        self.of_row[row..].fill(Some(stage));
        Ok(())
    }
}
