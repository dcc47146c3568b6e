//! Limits that are stated from a practice, optima near it, and flows that nozzles can give.

use super::audit::{assert_can_be_set, assert_holds, least_flow};
use super::*;
use crate::input::LogOptions;
use crate::input::tests::file;
use crate::strand::Days;

fn bow(changes: &[&str]) -> Case {
    changed("bow-practice", changes)
}

fn factors(answer: &Answer) -> &[f64] {
    &answer
        .change
        .as_ref()
        .unwrap()
        .proposal
        .as_ref()
        .unwrap()
        .factors
}

fn on_curves(case: &Case, speed_m_per_min: f64) -> Simulation {
    simulate(
        case,
        &Setting::given(case, Some(speed_m_per_min), None).unwrap(),
        None,
        &cpu(),
    )
    .unwrap()
}

/// The references are from a separate f64 code with 300 cells.
#[test]
fn the_optimum_of_a_bow_is_that_of_a_separate_code() {
    let case = bow(&[]);
    let bounds = Vec::from_iter(
        case.limits()
            .iter()
            .map(|limit| limit.min.or(limit.max).unwrap()),
    );
    assert_within(bounds[0], 13.45 - 1.5, 0.015);
    assert_within(bounds[1], 0.274 * 1.1, 0.04);
    assert_within(bounds[3], 0.348 * 1.1, 0.03);

    let answer = optimal(&case, &cpu());
    assert_within(answer.plan.setting.speed_m_per_min, 1.582, 0.01);
    assert_eq!(answer.bottlenecks[0].name, "solid before the last roll");
    for (spray_loop, &factor) in case.loops().iter().zip(factors(&answer)) {
        let expected = match spray_loop.name.as_str() {
            "Z8 inner" => 1.16,
            "Z9 inner" => 1.22,
            _ => 1.3,
        };
        assert_within(factor, expected, 0.01);
    }
    assert_holds(&case, &answer);
    assert_can_be_set(&case, &answer);

    // What more change would gain, against finding out.
    let promised = answer
        .bottlenecks
        .iter()
        .find(|bottleneck| bottleneck.name == "max_change")
        .unwrap();
    let wider = optimal(&bow(&["practice.max_change=0.38"]), &cpu())
        .plan
        .setting
        .speed_m_per_min;
    assert_within(
        wider - answer.plan.setting.speed_m_per_min,
        8.0 * promised.gain_m_per_min,
        0.3,
    );
}

#[test]
fn with_no_change_allowed_the_optimum_is_where_the_curves_meet_a_limit() {
    let case = bow(&["practice.max_change=0"]);
    let (mut holds, mut breaks) = (1.3_f64, 1.8);
    for _ in 0..10 {
        let speed = holds.midpoint(breaks);
        *if on_curves(&case, speed)
            .limits
            .iter()
            .all(|limit| limit.holds)
        {
            &mut holds
        } else {
            &mut breaks
        } = speed;
    }
    let answer = optimal(&case, &cpu());
    assert_within(answer.plan.setting.speed_m_per_min, holds, 0.003);
    assert_eq!(factors(&answer), [1.0; 17]);
}

#[test]
fn speed_comes_first_then_targets_then_today() {
    let capped = "speed.max_m_per_min=1.35";
    let answer = optimal(&bow(&[capped]), &cpu());
    assert_eq!(answer.plan.setting.speed_m_per_min, 1.35);
    factors(&answer)
        .iter()
        .for_each(|&factor| assert_within(factor, 1.0, 0.008));

    let aimed = [
        capped,
        "limit.straightener.from_m=18.8",
        "limit.straightener.target=1020",
    ];
    let answer = optimal(&bow(&aimed), &cpu());
    assert_eq!(answer.plan.setting.speed_m_per_min, 1.35);
    assert!(
        answer.plan.limits[4].off_target.unwrap() < 1.0,
        "{:?}",
        answer.plan.limits[4]
    );
    // Nothing below the straightener can bring it nearer its target.
    factors(&answer)[15..]
        .iter()
        .for_each(|&factor| assert_within(factor, 1.0, 0.008));
}

#[test]
fn the_practice_keeps_its_own_readings_in_every_job_and_on_every_mesh() {
    let words = [
        "limit.shell at mould exit.min",
        "limit.bulging.max",
        "limit.solid before the last roll.max",
        "limit.strain at the front.max",
        "limit.straightener.min",
    ]
    .map(|key| format!("{key}=practice"));
    for refinement in [0.5, 1.0, 1.5] {
        let case = bow(&words.each_ref().map(String::as_str))
            .on_mesh(refinement)
            .unwrap();
        let (today, options) = (
            Setting::given(&case, None, None).unwrap(),
            refined(refinement),
        );
        let simulated = simulate(&case, &today, None, &options).unwrap().limits;
        let checked = optimize(&case, &options)
            .unwrap()
            .change
            .unwrap()
            .today
            .limits;
        for (limit, reading) in case
            .limits()
            .iter()
            .cycle()
            .zip(simulated.iter().chain(&checked))
        {
            assert!(
                reading.holds && reading.margin < 1e-3 * limit.scale(case.strand()),
                "{refinement}: {reading:?}"
            );
        }
    }
}

#[test]
fn an_optimum_is_never_slower_than_a_practice_that_holds_on_its_bounds() {
    let pinned = [
        "limit.straightener.min=practice",
        "limit.straightener.max=practice",
        "limit.shell at mould exit.min=practice",
    ];
    let harmless = "scenario=[{ name = 'late', probability = 0.01, reaction_s = 60, failures = [{ zone = 'Z10', flow_share = 0.9 }] }]";
    for changes in [&pinned[..], &pinned[2..], &[pinned[2], harmless]] {
        let answer = optimal(&bow(changes), &cpu());
        assert_eq!(
            (answer.plan.setting.speed_m_per_min, factors(&answer)),
            (1.3, &[1.0; 17][..]),
            "{changes:?}"
        );
    }
}

#[test]
fn the_new_curves_stay_within_max_change_past_a_clamp_and_beside_a_gap() {
    let case = bow(&[
        "practice.max_change=0.05",
        "practice.cooling.Z1=[66, 132, 220, 900]",
        "practice.cooling.Z2=[0, 10, 20, 300]",
        "zone.Z2.water_min_l_min=0",
        "zone.Z2.turn_down=3",
    ]);
    let curves = optimal(&case, &cpu())
        .change
        .unwrap()
        .proposal
        .unwrap()
        .curves;
    for speed in (80..=160).map(|step| f64::from(step) / 100.0) {
        let today = Setting::given(&case, Some(speed), None).unwrap();
        assert_within(curves.at(case.loops(), speed)[0], today.cooling[0], 0.06);
    }
    assert_within(curves.at(case.loops(), 1.6)[1], 300.0, 0.051);
}

#[test]
fn the_new_curves_name_each_row_at_which_they_are_worse() {
    let case = bow(&[]);
    let answer = optimal(&case, &cpu());
    let proposal = answer.change.unwrap().proposal.unwrap();
    let mut expected = Vec::new();
    for (&speed, cooling) in proposal
        .curves
        .speeds_m_per_min
        .iter()
        .zip(&proposal.curves.cooling)
    {
        let new = simulate(&case, &Setting::new(speed, cooling.clone()), None, &cpu())
            .unwrap()
            .limits;
        let worse = new
            .into_iter()
            .zip(on_curves(&case, speed).limits)
            .filter(|(new, old)| !new.holds && new.margin < old.margin);
        expected.extend(worse.map(|(new, _)| (speed, new.name)));
    }
    let named = proposal
        .setbacks
        .into_iter()
        .map(|setback| (setback.speed_m_per_min, setback.limit));
    assert!(expected.len() >= 3 && named.eq(expected));
}

/// Each day is a case of its own here, with that day's mould.
#[test]
fn a_sampled_day_compares_with_the_practice_on_that_day() {
    const COUNT: usize = 40;
    let shell = "limit.shell at mould exit.min=practice - 0.55";
    let case = bow(&[shell, "variation.mould_heat_sd=0.05"]);
    let options = Options {
        days: Some(COUNT),
        ..cpu()
    };
    let faster = Setting::given(&case, Some(1.4), None).unwrap();
    let found = check(&case, &faster, &options).unwrap();

    let (mut relative, mut absolute, mut shells_mm) = (0.0, 0.0, Vec::new());
    for draw in Days::draw(&case, case.variation().unwrap(), COUNT, options.seed)
        .draws
        .column(1)
    {
        let day = bow(&[shell, &format!("mould.heat_factor={}", 1.0 + 0.05 * draw)]);
        let reading = on_curves(&day, 1.4).limits.remove(0);
        relative += f64::from(!reading.holds) / COUNT as f64;
        absolute += f64::from(Some(reading.value) < case.limits()[0].min) / COUNT as f64;
        shells_mm.push(reading.value);
    }
    let (reading, one_day) = (&found.plan.limits[0], 1.01 / COUNT as f64);
    let spread = reading.absolute.unwrap();
    println!("{reading:?}: {relative} and {absolute}");
    assert!(
        (reading.breach_share.unwrap() - relative).abs() < one_day
            && (spread.breach_share - absolute).abs() < one_day
    );
    assert!(relative + 0.2 < absolute && found.days.unwrap().holding.is_relative);
    assert_within(spread.sd, ndarray::Array1::from(shells_mm).std(0.0), 0.03);
}

const TURN_DOWNS: [&str; 3] = [
    "zone.upper bow.turn_down=4",
    "zone.lower bow.turn_down=5",
    "zone.horizontal.turn_down=5",
];

fn assert_within_turn_downs(case: &Case, cooling: impl IntoIterator<Item = f64>) {
    for (spray_loop, flow) in case.loops().iter().zip(cooling) {
        assert!(
            flow == 0.0 || flow >= least_flow(spray_loop, false),
            "{flow} in {}",
            spray_loop.name
        );
    }
}

#[test]
fn a_plan_and_its_responses_keep_their_turn_downs_and_lose_little() {
    let free = optimal(&changed("slab", &[]), &cpu());
    let case = changed("slab", &TURN_DOWNS);
    let answer = optimal(&case, &cpu());
    assert_holds(&case, &answer);
    assert_can_be_set(&case, &answer);
    assert_within(
        answer.expected_speed_m_per_min.unwrap(),
        free.expected_speed_m_per_min.unwrap(),
        0.01,
    );
}

#[test]
fn a_schedule_and_live_advice_keep_their_turn_downs_through_a_slowdown() {
    let case = changed("slab", &TURN_DOWNS);
    let usual = UsualCasting {
        speed_m_per_min: Some(1.2),
        cooling: Some(vec![560.0, 520.0, 480.0, 380.0, 0.0]),
    };
    let speeds = file(
        ".csv",
        "time_s,speed_m_per_min\n0,1.2\n60,1.2\n120,0.5\n600,0.5\n690,1.2\n1500,1.2\n",
    );
    let history = SpeedHistory::read(speeds.path(), &case, &LogOptions::default()).unwrap();
    let found = transition(&case, &history, &usual, &cpu()).unwrap();
    for schedule in [&found.schedule, &found.spray_table, &found.effective_speed] {
        for row in 0..found.time_s.len() {
            assert_within_turn_downs(&case, schedule.cooling.iter().map(|flows| flows[row]));
        }
    }
    let switches = |flows: &[f64]| {
        flows
            .windows(2)
            .filter(|pair| (pair[0] == 0.0) != (pair[1] == 0.0))
            .count()
    };
    let counts = Vec::from_iter(found.schedule.cooling.iter().map(|flows| switches(flows)));
    println!(
        "{counts:?} switches; {} K rms against {}",
        found.schedule.rms_k, found.effective_speed.rms_k
    );
    assert!(
        found.schedule.rms_k < found.effective_speed.rms_k
            && counts.iter().all(|&count| count <= 4)
    );

    let control = ControlOptions {
        usual,
        line_limit: None,
        ..ControlOptions::default()
    };
    let mut controller = Controller::new(case.clone(), control, cpu()).unwrap();
    let mut lower_bow = Vec::new();
    for time_s in (0..1500).step_by(15) {
        let speed = if (60..900).contains(&time_s) {
            0.5
        } else {
            1.2
        };
        let advice = controller.answer(&format!(
            r#"{{"time_s": {time_s}, "speed_m_per_min": {speed}}}"#
        ));
        lower_bow.push(advice.cooling[3]);
        assert_within_turn_downs(&case, advice.cooling);
    }
    assert!((2..=4).contains(&switches(&lower_bow)), "{lower_bow:?}");
}
