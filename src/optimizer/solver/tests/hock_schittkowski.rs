//! Published problems, each with its number, start and optimum from W. Hock and K. Schittkowski, *Test
//! Examples for Nonlinear Programming Codes*, Springer, 1981.

use super::*;

const FREE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

fn minimize(ranges: &[[f64; 2]], objective: fn(&[f64]) -> f64) -> Formulas {
    Formulas::default().block(1.0, ranges, objective)
}

#[track_caller]
fn assert_solves(problem: Formulas, start: &[f64], optimum: &[f64], objective: f64) {
    let (solver, termination) = solve(
        &problem,
        vec![start.to_vec()],
        precise(Method::ExtensiveForm),
    );
    assert_eq!(termination, Termination::Converged);
    assert_near(&solver.point()[0], optimum, 1e-3);
    assert_near(&[problem.objective(solver.point())], &[objective], 1e-6);
    for constraint in &problem.constraints[0] {
        assert!(constraint(&[], &solver.point()[0]) < 1e-7);
    }
}

/// Its start misses the constraint by 599.
#[test]
fn problem_10() {
    let problem = minimize(&[FREE; 2], |x| x[0] - x[1])
        .at_least_zero(|x| 1.0 - 3.0 * x[0] * x[0] + 2.0 * x[0] * x[1] - x[1] * x[1]);
    assert_solves(problem, &[-10.0, 10.0], &[0.0, 1.0], -1.0);
}

#[test]
fn problem_12() {
    let problem = minimize(&[FREE; 2], |x| {
        0.5 * x[0] * x[0] + x[1] * x[1] - x[0] * x[1] - 7.0 * (x[0] + x[1])
    })
    .at_least_zero(|x| 25.0 - 4.0 * x[0] * x[0] - x[1] * x[1]);
    assert_solves(problem, &[0.0, 0.0], &[2.0, 3.0], -30.0);
}

/// Its start is outside the bounds.
#[test]
fn problem_21() {
    let problem = minimize(&[[2.0, 50.0], [-50.0, 50.0]], |x| {
        0.01 * x[0] * x[0] + x[1] * x[1] - 100.0
    })
    .at_least_zero(|x| 10.0 * x[0] - x[1] - 10.0);
    assert_solves(problem, &[-1.0, -1.0], &[2.0, 0.0], -99.96);
}

#[test]
fn problem_22() {
    let problem = minimize(&[FREE; 2], |x| (x[0] - 2.0).powi(2) + (x[1] - 1.0).powi(2))
        .at_least_zero(|x| 2.0 - x[0] - x[1])
        .at_least_zero(|x| x[1] - x[0] * x[0]);
    assert_solves(problem, &[2.0, 2.0], &[1.0, 1.0], 1.0);
}

#[test]
fn problem_29() {
    let problem = minimize(&[FREE; 3], |x| -x[0] * x[1] * x[2])
        .at_least_zero(|x| 48.0 - x[0] * x[0] - 2.0 * x[1] * x[1] - 4.0 * x[2] * x[2]);
    let root = 2.0_f64.sqrt();
    assert_solves(problem, &[1.0; 3], &[4.0, 2.0 * root, 2.0], -16.0 * root);
}

#[test]
fn problem_35() {
    let objective = |x: &[f64]| {
        9.0 - 8.0 * x[0] - 6.0 * x[1] - 4.0 * x[2]
            + 2.0 * x[0] * (x[0] + x[1] + x[2])
            + 2.0 * x[1] * x[1]
            + x[2] * x[2]
    };
    let problem = minimize(&[[0.0, f64::INFINITY]; 3], objective)
        .at_least_zero(|x| 3.0 - x[0] - x[1] - 2.0 * x[2]);
    assert_solves(
        problem,
        &[0.5; 3],
        &[4.0 / 3.0, 7.0 / 9.0, 4.0 / 9.0],
        1.0 / 9.0,
    );
}

/// Rosen and Suzuki's.
#[test]
fn problem_43() {
    fn squares(x: &[f64], weights: [f64; 4]) -> f64 {
        x.iter()
            .zip(weights)
            .map(|(x, weight)| weight * x * x)
            .sum()
    }
    let problem = minimize(&[FREE; 4], |x| {
        squares(x, [1.0, 1.0, 2.0, 1.0]) - 5.0 * (x[0] + x[1]) - 21.0 * x[2] + 7.0 * x[3]
    })
    .at_least_zero(|x| 8.0 - squares(x, [1.0; 4]) - x[0] + x[1] - x[2] + x[3])
    .at_least_zero(|x| 10.0 - squares(x, [1.0, 2.0, 1.0, 2.0]) + x[0] + x[3])
    .at_least_zero(|x| 5.0 - squares(x, [2.0, 1.0, 1.0, 0.0]) - 2.0 * x[0] + x[1] + x[3]);
    assert_solves(problem, &[0.0; 4], &[0.0, 1.0, 2.0, -1.0], -44.0);
}

/// Its equation is stated as two inequalities.
#[test]
fn problem_71() {
    let equation = |x: &[f64]| x.iter().map(|x| x * x).sum::<f64>() - 40.0;
    let problem = minimize(&[[1.0, 5.0]; 4], |x| {
        x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]
    })
    .at_least_zero(|x| x.iter().product::<f64>() - 25.0)
    .at_least_zero(equation)
    .at_least_zero(move |x| -equation(x));
    assert_solves(
        problem,
        &[1.0, 5.0, 5.0, 1.0],
        &[1.0, 4.742_999_4, 3.821_150_3, 1.379_408_2],
        17.014_017_3,
    );
}
