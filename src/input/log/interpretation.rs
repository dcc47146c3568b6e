//! What a log's timestamps may mean.

/// How to read a date such as 01/02/03.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize)]
pub enum DateOrder {
    /// Day, month, year.
    #[serde(rename = "dmy")]
    DayFirst,
    /// Month, day, year.
    #[serde(rename = "mdy")]
    MonthFirst,
    /// Year, month, day.
    #[serde(rename = "ymd")]
    YearFirst,
}

impl DateOrder {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::DayFirst => "day first",
            Self::MonthFirst => "month first",
            Self::YearFirst => "year first",
        }
    }
}

/// What timestamps are, which says what may be done about their order.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum TimeKind {
    /// Seconds that are reported as they are.
    Elapsed,
    /// Times of day, or minutes and seconds, which start again after this long.
    Wrapping(f64),
    /// Seconds from some midnight.
    Dated { is_reported_as_is: bool },
}

/// One way of reading all the timestamps.
pub(super) struct Interpretation {
    pub order: Option<DateOrder>,
    pub seconds: Vec<f64>,
}

pub(super) struct Times {
    pub kind: TimeKind,
    pub readings: Vec<Interpretation>,
    /// A date to quote, in quotes.
    pub example: String,
}
