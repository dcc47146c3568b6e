//! Bad cases, and the laws against values worked by hand.

use super::*;
use crate::thermal::Face;

fn read(text: &str) -> Result<Case, InputError> {
    Case::from_toml(text, "mine.toml", Path::new(""), None)
}

fn edited(preset: &str, old: &str, new: &str) -> Result<Case, InputError> {
    let text = Case::preset(preset).unwrap();
    assert!(text.contains(old), "no {old:?} in {preset}");
    read(&text.replacen(old, new, 1))
}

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

/// The wide face of the round preset's first zone, 0.4 m of a 200 mm round, at a density of water.
fn ring_face(law: &str, water_l_m2s: f64) -> Face {
    let case = edited(
        "round",
        "water_max_l_min = 120",
        &format!("water_max_l_min = 300\n{law}"),
    )
    .unwrap();
    let (own, area_m2) = (&case.loops()[0], std::f64::consts::PI * 0.2 * 0.4);
    Face {
        cooling: own.sprays(own.level(60.0 * water_l_m2s * area_m2))[0]
            .cooling
            .plus(case.zones()[0].dry[0].cooling),
        emissivity: 0.0,
        ..case.zones()[0].dry[0]
    }
}

#[test]
fn spray_laws_give_their_published_coefficients() {
    let htc = |law: &str, water_l_m2s: f64, excess_k: f64| {
        ring_face(law, water_l_m2s).loss_w_m2(25.0 + excess_k, 25.0) / excess_k
    };
    let table = "law = 'table'\ntable_water_l_m2s = [2, 20]\ntable_htc_w_m2k = [400, 1300]";
    let rolls = "roll_contact_share = 0.2\nroll_htc_w_m2k = 1000";
    let checks = [
        // 1570 · 4^0.55 · 0.8125 / 4
        (htc("", 4.0, 900.0), 683.59),
        // 190 + tanh(1.25) · [1400 · 0.875 + 3.26 · 900² · (1 − tanh 7.03)]
        (htc("law = 'leidenfrost'", 10.0, 900.0), 1232.65),
        // 190 + tanh(1.25) · [1400 · 0.9583 + 3.26 · 300² · (1 − tanh 2.344)]
        (htc("law = 'leidenfrost'", 10.0, 300.0), 5870.6),
        (htc(table, 1.0, 900.0), 200.0),
        (htc(table, 11.0, 900.0), 850.0),
        // The water lands on the 80 % between the rolls: 0.8 · Nozaki at 5, and 0.2 · 1000.
        (htc(rolls, 4.0, 900.0), 818.28),
    ];
    for (found, expected) in checks {
        assert!(
            (found / expected - 1.0).abs() < 2e-4,
            "{found} against {expected}"
        );
    }
    assert!(
        ["", "law = 'leidenfrost'", table]
            .iter()
            .all(|law| htc(law, 0.0, 900.0) == 0.0)
    );
}

#[test]
fn a_zones_water_is_shared_between_wide_and_narrow_faces() {
    let table = "water_max_l_min = 200\nnarrow_face_ratio = 0.5\nlaw = 'table'\ntable_water_l_m2s = [10]\ntable_htc_w_m2k = [1000]";
    let case = edited("billet", "water_max_l_min = 200", table).unwrap();
    // Each pair of faces has 0.6 m², so 108 L/min is 2 L/(m² s) on the wide pair and 1 on the narrow.
    let zone = &case.loops()[1];
    let htc = zone
        .sprays(zone.level(108.0))
        .map(|spray| spray.cooling.htc_w_m2k);
    assert!((htc[0] - 200.0).abs() < 1e-9 && (htc[1] - 100.0).abs() < 1e-9);
}

#[test]
fn mould_laws_give_their_published_fluxes_and_never_heat_the_strand() {
    let [savage, li, measured] =
        ["billet", "slab", "round"].map(|preset| *Case::load(preset, None).unwrap().mould());
    assert_eq!(savage.flux_w_m2(16.0), 1340e3);
    assert!((li.mean_flux_w_m2(0.0, 30.0) / (4.05e6 * 30f64.powf(-0.33)) - 1.0).abs() < 1e-12);
    // 1400 L/min warming by 7 K, over 0.7 m of a 200 mm round at 1.6 m/min.
    assert!((measured.mean_flux_w_m2(0.0, 26.25) / 1.5412e6 - 1.0).abs() < 1e-4);
    for age_s in [1.0, 39.0, 41.0, 64.0, 1e4] {
        let (flux, mean) = (
            savage.flux_w_m2(age_s),
            savage.mean_flux_w_m2(age_s - 1e-3, age_s + 1e-3),
        );
        assert!(flux > 0.0 && (mean / flux - 1.0).abs() < 1e-6);
    }
}

#[test]
fn any_one_zone_shares_its_probability() {
    let case = edited("round", "efficiencies = [0.5]", "efficiencies = [0, 0.5]").unwrap();
    let last = &case.scenarios()[5];
    assert_eq!(
        (last.name.as_str(), last.probability, &last.efficiency[..]),
        ("lower at 50 %", 0.005, &[1.0, 1.0, 0.5][..])
    );
}

/// A stored case must keep its scenarios, whatever becomes of the generator's crate.
#[test]
fn a_seed_always_gives_the_same_clogging() {
    let clogging = "[clogging]\nprobability = 0.1\nscenarios = 2\nseed = 1\nmin_efficiency = 0.5\nreaction_s = 60\n[any_one_zone]";
    let case = edited("round", "[any_one_zone]", clogging).unwrap();
    assert_eq!(
        format!("{:.4?}", case.scenarios()[4].efficiency),
        "[0.9543, 0.9911, 0.9553]"
    );
}

#[test]
fn a_calibrated_copy_keeps_every_comment() {
    let case = edited(
        "round",
        "end_m = 1.1",
        "efficiency = 0.9 # from last year\nend_m = 1.1",
    )
    .unwrap();
    let copy = case
        .text_with_efficiencies(&[0.8, 0.7, 1.23456], None)
        .unwrap();
    let comments = |text: &str| {
        text.lines()
            .filter_map(|line| Some(line.split_once('#')?.1.to_owned()))
            .collect::<Vec<_>>()
    };
    assert_eq!(comments(&copy), comments(case.text()));
    assert_eq!(
        read(&copy)
            .unwrap()
            .zones()
            .iter()
            .map(|zone| zone.efficiency)
            .collect::<Vec<_>>(),
        [0.8, 0.7, 1.2346]
    );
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
            case.zones().iter().map(|zone| zone.max).collect::<Vec<_>>(),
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
fn any_one_zone_tries_every_kind_of_failure_on_every_zone() {
    let kinds = "flow_shares = [0.5]\ncapacities = [0.3]\nstuck = true\nmould_heat = 0.9\nzones = ['upper']";
    let case = edited("round", "efficiencies = [0.5]", kinds).unwrap();
    let [flow, pump] = case.scenarios() else {
        panic!("not two scenarios")
    };
    assert_eq!(
        [&flow.name, &pump.name],
        ["upper flow at 50 %, stuck", "upper pump at 30 %, stuck"]
    );
    assert_eq!(
        (
            flow.supply[1].flow_share,
            pump.supply[1].capacity,
            pump.mould_heat
        ),
        (0.5, Some(0.3), 0.9)
    );
    assert!(pump.supply[1].stuck && pump.supply[0] == Supply::default());
}
