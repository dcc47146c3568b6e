//! Deterministic equivalents and sampling, against answers worked out by hand.

use caster_opt::stochastic::{
    Criterion, Method, Model, Programme, Scenario, Settings, Smps, Solution, Status,
};

use crate::farmer::farmer;
use crate::{assert_near, first_stage, read, settings, solve};

fn optimize(programme: &Programme, criterion: Criterion) -> Solution {
    let mut settings = Settings::default();
    settings.criterion = criterion;
    let solution = programme.solve(&settings).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    solution
}

/// Planting 100, 25 and 375 acres costs 118,250. A poor harvest sells 6000 t of beets for 216,000
/// and buys corn for 37,800. A good one sells for 263,000 and buys for 31,500. The neutral optimum
/// is that of Klimeš (2010), chapter 5.
#[test]
fn the_farmers_worst_case_is_the_poor_harvest() {
    let programme = farmer(3);
    for solution in [
        solve(&programme.only("0").unwrap(), Method::Extensive),
        optimize(&programme, Criterion::WorstCase),
        optimize(&programme, Criterion::Cvar { level: 0.7 }),
    ] {
        assert_near(&first_stage(&solution), &[100.0, 25.0, 375.0], 1e-3);
        assert_near(&[solution.objective.unwrap()], &[-59_950.0], 0.01);
    }
    // The good harvest does not bind, yet must be sold as well as it can be.
    let good = optimize(&programme, Criterion::WorstCase).scenarios[2].objective;
    assert_near(&[good], &[-113_250.0], 0.1);
    let neutral = optimize(&programme, Criterion::Cvar { level: 0.0 });
    assert_near(&[neutral.objective.unwrap()], &[-108_390.0], 0.01);
}

/// Split one unit between a sure cost of 1 and a gamble that costs −2, 0 or 4.
fn gamble() -> Programme {
    let scenarios = [(0.5, -2.0), (0.25, 0.0), (0.25, 4.0)].map(|(probability, cost)| {
        let model = Model::new([1.0, cost]).row([(0, 1.0), (1, 1.0)], 1.0..=1.0);
        Scenario::new("draw", probability, model)
    });
    Programme::new([["sure", "gamble"]], scenarios).unwrap()
}

#[test]
fn enough_aversion_to_risk_turns_down_a_gamble() {
    // The gamble has mean 0 and variance 6. Its worst 80 % average 0.5, and its worst half 2.
    for (criterion, objective, stake) in [
        (
            Criterion::MeanDeviation { weight: 0.4 },
            0.4 * 6_f64.sqrt(),
            1.0,
        ),
        (Criterion::MeanDeviation { weight: 0.42 }, 1.0, 0.0),
        (Criterion::Cvar { level: 0.2 }, 0.5, 1.0),
        (Criterion::Cvar { level: 0.5 }, 1.0, 0.0),
    ] {
        let solution = optimize(&gamble(), criterion);
        let found = [solution.objective.unwrap(), first_stage(&solution)[1]];
        assert_near(&found, &[objective, stake], 1e-6);
    }
}

#[test]
fn the_worst_of_two_quadratic_costs_is_least_between_them() {
    // (x + y − target)² + y², whose products are not diagonal.
    let scenarios = [(0.9, 1.0), (0.1, 5.0)].map(|(probability, target): (f64, f64)| {
        let model = Model::new([-2.0 * target; 2])
            .constant(target * target)
            .bounds(1, ..);
        let model = model
            .product(0, 0, 1.0)
            .product(0, 1, 2.0)
            .product(1, 1, 2.0);
        Scenario::new("target", probability, model)
    });
    let solution = optimize(
        &Programme::new([["x", "y"]], scenarios).unwrap(),
        Criterion::WorstCase,
    );
    assert_near(&[solution.objective.unwrap()], &[4.0], 1e-6);
    assert_near(&first_stage(&solution), &[3.0, 0.0], 1e-3);
}

#[test]
fn hedging_refuses_other_criteria() {
    let mut settings = settings(Method::Hedging);
    settings.criterion = Criterion::WorstCase;
    assert!(gamble().solve(&settings).is_err());
}

#[test]
fn there_is_no_vss_when_the_mean_plan_cannot_recover() {
    let cover = |demand| Scenario::new("s", 0.5, Model::new([1.0]).row([(0, 1.0)], demand..));
    let programme = Programme::new([["stock"]], [cover(2.0), cover(4.0)]).unwrap();
    let it = programme.compare(4.0, &()).unwrap();
    assert_near(
        &[it.expected_value.unwrap(), it.evpi.unwrap()],
        &[3.0, 1.0],
        1e-6,
    );
    assert_eq!((it.eev, it.vss), (None, None));
}

/// Buy at 1 now or at 3 later, for a demand of 1, 2 or 6 in each of the later periods.
fn newsvendor(periods: usize, sign: f64) -> Smps {
    let each = |line: &dyn Fn(usize) -> String| (1..periods).map(line).collect::<String>();
    let core = format!(
        "OBJSENSE {}\nROWS\n N COST\n{}COLUMNS\n NOW COST {sign}\n{}{}ENDATA",
        if sign < 0.0 { "MAX" } else { "MIN" },
        each(&|t| format!(" G D{t}\n")),
        each(&|t| format!(" NOW D{t} 1\n")),
        each(&|t| format!(" L{t} COST {} D{t} 1\n", 3.0 * sign)),
    );
    let time = format!(
        "PERIODS\n NOW COST T0\n{}ENDATA",
        each(&|t| format!(" L{t} D{t} T{t}\n"))
    );
    let demand = |t| format!(" RHS D{t} 1 0.37\n RHS D{t} 2 0.4011\n RHS D{t} 6 0.2289\n");
    read([
        core,
        time,
        format!("INDEP DISCRETE\n{}ENDATA", each(&demand)),
    ])
    .unwrap()
}

/// It is best to buy 2 now, and 4 more at a price of 3 if the demand is 6.
#[test]
fn the_interval_covers_the_optimum_in_either_sense() {
    for sign in [1.0, -1.0] {
        let (smps, optimum) = (newsvendor(2, sign), sign * (2.0 + 3.0 * 4.0 * 0.2289));
        let covers = |&seed: &u64| {
            let estimate = smps.estimate(20, seed, &Settings::default(), &()).unwrap();
            let (lower, upper) = (estimate.lower.unwrap(), estimate.upper.unwrap());
            assert!(upper - lower < 1.0);
            (lower..upper).contains(&optimum)
        };
        assert!((0..20).filter(covers).count() >= 17);
    }
}

#[test]
fn a_multi_stage_sample_is_a_tree_and_gives_one_end() {
    let smps = newsvendor(3, 1.0);
    let estimate = smps.estimate(90, 1, &Settings::default(), &()).unwrap();
    let solution = &estimate.solution;
    assert_eq!(solution.scenarios.len(), 100);
    let second_node = |scenario| solution.decisions(scenario).nth(1).unwrap().node;
    assert!(second_node(0) == second_node(9) && second_node(9) != second_node(10));
    // Two chances of a shortfall make it worth buying 6.
    assert!((5.5..=6.0).contains(&estimate.lower.unwrap()));
    assert_eq!((estimate.upper, estimate.out_of_sample), (None, None));
}
