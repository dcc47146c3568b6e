//! Finds the line of a case that a message is about.
//!
//! A message starts with a line's number, or with a table as in `[mould]` or `zone "foot"`, and
//! then names a key.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// A table of the case, as messages name it.
struct CaseTable<'a> {
    label: String,
    start: usize,
    table: &'a DeTable<'a>,
}

/// Counts from 1.
pub(crate) fn line_of(text: &str, message: &str) -> Option<usize> {
    if let Some(rest) = message.strip_prefix("line ") {
        return rest.split([':', ',']).next()?.parse().ok();
    }
    let document = DeTable::parse(text).ok()?;
    let mut sections = Vec::new();
    gather(document.get_ref(), "", &mut sections);
    // Of two with one name, the later is at fault.
    let named = sections
        .iter()
        .filter(|section| message.starts_with(&section.label));
    let at = match named.max_by_key(|section| (section.label.len(), section.start)) {
        Some(section) => {
            first_key(section.table, &message[section.label.len()..]).unwrap_or(section.start)
        }
        None => first_key(document.get_ref(), message)?,
    };
    Some(line_at(text, at))
}

fn line_at(text: &str, offset: usize) -> usize {
    text[..offset].matches('\n').count() + 1
}

/// A key or a list's entry, and where it stands.
pub(super) struct KeyLine {
    /// The keys that lead to it, with the name of each entry on the way.
    pub path: Vec<String>,
    pub line: usize,
}

/// Those of a whole case, each before those within it.
pub(super) fn key_lines(text: &str) -> Vec<KeyLine> {
    fn walk(text: &str, table: &DeTable, path: &[String], found: &mut Vec<KeyLine>) {
        for (key, value) in table {
            let path = [path, &[key.get_ref().to_string()]].concat();
            found.push(KeyLine {
                path: path.clone(),
                line: line_at(text, key.span().start),
            });
            if let Some(inner) = value.get_ref().as_table() {
                walk(text, inner, &path, found);
            }
            for (index, entry) in value.get_ref().as_array().into_iter().flatten().enumerate() {
                let Some(inner) = entry.get_ref().as_table() else {
                    continue;
                };
                let path = [
                    &path[..],
                    &[name_of(inner).map_or(index.to_string(), String::from)],
                ]
                .concat();
                found.push(KeyLine {
                    path: path.clone(),
                    line: line_at(text, entry.span().start),
                });
                walk(text, inner, &path, found);
            }
        }
    }
    let mut found = Vec::new();
    walk(
        text,
        DeTable::parse_recoverable(text).0.get_ref(),
        &[],
        &mut found,
    );
    found
}

fn name_of<'a>(table: &'a DeTable) -> Option<&'a str> {
    table
        .get("name")
        .map(Spanned::get_ref)
        .and_then(DeValue::as_str)
}

/// `prefix` has the keys that lead to `table`, each with its dot.
fn gather<'a>(table: &'a DeTable<'a>, prefix: &str, sections: &mut Vec<CaseTable<'a>>) {
    for (key, value) in table {
        let entries = value
            .get_ref()
            .as_array()
            .map_or(std::slice::from_ref(value), |entries| entries);
        for entry in entries {
            let Some(table) = entry.get_ref().as_table() else {
                continue;
            };
            let label =
                name_of(table).map_or(format!("[{prefix}{key}]"), |name| format!("{key} {name:?}"));
            sections.push(CaseTable {
                label,
                start: entry.span().start,
                table,
            });
            gather(table, &format!("{prefix}{key}."), sections);
        }
    }
}

/// Where the key stands that the message names first.
fn first_key(table: &DeTable, message: &str) -> Option<usize> {
    let mut words = message.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    let start = |key: &str| Some(table.get_key_value(key)?.0.span().start);
    // A loop's name is a key too, and may have spaces.
    let in_quotes = || message.split('"').nth(1).and_then(start);
    words.find_map(start).or_else(in_quotes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Case;

    #[test]
    fn an_error_is_put_on_the_line_that_was_changed() {
        for (preset, sound, faulty) in [
            ("slab", "format = 1", "format = 7"),
            ("slab", "steel = \"S355J2\"", "steel = \"S999\""),
            ("slab", "thickness_mm = 230", "thickness_mm = 0.23"),
            ("slab", "thickness_mm = 230", "thicknes_mm = 230"),
            ("slab", "length_m = 24", "length_m = = 24"),
            ("slab", "end_m = 8.2", "end_m = 3"),
            ("slab", "water_max_l_min = 500", "water_max_l_min = -5"),
            ("slab", "total_max_l_min = 2200", "total_max_l_min = 20"),
            ("slab", "at_m = 16.3", "at_m = 163"),
            ("slab", "name = \"P3\"", "name = \"P2\""),
            ("slab", "probability = 0.05", "probability = 5"),
            ("brno", "probability = 0.05", "probability = -1"),
            ("wide-slab", "\nfrom_mm = ", "\nfrom_mm = 99"),
        ] {
            let clean = Case::preset(preset).unwrap();
            let before = &clean[..clean.find(sound).unwrap() + sound.len()];
            let text = clean.replacen(sound, faulty, 1);
            let error = Case::from_toml(&text, "", ".".as_ref(), None)
                .unwrap_err()
                .to_string();
            assert_eq!(
                line_of(&text, &error[2..]),
                Some(before.lines().count()),
                "{error}"
            );
        }
    }
}
