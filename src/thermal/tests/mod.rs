//! The engines against conservation, finite differences and each other.

mod exact;

use super::*;
use crate::steel::Steel;

const CAPACITY: f64 = 661.0 * 7500.0;

/// The shaders' engine, or `None` and a note where there is no adapter.
pub(crate) fn gpu_or_skip(test: &str) -> Option<Engine> {
    use std::io::Write;
    match Engine::new(Backend::Gpu) {
        Ok(engine) => Some(engine),
        Err(EngineError::NoAdapter)
            if std::env::var("CASTER_OPT_REQUIRE_GPU").as_deref() != Ok("1") =>
        {
            // Written directly, since the harness hides `eprintln!` from tests that pass.
            writeln!(std::io::stderr(), "skipped, no GPU adapter: {test}").unwrap();
            None
        }
        Err(error) => panic!("{error}"),
    }
}

/// The shaders as hardware runs them, and as a software adapter does.
pub(crate) fn both_grains(test: &str) -> impl Iterator<Item = Engine> {
    [gpu::Grain::Cells, gpu::Grain::Rows]
        .into_iter()
        .filter_map(move |grain| Some(gpu_or_skip(test)?.with_grain(grain)))
}

fn real_steel() -> Material {
    Material::new(
        &Steel::from_toml(include_str!("../../../data/steels/11325.toml"), "test").unwrap(),
    )
}

/// A segment with its own faces, one for each patch.
#[derive(Clone)]
struct TestSegment {
    duration_s: f64,
    faces: Vec<Face>,
}

fn stages(slice: &Slice) -> Vec<TestSegment> {
    let stage = |segment: usize| TestSegment {
        duration_s: slice.segments[segment].duration_s,
        faces: slice.faces_of(segment).to_vec(),
    };
    (0..slice.segments.len()).map(stage).collect()
}

/// Reads every cell at the end.
fn slice(section: &Section, start_c: f64, stages: &[TestSegment]) -> Slice {
    let (segment, patches) = (stages.len() - 1, section.mesh.patches.len());
    let to_segment = |(index, stage): (usize, &TestSegment)| Segment {
        duration_s: stage.duration_s,
        faces: index * patches..(index + 1) * patches,
        stages: 1,
    };
    Slice {
        start: Start::Poured(section.material.enthalpy_j_m3(start_c)),
        probes: (0..section.mesh.cells())
            .map(|cell| Probe {
                segment,
                cell,
                weight: 0.0,
            })
            .collect(),
        segments: stages.iter().enumerate().map(to_segment).collect(),
        faces: stages
            .iter()
            .flat_map(|stage| &stage.faces[..patches])
            .copied()
            .collect(),
    }
}

fn temperatures(engine: &Engine, section: &Section, slice: &Slice) -> Vec<f64> {
    let readings = engine
        .forward(section, std::slice::from_ref(slice))
        .unwrap()
        .remove(0);
    readings
        .into_iter()
        .map(|enthalpy| section.material.temperature_c(enthalpy))
        .collect()
}

fn largest_gap(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f64::max)
}

/// A slice that uses every term of the boundary condition, differently on neighbouring patches.
fn varied_slice(mesh: Mesh, scale: f64) -> (Section, Slice) {
    let section = Section::new(mesh, real_steel(), 25.0);
    let segment = |duration_s: f64, terms: [f64; 4], emissivity: f64| TestSegment {
        duration_s: duration_s * scale,
        faces: (0..section.mesh.patches.len())
            .map(|patch| Face {
                cooling: Cooling::from_array(terms).times([1.0, 0.6, 0.8][patch % 3]),
                water_c: 30.0,
                emissivity,
            })
            .collect(),
    };
    let segments = [
        segment(31.7, [1.1e6, 0.0, 0.0, 0.0], 0.0),
        segment(0.0, [0.0, 100.0, 0.0, 0.0], 0.8),
        segment(63.1, [0.0, 700.0, -0.1, 2.0], 0.8),
        segment(9.3, [3.5e6, 0.0, 0.0, 0.0], 0.0),
        segment(140.9, [0.0, 250.0, 0.0, 0.0], 0.8),
    ];
    let slice = slice(&section, 1560.0, &segments);
    (section, slice)
}

pub(crate) fn cooled_slab(cells: usize) -> (Section, Slice) {
    varied_slice(Mesh::line(Axis::flat(0.06, cells, 3.0)), 1.0)
}

fn every_shape() -> Vec<(Section, Slice)> {
    let rectangle = Mesh::rectangle(Axis::flat(0.05, 9, 3.0), Axis::flat(0.08, 11, 4.0));
    let mut banded = rectangle.clone();
    banded.divide(StrandFace::Wide, [0.03; 2]);
    banded.divide(StrandFace::Narrow, [0.0, 0.004]);
    assert_eq!(banded.patches.len(), 6);
    // It has so many rows that on hardware its outer face is in the middle of a tile.
    let mut two_sided = Mesh::rectangle(Axis::flat(0.03, 4, 2.0), Axis::flat(0.4, 59, 2.0));
    two_sided.divide(StrandFace::Narrow, [0.0; 2]);
    vec![
        cooled_slab(16),
        varied_slice(Mesh::line(Axis::radial(0.06, 16, 3.0)), 1.0),
        varied_slice(rectangle, 1.0),
        varied_slice(banded, 1.0),
        varied_slice(Mesh::line(Axis::flat(0.06, 8, 3.0)).with_both_sides(), 1.0),
        // More cells than a workgroup has invocations, in rows that are no whole number of tiles.
        varied_slice(
            Mesh::rectangle(Axis::flat(0.09, 18, 2.0), Axis::flat(0.12, 19, 3.0)),
            0.7,
        ),
        varied_slice(two_sided.with_both_sides(), 1.0),
    ]
}

/// Makes the adjoint differentiate a sum of the surface, the corner and the centre or the outer surface, in about K.
fn weighted(section: &Section, mut slice: Slice) -> Slice {
    let (mesh, last) = (&section.mesh, slice.segments.len() - 1);
    let probe = |segment, cell| Probe {
        segment,
        cell,
        weight: 1.0 / CAPACITY,
    };
    slice.probes = vec![
        probe(2, 0),
        probe(last, mesh.cells() - mesh.thickness.len()),
        probe(last, mesh.cells() - 1),
    ];
    slice
}

/// Each parameter that is in use, as its relative effect on the weighted sum.
fn elasticities(slice: &Slice, sensitivities: &Sensitivities) -> Vec<f64> {
    let mut all = Vec::new();
    let mut by_face = sensitivities.faces.iter();
    for (stage, by_duration) in stages(slice).iter().zip(&sensitivities.durations) {
        all.push(stage.duration_s * by_duration);
        for (face, slopes) in stage.faces.iter().zip(&mut by_face) {
            all.extend(
                face.cooling
                    .to_array()
                    .iter()
                    .zip(slopes.to_array())
                    .map(|(a, b)| a * b),
            );
        }
    }
    all.push(slice.start.enthalpy_j_m3(0) * sensitivities.start);
    all
}

fn norm(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}

/// How far the heat lost is from the heat through the faces, as a share.
pub(crate) fn energy_imbalance(section: &Section, whole: &Slice) -> f64 {
    // One step per segment, so that the surface can be read before each.
    let mut segments = Vec::new();
    for (index, segment) in whole.segments.iter().enumerate() {
        let steps = (segment.duration_s / section.step_s(whole.faces_of(index))) as usize + 1;
        let step = Segment {
            duration_s: segment.duration_s / steps as f64,
            faces: segment.faces.clone(),
            stages: 1,
        };
        segments.extend(std::iter::repeat_n(step, steps));
    }
    // The engine's boiling curve is a polynomial fit, and has its own test below.
    let mut faces = whole.faces.clone();
    faces
        .iter_mut()
        .for_each(|face| face.cooling.boiling_w_m2k3 = 0.0);
    let cells = section.mesh.cells();
    let probes = (0..segments.len() * cells).map(|index| Probe {
        segment: index / cells,
        cell: index % cells,
        weight: 0.0,
    });
    let slice = Slice {
        start: whole.start.clone(),
        probes: probes.collect(),
        segments,
        faces,
    };
    let readings = Engine::double_precision()
        .forward(section, std::slice::from_ref(&slice))
        .unwrap()
        .remove(0);

    let poured = vec![slice.start.enthalpy_j_m3(0); cells];
    let mut through_faces = 0.0;
    for (segment, before) in stages(&slice)
        .iter()
        .zip([&poured[..]].into_iter().chain(readings.chunks(cells)))
    {
        for node in section.mesh.exposed() {
            let surface_c = section.material.temperature_c(before[node.cell]);
            let area = node.exposure * section.mesh.volume(node.cell);
            through_faces += segment.duration_s
                * area
                * segment.faces[node.patch].loss_w_m2(surface_c, section.ambient_c);
        }
    }
    let last = readings[readings.len() - cells..].iter().enumerate();
    let lost: f64 = last
        .map(|(cell, enthalpy)| section.mesh.volume(cell) * (poured[cell] - enthalpy))
        .sum();
    (lost / through_faces - 1.0).abs()
}

#[test]
fn the_heat_lost_equals_the_heat_through_the_faces() {
    for (section, slice) in every_shape() {
        let imbalance = energy_imbalance(&section, &slice);
        println!("energy: {imbalance:.1e}");
        assert!(imbalance < 1e-10);
    }
}

#[test]
fn simd_matches_the_plain_code() {
    for (section, slice) in every_shape() {
        let plain: Vec<f64> = plain::forward(&section, &slice)
            .iter()
            .map(|&h| section.material.temperature_c(h))
            .collect();
        let double = largest_gap(
            &plain,
            &temperatures(&Engine::double_precision(), &section, &slice),
        );
        let single = largest_gap(
            &plain,
            &temperatures(&Engine::new(Backend::Cpu).unwrap(), &section, &slice),
        );
        println!("SIMD against plain: f64 {double:.1e} K, f32 {single:.1e} K");
        assert!(double < 1e-4 && single < 0.02);
        let scalar = yardsticks::scalar_forward(&section, &slice);
        let scalar = Vec::from_iter(scalar.iter().map(|&h| section.material.temperature_c(h)));
        assert!(largest_gap(&plain, &scalar) < 0.1);
    }
}

#[test]
fn a_slice_does_not_depend_on_its_neighbours_in_the_batch() {
    let mesh = cooled_slab(12).0.mesh;
    let section = varied_slice(mesh.clone(), 1.0).0;
    let slices: Vec<_> = (1..20)
        .map(|n| weighted(&section, varied_slice(mesh.clone(), 0.13 * f64::from(n)).1))
        .collect();
    for engine in both_grains("WGSL in a batch").chain([Engine::cpu()]) {
        let together = engine.forward(&section, &slices).unwrap();
        let gradients = engine.adjoint(&section, &slices).unwrap();
        for (index, slice) in slices.iter().enumerate() {
            let alone = std::slice::from_ref(slice);
            assert_eq!(together[index], engine.forward(&section, alone).unwrap()[0]);
            assert_eq!(
                elasticities(slice, &gradients[index]),
                elasticities(slice, &engine.adjoint(&section, alone).unwrap()[0])
            );
        }
    }
}

#[test]
fn no_cooling_however_fierce_leaves_the_range_of_water_and_pour() {
    for terms in [
        [1e8, 0.0, 0.0, 0.0],
        [0.0, 1e6, 0.0, 0.0],
        [0.0, 4000.0, -1.0, 6.5],
    ] {
        for (section, mut slice) in every_shape() {
            let face = Face {
                cooling: Cooling::from_array(terms),
                water_c: 25.0,
                emissivity: 1.0,
            };
            slice.segments[4].duration_s = 900.0;
            slice.faces[slice.segments[4].faces.clone()].fill(face);
            let found = temperatures(&Engine::new(Backend::Cpu).unwrap(), &section, &slice);
            assert!(
                found.iter().all(|t| (24.99..1560.0).contains(t)),
                "{terms:?}: {found:?}"
            );
        }
    }
}

#[test]
fn the_adjoint_matches_central_differences() {
    const NUDGE: f64 = 1e-7;
    let engine = Engine::double_precision();
    for (section, slice) in every_shape() {
        let slice = weighted(&section, slice);
        let adjoint = elasticities(
            &slice,
            &engine
                .adjoint(&section, std::slice::from_ref(&slice))
                .unwrap()[0],
        );
        let nudged = |parameter: usize, factor: f64| {
            let mut slice = slice.clone();
            let each = 1 + 4 * section.mesh.patches.len();
            match (
                slice.segments.get_mut(parameter / each),
                (parameter % each).checked_sub(1),
            ) {
                (None, _) => slice.start = Start::Poured(factor * slice.start.enthalpy_j_m3(0)),
                (Some(segment), None) => segment.duration_s *= factor,
                (Some(segment), Some(term)) => {
                    let cooling = &mut slice.faces[segment.faces.start + term / 4].cooling;
                    let mut terms = cooling.to_array();
                    terms[term % 4] *= factor;
                    *cooling = Cooling::from_array(terms);
                }
            }
            engine.forward(&section, &[slice]).unwrap()[0]
                .iter()
                .sum::<f64>()
                / CAPACITY
        };
        let slope = |parameter| {
            (nudged(parameter, 1.0 + NUDGE) - nudged(parameter, 1.0 - NUDGE)) / (2.0 * NUDGE)
        };
        let differences: Vec<f64> = (0..adjoint.len()).map(slope).collect();
        let error = largest_gap(&adjoint, &differences) / norm(&differences);
        println!("adjoint against differences: {error:.1e}");
        assert!(error < 1e-6);
    }
}

fn assert_matches_double(engine: &Engine, section: &Section, slice: Slice) {
    let double = Engine::double_precision();
    let error_k = largest_gap(
        &temperatures(engine, section, &slice),
        &temperatures(&double, section, &slice),
    );
    let slices = [weighted(section, slice)];
    let [found, exact] = [engine, &double]
        .map(|engine| elasticities(&slices[0], &engine.adjoint(section, &slices).unwrap()[0]));
    let error = largest_gap(&found, &exact) / norm(&exact);
    println!(
        "{:?}, {} cells, {} steps: {error_k:.4} K, gradient {error:.1e}",
        engine.backend_used(),
        section.mesh.cells(),
        section.steps(&slices[0])
    );
    assert!(error_k < 0.1 && error < 1e-3);
}

#[test]
fn single_precision_matches_double_on_every_shape() {
    for engine in both_grains("WGSL on every shape").chain([Engine::cpu()]) {
        for (section, slice) in every_shape() {
            assert_matches_double(&engine, &section, slice);
        }
    }
}

/// The same slice, with super-steps of up to this many stages.
fn with_super_steps(mut slice: Slice, stages: u32) -> Slice {
    slice
        .segments
        .iter_mut()
        .for_each(|segment| segment.stages = stages);
    slice
}

#[test]
fn every_engine_takes_super_steps_as_the_plain_code_does() {
    // The last needs several windows on a GPU, which end in the middle of super-steps.
    let long = varied_slice(Mesh::line(Axis::flat(0.125, 32, 30.0)), 2.0);
    assert!(long.0.steps(&with_super_steps(long.1.clone(), 7)) > 10_000.0);
    for engine in both_grains("WGSL super-steps").chain([Engine::cpu(), Engine::double_precision()])
    {
        for (section, slice) in every_shape().into_iter().chain([long.clone()]) {
            let mut slice = with_super_steps(slice, 7);
            slice.segments[3].stages = 1;
            let plain = plain::forward(&section, &slice);
            let plain = Vec::from_iter(plain.iter().map(|&h| section.material.temperature_c(h)));
            assert!(largest_gap(&plain, &temperatures(&engine, &section, &slice)) < 0.02);
        }
    }
}

#[test]
fn a_slice_goes_on_from_its_saved_cells_as_if_unbroken() {
    for engine in both_grains("WGSL from saved cells").chain([Engine::cpu()]) {
        for (section, whole) in every_shape() {
            let [first, mut rest] =
                [0..3, 3..5].map(|part| slice(&section, 1560.0, &stages(&whole)[part]));
            rest.start = Start::Saved(engine.forward(&section, &[first]).unwrap().remove(0));
            let [resumed, unbroken] =
                [rest, whole].map(|slice| temperatures(&engine, &section, &slice));
            assert!(largest_gap(&resumed, &unbroken) < 1e-3);
        }
    }
}

#[test]
fn wgsl_finishes_a_run_of_more_than_65535_steps() {
    let (section, slice) = varied_slice(Mesh::line(Axis::flat(0.125, 32, 30.0)), 4.0);
    assert!(section.steps(&slice) > 70_000.0);
    both_grains("a long WGSL run")
        .for_each(|engine| assert_matches_double(&engine, &section, slice.clone()));
}

#[test]
fn wgsl_runs_a_section_too_large_for_workgroup_memory() {
    let (section, slice) = varied_slice(
        Mesh::rectangle(Axis::flat(0.05, 20, 1.5), Axis::flat(0.5, 200, 1.5)),
        0.3,
    );
    assert!(section.mesh.cells() * size_of::<f32>() > 16 << 10);
    both_grains("a large WGSL section")
        .for_each(|engine| assert_matches_double(&engine, &section, slice.clone()));
}
