//! The fingerprint of the first states that were saved, reproduced so that they still resume.
//!
//! It is a checksum of the whole case as JSON, so it cannot be compared with today's case directly.
//! Instead we guess the case that the state was saved for, let the checksum confirm the guess, and
//! compare that case with today's by [`Fingerprint`](super::Fingerprint). The keys and the presets
//! here are frozen.

use serde::Serialize;
use serde_json::{Value, json};

use super::{Case, Machine};
use crate::steel::Steel;

const PRESETS: [&str; 5] = [
    include_str!("../../data/cases/format-1/brno.toml"),
    include_str!("../../data/cases/format-1/slab.toml"),
    include_str!("../../data/cases/format-1/billet.toml"),
    include_str!("../../data/cases/format-1/round.toml"),
    include_str!("../../data/cases/format-1/wide-slab.toml"),
];

/// What a preset may change without changing a state.
const FREE_KEYS: [&str; 5] = ["name", "scenario", "any_one_zone", "clogging", "variation"];
/// These were left out when absent. The other keys were then null.
const LEFT_OUT: [&str; 3] = [
    "variation",
    "htc_ramp_w_m2k_per_s",
    "water_ramp_l_min_per_s",
];

/// The keys of each table, in the order in which they were hashed.
fn keys_of(table: &str) -> &'static str {
    match table {
        "case" => {
            "format name steel strand speed mould water zone limit sensor scenario any_one_zone \
             clogging variation"
        }
        "strand" => {
            "shape thickness_mm width_mm diameter_mm length_m pour_temperature_c superheat_k \
             ambient_c emissivity"
        }
        "speed" => "min_m_per_min max_m_per_min ramp_m_per_min2",
        "mould" => {
            "end_m heat_flux_w_m2 law water_l_min water_rise_k measured_at_m_per_min htc_w_m2k \
             profile_at_m profile_heat_flux_w_m2 profile_htc_w_m2k water_c heat_factor \
             corner_share corner_reach_mm narrow_face_ratio"
        }
        "water" => "total_max_l_min",
        "zone" => {
            "name end_m htc_min_w_m2k htc_max_w_m2k water_min_l_min water_max_l_min \
             htc_ramp_w_m2k_per_s water_ramp_l_min_per_s water_c sprayed_area_m2 law nozaki_alpha \
             table_file table_water_l_m2s table_htc_w_m2k narrow_face_ratio roll_contact_share \
             roll_htc_w_m2k efficiency loop"
        }
        "loop" => {
            "name face from_mm to_mm htc_min_w_m2k htc_max_w_m2k water_min_l_min water_max_l_min \
             htc_ramp_w_m2k_per_s water_ramp_l_min_per_s water_c sprayed_area_m2 law nozaki_alpha \
             table_file table_water_l_m2s table_htc_w_m2k efficiency"
        }
        "limit" => {
            "name quantity at_m from_m to_m min max target upset_tolerance solid_fraction face \
             across_mm"
        }
        "sensor" => "name at_m quantity face across_mm offset_sd_k",
        "scenario" => {
            "name probability failures total_water_max_l_min max_speed_m_per_min mould_heat \
             reaction_s"
        }
        "failures" => "zone efficiency flow_share capacity stuck",
        "any_one_zone" => {
            "probability efficiencies flow_shares capacities stuck total_water_max_l_min \
             max_speed_m_per_min mould_heat reaction_s zones"
        }
        "clogging" => "probability scenarios seed min_efficiency reaction_s",
        "variation" => "pour_temperature_sd_k mould_heat_sd efficiency_sd",
        _ => "",
    }
}

impl Case {
    /// The case that one of the first states was saved for, if that was this one without its newer
    /// keys, or a preset as it was then. `rest` is what that kind of state hashed after the case.
    pub(crate) fn first_saved_for(&self, fingerprint: u32, rest: impl Serialize) -> Option<Self> {
        let steel = steel_json(&self.steel);
        let is_confirmed = |file: &Value| {
            let inputs = json!([{ "case": file, "steel": steel }, rest]);
            crc32fast::hash(inputs.to_string().as_bytes()) == fingerprint
        };
        let stated = frozen("case", &json!(self.file));
        let presets = PRESETS.into_iter().filter_map(preset_json);
        let guesses = presets.flat_map(|preset| {
            // The preset with some keys changed, as by `--set`.
            let mut changed = stated.clone();
            for key in FREE_KEYS {
                changed[key] = preset[key].clone();
            }
            [preset, frozen("case", &changed)]
        });
        let file = std::iter::once(stated.clone())
            .chain(guesses)
            .find(is_confirmed)?;
        let file = serde_json::from_value(file).ok()?;
        Some(Self {
            machine: Machine::new(&file, &self.steel, &self.source.reach).ok()?,
            file,
            ..self.clone()
        })
    }
}

fn preset_json(text: &str) -> Option<Value> {
    let file: super::CaseFile = toml::from_str(text).ok()?;
    Some(frozen("case", &json!(file)))
}

/// The value of `key`, with only the keys that each table had then.
fn frozen(key: &str, value: &Value) -> Value {
    match value {
        Value::Array(entries) => entries.iter().map(|entry| frozen(key, entry)).collect(),
        Value::Object(_) => keys_of(key)
            .split_whitespace()
            .filter(|inner| !(LEFT_OUT.contains(inner) && value[inner].is_null()))
            .map(|inner| (inner, frozen(inner, &value[inner])))
            .collect(),
        plain => plain.clone(),
    }
}

fn steel_json(steel: &Steel) -> Value {
    let points = steel.points().iter().map(|point| {
        json!({
            "temperature_c": point.temperature_c,
            "enthalpy_j_m3": point.enthalpy_j_m3,
            "conductivity_w_mk": point.conductivity_w_mk,
        })
    });
    json!({
        "name": steel.name(),
        "source": steel.source(),
        "solidus_c": steel.solidus_c(),
        "liquidus_c": steel.liquidus_c(),
        "liquid_conductivity_factor": steel.liquid_conductivity_factor(),
        "points": Value::from_iter(points),
        "solid_fraction": steel.solid_fraction(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As a later `CaseFile` might serialize: with more keys, in another order, and no nulls.
    fn grown(value: &Value) -> Value {
        match value {
            Value::Array(entries) => entries.iter().map(grown).collect(),
            Value::Object(table) => {
                let stated = table.iter().rev().filter(|(_, inner)| !inner.is_null());
                stated
                    .map(|(key, inner)| (key.as_str(), grown(inner)))
                    .chain([
                        ("kind", json!("quality")),
                        ("bow", json!({ "radius_m": 9 })),
                    ])
                    .collect()
            }
            plain => plain.clone(),
        }
    }

    #[test]
    fn keys_that_a_case_gains_do_not_reach_the_checksum() {
        for text in PRESETS {
            let file = preset_json(text).unwrap();
            assert_eq!(frozen("case", &grown(&file)).to_string(), file.to_string());
        }
    }
}
