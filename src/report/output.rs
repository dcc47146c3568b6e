//! A report, and the files in it.

use std::io::Write;

use serde_json::{Value, json};

use super::page::Page;

/// The version of the JSON's layout.
const RESULT_FORMAT: u32 = 1;

/// A job's result in every form.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// For a terminal. Its wording may change between versions.
    pub text: String,
    /// For programs: one object, whose `format` key is the version of its layout.
    pub json: Value,
    /// Tables, pictures and pages, none of them yet written to disk.
    pub files: Vec<OutputFile>,
    /// What `report.html` says, if there is one.
    pub(crate) page: Option<Page>,
}

impl Report {
    /// A report without files. A JSON object gains the keys `format` and `version`.
    pub fn new(text: impl Into<String>, mut json: Value) -> Self {
        if let Some(object) = json.as_object_mut() {
            object.insert("format".into(), RESULT_FORMAT.into());
            object.insert("version".into(), env!("CARGO_PKG_VERSION").into());
        }
        Self {
            text: text.into(),
            json,
            files: Vec::new(),
            page: None,
        }
    }

    pub(super) fn with_files(self, files: Vec<OutputFile>) -> Self {
        Self { files, ..self }
    }

    pub(super) fn with_page(self, page: Page) -> Self {
        Self {
            page: Some(page),
            ..self
        }
    }

    /// The JSON indented, but with each list of numbers on one line.
    pub fn json_text(&self) -> String {
        let mut bytes = Vec::new();
        write_json(&self.json, 0, &mut bytes);
        bytes.push(b'\n');
        // JSON is UTF-8 throughout.
        String::from_utf8(bytes).unwrap_or_default()
    }
}

/// A file of a report, in memory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OutputFile {
    /// Never a path, and never a user's text as it stands.
    pub name: String,
    /// The contents.
    pub bytes: Vec<u8>,
    /// What it shows, if it is a picture.
    pub title: Option<String>,
}

impl OutputFile {
    /// A file to add to a report. `name` is taken as it is.
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self {
            name: name.into(),
            bytes: bytes.into(),
            title: None,
        }
    }

    /// Names from a user's file must have been through [`csv_text`].
    pub(super) fn csv<R: IntoIterator<Item = String>>(
        name: impl Into<String>,
        header: impl IntoIterator<Item = String>,
        rows: impl IntoIterator<Item = R>,
    ) -> Self {
        let mut writer = csv::WriterBuilder::new()
            .flexible(true)
            .from_writer(Vec::new());
        // Writing to memory cannot fail.
        let _ = writer.write_record(header);
        rows.into_iter()
            .for_each(|row| drop(writer.write_record(row)));
        Self::new(name, writer.into_inner().unwrap_or_default())
    }
}

/// Keeps a spreadsheet from taking a name for a formula, also where it splits lines at semicolons.
pub fn csv_text(name: &str) -> String {
    let guarded = |part: &str| {
        let start = part.trim_start_matches(|letter: char| letter.is_whitespace() || letter == '"');
        format!(
            "{}{part}",
            if start.starts_with(['=', '+', '-', '@']) {
                "'"
            } else {
                ""
            }
        )
    };
    name.split_inclusive([';', '\t']).map(guarded).collect()
}

/// A number for a CSV file, which is left empty if there is none.
pub fn csv_number(value: f64, decimals: usize) -> String {
    if value.is_finite() {
        format!("{value:.decimals$}")
    } else {
        String::new()
    }
}

fn write_json(value: &Value, depth: usize, out: &mut Vec<u8>) {
    let (brackets, entries): (_, Vec<(Option<&String>, &Value)>) = match value {
        Value::Object(object) if !object.is_empty() => (
            b"{}",
            object
                .iter()
                .map(|(key, value)| (Some(key), value))
                .collect(),
        ),
        Value::Array(items) if items.iter().any(Value::is_object) => {
            (b"[]", items.iter().map(|item| (None, item)).collect())
        }
        _ => return drop(write!(out, "{value}")),
    };
    out.push(brackets[0]);
    for (index, (key, value)) in entries.into_iter().enumerate() {
        let key = key.map_or(String::new(), |key| format!("{}: ", json!(key)));
        let _ = write!(
            out,
            "{}\n{}{key}",
            if index > 0 { "," } else { "" },
            "  ".repeat(depth + 1)
        );
        write_json(value, depth + 1, out);
    }
    let _ = write!(out, "\n{}{}", "  ".repeat(depth), char::from(brackets[1]));
}
