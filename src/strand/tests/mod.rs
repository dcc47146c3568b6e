//! Gradients of every limit, on every shape and under every law, against central differences.

mod crew;

use std::path::Path;

use super::*;
use crate::case::{Case, Supply};
use crate::thermal::Engine;
use crate::thermal::tests::both_grains;

/// A short caster with every kind of zone and limit.
fn everything(section: &str, mould: &str) -> Case {
    let is_rectangle = section.contains("rectangle");
    let narrow = if is_rectangle {
        "narrow_face_ratio = 0.6"
    } else {
        ""
    };
    // A margin beside a band that stays dry, whose control stands in for the whole zone's.
    let has_loops = mould.contains("corner_share");
    let (second, spot) = match has_loops {
        true => (
            "[[zone.loop]]\nname = 'margin'\nfrom_mm = 31\nto_mm = 58\nwater_max_l_min = 50",
            ", across_mm = 41",
        ),
        false => ("water_max_l_min = 120", ""),
    };
    let (last, beside_last) = match has_loops {
        true => (
            "[[zone.loop]]\nname = 'side'\nface = 'narrow'\nto_mm = 30\n",
            "",
        ),
        false => ("", narrow),
    };
    let corner = if is_rectangle {
        "corner_temperature"
    } else {
        "surface_temperature"
    };
    let text = format!(
        r#"format = 1
        steel = "C45"
        strand = {{ {section}, length_m = 9, superheat_k = 30, ambient_c = 30, emissivity = 0.8 }}
        speed = {{ min_m_per_min = 0.5, max_m_per_min = 4, ramp_m_per_min2 = 1.5 }}
        limit = [
          {{ name = "surface", quantity = "surface_temperature", at_m = 4.7, max = 1200{spot} }},
          {{ name = "corner", quantity = "{corner}", at_m = 6.2, min = 800 }},
          {{ name = "shell", quantity = "shell_thickness", at_m = 1.6, min = 10 }},
          {{ name = "rise", quantity = "reheating", at_m = 4.4, max = 100{spot} }},
          {{ name = "stretch", quantity = "surface_temperature", from_m = 5.1, to_m = 5.2, max = 1200 }},
          {{ name = "liquid", quantity = "liquid_length", min = 1 }},
          {{ name = "pool", quantity = "metallurgical_length", max = 8.5 }},
        ]
        scenario = [{{ name = "s", probability = 0.1, reaction_s = 20, failures = [{{ zone = "b", efficiency = 0.4 }}] }}]
        [mould]
        end_m = 0.7
        {mould}
        {narrow}
        [[zone]]
        name = "a"
        end_m = 1.5
        water_max_l_min = 90
        law = "leidenfrost"
        {narrow}
        [[zone]]
        name = "b"
        end_m = 3
        roll_contact_share = 0.1
        roll_htc_w_m2k = 900
        efficiency = 0.9
        {beside_last}
        {second}
        [[zone]]
        name = "c"
        end_m = 4
        water_max_l_min = 40
        law = "table"
        table_water_l_m2s = [0.5, 1, 4]
        table_htc_w_m2k = [200, 320, 700]
        [[zone]]
        name = "d"
        end_m = 6
        {last}htc_max_w_m2k = 500
        {beside_last}"#
    );
    Case::from_toml(&text, "test", Path::new(""), None).unwrap()
}

/// The same with a bow and rolls, two of its zones on one side each, and limits in the gaps.
fn bowed(section: &str) -> Case {
    let machine = r#"bow = { radius_m = 3, bend_m = [0.9, 1.7], unbend_m = [3.6, 4.6] }
        segment = [{ name = "all", end_m = 8.7, rolls = 25 }]
        limit = ["#;
    let limits = r#"
          { name = "bulge", quantity = "bulging", from_m = 1.3, to_m = 2.6, max = 1 },
          { name = "strain", quantity = "internal_strain", from_m = 3.3, to_m = 6.6, max = 1 },
          { name = "bent", quantity = "internal_strain", at_m = 1.2, max = 1 },
          { name = "liquid""#;
    let sided = |side: &str| format!("[[zone.loop]]\nname = '{side}'\nside = '{side}'\n");
    let text = everything(section, "law = 'li-thomas'")
        .text()
        .replace("limit = [", machine);
    let text = text
        .replace("{ name = \"liquid\"", limits)
        .replace("narrow_face_ratio = 0.6", "")
        .replace(
            "water_max_l_min = 120",
            &(sided("outer") + "water_max_l_min = 60\nspray_length_mm = 150"),
        )
        .replace(
            "htc_max_w_m2k = 500",
            &(sided("inner") + "htc_max_w_m2k = 500"),
        );
    Case::from_toml(&text, "test", Path::new(""), None).unwrap()
}

fn every_case() -> [Case; 8] {
    [
        everything(
            r#"shape = "slab", thickness_mm = 80, width_mm = 200"#,
            "heat_flux_w_m2 = 1.3e6",
        ),
        everything(
            r#"shape = "round", diameter_mm = 120"#,
            "law = \"li-thomas\"",
        ),
        everything(
            r#"shape = "rectangle", thickness_mm = 90, width_mm = 130"#,
            "law = \"savage-pritchard\"",
        ),
        bowed(r#"shape = "slab", thickness_mm = 80, width_mm = 200"#),
        everything(
            r#"shape = "rectangle", thickness_mm = 90, width_mm = 130"#,
            "profile_at_m = [0, 0.1, 0.7]\nprofile_htc_w_m2k = [1900, 2100, 900]\ncorner_share = 0.3",
        ),
        everything(
            r#"shape = "slab", thickness_mm = 80, width_mm = 200"#,
            "profile_at_m = [0, 0.25, 0.8]\nprofile_heat_flux_w_m2 = [2.4e6, 1.5e6, 0.9e6]\nheat_factor = 0.9",
        ),
        everything(
            r#"shape = "round", diameter_mm = 110"#,
            "law = \"savage-pritchard\"\nwater_l_min = 900\nwater_rise_k = 6\nmeasured_at_m_per_min = 2",
        ),
        bowed(r#"shape = "rectangle", thickness_mm = 90, width_mm = 130"#),
    ]
}

fn evaluator<'a>(case: &'a Case, engine: &'a Engine) -> Evaluator<'a> {
    Evaluator::new(
        Discretization::new(case, Detail::Search, 0.7).steering_by_solid(),
        engine,
    )
}

/// The slice that is at this position at this time.
type SliceAt = [f64; 2];

fn request(timeline: &Timeline, [at_m, time_s]: SliceAt) -> Request<'_> {
    Request::new(timeline, timeline.coordinate(at_m, time_s))
}

fn readings(evaluator: &Evaluator, timeline: &Timeline, place: SliceAt) -> Vec<f64> {
    evaluator
        .read(&[request(timeline, place)])
        .unwrap()
        .remove(0)
        .readings
}

/// Per point, by the adjoint.
fn gradients(
    evaluator: &Evaluator,
    request: Request,
    points: std::ops::Range<usize>,
    size: usize,
    add: impl Fn(Knot, f64, &mut [f64]) + Sync,
) -> Vec<Vec<f64>> {
    let slice = &evaluator.run(&[request]).unwrap()[0];
    let seeds: Vec<Seed> = points
        .map(|point| Seed {
            request,
            slice,
            point,
        })
        .collect();
    evaluator
        .gradients(
            &seeds,
            |_| size,
            |_, knot, slope, sums| add(knot, slope, sums),
        )
        .unwrap()
}

fn by_controls(evaluator: &Evaluator, episode: &Episode, place: SliceAt) -> Vec<Vec<f64>> {
    let (points, request) = (
        0..evaluator.discretization.grid.points.len(),
        request(&episode.timeline, place),
    );
    gradients(
        evaluator,
        request,
        points,
        episode.controls,
        |knot, slope, sums| episode.chain(knot, slope, sums),
    )
}

fn relative_error(found: &[f64], exact: &[f64]) -> f64 {
    let norm = exact.iter().map(|slope| slope * slope).sum::<f64>().sqrt();
    assert_eq!(found.len(), exact.len());
    found
        .iter()
        .zip(exact)
        .map(|(a, b)| (a - b).abs())
        .max_by(f64::total_cmp)
        .unwrap()
        / norm.max(f64::MIN_POSITIVE)
}

/// Small enough that no step count changes.
const NUDGE: f64 = 1e-7;

/// The worst error among the points. `nudged` gives their readings with one number changed.
fn error_against_differences(adjoint: &[Vec<f64>], nudged: impl Fn(usize, f64) -> Vec<f64>) -> f64 {
    // The steel's table has corners. A difference across one is no derivative, and a shorter
    // difference misses it.
    let [long, short] = [NUDGE, 0.1 * NUDGE].map(|nudge| {
        let pairs: Vec<_> = (0..adjoint[0].len())
            .map(|index| [nudged(index, nudge), nudged(index, -nudge)])
            .collect();
        let error = |(point, found): (usize, &Vec<f64>)| {
            let differences = pairs
                .iter()
                .map(|[up, down]| (up[point] - down[point]) / (2.0 * nudge));
            relative_error(found, &differences.collect::<Vec<_>>())
        };
        adjoint.iter().enumerate().map(error).collect::<Vec<f64>>()
    });
    let errors = long.iter().zip(&short).map(|(a, b)| a.min(*b));
    errors.max_by(f64::total_cmp).unwrap()
}

#[track_caller]
fn assert_match_differences(adjoint: &[Vec<f64>], nudged: impl Fn(usize, f64) -> Vec<f64>) -> f64 {
    let worst = error_against_differences(adjoint, nudged);
    assert!(worst < 1e-6, "{worst}");
    worst
}

/// Every track changes while the slices below pass, and the strand stands still for a while.
fn restless(case: &Case) -> Tracks {
    let ramp =
        |from: f64, to: f64| Track::new([-3.1, 71.3, 160.7, 263.9], [from, to, 0.9 * to, from]);
    Tracks {
        speed_m_per_min: Track::new([0.0, 33.1, 61.7, 118.3, 151.9], [1.9, 1.6, 0.03, 0.05, 1.3]),
        cooling: case
            .loops()
            .iter()
            .map(|spray_loop| ramp(0.613 * spray_loop.max, 0.371 * spray_loop.max))
            .collect(),
        efficiency: vec![ramp(1.013, 0.737); 4],
        pour_c: ramp(
            case.strand().pour_temperature_c,
            case.strand().pour_temperature_c - 9.0,
        ),
        mould_heat: ramp(1.007, 0.883),
        pouring: Track::new([0.0], [1.0]),
    }
}

/// Each knot of `restless`, with a change of it that matters about as much as any other's.
fn every_knot() -> Vec<(Knot, f64)> {
    let mut knots = Vec::new();
    knots.extend(
        (0..5).flat_map(|index| [(Knot::Speed(index), 1.0), (Knot::SpeedTime(index), 50.0)]),
    );
    for index in 0..4 {
        knots.extend([(Knot::Pour(index), 300.0), (Knot::MouldHeat(index), 1.0)]);
        knots.extend((0..4).flat_map(|of_loop| {
            [
                (Knot::Cooling { of_loop, index }, 1.0),
                (Knot::Efficiency { of_loop, index }, 1.0),
            ]
        }));
    }
    knots
}

fn nudged_timeline(case: &Case, knot: Knot, by: f64) -> Timeline {
    let mut tracks = restless(case);
    match knot {
        Knot::Speed(index) => tracks.speed_m_per_min.value[index] += by,
        Knot::SpeedTime(index) => tracks.speed_m_per_min.time_s[index] += by,
        Knot::Cooling { of_loop, index } => {
            let (spray_loop, flow) = (
                &case.loops()[of_loop],
                &mut tracks.cooling[of_loop].value[index],
            );
            *flow = spray_loop.setting(spray_loop.level(*flow) + by);
        }
        Knot::Efficiency { of_loop, index } => tracks.efficiency[of_loop].value[index] += by,
        Knot::Pour(index) => tracks.pour_c.value[index] += by,
        Knot::MouldHeat(index) => tracks.mould_heat.value[index] += by,
    }
    Timeline::new(case, tracks)
}

#[test]
fn the_reverse_pass_matches_central_differences_at_every_kind_of_knot() {
    let (engine, knots, mut worst) = (Engine::double_precision(), every_knot(), 0.0f64);
    let add = |knot: Knot, slope: f64, sums: &mut [f64]| {
        let index = knots.iter().position(|(known, _)| *known == knot).unwrap();
        sums[index] += slope * knots[index].1;
    };
    for case in &every_case() {
        let (evaluator, timeline) = (
            &evaluator(case, &engine),
            &Timeline::new(case, restless(case)),
        );
        let (discretization, mut felt) = (&evaluator.discretization, vec![false; knots.len()]);
        let nudged =
            |index: usize, by: f64| nudged_timeline(case, knots[index].0, by * knots[index].1);
        for place in [[1.87, 10.0], [0.31, 47.0], [0.13, 177.0]] {
            let adjoint = gradients(
                evaluator,
                request(timeline, place),
                0..discretization.grid.points.len(),
                knots.len(),
                add,
            );
            worst = worst.max(assert_match_differences(&adjoint, |index, by| {
                readings(evaluator, &nudged(index, by), place)
            }));
            felt.iter_mut()
                .zip(&adjoint[1])
                .for_each(|(felt, slope)| *felt |= slope.abs() > 0.01);
        }
        let kinds: std::collections::HashSet<_> = knots
            .iter()
            .zip(felt)
            .filter(|(_, felt)| *felt)
            .map(|((knot, _), _)| std::mem::discriminant(knot))
            .collect();
        assert_eq!(kinds.len(), 6);

        // A pyrometer's reading at a given time, as calibration takes it, while the strand crawls.
        let station = discretization.grid.points[0].station;
        let adjoint = gradients(
            evaluator,
            Request::visit(discretization, timeline, station, 101.0),
            0..1,
            knots.len(),
            add,
        );
        let reading = |index: usize, by: f64| {
            let slices = evaluator.run(&[Request::visit(
                discretization,
                &nudged(index, by),
                station,
                101.0,
            )]);
            vec![slices.unwrap()[0].read(discretization, 0)]
        };
        worst = worst.max(assert_match_differences(&adjoint, reading));
    }
    println!("gradients at a timeline's knots against differences: {worst:.1e}");
}

/// The plan's controls, then the response's.
const CONTROLS: [f64; 10] = [0.63, 0.71, 0.53, 0.37, 0.43, -0.21, 0.33, 0.81, 0.59, 0.23];

#[derive(Debug, Clone, Copy)]
enum EpisodeKind {
    Steady,
    Upset,
    /// Every kind of failure at once, with a forced slowdown to this speed.
    Disaster(f64),
}

const SLICES: [(EpisodeKind, SliceAt); 7] = [
    (EpisodeKind::Steady, [0.0, 0.0]),
    (EpisodeKind::Upset, [1.87, 0.0]),
    (EpisodeKind::Upset, [2.31, 20.0]),
    (EpisodeKind::Upset, [-0.93, 0.0]),
    (EpisodeKind::Disaster(1.7), [1.31, 20.0]),
    (EpisodeKind::Disaster(1.1), [0.43, 0.0]),
    (EpisodeKind::Disaster(1.1), [2.83, 20.0]),
];

fn episode(case: &Case, kind: EpisodeKind, controls: &[f64]) -> Episode {
    let [plan, response] = [&controls[..5], &controls[5..]].map(|controls| {
        let cooling = case
            .loops()
            .iter()
            .zip(&controls[1..])
            .map(|(spray_loop, &level)| spray_loop.setting(level));
        Setting::new(controls[SPEED].exp(), cooling.collect::<Vec<_>>())
    });
    let mut failure = case.scenarios()[0].clone();
    match kind {
        EpisodeKind::Steady => return Episode::steady(case, &plan, None),
        EpisodeKind::Upset => {}
        EpisodeKind::Disaster(speed) => {
            failure.supply[0] = Supply {
                capacity: Some(0.5),
                ..Supply::default()
            };
            failure.supply[1].flow_share = 0.7;
            failure.supply[3].flow_share = 0.6;
            (
                failure.total_water_max_l_min,
                failure.max_speed_m_per_min,
                failure.mould_heat,
            ) = (Some(70.0), Some(speed), 0.85);
        }
    }
    Episode::upset(case, &plan, &response, &failure)
}

fn with(control: usize, value: f64) -> [f64; 10] {
    std::array::from_fn(|index| {
        if index == control {
            value
        } else {
            CONTROLS[index]
        }
    })
}

#[test]
fn gradients_by_the_controls_match_central_differences_through_every_kind_of_failure() {
    let (engine, mut worst) = (Engine::double_precision(), 0.0f64);
    for case in &every_case() {
        let evaluator = &evaluator(case, &engine);
        for (kind, place) in SLICES {
            let nudged = |control: usize, by: f64| {
                readings(
                    evaluator,
                    &episode(case, kind, &with(control, CONTROLS[control] + by)).timeline,
                    place,
                )
            };
            worst = worst.max(assert_match_differences(
                &by_controls(evaluator, &episode(case, kind, &CONTROLS), place),
                nudged,
            ));
        }
    }
    println!("gradients of limits against differences: {worst:.1e}");
}

#[test]
fn the_gradient_is_exact_for_a_pool_beyond_the_grid_and_at_zero_flow() {
    let (cases, engine) = (every_case(), Engine::double_precision());
    for (case, control, value, is_pool) in
        [(&cases[0], SPEED, 1.9, true), (&cases[1], 2, 0.0, false)]
    {
        let evaluator = &evaluator(case, &engine);
        let point = if is_pool {
            evaluator.discretization.grid.points.len() - 1
        } else {
            0
        };
        let steady = |value: f64| episode(case, EpisodeKind::Steady, &with(control, value));
        let reading = |value: f64| readings(evaluator, &steady(value).timeline, [0.0; 2])[point];
        assert!(!is_pool || reading(value) > evaluator.discretization.grid.end_m());
        let found = by_controls(evaluator, &steady(value), [0.0; 2])[point][control];
        // No flow is below zero, so there the difference is one-sided.
        let (below, allowed) = if is_pool {
            (value - NUDGE, 1e-6)
        } else {
            (value, 1e-5)
        };
        let difference = (reading(value + NUDGE) - reading(below)) / (value + NUDGE - below);
        assert!(relative_error(&[found], &[difference]) < allowed);
    }
}

#[test]
fn slices_that_share_their_past_read_as_if_each_came_from_the_pour() {
    let engine = Engine::double_precision();
    for case in &every_case()[..4] {
        let evaluator = Evaluator::new(Discretization::new(case, Detail::Report, 0.5), &engine);
        let query = PeakQuery {
            episode: episode(case, EpisodeKind::Upset, &CONTROLS),
            near: Vec::new(),
            density: SamplingDensity::Usual,
        };
        let timeline = query.episode.timeline.clone();
        let coordinates =
            Vec::from_iter((0..40).map(|index| timeline.coordinate(0.25 * f64::from(index), 10.0)));
        let requests = Vec::from_iter(
            coordinates
                .iter()
                .map(|&coordinate| Request::new(&timeline, coordinate)),
        );
        let start = engine.updates();
        let alone = evaluator.read(&requests).unwrap();
        let between = engine.updates();
        let shared = sample(&evaluator, &[query], &[coordinates])
            .unwrap()
            .remove(0);
        for (alone, shared) in alone.iter().zip(&shared) {
            assert!(relative_error(&shared.readings, &alone.readings) < 1e-9);
        }
        assert!(3 * (engine.updates() - between) < 2 * (between - start));
    }
}

#[test]
fn single_precision_matches_double_for_every_shape_law_and_limit() {
    let double = Engine::double_precision();
    for engine in both_grains("WGSL on every law and limit").chain([Engine::cpu()]) {
        let (mut worst_reading, mut worst_gradient) = (0.0f64, 0.0f64);
        for case in &every_case()[..6] {
            let evaluators = [&engine, &double].map(|engine| evaluator(case, engine));
            for &(kind, place) in &SLICES[..5] {
                let episode = episode(case, kind, &CONTROLS);
                let [found, exact] = evaluators
                    .each_ref()
                    .map(|evaluator| readings(evaluator, &episode.timeline, place));
                worst_reading = found
                    .iter()
                    .zip(&exact)
                    .fold(worst_reading, |worst, (a, b)| worst.max((a - b).abs()));
                let [found, exact] = evaluators
                    .each_ref()
                    .map(|evaluator| by_controls(evaluator, &episode, place));
                worst_gradient = found
                    .iter()
                    .zip(&exact)
                    .fold(worst_gradient, |worst, (a, b)| {
                        worst.max(relative_error(a, b))
                    });
            }
        }
        println!(
            "{:?} against f64: readings {worst_reading:.1e}, gradients {worst_gradient:.1e}",
            engine.backend_used()
        );
        assert!(worst_reading < 0.1 && worst_gradient < 1e-3);
    }
}
