//! The bow and the rolls: their figures, their tables, and what is refused or doubted.

use std::f64::consts::FRAC_PI_2;

use super::*;
use crate::input::tests::{assert_mentions, file};

const BOW_SLAB: &str = include_str!("../../../tests/cases/bow-slab.toml");

fn changed(changes: &[&str]) -> Result<Case, InputError> {
    let overrides = Vec::from_iter(changes.iter().map(|change| change.parse().unwrap()));
    Case::from_toml_with(BOW_SLAB, "mine.toml", Path::new(""), None, &overrides)
}

fn preset(name: &str, changes: &[&str]) -> Result<Case, InputError> {
    Case::load_with(
        name,
        None,
        &Vec::from_iter(changes.iter().map(|change| change.parse().unwrap())),
    )
}

#[test]
fn the_head_is_that_of_a_circle_and_stops_growing_once_the_strand_is_level() {
    let level_m = 8.0 * FRAC_PI_2;
    let bow = format!("bow={{ radius_m = 8, unbend_m = [{level_m}, {level_m}] }}");
    let case = changed(&[&bow]).unwrap();
    for gap in &case.rolls().gaps {
        let exact_m = 8.0 * (gap.middle_m().min(level_m) / 8.0).sin();
        assert!((gap.head_m - exact_m).abs() < 1e-3, "{gap:?}");
        let is_unbent = (gap.from_m..gap.to_m).contains(&level_m);
        assert_eq!(
            gap.curvature_change_per_m,
            if is_unbent { -0.125 } else { 0.0 }
        );
    }
    let vertical = changed(&["bow="]).unwrap();
    assert!(
        vertical
            .rolls()
            .gaps
            .iter()
            .all(|gap| (gap.head_m - gap.middle_m()).abs() < 1e-9)
    );

    // The head falls short of the position by the integral of half the angle squared.
    let case = changed(&[]).unwrap();
    let gap = Place::Point { at_m: 4.6 }.gaps(case.rolls())[0];
    assert!(
        (gap.head_m - (4.62 - 0.0054 - 0.0015)).abs() < 1e-4
            && (gap.length_m() - 0.26).abs() < 1e-9
    );
    assert_eq!((case.rolls().gaps.len(), case.warnings().len()), (118, 0));
}

#[test]
fn a_spray_length_stands_for_its_area() {
    // Five gaps, on two faces of 1.26 m.
    let by_area = changed(&["zone.Z2.sprayed_area_m2=1.008"]).unwrap();
    let [by_length, by_area] = [changed(&[]).unwrap(), by_area].map(|case| {
        let spray_loop = &case.loops()[1];
        [
            spray_loop.sprays(0.7)[0].cooling.htc_w_m2k,
            spray_loop.water_l_m2s(420.0).unwrap(),
        ]
    });
    assert!((by_length[0] - by_area[0]).abs() < 1e-9 && (by_length[1] - 7.0 / 1.008).abs() < 1e-9);
}

#[test]
fn a_table_of_rolls_stands_for_the_segments() {
    let counted = changed(&[]).unwrap();
    let mut table = String::from("Roll plan, drawing 7\nRoll;Segment;Position (mm)\n");
    for (number, gap) in counted.rolls().gaps.iter().enumerate() {
        let first = counted
            .rolls()
            .segments
            .iter()
            .find(|segment| (segment.start_m - gap.from_m).abs() < 1e-9);
        let name = first.map_or("", |segment| &segment.name);
        table += &format!("{number};{name};{:.0}\n", 1e3 * gap.to_m + 100.0);
    }
    let saved = file(".csv", table);
    let by_file = format!("rolls.table_file={}", saved.path().display());
    let positions = Vec::from_iter(counted.rolls().gaps.iter().map(|gap| gap.to_m));
    let listed = [
        changed(&["segment=", &by_file, "rolls.meniscus_m=0.1"]).unwrap(),
        changed(&["segment=", &format!("rolls.at_m={positions:?}")]).unwrap(),
    ];
    for case in &listed {
        assert_eq!(case.rolls().gaps.len(), positions.len());
        for (found, expected) in case.rolls().gaps.iter().zip(&counted.rolls().gaps) {
            assert!(
                (found.to_m - expected.to_m).abs() < 1e-8
                    && (found.head_m - expected.head_m).abs() < 1e-8
            );
            assert_eq!(found.stretched_side(), expected.stretched_side());
        }
    }
    assert_eq!(
        listed[0].rolls().segments_over(4.4..=8.2),
        ["0b", "1", "2", "3"]
    );
    assert_eq!(listed[0].files().count(), 1);

    let first_is_lost = file(".csv", "segment,position_m\nfoot,n/a\nfoot,1.09\n");
    let by_file = format!("rolls.table_file={}", first_is_lost.path().display());
    assert_mentions(
        changed(&["segment=", &by_file]).unwrap_err(),
        &["row 2", "n/a"],
    );
}

#[test]
fn bad_geometry_is_refused_by_its_key() {
    let faults: [(&[&str], &[&str]); 18] = [
        (
            &["segment.2.end_m=6"],
            &["segment \"2\"", "end_m = 6", "in order"],
        ),
        (
            &["segment.14.end_m=33"],
            &["segment \"14\"", "on the strand"],
        ),
        (&["segment.1.rolls=0"], &["segment \"1\"", "rolls = 0"]),
        (&["segment.1.rolls=6.5"], &["rolls = 6.5", "whole number"]),
        (&["segment.1.rolls="], &["`rolls` is missing"]),
        (
            &["bow.unbend_m=[3, 5]"],
            &["unbend_m", "before bending ends"],
        ),
        (&["bow.bend_m=[4, 2]"], &["bend_m = [4, 2]"]),
        (&["bow.bend_m=[1, 2, 3]"], &["bend_m", "two positions"]),
        (&["bow.radius_m=0"], &["radius_m = 0"]),
        (
            &["zone.Z1.spray_length_mm=130"],
            &["zone \"Z1\"", "spray_length_mm = 130", "120.0 mm"],
        ),
        (&["segment="], &["spray_length_mm", "needs rolls"]),
        (&["strand.width_mm="], &["spray_length_mm", "width_mm"]),
        (
            &["zone.Z4.loop.Z4 outer.side=inner"],
            &["loop \"Z4 outer\"", "\"Z4 inner\""],
        ),
        (&["zone.Z4.loop.Z4 outer.face=outer"], &["side = \"outer\""]),
        (&["limit.bulging.at_m=0.5"], &["limit \"bulging\"", "gap"]),
        (
            &["limit.solid before the last roll.side=inner"],
            &["`side`", "one core"],
        ),
        (
            &["rolls.at_m=[1, 2]"],
            &["segment \"foot rolls\"", "cannot go with [rolls]"],
        ),
        (
            &["segment=", "rolls.at_m=[1, 2, 1.5]"],
            &["roll 3", "in order"],
        ),
    ];
    for (changes, words) in faults {
        assert_mentions(changed(changes).unwrap_err(), words);
    }
    let (bulging, rolls) = (
        "limit=[{ name = 'b', quantity = 'bulging', max = 1 }]",
        "segment=[{ name = 'all', end_m = 9, rolls = 20 }]",
    );
    for (name, changes, words) in [
        ("slab", &[bulging, "segment="][..], "needs the rolls"),
        ("round", &[bulging, rolls], "round"),
        ("round", &["limit.reheating.side=inner"], "same all around"),
        ("slab", &["mould.a_w_m2=2.5e6"], "savage-pritchard"),
        (
            "slab",
            &["mould.law=savage-pritchard", "mould.a_w_m2=2500"],
            "check the unit",
        ),
    ] {
        assert_mentions(preset(name, changes).unwrap_err(), &[words]);
    }
    assert_mentions(
        preset("billet", &[bulging, rolls])
            .unwrap()
            .warnings()
            .concat(),
        &["plate"],
    );
}

#[test]
fn slips_of_units_in_the_geometry_are_warned_of() {
    for (change, words) in [
        ("bow.radius_m=9000", ["radius_m", "metres"]),
        ("bow.radius_m=18", ["radius_m", "45°"]),
        ("segment.13.rolls=290", ["segment \"13\"", "7 mm"]),
        ("segment.13.rolls=1", ["segment \"13\"", "2030 mm"]),
    ] {
        assert_mentions(changed(&[change]).unwrap().warnings().concat(), &words);
    }
}

#[test]
fn a_mould_law_with_the_plants_constants_is_a_less_b_root_t() {
    let case = changed(&["mould.a_w_m2=2.5e6", "mould.b_w_m2=2.4e5"]).unwrap();
    for (age_s, flux_w_m2) in [(1.0, 2.26e6), (25.0, 1.3e6), (64.0, 0.58e6)] {
        assert!((case.mould().course([age_s; 2], 0.0) / flux_w_m2 - 1.0).abs() < 1e-9);
    }
    // The mean over 36 s is A − 4 B, and the flux stays positive however long the strand stands.
    assert!((case.mould().course([0.0, 36.0], 0.0) / 1.54e6 - 1.0).abs() < 1e-9);
    assert!(case.mould().course([1e4; 2], 0.0) > 0.0);
}
