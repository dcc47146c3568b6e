//! TOML files, with errors that say how to mend them.

use std::io::Read;
use std::path::Path;

use toml::de::{DeTable, DeValue};

use super::{InputError, near_matches, quoted, text, toml_mend};

const MAX_MEGABYTES: u64 = 4;
/// Each takes a parse of the whole file.
const MOST_MENDS: usize = 300;

/// Top-level keys whose text is only ever shown, so an unreadable letter does no harm.
const TITLE_KEYS: [&str; 3] = ["name", "source", "description"];

/// Reads a TOML file as text. Letters of an unknown code page become U+FFFD in comments and
/// titles, and are an error anywhere else.
pub(crate) fn read_toml_text(path: &Path) -> Result<String, InputError> {
    read(path).map_err(|message| InputError::new(path.display(), message))
}

fn read(path: &Path) -> Result<String, String> {
    let file = text::open(path, MAX_MEGABYTES)?;
    let mut bytes = Vec::new();
    text::narrow_bytes(&file)?
        .read_to_end(&mut bytes)
        .map_err(text::unreadable)?;
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    let mut contents: String = lines.map(text::decode).collect();
    if !contents.contains('\n') {
        contents = contents.replace('\r', "\n");
    }
    if contents.contains(text::is_undecided) {
        if DeTable::parse(&contents).is_err() {
            contents = without_false_escapes(&contents);
        }
        check_decided(&contents)?;
    }
    Ok(toml_mend::pasted(
        contents.chars().map(text::shown).collect(),
    ))
}

/// In East Asian code pages, the second byte of a letter may be that of a backslash.
fn without_false_escapes(contents: &str) -> String {
    let mut after_letter = false;
    let keep = |&c: &char| !(std::mem::replace(&mut after_letter, !c.is_ascii()) && c == '\\');
    contents.chars().filter(keep).collect()
}

fn check_decided(contents: &str) -> Result<(), String> {
    for entry in entries(contents) {
        if let Some(value) = &entry.text
            && value.contains(text::is_undecided)
            && !TITLE_KEYS.contains(&entry.key.as_str())
        {
            return Err(format!(
                "line {}, `{}`: {} has letters that differ from one Windows code page to the \
                 next; save the file as UTF-8",
                line_at(contents, entry.span.start).0,
                entry.key,
                quoted(value),
            ));
        }
    }
    Ok(())
}

/// Parses TOML into a type that denies unknown keys.
pub(crate) fn parse_toml<T: serde::de::DeserializeOwned>(
    text: &str,
    origin: &str,
) -> Result<T, InputError> {
    let mut text = text.to_owned();
    let mut mends = 0..MOST_MENDS;
    loop {
        let error = match toml::from_str(&text) {
            Ok(parsed) => return Ok(parsed),
            Err(error) => error,
        };
        match toml_mend::respelled(&text, &error).filter(|_| mends.next().is_some()) {
            Some(mended) => text = mended,
            None => return Err(InputError::new(origin, explain(&error, &text))),
        }
    }
}

fn explain(error: &toml::de::Error, text: &str) -> String {
    let problem = in_plain_words(error.message());
    // A key missing from the top level is reported at an empty span or the whole file.
    let span = error
        .span()
        .filter(|span| span.start > 0 || !problem.starts_with("missing"));
    let Some(span) = span else { return problem };
    let (number, line) = line_at(text, span.start);
    let is_syntax = DeTable::parse(text).is_err();
    let key = entries(text)
        .into_iter()
        .rfind(|entry| !is_syntax && entry.span.contains(&span.start))
        .map_or(String::new(), |entry| format!(", `{}`", entry.key));
    let hint = typing_hint(line, &problem).map_or(String::new(), |hint| format!("; {hint}"));
    let line = quoted(line.trim());
    let line = &line[1..line.len() - 1];
    format!("line {number}{key}: {problem}{hint}\n    {line}")
}

/// Rewords serde's messages, which speak of Rust's types.
fn in_plain_words(message: &str) -> String {
    for (prefix, noun) in [("unknown field", "key"), ("unknown variant", "value")] {
        let mut names = message.split('`').skip(1).step_by(2);
        if let (true, Some(unknown)) = (message.starts_with(prefix), names.next()) {
            let known: Vec<_> = names.collect();
            let advice = match near_matches(unknown, known.iter().copied()).first() {
                _ if known == ["wide", "narrow"] && ["inner", "outer"].contains(&unknown) => {
                    format!("for one side of the bow, write side = \"{unknown}\" in its place")
                }
                Some(nearest) => format!("did you mean `{nearest}`?"),
                None => format!("the choices are `{}`", known.join("`, `")),
            };
            return format!("unknown {noun} {}; {advice}", quoted(unknown));
        }
    }
    [
        ("missing field", "missing key"),
        ("invalid type:", "found"),
        ("expected f64", "expected a number"),
        ("expected u32", "expected a whole number"),
        ("expected u64", "expected a whole number"),
        ("expected usize", "expected a whole number"),
        ("a sequence", "a list in [ ]"),
    ]
    .iter()
    .fold(message.trim().to_owned(), |message, (from, to)| {
        message.replace(from, to)
    })
}

/// Names the habit from word processors or spreadsheets that a faulty line shows.
fn typing_hint(line: &str, problem: &str) -> Option<&'static str> {
    let code = line.split('#').next()?;
    let value = code.split_once('=').map_or("", |(_, value)| value.trim());
    let numeric = value.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
    if code.contains(['“', '”', '„', '‘', '’']) && !value.starts_with('"') {
        Some("use straight quotes (\"), not curly ones")
    } else if code.contains('\u{a0}') {
        Some("the line has a no-break space; type an ordinary one")
    } else if value.starts_with(['−', '–']) {
        Some("use a plain hyphen as the minus sign")
    } else if numeric && value.contains(',') {
        Some("write numbers with a decimal point and no commas, as in 1.5")
    } else if numeric && value.contains([' ', '%', '°']) {
        Some("write the number alone, without spaces; its unit is in the key")
    } else if value.contains('\\') && problem.contains("escape") {
        Some("put a Windows path in single quotes, or use forward slashes")
    } else if value.starts_with('"') && problem.contains("expected a number") {
        Some("write the number without quotes")
    } else if numeric && problem.contains("expected a string") {
        Some("put it in quotes")
    } else {
        None
    }
}

/// The number and text of the line that holds a byte.
fn line_at(text: &str, offset: usize) -> (usize, &str) {
    let before = text
        .bytes()
        .take(offset)
        .filter(|&byte| byte == b'\n')
        .count();
    (before + 1, text.lines().nth(before).unwrap_or_default())
}

/// A value in a TOML file, under its dotted key.
struct TomlEntry {
    key: String,
    span: std::ops::Range<usize>,
    text: Option<String>,
}

/// Every value that can be made out, outer ones first.
fn entries(text: &str) -> Vec<TomlEntry> {
    fn walk(key: String, value: &toml::Spanned<DeValue>, found: &mut Vec<TomlEntry>) {
        found.push(TomlEntry {
            key: key.clone(),
            span: value.span(),
            text: value.get_ref().as_str().map(str::to_owned),
        });
        match value.get_ref() {
            DeValue::Array(items) => items.iter().for_each(|item| walk(key.clone(), item, found)),
            DeValue::Table(table) => {
                for (inner, item) in table {
                    walk(format!("{key}.{}", inner.get_ref()), item, found);
                }
            }
            _ => {}
        }
    }
    let mut found = Vec::new();
    for (key, value) in DeTable::parse_recoverable(text).0.get_ref() {
        walk(key.get_ref().to_string(), value, &mut found);
    }
    found
}
