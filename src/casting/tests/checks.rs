//! A given practice: its verdicts, and the time that its crew has.

use super::*;
use crate::strand::{Episode, Timeline};

#[test]
fn the_fastest_practice_has_no_safe_response_and_the_hedged_plan_has_one() {
    let case = brno();
    let fast = check(
        &case,
        &Setting::new(0.78, [246.0, 288.0, 400.0, 300.0]),
        &cpu(),
    )
    .unwrap();
    assert_eq!(fast.responses[0].verdict, Verdict::NoSafeResponse);

    let hedged = check(&case, &fast.optimum.unwrap().setting, &cpu()).unwrap();
    assert!(hedged.holds && hedged.verdict == Verdict::Respond && hedged.misses.is_empty());
    assert_within(
        hedged.responses[0].plan.setting.speed_m_per_min,
        0.190,
        0.02,
    );
}

#[test]
fn a_practice_gets_responses_that_hold_and_need_their_moves() {
    let case = plain("slab", &[]);
    let found = check(
        &case,
        &Setting::new(1.2, [500.0, 430.0, 330.0, 200.0, 30.0]),
        &cpu(),
    )
    .unwrap();
    assert!(
        found.holds
            && found
                .responses
                .iter()
                .any(|response| response.verdict == Verdict::NoAction)
    );
    assert_within(
        found.tonnes_per_hour.unwrap(),
        0.23 * 1.26 * 72.0 * 7.85,
        1e-9,
    );
    let mut answer = optimal(&case, &cpu());
    (answer.plan, answer.responses) = (found.plan, found.responses);
    audit::assert_holds(&case, &answer);
    assert!(audit::assert_moves_are_needed(&case, &answer) > 0);
}

#[test]
fn a_shell_that_is_too_thin_already_is_said_once_and_hides_no_response() {
    let case = changed("slab", &["limit.shell at mould exit.min=13.5"]);
    let found = check(
        &case,
        &Setting::new(1.2, [500.0, 430.0, 330.0, 200.0, 30.0]),
        &cpu(),
    )
    .unwrap();
    assert!(
        !found.holds && found.misses.len() == 1 && found.misses[0].limit == "shell at mould exit"
    );
    assert_eq!(found.verdict, Verdict::Respond);
}

#[test]
fn the_time_until_a_breach_is_that_of_a_replay_in_which_nobody_acts() {
    let (case, practice) = (brno(), Setting::new(0.62, [185.0, 225.0, 330.0, 240.0]));
    let found = check(&case, &practice, &cpu()).unwrap();
    let unanswered = found.responses[0].unanswered.clone().unwrap();

    let mut tracks = Episode::upset(&case, &practice, &practice, &case.scenarios()[0])
        .timeline
        .tracks()
        .clone();
    let rows_s = Vec::from_iter((0..=1200).map(|row| 0.25 * f64::from(row)));
    tracks.speed_m_per_min = crate::strand::Track::new(rows_s.clone(), vec![0.62; rows_s.len()]);
    tracks.cooling[1] = crate::strand::Track::new([0.0; 2], [225.0, 0.0]);
    let log = PlantLog::new(
        Timeline::new(&case, tracks),
        vec![None; case.limits().len()],
    );
    let t3_c = &replay(&case, &log, &cpu()).unwrap().readings[2];
    for (breach, bound_c) in [
        (unanswered.outside_window, 1000.0),
        (unanswered.beyond_tolerance, 1100.0),
    ] {
        let (breach, row) = (
            breach.unwrap(),
            t3_c.iter()
                .position(|&reading_c| reading_c > bound_c)
                .unwrap(),
        );
        assert_eq!(breach.limit, "T3");
        assert_within(breach.time_s, rows_s[row], 0.05);
    }
}

#[test]
fn a_practice_beyond_the_machines_range_needs_no_action_on_a_harmless_failure() {
    let mild = "scenario.zone-2-breakdown.failures=[{ zone = '4', efficiency = 0.98 }]";
    let case = changed(
        "brno",
        &[mild, "zone.3.htc_max_w_m2k=60", "speed.min_m_per_min=0.6"],
    );
    let found = check(
        &case,
        &Setting::new(0.64, [205.0, 250.0, 370.0, 220.0]),
        &cpu(),
    )
    .unwrap();
    assert!(found.holds && found.verdict == Verdict::NoAction && found.misses.is_empty());
}

#[test]
fn with_no_limits_any_practice_holds_and_the_optimum_is_the_top_speed() {
    let text = Case::preset("brno").unwrap();
    let case = parse(&text[..text.find("[[limit]]").unwrap()]);
    let found = check(&case, &reference_setting(), &cpu()).unwrap();
    assert!(found.holds);
    assert_eq!(
        found.optimum.unwrap().setting.speed_m_per_min,
        case.speeds().max_m_per_min
    );
}
