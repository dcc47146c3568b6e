//! Bad cases, and the laws against values worked by hand.

mod extends;
mod geometry;
mod overrides;
mod practice;
mod refusals;
mod slips;

use std::path::Path;

use super::*;
use crate::thermal::Face;

fn read(text: &str) -> Result<Case, InputError> {
    Case::from_toml(text, "mine.toml", Path::new(""), None)
}

/// A preset as the first release had it: with no practice, no rolls, and clogged nozzles for failures.
fn plain(preset: &str) -> String {
    std::fs::read_to_string(plain_path(preset))
        .unwrap()
        .replace("\r\n", "\n")
}

fn plain_path(preset: &str) -> String {
    format!(
        "{}/data/cases/format-1/{preset}.toml",
        env!("CARGO_MANIFEST_DIR")
    )
}

/// A plain preset, with one edit.
fn edited(preset: &str, old: &str, new: &str) -> Result<Case, InputError> {
    let text = plain(preset);
    assert!(text.contains(old), "no {old:?} in {preset}");
    read(&text.replacen(old, new, 1))
}

/// The wide face of the round preset's first zone, 0.4 m of a 200 mm round, at a density of water.
fn ring_face(law: &str, water_l_m2s: f64) -> Face {
    let case = edited(
        "round",
        "water_max_l_min = 120",
        &format!("water_max_l_min = 300\n{law}"),
    )
    .unwrap();
    let (spray_loop, area_m2) = (&case.loops()[0], std::f64::consts::PI * 0.2 * 0.4);
    Face {
        cooling: spray_loop.sprays(spray_loop.level(60.0 * water_l_m2s * area_m2))[0]
            .cooling
            .plus(case.zones()[0].dry[0].cooling),
        emissivity: 0.0,
        ..case.zones()[0].dry[0]
    }
}

/// The values are worked out from the formulas in `docs/model.md`, not taken from the papers.
#[test]
fn spray_laws_follow_their_formulas() {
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
fn mould_laws_follow_their_formulas_and_never_heat_the_strand() {
    let flux_w_m2 = |preset: &str, ages_s: [f64; 2]| {
        let case = Case::load(preset, None).unwrap();
        case.mould().unit.flux_w_m2 * case.mould().course(ages_s, 0.0)
    };
    let case = edited("slab", "li-thomas", "savage-pritchard").unwrap();
    let savage = mould_law::MouldLaw::new(&case.file.mould, &rules::NamedTable::plain("mould"));
    let savage = savage.unwrap().unwrap();
    // 2680 − 335 √16 kW/m²
    assert_eq!(savage.flux_w_m2(16.0), 1340e3);
    assert!((flux_w_m2("slab", [0.0, 30.0]) / (4.05e6 * 30f64.powf(-0.33)) - 1.0).abs() < 1e-12);
    // 1400 L/min warming by 7 K at 4150 J/(L K), over 0.7 m of a 200 mm round at 1.6 m/min.
    assert!((flux_w_m2("round", [0.0, 26.25]) / 1.5412e6 - 1.0).abs() < 1e-4);
    for age_s in [1.0, 39.0, 41.0, 64.0, 1e4] {
        let (flux, mean) = (
            savage.flux_w_m2(age_s),
            savage.mean_flux_w_m2([age_s - 1e-3, age_s + 1e-3]),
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

/// A stored case must keep its scenarios, whatever becomes of the generator's crate. The values
/// are this code's own output.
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

#[test]
fn a_zones_name_fails_all_its_loops_and_a_dry_zone_never_fails() {
    let named = edited(
        "wide-slab",
        "[0.5]",
        "[0.5]\nzones = ['bow 3', 'bow 4 margin']",
    )
    .unwrap();
    let failed = |case: &Case, index: usize| {
        let loops = case.loops().iter().zip(&case.scenarios()[index].efficiency);
        Vec::from_iter(
            loops
                .filter(|(_, share)| **share < 1.0)
                .map(|(spray_loop, _)| spray_loop.name.clone()),
        )
    };
    assert_eq!(failed(&named, 0), ["bow 3 middle", "bow 3 margin"]);
    assert_eq!(failed(&named, 1), ["bow 4 margin"]);
    assert_eq!(Case::load("wide-slab", None).unwrap().scenarios().len(), 11);
    let dry = edited("slab", "water_max_l_min = 500", "water_max_l_min = 0").unwrap();
    assert_eq!((dry.loops().len(), dry.scenarios().len()), (5, 4));
}

#[test]
fn a_calibrated_copy_has_each_loops_efficiency_and_the_moulds_heat() {
    let case = Case::load("wide-slab", None).unwrap();
    let fitted = Vec::from_iter((50..65).map(|percent| f64::from(percent) / 100.0));
    let copy = read(&case.calibrated_text(&fitted, Some(1.1), None).unwrap()).unwrap();
    assert_eq!(
        Vec::from_iter(copy.loops().iter().map(|spray_loop| spray_loop.efficiency)),
        fitted
    );
    assert_eq!(copy.mould().heat_factor, 1.1);
}
