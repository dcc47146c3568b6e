//! Clock timestamps, turned into seconds under each order of date that they allow.

use std::borrow::Cow;
use std::collections::HashMap;

use jiff::civil::Date;

use super::interpretation::{DateOrder, Interpretation, TimeKind, Times};
use crate::input::quoted;

pub(super) const DAY_S: f64 = 86_400.0;
const MONTHS: [&str; 12] = [
    "jan",
    "feb",
    "mar mär mrz",
    "apr",
    "may mai",
    "jun",
    "jul",
    "aug",
    "sep",
    "oct okt",
    "nov",
    "dec dez",
];

/// Hours ahead of UTC. Only their differences matter, so another continent's CST does no harm.
const ZONES: [(&str, i8); 15] = [
    ("bst", 1),
    ("cet", 1),
    ("cest", 2),
    ("mez", 1),
    ("mesz", 2),
    ("eet", 2),
    ("eest", 3),
    ("est", -5),
    ("edt", -4),
    ("cst", -6),
    ("cdt", -5),
    ("mst", -7),
    ("mdt", -6),
    ("pst", -8),
    ("pdt", -7),
];

const ORDERS: [DateOrder; 3] = [
    DateOrder::DayFirst,
    DateOrder::MonthFirst,
    DateOrder::YearFirst,
];
const NOT_A_TIME: &str =
    "is not a timestamp such as 2024-03-31 14:05:00, 31.3.2024 14:05 or 14:05:00";

/// What a time of two fields, such as 01:30, counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Fields {
    HoursAndMinutes,
    MinutesAndSeconds,
}

impl Fields {
    /// By a unit such as `mm:ss`.
    pub fn named_by(unit: &str) -> Option<Self> {
        let unit = unit.to_lowercase();
        let (first, second) = unit.trim_start_matches(['(', '[']).split_once(':')?;
        match (first.chars().next()?, second.trim_start().chars().next()?) {
            ('h', 'm') => Some(Self::HoursAndMinutes),
            ('m', 's') => Some(Self::MinutesAndSeconds),
            _ => None,
        }
    }
}

/// A log's timestamps, and the orders of date that they have not ruled out.
pub(super) struct Timestamps {
    orders: Vec<DateOrder>,
    fields: Option<Fields>,
    /// Whether it has had to take two fields for hours and minutes.
    has_assumed: bool,
    /// Each date once, as text.
    dates: Vec<String>,
    by_text: HashMap<String, u32>,
    /// Per timestamp, its date among those, and its seconds since midnight: in UTC if it has an offset.
    days: Vec<u32>,
    time_s: Vec<f64>,
}

impl Timestamps {
    pub fn new(order: Option<DateOrder>, fields: Option<Fields>) -> Self {
        Self {
            orders: order.map_or(ORDERS.into(), |order| vec![order]),
            fields,
            has_assumed: false,
            dates: Vec::new(),
            by_text: HashMap::new(),
            days: Vec::new(),
            time_s: Vec::new(),
        }
    }

    /// Takes the next timestamp, whose date may come from a column of its own.
    pub fn push(&mut self, date_cell: Option<&str>, timestamp: &str) -> Result<(), &'static str> {
        let timestamp = extended(timestamp);
        let (stamp_date, time) = split(&timestamp);
        let date = date_cell.map_or(stamp_date, |cell| split(cell).0);
        // Spreadsheets leave out the time at midnight.
        let is_midnight = time.is_empty() && !stamp_date.is_empty() && date_cell.is_none();
        let time_s = match time.split_once(':') {
            _ if is_midnight => Some(0.0),
            Some((first, second)) if date.is_empty() && !second.contains([':', 'm', 'M']) => {
                self.of_two_fields(first, second)
            }
            _ => parse_time(time),
        };
        let (time_s, day) = (time_s.ok_or(NOT_A_TIME)?, self.day(date)?);
        self.time_s.push(time_s);
        self.days.push(day);
        Ok(())
    }

    fn of_two_fields(&mut self, first: &str, second: &str) -> Option<f64> {
        // Minutes have no decimals.
        if self.time_s.is_empty() && second.contains(['.', ',']) {
            self.fields = self.fields.or(Some(Fields::MinutesAndSeconds));
        }
        self.has_assumed |= self.fields.is_none();
        match self.fields {
            Some(Fields::MinutesAndSeconds) => Some(
                60.0 * f64::from(first.parse::<u32>().ok()?)
                    + parse_time(&format!("0:0:{second}"))?,
            ),
            _ => parse_time(&format!("{first}:{second}")),
        }
    }

    fn day(&mut self, date: &str) -> Result<u32, &'static str> {
        let last = self
            .days
            .last()
            .filter(|&&day| self.dates[day as usize] == date);
        if let Some(&known) = last.or_else(|| self.by_text.get(date)) {
            return Ok(known);
        }
        if self
            .dates
            .first()
            .is_some_and(|first| first.is_empty() || date.is_empty())
        {
            return Err("must have a date if the first row has one, and none otherwise");
        }
        self.orders
            .retain(|&order| date.is_empty() || parse_date(date, order).is_some());
        if self.orders.is_empty() {
            return Err(NOT_A_TIME);
        }
        self.by_text.insert(date.into(), self.dates.len() as u32);
        self.dates.push(date.into());
        Ok(self.dates.len() as u32 - 1)
    }

    /// Orders of date that give the same times count once.
    pub fn finish(self, heading: &str, warnings: &mut Vec<String>) -> Times {
        if self.has_assumed {
            warnings.push(format!("column {heading} is read as hours and minutes; if it has minutes and seconds, give --unit time_s=mm:ss"));
        }
        let (mut seen, mut readings) = (Vec::new(), Vec::new());
        for &order in &self.orders {
            let since_first_s = |date: &String| {
                Some(
                    parse_date(date, order)?
                        .duration_since(parse_date(&self.dates[0], order)?)
                        .as_secs_f64(),
                )
            };
            let midnights_s = Vec::from_iter(
                self.dates
                    .iter()
                    .map(|date| since_first_s(date).unwrap_or(0.0)),
            );
            if !seen.contains(&midnights_s) {
                let stamps = self.days.iter().zip(&self.time_s);
                readings.push(Interpretation {
                    order: Some(order),
                    seconds: stamps
                        .map(|(&day, time_s)| midnights_s[day as usize] + time_s)
                        .collect(),
                });
                seen.push(midnights_s);
            }
        }
        let date = self.dates.last().map_or("", String::as_str);
        Times {
            kind: match (date, self.fields) {
                ("", Some(Fields::MinutesAndSeconds)) => TimeKind::Wrapping(3600.0),
                ("", _) => TimeKind::Wrapping(DAY_S),
                _ => TimeKind::Dated {
                    is_reported_as_is: false,
                },
            },
            readings,
            example: quoted(date),
        }
    }
}

/// Whether it is ISO 8601's basic form, as in `20240331T140500Z`, or that with nothing between.
pub(super) fn is_compact(timestamp: &str) -> bool {
    extended(timestamp).len() > timestamp.len()
}

/// A timestamp in the basic form with colons in its time, and any other as it is.
fn extended(timestamp: &str) -> Cow<'_, str> {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let date_bytes = if digits(timestamp) == 4 { 10 } else { 8 };
    let Some((date, rest)) = timestamp.split_at_checked(date_bytes) else {
        return timestamp.into();
    };
    let time = rest.strip_prefix(['T', ' ', '_', '-']).unwrap_or(rest);
    let (clock, zone) = time.split_at(digits(time));
    let is_date = (digits(date) == 8 || time.len() < rest.len())
        && ["19", "20"].iter().any(|century| date.starts_with(century));
    match clock.len() {
        4 if is_date => format!("{date} {}:{}{zone}", &clock[..2], &clock[2..]).into(),
        6 if is_date => format!(
            "{date} {}:{}:{}{zone}",
            &clock[..2],
            &clock[2..4],
            &clock[4..]
        )
        .into(),
        9 if is_date => format!(
            "{date} {}:{}:{}.{}{zone}",
            &clock[..2],
            &clock[2..4],
            &clock[4..6],
            &clock[6..]
        )
        .into(),
        _ => timestamp.into(),
    }
}

/// A timestamp's date and time of day, either of which may be empty.
fn split(timestamp: &str) -> (&str, &str) {
    let Some((before, _)) = timestamp.split_once(':') else {
        return (timestamp, "");
    };
    let date = before.trim_end_matches(|c: char| c.is_ascii_digit());
    (
        date.trim_end_matches([' ', 'T', ',', '_']),
        &timestamp[date.len()..],
    )
}

/// Reads `14:05`, `2:05:09.5 PM` or `14:05:09+02:00`.
fn parse_time(text: &str) -> Option<f64> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c));
    let (digits, suffix) = text.split_at(end.unwrap_or(text.len()));
    let mut fields = digits.splitn(3, ':');
    let mut hours: u32 = fields.next()?.parse().ok()?;
    let minutes: u8 = fields
        .next()?
        .parse()
        .ok()
        .filter(|&minutes| minutes < 60)?;
    let seconds = fields.next().unwrap_or("0");
    let seconds: f64 = seconds
        .parse()
        .or_else(|_| seconds.replace([',', ':'], ".").parse())
        .ok()
        .filter(|&seconds| seconds < 60.0)?;
    let time_s = |hours: u32| f64::from(hours) * 3600.0 + f64::from(minutes) * 60.0 + seconds;
    if suffix.is_empty() {
        return Some(time_s(hours));
    }
    // A zone's name in brackets follows its offset.
    let suffix = suffix
        .split('[')
        .next()?
        .trim()
        .to_ascii_lowercase()
        .replace('.', "");
    let mut zone = suffix.as_str();
    for (half, start) in [("am", 0), ("pm", 12)] {
        if let Some(rest) = zone.strip_prefix(half) {
            hours = Some(hours).filter(|&hours| hours <= 12)? % 12 + start;
            zone = rest.trim();
        }
    }
    Some(time_s(hours) - parse_offset(zone)?)
}

fn parse_offset(zone: &str) -> Option<f64> {
    if let Some((_, hours)) = ZONES.iter().find(|(name, _)| *name == zone) {
        return Some(3600.0 * f64::from(*hours));
    }
    let zone = zone
        .split_whitespace()
        .next()
        .filter(|word| word.starts_with(['+', '-']))
        .unwrap_or(zone);
    let offset = ["z", "utc", "gmt"]
        .iter()
        .find_map(|name| zone.strip_prefix(name))
        .unwrap_or(zone);
    if offset.is_empty() {
        return Some(0.0);
    }
    let parsed = jiff::fmt::strtime::parse("%z", offset)
        .or_else(|_| jiff::fmt::strtime::parse("%:::z", offset));
    Some(parsed.ok()?.offset()?.seconds().into())
}

/// Reads a date. `order` decides only what a four-digit year or a month's name does not.
fn parse_date(text: &str, order: DateOrder) -> Option<Date> {
    let fields: Vec<_> = text
        .split(['-', '/', '.', ',', ' '])
        .filter(|field| !field.is_empty())
        .collect();
    let is_name = |field: &str| field.starts_with(char::is_alphabetic);
    let (year, month, day) = match fields[..] {
        [compact] if compact.len() == 8 && compact.is_ascii() => {
            (&compact[..4], &compact[4..6], &compact[6..])
        }
        [year, month, day] if year.len() == 4 && !is_name(year) => (year, month, day),
        [month, day, year] if is_name(month) => (year, month, day),
        [day, month, year] if is_name(month) => (year, month, day),
        [first, second, third] => match order {
            DateOrder::DayFirst => (third, second, first),
            DateOrder::MonthFirst => (third, first, second),
            DateOrder::YearFirst => (first, second, third),
        },
        _ => return None,
    };
    let lower = month.to_lowercase();
    let named = MONTHS
        .iter()
        .zip(1..)
        .find(|(name, _)| name.split(' ').any(|spelling| lower.starts_with(spelling)));
    let month = named
        .map(|(_, number)| number)
        .or_else(|| month.parse().ok())?;
    let year: i16 = year.parse().ok()?;
    Date::new(
        if year < 100 { year + 2000 } else { year },
        month,
        day.parse().ok()?,
    )
    .ok()
}
