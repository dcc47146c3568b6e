//! A setting's water as plants compare it: by area, and by the steel that is cast.

use serde_json::Value;

use super::page::{Page, PageTable};
use super::words;
use crate::case::Loop;
use crate::{Case, Setting};

/// Adds a table of the loops that are set by flow, if any is.
pub fn add_table(page: &mut Page, case: &Case, setting: &Setting) {
    let loops = case.loops().iter().zip(&setting.cooling);
    let wet =
        Vec::from_iter(loops.filter_map(|(spray_loop, &flow)| {
            Some((spray_loop, flow, spray_loop.water_l_m2s(flow)?))
        }));
    let kg_per_min = case.strand().shape.kg_per_min(setting.speed_m_per_min);
    let row = |label: &str, values: Vec<f64>| {
        [label.to_owned()]
            .into_iter()
            .chain(values.into_iter().map(|value| format!("{value:.3}")))
            .collect()
    };
    let mut rows = vec![row(
        "L/(m² s) wetted",
        wet.iter().map(|&(.., density)| density).collect(),
    )];
    rows.extend(kg_per_min.map(|kg_per_min| {
        row(
            "L/kg",
            wet.iter().map(|(_, flow, _)| flow / kg_per_min).collect(),
        )
    }));
    let names = wet
        .iter()
        .map(|(spray_loop, ..)| words::loop_name_in_lines(spray_loop));
    let heading = setting
        .specific_water_l_per_kg(case)
        .map_or("Water".into(), |total| {
            format!("Water: {total:.2} L/kg in all")
        });
    if !wet.is_empty() {
        page.table(
            heading,
            PageTable::new(1, [String::new()].into_iter().chain(names), rows),
        );
    }
}

/// Per loop, its water by wetted area, or null if it is not set by flow.
pub fn densities_l_m2s(case: &Case, setting: &Setting) -> Value {
    let density = |(spray_loop, &flow): (&Loop, &f64)| spray_loop.water_l_m2s(flow);
    case.loops()
        .iter()
        .zip(&setting.cooling)
        .map(density)
        .collect()
}
