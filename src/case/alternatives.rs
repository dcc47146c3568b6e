//! Keys that say one thing in different ways. A key that is laid over a case replaces the other ways.

/// Each way by its keys.
fn ways(table: &str) -> &'static [&'static [&'static str]] {
    match table {
        "strand" => &[&["superheat_k"], &["pour_temperature_c"]],
        "mould" => &[
            &["heat_flux_w_m2"],
            &["htc_w_m2k", "water_c"],
            &["profile_heat_flux_w_m2", "profile_at_m"],
            &["profile_htc_w_m2k", "profile_at_m", "water_c"],
            &[
                "law",
                "a_w_m2",
                "b_w_m2",
                "water_l_min",
                "water_rise_k",
                "measured_at_m_per_min",
            ],
        ],
        "practice" => &[
            &[
                "table_file",
                "sheet",
                "decimal",
                "unit",
                "columns",
                "ignore",
            ],
            &["speeds_m_per_min", "cooling", "polynomial"],
        ],
        "rolls" => &[&["at_m"], &["table_file"]],
        "zone" | "loop" => &[&["sprayed_area_m2"], &["spray_length_mm"]],
        "limit" => &[&["at_m"], &["from_m", "to_m"]],
        _ => &[],
    }
}

/// The keys of a table, or of an entry in a list of that name, that cannot stay once `key` is set.
pub(super) fn replaced_by(table: &str, key: &str) -> impl Iterator<Item = &'static str> + use<> {
    let chosen = Vec::from_iter(
        ways(table)
            .iter()
            .filter(|way| way.contains(&key))
            .copied()
            .flatten(),
    );
    let all = ways(table).iter().copied().flatten().copied();
    all.filter(move |other| !chosen.is_empty() && !chosen.contains(&other))
}
