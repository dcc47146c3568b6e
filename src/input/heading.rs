//! Column headings, matched however they are spaced or capitalized.

use unicode_normalization::UnicodeNormalization;

use super::text;

/// A column's heading, with whatever the header's other rows say of it.
#[derive(Debug, Clone)]
pub(crate) struct Heading {
    text: String,
    unit_below: String,
    others: Vec<String>,
    /// What [`name_key`] makes of it, whole and without its unit, under each code page.
    keys: Vec<(String, Match)>,
}

/// How closely a heading matches a name, best first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Match {
    Exact,
    Respelled,
    WithoutUnit,
    /// In another row of the header.
    Elsewhere,
    /// Part of the name, with a unit that fits it.
    ByUnit,
}

impl Heading {
    pub(super) fn new(text: &str, unit_below: &str, others: &[&str]) -> Self {
        let mut heading = Self {
            text: text.trim_start_matches(['#', ' ']).to_owned(),
            unit_below: unit_below.to_owned(),
            others: others
                .iter()
                .filter(|other| !other.is_empty())
                .map(|&other| other.into())
                .collect(),
            keys: Vec::new(),
        };
        let spellings = [
            (heading.text.clone(), Match::Respelled),
            (format!("{text} {unit_below}"), Match::Respelled),
            (heading.name().to_owned(), Match::WithoutUnit),
        ];
        let elsewhere = others.iter().flat_map(|&other| [other, before_unit(other)]);
        let elsewhere = elsewhere.map(|other| (other.to_owned(), Match::Elsewhere));
        for (spelling, closeness) in spellings
            .into_iter()
            .filter(|_| !text.is_empty())
            .chain(elsewhere)
        {
            let keys = text::readings(&spelling)
                .into_iter()
                .map(|reading| (name_key(&reading), closeness));
            heading.keys.extend(keys.filter(|(key, _)| !key.is_empty()));
        }
        heading
    }

    /// Without the names that the header's other rows give it.
    pub(super) fn alone(&self) -> Self {
        let mut alone = self.clone();
        alone
            .keys
            .retain(|(_, closeness)| *closeness != Match::Elsewhere);
        alone
    }

    /// The heading as written.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The part before any bracket or comma.
    pub fn name(&self) -> &str {
        before_unit(&self.text)
    }

    /// The unit, if it is set apart: in brackets, after a comma, or in the row below.
    pub fn unit(&self) -> Option<&str> {
        if !self.unit_below.is_empty() {
            return Some(&self.unit_below);
        }
        set_apart(&self.text)
    }

    /// All that could be its unit, in any row of the header.
    pub fn units(&self) -> impl Iterator<Item = &str> {
        let others = self
            .others
            .iter()
            .flat_map(|other| [Some(other.as_str()), set_apart(other)]);
        // A tag's own brackets may come first, as in `Zone (1) flow [gpm]` or `foot (PV, gpm)`.
        let last = self
            .text
            .strip_suffix([')', ']'])
            .and_then(|open| open.rsplit_once(['(', '[', ',']));
        self.unit()
            .into_iter()
            .chain(set_apart(&self.text))
            .chain(last.map(|(_, unit)| unit.trim()))
            .chain(others.flatten())
    }

    /// The same, and its last words if they can be nothing else. What is part of `name`
    /// does not count.
    pub(super) fn units_beside<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        let is_telling = |end: &&str| {
            let key = end.to_lowercase();
            key.contains(['/', '°', '³'])
                || key.ends_with("pm")
                || ["m3", "per", "deg"].iter().any(|sign| key.contains(sign))
        };
        let ending = self.endings().map(|(_, end)| end).filter(is_telling);
        let is_named =
            move |unit: &&str| self.text == name && name.contains(unit) && self.unit_below != *unit;
        // Such a heading has said its unit, whatever a title above it has in brackets.
        let is_overruled = move |unit: &&str| {
            self.text == name
                && name.contains("_per_")
                && self.others.iter().any(|other| {
                    other.trim() != *unit
                        && !before_unit(other).is_empty()
                        && set_apart(other) == Some(unit)
                })
        };
        self.units()
            .chain(ending)
            .filter(move |unit| !is_named(unit) && !is_overruled(unit))
    }

    /// Each way to cut it into a name and its last words, the most words first.
    pub fn endings(&self) -> impl Iterator<Item = (&str, &str)> {
        let cuts = self.text.match_indices([' ', '_']);
        cuts.map(|(at, _)| (&self.text[..at], &self.text[at + 1..]))
    }

    pub fn is_named(&self, name: &str) -> bool {
        self.matches(name).is_some()
    }

    pub(super) fn matches(&self, name: &str) -> Option<Match> {
        if self.text == name {
            return Some(Match::Exact);
        }
        let wanted = name_key(name);
        // A spreadsheet may have saved zone 1 as 1.0.
        let is_same_integer =
            |zone: u32| self.text.replace(',', ".").parse() == Ok(f64::from(zone));
        match self.keys.iter().find(|(key, _)| *key == wanted) {
            Some((_, closeness)) => Some(*closeness),
            None => name
                .parse()
                .is_ok_and(is_same_integer)
                .then_some(Match::WithoutUnit),
        }
    }
}

fn before_unit(text: &str) -> &str {
    text.split(['(', '[', ','])
        .next()
        .unwrap_or_default()
        .trim()
}

/// A unit in brackets, or after a comma.
fn set_apart(text: &str) -> Option<&str> {
    match text.split_once(',') {
        Some((name, unit)) if !name.contains(['(', '[']) => Some(unit.trim()),
        _ => first_bracket(text),
    }
}

/// What the first bracket holds, inner brackets included.
fn first_bracket(text: &str) -> Option<&str> {
    let (_, rest) = text.split_once(['(', '['])?;
    let mut depth = 1;
    let end = rest.find(|c| {
        depth += i32::from(matches!(c, '(' | '[')) - i32::from(matches!(c, ')' | ']'));
        depth == 0
    });
    Some(&rest[..end.unwrap_or(rest.len())])
}

/// A name without case or punctuation, so that `Speed (m/min)` is `speed_m_per_min`.
/// Digits stay apart, since zone 1.1 is not zone 11.
pub(super) fn name_key(name: &str) -> String {
    let name = folded(name).replace('/', " per ");
    let mut key = String::new();
    for word in name.split(|c: char| !c.is_alphanumeric()) {
        if key.ends_with(char::is_numeric) && word.starts_with(char::is_numeric) {
            key.push('.');
        }
        key.push_str(word);
    }
    key
}

/// A unit reduced to its letters and powers: `W/(m·K)` and `W m-1 K-1` are both `wmk`.
pub(crate) fn unit_key(unit: &str) -> String {
    // Of the code pages, the first has the signs that units use.
    let unit = folded(&text::readings(unit)[0].replace('º', ""));
    let bare = ["per", "deg", "-1", "−1"]
        .iter()
        .fold(unit, |unit, filler| unit.replace(filler, ""));
    bare.replace(|c: char| !c.is_alphanumeric(), "")
}

/// Lower case, with one spelling for accents, superscripts and signs such as ℃.
fn folded(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    text.nfkc().collect::<String>().to_lowercase()
}
