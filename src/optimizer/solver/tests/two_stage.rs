//! The published problems of L. Klimeš, *Stochastic Programming Algorithms*, Brno University of
//! Technology, 2010, by their numbers there. Each is solved whole, and by hedging.

use super::*;

/// Problem 5.3: one point must suit two scenarios, each a paraboloid on a square.
#[test]
fn the_paraboloids_meet_at_the_one_point_that_their_squares_share() {
    for (method, probability) in BOTH_METHODS
        .into_iter()
        .flat_map(|method| [(method, 0.5), (method, 0.25)])
    {
        let mut problem = Formulas::default().block(1.0, &[[0.0, 5.0]; 2], |_| 0.0);
        for (probability, [a, b]) in [(probability, [3.0, 4.0]), (1.0 - probability, [4.0, 3.0])] {
            problem = problem
                .block(probability, &[[0.0, 5.0]; 2], move |x| {
                    (x[0] - a).powi(2) + (x[1] - b).powi(2)
                })
                .linked(Link::Equal)
                .at_least_zero(move |x| (a - x[0]) * (x[0] - a + 2.0))
                .at_least_zero(move |x| (b - x[1]) * (x[1] - b + 2.0));
        }
        let (solver, termination) = solve(&problem, vec![vec![0.0; 2]; 3], precise(method));
        assert_eq!(termination, Termination::Converged, "{method:?}");
        assert_near(&solver.point().concat(), &[3.0; 6], 1e-6);
        assert_near(&[problem.objective(solver.point())], &[1.0], 1e-6);
    }
}

/// Problem 5.12, which is Birge and Louveaux's. Land is in 100 acres, grain in 100 t, beets in 2,000 t and
/// money in 100,000.
#[test]
fn the_farmer_plants_and_earns_what_the_thesis_says() {
    let any = [0.0, f64::INFINITY];
    let mut problem = Formulas::default()
        .block(1.0, &[any; 3], |land| {
            0.15 * land[0] + 0.23 * land[1] + 0.26 * land[2]
        })
        .at_least_zero(|land| 5.0 - land.iter().sum::<f64>());
    // He sells wheat, corn, beets within the quota and beets beyond it, and buys wheat and corn.
    let cost = |trade: &[f64]| {
        0.238 * trade[4] + 0.21 * trade[5]
            - 0.17 * trade[0]
            - 0.15 * trade[1]
            - 0.72 * trade[2]
            - 0.2 * trade[3]
    };
    for harvest in [1.2, 1.0, 0.8] {
        problem = problem
            .block(1.0 / 3.0, &[any, any, [0.0, 3.0], any, any, any], cost)
            .at_most_zero(move |land, trade| 2.0 - 2.5 * harvest * land[0] + trade[0] - trade[4])
            .at_most_zero(move |land, trade| 2.4 - 3.0 * harvest * land[1] + trade[1] - trade[5])
            .at_most_zero(move |land, trade| trade[2] + trade[3] - harvest * land[2]);
    }
    for method in BOTH_METHODS {
        let start = [3, 6, 6, 6].map(|size| vec![0.0; size]).to_vec();
        let (solver, termination) = solve(&problem, start, precise(method));
        assert_eq!(termination, Termination::Converged, "{method:?}");
        let point = solver.point();
        assert_near(&point[0], &[1.7, 0.8, 2.5], 1e-5);
        let profit =
            |trade: &Vec<f64>| -1e5 * (problem.objectives[0](&[], &point[0]) + cost(trade));
        assert_near(
            &Vec::from_iter(point[1..].iter().map(profit)),
            &[167_000.0, 109_350.0, 48_820.0],
            1.0,
        );
        assert_near(&[-1e5 * problem.objective(point)], &[108_390.0], 1.0);
    }
}

/// Problem 5.1, which has one stage.
#[test]
fn the_small_programme_has_the_optimum_of_the_thesis() {
    let problem = Formulas::default()
        .block(1.0, &[[0.0, f64::INFINITY]; 3], |x| {
            x[0] + x[1] + 2.0 * x[2] + x[1] * x[1] + 2.0 * x[2] * x[2]
        })
        .at_least_zero(|x| x[0] + x[1] + x[2] - 2.0)
        .at_least_zero(|x| x[1] + x[2] - 1.0)
        .at_least_zero(|x| 1.0 - x[1] - x[2]);
    let (solver, _) = solve(&problem, vec![vec![0.0; 3]], precise(Method::ExtensiveForm));
    assert_near(&solver.point()[0], &[1.0, 0.8333, 0.1667], 1e-3);
    assert_near(&[problem.objective(solver.point())], &[2.9167], 5e-5);
}
