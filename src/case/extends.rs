//! A case that `extends` another: the chain of files, merged into one text.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::alternatives::replaced_by;
use super::locate::{key_lines, line_of};
use super::presets;
use crate::input::{self, InputError, Reach, quoted};
use crate::steel::Steel;

const MAX_FILES: usize = 20;
/// The lists whose entries merge by name.
pub(super) const NAMED_LISTS: [&str; 6] =
    ["segment", "zone", "loop", "limit", "sensor", "scenario"];

/// A case and those that it extends, from the first to the last that is extended.
#[derive(Debug, Default)]
pub(super) struct Chain {
    links: Vec<Link>,
    /// Of all but the first, unless that is a preset.
    pub paths: Vec<PathBuf>,
}

#[derive(Debug)]
struct Link {
    text: String,
    origin: String,
}

impl Chain {
    /// The chain that starts with `text`, and the text that stands for it all. The files that this
    /// names are found from the first's folder.
    pub fn merge(text: &str, origin: &str, reach: &Reach) -> Result<(Self, String), InputError> {
        let mut chain = Self::default();
        let table = chain.follow(text.to_owned(), origin.to_owned(), reach)?;
        let merged = toml::to_string(&table).map_err(|error| InputError::new(origin, error))?;
        Ok((
            chain,
            format!("# This case is merged with those that it extends.\n{merged}"),
        ))
    }

    fn follow(&mut self, text: String, origin: String, reach: &Reach) -> Result<Table, InputError> {
        let mut table: Table = input::parse_toml(&text, &origin)?;
        let line = line_of(&text, "extends").unwrap_or(1);
        let refuse =
            |why: String| InputError::new(&origin, format!("line {line}, `extends`: {why}"));
        self.links.push(Link {
            text,
            origin: origin.clone(),
        });
        let name = match table.remove("extends") {
            None => return Ok(table),
            Some(Value::String(name)) => name,
            Some(_) => return Err(refuse("it must be the name of one case, in quotes".into())),
        };
        let found = reach.find(&name);
        let mut base = match presets::text(&name) {
            Ok(preset) if !found.as_ref().is_ok_and(|path| path.is_file()) => {
                self.follow(preset.into(), format!("preset {name}"), reach)?
            }
            _ => {
                let path = found.map_err(refuse)?;
                let text =
                    input::read_toml_text(&path).map_err(|error| refuse(error.to_string()))?;
                self.enter(&path, &name).map_err(refuse)?;
                let beside = reach.beside(&path);
                let mut base = self.follow(text, path.display().to_string(), &beside)?;
                if let Some(folder) = Path::new(&name)
                    .parent()
                    .filter(|_| !reach.is_upload(&path))
                {
                    rename_files(&mut base, &beside, &|name| {
                        folder.join(name).to_string_lossy().into()
                    });
                }
                base
            }
        };
        overlay(&mut base, table, "");
        Ok(base)
    }

    fn enter(&mut self, path: &Path, name: &str) -> Result<(), String> {
        let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if self.paths.iter().any(|known| real(known) == real(path)) {
            return Err(format!(
                "{} comes back to this file, so the cases extend each other in a circle",
                quoted(name)
            ));
        }
        if self.links.len() >= MAX_FILES {
            return Err(format!("a case may be made of at most {MAX_FILES} files"));
        }
        self.paths.push(path.to_owned());
        Ok(())
    }

    /// A message about the `merged` text as one about the file and line that its key came from.
    /// `changes` follows the file's name.
    pub fn blame(&self, merged: &str, message: &str, changes: &str) -> InputError {
        let at_fault = line_of(merged, message)
            .and_then(|line| key_lines(merged).into_iter().rfind(|key| key.line == line));
        let path = at_fault.map(|key| key.path).unwrap_or_default();
        // A key that is in no file is blamed on its table.
        let source = (1..=path.len()).rev().find_map(|depth| {
            self.links.iter().find_map(|link| {
                let key = key_lines(&link.text)
                    .into_iter()
                    .find(|key| key.path == path[..depth])?;
                Some((link, key.line))
            })
        });
        let rest = match message.strip_prefix("line ") {
            Some(numbered) => numbered
                .trim_start_matches(|c: char| c.is_ascii_digit())
                .to_owned(),
            None => format!(": {message}"),
        };
        match source {
            Some((link, line)) => InputError::new(
                format!("{}{changes}", link.origin),
                format!("line {line}{rest}"),
            ),
            None => InputError::new(
                format!("{}{changes}", self.links[0].origin),
                rest.trim_start_matches([',', ':', ' ']),
            ),
        }
    }
}

/// Gives each file that a case names a new name. `reach` finds those files as they are named now.
pub(super) fn rename_files(table: &mut Table, reach: &Reach, renamed: &dyn Fn(&str) -> String) {
    for (key, value) in table.iter_mut() {
        match value {
            Value::String(name)
                if key == "table_file" || (key == "steel" && Steel::names_a_file(name, reach)) =>
            {
                *name = renamed(name.trim());
            }
            Value::Table(inner) => rename_files(inner, reach, renamed),
            Value::Array(entries) => {
                let tables = entries.iter_mut().filter_map(Value::as_table_mut);
                tables.for_each(|inner| rename_files(inner, reach, renamed));
            }
            _ => {}
        }
    }
}

/// Lays the keys of `top` over `base`. Both stand under `table_key`. A practice is replaced whole.
pub(super) fn overlay(base: &mut Table, top: Table, table_key: &str) {
    for key in top.keys() {
        let of_steel = (key == "steel").then_some("steel_options");
        replaced_by(table_key, key)
            .chain(of_steel)
            .for_each(|other| drop(base.remove(other)));
    }
    for (key, value) in top {
        match (base.get_mut(&key), value) {
            (Some(Value::Table(old)), Value::Table(new)) if key != "practice" => {
                overlay(old, new, &key)
            }
            (Some(Value::Array(old)), Value::Array(new))
                if NAMED_LISTS.contains(&key.as_str()) && !new.is_empty() =>
            {
                overlay_entries(old, new, &key);
            }
            (_, value) => drop(base.insert(key, value)),
        }
    }
}

/// An entry changes the one of its name. A new one goes last or, if it has an end, before the
/// first of the old ones that ends later.
fn overlay_entries(base: &mut Vec<Value>, top: Vec<Value>, list_key: &str) {
    let end_m = |entry: &Value| {
        let end = entry.get("end_m")?;
        end.as_float()
            .or(end.as_integer().map(|whole| whole as f64))
    };
    let (mut is_changed, mut added) = (vec![false; base.len()], Vec::new());
    for entry in top {
        // A name that comes twice is left for the case's rules to refuse.
        let same = base
            .iter()
            .position(|old| old.get("name") == entry.get("name"));
        let same = same.filter(|&index| !std::mem::replace(&mut is_changed[index], true));
        match (same.and_then(|index| base[index].as_table_mut()), entry) {
            (Some(old), Value::Table(new)) => overlay(old, new, list_key),
            (_, entry) => added.push(entry),
        }
    }
    let mut added = added.into_iter().peekable();
    for old in std::mem::take(base) {
        let ends_sooner = |new: &Value| {
            end_m(new)
                .zip(end_m(&old))
                .is_some_and(|(new_m, old_m)| new_m < old_m)
        };
        base.extend(std::iter::from_fn(|| added.next_if(ends_sooner)));
        base.push(old);
    }
    base.extend(added);
}
