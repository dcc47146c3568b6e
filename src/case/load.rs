//! Reads a case as it is stated: from a file or a preset, with any overrides.
//!
//! Bounds that count from the practice take a simulation, so the public constructors are in `casting`.

use std::path::Path;

use super::extends::Chain;
use super::file::{CaseFile, Header};
use super::rules::RuleError;
use super::{Case, CaseSource, Machine, Override, presets};
use crate::input::{self, InputError, Reach};
use crate::steel::{ImportOptions, Steel};

/// The only version of the case format so far.
pub(super) const FORMAT: i64 = 1;

impl Case {
    pub(crate) fn load_stated(
        path: &Path,
        steel: Option<Steel>,
        overrides: &[Override],
    ) -> Result<Self, InputError> {
        let (origin, stored_as) = match Self::is_preset(path) {
            true => (format!("preset {}", path.display()), Some(path.to_owned())),
            false => (
                path.display().to_string(),
                std::path::absolute(path).ok().filter(|path| path.is_file()),
            ),
        };
        let reach = Reach::open(path.parent().unwrap_or(Path::new("")));
        let mut case =
            Self::read_stated(&Self::read_text(path)?, &origin, reach, steel, overrides)?;
        case.source.stored_as = stored_as.and_then(|path| Some(path.to_str()?.to_owned()));
        Ok(case)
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

    /// The commented text of a built-in case: `brno`, `slab`, `billet`, `round` or `wide-slab`.
    pub fn preset(name: &str) -> Result<&'static str, InputError> {
        presets::text(name)
    }

    pub(crate) fn read_stated(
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
        let (chain, stored_text) = match input::parse_toml::<Header>(&text, origin)?.extends {
            None => (None, text),
            Some(_) => {
                let (chain, merged) = Chain::merge(&text, origin, &reach)?;
                (Some(chain), merged)
            }
        };
        let whole = changed(&stored_text, origin, &late)?;
        let blame = |error: InputError| match &chain {
            Some(chain) => chain.blame(&whole, error.message(), &changes),
            None => error,
        };
        let mut case = Self::read_whole(&whole, &changed_origin, reach, steel).map_err(blame)?;
        case.source.extended = chain.map_or(Vec::new(), |chain| chain.paths);
        case.source.stored_text = early.is_empty().then_some(stored_text);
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
        let replaces_steel = steel.is_some();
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
                stored_as: None,
                stored_text: None,
                replaces_steel,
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
