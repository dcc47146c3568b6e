//! Keys changed without a copy of the case.

use super::*;

fn with(preset: &str, changes: &[&str]) -> Result<Case, InputError> {
    let overrides: Result<Vec<Override>, _> = changes.iter().map(|change| change.parse()).collect();
    Case::load_with(preset, None, &overrides?)
}

#[test]
fn an_override_is_the_same_as_editing_the_file() {
    for (preset, change, old, new) in [
        (
            "slab",
            "strand.superheat_k=35",
            "superheat_k = 25",
            "superheat_k = 35",
        ),
        (
            "slab",
            "zone.upper bow.end_m = 8",
            "end_m = 8.2",
            "end_m = 8",
        ),
        (
            "slab",
            "zone.\"upper bow\".end_m=8",
            "end_m = 8.2",
            "end_m = 8",
        ),
        (
            "slab",
            "mould.law=savage-pritchard",
            "\"li-thomas\"",
            "\"savage-pritchard\"",
        ),
        (
            "slab",
            "mould.htc_w_m2k=.9e3",
            "law = \"li-thomas\"",
            "htc_w_m2k = 900",
        ),
        ("slab", "steel=1.4301", "\"S355J2\"", "\"1.4301\""),
        (
            "slab",
            "any_one_zone.efficiencies=[0, 0.3]",
            "[0.5]",
            "[0, 0.3]",
        ),
        ("slab", "limit.reheating.from_m=", "from_m = 1.9\n", ""),
        (
            "slab",
            "sensor.P5=",
            "[[sensor]]\nname = \"P5\"\nat_m = 22",
            "",
        ),
        (
            "slab",
            "strand.pour_temperature_c=1550",
            "superheat_k = 25",
            "pour_temperature_c = 1550",
        ),
        (
            "round",
            "water.total_max_l_min=200",
            "[mould]",
            "[water]\ntotal_max_l_min = 200\n[mould]",
        ),
        (
            "wide-slab",
            "zone.bow 3.loop.bow 3 margin.water_max_l_min=0",
            "water_max_l_min = 84",
            "water_max_l_min = 0",
        ),
    ] {
        let [found, expected] = [
            with(&plain_path(preset), &[change]),
            edited(preset, old, new),
        ]
        .map(|case| serde_json::json!(case.unwrap()));
        assert_eq!(found, expected, "{change}");
    }
}

#[test]
fn a_bad_override_is_named() {
    for (change, words) in [
        ("superheat", "KEY=VALUE"),
        ("strand.superheat=35", "did you mean `superheat_k`?"),
        ("strand.superheat_k=hot", "expected a number"),
        ("strand.superheat_k=3,5", "decimal point"),
        ("strand.superheat_k=-5", "superheat_k = -5"),
        ("zone.bow.end_m=3", "\"upper bow\", \"lower bow\""),
        ("zone.foot=3", "name a key of zone \"foot\""),
        ("strand.length_m.x=3", "`length_m` has no keys"),
        ("mould.htc_w_m2k=", "no `htc_w_m2k` to remove"),
        ("scenario.a.probability=0", "no `scenario` to pick from"),
    ] {
        let message = with("slab", &[change]).unwrap_err().to_string();
        assert!(
            message.contains(words) && message.contains(change),
            "{message}"
        );
    }
}
