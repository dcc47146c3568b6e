//! Formats that are not read, recognized so that a refusal can name them.

use std::io::Read;
use std::path::Path;

use super::text;

/// The refusal of a file that could not be read as a table, which was for `problem` unless it is
/// something else altogether. `wanted` says what columns the table needs.
pub(crate) fn refusal(path: &Path, problem: String, wanted: &str) -> String {
    match format(path) {
        Some(format) => format!(
            "this is {format}, which is not read; save the values as a CSV or xlsx table, with {wanted}"
        ),
        None => problem,
    }
}

fn format(path: &Path) -> Option<&'static str> {
    let (file, mut start) = (text::open(path, u64::MAX).ok()?, Vec::new());
    text::narrow_bytes(&file)
        .ok()?
        .take(1 << 16)
        .read_to_end(&mut start)
        .ok()?;
    let start = String::from_utf8_lossy(&start).to_ascii_uppercase();
    let has_line = |starts: &[&str]| {
        let mut lines = start.lines().map(str::trim_start);
        lines.any(|line| starts.iter().any(|start| line.starts_with(start)))
    };
    let packed = String::from_iter(start.split_whitespace().take(4));
    let opens = |starts: &[&str]| starts.iter().any(|start| packed.starts_with(start));
    let is_list = packed
        .strip_prefix('[')
        .is_some_and(|rest| rest.starts_with(['{', '[', '"']));
    [
        (is_list || opens(&["{"]), "JSON"),
        (opens(&["<"]), "XML or HTML"),
        (opens(&["%PDF"]), "a PDF"),
        (
            has_line(&[
                "*MAT",
                "*KEYWORD",
                "*HEADING",
                "*CONDUCTIVITY",
                "*DENSITY",
                "*SPECIFIC HEAT",
            ]),
            "a keyword deck, as for Abaqus or LS-DYNA",
        ),
        (
            has_line(&["MP,", "MPTEMP,", "MPDATA,"]),
            "a keyword deck, as for Ansys",
        ),
    ]
    .into_iter()
    .find_map(|(is_it, name)| is_it.then_some(name))
}
