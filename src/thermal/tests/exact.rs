//! The scheme against exact solutions.

use std::f64::consts::PI;

use super::*;

const CONDUCTIVITY: f64 = 33.0;
const DIFFUSIVITY: f64 = CONDUCTIVITY / CAPACITY;

/// Constant properties, freezing within 0.02 K below 1494.4 °C.
fn pure_metal() -> Material {
    let latent = 272e3 * 7500.0;
    let text = format!(
        "name = 'pure'\nsolidus_c = 1494.38\nliquidus_c = 1494.4\nconductivity_w_mk = {CONDUCTIVITY}\n\
         temperature_c = [0, 1494.38, 1494.4, 1600]\nenthalpy_j_m3 = [0, {:e}, {:e}, {:e}]",
        1494.38 * CAPACITY,
        1494.4 * CAPACITY + latent,
        1600.0 * CAPACITY + latent
    );
    Material::new(&Steel::from_toml(&text, "test").unwrap())
}

fn convection(htc_w_m2k: f64, water_c: f64) -> Face {
    Face {
        cooling: Cooling::htc(htc_w_m2k),
        water_c,
        emissivity: 0.0,
    }
}

fn bisect(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    let sign = function(low).signum();
    for _ in 0..80 {
        let middle = 0.5 * (low + high);
        if function(middle).signum() == sign {
            low = middle
        } else {
            high = middle
        }
    }
    low
}

/// The share of its first excess that a plate keeps, `from_centre` as a share of its half.
fn plate_series(biot: f64, fourier: f64, from_centre: f64) -> f64 {
    let term = |mode: u32| {
        let start = f64::from(mode) * PI;
        let root = bisect(start, start + 0.5 * PI, |x| x * x.sin() - biot * x.cos());
        4.0 * root.sin() / (2.0 * root + (2.0 * root).sin())
            * (-root * root * fourier).exp()
            * (root * from_centre).cos()
    };
    (0..40).map(term).sum()
}

/// From Bessel's integral, which the midpoint rule sums to rounding error.
fn bessel(order: f64, x: f64) -> f64 {
    let angles = (0..200).map(|part| (f64::from(part) + 0.5) * PI / 200.0);
    angles
        .map(|angle| (order * angle - x * angle.sin()).cos())
        .sum::<f64>()
        / 200.0
}

/// The largest error of a solid body cooled from 1400 °C by water at 0 °C for 120 s.
fn cooling_error_k(mesh: Mesh, htc: [f64; 2], exact_share: impl Fn(f64, f64) -> f64) -> f64 {
    let section = Section::new(mesh, pure_metal(), 0.0);
    let segment = TestSegment {
        duration_s: 120.0,
        faces: htc.map(|htc| convection(htc, 0.0)).into(),
    };
    let found = temperatures(
        &Engine::double_precision(),
        &section,
        &slice(&section, 1400.0, &[segment]),
    );
    let (across, through) = (&section.mesh.width.depth_m, &section.mesh.thickness.depth_m);
    let depths = across
        .iter()
        .flat_map(|&across| through.iter().map(move |&through| (through, across)));
    let exact: Vec<f64> = depths
        .map(|(through, across)| 1400.0 * exact_share(through, across))
        .collect();
    largest_gap(&found, &exact)
}

#[test]
fn super_steps_follow_the_plate_with_an_error_in_proportion_to_their_length() {
    let section = Section::new(Mesh::line(Axis::flat(0.05, 200, 1.0)), pure_metal(), 0.0);
    let cooled = TestSegment {
        duration_s: 120.0,
        faces: vec![convection(1000.0, 0.0)],
    };
    let plain = slice(&section, 1400.0, &[cooled]);
    let exact = Vec::from_iter(
        section
            .mesh
            .thickness
            .depth_m
            .iter()
            .map(|&depth_m| 1400.0 * plate(0.05, 1000.0, depth_m)),
    );
    let [short_k, long_k] = [7, 10].map(|stages| {
        largest_gap(
            &temperatures(
                &Engine::double_precision(),
                &section,
                &with_super_steps(plain.clone(), stages),
            ),
            &exact,
        )
    });
    println!("plate in super-steps: {short_k:.3} K, {long_k:.3} K");
    // They reach 28 and 55 steps.
    assert!(long_k < 0.3 && (1.6..2.3).contains(&(long_k / short_k)));
    assert!(section.steps(&with_super_steps(plain.clone(), 10)) < 0.19 * section.steps(&plain));
}

fn plate(half_m: f64, htc: f64, depth_m: f64) -> f64 {
    plate_series(
        htc * half_m / CONDUCTIVITY,
        DIFFUSIVITY * 120.0 / half_m.powi(2),
        1.0 - depth_m / half_m,
    )
}

/// Neumann's front is at 2 λ √(α t), where √π λ exp(λ²) erf λ = c (1494.4 − 1000) / L. Here λ is
/// 0.66578, so the shell is 3.43547 √t mm. At depth x it is 1000 + 494.4 erf(x / (2 √(α t))) / erf λ
/// in °C, which gives the two temperatures at 2 and 5 mm.
#[test]
fn freezing_follows_neumanns_solution() {
    let section = Section::new(Mesh::line(Axis::flat(0.02, 200, 1.0)), pure_metal(), 0.0);
    let wall = TestSegment {
        duration_s: 10.0,
        faces: vec![convection(1e8, 1000.0)],
    };
    let slice = slice(&section, 1494.4, &[wall]);
    let enthalpy = Engine::double_precision()
        .forward(&section, &[slice])
        .unwrap()
        .remove(0);

    let liquid = section.material.liquidus_j_m3;
    let frozen = enthalpy.iter().zip(&section.mesh.thickness.nodes);
    let shell_mm: f64 = frozen
        .map(|(h, node)| 1e3 * node.volume * (1.0 - h / liquid).clamp(0.0, 1.0))
        .sum();
    let shell_error = shell_mm / (3.43547 * 10f64.sqrt()) - 1.0;
    let found = [20, 50].map(|cell| section.material.temperature_c(enthalpy[cell]));
    let error_k = largest_gap(&found, &[1104.10, 1253.59]);
    println!("Neumann: shell {shell_error:.1e}, temperature {error_k:.3} K");
    assert!(shell_error.abs() < 1e-3 && error_k < 0.2);
}

/// A pure metal is the hardest case for it, since all the latent heat is in one cell.
#[test]
fn the_shell_that_is_reported_follows_neumanns_solution_between_the_nodes() {
    let section = Section::new(Mesh::line(Axis::flat(0.03, 60, 1.0)), pure_metal(), 0.0);
    let error = |step: u32| {
        let duration_s = 10.0 + 0.37 * f64::from(step);
        let wall = TestSegment {
            duration_s,
            faces: vec![convection(1e8, 1000.0)],
        };
        let enthalpy = Engine::double_precision()
            .forward(&section, &[slice(&section, 1494.4, &[wall])])
            .unwrap()
            .remove(0);
        (crate::quantity::shell_mm(&section, &enthalpy, 0.0) / (3.43547 * duration_s.sqrt()) - 1.0)
            .abs()
    };
    let worst = (0..12).map(error).fold(0.0, f64::max);
    println!("the reported shell against Neumann: {worst:.1e}");
    assert!(worst < 5e-3);
}

#[test]
fn a_plate_converges_at_second_order() {
    let error = |cells| {
        cooling_error_k(
            Mesh::line(Axis::flat(0.06, cells, 3.0)),
            [800.0, 0.0],
            |depth, _| plate(0.06, 800.0, depth),
        )
    };
    let errors = [16, 32, 64].map(error);
    let order = (errors[1] / errors[2]).log2();
    println!("plate: {errors:.3?} K, order {order:.2}");
    assert!((1.9..2.1).contains(&order) && errors[2] < 0.1);
}

#[test]
fn a_rectangle_is_the_product_of_two_plates() {
    let mesh = Mesh::rectangle(Axis::flat(0.05, 32, 3.0), Axis::flat(0.08, 40, 4.0));
    let error_k = cooling_error_k(mesh, [800.0, 400.0], |through, across| {
        plate(0.05, 800.0, through) * plate(0.08, 400.0, across)
    });
    println!("rectangle: {error_k:.3} K");
    assert!(error_k < 0.3);
}

#[test]
fn a_cylinder_follows_the_bessel_series() {
    let (radius, htc) = (0.06, 800.0);
    let (biot, fourier) = (
        htc * radius / CONDUCTIVITY,
        DIFFUSIVITY * 120.0 / (radius * radius),
    );
    let balance = |x: f64| x * bessel(1.0, x) - biot * bessel(0.0, x);
    let brackets = (0..60)
        .map(|half| 0.5 * f64::from(half))
        .filter(|&x| balance(x) * balance(x + 0.5) < 0.0);
    let roots: Vec<f64> = brackets.map(|x| bisect(x, x + 0.5, balance)).collect();
    let exact = |depth: f64, _| {
        let term = |&root: &f64| {
            let (j0, j1) = (bessel(0.0, root), bessel(1.0, root));
            2.0 * j1 / (root * (j0 * j0 + j1 * j1))
                * (-root * root * fourier).exp()
                * bessel(0.0, root * (1.0 - depth / radius))
        };
        roots.iter().map(term).sum()
    };
    let error_k = cooling_error_k(Mesh::line(Axis::radial(radius, 48, 3.0)), [htc, 0.0], exact);
    println!("cylinder: {error_k:.3} K");
    assert!(error_k < 0.3);
}
