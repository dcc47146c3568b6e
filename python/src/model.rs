//! The case that a job is about, and how to run it.

use std::path::{Path, PathBuf};

use caster_opt::case::Override;
use caster_opt::steel::ImportOptions;
use caster_opt::{Backend, Case, Engine, Error, Options, Steel};
use pyo3::prelude::*;
use serde::Deserialize;
use serde_json::Value;

use crate::error::CallError;
use crate::waiting::Budget;

#[derive(Deserialize)]
pub struct Model {
    case: CaseSource,
    steel: Option<String>,
    #[serde(default)]
    steel_options: ImportOptions,
    #[serde(default)]
    set: serde_json::Map<String, Value>,
    refine: Option<f64>,
    backend: Option<Backend>,
    pub budget: Budget,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum CaseSource {
    /// A preset or a file.
    Name(PathBuf),
    Keys(toml::Table),
}

impl Model {
    pub fn case(&self, warnings: &mut Vec<String>) -> Result<Case, CallError> {
        if self.steel.is_none() && self.steel_options != ImportOptions::default() {
            return Err(CallError::input(
                "steel_options needs steel; for the case's own steel, put them in the case",
            ));
        }
        let here = Path::new("");
        let steel = self
            .steel
            .as_ref()
            .map(|name| Steel::load(name, here, &self.steel_options))
            .transpose()?;
        let overrides = Result::<Vec<_>, _>::from_iter(self.set.iter().map(change))?;
        let case = match &self.case {
            CaseSource::Name(name) => Case::load_with(name, steel, &overrides),
            CaseSource::Keys(keys) => {
                Case::from_toml_with(&keys.to_string(), "case", here, steel, &overrides)
            }
        }?;
        warnings.extend([case.steel().warnings(), &case.warnings()].concat());
        Ok(case)
    }

    pub fn replaces_steel(&self) -> bool {
        self.steel.is_some()
    }

    pub fn options(&self) -> Result<Options, Error> {
        let mut options = Options::new(Engine::new(self.backend.unwrap_or(Backend::Auto))?);
        options.refinement = self.refine.unwrap_or(options.refinement);
        Ok(options)
    }
}

fn change((key, value): (&String, &Value)) -> Result<Override, CallError> {
    let value = match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        _ => toml::Value::try_from(value)
            .map_err(CallError::input)?
            .to_string(),
    };
    Ok(format!("{key}={value}").parse()?)
}

#[pyfunction]
pub fn preset(name: &str) -> Result<&'static str, CallError> {
    Ok(Case::preset(name)?)
}

#[pyfunction]
pub fn grades() -> Vec<&'static str> {
    Steel::grades().collect()
}

/// Gives JSON. Python has a TOML reader only from 3.11.
#[pyfunction]
pub fn parse_toml(text: &str) -> Result<String, CallError> {
    serde_json::to_string(&text.parse::<toml::Table>().map_err(CallError::input)?)
        .map_err(CallError::input)
}
