//! A log with a row for each tag and time, as historians' archives are.

use std::collections::HashMap;
use std::path::Path;

use super::quality::{self, Qualities};
use super::query::{LogQuery, open};
use super::samples::{Group, Samples, Tag};
use super::sides;
use super::time::{TimeCells, TimeColumn, names_a_time};
use super::units::Unit;
use super::wanted::LogCell;
use super::wide::slip;
use crate::input::heading::{Heading, Match, name_key};
use crate::input::row::Row;
use crate::input::table::Table;
use crate::input::{near_matches, quoted, quoted_list};

/// Our name for each of these columns, and then others, the most telling first.
pub(super) const TAG: [&str; 18] = [
    "tag",
    "tagname",
    "varname",
    "tagpath",
    "path",
    "variable",
    "signal",
    "pointname",
    "point",
    "itemid",
    "item",
    "_field",
    "channel",
    "parameter",
    "metric",
    "sensor",
    "name",
    "id",
];
pub(super) const VALUE: [&str; 10] = [
    "value",
    "varvalue",
    "tagvalue",
    "realvalue",
    "floatvalue",
    "doublevalue",
    "val",
    "reading",
    "wert",
    "hodnota",
];
const STRAND: [&str; 5] = ["strand", "strandno", "strandid", "strandnumber", "strang"];
const MAX_TAGS: usize = 100_000;

pub(super) struct Tall {
    table: Table,
    time: TimeColumn,
    tag: usize,
    value: usize,
    unit: Option<usize>,
    quality: Option<usize>,
    strand: Option<usize>,
}

/// A tag of the file that could be a column that is wanted.
struct CandidateTag {
    fit: Match,
    unit: Unit,
    /// As its last row had it.
    unit_text: String,
    /// Of its first row.
    strand: Option<String>,
    group: Group,
    qualities: Qualities,
}

/// The file's tags, as they are met.
#[derive(Default)]
struct Tags {
    /// The heading of their qualities.
    quality: Option<Heading>,
    headings: Vec<Heading>,
    by_text: HashMap<String, Vec<usize>>,
    candidates: Vec<CandidateTag>,
}

impl Tall {
    /// `None` if the file has no columns for tags and values.
    pub fn open(path: &Path, ask: &LogQuery) -> Result<Option<Self>, String> {
        let given =
            |names: &[&'static str]| ask.options.tag(names[0]).filter(|_| !ask.wants(names[0]));
        let is_wanted = |heading: &Heading| {
            let mut names = TAG
                .into_iter()
                .chain(VALUE)
                .chain(given(&TAG))
                .chain(given(&VALUE));
            names_a_time(heading, ask.options) || names.any(|name| heading.matches(name).is_some())
        };
        let table = open(path, ask.options, &is_wanted)?;
        let first_of = |names: &[&'static str]| match given(names) {
            Some(heading) => table.require(heading).map(Some),
            None => Ok(names.iter().find_map(|name| table.find(name).ok()?)),
        };
        let (Some(tag), Some(value)) = (first_of(&TAG)?, first_of(&VALUE)?) else {
            return Ok(None);
        };
        Ok(Some(Self {
            time: TimeColumn::locate(&table, &[tag, value], ask.options)?,
            unit: table.headings().iter().position(is_unit),
            quality: first_of(&quality::HEADINGS)?,
            strand: STRAND.iter().find_map(|name| table.find(name).ok()?),
            tag,
            value,
            table,
        }))
    }

    pub fn read(mut self, ask: &LogQuery, warnings: &mut Vec<String>) -> Result<Samples, String> {
        let headings = self.table.headings();
        let mut times = TimeCells::new(&headings[self.time.column], ask.options)?;
        let mut tags = Tags {
            quality: self.quality.map(|column| headings[column].clone()),
            ..Tags::default()
        };
        let unit_of = |row: &'_ Row| {
            self.unit
                .map_or(String::new(), |column| row.text(column).to_owned())
        };
        self.table
            .settle_decimal_mark(&[self.value, self.time.column])?;
        self.table.settle_decimal_mark_by(|row| {
            tags.meet(row.text(self.tag), || unit_of(row), ask, warnings)
                .ok()?;
            let candidate = &tags.candidates[*tags.by_text[row.text(self.tag)].first()?];
            ask.wanted[candidate.group.tags[0].wanted]
                .mark_shown_by(row.text(self.value), candidate.unit)
        })?;
        self.table.visit(super::MAX_ROWS * 4, |layout, row| {
            let name = row.text(self.tag);
            let indices = match tags.by_text.get(name) {
                Some(known) => known,
                None => {
                    tags.meet(name, || unit_of(row), ask, warnings)?;
                    &tags.by_text[name]
                }
            };
            for &index in indices {
                let candidate = &mut tags.candidates[index];
                let tag = &mut candidate.group.tags[0];
                let wanted = &ask.wanted[tag.wanted];
                if let Some(column) = self.unit
                    && !["", &candidate.unit_text].contains(&row.text(column))
                {
                    let text = row.text(column);
                    if wanted.unit(&Heading::new(name, text, &[]), ask.options, &mut Vec::new())?
                        != candidate.unit
                    {
                        let problem =
                            "is not the unit that this tag began in; give its one unit with --unit";
                        return Err(layout.fault(row, column, problem));
                    }
                    candidate.unit_text = text.into();
                }
                if let Some(column) = self.strand
                    && candidate
                        .strand
                        .get_or_insert_with(|| row.text(column).into())
                        != row.text(column)
                {
                    return Err(layout.fault(
                        row,
                        column,
                        "is not the strand that this tag began on; keep the rows of one strand",
                    ));
                }
                if let Some(column) = self.quality {
                    candidate.qualities.push(row.text(column), tag.values.len());
                }
                // Here a sample that was not taken has no row.
                let cell = match wanted.cell(layout, row, self.value, candidate.unit)? {
                    LogCell::Blank => LogCell::Bad,
                    cell => cell,
                };
                tag.push(cell, row.text(self.value));
                candidate
                    .group
                    .push(times.push(layout, row, &self.time)?, row.number);
            }
            Ok(())
        })?;
        for candidate in &mut tags.candidates {
            candidate.qualities.spoil(&mut candidate.group.tags[0]);
        }
        Ok(Samples {
            times,
            groups: tags.best(ask, warnings)?,
            is_staggered: true,
        })
    }
}

fn is_unit(heading: &Heading) -> bool {
    let key = name_key(heading.name());
    key.contains("unit") || ["uom", "eu", "einheit"].contains(&key.as_str())
}

impl Tags {
    fn meet(
        &mut self,
        text: &str,
        unit_text: impl Fn() -> String,
        ask: &LogQuery,
        warnings: &mut Vec<String>,
    ) -> Result<(), String> {
        if self.by_text.contains_key(text) {
            return Ok(());
        }
        if self.headings.len() == MAX_TAGS {
            return Err(format!("the log has more than {MAX_TAGS} tags, the limit"));
        }
        let (heading, mut indices) = (Heading::new(text, &unit_text(), &[]), Vec::new());
        for (index, wanted) in ask.wanted.iter().enumerate() {
            // A tag that was renamed in its case alone goes on as the same.
            let is_twin = |candidate: &CandidateTag| {
                candidate.group.tags[0].wanted == index
                    && candidate.group.tags[0].heading.to_lowercase() == quoted(text).to_lowercase()
            };
            if let Some(twin) = self.candidates.iter().position(is_twin) {
                indices.push(twin);
            } else if let Some(fit) = wanted.fit(&heading, ask.options) {
                let unit = wanted.unit(&heading, ask.options, warnings)?;
                indices.push(self.candidates.len());
                self.candidates.push(CandidateTag {
                    strand: None,
                    fit,
                    unit,
                    unit_text: unit_text(),
                    group: Group {
                        tags: vec![Tag::new(index, text)],
                        ..Group::default()
                    },
                    qualities: self
                        .quality
                        .as_ref()
                        .map(Qualities::new)
                        .unwrap_or_default(),
                });
            }
        }
        self.by_text.insert(text.into(), indices);
        self.headings.push(heading);
        Ok(())
    }

    /// For each column that is wanted, the tag that fits it best.
    fn best(mut self, ask: &LogQuery, warnings: &mut Vec<String>) -> Result<Vec<Group>, String> {
        let texts = || self.headings.iter().map(Heading::text);
        let is_unused =
            |heading: &&Heading| self.by_text.get(heading.text()).is_some_and(Vec::is_empty);
        let (unused, mut groups) = (
            Vec::from_iter(self.headings.iter().filter(is_unused)),
            Vec::new(),
        );
        for (index, wanted) in ask.wanted.iter().enumerate() {
            let (name, tag) = (wanted.name, ask.options.tag(wanted.name));
            let mut rivals = Vec::from_iter(
                self.candidates
                    .extract_if(.., |candidate| candidate.group.tags[0].wanted == index),
            );
            rivals.sort_by_key(|candidate| candidate.fit);
            match &rivals[..] {
                [first, second, ..] if first.fit == second.fit => {
                    let [first, second] =
                        [first, second].map(|candidate| &candidate.group.tags[0].heading);
                    return Err(format!(
                        "tags {first} and {second} could each be {}; choose one with --column OURS=THEIRS",
                        quoted(name)
                    ));
                }
                [] if index < ask.required || tag.is_some() => {
                    let nearest = near_matches(tag.unwrap_or(name), texts());
                    let hint = nearest.first().map_or(String::new(), |near| {
                        format!(" (the nearest is {})", quoted(near))
                    });
                    let option = quoted(&format!("{name}=TAG"));
                    return Err(format!(
                        "there is no tag {}{hint}; the tags are {}. {}",
                        quoted(tag.unwrap_or(name)),
                        quoted_list(texts()),
                        sides::advice(wanted, self.headings.iter())
                            .unwrap_or(format!("Name it with --column {option}"))
                    ));
                }
                [] => warnings.extend(slip(name, &unused)),
                [best, ..] => {
                    let is_used =
                        |heading: &&Heading| quoted(heading.text()) == best.group.tags[0].heading;
                    let used = self.headings.iter().find(is_used);
                    warnings.extend(used.and_then(|used| sides::warning(wanted, used, &unused)));
                    groups.push(rivals.swap_remove(0).group);
                }
            }
        }
        Ok(groups)
    }
}
