//! The built-in cases.

use std::sync::LazyLock;

use crate::input::InputError;

pub(crate) const PRESETS: [(&str, &str); 6] = [
    ("brno", include_str!("../../data/cases/brno.toml")),
    ("slab", include_str!("../../data/cases/slab.toml")),
    ("billet", include_str!("../../data/cases/billet.toml")),
    ("round", include_str!("../../data/cases/round.toml")),
    ("wide-slab", include_str!("../../data/cases/wide-slab.toml")),
    ("bow-slab", include_str!("../../data/cases/bow-slab.toml")),
];

pub(super) fn text(name: &str) -> Result<&'static str, InputError> {
    // The same text whichever line ends the checkout had.
    static TEXTS: LazyLock<[String; 6]> =
        LazyLock::new(|| PRESETS.map(|(_, text)| text.replace("\r\n", "\n")));
    let found = PRESETS
        .iter()
        .position(|(known, _)| known.eq_ignore_ascii_case(name));
    found.map(|index| TEXTS[index].as_str()).ok_or_else(|| {
        let known = PRESETS.map(|(known, _)| known).join(", ");
        InputError::new(
            name,
            format!("there is no such case file or preset; the presets are {known}"),
        )
    })
}
