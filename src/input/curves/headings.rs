//! Which column of a spray table is the speed, and which is each loop's.

use super::CurveQuery;
use super::units;
use crate::input::heading::{Heading, Match, name_key};
use crate::input::layout::Direction;
use crate::input::log::{Dimension, LogOptions, Wanted};
use crate::input::table::Table;
use crate::input::{quoted, quoted_list};

pub(super) const SPEED: Wanted = Wanted {
    name: "speed_m_per_min",
    dimension: Dimension::Speed,
};
/// A heading may have these beside its loop's name. Alone, one is a table's corner.
const FILLERS: [&str; 5] = ["zone", "loop", "flow", "water", "q"];
/// A heading with one of these words is no loop's.
const TOTALS: [&str; 4] = ["total", "sum", "summe", "specific"];
/// Nor is one that is only one of these.
const COUNTS: [&str; 5] = ["no", "nr", "row", "step", "point"];

fn words(heading: &Heading) -> impl Iterator<Item = &str> {
    heading
        .name()
        .split([' ', '_'])
        .filter(|word| !word.is_empty())
}

fn is_among(list: &[&str], word: &str) -> bool {
    list.contains(&name_key(word).as_str())
}

impl CurveQuery<'_> {
    /// How well a heading fits a loop.
    pub(super) fn fit(&self, of: &Wanted, heading: &Heading) -> Option<Match> {
        if let Some(theirs) = self.columns.get(of.name) {
            return heading.matches(theirs);
        }
        let bare = String::from_iter(
            words(heading)
                .filter(|word| !is_among(&FILLERS, word))
                .flat_map(|word| [word, " "]),
        );
        let is_same = !name_key(of.name).is_empty() && name_key(&bare) == name_key(of.name);
        of.fit(heading, &LogOptions::default())
            .or(is_same.then_some(Match::ByUnit))
    }

    /// Whether a heading shows its row to be the header.
    pub(super) fn knows(&self, heading: &Heading) -> bool {
        self.names_the_speed(heading)
            || is_among(&FILLERS, heading.text())
            || self.loops.iter().any(|of| self.fit(of, heading).is_some())
    }

    fn names_the_speed(&self, heading: &Heading) -> bool {
        if let Some(theirs) = self.columns.get(SPEED.name) {
            return heading.is_named(theirs);
        }
        name_key(heading.text()).contains("speed")
            || ["speed", "casting speed"]
                .iter()
                .any(|name| heading.is_named(name))
            || heading
                .units()
                .any(|unit| units::parse(Dimension::Speed, unit).is_some())
    }

    /// Whether it heads a sum, a count, something in a unit that no loop has, or what the case says to ignore.
    fn is_aside(&self, heading: &Heading) -> bool {
        let is_foreign = |unit: &str| {
            let mut of_loops = [Dimension::Flow, Dimension::Coefficient].into_iter();
            Dimension::is_a_unit(unit)
                && of_loops.all(|dimension| units::parse(dimension, unit).is_none())
        };
        words(heading).any(|word| is_among(&TOTALS, word))
            || is_among(&COUNTS, heading.text())
            || heading.unit().is_some_and(is_foreign)
            || units::mentioned(heading.text())
                .iter()
                .any(|unit| is_foreign(unit))
            || self.ignored.iter().any(|name| heading.is_named(name))
    }

    /// Among the columns of numbers that are no loop's, the one that says it is the speed, or else the only one
    /// that could be. Any other curve among them is an error.
    pub(super) fn speed_column(
        &self,
        table: &Table,
        others: &[usize],
        warnings: &mut Vec<String>,
    ) -> Result<usize, String> {
        let (headings, direction) = (table.headings(), table.layout().direction);
        let those = |fits: &dyn Fn(&Heading) -> bool| {
            Vec::from_iter(
                others
                    .iter()
                    .copied()
                    .filter(|&column| fits(&headings[column])),
            )
        };
        let (word, unknown) = (
            direction.words()[1],
            those(&|heading| !self.is_aside(heading)),
        );
        let of_speed = match (
            &those(&|heading| self.names_the_speed(heading))[..],
            &unknown[..],
        ) {
            (&[named], _) => named,
            ([], &[only]) => {
                // A table that runs across has its speeds at the top, whatever its corner says.
                let doubt = format!(
                    "{word} {} is taken to be the speed",
                    quoted(headings[only].text())
                );
                warnings.extend((direction == Direction::Down).then_some(doubt));
                only
            }
            _ => {
                return Err(format!(
                    "it is not clear which {word} is the speed; name it with the key `columns.{}`; {}",
                    SPEED.name,
                    table.describe_header()
                ));
            }
        };
        match unknown.into_iter().find(|&column| column != of_speed) {
            None => Ok(of_speed),
            Some(column) => Err(format!(
                "{word} {} is a curve, but the case has no loop of that name; {}, or list it in the key `ignore`",
                quoted(headings[column].text()),
                self.advice_on_names()
            )),
        }
    }

    pub(super) fn advice_on_names(&self) -> String {
        let names = quoted_list(self.loops.iter().map(|of| of.name));
        format!("the loops are {names}; give a loop's heading with the key `columns`")
    }
}
