//! A case file that states new curves as the practice, with the bounds of the old one kept.

use std::path::Path;

use toml::{Table, Value};

use super::extends::{NAMED_LISTS, overlay, rename_files};
use super::load::FORMAT;
use super::{Case, CurveTable};
use crate::input::{self, InputError};
use crate::steel::{ImportOptions, Steel};

const PRACTICE_CASE: &str = "practice.toml";
const PRACTICE_STEEL: &str = "practice-steel.toml";
const HEADING: &str = "\
# The proposed practice. Bounds that were stated from the old practice are numbers here, so that
# they do not loosen each time that a new practice is loaded.
";

/// A file to save beside the others of its kind.
pub(crate) struct TextFile {
    pub name: &'static str,
    pub text: String,
}

impl Case {
    /// The case with these curves and this usual speed, and its steel if that has no name to go by.
    ///
    /// It extends the stored case. Where that cannot say it all, as after an override that removes a key,
    /// it is a whole case.
    pub(crate) fn files_with_practice(
        &self,
        speed_m_per_min: f64,
        curves: &CurveTable,
    ) -> Result<Vec<TextFile>, InputError> {
        let (mut wanted, mut files) = (self.movable(self.text())?, Vec::new());
        wanted.insert(
            "practice".into(),
            self.practice_table(speed_m_per_min, curves).into(),
        );
        self.state_bounds_as_numbers(&mut wanted);
        if self.source.replaces_steel {
            let (name, text) = (self.steel.name(), self.steel.to_toml());
            let is_named = !Steel::names_a_file(name, &input::Reach::open(Path::new("")))
                && Steel::load(name, Path::new(""), &ImportOptions::default())
                    .is_ok_and(|named| named.to_toml() == text);
            wanted.remove("steel_options");
            wanted.insert(
                "steel".into(),
                if is_named { name } else { PRACTICE_STEEL }.into(),
            );
            files.extend((!is_named).then_some(TextFile {
                name: PRACTICE_STEEL,
                text,
            }));
        }
        let stated = self.as_extension(&wanted).unwrap_or(wanted);
        let text =
            toml::to_string(&stated).map_err(|error| InputError::new(PRACTICE_CASE, error))?;
        files.push(TextFile {
            name: PRACTICE_CASE,
            text: format!("{HEADING}{text}"),
        });
        Ok(files)
    }

    /// The keys of a text of this case, with files named so that they are found from anywhere.
    fn movable(&self, text: &str) -> Result<Table, InputError> {
        let mut table = input::parse_toml(text, &self.source.origin)?;
        rename_files(&mut table, &self.source.reach, &|name| {
            self.absolute_path(name).unwrap_or(name.into())
        });
        Ok(table)
    }

    fn practice_table(&self, speed_m_per_min: f64, curves: &CurveTable) -> Table {
        let wet = self.wet_loops();
        let cooling =
            Table::from_iter(wet.map(|(index, of)| (of.name.clone(), curves.column(index).into())));
        let max_change = self.file.practice.as_ref().and_then(|old| old.max_change);
        let keys = [
            ("speed_m_per_min", Some(speed_m_per_min.into())),
            ("max_change", max_change.map(Value::from)),
            (
                "speeds_m_per_min",
                Some(curves.speeds_m_per_min.clone().into()),
            ),
            ("cooling", Some(cooling.into())),
        ];
        Table::from_iter(
            keys.into_iter()
                .filter_map(|(key, value)| Some((key.into(), value?))),
        )
    }

    fn state_bounds_as_numbers(&self, case: &mut Table) {
        let entries = case.get_mut("limit").and_then(Value::as_array_mut);
        let tables = entries
            .into_iter()
            .flatten()
            .filter_map(Value::as_table_mut);
        for (table, limit) in tables.zip(self.limits()) {
            let bounds = [("min", limit.min), ("max", limit.max)];
            for ((key, bound), words) in bounds.into_iter().zip(&limit.from_practice) {
                table.extend(
                    bound
                        .filter(|_| words.is_some())
                        .map(|bound| (key.into(), bound.into())),
                );
            }
        }
    }

    /// The keys that make `wanted` of the stored case, if any do.
    fn as_extension(&self, wanted: &Table) -> Option<Table> {
        let stored_as = self.source.stored_as.as_deref()?;
        // The new file may be about to replace that one.
        let mut chain = self
            .source
            .extended
            .iter()
            .map(AsRef::as_ref)
            .chain([Path::new(stored_as)]);
        if chain.any(|path| path.ends_with(PRACTICE_CASE)) {
            return None;
        }
        let mut stored = self.movable(self.source.stored_text.as_ref()?).ok()?;
        let mut top = Table::from_iter([
            ("format".into(), FORMAT.into()),
            ("extends".into(), stored_as.into()),
        ]);
        let mut changes = differences(&stored, wanted);
        changes.insert("practice".into(), wanted.get("practice")?.clone());
        top.extend(changes.clone());
        overlay(&mut stored, changes, "");
        (stored == *wanted).then_some(top)
    }
}

/// The keys of `new` that `old` lacks or has otherwise. An entry of a list keeps its name.
fn differences(old: &Table, new: &Table) -> Table {
    let of_entry = |olds: &[Value], entry: &Value| {
        let name = entry.get("name")?;
        let Some(old) = olds.iter().find(|old| old.get("name") == Some(name)) else {
            return Some(entry.clone());
        };
        let mut named = Table::from_iter([("name".into(), name.clone())]);
        named.extend(differences(old.as_table()?, entry.as_table()?));
        (named.len() > 1).then(|| named.into())
    };
    let difference = |(key, value): (&String, &Value)| {
        let changed = match (old.get(key), value) {
            (Some(old), new) if old == new => return None,
            (Some(Value::Table(old)), Value::Table(new)) => differences(old, new).into(),
            (Some(Value::Array(olds)), Value::Array(entries))
                if NAMED_LISTS.contains(&key.as_str()) =>
            {
                Value::Array(
                    entries
                        .iter()
                        .filter_map(|entry| of_entry(olds, entry))
                        .collect(),
                )
            }
            (_, new) => new.clone(),
        };
        Some((key.clone(), changed))
    };
    new.iter().filter_map(difference).collect()
}
