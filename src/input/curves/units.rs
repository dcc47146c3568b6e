//! The unit of each column of a spray table: from its own cells, or else from the table's titles and notes.

use crate::input::heading::Heading;
use crate::input::log::{Dimension, Unit, Wanted};
use crate::input::number::is_number;
use crate::input::quoted;

/// A word that ends in one of these after a slash is a unit, where `inner/outer` is not.
const DENOMINATORS: [&str; 14] = [
    "h", "hr", "hour", "min", "minute", "s", "sec", "second", "kg", "t", "m", "m2", "m²", "k",
];
const CYRILLIC: [(&str, &str); 5] = [
    ("мин", "min"),
    ("м", "m"),
    ("ч", "h"),
    ("л", "l"),
    ("с", "s"),
];

/// A unit as the table has it, and what it is in ours.
#[derive(Clone)]
pub(super) struct StatedUnit {
    pub text: String,
    pub unit: Unit,
}

fn in_latin(text: &str) -> String {
    CYRILLIC
        .iter()
        .fold(text.to_lowercase(), |text, (letters, latin)| {
            text.replace(letters, latin)
        })
}

pub(super) fn parse(dimension: Dimension, text: &str) -> Option<Unit> {
    dimension
        .parse(text)
        .or_else(|| dimension.parse(&in_latin(text)))
}

/// The units that a note speaks of. One that follows a number belongs to that number.
pub(super) fn mentioned(note: &str) -> Vec<String> {
    let note = note.replace(" /", "/").replace("/ ", "/");
    let words = Vec::from_iter(
        note.split([' ', '(', ')', '[', ']', ',', ';', ':'])
            .filter(|word| !word.is_empty()),
    );
    let phrase = |at: usize| {
        let word = words[at].trim_end_matches('.');
        let latin = in_latin(word);
        let first = match latin.rsplit_once('/') {
            _ if word.starts_with(char::is_numeric) => return None,
            Some((_, under)) if DENOMINATORS.contains(&under) => at,
            None if word == "%"
                || ["gpm", "igpm", "lpm", "mpm", "ipm", "fpm"].contains(&latin.as_str()) =>
            {
                at
            }
            None if DENOMINATORS.contains(&latin.as_str()) && at >= 2 && words[at - 1] == "per" => {
                at - 2 - usize::from(at >= 3 && words[at - 3] == "cubic")
            }
            _ => return None,
        };
        let has_number = first
            .checked_sub(1)
            .is_some_and(|before| is_number(words[before]));
        (!has_number).then(|| [&words[first..at], &[word]].concat().join(" "))
    };
    (0..words.len()).filter_map(phrase).collect()
}

/// The unit of a text such as `Flow m3/h`.
fn after_quantity(text: &str) -> &str {
    let is_quantity =
        |word: &str| ["flow", "water", "speed"].contains(&word.to_lowercase().as_str());
    match text.split_once(' ') {
        Some((word, rest)) if is_quantity(word) => after_quantity(rest),
        _ => text,
    }
}

/// What a column's heading and its own cells of text state.
pub(super) fn of_column(
    wanted: Wanted,
    heading: &Heading,
    cells: &[&str],
) -> Result<Option<StatedUnit>, String> {
    let Wanted { name, dimension } = wanted;
    let endings = heading.endings().map(|(_, end)| end);
    let endings = endings
        .filter(|end| !name.ends_with(end) && (dimension.parse(end).is_some() || *end == "%"));
    let mut texts = Vec::from_iter(
        heading
            .units_beside(name)
            .map(after_quantity)
            .chain(endings)
            .map(String::from),
    );
    texts.extend(cells.iter().flat_map(|cell| mentioned(cell)));
    // The corner of a table that runs across may give the unit of the loops.
    texts.retain(|text| dimension != Dimension::Speed || parse(Dimension::Flow, text).is_none());
    let is_foreign = |text: &&String| Dimension::is_a_unit(text) && !name.contains(text.as_str());
    match (
        only(dimension, &texts, heading)?,
        texts.iter().find(is_foreign),
    ) {
        (None, Some(text)) => Err(format!(
            "{} is in {}, but it must be {}",
            quoted(heading.text()),
            quoted(text),
            dimension.choices()
        )),
        (stated, _) => Ok(stated),
    }
}

/// What the table's titles and notes state, for a column that says nothing itself.
pub(super) fn of_notes(
    dimension: Dimension,
    heading: &Heading,
    mentions: &[String],
) -> Result<Option<StatedUnit>, String> {
    let is_unknown = |text: &&String| {
        let mut known = [Dimension::Speed, Dimension::Flow, Dimension::Coefficient].into_iter();
        dimension == Dimension::Flow && known.all(|dimension| parse(dimension, text).is_none())
    };
    match (
        only(dimension, mentions, heading)?,
        mentions.iter().find(is_unknown),
    ) {
        (None, Some(text)) => Err(format!(
            "the table speaks of {}, but {} must be {}; say which with the key `unit`",
            quoted(text),
            quoted(heading.text()),
            dimension.choices()
        )),
        (stated, _) => Ok(stated),
    }
}

/// The one unit of this dimension among the texts, if there is any.
fn only(
    dimension: Dimension,
    texts: &[String],
    heading: &Heading,
) -> Result<Option<StatedUnit>, String> {
    let mut stated = texts.iter().filter_map(|text| {
        Some(StatedUnit {
            unit: parse(dimension, text)?,
            text: text.clone(),
        })
    });
    let Some(first) = stated.next() else {
        return Ok(None);
    };
    match stated.find(|other| other.unit != first.unit) {
        None => Ok(Some(first)),
        Some(other) => Err(format!(
            "{} could be in {} or {}; state one unit in its heading",
            quoted(heading.text()),
            quoted(&first.text),
            quoted(&other.text)
        )),
    }
}
