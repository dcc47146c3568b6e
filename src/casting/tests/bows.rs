//! A bow caster with rolls and two sides, against an independent code and its own symmetry.

use super::*;
use crate::case::BowSide::{self, Inner, Outer};
use crate::input::LogOptions;
use crate::input::tests::file;
use crate::thermal::tests::gpu_or_skip;

const FLOWS_L_MIN: [f64; 17] = [
    220.0, 420.0, 400.0, 165.0, 182.0, 155.0, 178.0, 115.0, 138.0, 165.0, 214.0, 110.0, 154.0,
    75.0, 112.0, 75.0, 112.0,
];
const BULGING: usize = 1;
const STRAIN: usize = 3;

fn practice() -> Setting {
    Setting::new(1.3, FLOWS_L_MIN)
}

fn surface_c(field: &Field, side: BowSide, at_m: f64) -> f64 {
    field.on_side(side).mid_face_c(field.station_at(at_m))[0]
}

/// The figures are from an independent f64 code, with 300 cells through the whole thickness.
fn assert_matches_the_independent_code(options: &Options) {
    let found = simulate(&stored("bow-slab", ""), &practice(), None, options).unwrap();
    for (at_m, expected_c) in [
        (1.09, [1099.3; 2]),
        (1.89, [1085.9; 2]),
        (3.09, [1076.8; 2]),
        (4.49, [1056.6, 1064.1]),
        (8.13, [1034.6, 1036.9]),
        (15.83, [1004.9, 997.0]),
        (25.98, [985.5, 974.8]),
    ] {
        let found_c = BowSide::BOTH.map(|side| surface_c(&found.field, side, at_m));
        assert!(
            largest_gap(&found_c, &expected_c) < 1.0,
            "{found_c:?} at {at_m} m"
        );
    }
    assert_within(found.limits[0].value, 13.45, 0.015);
    assert_within(found.metallurgical_length_m.unwrap(), 25.47, 0.005);
    for (limit, expected, share, side, at_m) in [
        (BULGING, 0.274, 0.04, Outer, 4.62),
        (STRAIN, 0.348, 0.03, Inner, 15.975),
    ] {
        let reading = &found.limits[limit];
        assert_within(reading.value, expected, share);
        assert_eq!(reading.bow_side, Some(side));
        assert_within(reading.at_m.unwrap(), at_m, 1e-9);
    }
    assert_within(found.specific_water_l_per_kg.unwrap(), 1.01, 0.005);
}

#[test]
fn a_bow_caster_matches_an_independent_code_on_simd() {
    assert_matches_the_independent_code(&cpu());
}

#[test]
fn a_bow_caster_matches_an_independent_code_on_wgsl() {
    if let Some(engine) = gpu_or_skip("a bow caster on WGSL") {
        assert_matches_the_independent_code(&Options::new(engine));
    }
}

/// A small caster. `zone` ends the table of its second zone.
fn small(shape: &str, zone: &str, limits: &str) -> Case {
    parse(&format!(
        "format = 1\nsteel = 'S355J2'\n\
         strand = {{ shape = '{shape}', thickness_mm = 100, width_mm = 240, length_m = 9, superheat_k = 25, ambient_c = 30, emissivity = 0.8 }}\n\
         speed = {{ min_m_per_min = 0.5, max_m_per_min = 3, ramp_m_per_min2 = 1 }}\n\
         mould = {{ end_m = 0.8, law = 'li-thomas' }}\n\
         bow = {{ radius_m = 3, bend_m = [1, 1.6], unbend_m = [5.7, 6.3] }}\n\
         segment = [{{ name = 'top', end_m = 2, rolls = 8 }}, {{ name = 'bow', end_m = 8, rolls = 24 }}]\n\
         limit = [{limits}]\n\
         [[zone]]\nname = 'foot'\nend_m = 1.4\nwater_max_l_min = 100\n\
         [[zone]]\nname = 'bow'\nend_m = 6\nspray_length_mm = 70\n{zone}"
    ))
}

const SIDED_LOOPS: &str = "loop = [{ name = 'in', side = 'inner', water_max_l_min = 100 }, { name = 'out', side = 'outer', water_max_l_min = 100 }]";
const EVERY_LIMIT: &str = "{ name = 'face', quantity = 'surface_temperature', from_m = 2, to_m = 7, min = 500 }, \
    { name = 'shell', quantity = 'shell_thickness', at_m = 1.8, min = 5 }, \
    { name = 'bulge', quantity = 'bulging', max = 1 }, { name = 'strain', quantity = 'internal_strain', max = 1 }, \
    { name = 'rise', quantity = 'reheating', max = 200 }, { name = 'pool', quantity = 'metallurgical_length', max = 8 }";

#[test]
fn two_sides_with_equal_water_equal_the_half() {
    for (shape, whole_zone) in [
        ("slab", "water_max_l_min = 200"),
        ("rectangle", "water_max_l_min = 200\nnarrow_face_ratio = 0"),
    ] {
        let run = |zone: &str, cooling: &[f64]| {
            simulate(
                &small(shape, zone, EVERY_LIMIT),
                &Setting::new(1.5, cooling),
                None,
                &refined(0.6),
            )
            .unwrap()
        };
        let (half, both) = (
            run(whole_zone, &[60.0, 90.0]),
            run(SIDED_LOOPS, &[60.0, 45.0, 45.0]),
        );
        assert!(both.field.has_two_sides() && !half.field.has_two_sides());
        for side in BowSide::BOTH {
            let gap_k = largest_gap(
                half.field.temperatures_c(),
                both.field.on_side(side).temperatures_c(),
            );
            assert!(gap_k < 0.01, "{shape}: {gap_k}");
        }
        for (half, both) in half.limits.iter().zip(&both.limits) {
            assert_within(both.value, half.value, 1e-3);
        }
    }
}

#[test]
fn swapping_the_water_of_the_sides_swaps_their_temperatures() {
    let limits = "{ name = 'both', quantity = 'surface_temperature', at_m = 6, min = 500 }, \
        { name = 'outer', quantity = 'surface_temperature', side = 'outer', at_m = 6, min = 500 }, \
        { name = 'pool', quantity = 'metallurgical_length', max = 8 }";
    let sensors =
        "[[sensor]]\nname = 'a'\nat_m = 6\n[[sensor]]\nname = 'b'\nat_m = 6\nside = 'outer'";
    for shape in ["slab", "rectangle"] {
        let case = small(shape, &format!("{SIDED_LOOPS}\n{sensors}"), limits);
        let [first, second] = [[60.0, 90.0, 5.0], [60.0, 5.0, 90.0]].map(|cooling| {
            simulate(&case, &Setting::new(1.5, cooling), None, &refined(0.6)).unwrap()
        });
        for (side, other) in [(Inner, Outer), (Outer, Inner)] {
            let gap_k = largest_gap(
                first.field.on_side(side).temperatures_c(),
                second.field.on_side(other).temperatures_c(),
            );
            assert!(gap_k < 0.01, "{shape}: {gap_k}");
        }
        let [inner_c, outer_c] = BowSide::BOTH.map(|side| surface_c(&first.field, side, 6.0));
        assert!(inner_c < outer_c - 50.0);
        assert_eq!(
            [first.sensors[0].value, first.sensors[1].value],
            [inner_c, outer_c]
        );
        assert_eq!(values(&first.limits)[..2], [inner_c, outer_c]);
        assert_eq!(
            [&first, &second].map(|found| found.limits[0].bow_side),
            [Some(Inner), Some(Outer)]
        );

        // The last steel to freeze is off the centre, and the pool ends with it.
        let (field, solidus_c) = (&first.field, case.steel().solidus_c());
        let is_solid = |&station: &usize| {
            field
                .through_c(station, field.inset_m.len() - 1)
                .all(|at_c| at_c <= solidus_c)
        };
        let solid = (0..field.position_m.len()).find(is_solid).unwrap();
        assert!(
            (field.position_m[solid - 1]..=field.position_m[solid])
                .contains(&first.limits[2].value)
        );
        assert_within(second.limits[2].value, first.limits[2].value, 1e-4);
    }
}

#[test]
fn a_half_has_the_strain_of_the_side_that_is_stretched() {
    let strain = |keys: &str| {
        let limit = format!("{{ name = 's', quantity = 'internal_strain', max = 1, {keys} }}");
        let case = small("slab", "water_max_l_min = 200", &limit);
        let found = simulate(&case, &Setting::new(2.2, [60.0, 90.0]), None, &cpu()).unwrap();
        (found.limits[0].value, found.limits[0].bow_side)
    };
    for (at_m, stretched, other) in [(1.3, Outer, Inner), (5.9, Inner, Outer)] {
        let [on_stretched, on_other] = [stretched, other]
            .map(|side| strain(&format!("at_m = {at_m}, side = '{}'", side.name())));
        assert_eq!(strain(&format!("at_m = {at_m}")), on_stretched);
        assert!(on_stretched.0 > on_other.0 + 0.05);
    }
    assert_eq!(strain("at_m = 3.1").1, None);
}

#[test]
fn a_replay_reads_bulging_as_steady_casting_does_and_at_the_present_speed() {
    let case = small(
        "slab",
        SIDED_LOOPS,
        "{ name = 'bulge', quantity = 'bulging', max = 1 }",
    );
    let rows = "time_s,speed_m_per_min,foot,in,out\n0,2,60,50,30\n60,2,60,50,30\n60.01,0,60,50,30\n60.02,0,60,50,30\n600,0,60,50,30\n";
    let log = PlantLog::read(file(".csv", rows).path(), &case, &LogOptions::default()).unwrap();
    let replayed = replay(&case, &log, &cpu()).unwrap();
    let steady = simulate(&case, &Setting::new(2.0, [60.0, 50.0, 30.0]), None, &cpu()).unwrap();
    let (bulges_mm, steady_mm) = (&replayed.readings[0], steady.limits[0].value);
    assert_within(bulges_mm[0], steady_mm, 1e-3);
    // A stop counts as the slowest speed, which is a quarter of this one. Then the shell grows.
    assert_within(bulges_mm[3], 2.0 * steady_mm, 5e-3);
    assert!(bulges_mm[4] < 0.1 * steady_mm);
    assert_eq!(replayed.limits[0].bow_side, Some(Outer));
}

/// The speed is from an independent code, with each flow within 30 % of the practice's at that speed.
#[test]
fn the_bow_casters_optimum_is_held_by_its_pool() {
    let at_1_6_l_min = [
        275, 525, 500, 206, 227, 194, 223, 144, 172, 206, 268, 138, 192, 94, 141, 94, 141,
    ];
    let (case, mut changes) = (stored("bow-slab", ""), Vec::new());
    for zone in case.zones() {
        for index in zone.loops.clone() {
            let (name, share) = (&case.loops()[index].name, (1.582 - 1.3) / 0.3);
            let flow =
                FLOWS_L_MIN[index] + share * (f64::from(at_1_6_l_min[index]) - FLOWS_L_MIN[index]);
            let of_loop = if *name == zone.name {
                String::new()
            } else {
                format!("loop.{name}.")
            };
            changes.push(format!(
                "zone.{}.{of_loop}water_max_l_min={}",
                zone.name,
                1.3 * flow
            ));
        }
    }
    let case = changed(
        "bow-slab",
        &Vec::from_iter(changes.iter().map(String::as_str)),
    );
    let answer = optimal(&case, &cpu());
    assert_within(answer.plan.setting.speed_m_per_min, 1.582, 0.01);
    assert!(
        answer
            .bottlenecks
            .iter()
            .any(|bottleneck| bottleneck.name == "solid before the last roll")
    );
    audit::assert_holds(&case, &answer);
}

#[test]
fn a_bulging_limit_holds_through_the_failure_of_one_side() {
    let failure = "[[scenario]]\nname = 'outer weak'\nprobability = 0.05\nreaction_s = 30\nfailures = [{ zone = 'out', efficiency = 0.3 }]";
    let limit = "{ name = 'bulge', quantity = 'bulging', max = 0.25, upset_tolerance = 0.08 }";
    let case = small("slab", &format!("{SIDED_LOOPS}\n{failure}"), limit);
    let answer = optimal(&case, &cpu());
    audit::assert_holds(&case, &answer);
    let response = &answer.responses[0];
    assert_eq!(
        (response.verdict, response.plan.limits[0].bow_side),
        (Verdict::Respond, Some(Outer))
    );
    assert_within(response.plan.limits[0].value, 0.25, 0.02);
}

#[test]
fn rolls_and_nozzles_make_dips_that_fade_with_depth_and_have_the_mean_between_them() {
    let setting = Setting::new(1.5, [60.0, 90.0]);
    let swings_k = |case: &Case| {
        let (mean, resolved) = (
            simulate(case, &setting, None, &cpu()).unwrap(),
            roll_profile(case, &setting, None, &cpu()).unwrap(),
        );
        assert_within(
            resolved.metallurgical_length_m.unwrap(),
            mean.metallurgical_length_m.unwrap(),
            0.015,
        );
        let gap = resolved.position_m.partition_point(|&at_m| at_m < 3.0)
            ..resolved.position_m.partition_point(|&at_m| at_m <= 3.25);
        let [surface, below] = [
            &resolved.sides[0].surface_c,
            &resolved.sides[0].below_surface_c,
        ]
        .map(|all_c| plotters::data::fitting_range(&all_c[gap.clone()]));
        assert!(surface.contains(&surface_c(&mean.field, Inner, 3.125)));
        [surface, below].map(|range_c| range_c.end - range_c.start)
    };
    let short = small(
        "slab",
        "water_max_l_min = 200\nroll_contact_share = 0.05\nroll_htc_w_m2k = 1500",
        "",
    );
    let [surface_k, below_k] = swings_k(&short);
    assert!(
        surface_k > 60.0 && below_k < 0.4 * surface_k,
        "{surface_k} {below_k}"
    );

    // Sprays that fill their gaps are their own mean, and only the trend is left.
    let filled = parse(
        &small("slab", "water_max_l_min = 200", "")
            .text()
            .replace("spray_length_mm = 70", ""),
    );
    assert!(swings_k(&filled)[0] < 10.0);
}

/// The inner side all but remelts, and the strain peaks where the mushy zone fills the core.
#[test]
fn a_peak_of_strain_is_found_where_the_searchs_stand_in_misses_it() {
    let case = stored("remelting-side", "");
    audit::assert_holds(&case, &optimal(&case, &cpu()));
}
