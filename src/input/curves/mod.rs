//! A plant's spray table: each loop's setting against the speed, with the speeds down the side or across the top.

mod headings;
mod units;

use std::collections::BTreeMap;
use std::path::Path;

use super::heading::{Heading, name_key};
use super::layout::{Direction, TableLayout};
use super::log::{Dimension, LogCell, Unit, Wanted};
use super::number::{DecimalMark, is_number, split_unit};
use super::row::Row;
use super::table::{Choices, Table};
use super::{InputError, quoted};
use headings::SPEED;

const MAX_ROWS: usize = 10_000;
/// In the place of a speed, these say that it is missing. Other words, without a number, say that the row is something else.
const GAPS: [&str; 9] = [
    "", "na", "nan", "null", "none", "inf", "infinity", "bad", "error",
];

/// What to read, and what the case says of the table.
pub(crate) struct CurveQuery<'a> {
    pub loops: &'a [Wanted<'a>],
    pub choices: Choices<'a>,
    /// The table's heading for a loop, or for the speed.
    pub columns: &'a BTreeMap<String, String>,
    /// Headings of numbers that are no curves.
    pub ignored: &'a [String],
    /// Of the flows whose headings have none.
    pub unit: Option<&'a str>,
}

pub(crate) struct CurveColumns {
    pub speeds_m_per_min: Vec<f64>,
    /// In the order asked for. `None` where the table has no such column.
    pub settings: Vec<Option<Vec<f64>>>,
    pub warnings: Vec<String>,
}

/// A column that is read.
#[derive(Clone, Copy)]
struct Source<'a> {
    wanted: Wanted<'a>,
    column: usize,
    unit: Unit,
}

impl<'a> CurveQuery<'a> {
    /// The table is tried first in the direction in which more of its headings are known.
    pub fn read(&self, path: &Path) -> Result<CurveColumns, InputError> {
        let is_known = |heading: &Heading| self.knows(heading);
        let mut tables = [Direction::Down, Direction::Across]
            .map(|direction| Table::open_running(direction, path, &self.choices, &is_known));
        tables.sort_by_key(|table| {
            std::cmp::Reverse(table.as_ref().map_or(0, |table| table.layout().recognized))
        });
        let [likelier, other] = tables;
        let read = |table: Result<Table, String>| self.read_table(table?);
        let found = self
            .check()
            .and_then(|()| read(likelier).or_else(|problem| read(other).map_err(|_| problem)));
        found.map_err(|message| InputError::new(path.display(), message))
    }

    fn check(&self) -> Result<(), String> {
        let is_ours =
            |name: &&String| *name == SPEED.name || self.loops.iter().any(|of| of.name == *name);
        if let Some(name) = self.columns.keys().find(|name| !is_ours(name)) {
            return Err(format!(
                "`columns` has {}, which is neither a loop nor {}",
                quoted(name),
                SPEED.name
            ));
        }
        match self
            .unit
            .filter(|unit| units::parse(Dimension::Flow, unit).is_none())
        {
            Some(unit) => Err(format!(
                "`unit` is {}, but it must be that of {}",
                quoted(unit),
                Dimension::Flow.choices()
            )),
            None => Ok(()),
        }
    }

    fn read_table(&self, mut table: Table) -> Result<CurveColumns, String> {
        let find = |of: &Wanted| table.best(of.name, |heading| self.fit(of, heading));
        let columns = self.loops.iter().map(find).collect::<Result<Vec<_>, _>>()?;
        let of_loops = Vec::from_iter(columns.iter().flatten().copied());
        if of_loops.is_empty() {
            return Err(format!(
                "{}, and none of those is a loop; {}",
                table.describe_header(),
                self.advice_on_names()
            ));
        }
        let mut rows = Vec::new();
        table.visit(MAX_ROWS, |_, row| {
            rows.push(row.clone());
            Ok(())
        })?;
        let is_data = |row: &Row| of_loops.iter().any(|&column| is_numeric(row.text(column)));
        let has_numbers = |&column: &usize| {
            rows.iter()
                .any(|row| is_data(row) && is_numeric(row.text(column)))
        };
        let others = (0..table.headings().len()).filter(|column| !of_loops.contains(column));
        let (others, mut warnings) = (Vec::from_iter(others.filter(has_numbers)), Vec::new());
        let of_speed = self.speed_column(&table, &others, &mut warnings)?;

        let found = self
            .loops
            .iter()
            .zip(&columns)
            .filter_map(|(&of, &column)| Some((of, column?)));
        let source = |(wanted, column)| Source {
            wanted,
            column,
            unit: Unit::OURS,
        };
        let mut sources = Vec::from_iter([(SPEED, of_speed)].into_iter().chain(found).map(source));
        self.find_units(&mut table, &rows, &others, &mut sources)?;
        table.settle_decimal_mark(&Vec::from_iter(sources.iter().map(|source| source.column)))?;
        table.settle_decimal_mark_by(|row| {
            let text = after_name(row.text(of_speed));
            let number = split_unit(text).map_or(text, |(number, _)| number);
            DecimalMark::shown_by(number).or(SPEED.mark_shown_by(text, sources[0].unit))
        })?;

        let rows = self.data_rows(&table, &rows, &sources)?;
        let mut values = sources.iter().map(|source| {
            let cells = rows.iter().map(|row| source.number(table.layout(), row));
            cells.collect::<Result<Vec<f64>, String>>()
        });
        Ok(CurveColumns {
            speeds_m_per_min: values.next().transpose()?.unwrap_or_default(),
            settings: columns
                .iter()
                .map(|column| column.and_then(|_| values.next()).transpose())
                .collect::<Result<_, _>>()?,
            warnings,
        })
    }

    /// Without the notes, and without rows such as "Total" or "Length" before and after the speeds.
    fn data_rows<'b>(
        &self,
        table: &Table,
        rows: &'b [Row],
        sources: &[Source],
    ) -> Result<Vec<&'b Row>, String> {
        let is_labelled = |row: &Row| {
            let text = row.text(sources[0].column);
            let letters = text
                .to_lowercase()
                .replace(|sign: char| !sign.is_alphanumeric(), "");
            text.starts_with(char::is_alphabetic)
                && !text.split([' ', '(', '~', '<', '>']).any(is_numeric)
                && !GAPS.contains(&letters.as_str())
        };
        let first = rows.iter().position(|row| !is_labelled(row)).unwrap_or(0);
        let end = rows
            .iter()
            .rposition(|row| !is_labelled(row))
            .map_or(0, |last| last + 1);
        let mut data = Vec::new();
        for row in &rows[first..end] {
            let is_loop = |cell: &str| {
                self.loops
                    .iter()
                    .any(|of| name_key(of.name) == name_key(cell))
            };
            if sources
                .iter()
                .any(|source| is_numeric(row.text(source.column)))
            {
                data.push(row);
            } else if let Some(source) = sources
                .iter()
                .find(|source| is_loop(row.text(source.column)))
            {
                return Err(table.layout().fault(
                    row,
                    source.column,
                    "starts a second table; keep only one",
                ));
            }
        }
        Ok(data)
    }

    /// `others` are the columns of numbers that are no loop's.
    fn find_units(
        &self,
        table: &mut Table,
        rows: &[Row],
        others: &[usize],
        sources: &mut [Source],
    ) -> Result<(), String> {
        let (top, header_row, of_speed) = (
            table.top()?,
            table.layout().header.number,
            sources[0].column,
        );
        let of_loops = Vec::from_iter(sources[1..].iter().map(|source| source.column));
        let mut notes = Vec::new();
        for row in top.iter().chain(rows) {
            let is_note = |column: usize| {
                row.number < header_row
                    || column == of_speed
                    || !(of_loops.contains(&column) || others.contains(&column))
            };
            let cells = row
                .cells()
                .enumerate()
                .filter(|&(column, text)| is_note(column) && !is_numeric(text));
            notes.extend(cells.flat_map(|(_, text)| units::mentioned(text)));
        }
        let (mut converted, mut unstated) = (None, None);
        for source in sources {
            let (heading, dimension) = (&table.headings()[source.column], source.wanted.dimension);
            let is_flow = dimension == Dimension::Flow;
            let cells = rows.iter().map(|row| row.text(source.column));
            let cells = Vec::from_iter(cells.filter(|_| dimension != Dimension::Speed));
            let own = units::of_column(source.wanted, heading, &cells)?;
            let given = self
                .unit
                .filter(|_| is_flow)
                .and_then(|unit| units::parse(dimension, unit));
            let unit = match own.as_ref().map(|own| own.unit).or(given) {
                None if heading.text() != SPEED.name => {
                    units::of_notes(dimension, heading, &notes)?.map(|noted| noted.unit)
                }
                known => known,
            };
            source.unit = unit.unwrap_or(Unit::OURS);
            converted = converted.or(own.filter(|own| is_flow && own.unit != Unit::OURS));
            unstated = unstated.or((is_flow && unit.is_none()).then_some(heading));
        }
        // A merged cell is exported with its text in the first column alone.
        match converted.zip(unstated) {
            None => Ok(()),
            Some((stated, heading)) => Err(format!(
                "some flows are in {}, but {} has no unit; state it there, or with the key `unit`",
                quoted(&stated.text),
                quoted(heading.text())
            )),
        }
    }
}

impl Source<'_> {
    fn number(&self, layout: &TableLayout, row: &Row) -> Result<f64, String> {
        let text = row.text(self.column);
        let named = Some(after_name(text)).filter(|number| *number != text);
        match self.wanted.cell(layout, row, self.column, self.unit)? {
            LogCell::Value(value) => Ok(value),
            _ if text.eq_ignore_ascii_case("off") && self.wanted.dimension != Dimension::Speed => {
                Ok(0.0)
            }
            _ => named
                .and_then(|number| Some(self.unit.convert(layout.unambiguous(number)?)))
                .ok_or_else(|| {
                    layout.fault(
                        row,
                        self.column,
                        "is not a number, and a curve needs one at every speed",
                    )
                }),
        }
    }
}

/// The number of a cell such as `v = 0.8`.
fn after_name(cell: &str) -> &str {
    cell.rsplit('=').next().unwrap_or(cell).trim()
}

/// A number, perhaps with a name before it or a unit after.
fn is_numeric(cell: &str) -> bool {
    let cell = after_name(cell);
    is_number(cell) || split_unit(cell).is_some_and(|(_, unit)| !unit.contains(' '))
}
