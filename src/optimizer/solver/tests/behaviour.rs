//! Each rule of the solver, on a problem whose answer can be seen at a glance.

use super::*;

fn extensive() -> Settings {
    precise(Method::ExtensiveForm)
}

#[test]
fn a_step_that_gains_less_than_predicted_is_taken_back_and_halved() {
    // The first step, of 0.25, passes the bottom of the bowl and ends higher than it began.
    let bowl = Formulas::default().block(1.0, &[[-1.0, 1.0]], |x| (x[0] - 0.1).powi(2));
    let mut solver = Solver::new(&bowl, vec![vec![0.0]], extensive());
    let tried = [(); 2].map(|()| {
        assert_eq!(solver.iterate(&bowl, &Ranks::default()).unwrap(), None);
        solver.point()[0][0]
    });
    assert_near(&tried, &[0.25, 0.125], 1e-9);

    let (solver, termination) = solve(&bowl, vec![vec![0.0]], extensive());
    assert_eq!(termination, Termination::Converged);
    assert_near(&solver.point()[0], &[0.1], 1e-4);
}

#[test]
fn a_step_that_breaks_a_constraint_by_more_than_it_gains_is_taken_back() {
    // The linearization allows 0.2, where the constraint is 15.
    let wall = Formulas::default()
        .block(1.0, &[[0.0, 1.0]], |x| -x[0])
        .at_least_zero(|x| 1.0 - 5.0 * x[0] - (10.0 * x[0]).powi(4));
    let mut solver = Solver::new(&wall, vec![vec![0.0]], extensive());
    let tried = [(); 2].map(|()| {
        solver.iterate(&wall, &Ranks::default()).unwrap();
        solver.point()[0][0]
    });
    assert_near(&tried, &[0.2, 0.1], 1e-6);
}

#[test]
fn an_infeasible_start_is_mended_even_where_no_one_step_can() {
    let disc = Formulas::default()
        .block(1.0, &[[-9.0, 9.0]; 2], |x| x[0] + x[1])
        .at_least_zero(|x| 2.0 - x[0] * x[0] - x[1] * x[1]);
    let (solver, termination) = solve(&disc, vec![vec![-6.0, 5.0]], extensive());
    assert_eq!(termination, Termination::Converged);
    assert_near(&solver.point()[0], &[-1.0, -1.0], 1e-3);
    // Widening the disc by 1 in the square of its radius gains 1/2.
    let multiplier: f64 = solver
        .sensitivity
        .multipliers
        .iter()
        .map(|multiplier| multiplier.value)
        .sum();
    assert_near(&[multiplier], &[0.5], 1e-3);
}

#[test]
fn an_infeasible_problem_ends_where_its_worst_violation_is_least() {
    // Two unit discs whose centres are 4 apart, in one stage and as two scenarios.
    let disc =
        |centre: f64| move |x: &[f64], _: &[f64]| (x[0] - centre).powi(2) + x[1] * x[1] - 1.0;
    let first_stage = || Formulas::default().block(1.0, &[[-9.0, 9.0]; 2], |_| 0.0);
    let alone = first_stage()
        .at_most_zero(disc(1.0))
        .at_most_zero(disc(5.0));
    let scenario = |problem: Formulas, centre: f64| {
        problem.block(0.5, &[], |_| 0.0).at_most_zero(disc(centre))
    };
    let hedged = [1.0, 5.0].into_iter().fold(first_stage(), scenario);
    for (problem, method) in [alone, hedged].into_iter().zip(BOTH_METHODS) {
        let mut start = vec![Vec::new(); problem.blocks.len()];
        start[0] = vec![0.0, 2.0];
        let (solver, termination) = solve(&problem, start, precise(method));
        assert_eq!(termination, Termination::Infeasible, "{method:?}");
        assert_near(&solver.point()[0], &[3.0, 0.0], 1e-3);
    }
}

#[test]
fn running_out_of_iterations_is_not_convergence() {
    let slope = Formulas::default().block(1.0, &[[0.0, 100.0]], |x| -x[0]);
    let settings = Settings {
        max_iterations: 5,
        ..extensive()
    };
    let (solver, termination) = solve(&slope, vec![vec![0.0]], settings);
    assert_eq!(
        (termination, solver.iterations),
        (Termination::IterationLimit, 5)
    );
}

#[test]
fn recourse_stays_at_its_anchor_unless_leaving_pays_and_never_passes_a_cap() {
    let scenario = |problem: Formulas, link: Link, slope: f64| {
        problem
            .block(0.1, &[[0.0, 2.0]], move |y| slope * y[0])
            .linked(link)
    };
    let mut problem = Formulas::default().block(1.0, &[[0.0, 1.0]], |x| -x[0]);
    for (link, slope) in [
        (Link::Near { cost: 0.02 }, 0.1),
        (Link::Near { cost: 0.02 }, -0.3),
        (Link::AtMost, -1.0),
    ] {
        problem = scenario(problem, link, slope);
    }
    for method in BOTH_METHODS {
        let (solver, _) = solve(&problem, vec![vec![0.3]; 4], precise(method));
        assert_near(&solver.point().concat(), &[1.0, 1.0, 2.0, 1.0], 1e-6);
    }
}

#[test]
fn targets_cost_a_ranked_variable_nothing() {
    // Raising x to its most needs y ≥ 0.6. The targets are y = 0.2, which is then out of reach, and z = 0.7.
    let mut problem = Formulas::default()
        .block(1.0, &[[0.0, 1.0]; 3], |x| -0.01 * x[0])
        .at_least_zero(|x| x[1] - 0.6 * x[0]);
    let residual = |value: f64, gradient: [f64; 3]| Residual {
        value,
        gradient: gradient.to_vec(),
    };
    problem.targets = Some(Targets {
        residuals: vec![
            residual(-0.2, [0.0, 1.0, 0.0]),
            residual(-0.7, [0.0, 0.0, 1.0]),
        ],
        ranked: vec![Some(0)],
    });
    let (solver, _) = solve(&problem, vec![vec![0.0; 3]], extensive());
    assert_near(&solver.point()[0], &[1.0, 0.6, 0.7], 1e-5);
}
