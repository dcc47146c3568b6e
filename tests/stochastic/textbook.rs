//! The problems of Klimeš (2010), chapter 5.

use std::sync::Mutex;

use caster_opt::stochastic::{
    Method, Model, Programme, Progress, Scenario, Smps, Solution, Status, Watcher,
};

use crate::farmer::farmer;
use crate::{FARMER, assert_near, first_stage, settings, solve};

/// The consensus after each iteration.
#[derive(Default)]
struct History(Mutex<Vec<Vec<f64>>>);

impl Watcher for History {
    fn iteration(&self, progress: &Progress) {
        self.0.lock().unwrap().push(progress.consensus.to_vec());
    }
}

fn textbook(programme: &Programme, penalty: f64) -> (Solution, Vec<Vec<f64>>) {
    let settings = settings(Method::Textbook {
        penalty,
        tolerance: 1e-9,
    });
    let history = History::default();
    let solution = programme.solve_watched(&settings, &history).unwrap();
    (solution, history.0.into_inner().unwrap())
}

fn smooth_paraboloids(first_probability: f64) -> Programme {
    let scenario = |probability, a: f64, b: f64| {
        let model = Model::new([0.0; 2]).smooth(move |x, gradient| {
            gradient.copy_from_slice(&[2.0 * (x[0] - a), 2.0 * (x[1] - b)]);
            (x[0] - a).powi(2) + (x[1] - b).powi(2)
        });
        let boxed = model.bounds(0, a - 2.0..=a).bounds(1, b - 2.0..=b);
        Scenario::new("paraboloid", probability, boxed)
    };
    let first = scenario(first_probability, 3.0, 4.0);
    let second = scenario(1.0 - first_probability, 4.0, 3.0);
    Programme::new([["x", "y"]], [first, second]).unwrap()
}

/// Once for projected gradient, and once for clarabel.
fn paraboloids() -> [Programme; 2] {
    let quadratic = Smps::read("data/stochastic/paraboloids").unwrap();
    [smooth_paraboloids(0.5), quadratic.programme().unwrap()]
}

#[test]
fn the_paraboloids_follow_table_5_1() {
    for programme in paraboloids() {
        let (solution, history) = textbook(&programme, 3.0);
        for (iteration, consensus) in [(1, 1.6), (2, 2.36), (3, 2.816), (10, 3.0044)] {
            assert_near(&history[iteration - 1], &[consensus; 2], 5e-5);
        }
        assert_eq!(solution.status, Status::Optimal);
        assert_near(&first_stage(&solution), &[3.0, 3.0], 1e-8);
        assert_near(&[solution.objective.unwrap()], &[1.0], 1e-8);
    }
}

#[test]
fn unequal_probabilities_lead_to_the_same_point() {
    let (solution, _) = textbook(&smooth_paraboloids(0.25), 3.0);
    assert_near(&first_stage(&solution), &[3.0, 3.0], 1e-8);
}

#[test]
fn the_paraboloids_take_as_many_iterations_as_in_exact_arithmetic() {
    for programme in paraboloids() {
        let penalties = [0.1, 1.0, 2.0, 3.0, 10.0, 50.0, 300.0];
        let counts = penalties.map(|penalty| textbook(&programme, penalty).0.iterations);
        assert_eq!(counts, [825, 88, 37, 38, 51, 73, 185]);
    }
}

#[test]
fn the_default_methods_solve_the_paraboloids() {
    for programme in paraboloids() {
        for method in [Method::Extensive, Method::Hedging] {
            let solution = solve(&programme, method);
            assert_eq!(solution.status, Status::Optimal);
            assert_near(&first_stage(&solution), &[3.0, 3.0], 1e-3);
        }
    }
}

#[test]
fn the_farmer_earns_what_the_book_says() {
    let programme = Smps::read(FARMER).unwrap().programme().unwrap();
    let solution = solve(&programme, Method::Extensive);
    assert_near(&first_stage(&solution), &[170.0, 80.0, 250.0], 1e-4);
    let profits: Vec<f64> = solution.scenarios.iter().map(|s| -s.objective).collect();
    assert_near(&profits, &[167_000.0, 109_350.0, 48_820.0], 0.01);
    let poor: Vec<f64> = solution.decisions(2).skip(3).map(|d| d.value).collect();
    assert_near(&poor, &[140.0, 0.0, 4000.0, 0.0, 0.0, 48.0], 1e-3);

    let cost = solution.objective.unwrap();
    let it = programme.compare(cost, &()).unwrap();
    let found = [
        Some(cost),
        it.wait_and_see,
        it.expected_value,
        it.eev,
        it.evpi,
        it.vss,
    ];
    let book = [
        -108_390.0, -115_406.0, -118_600.0, -107_240.0, 7016.0, 1150.0,
    ];
    assert_near(&found.map(Option::unwrap), &book, 0.5);
}

/// The table has 129.73, 96.11 and 274.16 at iteration 20. The values here are from the same
/// iteration with each subproblem solved exactly, by bisection on the price of land.
#[test]
fn the_farmer_follows_table_5_5() {
    let (solution, history) = textbook(&farmer(3), 0.25);
    assert_near(&history[19], &[130.06, 95.97, 273.97], 0.005);
    assert_eq!(solution.status, Status::Optimal);
    assert!(solution.iterations < 500, "{}", solution.iterations);
    assert_near(&first_stage(&solution), &[170.0, 80.0, 250.0], 1e-6);
}

/// The costs are the optima that HiGHS gives for each programme solved whole.
#[test]
fn larger_farmers_match_highs() {
    for (scenarios, cost) in [(30, -111_007.127), (300, -111_214.306)] {
        let programme = farmer(scenarios);
        let whole = solve(&programme, Method::Extensive);
        assert_near(&[whole.objective.unwrap()], &[cost], 0.002);
        let hedged = solve(&programme, Method::Hedging);
        assert_eq!(hedged.status, Status::Optimal);
        assert_near(&[hedged.objective.unwrap()], &[cost], -1e-4 * cost);
        assert!(hedged.iterations <= 20, "{}", hedged.iterations);
    }
}

#[test]
fn the_small_programme_5_1() {
    let model = Model::new([1.0, 1.0, 2.0])
        .product(1, 1, 1.0)
        .product(2, 2, 2.0)
        .row([(0, 1.0), (1, 1.0), (2, 1.0)], 2.0..)
        .row([(1, 1.0), (2, 1.0)], 1.0..=1.0);
    let programme = Programme::new([["a", "b", "c"]], [Scenario::new("only", 1.0, model)]);
    let solution = solve(&programme.unwrap(), Method::Extensive);
    assert_near(&first_stage(&solution), &[1.0, 5.0 / 6.0, 1.0 / 6.0], 1e-6);
    assert_near(&[solution.objective.unwrap()], &[35.0 / 12.0], 1e-7);
}
