//! Cases as they are typed, pasted and mangled.

use super::super::Case;
use crate::input::tests::{assert_mentions, file, mangled};

fn warnings(name: &str, changes: &[&str]) -> Vec<String> {
    let overrides = Vec::from_iter(changes.iter().map(|change| change.parse().unwrap()));
    Case::load_with(name, None, &overrides).unwrap().warnings()
}

#[test]
fn kelvin_and_kilowatts_are_warned_of_by_key_and_the_presets_have_none() {
    for name in ["brno", "slab", "billet", "round", "wide-slab", "bow-slab"] {
        assert_eq!(warnings(name, &[]), [""; 0]);
    }
    for (change, hint) in [
        ("strand.ambient_c=303", "kelvin"),
        ("strand.pour_temperature_c=1790", "kelvin"),
        ("strand.superheat_k=298", "liquidus"),
        ("mould.heat_flux_w_m2=1200", "kW"),
        ("zone.bender.roll_htc_w_m2k=1.5", "kW"),
        ("limit.shell at mould exit.min=0.012", "metres"),
        ("limit.straightener.min=1293", "kelvin"),
    ] {
        let key = change
            .split(['.', '='])
            .rfind(|part| part.starts_with(char::is_alphabetic))
            .unwrap();
        assert_mentions(warnings("slab", &[change]).concat(), &[key, hint]);
    }
}

#[test]
fn a_slip_that_can_mean_one_thing_reads_as_that() {
    let clean = Case::preset("slab").unwrap();
    let inputs = |text: &str| {
        serde_json::to_string(&Case::load(file(".toml", text).path(), None).unwrap()).unwrap()
    };
    for twin in [
        format!("```toml\n{clean}```\n"),
        clean.replace(" = ", "\u{a0}=\u{a0}"),
        clean
            .replace("\"slab\"", "\"SLAB\"")
            .replace("li-thomas", "Ｌi-Thomas."),
        clean
            .replace("format = 1", "format = \"1\"")
            .replace("= 0.85", "= '0.85'"),
    ] {
        assert!(twin != clean && inputs(&twin) == inputs(clean));
    }
}

#[test]
fn a_mangled_case_is_read_or_refused_by_name() {
    for seed in
        0..std::env::var("CASTER_OPT_RANDOM_CASES").map_or(500, |count| count.parse().unwrap())
    {
        let text = Case::preset("brno").unwrap().replace("= 400", "= \"400\"");
        let saved = file(
            ".toml",
            mangled(text.into(), &mut fastrand::Rng::with_seed(seed)),
        );
        match Case::load(saved.path(), None) {
            Ok(case) => drop(case.warnings()),
            Err(error) => assert_mentions(error, &[".toml"]),
        }
    }
}
