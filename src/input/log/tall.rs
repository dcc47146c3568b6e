//! A log with a row for each tag and time, as historians' archives are.

use std::collections::HashMap;
use std::path::Path;

use super::samples::{Group, Samples, Tag};
use super::time::{TimeCells, TimeColumn, names_a_time};
use super::units::Unit;
use super::wanted::Cell;
use super::wide::slip;
use super::{Ask, open};
use crate::input::heading::{Heading, Match};
use crate::input::row::Row;
use crate::input::table::Table;
use crate::input::{near_matches, quoted, quoted_list};

/// Our name for each of these columns, and then others, the most telling first.
pub(super) const TAG: [&str; 17] = [
    "tag",
    "tagname",
    "varname",
    "tagpath",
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
pub(super) const VALUE: [&str; 8] = [
    "value",
    "varvalue",
    "tagvalue",
    "realvalue",
    "val",
    "reading",
    "wert",
    "hodnota",
];
const UNIT: [&str; 5] = ["unit", "units", "engunits", "uom", "einheit"];
const QUALITY: [&str; 4] = ["quality", VALIDITY, "status", "qualität"];
/// WinCC's, which is 0 for a value that it could not read.
const VALIDITY: &str = "validity";
/// OPC's code for a good value. Where it is in use, codes under 64 are bad.
const OPC_GOOD: &str = "192";
const MAX_TAGS: usize = 100_000;

pub(super) struct Tall {
    table: Table,
    time: TimeColumn,
    tag: usize,
    value: usize,
    unit: Option<usize>,
    quality: Option<usize>,
}

/// A tag of the file that could be a column that is wanted.
struct Candidate {
    fit: Match,
    unit: Unit,
    /// As its first row had it.
    unit_text: String,
    group: Group,
    /// The samples with a code that OPC would call bad.
    doubtful: Vec<usize>,
}

/// The file's tags, as they are met.
#[derive(Default)]
struct Tags {
    headings: Vec<Heading>,
    by_text: HashMap<String, Vec<usize>>,
    candidates: Vec<Candidate>,
}

impl Tall {
    /// `None` if the file has no columns for tags and values.
    pub fn open(path: &Path, ask: &Ask) -> Result<Option<Self>, String> {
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
            unit: first_of(&UNIT)?,
            quality: first_of(&QUALITY)?,
            tag,
            value,
            table,
        }))
    }

    pub fn read(mut self, ask: &Ask, warnings: &mut Vec<String>) -> Result<Samples, String> {
        let headings = self.table.headings();
        let mut times = TimeCells::new(&headings[self.time.column], ask.options)?;
        let is_validity = self
            .quality
            .is_some_and(|own| headings[own].matches(VALIDITY).is_some());
        let (mut tags, mut has_opc_codes) = (Tags::default(), false);
        let unit_of = |row: &'_ Row| {
            self.unit
                .map_or(String::new(), |own| row.text(own).to_owned())
        };
        self.table
            .settle_decimal_mark(&[self.value, self.time.column])?;
        self.table.settle_decimal_mark_by(|row| {
            tags.meet(row.text(self.tag), || unit_of(row), ask, warnings)
                .ok()?;
            let own = &tags.candidates[*tags.by_text[row.text(self.tag)].first()?];
            ask.wanted[own.group.tags[0].wanted].mark_shown_by(row.text(self.value), own.unit)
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
            let quality = self.quality.map_or("", |own| row.text(own));
            has_opc_codes |= quality == OPC_GOOD;
            let is_bad = (is_validity && quality == "0")
                || quality
                    .get(..3)
                    .is_some_and(|start| start.eq_ignore_ascii_case("bad"));
            for &index in indices {
                let own = &mut tags.candidates[index];
                if let Some(column) = self
                    .unit
                    .filter(|&column| !["", &own.unit_text].contains(&row.text(column)))
                {
                    let problem = format!(
                        "is not the {} that this tag began in",
                        quoted(&own.unit_text)
                    );
                    return Err(layout.fault(row, column, problem));
                }
                own.group
                    .push(times.push(layout, row, &self.time)?, row.number);
                let tag = &mut own.group.tags[0];
                if quality.parse().is_ok_and(|code: u8| code < 64) && !is_validity {
                    own.doubtful.push(tag.values.len());
                }
                match is_bad {
                    true => tag.push(Cell::Bad, &format!("quality {quality}")),
                    false => tag.push(
                        ask.wanted[tag.wanted].cell(layout, row, self.value, own.unit)?,
                        row.text(self.value),
                    ),
                }
            }
            Ok(())
        })?;
        for own in tags.candidates.iter_mut().filter(|_| has_opc_codes) {
            own.group.tags[0].spoil(&own.doubtful, "a bad quality");
        }
        Ok(Samples {
            times,
            groups: tags.best(ask, warnings)?,
            is_staggered: true,
        })
    }
}

impl Tags {
    fn meet(
        &mut self,
        text: &str,
        unit_text: impl Fn() -> String,
        ask: &Ask,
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
            if let Some(fit) = wanted.fit(&heading, ask.options) {
                let unit = wanted.unit(&heading, ask.options, warnings)?;
                indices.push(self.candidates.len());
                self.candidates.push(Candidate {
                    fit,
                    unit,
                    unit_text: unit_text(),
                    group: Group {
                        tags: vec![Tag::new(index, text)],
                        ..Group::default()
                    },
                    doubtful: Vec::new(),
                });
            }
        }
        self.by_text.insert(text.into(), indices);
        self.headings.push(heading);
        Ok(())
    }

    /// For each column that is wanted, the tag that fits it best.
    fn best(mut self, ask: &Ask, warnings: &mut Vec<String>) -> Result<Vec<Group>, String> {
        let texts = || self.headings.iter().map(Heading::text);
        let is_unused = |own: &&Heading| self.by_text.get(own.text()).is_some_and(Vec::is_empty);
        let (unused, mut groups) = (
            Vec::from_iter(self.headings.iter().filter(is_unused)),
            Vec::new(),
        );
        for (index, wanted) in ask.wanted.iter().enumerate() {
            let (name, tag) = (wanted.name, ask.options.tag(wanted.name));
            let mut own = Vec::from_iter(
                self.candidates
                    .extract_if(.., |own| own.group.tags[0].wanted == index),
            );
            own.sort_by_key(|own| own.fit);
            match &own[..] {
                [first, second, ..] if first.fit == second.fit => {
                    let [first, second] = [first, second].map(|own| &own.group.tags[0].heading);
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
                    return Err(format!(
                        "there is no tag {}{hint}; the tags are {}. Name it with --column {}",
                        quoted(tag.unwrap_or(name)),
                        quoted_list(texts()),
                        quoted(&format!("{name}=TAG"))
                    ));
                }
                [] => warnings.extend(slip(name, &unused)),
                _ => groups.push(own.swap_remove(0).group),
            }
        }
        Ok(groups)
    }
}
