//! A copy of a case file with new efficiencies, its comments and layout kept.

use toml_edit::{DocumentMut, Item, TableLike, Value};

use super::Case;
use crate::input::InputError;

impl Case {
    /// The case's text with each loop's `efficiency` set. `steel` replaces the
    /// name of the steel. Files are named by absolute paths, so that the copy works from anywhere.
    pub fn text_with_efficiencies(
        &self,
        efficiencies: &[f64],
        steel: Option<&str>,
    ) -> Result<String, InputError> {
        self.calibrated_text(efficiencies, None, steel)
    }

    /// The same, with the mould's `heat_factor` too.
    pub(crate) fn calibrated_text(
        &self,
        efficiencies: &[f64],
        heat_factor: Option<f64>,
        steel: Option<&str>,
    ) -> Result<String, InputError> {
        let mut document: DocumentMut = self
            .text()
            .parse()
            .map_err(|error| InputError::new(&self.source.origin, error))?;
        match steel {
            Some(steel) => {
                document.remove("steel_options");
                set(document.as_table_mut(), "steel", steel.into());
            }
            None => self.anchor(document.as_table_mut(), "steel"),
        }
        for key in ["rolls", "practice"] {
            if let Some(table) = document.get_mut(key).and_then(Item::as_table_like_mut) {
                self.anchor(table, "table_file");
            }
        }
        let rounded = |factor: f64| Value::from((factor * 1e4).round() / 1e4);
        if let Some((mould, factor)) = document["mould"].as_table_like_mut().zip(heat_factor) {
            set(mould, "heat_factor", rounded(factor));
        }
        let mut efficiencies = efficiencies.iter().zip(self.loops());
        let mut fit = |control: &mut dyn TableLike| {
            self.anchor(control, "table_file");
            if let Some((&efficiency, _)) = efficiencies
                .next()
                .filter(|(_, spray_loop)| !spray_loop.is_dry())
            {
                set(control, "efficiency", rounded(efficiency));
            }
        };
        for zone in document.get_mut("zone").map(entries).unwrap_or_default() {
            self.anchor(zone, "table_file");
            let loops = zone.get_mut("loop").map(entries).unwrap_or_default();
            match loops.is_empty() {
                true => fit(zone),
                false => loops.into_iter().for_each(&mut fit),
            }
        }
        Ok(document.to_string())
    }

    fn anchor(&self, table: &mut dyn TableLike, key: &str) {
        let name = table.get(key).and_then(Item::as_str);
        if let Some(absolute) = name.and_then(|name| self.absolute_path(name)) {
            set(table, key, absolute.into());
        }
    }

    /// Of a file that the case names, unless that is an upload, which will not last.
    pub(super) fn absolute_path(&self, name: &str) -> Option<String> {
        let reach = &self.source.reach;
        let path = reach
            .find(name)
            .ok()
            .filter(|found| found.is_file() && !reach.is_upload(found))?;
        Some(std::path::absolute(path).ok()?.to_string_lossy().into())
    }
}

/// The tables of a list, however it is written.
pub(super) fn entries(list: &mut Item) -> Vec<&mut dyn TableLike> {
    match list {
        Item::ArrayOfTables(tables) => tables.iter_mut().map(|table| table as _).collect(),
        Item::Value(Value::Array(values)) => values
            .iter_mut()
            .filter_map(|value| value.as_inline_table_mut().map(|table| table as _))
            .collect(),
        _ => Vec::new(),
    }
}

/// Keeps the comments around a key that is already there.
pub(super) fn set(table: &mut dyn TableLike, key: &str, mut value: Value) {
    match table.get_mut(key).and_then(Item::as_value_mut) {
        Some(old) => {
            *value.decor_mut() = old.decor().clone();
            *old = value;
        }
        None => drop(table.insert(key, Item::Value(value))),
    }
}
