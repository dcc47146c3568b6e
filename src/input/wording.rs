//! A user's names and text as a message shows them.

use super::text;

/// The known names that `name` could be a slip for, nearest first.
pub(crate) fn near_matches<'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Vec<&'a str> {
    let name = name.to_lowercase();
    let likeness = |candidate: &str| strsim::jaro_winkler(&name, &candidate.to_lowercase());
    let mut scored: Vec<_> = known
        .into_iter()
        .map(|candidate| (likeness(candidate), candidate))
        .filter(|(score, _)| *score > 0.7)
        .collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.into_iter().map(|(_, candidate)| candidate).collect()
}

/// A user's text in quotes, cut short and with no control characters to upset a terminal.
pub(crate) fn quoted(text: &str) -> String {
    const MAX_CHARS: usize = 80;
    let visible = |c: char| if c.is_control() { ' ' } else { text::shown(c) };
    let mut characters = text.chars().map(visible);
    let start: String = characters.by_ref().take(MAX_CHARS).collect();
    let rest = characters.next().map_or("", |_| "…");
    format!("\"{start}{rest}\"")
}

/// Names in quotes, separated by commas.
pub(crate) fn quoted_list<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const MAX_NAMES: usize = 40;
    let mut names = names.into_iter();
    let mut list: Vec<_> = names.by_ref().take(MAX_NAMES).map(quoted).collect();
    list.extend(names.next().map(|_| "…".to_owned()));
    list.join(", ")
}
