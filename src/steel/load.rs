//! Tells which kind of steel a user has named, and reads it.

use std::path::Path;

use super::composition::Composition;
use super::{ImportOptions, Steel, draft, file, grades, import, properties};
use crate::input::{self, InputError, Reach};

impl Steel {
    /// Finds a built-in grade, a composition such as `C=0.10,Mn=0.40`, or a steel file or
    /// property table relative to `folder`.
    pub fn load(spec: &str, folder: &Path, options: &ImportOptions) -> Result<Self, InputError> {
        Self::find(spec, &Reach::open(folder), options)
    }

    pub(crate) fn find(
        spec: &str,
        reach: &Reach,
        options: &ImportOptions,
    ) -> Result<Self, InputError> {
        let spec = spec.trim();
        let found = reach.find(spec);
        let exists = found.as_ref().is_ok_and(|path| path.exists());
        let origin = format!("steel {}", input::quoted(spec));
        let path = || found.map_err(|message| InputError::new("file", message));
        let ending = Path::new(spec).extension().unwrap_or_default();
        if let Some(text) = grades::find(spec) {
            file::read(text, Path::new(spec), reach, options)
        } else if spec.contains('=') && !exists {
            let estimate = Composition::parse(spec).and_then(|c| properties::estimate(&c));
            draft::accept(estimate.map(|d| d.ignoring(options)), origin, options)
        } else if ending.eq_ignore_ascii_case("toml") {
            let path = path()?;
            file::read(&input::read_toml_text(&path)?, &path, reach, options)
        } else if (exists && !spec.is_empty()) || looks_like_a_path(spec) {
            let path = path()?;
            draft::accept(import::read(&path, options), path.display(), options)
        } else {
            Err(InputError::new(origin, grades::unknown(spec)))
        }
    }

    /// Whether [`find`](Self::find) takes `spec` for a file's name.
    pub(crate) fn names_a_file(spec: &str, reach: &Reach) -> bool {
        let spec = spec.trim();
        let exists = reach.find(spec).is_ok_and(|path| path.is_file());
        grades::find(spec).is_none() && (exists || (!spec.contains('=') && looks_like_a_path(spec)))
    }

    /// Reads the text of a steel file. `origin` names it in errors, and is the path beside which
    /// any table that it refers to is found.
    pub fn from_toml(text: &str, origin: &str) -> Result<Self, InputError> {
        file::read(
            text,
            Path::new(origin),
            &Reach::open(Path::new("")),
            &ImportOptions::default(),
        )
    }

    /// The names of the built-in grades.
    pub fn grades() -> impl Iterator<Item = &'static str> {
        grades::names()
    }
}

/// Material numbers such as 1.0503 have a dot too, but no letters after it.
fn looks_like_a_path(spec: &str) -> bool {
    let ending = spec.rsplit_once('.').map_or("", |(_, ending)| ending);
    spec.contains(['/', '\\']) || ending.starts_with(char::is_alphabetic)
}
