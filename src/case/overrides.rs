//! Changes to a case's text, for a what-if that needs no copy of the file.

use std::fmt;
use std::str::FromStr;

use toml_edit::{DocumentMut, Item, TableLike, Value};

use super::alternatives::replaced_by;
use super::edit::{entries, set};
use crate::input::{InputError, quoted, quoted_list};

/// Keys that hold a name, so that `steel=304` is no number.
const TEXT_KEYS: [&str; 6] = ["extends", "name", "steel", "zone", "table_file", "sheet"];

/// One key of a case with a new value, parsed from `KEY=VALUE`.
///
/// Entries of a list are picked by name, as in `zone.bender.water_max_l_min=700`. The value is
/// TOML, or else text. No value removes the key, or the entry.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Override {
    key: String,
    value: String,
}

impl FromStr for Override {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        let pair = text
            .split_once('=')
            .filter(|(key, _)| !key.trim().is_empty());
        let (key, value) = pair.ok_or_else(|| {
            InputError::new(quoted(text), "write KEY=VALUE, as in strand.superheat_k=35")
        })?;
        Ok(Self {
            key: key.trim().replace(['"', '\''], ""),
            value: value.trim().into(),
        })
    }
}

impl fmt::Display for Override {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}={}", self.key, self.value)
    }
}

impl Override {
    /// Whether it changes which case is extended, and so comes before the files are merged.
    pub(super) fn is_of_extends(&self) -> bool {
        self.key == "extends"
    }

    pub(super) fn apply(&self, document: &mut DocumentMut) -> Result<(), String> {
        self.apply_within(document.as_table_mut(), "", &self.key)
    }

    /// `table_key` is the key that `table`, or the list that it is in, stands under.
    fn apply_within(
        &self,
        table: &mut dyn TableLike,
        table_key: &str,
        path: &str,
    ) -> Result<(), String> {
        let Some((key, rest)) = path.split_once('.') else {
            return self.assign(table, table_key, path);
        };
        if !table.contains_key(key)
            && matches!(
                key,
                "segment" | "zone" | "loop" | "limit" | "sensor" | "scenario" | "failures"
            )
        {
            return Err(format!(
                "there is no `{key}` to pick from here; entries are picked as in zone.NAME.KEY or zone.NAME.loop.NAME.KEY"
            ));
        }
        let item = table
            .entry(key)
            .or_insert(Item::Value(Value::InlineTable(Default::default())));
        if let Some(inner) = item.as_table_like_mut() {
            return self.apply_within(inner, key, rest);
        }
        // A failure is known by its zone. A name may hold dots itself, so the longest that fits is meant.
        let name_of = |entry: &&mut dyn TableLike| {
            let name = entry
                .get("name")
                .or(entry.get("zone"))
                .and_then(Item::as_str);
            name.unwrap_or_default().replace(['"', '\''], "")
        };
        let names: Vec<String> = entries(item).iter().map(name_of).collect();
        if names.is_empty() {
            return Err(format!("`{key}` has no keys within it"));
        }
        let fits = |&index: &usize| {
            rest.strip_prefix(&names[index])
                .is_some_and(|inner| inner.is_empty() || inner.starts_with('.'))
        };
        let index = (0..names.len())
            .filter(fits)
            .max_by_key(|&index| names[index].len())
            .ok_or_else(|| {
                format!(
                    "`{key}.` must be followed by one of {}",
                    quoted_list(names.iter().map(String::as_str))
                )
            })?;
        match (rest[names[index].len()..].strip_prefix('.'), &mut *item) {
            (Some(inner), _) => {
                return self.apply_within(entries(item).swap_remove(index), key, inner);
            }
            (None, Item::ArrayOfTables(tables)) if self.value.is_empty() => {
                drop(tables.remove(index))
            }
            (None, Item::Value(Value::Array(values))) if self.value.is_empty() => {
                drop(values.remove(index))
            }
            (None, _) => return Err(format!("name a key of {key} {}", quoted(rest))),
        }
        Ok(())
    }

    fn assign(&self, table: &mut dyn TableLike, table_key: &str, key: &str) -> Result<(), String> {
        if self.value.is_empty() {
            return table
                .remove(key)
                .map(drop)
                .ok_or_else(|| format!("there is no `{key}` to remove"));
        }
        replaced_by(table_key, key).for_each(|other| drop(table.remove(other)));
        let number = self.value.parse::<f64>().ok().map(Value::from);
        let typed = self.value.parse::<Value>().ok().or(number);
        let is_text = TEXT_KEYS.contains(&key);
        if typed.is_none() && !is_text && self.value.replace(',', ".").parse::<f64>().is_ok() {
            return Err("write a number with a decimal point, and a list in [brackets]".into());
        }
        let typed = typed.filter(|value| !is_text || value.is_str() || value.is_array());
        set(
            table,
            key,
            typed.unwrap_or_else(|| self.value.as_str().into()),
        );
        Ok(())
    }
}
