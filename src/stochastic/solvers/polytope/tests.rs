use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT};
use fastrand::Rng;

use super::*;

fn signed(rng: &mut Rng) -> f64 {
    2.0 * rng.f64() - 1.0
}

/// A polytope around a known point. Many faces pass through that point, some rows repeat or
/// oppose others, and some coordinates are fixed or free.
fn degenerate_polytope(rng: &mut Rng) -> Polytope {
    let inside: Vec<f64> = (0..rng.usize(1..9)).map(|_| signed(rng)).collect();
    let room = |rng: &mut Rng| [0.0, rng.f64(), 1.0, f64::INFINITY][rng.usize(..4)];
    let lower = inside.iter().map(|x| x - room(rng)).collect();
    let upper = inside.iter().map(|x| x + room(rng)).collect();
    let mut rows: Vec<HalfSpace> = Vec::new();
    for _ in 0..rng.usize(..16) {
        let normal: Vec<f64> = match (rng.usize(..4), rows.last()) {
            (0, Some(last)) => {
                let factor = 3.0 * signed(rng);
                last.normal.iter().map(|a| a * factor).collect()
            }
            (1, _) => inside.iter().map(|_| f64::from(rng.i8(-1..2))).collect(),
            _ => inside.iter().map(|_| signed(rng)).collect(),
        };
        let limit = dot(&normal, &inside) + [0.0, rng.f64()][rng.usize(..2)];
        rows.push(HalfSpace { normal, limit });
    }
    Polytope::new(lower, upper, rows)
}

/// Every constraint as a half-space, the finite bounds included.
fn half_spaces(polytope: &Polytope) -> Vec<HalfSpace> {
    let size = polytope.lower.len();
    let mut all = polytope.rows.clone();
    for (sign, bounds) in [(-1.0, &polytope.lower), (1.0, &polytope.upper)] {
        for index in (0..size).filter(|&index| bounds[index].is_finite()) {
            let mut normal = vec![0.0; size];
            normal[index] = sign;
            let limit = sign * bounds[index];
            all.push(HalfSpace { normal, limit });
        }
    }
    all
}

fn nearest_by_clarabel(faces: &[HalfSpace], metric: &[f64], point: &[f64]) -> Vec<f64> {
    if faces.is_empty() {
        return point.to_vec();
    }
    let mut curvature = CscMatrix::identity(point.len());
    curvature.nzval.copy_from_slice(metric);
    let slope: Vec<f64> = point.iter().zip(metric).map(|(x, m)| -x * m).collect();
    let normals = CscMatrix::from(faces.iter().map(|face| &face.normal));
    let limits: Vec<f64> = faces.iter().map(|face| face.limit).collect();
    let settings = DefaultSettings {
        verbose: false,
        tol_feas: 1e-11,
        tol_gap_abs: 1e-11,
        tol_gap_rel: 1e-11,
        ..DefaultSettings::default()
    };
    let cones = [NonnegativeConeT(faces.len())];
    let mut solver =
        DefaultSolver::new(&curvature, &slope, &normals, &limits, &cones, settings).unwrap();
    solver.solve();
    solver.solution.x
}

#[test]
fn warm_projections_onto_degenerate_polytopes_match_clarabel() {
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let mut polytope = degenerate_polytope(rng);
        let faces = half_spaces(&polytope);
        let mut metric = vec![1.0; polytope.lower.len()];
        let mut start = vec![0.0; metric.len()];
        for round in 0..8 {
            if round % 3 == 2 {
                metric.fill_with(|| 1e3_f64.powf(signed(rng)));
                polytope.set_metric(&metric);
            }
            let jump = [0.01, 1.0, 30.0][rng.usize(..3)];
            start.iter_mut().for_each(|x| *x += jump * signed(rng));
            let mut point = start.clone();
            assert_eq!(polytope.project(&mut point), Ok(()), "seed {seed}");

            for face in &faces {
                assert!(dot(&face.normal, &point) < face.limit + 1e-7, "seed {seed}");
            }
            let distance = |to: &[f64]| -> f64 {
                let squares = (0..to.len()).map(|i| metric[i] * (to[i] - start[i]).powi(2));
                squares.sum()
            };
            let ours = distance(&point);
            let theirs = distance(&nearest_by_clarabel(&faces, &metric, &start));
            assert!(
                ours <= theirs + 1e-6 * (1.0 + theirs),
                "seed {seed}: {ours} against {theirs}"
            );
        }
    }
}

#[test]
fn very_distant_points_reach_degenerate_polytopes() {
    for seed in 0..20_000 {
        let rng = &mut Rng::with_seed(seed);
        let mut polytope = degenerate_polytope(rng);
        let size = polytope.lower.len();
        for _ in 0..4 {
            let metric: Vec<f64> = (0..size).map(|_| 1e3_f64.powf(signed(rng))).collect();
            polytope.set_metric(&metric);
            let mut point: Vec<f64> = (0..size).map(|_| 1e6 * signed(rng)).collect();
            assert_eq!(polytope.project(&mut point), Ok(()), "seed {seed}");
            let reach = point.iter().fold(1.0, |most, x| x.abs().max(most));
            for face in &polytope.rows {
                let excess = dot(&face.normal, &point) - face.limit;
                assert!(excess < 1e-6 * reach, "seed {seed}: {excess}");
            }
        }
    }
}

#[test]
fn a_multiplier_is_the_distance_pushed_back_per_unit_of_normal() {
    let row = HalfSpace {
        normal: vec![2.0, 2.0],
        limit: 2.0,
    };
    let mut polytope = Polytope::new(vec![-9.0; 2], vec![9.0; 2], vec![row]);
    polytope.set_metric(&[1.0, 3.0]);
    let mut point = [3.0, 2.0];
    polytope.project(&mut point).unwrap();
    assert!(point[0].abs() < 1e-12 && (point[1] - 1.0).abs() < 1e-12);
    let multipliers: Vec<_> = polytope.row_multipliers().collect();
    assert!(matches!(multipliers[..], [(0, value)] if (value - 1.5).abs() < 1e-12));
}

#[test]
fn an_empty_polytope_is_reported() {
    for (normal, limit) in [(vec![1.0, 1.0], -1e-5), (vec![0.0, 0.0], -1.0)] {
        let rows = vec![HalfSpace { normal, limit }];
        let mut polytope = Polytope::new(vec![0.0; 2], vec![1.0; 2], rows);
        let outcome = polytope.project(&mut [0.5, 0.5]);
        assert_eq!(outcome, Err(ProjectionError::Empty));
    }
}
