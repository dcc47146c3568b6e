//! A crew's responses: in whole steps, with the water on its curves.

use std::iter::zip;

use super::crew_audit::{assert_responses_are_best, assert_responses_are_sound};
use super::dice::{random_practice, seeds};
use super::*;
use crate::case::LimitKind;
use crate::strand::{Episode, Timeline, Track};

fn checked(case: &Case) -> Check {
    check(case, &Setting::usual(case).unwrap(), &cpu()).unwrap()
}

fn response<'a>(responses: &'a [Response], name: &str) -> &'a Response {
    responses
        .iter()
        .find(|response| response.scenario == name)
        .unwrap()
}

/// The figures are from an independent code, which tried every step of speed on 56 cells.
#[test]
fn with_the_speed_alone_a_bow_caster_answers_as_an_independent_code_does() {
    let case = changed("bow-slab", &["response.max_moves=0"]);
    let found = checked(&case);
    let answer = |name: &str| {
        let response = response(&found.responses, name);
        (response.verdict, response.plan.setting.speed_m_per_min)
    };
    let (no_action, slow) = ((Verdict::NoAction, 1.3), (Verdict::Respond, 1.25));
    for (zones, expected) in [(&[1, 5, 7, 9][..], no_action), (&[3, 4], slow)] {
        for zone in zones {
            assert_eq!(
                answer(&format!("Z{zone} at half flow")),
                expected,
                "Z{zone}"
            );
        }
    }
    // These two are within 1 % of a bound.
    for name in ["Z2 at half flow", "Z8 dry"] {
        assert!([no_action, slow].contains(&answer(name)), "{name}");
    }
    for name in ["Z2 dry", "Z4 inner dry"] {
        assert_eq!(answer(name), (Verdict::Stop, 0.0));
    }
    assert!(found.holds && found.verdict == Verdict::Stop && found.misses.is_empty());
}

#[test]
fn the_presets_responses_keep_their_rules_and_never_cut_the_first_zone() {
    for preset in ["slab", "billet", "round", "bow-slab"] {
        let case = edited(preset, &[]);
        let answer = optimal(&case, &cpu());
        assert!(assert_responses_are_sound(&case, &answer.plan.setting, &answer.responses) > 0);
        let changes = answer
            .responses
            .iter()
            .map(|response| response.changes.as_ref().unwrap());
        for changes in changes {
            assert!(
                changes.len() <= 2
                    && changes
                        .get(&case.loops()[0].name)
                        .is_none_or(|&share| share > 0.0)
            );
        }
        let weighted = answer
            .responses
            .iter()
            .map(|response| response.probability * response.plan.setting.speed_m_per_min);
        let expected =
            case.normal_probability() * answer.plan.setting.speed_m_per_min + weighted.sum::<f64>();
        assert_within(answer.expected_speed_m_per_min.unwrap(), expected, 1e-12);
    }
}

#[test]
fn on_small_cases_no_response_that_trying_every_step_finds_is_better() {
    let (mut tried, mut verdicts) = (0, Vec::new());
    for seed in seeds(30) {
        let case = random_practice(seed);
        if case.loops().len() > 4 || case.strand().shape.has_corners() {
            continue;
        }
        let coarser = [
            "response.flow_step=0.25",
            "response.speed_step_m_per_min=0.1",
        ];
        let moves = format!(
            "response.max_moves={}",
            case.response_rules().unwrap().max_moves.clamp(1, 2)
        );
        let overrides = [coarser[0], coarser[1], &moves].map(|change| change.parse().unwrap());
        let case =
            Case::from_toml_with(case.text(), "test", Path::new(""), None, &overrides).unwrap();
        let found = checked(&case);
        if found.holds {
            println!("seed {seed}");
            assert_responses_are_sound(&case, &found.plan.setting, &found.responses);
            tried += assert_responses_are_best(&case, &found.plan.setting, &found.responses);
            verdicts.extend(found.responses.iter().map(|response| response.verdict));
        }
    }
    verdicts.sort();
    let counts = verdicts
        .chunk_by(|a, b| a == b)
        .map(|same| (same[0], same.len()));
    println!("{tried} responses tried; {:?}", Vec::from_iter(counts));
    assert!(tried > 100 && verdicts.contains(&Verdict::Respond));
}

#[test]
fn nor_is_any_on_a_bow_caster_with_one_move() {
    let case = changed(
        "bow-slab",
        &["response.max_moves=1", "response.flow_step=0.2"],
    );
    let found = checked(&case);
    let tried = assert_responses_are_best(&case, &found.plan.setting, &found.responses);
    println!("{tried} responses tried");
    assert!(tried > 1000 && found.verdict >= Verdict::Downgrade);
}

/// With the speed alone, only a slow plan survives this failure. It is far from the fast plan, where the search starts.
#[test]
fn the_plan_is_hedged_against_what_the_crew_may_do() {
    let speed = |more: &[&str]| {
        let dry = [
            "any_one_zone.flow_shares=[0.1]",
            "any_one_zone.zones=['upper bow']",
            "any_one_zone.reaction_s=20",
        ];
        let case = changed("slab", &[&dry, more].concat());
        let answer = optimal(&case, &cpu());
        audit::assert_holds(&case, &answer);
        answer.plan.setting.speed_m_per_min
    };
    let unhedged = optimal(&edited("slab", &[]).without_failures(), &cpu())
        .plan
        .setting
        .speed_m_per_min;
    assert!(speed(&["response.max_moves=0"]) < 0.8 * unhedged);
    assert_within(speed(&["response.max_moves=2"]), unhedged, 2e-3);
    assert_within(
        speed(&["response.max_moves=0", "any_one_zone.may_stop=true"]),
        unhedged,
        2e-3,
    );
}

#[test]
fn a_downgrade_says_which_limits_and_how_much_steel() {
    let fails = "any_one_zone.zones=['lower bow']";
    let never = |more: &[&str]| {
        let case = changed(
            "slab",
            &[
                &[
                    fails,
                    "any_one_zone.flow_shares=[1.6]",
                    "response.max_moves=0",
                ],
                more,
            ]
            .concat(),
        );
        let response = checked(&case).responses.remove(0);
        assert_eq!(response.verdict, Verdict::Downgrade);
        (case, response)
    };
    let (_, lasting) = never(&["limit.straightener.min='practice - 2'"]);
    let spoilt = lasting.downgrade.unwrap();
    assert_eq!(
        (&spoilt.limits[..], spoilt.m_per_min, spoilt.length_m),
        (&["straightener".into()][..], Some(1.2), None)
    );

    // A safety limit there makes the crew mend the straightener, but not before the steel of 20 minutes has passed.
    let late = [
        "any_one_zone.zones=['upper bow']",
        "any_one_zone.flow_shares=[2]",
        "any_one_zone.reaction_s=1200",
        "limit.straightener.min='practice - 2'",
        "limit.straightener.upset_tolerance=0",
        "limit.surface in the bow=",
        "limit.below the foot rolls.at_m=16.3",
        "limit.below the foot rolls.min='practice - 1'",
        "limit.below the foot rolls.upset_tolerance=",
    ];
    let response = checked(&changed("slab", &late)).responses.remove(0);
    let spoilt = response.downgrade.unwrap();
    assert_eq!(
        (&spoilt.limits[..], spoilt.m_per_min),
        (&["straightener".into()][..], None)
    );
    // 24 m are cast meanwhile. The next zone is 7.6 m long, and saves some of the steel that is in it.
    assert!(
        (24.0 - 7.6..24.0).contains(&spoilt.length_m.unwrap()),
        "{spoilt:?}"
    );
    assert!(response.unanswered.unwrap().quality.unwrap().time_s > 60.0 * (16.3 - 8.2) / 1.2);
}

#[test]
fn one_broken_limit_is_said_once_and_hides_no_failure() {
    let case = stored("own-slab", "");
    let today = Setting::new(
        1.3,
        [
            223.0, 414.0, 395.0, 342.3, 331.1, 250.8, 374.9, 261.6, 190.0, 187.5, 0.0,
        ],
    );
    let found = check(&case, &today, &cpu()).unwrap();
    let in_normal = found
        .misses
        .iter()
        .filter(|miss| miss.occasion == Occasion::Normal);
    assert!(!found.holds && in_normal.clone().any(|miss| miss.limit == "straightener"));
    assert!(
        found
            .responses
            .iter()
            .filter(|response| response.verdict <= Verdict::Respond)
            .count()
            > 5
    );
    for (index, today) in found
        .plan
        .limits
        .iter()
        .enumerate()
        .filter(|(_, today)| !today.holds)
    {
        for response in &found.responses {
            let (judged, safety) = (
                &response.plan.limits[index],
                &response.unanswered.as_ref().unwrap().safety,
            );
            assert!(
                (today.value - 0.5..today.value).contains(&judged.min.unwrap()),
                "{judged:?}"
            );
            assert!(safety.as_ref().is_none_or(|breach| breach.time_s > 1.0));
        }
    }
}

#[test]
fn a_broken_limit_still_counts_from_todays_reading() {
    let changes = [
        "limit.surface in the bow.max=900",
        "limit.straightener.min=1100",
    ];
    let found = checked(&changed("slab", &changes));
    let kinds = Vec::from_iter(found.misses.iter().map(|miss| miss.kind));
    assert_eq!(kinds[..2], [LimitKind::Safety, LimitKind::Quality]);
    assert_eq!(
        response(&found.responses, "horizontal at 50 %").verdict,
        Verdict::NoAction
    );
    assert_ne!(
        response(&found.responses, "bender at 50 %").verdict,
        Verdict::NoAction
    );
}

/// The way back is replayed here as a log, in which the water is read from the practice.
#[test]
fn the_way_back_keeps_the_limits_in_a_replay() {
    let case = changed("bow-slab", &["response.max_moves=0"]);
    let found = checked(&case);
    let slowed = zip(case.scenarios(), &found.responses)
        .filter(|(_, response)| response.verdict == Verdict::Respond);
    assert!(slowed.clone().count() >= 2);
    for (failure, response) in slowed {
        let (way, from) = (
            response.recovery.as_ref().unwrap(),
            response.plan.setting.speed_m_per_min,
        );
        assert!(way.is_safe && way.breaks.is_empty());
        let end_s = 10.0 + way.wait_s + 60.0 * (1.3 - from) / way.ramp_m_per_min2;
        let times_s = [0.0, 10.0, 10.0, 10.0 + way.wait_s, end_s, end_s + 1500.0];
        let speeds = [from, from, from, from, 1.3, 1.3];
        let mut tracks = Episode::steady(&case, &response.plan.setting, Some(failure))
            .timeline
            .tracks()
            .clone();
        for (of_loop, track) in tracks.cooling.iter_mut().enumerate() {
            let mut flows =
                speeds.map(|speed| Setting::on_curves(&case, speed).unwrap().cooling[of_loop]);
            flows[..2].fill(track.value[0]);
            *track = Track::new(times_s, flows);
        }
        tracks.speed_m_per_min =
            Track::new([0.0, times_s[3], end_s, times_s[5]], [from, from, 1.3, 1.3]);
        let log = PlantLog::new(
            Timeline::new(&case, tracks),
            vec![None; case.limits().len()],
        );
        for limit in replay(&case, &log, &cpu()).unwrap().limits {
            assert!(
                limit.upset.unwrap().holds,
                "{}: {}",
                failure.name,
                limit.name
            );
        }
    }
}

#[test]
fn under_a_confidence_each_response_is_safe_on_that_share_of_other_days() {
    let spread = [
        "variation.pour_temperature_sd_k=5",
        "variation.mould_heat_sd=0.02",
        "variation.efficiency_sd=0.04",
    ];
    let case = changed("slab", &spread);
    let options = Options {
        confidence: Some(0.9),
        days: Some(600),
        prices_safety: false,
        ..cpu()
    };
    let mut answer = optimal(&case, &options);
    assert!(
        answer
            .responses
            .iter()
            .all(|response| response.safety_share >= Some(0.9))
    );

    let (safety, others) = (
        case.with_only_safety(),
        Options {
            days: Some(2000),
            ..cpu()
        },
    );
    for response in &mut answer.responses {
        response
            .plan
            .limits
            .retain(|reading| reading.kind == LimitKind::Safety);
    }
    let sampler = crate::casting::days::Sampler::new(&safety, &others)
        .unwrap()
        .unwrap();
    sampler.rate_responses(&mut answer.responses, 4711).unwrap();
    for response in &answer.responses {
        let held = response.plan.holding.unwrap();
        assert!(held.interval[1] >= 0.9, "{}: {held:?}", response.scenario);
    }
}
