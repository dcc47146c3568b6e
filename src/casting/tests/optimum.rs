//! The optimizer against an independent code's optima, and against itself by other routes.

use super::*;
use crate::optimizer::{Accuracy, Bounds, Method};
use crate::stochastic::ranks::tests::on_ranks;
use crate::thermal::tests::gpu_or_skip;

fn speeds(answer: &Answer) -> Vec<f64> {
    let responses = answer.responses.iter().map(|response| &response.plan);
    [&answer.plan]
        .into_iter()
        .chain(responses)
        .map(|plan| plan.setting.speed_m_per_min)
        .collect()
}

fn with_clogging(scenarios: usize) -> Case {
    let clogging = format!(
        "[clogging]\nprobability = 0.2\nscenarios = {scenarios}\nseed = 3\nmin_efficiency = 0.3\nreaction_s = 90\n[[scenario]]"
    );
    edited("brno", &[("[[scenario]]", &clogging)])
}

/// The figures come from a separate f64 slice code driven by SLSQP on all scenarios at once.
fn assert_reference_figures(options: &Options) {
    let simulation = simulate(&brno(), &reference_setting(), None, options).unwrap();
    assert!(
        largest_gap(
            &values(&simulation.limits)[..5],
            &[1456.5, 1054.5, 915.9, 732.7, 723.6]
        ) < 2.0
    );
    assert_within(simulation.metallurgical_length_m.unwrap(), 17.92, 0.005);

    let nominal = optimal(&brno().without_failures(), options).plan.setting;
    assert_within(nominal.speed_m_per_min, 0.7815, 0.005);
    for (&found, expected) in nominal.cooling.iter().zip([247.5, 290.5, 400.0, 300.0]) {
        assert_within(found, expected, 0.02);
    }

    let settled_only = speeds(&optimal(
        &edited("brno", &[("upset_tolerance", "# upset_tolerance")]),
        options,
    ));
    assert_within(settled_only[0], 0.7815, 0.005);
    assert_within(settled_only[1], 0.2187, 0.01);

    let hedged = optimal(&brno(), options);
    let found = [
        speeds(&hedged)[0],
        speeds(&hedged)[1],
        hedged.expected_speed_m_per_min.unwrap(),
        hedged.uncertainty.wait_and_see_m_per_min.unwrap(),
    ];
    for (found, expected) in found.into_iter().zip([0.653, 0.190, 0.630, 0.753]) {
        assert_within(found, expected, 0.02);
    }
    assert_eq!(hedged.uncertainty.vss_m_per_min, None);
}

#[test]
fn the_reference_figures_hold_on_the_cpu() {
    assert_reference_figures(&cpu());
}

#[test]
fn the_reference_figures_hold_on_the_gpu() {
    if let Some(engine) = gpu_or_skip("the reference figures on WGSL") {
        assert_reference_figures(&Options::new(engine));
    }
}

#[test]
fn the_plan_that_ignores_the_failure_is_rescued_within_125_k_but_not_100() {
    let nominal = |tolerance: &str| {
        optimal(
            &edited("brno", &[("upset_tolerance = 100", tolerance)]),
            &cpu(),
        )
        .uncertainty
        .nominal_plan
        .unwrap()
    };
    let doomed = nominal("upset_tolerance = 100");
    assert!(
        doomed.expected_speed_m_per_min.is_none() && (0.0..25.0).contains(&doomed.misses[0].by)
    );
    assert!(
        nominal("upset_tolerance = 125")
            .expected_speed_m_per_min
            .is_some()
    );
}

/// The speeds that the hedged problem reaches from a start, solved `whole` or by hedging.
fn solve_from(
    case: &Case,
    [speed, cooling]: [f64; 2],
    whole: bool,
    penalty: Option<f64>,
) -> Vec<f64> {
    let start = Bounds::of(case).point(case, |control| if control == 0 { speed } else { cooling });
    let mut decisions =
        Decisions::hedged(case, &start, &vec![start.clone(); case.scenarios().len()]);
    if whole {
        decisions.method = Method::ExtensiveForm;
    }
    let (options, cpu_engines) = (
        Options { penalty, ..cpu() },
        CpuEngines::new(&Engine::cpu()),
    );
    let runner = Runner::new(case, &options, &cpu_engines).unwrap();
    let mut hedged = runner.task(decisions, None);
    solve(&runner, [&mut hedged]).unwrap();
    assert!(hedged.keeps_limits());
    // The corrected optimum before rounding, since one printed digit is more than the gaps that are tested.
    runner.solve(&mut [&mut hedged]).unwrap();
    hedged
        .settings
        .iter()
        .map(|setting| setting.speed_m_per_min)
        .collect()
}

#[test]
fn hedging_matches_the_same_problem_solved_whole() {
    for case in [brno(), with_clogging(4), edited("slab", &[])] {
        let whole = solve_from(&case, [0.4, 0.5], true, None);
        let gap = largest_gap(&solve_from(&case, [0.4, 0.5], false, None), &whole) / whole[0];
        println!("hedging against whole: {gap:.1e}");
        assert!(gap < 1e-3);
    }
}

#[test]
fn the_speeds_do_not_depend_on_the_start_or_the_penalty() {
    let usual = solve_from(&brno(), [0.4, 0.5], false, None);
    let from_starts = [[0.0, 0.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0]]
        .map(|shares| solve_from(&brno(), shares, false, None));
    let with_penalties =
        [1.0, 100.0].map(|penalty| solve_from(&brno(), [0.4, 0.5], false, Some(penalty)));
    let gap = from_starts
        .iter()
        .chain(&with_penalties)
        .map(|found| largest_gap(found, &usual))
        .fold(0.0, f64::max)
        / usual[0];
    println!("other starts and penalties: {gap:.1e}");
    assert!(gap < 1e-3);
}

#[test]
fn the_answer_does_not_depend_on_threads_or_ranks() {
    let case = with_clogging(9);
    let on_threads = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| speeds(&optimal(&case, &cpu())))
    };
    let alone = on_threads(1);
    assert_eq!(alone, on_threads(3));
    // Ranks add in another order, so they agree to the search's tolerance and not to the bit.
    for found in on_ranks(3, |ranks| {
        speeds(&optimal(&case, &Options { ranks, ..cpu() }))
    }) {
        assert!(largest_gap(&found, &alone) < 2e-4);
    }
}

#[test]
fn the_default_run_stays_within_its_budget_of_work() {
    let effort = optimal(&brno(), &cpu()).effort;
    println!("{effort:?}");
    assert!(
        effort.linearisations <= 20
            && effort.hedging_iterations <= 1000
            && effort.cell_updates < 800_000_000
    );
}

#[test]
fn a_whole_rectangle_is_optimized_alike_on_wgsl() {
    let case = edited("billet", &[]);
    let coarse = |engine| Options {
        refinement: 0.35,
        ..Options::new(engine)
    };
    let Some(on_gpu) = gpu_or_skip("a rectangle on WGSL").map(coarse) else {
        return;
    };
    let [found, expected] =
        [&on_gpu, &coarse(Engine::cpu())].map(|options| speeds(&optimal(&case, options)));
    println!(
        "{found:?} against {expected:?}, {}",
        on_gpu.engine.describe()
    );
    assert!(largest_gap(&found, &expected) < 0.0025 && on_gpu.engine.gpu_share() > 0.9);
}

#[test]
fn a_bottlenecks_gain_is_what_relaxing_it_gives() {
    let answer = optimal(&brno(), &cpu());
    let first = &answer.bottlenecks[0];
    assert_eq!((first.name.as_str(), first.side), ("T3", Side::Max));
    // Each speed is rounded to 0.001 m/min, which is 4 % of the gain from 4 K.
    let relaxed = optimal(&edited("brno", &[("max = 1000", "max = 1004")]), &cpu());
    assert_within(
        relaxed.expected_speed_m_per_min.unwrap() - answer.expected_speed_m_per_min.unwrap(),
        4.0 * first
            .gain_m_per_min
            .midpoint(relaxed.bottlenecks[0].gain_m_per_min),
        0.1,
    );

    // This gain is below the last printed digit, so it is measured before rounding.
    let nominal = |edit: &str| edited("brno", &[("htc_max_w_m2k = 300", edit)]).without_failures();
    let (tight, loose) = (
        nominal("htc_max_w_m2k = 300"),
        nominal("htc_max_w_m2k = 320"),
    );
    let answer = optimal(&tight, &cpu());
    let unrounded = |case: &Case| {
        // Each pass ends with one step by the linearization, so each is more exact than the last.
        let pass = |start: Setting, _| {
            let decisions =
                Decisions::steady(case, Bounds::of(case), &start).to(Accuracy::Corrected);
            solve_each(case, vec![decisions])
                .remove(0)
                .unwrap()
                .remove(0)
        };
        (0..3)
            .fold(answer.plan.setting.clone(), pass)
            .speed_m_per_min
    };
    let zone = answer
        .bottlenecks
        .iter()
        .find(|bottleneck| bottleneck.name == "4")
        .unwrap();
    assert_within(
        unrounded(&loose) - unrounded(&tight),
        20.0 * zone.gain_m_per_min,
        0.15,
    );
}

/// Both readings ripple on the search mesh, and depend on the speed alone.
#[test]
fn a_limit_at_the_moulds_exit_gives_the_speed_that_bisection_does() {
    let preset = Case::preset("brno").unwrap();
    let machine = &preset[..preset.find("[[zone]]").unwrap()];
    let shell = |min_mm: f64| format!("quantity = 'shell_thickness'\nmin = {min_mm}");
    let surface = |max_c: f64| format!("quantity = 'surface_temperature'\nmax = {max_c}");
    let (constant, law) = ("heat_flux_w_m2 = 2.97e5", "law = 'li-thomas'");
    let mut worst = 0.0f64;
    for (mould, limit) in [
        (law, shell(11.0)),
        (law, shell(13.0)),
        (law, shell(16.0)),
        (constant, shell(8.0)),
        (constant, surface(1420.0)),
        (constant, surface(1380.0)),
        (law, surface(1180.0)),
    ] {
        let case = parse(&format!(
            "{}[[limit]]\nname = 'exit'\nat_m = 1.11\n{limit}",
            machine.replace(constant, mould)
        ));
        let [mut holds, mut breaks] = [0.15, 3.0];
        for _ in 0..16 {
            let middle = 0.5 * (holds + breaks);
            *if simulate(&case, &Setting::new(middle, []), None, &cpu())
                .unwrap()
                .limits[0]
                .holds
            {
                &mut holds
            } else {
                &mut breaks
            } = middle;
        }
        let gap = speeds(&optimal(&case, &cpu()))[0] / holds - 1.0;
        worst = worst.max(gap.abs());
    }
    println!("against bisection: {worst:.1e}");
    assert!(worst < 5e-3);
}

#[test]
fn among_equally_fast_plans_it_takes_the_least_cooling() {
    let case = edited("brno", &[("max_m_per_min = 3.0", "max_m_per_min = 0.5")]).without_failures();
    let plan = optimal(&case, &cpu()).plan.setting;
    assert_eq!(plan.speed_m_per_min, 0.5);
    for zone in (0..4).filter(|&zone| plan.cooling[zone] > 2.0) {
        let mut less = plan.clone();
        less.cooling[zone] -= 2.0;
        assert!(
            simulate(&case, &less, None, &cpu())
                .unwrap()
                .limits
                .iter()
                .any(|limit| !limit.holds),
            "zone {zone}"
        );
    }
}

#[test]
fn limits_in_conflict_are_named_with_the_nearest_miss() {
    let twin = "[[limit]]\nname = \"cold\"\nquantity = \"surface_temperature\"\nat_m = 10\nmax = 860\n[[scenario]]";
    let answer = optimize(&edited("brno", &[("[[scenario]]", twin)]), &cpu()).unwrap();
    assert_eq!(
        (answer.status, answer.verified),
        (Status::Infeasible, false)
    );
    assert_eq!(answer.conflicts, ["T3", "cold"]);
    // T3 must be at least 900 at the same place, so the best is to miss both by 20 K.
    assert!(
        (answer.misses[0].by - 20.0).abs() < 0.5,
        "{:?}",
        answer.misses
    );
}

#[test]
fn a_failure_that_no_plan_survives_is_infeasible() {
    let answer = optimize(
        &edited("brno", &[("min_m_per_min = 0.15", "min_m_per_min = 0.4")]),
        &cpu(),
    )
    .unwrap();
    assert_eq!(answer.status, Status::Infeasible);
    assert!(
        answer.conflicts.contains(&"T3".to_owned())
            && answer.misses[0].occasion != Occasion::Normal
    );
}

#[test]
fn the_cap_on_water_holds_in_the_plan_and_every_response() {
    let free = optimal(&edited("slab", &[]), &cpu());
    let cap = (0.9 * free.plan.total_water_l_min.unwrap()).round();
    let capped = optimal(
        &edited(
            "slab",
            &[(
                "total_max_l_min = 2200",
                &format!("total_max_l_min = {cap}"),
            )],
        ),
        &cpu(),
    );
    let plans = capped
        .responses
        .iter()
        .map(|response| &response.plan)
        .chain([&capped.plan]);
    assert!(
        plans
            .map(|plan| plan.setting.cooling.iter().sum::<f64>())
            .all(|total| total <= cap)
    );
    assert!(capped.expected_speed_m_per_min < free.expected_speed_m_per_min);
    assert!(
        capped
            .bottlenecks
            .iter()
            .any(|bottleneck| bottleneck.name == "total water")
    );
}

/// The trap is at 0.643 m/min. The shell sets the true optimum, which the first release gives on a
/// mesh five times as fine.
#[test]
fn a_spray_that_quenches_does_not_trap_the_search() {
    assert_within(
        optimal(&stored("local-optimum", ""), &cpu())
            .plan
            .setting
            .speed_m_per_min,
        0.896,
        2e-3,
    );
}

/// The shell is thinner than the search's first cell, whose neighbour is still superheated.
#[test]
fn a_young_shell_in_hot_steel_sets_the_speed() {
    let case = parse(
        "format = 1
        steel = 'C=0.047,Mn=0.725,Si=0.327'
        strand = { shape = 'rectangle', thickness_mm = 187, width_mm = 243, length_m = 26, superheat_k = 43, ambient_c = 25, emissivity = 0.89 }
        speed = { min_m_per_min = 1.3, max_m_per_min = 2.8, ramp_m_per_min2 = 1 }
        mould = { end_m = 0.8, profile_at_m = [0, 0.2, 0.8], profile_heat_flux_w_m2 = [2e6, 1.3e6, 0.7e6], corner_share = 0.3 }
        zone = [{ name = 'top', end_m = 8.4, water_max_l_min = 1545 }, { name = 'bow', end_m = 23.7, water_max_l_min = 300 }]
        limit = [{ name = 'shell', quantity = 'shell_thickness', at_m = 0.8, min = 6.9 }, { name = 'pool', quantity = 'metallurgical_length', max = 24 }]",
    );
    let plan = optimal(&case, &cpu()).plan;
    assert_within(plan.limits[0].value, 6.9, 0.01);
}
