//! Responses that an operator can carry out, to failures as plants have them.

use super::*;
use crate::case::Scenario;
use crate::optimizer::Outcome;

/// The three-zone slab caster with these failures besides its own.
fn with_failure(keys: &str) -> Case {
    stored(
        "needless-response",
        &format!("[[scenario]]\nname = 'it'\nprobability = 0.02\nreaction_s = 60\n{keys}"),
    )
}

fn audited(case: &Case) -> Answer {
    let answer = optimal(case, &cpu());
    audit::assert_holds(case, &answer);
    audit::assert_moves_are_needed(case, &answer);
    answer
}

/// The speeds are those that the first release expects, from settings that are not rounded.
#[test]
fn on_each_plain_preset_the_printed_numbers_hold_and_every_move_is_needed() {
    audited(&plain("billet", &[]));
    for (case, expected) in [
        (brno(), 0.6288),
        (plain("slab", &[]), 1.3031),
        (first_billet(), 2.0528),
        (plain("round", &[]), 1.6716),
    ] {
        let answer = audited(&case);
        assert_within(answer.expected_speed_m_per_min.unwrap(), expected, 0.01);
        assert!(
            answer
                .responses
                .iter()
                .any(|response| !response.moved.is_empty())
        );
    }
}

#[test]
fn a_failure_beyond_the_last_limit_needs_no_action() {
    let answer = audited(&stored("needless-response", ""));
    let [top, tail] = &answer.responses[..] else {
        panic!("not two responses")
    };
    assert_eq!(
        (tail.verdict, &tail.plan.setting),
        (Verdict::NoAction, &answer.plan.setting)
    );
    assert_eq!(
        (top.verdict, &top.moved[..]),
        (Verdict::Respond, &["top", "bow"].map(String::from)[..])
    );
}

#[test]
fn weak_pumps_are_not_answered_with_more_water_than_they_have() {
    for (capacity, verdict) in [(0.6, Verdict::NoAction), (0.3, Verdict::Respond)] {
        let text = stored("weak-pumps", "")
            .text()
            .replace("capacity=0.6", &format!("capacity={capacity}"));
        let answer = audited(&parse(&text));
        let (plan, response) = (&answer.plan.setting, &answer.responses[0]);
        assert_eq!(response.verdict, verdict);
        assert_eq!(
            response.plan.setting.speed_m_per_min < plan.speed_m_per_min,
            verdict == Verdict::Respond
        );
    }
}

#[test]
fn a_stuck_loop_stays_and_a_weak_main_pump_caps_the_response() {
    let free = audited(&with_failure(
        "failures = [{ zone = 'bow', flow_share = 0.5 }]",
    ));
    assert_eq!(free.responses[0].moved, ["bow"]);
    let (before, after) = (
        free.plan.setting.cooling[1],
        free.responses[0].plan.setting.cooling[1],
    );
    assert_within(after, 2.0 * before, 0.01);

    let stuck = audited(&with_failure(
        "failures = [{ zone = 'bow', flow_share = 0.5, stuck = true }]",
    ));
    assert!(!stuck.responses[0].moved.contains(&"bow".to_owned()));
    let weak = audited(&with_failure("total_water_max_l_min = 1000"));
    assert_within(
        weak.responses[0].plan.total_water_l_min.unwrap(),
        1000.0,
        5e-3,
    );
}

#[test]
fn a_loop_short_of_flow_and_pump_is_left_high_where_that_delivers_more() {
    let answer = audited(&with_failure(
        "failures = [{ zone = 'top', flow_share = 0.6, capacity = 0.5 }]",
    ));
    let response = &answer.responses[0];
    assert!(
        response.plan.setting.cooling[0] > 1250.0 && !response.moved.contains(&"top".to_owned())
    );
}

#[test]
fn an_upset_is_reported_even_where_nothing_limits_it() {
    let answer = optimal(
        &edited("brno", &[("upset_tolerance", "# upset_tolerance")]),
        &cpu(),
    );
    let upsets = answer.responses[0]
        .plan
        .limits
        .iter()
        .map(|limit| limit.upset.as_ref().unwrap());
    assert!(upsets.clone().all(|upset| upset.margin.is_none()) && upsets.count() == 7);
}

#[test]
fn a_forced_slowdown_that_breaks_nothing_needs_no_action() {
    let response = audited(&with_failure("max_speed_m_per_min = 0.8"))
        .responses
        .remove(0);
    assert_eq!(
        (response.verdict, response.plan.setting.speed_m_per_min),
        (Verdict::NoAction, 0.8)
    );
}

/// The right-hand sides have no failure, and state by hand what each one delivers.
#[test]
fn each_kind_of_failure_delivers_what_it_says() {
    let surface_c = |case: &Case, cooling: [f64; 3], failure: Option<&Scenario>| {
        let field = simulate(case, &Setting::new(1.0, cooling), failure, &cpu())
            .unwrap()
            .field;
        (0..field.position_m.len())
            .map(|at| field.mid_face_c(at)[0])
            .collect::<Vec<_>>()
    };
    let sound = stored("needless-response", "");
    for (keys, delivered) in [
        (
            "failures = [{ zone = 'bow', flow_share = 0.25 }]",
            [2000.0, 200.0, 200.0],
        ),
        (
            "failures = [{ zone = 'top', capacity = 0.4 }, { zone = 'bow', capacity = 0.9 }]",
            [1000.0, 800.0, 200.0],
        ),
        ("total_water_max_l_min = 1500", [1000.0, 400.0, 100.0]),
        (
            "total_water_max_l_min = 1000\nfailures = [{ zone = 'top', flow_share = 0.5 }]",
            [500.0, 400.0, 100.0],
        ),
    ] {
        let case = with_failure(keys);
        let failed = surface_c(&case, [2000.0, 800.0, 200.0], Some(&case.scenarios()[0]));
        assert!(
            largest_gap(&failed, &surface_c(&sound, delivered, None)) < 1e-3,
            "{keys}"
        );
    }

    let weak = edited(
        "brno",
        &[(
            "failures = [{ zone = \"2\", efficiency = 0.0 }]",
            "mould_heat = 0.5",
        )],
    );
    let halved = edited("brno", &[("2.97e5", "1.485e5")]);
    let [found, expected] =
        [(&weak, weak.scenarios().first()), (&halved, None)].map(|(case, failure)| {
            values(
                &simulate(case, &reference_setting(), failure, &cpu())
                    .unwrap()
                    .limits,
            )
        });
    assert!(largest_gap(&found, &expected) < 1e-3);
}

#[test]
fn no_safe_response_is_said_only_of_a_search_that_converged() {
    let hopeless = edited("brno", &[("min_m_per_min = 0.15", "min_m_per_min = 0.4")]);
    assert_eq!(
        optimize(&hopeless, &cpu()).unwrap().responses[0].verdict,
        Verdict::NoSafeResponse
    );
    let unhedged = optimal(&brno(), &cpu()).uncertainty.nominal_plan.unwrap();
    assert_eq!(unhedged.verdict, Verdict::NoSafeResponse);

    let (options, cpu_engines, case) = (cpu(), CpuEngines::new(&Engine::cpu()), brno());
    let runner = Runner::new(&case, &options, &cpu_engines).unwrap();
    let mut once = [runner.task(
        Decisions::rescue(
            &case,
            &case.scenarios()[0],
            &unhedged.setting,
            &unhedged.setting,
        ),
        None,
    )];
    solve(&runner, &mut once).unwrap();
    assert_eq!(
        (once[0].outcome, once[0].verdict(1)),
        (Outcome::Infeasible, Verdict::Unknown)
    );
}

#[test]
fn one_hopeless_failure_does_not_condemn_the_others() {
    let dead = "[[scenario]]\nname = 'dead'\nprobability = 0.01\nreaction_s = 120\nfailures = [{ zone = 'foot', efficiency = 0 }]\n[any_one_zone]";
    let answer = optimize(&edited("slab", &[("[any_one_zone]", dead)]), &cpu()).unwrap();
    assert_eq!(answer.status, Status::Infeasible);
    for response in &answer.responses {
        let holds = |limit: &LimitReading| limit.holds && limit.upset.as_ref().unwrap().holds;
        let is_lost = response.scenario == "dead";
        assert_eq!(response.verdict == Verdict::NoSafeResponse, is_lost);
        assert_eq!(response.plan.limits.iter().all(holds), !is_lost);
    }
}

#[test]
fn with_every_valve_stuck_a_weak_main_pump_is_answered_by_slowing_down() {
    let stuck = ["foot", "bender", "upper bow", "lower bow", "horizontal"]
        .map(|zone| format!("{{ zone = '{zone}', stuck = true }}"));
    let slab = plain("slab", &[]);
    let text = slab.text().split("[any_one_zone]").next().unwrap();
    let answer = audited(&parse(&format!(
        "{text}[[scenario]]\nname = 'it'\nprobability = 0.01\nreaction_s = 60\ntotal_water_max_l_min = 2100\nfailures = [{}]",
        stuck.join(", ")
    )));
    let response = &answer.responses[0];
    assert!(response.verdict == Verdict::Respond && response.plan.total_water_l_min > Some(2100.0));
}

#[test]
fn the_nearest_cooling_is_within_the_machines_water() {
    let case = edited("slab", &[]).without_failures();
    for row in spray_table(&case, &[1.33, 1.5], &cpu()).unwrap() {
        let total: f64 = row.nearest_cooling.unwrap().iter().sum();
        assert!(total <= case.total_water_max_l_min().unwrap(), "{total}");
    }
}

#[test]
fn a_crowd_of_responses_settles_well_within_the_allowed_work() {
    let clogging = "[clogging]\nprobability = 0.1\nscenarios = 20\nseed = 1\nmin_efficiency = 0.6\nreaction_s = 300\n[any_one_zone]";
    let answer = audited(&parse(
        &plain("slab", &[])
            .text()
            .replace("[any_one_zone]", clogging),
    ));
    println!("{:?}", answer.effort);
    assert!(answer.effort.linearisations <= 60);
}

#[test]
fn a_weak_pump_whose_only_valve_is_stuck_asks_nothing_of_the_other_zones() {
    let case = parse(
        "format = 1
        steel = 'C45'
        strand = { shape = 'slab', thickness_mm = 150, width_mm = 1000, length_m = 12, superheat_k = 20, ambient_c = 25, emissivity = 0.8 }
        speed = { min_m_per_min = 0.5, max_m_per_min = 3, ramp_m_per_min2 = 1 }
        mould = { end_m = 0.8, heat_flux_w_m2 = 1.2e6 }
        zone = [{ name = 'top', end_m = 4, htc_max_w_m2k = 600 }, { name = 'bow', end_m = 9, water_max_l_min = 400 }]
        limit = [{ name = 'pool', quantity = 'metallurgical_length', max = 10, upset_tolerance = 2 }]
        [[scenario]]
        name = 'pump'
        probability = 0.05
        reaction_s = 60
        total_water_max_l_min = 200
        failures = [{ zone = 'bow', stuck = true }]",
    );
    let answer = optimal(&case, &cpu());
    audit::assert_holds(&case, &answer);
    assert_eq!(answer.plan.setting.cooling[1], 400.0);
    assert_eq!(
        answer.uncertainty.nominal_plan.unwrap().verdict,
        Verdict::Respond
    );
}

#[test]
fn ten_times_the_mild_failures_take_at_most_ten_times_the_work() {
    let brno = Case::preset("brno").unwrap();
    let sound = &brno[..brno.find("[[scenario]]").unwrap()];
    for seed in [1, 2] {
        let [ten, hundred] = [10, 100].map(|count| {
            let clogging = format!("[clogging]\nprobability = 0.1\nscenarios = {count}\nseed = {seed}\nmin_efficiency = 0.9\nreaction_s = 60");
            optimal(&parse(&(sound.to_owned() + &clogging)), &cpu())
        });
        let updates = [&ten, &hundred].map(|answer| answer.effort.cell_updates);
        assert!(updates[1] <= 10 * updates[0], "seed {seed}: {updates:?}");
        assert_within(
            hundred.plan.setting.speed_m_per_min,
            ten.plan.setting.speed_m_per_min,
            0.005,
        );
    }
}

/// Its early plan takes two attempts, and the shell alone sets its speed.
#[test]
fn a_crowd_that_needs_only_cooling_costs_no_speed() {
    let clogging = "[clogging]\nprobability = 0.1\nscenarios = 20\nseed = 1\nmin_efficiency = 0.6\nreaction_s = 300\n";
    let text = Case::preset("round").unwrap();
    let sound = &text[..text.find("[any_one_zone]").unwrap()];
    let [crowd, alone] = [clogging, ""].map(|more| {
        optimal(&parse(&(sound.to_owned() + more)), &cpu())
            .plan
            .setting
            .speed_m_per_min
    });
    assert_within(crowd, alone, 0.002);
}
