//! A plant's spray table: each loop's setting against the speed, with the speeds down the side or across the top.

use std::path::Path;

use super::heading::{Heading, name_key};
use super::layout::{Direction, TableLayout};
use super::log::{Dimension, LogCell, LogOptions, Unit, Wanted};
use super::number::{DecimalMark, is_number, split_unit};
use super::row::Row;
use super::table::{Choices, Table};
use super::{InputError, quoted};

const MAX_ROWS: usize = 10_000;
const SPEED: Wanted = Wanted {
    name: "speed_m_per_min",
    dimension: Dimension::Speed,
};
/// Headings with these words hold numbers that are no loop's, and no speed.
const ASIDES: [&str; 6] = ["total", "sum", "specific", "no", "row", "step"];
/// What a corner cell may call the loops.
const CORNERS: [&str; 2] = ["zone", "loop"];

pub(crate) struct CurveColumns {
    pub speeds_m_per_min: Vec<f64>,
    /// In the order asked for. `None` where the table has no such column.
    pub settings: Vec<Option<Vec<f64>>>,
    pub warnings: Vec<String>,
}

/// The table runs in the direction in which more of its headings are known.
pub(crate) fn read_curves(
    path: &Path,
    choices: &Choices,
    loops: &[Wanted],
) -> Result<CurveColumns, InputError> {
    let is_wanted = |heading: &Heading| {
        names_a_speed(heading)
            || CORNERS.iter().any(|word| heading.is_named(word))
            || loops
                .iter()
                .any(|of| of.fit(heading, &LogOptions::default()).is_some())
    };
    let [down, across] = [Direction::Down, Direction::Across]
        .map(|direction| Table::open_running(direction, path, choices, &is_wanted));
    let [known_down, known_across] =
        [&down, &across].map(|table| table.as_ref().map_or(0, |table| table.layout().recognized));
    let read = |table: Result<Table, String>| read(table?, loops);
    let found = match known_across.cmp(&known_down) {
        std::cmp::Ordering::Greater => read(across),
        std::cmp::Ordering::Less => read(down),
        std::cmp::Ordering::Equal => {
            read(down).or_else(|problem| read(across).map_err(|_| problem))
        }
    };
    found.map_err(|message| InputError::new(path.display(), message))
}

/// A column that is read.
#[derive(Clone, Copy)]
struct Source<'a> {
    wanted: Wanted<'a>,
    column: usize,
    unit: Unit,
}

fn read(mut table: Table, loops: &[Wanted]) -> Result<CurveColumns, String> {
    let find = |of: &Wanted| table.best(of.name, |heading| of.fit(heading, &LogOptions::default()));
    let columns = loops.iter().map(find).collect::<Result<Vec<_>, _>>()?;
    let of_loops = Vec::from_iter(columns.iter().flatten().copied());
    if of_loops.is_empty() {
        return Err(format!(
            "no heading is a loop's name; {}",
            table.describe_header()
        ));
    }
    let mut rows = Vec::new();
    table.visit(MAX_ROWS, |_, row| {
        rows.push(row.clone());
        Ok(())
    })?;
    let has_numbers = |&column: &usize| rows.iter().any(|row| is_numeric(row.text(column)));
    let others = (0..table.headings().len()).filter(|column| !of_loops.contains(column));
    let others = Vec::from_iter(others.filter(has_numbers));
    let mut warnings = Vec::new();
    let of_speed = speed_column(&table, &others, &mut warnings)?;
    check_unused(
        table.layout(),
        others.iter().filter(|&&column| column != of_speed),
    )?;

    let (top, header_row) = (table.top()?, table.layout().header.number);
    let is_title = |row: &Row, column: usize| {
        let is_heading =
            of_loops.contains(&column) || (others.contains(&column) && column != of_speed);
        row.number < header_row || !is_heading
    };
    let titles = top.iter().flat_map(|row| {
        let cells = row.cells().enumerate();
        cells
            .filter(move |&(column, _)| is_title(row, column))
            .map(|(_, text)| text)
    });
    let titles = Vec::from_iter(titles);
    let source = |(&wanted, column)| {
        let unit = unit(wanted, &table.headings()[column], &titles)?;
        Ok(Source {
            wanted,
            column,
            unit,
        })
    };
    let found = loops
        .iter()
        .zip(&columns)
        .filter_map(|(of, column)| Some((of, (*column)?)));
    let sources = [(&SPEED, of_speed)].into_iter().chain(found).map(source);
    let sources = sources.collect::<Result<Vec<_>, String>>()?;

    table.settle_decimal_mark(&Vec::from_iter(sources.iter().map(|source| source.column)))?;
    table.settle_decimal_mark_by(|row| {
        let text = row.text(of_speed);
        let with_unit = split_unit(text).and_then(|(number, _)| DecimalMark::shown_by(number));
        with_unit.or(SPEED.mark_shown_by(text, sources[0].unit))
    })?;
    // A row of remarks, units or notes has no number in any of them.
    rows.retain(|row| {
        sources
            .iter()
            .any(|source| is_numeric(row.text(source.column)))
    });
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

impl Source<'_> {
    fn number(&self, layout: &TableLayout, row: &Row) -> Result<f64, String> {
        match self.wanted.cell(layout, row, self.column, self.unit)? {
            LogCell::Value(value) => Ok(value),
            _ => Err(layout.fault(
                row,
                self.column,
                "is not a number, and a curve needs one at every speed",
            )),
        }
    }
}

/// A number, perhaps with its unit.
fn is_numeric(cell: &str) -> bool {
    is_number(cell) || split_unit(cell).is_some_and(|(_, unit)| Dimension::is_a_unit(unit))
}

fn names_a_speed(heading: &Heading) -> bool {
    name_key(heading.text()).contains("speed")
        || heading
            .units()
            .any(|unit| Dimension::Speed.parse(unit).is_some())
}

/// Whether it heads a sum, a count, or something in a unit that no loop has.
fn is_aside(heading: &Heading) -> bool {
    let mut words = heading
        .text()
        .split(|letter: char| !letter.is_alphanumeric());
    let is_of_loop = |unit: &str| {
        Dimension::Flow
            .parse(unit)
            .or(Dimension::Coefficient.parse(unit))
            .is_some()
    };
    words.any(|word| ASIDES.iter().any(|aside| aside.eq_ignore_ascii_case(word)))
        || heading
            .unit()
            .is_some_and(|unit| Dimension::is_a_unit(unit) && !is_of_loop(unit))
}

/// Among the `candidates`, the one that says so or else the only one that could.
fn speed_column(
    table: &Table,
    candidates: &[usize],
    warnings: &mut Vec<String>,
) -> Result<usize, String> {
    let (headings, direction) = (table.headings(), table.layout().direction);
    let those = |fits: &dyn Fn(&Heading) -> bool| {
        Vec::from_iter(
            candidates
                .iter()
                .copied()
                .filter(|&column| fits(&headings[column])),
        )
    };
    let word = direction.words()[1];
    match (
        &those(&names_a_speed)[..],
        &those(&|heading| !is_aside(heading))[..],
    ) {
        (&[named], _) => Ok(named),
        ([], &[only]) => {
            // A table that runs across has its speeds at the top, whatever its corner says.
            let doubt = format!(
                "{word} {} is taken to be the speed",
                quoted(headings[only].text())
            );
            warnings.extend((direction == Direction::Down).then_some(doubt));
            Ok(only)
        }
        (named, _) => Err(format!(
            "{} {word} is the speed; head one with {}, and no other; {}",
            if named.is_empty() {
                "it is not clear which"
            } else {
                "more than one"
            },
            quoted(SPEED.name),
            table.describe_header()
        )),
    }
}

fn check_unused<'a>(
    layout: &TableLayout,
    columns: impl Iterator<Item = &'a usize>,
) -> Result<(), String> {
    let mut headings = columns.map(|&column| &layout.headings[column]);
    match headings.find(|heading| !is_aside(heading)) {
        None => Ok(()),
        Some(heading) => Err(format!(
            "{} {} is a curve, but the case has no loop of that name; rename or remove it",
            layout.direction.words()[1],
            quoted(heading.text())
        )),
    }
}

/// The unit that a column's heading states, or else the table's titles. Without either it is ours.
fn unit(wanted: Wanted, heading: &Heading, titles: &[&str]) -> Result<Unit, String> {
    let Wanted { name, dimension } = wanted;
    let is_name = heading.text() == name;
    let endings = heading.endings().map(|(_, end)| end).filter(|_| !is_name);
    let parsed = |text| Some((text, dimension.parse(text)?));
    let mut stated = Vec::from_iter(heading.units_beside(name).chain(endings).filter_map(parsed));
    // The corner of a table that runs across may give the unit of the loops.
    let is_foreign = |unit: &&str| {
        Dimension::is_a_unit(unit)
            && !name.contains(unit)
            && (dimension != Dimension::Speed || Dimension::Flow.parse(unit).is_none())
    };
    if let Some(unit) = heading
        .unit()
        .filter(|_| stated.is_empty())
        .filter(is_foreign)
    {
        return Err(format!(
            "{} is in {}, but it must be {}",
            quoted(heading.text()),
            quoted(unit),
            dimension.choices()
        ));
    }
    if stated.is_empty() && !(is_name && dimension == Dimension::Speed) {
        let words = titles
            .iter()
            .flat_map(|title| title.split([' ', '(', ')', '[', ']', ',', ';', ':']));
        let is_telling = |word: &&str| word.contains('/') || word.to_lowercase().ends_with("pm");
        stated.extend(words.filter(is_telling).filter_map(parsed));
    }
    let (text, unit) = stated.first().copied().unwrap_or(("", Unit::OURS));
    match stated.iter().find(|(_, other)| *other != unit) {
        None => Ok(unit),
        Some((other, _)) => Err(format!(
            "{} could be in {} or {}; state one unit in its heading",
            quoted(heading.text()),
            quoted(text),
            quoted(other)
        )),
    }
}
