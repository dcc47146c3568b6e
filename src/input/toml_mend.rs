//! Slips in a TOML file that can mean only one thing.

use unicode_normalization::UnicodeNormalization;

/// The text without what a word processor or a chat has left in it, if it is then TOML. Lines
/// keep their numbers.
pub(crate) fn pasted(text: String) -> String {
    let is_toml = |text: &str| toml::de::DeTable::parse(text).is_ok();
    if is_toml(&text) {
        return text;
    }
    let line = |line: &str| match line.starts_with("```") {
        true => format!("# {line}"),
        false => with_plain_spaces(line),
    };
    let mended = String::from_iter(text.split_inclusive('\n').map(line));
    if is_toml(&mended) { mended } else { text }
}

/// A line without no-break spaces, except in its strings.
fn with_plain_spaces(line: &str) -> String {
    let (mut open_quote, mut is_escaped) = (None, false);
    let plain = |letter: char| {
        match open_quote {
            None if letter == '\u{a0}' => return ' ',
            None => open_quote = Some(letter).filter(|letter| ['"', '\''].contains(letter)),
            Some(quote) if letter == quote && !is_escaped => open_quote = None,
            Some(_) => {}
        }
        is_escaped = open_quote == Some('"') && letter == '\\' && !is_escaped;
        letter
    };
    line.chars().map(plain).collect()
}

/// The text with the value at `error` spelled as it must be: a number out of its quotes, or one
/// of the choices that the error lists.
pub(super) fn respelled(text: &str, error: &toml::de::Error) -> Option<String> {
    let (span, message) = (error.span()?, error.message());
    let said = text
        .get(span.clone())?
        .strip_prefix(['"', '\''])?
        .strip_suffix(['"', '\''])?;
    let plain = said.nfkc().collect::<String>().trim().to_lowercase();
    let wants_a_number = ["f64", "i64", "u64", "usize"]
        .iter()
        .any(|kind| message.ends_with(&format!("expected {kind}")));
    let value = if wants_a_number {
        plain
            .parse::<f64>()
            .ok()
            .filter(|number| number.is_finite())?
            .to_string()
    } else {
        let mut choices = message
            .strip_prefix("unknown variant")?
            .split('`')
            .skip(3)
            .step_by(2);
        format!(
            "{:?}",
            choices.find(|&choice| choice == plain.trim_end_matches('.'))?
        )
    };
    Some([&text[..span.start], &value, &text[span.end..]].concat())
}
