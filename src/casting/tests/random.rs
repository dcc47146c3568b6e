//! Properties of random casters.

use super::dice::{Dice, random_case, random_practice, seeds};
use super::*;
use crate::case::Scenario;
use crate::optimizer::{Accuracy, Bounds, PlanTest};
use crate::strand::{
    BoundaryHistory, Detail, Discretization, Episode, MaterialCoordinate, Request,
};
use crate::thermal::tests::{energy_imbalance, gpu_or_skip};

#[test]
fn simulations_are_finite_conserve_energy_and_shorten_the_pool_with_cooling() {
    for seed in seeds(12) {
        let (case, setting) = random_case(seed);
        let coarse = Options {
            refinement: 0.5,
            ..cpu()
        };
        let pool_m = |setting: &Setting| {
            let simulation = simulate(&case, setting, None, &coarse).unwrap();
            assert!(
                simulation
                    .limits
                    .iter()
                    .all(|limit| limit.value.is_finite()),
                "seed {seed}"
            );
            simulation.limits[0].value
        };
        let before_m = pool_m(&setting);
        for zone in 0..case.loops().len() {
            let mut more = setting.clone();
            more.cooling[zone] *= 1.3;
            assert!(pool_m(&more) <= before_m + 1e-3, "seed {seed}, zone {zone}");
        }

        let (discretization, steady) = (
            Discretization::new(&case, Detail::Search, 0.6),
            Episode::steady(&case, &setting, None),
        );
        let slice = BoundaryHistory::new(
            &discretization,
            Request::new(&steady.timeline, MaterialCoordinate::default()),
        )
        .slice();
        assert!(
            energy_imbalance(&discretization.section, &slice) < 1e-10,
            "seed {seed}"
        );
    }
}

#[test]
fn the_back_ends_agree() {
    let Some(engine) = gpu_or_skip("random casters on WGSL") else {
        return;
    };
    let [gpu, simd] = [engine, cpu().engine].map(|engine| Options {
        refinement: 0.25,
        ..Options::new(engine)
    });
    for seed in seeds(4) {
        let (case, setting) = random_case(seed);
        let [a, b] = [&gpu, &simd]
            .map(|options| values(&simulate(&case, &setting, None, options).unwrap().limits));
        assert!(largest_gap(&a, &b) < 0.1, "seed {seed}: {a:?} {b:?}");
    }
}

fn random_setting(case: &Case, dice: &mut Dice) -> Setting {
    let cooling: Vec<f64> = case
        .loops()
        .iter()
        .map(|spray_loop| spray_loop.max * dice.between(0.0, 1.0))
        .collect();
    Setting::new(
        dice.between(case.speeds().min_m_per_min, case.speeds().max_m_per_min),
        cooling,
    )
}

/// The highest speed that three random starts reach in steady casting.
fn fastest_steady(case: &Case, plan_test: &PlanTest, dice: &mut Dice) -> f64 {
    let start = |_| {
        Decisions::steady(case, Bounds::of(case), &random_setting(case, dice))
            .testing(plan_test.clone())
            .to(Accuracy::Verified)
    };
    let ends = solve_each(case, (0..3).map(start).collect());
    ends.iter()
        .flatten()
        .map(|settings| settings[0].speed_m_per_min)
        .fold(0.0, f64::max)
}

fn assert_sound_optimum(case: &Case, answer: &Answer, dice: &mut Dice) -> usize {
    audit::assert_holds(case, answer);
    audit::assert_can_be_set(case, answer);
    let unhedged = answer.uncertainty.nominal_plan.as_ref().unwrap();
    let (speed, rival) = (
        unhedged.setting.speed_m_per_min,
        fastest_steady(case, &PlanTest::Normal, dice),
    );
    assert!(
        speed >= 0.99 * rival && answer.plan.setting.speed_m_per_min <= 1.005 * speed,
        "{speed} against {rival}"
    );

    if case.response_rules().is_some() {
        return answer
            .responses
            .iter()
            .flat_map(|response| &response.changes)
            .map(|changes| changes.len())
            .sum();
    }
    if unhedged.verdict == Verdict::NoSafeResponse {
        let lost = |failure: &&Scenario| matches!(&unhedged.misses[0].occasion, Occasion::Upset { scenario } | Occasion::Settled { scenario } if *scenario == failure.name);
        let failure = case.scenarios().iter().find(lost).unwrap();
        let rescue = |_| {
            Decisions::rescue(
                case,
                failure,
                &unhedged.setting,
                &random_setting(case, dice),
            )
            .to(Accuracy::Verified)
        };
        assert!(
            solve_each(case, (0..3).map(rescue).collect())
                .iter()
                .all(Option::is_none),
            "{:?}",
            unhedged.misses[0]
        );
    }
    audit::assert_moves_are_needed(case, answer)
}

fn assert_infeasible(case: &Case, answer: &Answer, dice: &mut Dice) {
    assert!(!answer.conflicts.is_empty() && !answer.misses.is_empty());
    let mut start = || random_setting(case, dice);
    let hedged = |_| {
        Decisions::hedged(
            case,
            &start(),
            &case.hedged_scenarios().map(|_| start()).collect::<Vec<_>>(),
        )
    };
    assert!(
        solve_each(case, (0..3).map(hedged).collect())
            .iter()
            .all(Option::is_none)
    );
}

#[test]
fn optima_hold_and_need_their_moves_and_no_random_start_overturns_a_verdict() {
    assert_sound_answers(seeds(8), |seed| random_case(seed).0);
}

#[test]
fn so_do_optima_from_a_practice() {
    assert_sound_answers(seeds(6), random_practice);
}

/// Hedging slows this one's response until a loop that it has lowered is in its gap.
#[test]
fn so_does_one_whose_move_nears_a_turn_down() {
    assert_sound_answers([71208], random_practice);
}

/// In the first, a late hump hides behind a plateau. In the others, the coarse mesh misplaces a peak.
#[test]
fn so_do_optima_whose_upsets_the_coarse_mesh_reads_badly() {
    assert_sound_answers([32216, 32275, 33047], |seed| random_case(seed).0);
}

fn assert_sound_answers(seeds: impl IntoIterator<Item = u64>, case_of: fn(u64) -> Case) {
    let (mut statuses, mut failed, mut undone) = (Vec::new(), Vec::new(), 0);
    for seed in seeds {
        // One run names every seed that fails.
        let outcome = std::panic::catch_unwind(|| {
            let (case, mut dice) = (case_of(seed), Dice(fastrand::Rng::with_seed(!seed)));
            let answer = optimize(&case, &cpu()).unwrap();
            println!("seed {seed}: {:?}, {:?}", answer.status, answer.effort);
            match answer.status {
                Status::Optimal => {
                    return (
                        answer.status,
                        assert_sound_optimum(&case, &answer, &mut dice),
                    );
                }
                Status::Infeasible => assert_infeasible(&case, &answer, &mut dice),
                Status::NotConverged => println!("{}", case.text()),
            }
            (answer.status, 0)
        });
        match outcome {
            Ok((status, moves)) => {
                undone += moves;
                statuses.push(status);
            }
            Err(_) => {
                println!("seed {seed} failed:\n{}", case_of(seed).text());
                failed.push(seed);
            }
        }
    }
    let count = |status: Status| statuses.iter().filter(|&&found| found == status).count();
    let counts = [Status::Optimal, Status::Infeasible, Status::NotConverged].map(count);
    println!("optimal, infeasible, not converged: {counts:?}; moves: {undone}");
    assert!(failed.is_empty(), "seeds {failed:?}");
    assert!(50 * counts[2] < statuses.len());
}
