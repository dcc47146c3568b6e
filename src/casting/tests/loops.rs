//! Several controls in one zone, each on a band of a face, and zones with none.

use super::logs::{every, log_for};
use super::*;
use crate::case::{Spot, StrandFace};
use crate::strand::{
    BoundaryHistory, Detail, Discretization, Episode, MaterialCoordinate, Request,
};
use crate::thermal::tests::{energy_imbalance, gpu_or_skip};

/// A 160 × 1000 mm slab whose second zone has these keys.
fn slab_with(keys: &str) -> Case {
    parse(&format!(
        "format = 1\nsteel = 'S235JR'\nmould = {{ end_m = 0.8, law = 'savage-pritchard' }}\n\
         strand = {{ shape = 'rectangle', thickness_mm = 160, width_mm = 1000, length_m = 14, superheat_k = 25, ambient_c = 30, emissivity = 0.8 }}\n\
         speed = {{ min_m_per_min = 0.5, max_m_per_min = 2, ramp_m_per_min2 = 1 }}\n\
         limit = [{{ name = 'middle', quantity = 'surface_temperature', at_m = 8, max = 1200 }},\n\
         {{ name = 'margin', quantity = 'surface_temperature', at_m = 8, across_mm = 420, max = 1200 }},\n\
         {{ name = 'corner', quantity = 'corner_temperature', at_m = 8, min = 600 }},\n\
         {{ name = 'side', quantity = 'surface_temperature', at_m = 8, face = 'narrow', max = 1200 }},\n\
         {{ name = 'pool', quantity = 'metallurgical_length', max = 13 }}]\n\
         [[zone]]\nname = 'top'\nend_m = 2\nhtc_max_w_m2k = 600\n\
         [[zone]]\nname = 'bow'\nend_m = 12\nroll_contact_share = 0.05\nroll_htc_w_m2k = 1200\n{keys}"
    ))
}

/// The middle of the wide faces to `edge_mm`, their margins, and the narrow faces.
fn three_loops(edge_mm: f64, control: &str) -> Case {
    slab_with(&format!(
        "loop = [{{ name = 'inner', to_mm = {edge_mm}, {control} }}, {{ name = 'outer', from_mm = {edge_mm}, {control} }}, {{ name = 'sides', face = 'narrow', {control} }}]"
    ))
}

fn read(case: &Case, cooling: &[f64], options: &Options) -> Vec<f64> {
    values(
        &simulate(case, &Setting::new(1.2, cooling), None, options)
            .unwrap()
            .limits,
    )
}

#[test]
fn loops_with_equal_coefficients_or_equal_water_per_area_are_one_zone() {
    // Of 2320 mm all round, the three bands have 1420, 580 and 320.
    for (control, whole, parts) in [
        ("htc_max_w_m2k = 500", 300.0, [300.0; 3]),
        ("water_max_l_min = 2000", 1160.0, [710.0, 290.0, 160.0]),
    ] {
        let one = read(&slab_with(control), &[500.0, whole], &cpu());
        let three = read(
            &three_loops(355.0, control),
            &[&[500.0], &parts[..]].concat(),
            &cpu(),
        );
        println!("loops against one zone: {:.1e}", largest_gap(&one, &three));
        assert!(largest_gap(&one, &three) < 0.02);
    }
}

#[test]
fn shutting_a_margin_warms_the_corner_and_leaves_mid_face_alone() {
    let case = three_loops(355.0, "htc_max_w_m2k = 500");
    let [open, shut] =
        [300.0, 0.0].map(|margin| read(&case, &[500.0, 300.0, margin, 300.0], &cpu()));
    assert!(
        (shut[0] - open[0]).abs() < 0.1 && shut[1] > open[1] + 100.0 && shut[2] > open[2] + 30.0,
        "{open:?} {shut:?}"
    );
    // What no loop covers is dry.
    let bare = slab_with(
        "loop = [{ name = 'inner', to_mm = 355, htc_max_w_m2k = 500 }, { name = 'sides', face = 'narrow', htc_max_w_m2k = 500 }]",
    );
    assert!(largest_gap(&read(&bare, &[500.0, 300.0, 300.0], &cpu()), &shut) < 0.02);

    let field = simulate(
        &case,
        &Setting::new(1.2, [500.0, 300.0, 0.0, 300.0]),
        None,
        &cpu(),
    )
    .unwrap()
    .field;
    let station = field.position_m.partition_point(|&at_m| at_m < 8.0 - 1e-9);
    let spots = [
        (StrandFace::Wide, 0.0),
        (StrandFace::Wide, 0.42),
        (StrandFace::Wide, 0.5),
        (StrandFace::Narrow, 0.0),
    ];
    assert!(
        largest_gap(
            &spots.map(|(face, across_m)| field.surface_c(station, Spot { face, across_m })),
            &shut[..4]
        ) < 1e-6
    );
}

#[test]
fn a_pool_that_outlasts_the_centres_under_a_dry_margin_is_the_one_that_counts() {
    let (case, setting) = (
        three_loops(250.0, "htc_max_w_m2k = 500"),
        Setting::new(1.2, [500.0, 500.0, 0.0, 0.0]),
    );
    let simulation = simulate(&case, &setting, None, &cpu()).unwrap();
    let (field, solidus_c) = (&simulation.field, case.steel().solidus_c());
    let is_solid = |station: usize, row: usize| {
        field
            .column_c(station, row)
            .iter()
            .all(|&at_c| at_c <= solidus_c)
    };
    let first_m = |rows: std::ops::Range<usize>| {
        field.position_m[(0..)
            .find(|&station| rows.clone().all(|row| is_solid(station, row)))
            .unwrap()]
    };
    let (rows, pool_m) = (field.inset_m.len(), simulation.limits[4].value);
    assert!((first_m(0..rows) - pool_m).abs() < 0.04 && pool_m > first_m(rows - 1..rows) + 0.5);
    assert_eq!(simulation.metallurgical_length_m, Some(pool_m));
    let log = log_for(&case, &every(60.0, 2), |_| setting.clone(), vec![None; 5]);
    let replayed = replay(&case, &log, &cpu()).unwrap();
    assert!(largest_gap(&values(&replayed.limits), &values(&simulation.limits)) < 0.05);
}

#[test]
fn a_loop_gives_its_coefficient_to_exactly_its_band_and_the_heat_balances() {
    let case = three_loops(333.3, "htc_max_w_m2k = 500");
    let discretization = Discretization::new(&case, Detail::Search, 1.0);
    let steady = Episode::steady(
        &case,
        &Setting::new(1.2, [500.0, 400.0, 100.0, 200.0]),
        None,
    );
    let slice = BoundaryHistory::new(
        &discretization,
        Request::new(&steady.timeline, MaterialCoordinate::default()),
    )
    .slice();
    let (mesh, faces) = (
        &discretization.section.mesh,
        slice.faces_of(
            discretization
                .grid
                .stations
                .partition_point(|station| station.position_m < 8.0),
        ),
    );
    let conductance_w_mk: f64 = mesh
        .exposed()
        .iter()
        .map(|node| node.exposure * mesh.volume(node.cell) * faces[node.patch].cooling.htc_w_m2k)
        .sum();
    // Sprays on 95 % of a quarter of the surface, and rolls on the rest of the wide face.
    assert_within(
        conductance_w_mk,
        0.95 * (400.0 * 0.3333 + 100.0 * 0.1667 + 200.0 * 0.08) + 0.05 * 1200.0 * 0.5,
        1e-12,
    );
    assert!(energy_imbalance(&discretization.section, &slice) < 1e-10);
}

#[test]
fn loops_read_the_same_on_wgsl() {
    let Some(engine) = gpu_or_skip("loops on WGSL") else {
        return;
    };
    let case = three_loops(355.0, "water_max_l_min = 2000");
    let [gpu, simd] = [engine, cpu().engine].map(|engine| {
        read(
            &case,
            &[500.0, 700.0, 50.0, 200.0],
            &Options {
                refinement: 0.3,
                ..Options::new(engine)
            },
        )
    });
    assert!(largest_gap(&gpu, &simd) < 0.1);
}

#[test]
fn the_wide_slab_caster_is_faster_for_its_margins() {
    let banded = plain("wide-slab", &[]).without_failures();
    let merged = |zone: &crate::case::Zone| {
        let (loops, name) = (&banded.loops()[zone.loops.clone()], &zone.name);
        let (min, max) = (loops[0].min / 0.8, loops[0].max + loops[1].max);
        [
            "loop=".into(),
            "narrow_face_ratio=0".into(),
            format!("water_min_l_min={min}"),
            format!("water_max_l_min={max}"),
        ]
        .map(|change| format!("zone.{name}.{change}"))
    };
    let changes = Vec::from_iter(
        banded
            .zones()
            .iter()
            .filter(|zone| zone.loops.len() > 1)
            .flat_map(merged),
    );
    let plain = plain(
        "wide-slab",
        &Vec::from_iter(changes.iter().map(String::as_str)),
    )
    .without_failures();
    let [with, without] = [&banded, &plain].map(|case| optimal(case, &cpu()).plan.setting);
    println!(
        "with margins {} m/min, without {}",
        with.speed_m_per_min, without.speed_m_per_min
    );
    assert!(with.speed_m_per_min > 1.02 * without.speed_m_per_min);
    let [middle, margin] = [11, 12].map(|index| with.cooling[index] / banded.loops()[index].max);
    assert!(margin < 0.5 * middle);
}

#[test]
fn a_dry_zone_keeps_its_rolls_and_its_place() {
    let setting = Setting::new(1.0, [800.0, 0.0]);
    let exit_c = |changes: &[&str]| {
        let field = simulate(&changed("dry-zone", changes), &setting, None, &cpu())
            .unwrap()
            .field;
        field.mid_face_c(field.position_m.len() - 1)[0]
    };
    assert_eq!(exit_c(&[]), exit_c(&["zone.dry.water_max_l_min=100"]));
    assert!(exit_c(&[]) < exit_c(&["zone.dry.roll_htc_w_m2k=0"]) - 30.0);
    let limited = changed(
        "dry-zone",
        &[
            "limit=[{name='pool', quantity='metallurgical_length', max=15}]",
            "any_one_zone={probability=0.1, efficiencies=[0.5], reaction_s=60}",
        ],
    );
    let answer = optimal(&limited, &cpu());
    assert_eq!(
        (answer.plan.setting.cooling[1], answer.responses.len()),
        (0.0, 1)
    );
    assert!(
        simulate(&limited, &Setting::new(1.0, [800.0, 5.0]), None, &cpu())
            .unwrap_err()
            .to_string()
            .contains("is dry")
    );
}
