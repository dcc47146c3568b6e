//! Statuses, objectives and bounds must be true, whatever the programme.

use std::sync::atomic::{AtomicBool, Ordering};

use caster_opt::stochastic::{Method, Model, Programme, Progress, Scenario, Status, Watcher};

use crate::farmer::farmer;
use crate::{assert_near, first_stage, settings, solve};

const METHODS: [Method; 2] = [Method::Extensive, Method::Hedging];

fn two_stage(models: impl IntoIterator<Item = Model>) -> Programme {
    let models: Vec<Model> = models.into_iter().collect();
    let probability = 1.0 / models.len() as f64;
    let scenarios = models
        .into_iter()
        .map(|model| Scenario::new("s", probability, model));
    Programme::new([["now"], ["later"]], scenarios).unwrap()
}

#[track_caller]
fn assert_certified(programme: &Programme, optimum: f64) {
    for method in METHODS {
        let solution = solve(programme, method);
        assert_eq!(
            solution.status,
            Status::Optimal,
            "{method:?}, optimum {optimum}"
        );
        let (objective, bound) = (solution.objective.unwrap(), solution.bound.unwrap());
        let (rounding, gap) = (1e-6 * optimum.abs(), 1e-4 * optimum.abs());
        assert!(
            (optimum - rounding..optimum + gap).contains(&objective),
            "{objective} for {optimum}"
        );
        assert!(bound <= optimum + rounding, "{bound} for {optimum}");
    }
}

#[test]
fn a_newsvendor_is_certified_in_any_units() {
    // Buy at 1, or later at 3. Demands 1 to 10: buy 7, and be short by 0.6 on average.
    for (amount, money) in [(1.0, 1.0), (1e6, 1e-5), (1e-3, 1e5), (1e8, 1e3)] {
        let short = |demand| {
            let demand = amount * f64::from(demand);
            Model::new([money, 3.0 * money]).row([(0, 1.0), (1, 1.0)], demand..)
        };
        assert_certified(&two_stage((1..=10).map(short)), 8.8 * amount * money);
    }
}

#[test]
fn huge_bounds_are_harmless_and_still_bind() {
    for huge in [1e6, 1e9, 1e15] {
        let short = |demand| {
            let model = Model::new([1.0, 3.0]).row([(0, 1.0), (1, 1.0)], f64::from(demand)..);
            model.bounds(0, 0.0..=huge).bounds(1, 0.0..=huge)
        };
        assert_certified(&two_stage((1..=10).map(short)), 8.8);
        let greedy = Model::new([-1.0, 1.0]).bounds(0, 0.0..=huge);
        assert_certified(&two_stage([greedy.clone(), greedy]), -huge);
    }
}

#[test]
fn the_policy_is_feasible_where_the_mean_of_the_scenarios_is_not() {
    let cover = |demand| Model::new([1.0, 0.0]).row([(0, 1.0), (1, -1.0)], f64::from(demand)..);
    let programme = two_stage((1..=40).map(cover));
    assert_certified(&programme, 40.0);

    let mut hasty = settings(Method::Hedging);
    (hasty.max_iterations, hasty.bundle_size) = (0, Some(1));
    assert_near(
        &first_stage(&programme.solve(&hasty).unwrap()),
        &[40.0],
        1e-4,
    );
}

#[test]
fn a_scenario_that_is_unbounded_alone_does_no_harm() {
    // One scenario gains 1 a unit for ever. The other loses 3 a unit beyond 5.
    let gain = Model::new([-1.0, 0.0]);
    let loss = Model::new([-1.0, 4.0]).row([(0, 1.0), (1, -1.0)], ..=5.0);
    assert_certified(&two_stage([gain, loss]), -5.0);
}

#[test]
fn programmes_without_an_optimum_say_why() {
    let within = |range| {
        Model::new([1.0, 1.0])
            .row([(0, 1.0), (1, 1.0)], range)
            .bounds(1, 0.0..=1.0)
    };
    let endless = || Model::new([1.0, -1.0]);
    let cases = [
        (
            vec![within(1.0..2.0), within(-2.0..-1.0)],
            Status::Infeasible,
        ),
        (vec![within(1.0..2.0), within(5.0..6.0)], Status::Infeasible),
        (vec![within(1.0..2.0), endless()], Status::Unbounded),
        (
            vec![within(1.0..2.0), within(5.0..6.0), endless()],
            Status::Infeasible,
        ),
        (
            vec![Model::new([-1.0, 1.0]), Model::new([0.5, 1.0])],
            Status::Unbounded,
        ),
    ];
    for (index, (models, status)) in cases.into_iter().enumerate() {
        for method in METHODS {
            let solution = solve(&two_stage(models.clone()), method);
            if (index, method) != (4, Method::Hedging) {
                assert_eq!(solution.status, status, "case {index}, {method:?}");
            } else {
                // Hedging cannot prove that the first stage runs away.
                assert_eq!(solution.status, Status::NotConverged);
            }
            assert_eq!(solution.bound, None);
        }
    }
}

/// Birge and Louveaux's financial planning problem, section 1.2, whose expected utility is −1.514.
fn savings_plan() -> Programme {
    let scenario = |path: usize| {
        let mut model = Model::new([0.0, 0.0, 0.0, 0.0, 0.0, 0.0, -1.0, 4.0])
            .row([(0, 1.0), (1, 1.0)], 55.0..=55.0);
        let turns = [path >> 2, path >> 1 & 1, path & 1];
        for (year, turn) in turns.into_iter().enumerate() {
            let ([stocks, bonds], at) = ([[1.25, 1.14], [1.06, 1.12]][turn], 2 * year);
            let (sign, goal) = if year == 2 { (1.0, 80.0) } else { (-1.0, 0.0) };
            let terms = [
                (at, stocks),
                (at + 1, bonds),
                (at + 2, -1.0),
                (at + 3, sign),
            ];
            model = model.row(terms, goal..=goal);
        }
        Scenario::new(path.to_string(), 0.125, model).branches([turns[0], turns[1]])
    };
    let stages = [
        ["s1", "b1"],
        ["s2", "b2"],
        ["s3", "b3"],
        ["surplus", "shortfall"],
    ];
    Programme::new(stages, (0..8).map(scenario)).unwrap()
}

#[test]
fn four_stages_match_the_book_however_they_are_bundled() {
    for bundle_size in [None, Some(1), Some(2), Some(3), Some(100)] {
        let mut settings = settings(Method::Hedging);
        settings.bundle_size = bundle_size;
        let solution = savings_plan().solve(&settings).unwrap();
        assert_eq!(solution.status, Status::Optimal, "{bundle_size:?}");
        assert_near(&[solution.objective.unwrap()], &[1.514], 5e-4);
        assert_near(&first_stage(&solution), &[41.5, 13.5], 0.1);
        let second_year = |scenario| solution.decisions(scenario).nth(2).unwrap().value;
        assert_near(
            &[0, 3, 4, 7].map(second_year),
            &[65.1, 65.1, 36.7, 36.7],
            0.2,
        );
    }
}

#[test]
fn a_scenario_without_probability_still_gets_its_best_recourse() {
    let short = |demand| Model::new([1.0, 3.0]).row([(0, 1.0), (1, 1.0)], demand..);
    let scenarios = [
        Scenario::new("sure", 1.0, short(2.0)),
        Scenario::new("never", 0.0, short(9.0)),
    ];
    let programme = Programme::new([["now"], ["later"]], scenarios).unwrap();
    for method in METHODS {
        assert_near(
            &[solve(&programme, method).scenarios[1].objective],
            &[23.0],
            1e-3,
        );
    }
}

#[test]
fn smooth_scenarios_have_recourse_too() {
    // Minimizing x² + E (y − ln y) with y ≤ kx, for k of 1/4 and 1/2, gives 2x² + 3x/8 = 1.
    let model = |k: f64| {
        let logarithm = |x: &[f64], gradient: &mut [f64]| {
            gradient[1] = -1.0 / x[1];
            -x[1].ln()
        };
        let model = Model::new([0.0, 1.0]).product(0, 0, 1.0).smooth(logarithm);
        model.row([(0, k), (1, -1.0)], 0.0..).bounds(1, 1e-3..)
    };
    let x = (-0.375 + (0.375_f64.powi(2) + 8.0).sqrt()) / 4.0;
    let optimum = x * x + 0.375 * x - x.ln() + 0.5 * 8_f64.ln();
    assert_certified(&two_stage([0.25, 0.5].map(model)), optimum);
}

struct StopAfterOne(AtomicBool);

impl Watcher for StopAfterOne {
    fn should_stop(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    fn iteration(&self, _: &Progress) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// The farmer's figures are those of Klimeš (2010), chapter 5.
#[test]
fn a_stopped_run_still_brackets_the_optimum() {
    let watcher = StopAfterOne(AtomicBool::new(false));
    let solution = farmer(3)
        .solve_watched(&settings(Method::Hedging), &watcher)
        .unwrap();
    assert_eq!(
        (solution.status, solution.iterations),
        (Status::NotConverged, 1)
    );
    assert!(solution.bound.unwrap() < -108_390.0 && -108_390.0 < solution.objective.unwrap());

    let whole = farmer(3)
        .solve_watched(&settings(Method::Extensive), &watcher)
        .unwrap();
    assert_eq!(
        (whole.status, whole.objective),
        (Status::NotConverged, None)
    );
}

#[test]
fn mistakes_in_a_model_are_named() {
    let sound = || Model::new([1.0, 1.0]);
    for (model, probability, complaint) in [
        (Model::new([1.0]), 1.0, "1 costs for 2 columns"),
        (sound().row([(2, 1.0)], 0.0..), 1.0, "no column 2"),
        (sound().bounds(7, ..), 1.0, "no column 7"),
        (sound().row([(1, f64::NAN)], 0.0..), 1.0, "of y is NaN"),
        (sound().product(0, 1, 1.0), 1.0, "not convex"),
        (sound(), -1.0, "probability -1"),
        (sound(), 0.9, "add up to 0.9"),
    ] {
        let error = Programme::new([["x", "y"]], [Scenario::new("s", probability, model)]);
        let message = error.unwrap_err().to_string();
        assert!(message.contains(complaint), "{message}");
    }
}
