//! A log's time: which column has it, and what its cells mean once all have been seen.

use super::clock::{DAY_S, Fields, Timestamps, is_compact};
use super::interpretation::{Interpretation, TimeKind, Times};
use super::options::LogOptions;
use crate::input::heading::{Heading, name_key, unit_key};
use crate::input::layout::TableLayout;
use crate::input::number::{is_number, split_unit};
use crate::input::quoted;
use crate::input::row::Row;
use crate::input::table::Table;

pub(super) const TIME: &str = "time_s";
pub(super) const DATE: &str = "date";
/// Other headings of a time column, most telling first.
const TIME_HEADINGS: [&str; 12] = [
    "timestamp",
    "datetime",
    "date/time",
    "time",
    "time of day",
    "time_utc",
    "time_min",
    "time_h",
    "zeitstempel",
    "uhrzeit",
    "zeit",
    "čas",
];
/// These may be something else beside a column of dates.
const RARER_HEADINGS: [&str; 7] = [
    "timestring",
    "time_ms",
    "timestamp_ms",
    "epoch",
    "epoch_ms",
    "t_stamp",
    "ts",
];
const DATE_HEADINGS: [&str; 2] = [DATE, "datum"];

const WINCC_S: f64 = 0.0864;
/// Counts from some epoch that give a date between about 1985 and 2100, each with its unit in
/// seconds: a spreadsheet's days, Unix time, WinCC's millionths of a day, Unix time in finer
/// units, and the ticks of Windows and .NET.
const EPOCHS: [(std::ops::Range<f64>, f64); 8] = [
    (3.1e4..7.3e4, DAY_S),
    (5e8..4.1e9, 1.0),
    (3.1e10..7.3e10, WINCC_S),
    (5e11..4.1e12, 1e-3),
    (5e14..4.1e15, 1e-6),
    (1.2e17..1.6e17, 1e-7),
    (6.2e17..6.7e17, 1e-7),
    (9e17..4.1e18, 1e-9),
];
/// Seconds in a spreadsheet's range are days if they are this close together: no caster is logged
/// so often. The first is for a column that says it is in seconds.
const SERIAL_STEP: [f64; 2] = [0.008, 0.05];

pub(super) struct TimeColumn {
    pub column: usize,
    date_column: Option<usize>,
}

/// What is known of the unit of times that are plain numbers.
#[derive(Clone, Copy, PartialEq)]
enum Count {
    Unknown,
    /// The user mapped the column to `time_s`.
    AssumedSeconds,
    /// By the heading, in seconds.
    Stated(f64),
    /// By the user, likewise.
    Given(f64),
}

/// Timestamps, gathered from numbers or from a clock.
pub(super) struct TimeCells {
    /// In quotes.
    pub heading: String,
    count: Count,
    /// Decided by the first.
    is_numeric: Option<bool>,
    numbers: Vec<f64>,
    clock: Timestamps,
    /// The cells of the last, which the next tag's row often repeats.
    last: [String; 2],
    len: u32,
}

pub(super) fn names_a_time(heading: &Heading, options: &LogOptions) -> bool {
    let given = [TIME, DATE]
        .into_iter()
        .filter_map(|ours| options.tag(ours));
    let mut names = given
        .chain([TIME])
        .chain(TIME_HEADINGS)
        .chain(RARER_HEADINGS)
        .chain(DATE_HEADINGS);
    names.any(|name| heading.matches(name).is_some())
}

/// Whether a heading is that of one tag's own times: `Time`, `Time 2` or `foot Time`.
pub(super) fn is_time_of(heading: &Heading, tag: &Heading) -> bool {
    let key = name_key(heading.name());
    let key = key.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '.');
    let stem = ["timestamp", "time"]
        .iter()
        .find_map(|end| key.strip_suffix(end));
    names_a_time(heading, &LogOptions::default())
        || stem.is_some_and(|stem| name_key(tag.name()).starts_with(stem))
}

impl TimeColumn {
    pub fn at(column: usize) -> Self {
        Self {
            column,
            date_column: None,
        }
    }

    pub fn locate(table: &Table, taken: &[usize], options: &LogOptions) -> Result<Self, String> {
        let first_of = |ours: &str, others: &[&str]| -> Result<_, String> {
            if let Some(tag) = options.tag(ours) {
                return table.require(tag).map(Some);
            }
            for name in [&[ours], others].concat() {
                if let Some(column) = table.find(name)?.filter(|column| !taken.contains(column)) {
                    return Ok(Some(column));
                }
            }
            Ok(None)
        };
        let date_column = first_of(DATE, &DATE_HEADINGS)?;
        // Under several rows of header, the corner above the timestamps names only those rows.
        let corner = (!taken.contains(&0) && table.starts_with_a_clock()).then_some(0);
        let rarer = if date_column.is_none() {
            &RARER_HEADINGS[..]
        } else {
            &[]
        };
        let column = first_of(TIME, &[&TIME_HEADINGS, rarer].concat())?
            .or(date_column)
            .or(corner)
            .ok_or_else(|| {
                format!(
                    "{}. Name the column of seconds or timestamps with --column time_s=HEADING",
                    table.lacks(TIME)
                )
            })?;
        Ok(Self {
            column,
            date_column: date_column.filter(|&date_column| date_column != column),
        })
    }
}

fn unit_s(text: &str) -> Option<f64> {
    match unit_key(text).as_str() {
        "ns" => Some(1e-9),
        "us" | "μs" => Some(1e-6),
        "ms" | "msec" | "milliseconds" => Some(1e-3),
        "s" | "sec" | "secs" | "seconds" => Some(1.0),
        "min" | "mins" | "minutes" => Some(60.0),
        "h" | "hr" | "hrs" | "hours" => Some(3600.0),
        "d" | "days" => Some(DAY_S),
        _ => None,
    }
}

impl TimeCells {
    pub fn new(heading: &Heading, options: &LogOptions) -> Result<Self, String> {
        let suffix = heading
            .text()
            .rsplit([' ', '_', '-'])
            .next()
            .unwrap_or_default();
        // A tag may end in D or US for many a reason.
        let is_a_unit = |unit: &&str| !["d", "us", "ns"].contains(&unit.to_lowercase().as_str());
        let said = || {
            heading
                .units()
                .chain([suffix].into_iter().filter(is_a_unit))
        };
        let given = options.unit(TIME);
        let fields = given.into_iter().chain(said()).find_map(Fields::named_by);
        let count = match (given.map(unit_s), said().find_map(unit_s)) {
            (Some(Some(unit_s)), _) => Count::Given(unit_s),
            (Some(None), _) if given.and_then(Fields::named_by).is_none() => {
                let given = quoted(given.unwrap_or_default());
                return Err(format!(
                    "--unit gives {given}, but a time is in ms, s, min, h, days, mm:ss or hh:mm"
                ));
            }
            (_, Some(unit_s)) => Count::Stated(unit_s),
            _ if options.tag(TIME).is_some() || heading.matches(TIME).is_some() => {
                Count::AssumedSeconds
            }
            _ => Count::Unknown,
        };
        Ok(Self {
            heading: quoted(heading.text()),
            count,
            is_numeric: None,
            numbers: Vec::new(),
            clock: Timestamps::new(options.date_order, fields),
            last: Default::default(),
            len: 0,
        })
    }

    /// Takes a row's timestamp, and gives its place among them.
    #[inline]
    pub fn push(
        &mut self,
        layout: &TableLayout,
        row: &Row,
        at: &TimeColumn,
    ) -> Result<u32, String> {
        let (cell, date) = (
            row.text(at.column),
            at.date_column.map(|column| row.text(column)),
        );
        if self.len > 0 && self.last[0] == cell && self.last[1] == date.unwrap_or_default() {
            return Ok(self.len - 1);
        }
        let fault = |problem: &str| layout.fault(row, at.column, problem);
        let with_unit =
            || split_unit(cell).and_then(|(number, unit)| Some((number, unit_s(unit)?)));
        let is_basic = date.is_some()
            && cell.len() == 6
            && cell.bytes().all(|byte| byte.is_ascii_digit())
            && matches!(self.count, Count::Unknown | Count::AssumedSeconds);
        let is_numeric =
            || (is_number(cell) && !is_compact(cell) && !is_basic) || with_unit().is_some();
        if *self.is_numeric.get_or_insert_with(is_numeric) {
            let number = layout.number(row, at.column).or_else(|problem| {
                let (number, unit_s) = with_unit().ok_or(&problem)?;
                self.count = Count::Given(1.0);
                layout
                    .unambiguous(number)
                    .map(|count| count * unit_s)
                    .ok_or(problem)
            })?;
            if self.len == 0 && self.count == Count::Unknown && epoch_unit_s(number).is_none() {
                return Err(fault(
                    "has no unit; head the column time_s, time_min or time_h, or give --unit time_s=s, min or h",
                ));
            }
            if !(number * DAY_S).is_finite() {
                return Err(fault("is too large to be a time"));
            }
            self.numbers.push(number);
        } else {
            let with_colons =
                is_basic.then(|| format!("{}:{}:{}", &cell[..2], &cell[2..4], &cell[4..]));
            self.clock
                .push(date, with_colons.as_deref().unwrap_or(cell))
                .map_err(|problem| match date {
                    Some(date) => fault(&format!("on {} {problem}", quoted(date))),
                    None => fault(problem),
                })?;
        }
        for (kept, text) in self.last.iter_mut().zip([cell, date.unwrap_or_default()]) {
            kept.clear();
            kept.push_str(text);
        }
        self.len += 1;
        Ok(self.len - 1)
    }

    pub fn finish(mut self, warnings: &mut Vec<String>) -> Result<Times, String> {
        if self.is_numeric != Some(true) {
            return Ok(self.clock.finish(&self.heading, warnings));
        }
        let mut steps = Vec::from_iter(
            self.numbers
                .windows(2)
                .take(1000)
                .map(|pair| (pair[1] - pair[0]).abs()),
        );
        steps.sort_by(f64::total_cmp);
        let step = steps.get(steps.len() / 2).copied().unwrap_or(f64::INFINITY);
        // No log is under a second long, in steps that no logger takes.
        let is_even = |number: &f64| (number * 100.0 - (number * 100.0).round()).abs() < 1e-4;
        let is_a_blink = self.numbers.len() > 1
            && (self.numbers[self.numbers.len() - 1] - self.numbers[0]).abs() < 1.0
            && !self.numbers.iter().all(is_even);
        let (said_s, serial_step) = match self.count {
            Count::Unknown => (None, 2.0 * SERIAL_STEP[1]),
            Count::AssumedSeconds => (Some(1.0), SERIAL_STEP[1]),
            Count::Stated(unit_s) => (Some(unit_s), SERIAL_STEP[0] / unit_s),
            Count::Given(unit_s) => (Some(unit_s), 0.0),
        };
        let epoch_s = epoch_unit_s(self.numbers[0]).filter(|&unit_s| match (self.count, unit_s) {
            (Count::Given(said_s), _) => said_s == unit_s,
            (_, DAY_S) => {
                step < serial_step
                    || said_s == Some(unit_s)
                    || (said_s == Some(1.0) && is_a_blink && step < 0.1)
            }
            // So many seconds are millennia, but so many milliseconds may be an uptime.
            (Count::Stated(said_s), _) if said_s < 1.0 => unit_s == said_s || unit_s == WINCC_S,
            _ => true,
        });
        let heading = &self.heading;
        let unit_s = epoch_s.or(said_s).ok_or_else(|| {
            format!("column {heading} has no unit, and could count seconds or days; give --unit time_s=s or days")
        })?;
        // WinCC heads its own unit as milliseconds.
        if matches!(self.count, Count::Stated(said_s) if said_s != unit_s && unit_s != WINCC_S) {
            warnings.push(format!(
                "column {heading} is read as dates in units of {unit_s} s, since it makes no sense in the unit that it states; --unit time_s=s keeps that"
            ));
        }
        if is_a_blink && unit_s == 1.0 && self.count != Count::Given(1.0) {
            warnings.push(format!("column {heading} spans under a second; if it counts days or hours, give --unit time_s=days or h"));
        }
        self.numbers.iter_mut().for_each(|number| *number *= unit_s);
        // A spreadsheet's days have too few digits for whole seconds.
        if [Some(DAY_S), Some(WINCC_S)].contains(&epoch_s)
            && self
                .numbers
                .iter()
                .all(|number_s| (number_s - number_s.round()).abs() < 0.05)
        {
            self.numbers
                .iter_mut()
                .for_each(|number_s| *number_s = number_s.round());
        }
        Ok(Times {
            kind: epoch_s.map_or(TimeKind::Elapsed, |unit_s| TimeKind::Dated {
                is_reported_as_is: said_s == Some(unit_s) && unit_s != DAY_S,
            }),
            readings: vec![Interpretation {
                order: None,
                seconds: self.numbers,
            }],
            example: String::new(),
        })
    }
}

fn epoch_unit_s(number: f64) -> Option<f64> {
    EPOCHS
        .iter()
        .find(|(range, _)| range.contains(&number))
        .map(|(_, unit_s)| *unit_s)
}
