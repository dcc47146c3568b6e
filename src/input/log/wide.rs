//! A log with a column for each tag. They share one column of times, or each has one before it.

use std::path::Path;

use super::quality::Qualities;
use super::query::{LogQuery, open};
use super::samples::{Group, Samples, Tag};
use super::sides;
use super::time::{TimeCells, TimeColumn, is_time_of, names_a_time};
use super::units::Unit;
use crate::input::heading::{Heading, Match, name_key};
use crate::input::quoted;
use crate::input::table::Table;

pub(super) struct Wide {
    table: Table,
    /// Each column of times, with the columns that go by it.
    groups: Vec<(TimeColumn, Vec<FoundColumn>)>,
}

#[derive(Clone, Copy)]
struct FoundColumn {
    wanted: usize,
    column: usize,
}

impl Wide {
    /// Fails if the header does not have all that is required.
    pub fn open(path: &Path, ask: &LogQuery) -> Result<Self, String> {
        let is_wanted = |heading: &Heading| {
            names_a_time(heading, ask.options)
                || ask.wanted.iter().any(|wanted| {
                    wanted
                        .fit(heading, ask.options)
                        .or(heading.matches(wanted.name))
                        .is_some()
                })
        };
        let table = open(path, ask.options, &is_wanted)?;
        let found = locate(&table, ask)?;
        let taken = Vec::from_iter(found.iter().map(|tag| tag.column));
        let has_time_column = |tag: &FoundColumn| {
            let before = tag
                .column
                .checked_sub(1)
                .filter(|before| !taken.contains(before));
            let headings = table.headings();
            let first = found[0].column.saturating_sub(1);
            before.is_some_and(|before| {
                is_time_of(&headings[before], &headings[tag.column])
                    && headings[before].unit() == headings[first].unit()
            })
        };
        let groups = match found.len() > 1 && found.iter().all(has_time_column) {
            true => found
                .iter()
                .map(|&tag| (TimeColumn::at(tag.column - 1), vec![tag]))
                .collect(),
            false => vec![(TimeColumn::locate(&table, &taken, ask.options)?, found)],
        };
        Ok(Self { table, groups })
    }

    pub fn read(mut self, ask: &LogQuery, warnings: &mut Vec<String>) -> Result<Samples, String> {
        let headings = self.table.headings();
        let all = Vec::from_iter(self.groups.iter().flat_map(|(_, found)| found).copied());
        let mut units = vec![Unit::OURS; ask.wanted.len()];
        for tag in &all {
            units[tag.wanted] =
                ask.wanted[tag.wanted].unit(&headings[tag.column], ask.options, warnings)?;
        }
        let is_unused = |&column: &usize| all.iter().all(|tag| tag.column != column);
        let unused = Vec::from_iter(
            (0..headings.len())
                .filter(is_unused)
                .map(|column| &headings[column]),
        );
        for (index, wanted) in ask.wanted.iter().enumerate() {
            warnings.extend(match all.iter().find(|found| found.wanted == index) {
                Some(found) => sides::warning(wanted, &headings[found.column], &unused),
                None => slip(wanted.name, &unused),
            });
        }
        let group = |(_, found): &(TimeColumn, Vec<FoundColumn>)| Group {
            tags: found
                .iter()
                .map(|tag| Tag::new(tag.wanted, headings[tag.column].text()))
                .collect(),
            ..Group::default()
        };
        let mut samples = Samples {
            times: TimeCells::new(&headings[self.groups[0].0.column], ask.options)?,
            groups: self.groups.iter().map(group).collect(),
            is_staggered: self.groups.len() > 1,
        };

        let beside = |tag: &FoundColumn| {
            headings
                .get(tag.column + 1)
                .filter(|_| is_unused(&(tag.column + 1)))
                .and_then(Qualities::beside)
        };
        let mut qualities = Vec::from_iter(ask.wanted.iter().map(|_| None));
        all.iter()
            .for_each(|tag| qualities[tag.wanted] = beside(tag));
        let columns = all
            .iter()
            .map(|tag| tag.column)
            .chain([self.groups[0].0.column]);
        self.table.settle_decimal_mark(&Vec::from_iter(columns))?;
        let speed = all[0];
        self.table.settle_decimal_mark_by(|row| {
            ask.wanted[speed.wanted].mark_shown_by(row.text(speed.column), units[speed.wanted])
        })?;
        self.table.visit(super::MAX_ROWS, |layout, row| {
            for ((time, found), group) in self.groups.iter().zip(&mut samples.groups) {
                // Tags with their own times end where they will.
                if samples.is_staggered
                    && row.text(time.column).is_empty()
                    && row.text(time.column + 1).is_empty()
                {
                    continue;
                }
                group.push(samples.times.push(layout, row, time)?, row.number);
                for (source, tag) in found.iter().zip(&mut group.tags) {
                    let cell = ask.wanted[source.wanted].cell(
                        layout,
                        row,
                        source.column,
                        units[source.wanted],
                    )?;
                    if let Some(qualities) = &mut qualities[source.wanted] {
                        qualities.push(row.text(source.column + 1), tag.values.len());
                    }
                    tag.push(cell, row.text(source.column));
                }
            }
            Ok(())
        })?;
        for tag in samples.groups.iter_mut().flat_map(|group| &mut group.tags) {
            qualities[tag.wanted]
                .iter()
                .for_each(|quality| quality.spoil(tag));
        }
        Ok(samples)
    }
}

fn locate(table: &Table, ask: &LogQuery) -> Result<Vec<FoundColumn>, String> {
    let (options, mut found) = (ask.options, Vec::<FoundColumn>::new());
    for (index, wanted) in ask.wanted.iter().enumerate() {
        let (name, tag) = (wanted.name, options.tag(wanted.name));

        let fit = |heading: &Heading| {
            wanted
                .fit(heading, options)
                .or_else(|| value_of(heading, tag.unwrap_or(name)))
        };
        let column = match (table.best(tag.unwrap_or(name), fit)?, tag) {
            (Some(column), _) => column,
            (None, Some(tag)) => return Err(table.lacks(tag)),
            (None, None) if index < ask.required => {
                let option = quoted(&format!("{name}=HEADING"));
                let advice = sides::advice(wanted, table.headings().iter())
                    .unwrap_or(format!("Name it with --column {option}"));
                return Err(format!("{}. {advice}", table.lacks(name)));
            }
            (None, None) => continue,
        };
        // Two zones may share a flow meter, but only if the user says so.
        if let Some(earlier) = found.iter().find(|earlier| earlier.column == column)
            && tag
                .or(options.tag(ask.wanted[earlier.wanted].name))
                .is_none()
        {
            return Err(format!(
                "column {} could be {} or {}; say which is which with --column OURS=THEIRS",
                quoted(table.headings()[column].text()),
                quoted(ask.wanted[earlier.wanted].name),
                quoted(name),
            ));
        }
        found.push(FoundColumn {
            wanted: index,
            column,
        });
    }
    Ok(found)
}

/// A trend's export heads a tag's two columns `foot Time` and `foot ValueY`.
fn value_of(heading: &Heading, name: &str) -> Option<Match> {
    let rest = name_key(heading.name());
    let is_value = matches!(rest.strip_prefix(&name_key(name)), Some("value" | "valuey"));
    is_value.then_some(Match::ByUnit)
}

/// Warns of an unused heading that looks like a slip for a column that was not found.
pub(super) fn slip(name: &str, unused: &[&Heading]) -> Option<String> {
    let heading = unused
        .iter()
        .find(|heading| strsim::jaro_winkler(&name_key(name), &name_key(heading.name())) > 0.88)?;
    Some(format!(
        "column {} is not used; if it is {}, add --column {}",
        quoted(heading.text()),
        quoted(name),
        quoted(&format!("{name}={}", heading.text())),
    ))
}
