//! Reads a case: from a file or a preset, with any overrides.

use std::path::Path;

use super::extends::Chain;
use super::file::{CaseFile, Header};
use super::rules::RuleError;
use super::{Case, CaseSource, Machine, Override, presets};
use crate::input::{self, InputError, Reach};
use crate::steel::{ImportOptions, Steel};

/// The only version of the case format so far.
const FORMAT: i64 = 1;

impl Case {
    /// Reads a case file, or the preset of that name if there is no such file. `steel` replaces
    /// the one that the case names.
    pub fn load(name: impl AsRef<Path>, steel: Option<Steel>) -> Result<Self, InputError> {
        Self::load_with(name, steel, &[])
    }

    /// Like [`load`](Self::load), with some keys changed. The case's text has the changes.
    pub fn load_with(
        name: impl AsRef<Path>,
        steel: Option<Steel>,
        overrides: &[Override],
    ) -> Result<Self, InputError> {
        let path = name.as_ref();
        let origin = match Self::is_preset(path) {
            true => format!("preset {}", path.display()),
            false => path.display().to_string(),
        };
        let folder = path.parent().unwrap_or(Path::new(""));
        Self::from_toml_with(&Self::read_text(path)?, &origin, folder, steel, overrides)
    }

    /// Whether a name can only be meant as a preset's.
    pub(crate) fn is_preset(name: &Path) -> bool {
        name.extension().is_none() && name.components().count() == 1 && !name.is_file()
    }

    /// The text of a file or a preset, which need not be a sound case.
    pub(crate) fn read_text(name: &Path) -> Result<String, InputError> {
        match Self::is_preset(name) {
            true => Self::preset(&name.to_string_lossy()).map(String::from),
            false => input::read_toml_text(name),
        }
    }

    /// Like [`from_toml`](Self::from_toml), with some keys changed.
    pub fn from_toml_with(
        text: &str,
        origin: &str,
        folder: &Path,
        steel: Option<Steel>,
        overrides: &[Override],
    ) -> Result<Self, InputError> {
        Self::read_with(text, origin, Reach::open(folder), steel, overrides)
    }

    /// The commented text of a built-in case: `brno`, `slab`, `billet`, `round` or `wide-slab`.
    pub fn preset(name: &str) -> Result<&'static str, InputError> {
        presets::text(name)
    }

    /// Reads the text of a case. `origin` names it in errors, and files that it names are found
    /// relative to `folder`.
    pub fn from_toml(
        text: &str,
        origin: &str,
        folder: &Path,
        steel: Option<Steel>,
    ) -> Result<Self, InputError> {
        Self::read(text, origin, Reach::open(folder), steel)
    }

    pub(crate) fn read(
        text: &str,
        origin: &str,
        reach: Reach,
        steel: Option<Steel>,
    ) -> Result<Self, InputError> {
        Self::read_with(text, origin, reach, steel, &[])
    }

    fn read_with(
        text: &str,
        origin: &str,
        reach: Reach,
        steel: Option<Steel>,
        overrides: &[Override],
    ) -> Result<Self, InputError> {
        let changes = match overrides {
            [] => String::new(),
            all => format!(
                " with {}",
                Vec::from_iter(all.iter().map(Override::to_string)).join(", ")
            ),
        };
        let (early, late): (Vec<_>, Vec<_>) =
            overrides.iter().partition(|change| change.is_of_extends());
        let (text, changed_origin) = (changed(text, origin, &early)?, format!("{origin}{changes}"));
        if input::parse_toml::<Header>(&text, origin)?
            .extends
            .is_none()
        {
            return Self::read_whole(
                &changed(&text, origin, &late)?,
                &changed_origin,
                reach,
                steel,
            );
        }
        let (chain, merged) = Chain::merge(&text, origin, &reach)?;
        let merged = changed(&merged, origin, &late)?;
        let mut case = Self::read_whole(&merged, &changed_origin, reach, steel)
            .map_err(|error| chain.blame(&merged, error.message(), &changes))?;
        case.source.extended = chain.paths;
        Ok(case)
    }

    /// Reads a text that extends no other.
    fn read_whole(
        text: &str,
        origin: &str,
        reach: Reach,
        steel: Option<Steel>,
    ) -> Result<Self, InputError> {
        let blame = |problem: RuleError| InputError::new(origin, problem.0);
        // A later format has keys that this one does not know, and the format is the better news.
        let format = input::parse_toml::<Header>(text, origin)?.format;
        if format != Some(FORMAT) {
            let stated = format.map_or("`format` is missing".into(), |n| {
                format!("format = {n} is not known")
            });
            return Err(InputError::new(
                origin,
                format!("{stated}; this version reads case files with format = {FORMAT}"),
            ));
        }
        let file: CaseFile = input::parse_toml(text, origin)?;
        let steel = match (steel, &file.steel) {
            (Some(steel), _) => steel,
            (None, Some(name)) => Steel::find(
                name,
                &reach,
                file.steel_options
                    .as_ref()
                    .unwrap_or(&ImportOptions::default()),
            )
            .map_err(|error| InputError::new(origin, format!("steel: {error}")))?,
            (None, None) => {
                return Err(InputError::new(
                    origin,
                    "`steel` is missing; name a grade, a composition or a file",
                ));
            }
        };
        Ok(Self {
            machine: Machine::new(&file, &steel, &reach).map_err(blame)?,
            source: CaseSource {
                text: text.to_owned(),
                origin: origin.to_owned(),
                reach,
                extended: Vec::new(),
            },
            file,
            steel,
        })
    }
}

fn changed(text: &str, origin: &str, overrides: &[&Override]) -> Result<String, InputError> {
    if overrides.is_empty() {
        return Ok(text.to_owned());
    }
    // A fault in the file itself gets its usual message.
    input::parse_toml::<toml::Table>(text, origin)?;
    let mut document = text
        .parse()
        .map_err(|error: toml_edit::TomlError| InputError::new(origin, error))?;
    for change in overrides {
        change
            .apply(&mut document)
            .map_err(|message| InputError::new(format!("{origin} with {change}"), message))?;
    }
    Ok(document.to_string())
}
