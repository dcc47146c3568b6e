//! Bad cases are refused by name.

use super::*;
use crate::case::PRESETS;

#[test]
fn a_bad_case_names_the_file_the_key_the_value_and_the_rule() {
    let faults: [(&str, &str, &str, &[&str]); 28] = [
        (
            "brno",
            "thickness_mm = 250",
            "thickness_mm = 0.25",
            &["thickness_mm = 0.25", "10 to 1500", "unit"],
        ),
        (
            "brno",
            "emissivity = 0.8",
            "emissivity = nan",
            &["emissivity", "NaN"],
        ),
        (
            "brno",
            "length_m = 20",
            "length_m = inf",
            &["length_m", "inf"],
        ),
        (
            "brno",
            "end_m = 10.0",
            "end_m = 5.0",
            &["zone \"2\"", "end_m = 5", "in order"],
        ),
        (
            "brno",
            "min = 1300",
            "min = 1600",
            &["limit \"T1\"", "min = 1600", "max = 1550"],
        ),
        (
            "brno",
            "min_m_per_min = 0.15",
            "min_m_per_min = 4",
            &["min_m_per_min = 4", "max_m_per_min = 3"],
        ),
        (
            "brno",
            "at_m = 19.44",
            "at_m = 25",
            &["limit \"T5\"", "at_m = 25", "on the strand"],
        ),
        (
            "brno",
            "name = \"T2\"",
            "name = \"t1\"",
            &["\"t1\"", "already used by limit \"T1\""],
        ),
        (
            "brno",
            "name = \"T2\"",
            "name = \"2\"",
            &["already used by zone \"2\""],
        ),
        (
            "brno",
            "name = \"T2\"",
            "name = \"time_s\"",
            &["time_s column"],
        ),
        (
            "brno",
            "name = \"T2\"",
            "name = \"a\\u001b[2J\"",
            &["printable"],
        ),
        (
            "brno",
            "format = 1",
            "format = 2\nnovelty = 1",
            &["format = 2", "format = 1"],
        ),
        (
            "brno",
            "probability = 0.05",
            "probability = 1.2",
            &["probability = 1.2", "0 to 1"],
        ),
        (
            "slab",
            "[any_one_zone]",
            "[clogging]\nprobability = 0.96\nscenarios = 2\nseed = 1\nmin_efficiency = 0.5\nreaction_s = 1\n[any_one_zone]",
            &["1.0100", "pass 1"],
        ),
        (
            "slab",
            "[any_one_zone]",
            "[clogging]\nprobability = 0.1\nscenarios = 9000000000000000000\nseed = 1\nmin_efficiency = 0.5\nreaction_s = 1\n[any_one_zone]",
            &["10000"],
        ),
        (
            "brno",
            "pour_temperature_c = 1600",
            "pour_temperature_c = 1500",
            &["pour_temperature_c = 1500", "liquidus, 1511"],
        ),
        (
            "brno",
            "pour_temperature_c = 1600",
            "pour_temperature_c = 1873",
            &["pour_temperature_c = 1873", "table, 1600"],
        ),
        (
            "brno",
            "zone = \"2\"",
            "zone = \"9\"",
            &["zone = \"9\"", "zones are"],
        ),
        (
            "brno",
            "efficiency = 0.0",
            "efficiency = 50",
            &["efficiency = 50", "0 to 2"],
        ),
        (
            "brno",
            "thickness_mm",
            "thicknes_mm",
            &["thicknes_mm", "thickness_mm"],
        ),
        (
            "brno",
            "\"surface_temperature\"",
            "\"corner_temperature\"",
            &["limit \"T1\"", "rectangle"],
        ),
        (
            "brno",
            "htc_max_w_m2k = 500",
            "water_max_l_min = 500",
            &["zone \"1\"", "sprayed_area_m2"],
        ),
        (
            "brno",
            "htc_max_w_m2k = 500",
            "htc_max_w_m2k = 500\nlaw = \"nozaki\"",
            &["`law`", "water_max_l_min"],
        ),
        (
            "brno",
            "heat_flux_w_m2 = 2.97e5",
            "heat_flux_w_m2 = 1.5",
            &["heat_flux_w_m2 = 1.5", "unit"],
        ),
        (
            "round",
            "water_max_l_min = 120",
            "water_max_l_min = 900\nlaw = \"leidenfrost\"",
            &["water_max_l_min = 900", "up to 30"],
        ),
        (
            "round",
            "water_max_l_min = 120",
            "water_max_l_min = 120\nsprayed_area_m2 = 3",
            &["sprayed_area_m2 = 3", "0.251"],
        ),
        (
            "round",
            "water_max_l_min = 120",
            "water_max_l_min = 120\nnarrow_face_ratio = 0.5",
            &["narrow_face_ratio", "rectangle"],
        ),
        (
            "slab",
            "total_max_l_min = 2200",
            "total_max_l_min = 100",
            &["total_max_l_min = 100", "230"],
        ),
    ];
    for (preset, old, new, words) in faults {
        let message = edited(preset, old, new).unwrap_err().to_string();
        assert!(
            message.starts_with("mine.toml") && words.iter().all(|word| message.contains(word)),
            "{new}: {message}"
        );
    }
}

/// Swaps values for awkward ones and drops lines. Whatever is accepted must then simulate.
/// `CASTER_OPT_RANDOM_CASES` makes it a longer run.
#[test]
fn mutated_cases_are_refused_or_simulate_without_a_panic() {
    const VALUES: [&str; 16] = [
        "0", "-0.0", "1e-300", "1e-9", "0.01", "0.5", "1", "2", "10", "20", "1500", "1e5", "1e308",
        "nan", "[]", "\"\"",
    ];
    let rounds =
        std::env::var("CASTER_OPT_RANDOM_CASES").map_or(400, |count| count.parse().unwrap());
    let options = crate::Options {
        refinement: 0.25,
        ..crate::Options::default()
    };
    let mut accepted = 0;
    for seed in 0..rounds {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut lines: Vec<String> = PRESETS[random.usize(..PRESETS.len())]
            .1
            .lines()
            .map(String::from)
            .collect();
        for _ in 0..random.usize(1..4) {
            let index = random.usize(..lines.len());
            let swapped = lines[index]
                .split_once('=')
                .map(|(key, _)| format!("{key}= {}", VALUES[random.usize(..VALUES.len())]));
            lines[index] = swapped.filter(|_| random.u8(..8) > 0).unwrap_or_default();
        }
        let Ok(case) = read(&lines.join("\n")) else {
            continue;
        };
        let setting = crate::Setting::new(
            case.speeds().max_m_per_min,
            case.loops()
                .iter()
                .map(|spray_loop| spray_loop.max)
                .collect::<Vec<_>>(),
        );
        if let Ok(simulation) = crate::simulate(&case, &setting, case.scenarios().first(), &options)
        {
            assert!(
                simulation.limits.iter().all(|limit| !limit.value.is_nan()),
                "seed {seed}"
            );
            accepted += 1;
        }
    }
    assert!(accepted > rounds / 20);
}

#[test]
fn a_bad_failure_or_target_is_named() {
    let (failure, set) = ("efficiency = 0.0 }]", "efficiencies = [0.5]");
    for (preset, old, new, words) in [
        (
            "brno",
            failure,
            "capacity = 60 }]",
            "capacity = 60, but it must be a number from 0 to 1",
        ),
        ("brno", failure, "flow_share = -1 }]", "flow_share = -1"),
        (
            "brno",
            failure,
            "stuck = false }]",
            "say how zone \"2\" fails",
        ),
        (
            "brno",
            failure,
            "stuck = true }]\nmould_heat = 80",
            "mould_heat = 80",
        ),
        (
            "brno",
            failure,
            "stuck = true }]\nmax_speed_m_per_min = 0.1",
            "from 0.15 to 3",
        ),
        (
            "brno",
            failure,
            "stuck = true }]\ntotal_water_max_l_min = 900",
            "needs a zone with `water_max_l_min`",
        ),
        ("brno", "failures =", "# failures =", "nothing fails"),
        (
            "slab",
            set,
            "capacities = [1.5]",
            "[any_one_zone]: capacities = 1.5",
        ),
        ("slab", set, "", "`flow_shares`"),
        (
            "slab",
            set,
            "stuck = true\ntotal_water_max_l_min = 200",
            "minima, which add up to 230",
        ),
        (
            "brno",
            "max = 1000",
            "max = 1000\ntarget = 1010",
            "target = 1010, but it must not be above max = 1000",
        ),
        (
            "brno",
            "min = 900\nmax = 1000",
            "target = 950",
            "`upset_tolerance` needs `min` or `max`",
        ),
        ("brno", "max = 1000", "max = 900", "give `target`"),
    ] {
        let message = edited(preset, old, new).unwrap_err().to_string();
        assert!(message.contains(words), "{new}: {message}");
    }
}

#[test]
fn a_bad_loop_mould_or_solid_fraction_is_named() {
    let (margin, law) = ("from_mm = 720", "law = \"li-thomas\"");
    let profile = |at_m: &str| format!("profile_at_m = [{at_m}]\nprofile_htc_w_m2k = [2000, 900]");
    for (preset, old, new, words) in [
        (
            "wide-slab",
            margin,
            "from_mm = 700",
            "\"bow 3 margin\": its band overlaps that of loop \"bow 3 middle\" by 20.0 mm",
        ),
        (
            "wide-slab",
            margin,
            "from_mm = 720\nto_mm = 1800",
            "to_mm = 1800, but it must lie on the face, from 0 at its middle to 900",
        ),
        (
            "wide-slab",
            margin,
            "from_mm = 720\nface = 'narrow'",
            "to 125 at the corner",
        ),
        (
            "wide-slab",
            margin,
            "from_mm = 900",
            "at least 1 mm before to_mm = 900",
        ),
        (
            "wide-slab",
            "end_m = 11.2",
            "end_m = 11.2\nwater_max_l_min = 9",
            "`water_max_l_min` cannot go with [[zone.loop]]",
        ),
        (
            "wide-slab",
            "\"bow 3 margin\"",
            "\"bow 3\"",
            "already used by zone",
        ),
        (
            "wide-slab",
            "across_mm = 780",
            "across_mm = 901",
            "across_mm = 901",
        ),
        (
            "slab",
            "water_max_l_min = 500",
            "loop = [{ name = 'edge', water_max_l_min = 5 }]",
            "loop \"edge\" needs shape = \"rectangle\"",
        ),
        (
            "slab",
            "min = 12",
            "min = 12\nsolid_fraction = 70",
            "solid_fraction = 70, but it must be a number from 0 to 1",
        ),
        (
            "slab",
            "min = 950",
            "min = 950\nsolid_fraction = 1",
            "applies only to a shell or a pool",
        ),
        (
            "slab",
            "min = 950",
            "min = 950\nacross_mm = 100",
            "`across_mm` needs shape = \"rectangle\"",
        ),
        (
            "slab",
            law,
            &profile("0, 0.8"),
            "must cover the mould, from 0 at the meniscus to end_m = 0.85",
        ),
        ("slab", law, &profile("0.1, 0.9"), "runs from 0.1 to 0.9 m"),
        ("slab", law, &profile("0.9, 0"), "must rise"),
        ("slab", law, &profile("0, 0.5, 0.9"), "has 3 entries"),
        (
            "slab",
            law,
            "law = 'li-thomas'\nhtc_w_m2k = 900",
            "`law` cannot go with `htc_w_m2k`",
        ),
        (
            "slab",
            law,
            "law = 'li-thomas'\ncorner_share = 0.2",
            "needs shape = \"rectangle\"",
        ),
    ] {
        let message = edited(preset, old, new).unwrap_err().to_string();
        assert!(message.contains(words), "{new}: {message}");
    }
}
