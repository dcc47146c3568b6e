//! Pools and shells settle as the mesh is refined, and error estimates cover what is left.

use super::dice::{random_case, seeds};
use super::*;
use crate::case::Place;

/// Simulates at the default resolution and at four times that. Returns the largest error of any
/// reading as a share of its estimate, and of any pool as a share of its length.
fn against_a_fine_mesh(case: &Case, setting: &Setting) -> [f64; 2] {
    let [usual, fine] =
        [1.0, 4.0].map(|refinement| simulate(case, setting, None, &refined(refinement)).unwrap());
    let mut worst = [0.0f64; 2];
    for ((limit, usual), fine) in case.limits().iter().zip(&usual.limits).zip(&fine.limits) {
        // A window is read at its nearer bound, which can be the other one on another mesh.
        let error = (usual.margin - fine.margin).abs();
        let share = error / usual.error_estimate.unwrap();
        if share > 0.8 {
            println!("{limit:?}: {usual:?} against {}", fine.value);
        }
        worst[0] = worst[0].max(share);
        if limit.place == Place::Pool {
            worst[1] = worst[1].max(error / fine.value);
        }
    }
    let pools = |simulation: &Simulation| {
        [
            simulation.liquid_length_m,
            simulation.length_at_solid_0_3_m,
            simulation.length_at_solid_0_7_m,
            simulation.metallurgical_length_m,
        ]
    };
    for (usual_m, fine_m) in pools(&usual)
        .into_iter()
        .zip(pools(&fine))
        .filter_map(|(a, b)| a.zip(b))
    {
        worst[1] = worst[1].max((usual_m / fine_m - 1.0).abs());
    }
    worst
}

#[test]
fn on_the_presets_optimize_and_simulate_agree_and_the_estimates_cover_the_error() {
    for name in [
        "brno",
        "slab",
        "billet",
        "round",
        "wide-slab",
        "liquid-length",
    ] {
        let case = changed(name, &[]).without_failures();
        let plan = optimal(&case, &cpu()).plan;
        audit::assert_simulates_alike(&case, &plan, None);
        let [share, pool] = against_a_fine_mesh(&case, &plan.setting);
        println!(
            "{name}: error {share:.2} of the estimate, pools {:.2} %",
            100.0 * pool
        );
        assert!(share <= 1.0 && pool < 0.02);
    }
}

#[test]
fn on_random_cases_the_estimates_cover_the_error() {
    let (mut failed, mut worst) = (Vec::new(), [0.0f64; 2]);
    for seed in seeds(6) {
        let (case, setting) = random_case(seed);
        let [share, pool] = against_a_fine_mesh(&case, &setting);
        worst = [worst[0].max(share), worst[1].max(pool)];
        failed.extend((share > 1.0 || pool >= 0.02).then_some((seed, share, pool)));
    }
    println!(
        "random cases: error {:.2} of the estimate, pools {:.2} %",
        worst[0],
        100.0 * worst[1]
    );
    assert!(failed.is_empty(), "{failed:?}");
}

/// A length is nearly in proportion to the speed.
#[test]
fn a_limit_on_the_liquid_length_has_the_gain_of_a_length() {
    for max_m in [7.0, 8.0, 8.5] {
        let answer = optimal(
            &changed("liquid-length", &[&format!("limit.liquid.max={max_m}")]),
            &cpu(),
        );
        let gain =
            answer.bottlenecks[0].gain_m_per_min * max_m / answer.plan.setting.speed_m_per_min;
        println!("gain over speed / length at {max_m} m: {gain:.2}");
        assert!((0.7..1.5).contains(&gain));
    }
}

/// The speed near `speed` at which the shell just holds on a mesh five times as fine, by one Newton step.
fn speed_on_a_fine_mesh(case: &Case, speed: f64) -> f64 {
    let margin_mm = |speed: f64, refinement: f64| {
        simulate(case, &Setting::new(speed, []), None, &refined(refinement))
            .unwrap()
            .limits[0]
            .margin
    };
    let slope = (margin_mm(1.05 * speed, 1.0) - margin_mm(0.95 * speed, 1.0)) / (0.1 * speed);
    speed - margin_mm(speed, 5.0) / slope
}

#[test]
fn where_the_shell_sets_the_speed_the_default_mesh_is_within_seven_parts_in_a_thousand() {
    let mut worst = 0.0f64;
    for (section, steel, law, limit) in [
        (
            "shape = 'slab', thickness_mm = 230",
            "S355J2",
            "li-thomas",
            "min = 12",
        ),
        (
            "shape = 'slab', thickness_mm = 250",
            "11325",
            "li-thomas",
            "min = 11",
        ),
        (
            "shape = 'slab', thickness_mm = 250",
            "11325",
            "li-thomas",
            "min = 11.4",
        ),
        (
            "shape = 'slab', thickness_mm = 200",
            "DC04",
            "savage-pritchard",
            "min = 15",
        ),
        (
            "shape = 'slab', thickness_mm = 200",
            "304",
            "savage-pritchard",
            "min = 13",
        ),
        (
            "shape = 'round', diameter_mm = 200",
            "C45",
            "savage-pritchard",
            "min = 9",
        ),
        (
            "shape = 'rectangle', thickness_mm = 150, width_mm = 150",
            "S235JR",
            "savage-pritchard",
            "min = 10",
        ),
        (
            "shape = 'rectangle', thickness_mm = 280, width_mm = 380",
            "100Cr6",
            "savage-pritchard",
            "min = 13, solid_fraction = 0.7",
        ),
    ] {
        let case = parse(&format!(
            "format = 1\nsteel = '{steel}'\nmould = {{ end_m = 0.8, law = '{law}' }}\n\
             strand = {{ {section}, length_m = 0.8, superheat_k = 25, ambient_c = 30, emissivity = 0.8 }}\n\
             speed = {{ min_m_per_min = 0.5, max_m_per_min = 3, ramp_m_per_min2 = 1 }}\n\
             limit = [{{ name = 'shell', quantity = 'shell_thickness', at_m = 0.8, {limit} }}]"
        ));
        let speed = optimal(&case, &cpu()).plan.setting.speed_m_per_min;
        let gap = speed / speed_on_a_fine_mesh(&case, speed) - 1.0;
        println!("{steel}, {section}: {:.2} %", 100.0 * gap);
        worst = worst.max(gap.abs());
    }
    assert!(worst < 7e-3);
}

#[test]
fn the_shell_thins_smoothly_with_speed() {
    for steel in ["11325", "S235JR", "304"] {
        let case = changed("round", &[&format!("steel={steel}")]);
        let shell_mm = |step: u32| {
            let setting = Setting::new(1.4 + 0.02 * f64::from(step), [80.0, 100.0, 20.0]);
            simulate(&case, &setting, None, &cpu()).unwrap().limits[0].value
        };
        let shells_mm = Vec::from_iter((0..25).map(shell_mm));
        let steps_mm = Vec::from_iter(shells_mm.windows(2).map(|pair| pair[0] - pair[1]));
        let mean_mm = (shells_mm[0] - shells_mm[24]) / 24.0;
        println!("{steel}: {steps_mm:.3?}");
        assert!(
            steps_mm
                .iter()
                .all(|step_mm| (0.5..1.6).contains(&(step_mm / mean_mm)))
        );
    }
}

#[test]
fn a_steel_with_a_long_freezing_range_has_a_shell_at_the_fraction_that_is_asked_for() {
    let at = |fraction: f64| {
        let changes =
            ["shell", "pool"].map(|limit| format!("limit.{limit}.solid_fraction={fraction}"));
        let case = changed("high-carbon-shell", &[&changes[0], &changes[1]]);
        simulate(
            &case,
            &Setting::new(0.7, [50.0, 55.0, 35.0, 20.0]),
            None,
            &cpu(),
        )
        .unwrap()
    };
    let [solid, most, some] = [1.0, 0.7, 0.3].map(at);
    let shells_mm = [&solid, &most, &some].map(|simulation| simulation.limits[0].value);
    assert!(
        (6.0..8.0).contains(&shells_mm[0])
            && shells_mm[1] > 12.0
            && shells_mm[2] > shells_mm[1] + 5.0,
        "{shells_mm:?}"
    );
    assert_eq!(
        [most.limits[4].value, some.limits[4].value].map(Some),
        [solid.length_at_solid_0_7_m, solid.length_at_solid_0_3_m]
    );
    // The field is on another mesh, and says that the steel there is at the temperature of that fraction.
    let (field, steel) = (&most.field, stored("high-carbon-shell", "").steel().clone());
    let column_c = field.mid_face_c(field.position_m.partition_point(|&at_m| at_m < 0.7 - 1e-9));
    let depth_mm = crate::strand::Track::new(&column_c[..10], &field.depth_m[..10])
        .at(steel.temperature_at_solid_fraction_c(0.7))
        * 1e3;
    assert!((depth_mm - shells_mm[1]).abs() < 0.4, "{depth_mm}");
}
