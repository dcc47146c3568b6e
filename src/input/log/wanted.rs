//! A column that a log is read for: which heading is its own, and what a cell of it says.

use super::options::LogOptions;
use super::units::{Dimension, Unit};
use crate::input::heading::{Heading, Match, name_key};
use crate::input::layout::TableLayout;
use crate::input::number::{DecimalMark, split_unit};
use crate::input::row::Row;

/// In m/min, more than any caster does.
const ABSURD_SPEED: f64 = 100.0;
/// What exports write where a tag has no sample, and what loggers write for a bad one.
const FILLERS: [&str; 3] = ["", "nan", "null"];
const NO_VALUE: [f64; 3] = [-999.0, -9999.0, -99999.0];

#[derive(Debug, Clone, Copy)]
pub(crate) struct Wanted<'a> {
    pub name: &'a str,
    pub dimension: Dimension,
}

/// One cell of a log.
#[derive(Debug, Clone, Copy)]
pub(in crate::input) enum LogCell {
    Value(f64),
    /// The tag was not sampled then, or the export lost it.
    Blank,
    /// The historian says that there is no value.
    Bad,
}

impl Wanted<'_> {
    /// How well a heading fits, by the user's tag for it or else by its name.
    pub(in crate::input) fn fit(&self, heading: &Heading, options: &LogOptions) -> Option<Match> {
        match options.tag(self.name) {
            Some(tag) => heading.matches(tag),
            None => heading
                .matches(self.name)
                .or_else(|| self.fit_by_unit(heading)),
        }
    }

    /// `Speed (ft/min)` is `speed_m_per_min`, and `foot_m3_h` is `foot`.
    fn fit_by_unit(&self, heading: &Heading) -> Option<Match> {
        let stems = match (self.dimension, self.name.strip_suffix("_c")) {
            (Dimension::Speed, _) => vec!["speed", "casting speed"],
            (Dimension::Temperature, Some(stem)) => vec![stem],
            _ => vec![self.name],
        };
        let is_unit = |text: &str| self.dimension.parse(text).is_some();
        let fits = |stem: &str| {
            let ends_in_one = heading
                .endings()
                .any(|(start, end)| is_unit(end) && name_key(start) == name_key(stem));
            ends_in_one || (heading.matches(stem).is_some() && heading.units().any(is_unit))
        };
        stems.into_iter().any(fits).then_some(Match::ByUnit)
    }

    pub(super) fn unit(
        &self,
        heading: &Heading,
        options: &LogOptions,
        warnings: &mut Vec<String>,
    ) -> Result<Unit, String> {
        let ending = heading
            .endings()
            .map(|(_, end)| end)
            .find(|end| self.dimension.parse(end).is_some());
        // A tag may end in F for many a reason, but not one that is our name and nothing else.
        let is_named =
            self.fit(heading, options) == Some(Match::ByUnit) && heading.unit().is_none();
        let given = options.unit(self.name).or(ending.filter(|_| is_named));
        self.dimension.unit(self.name, heading, given, warnings)
    }

    #[inline]
    pub(in crate::input) fn cell(
        &self,
        layout: &TableLayout,
        row: &Row,
        column: usize,
        unit: Unit,
    ) -> Result<LogCell, String> {
        let text = row.text(column);
        match layout.number_or_gap(row, column) {
            Ok(value) if self.dimension != Dimension::Temperature && NO_VALUE.contains(&value) => {
                Ok(LogCell::Bad)
            }
            Ok(value) if !value.is_nan() => Ok(LogCell::Value(unit.convert(value))),
            Ok(_)
                if FILLERS
                    .iter()
                    .any(|filler| filler.eq_ignore_ascii_case(text)) =>
            {
                Ok(LogCell::Blank)
            }
            Ok(_) if self.dimension == Dimension::Switch => {
                Ok(switch_position(text).map_or(LogCell::Bad, LogCell::Value))
            }
            Ok(_) => Ok(LogCell::Bad),
            // A historian's word may come with a code.
            Err(_) if text.starts_with(char::is_alphabetic) => Ok(LogCell::Bad),
            Err(problem) => {
                let with_unit = |(number, unit_text)| {
                    Some(
                        self.dimension
                            .parse(unit_text)?
                            .convert(layout.unambiguous(number)?),
                    )
                };
                split_unit(text)
                    .and_then(with_unit)
                    .map(LogCell::Value)
                    .ok_or(problem)
            }
        }
    }

    /// A speed of `1.200` cannot be over a thousand, which settles the decimal mark.
    pub(in crate::input) fn mark_shown_by(&self, text: &str, unit: Unit) -> Option<DecimalMark> {
        let text = split_unit(text).map_or(text, |(number, _)| number);
        let is_absurd = |mark: DecimalMark| {
            mark.parse(text)
                .is_none_or(|speed| unit.convert(speed) > ABSURD_SPEED)
        };
        match [DecimalMark::Point, DecimalMark::Comma].map(is_absurd) {
            _ if self.dimension != Dimension::Speed => None,
            [false, true] => Some(DecimalMark::Point),
            [true, false] => Some(DecimalMark::Comma),
            _ => None,
        }
    }
}

fn switch_position(text: &str) -> Option<f64> {
    let is_one_of = |words: [&str; 3]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let is_on = is_one_of(["true", "on", "yes"]);
    (is_on || is_one_of(["false", "off", "no"])).then_some(is_on.into())
}
