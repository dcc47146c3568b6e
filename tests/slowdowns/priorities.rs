//! Safety before quality: what a schedule gives up, and the alarms of live advice.

use caster_opt::casting::{Schedule, Severity, SpeedAction, UsualCasting};
use caster_opt::report::{self, Run};

use super::schedules::of_text;
use super::*;

const TUNDISH_CHANGE: &str = "time_s,speed_m_per_min\n0,1.3\n120,1.3\n220,0.8\n400,0.8\n460,0.4\n490,0\n\
    610,0\n640,0.3\n760,0.3\n1060,1.3\n2700,1.3\n";

fn breaks(schedule: &Schedule, limit: &str) -> bool {
    schedule.breaches.iter().any(|breach| breach.limit == limit)
}

#[test]
fn a_limit_that_no_water_keeps_costs_no_other_limit() {
    let (case, mut usual) = (case("own-slab", &[]), UsualCasting::default());
    usual.cooling = Some(vec![250., 204., 99., 86., 83., 63., 94., 65., 48., 47., 0.]);
    let found = of_text(&case, TUNDISH_CHANGE, &usual, &cpu());
    assert!(breaks(&found.schedule, "straightener") && found.trade_offs.is_empty());
    for limit in case.limits() {
        let kept_by_a_table = [&found.spray_table, &found.effective_speed]
            .iter()
            .any(|table| !breaks(table, &limit.name));
        assert!(
            !kept_by_a_table || !breaks(&found.schedule, &limit.name),
            "{}",
            limit.name
        );
    }
    let run = Run::new(&cpu(), 0.0).without_pictures();
    let text = report::transition(&case, &found, &run).unwrap().text;
    let headline = text.split("\n\n").next().unwrap();
    assert!(
        headline.contains("straightener") && !headline.contains("surface in the sprays"),
        "{headline}"
    );
}

#[test]
fn a_schedule_takes_no_loop_of_never_cut_below_its_curve() {
    let history = "time_s,speed_m_per_min\n0,1.2\n120,1.2\n210,0.7\n510,0.7\n690,1.2\n1500,1.2\n";
    let most_below_l_min = |never_cut: &str| {
        let case = case("slab", &[never_cut]);
        let found = of_text(&case, history, &UsualCasting::default(), &cpu());
        let curves = found.practice.unwrap().cooling;
        let below = |of_loop: usize| {
            let pairs = curves[of_loop].iter().zip(&found.schedule.cooling[of_loop]);
            pairs.fold(0.0, |most, (curve, set)| f64::max(most, curve - set))
        };
        [below(0), below(1)]
    };
    let kept = most_below_l_min("response.never_cut=['foot', 'bender']");
    let free = most_below_l_min("response.never_cut=[]");
    assert!(
        kept[0].max(kept[1]) < 0.01 && free[1] > 5.0,
        "{kept:?} {free:?}"
    );
}

#[test]
fn with_no_water_on_the_foot_rolls_the_advice_is_danger_and_says_what_to_do() {
    let mut controller = controller(case("slab", &[]));
    let all = Vec::from_iter((0..30).map(|row| {
        let mut line = line(10.0 * f64::from(row), 1.2);
        if row >= 3 {
            line["foot"] = json!(0);
        }
        ok(&mut controller, &line)
    }));
    for sound in &all[..3] {
        assert_eq!(
            (sound.severity, sound.action),
            (Severity::Ok, SpeedAction::None)
        );
    }
    for dry in &all[3..] {
        assert!(
            dry.severity == Severity::Danger && dry.action != SpeedAction::None,
            "{dry:?}"
        );
    }

    // A bad line and a restart end no alarm.
    let bad = controller.answer("{");
    assert_eq!(
        (bad.severity, bad.action),
        (Severity::Unknown, all[29].action)
    );
    let state = controller.state();
    let mut restarted = Controller::resume(
        case("slab", &[]),
        patient(),
        cpu(),
        state.as_bytes(),
        "state",
    )
    .unwrap();
    let mut mended = line(300.0, 1.2);
    mended["foot"] = json!(all[29].cooling[0]);
    let [again, unbroken] = [&mut restarted, &mut controller].map(|either| ok(either, &mended));
    assert_eq!(
        (again.severity, again.action),
        (Severity::Danger, unbroken.action)
    );
}

#[test]
fn a_limit_of_quality_is_no_danger() {
    let mut controller = controller(case("slab", &["limit.straightener.min=1150"]));
    let all =
        Vec::from_iter((0..5).map(|row| ok(&mut controller, &line(10.0 * f64::from(row), 1.2))));
    assert!(
        all.iter()
            .all(|advice| advice.severity == Severity::Quality)
    );
    assert!(all[4].message.contains("straightener"), "{:?}", all[4]);
}

/// The speed wanders about the fastest that keeps the limits, and about one well below.
#[test]
fn under_a_noisy_speed_the_alarm_does_not_flicker() {
    let mut probe = controller(case("slab", &[]));
    let fastest = ok(&mut probe, &line(0.0, 1.2))
        .speed_limit_m_per_min
        .unwrap();
    for (mean, most_changes) in [
        (1.2, 0),
        (fastest, 2),
        (1.015 * fastest, 2),
        (1.1 * fastest, 2),
    ] {
        let (mut controller, mut rng) =
            (controller(case("slab", &[])), fastrand::Rng::with_seed(5));
        let alarms = Vec::from_iter((0..120).map(|row| {
            let speed = mean * (0.98 + 0.04 * rng.f64());
            let advice = ok(&mut controller, &line(5.0 * f64::from(row), speed));
            (advice.severity, advice.action)
        }));
        let changes = alarms.windows(2).filter(|pair| pair[0] != pair[1]).count();
        assert!(changes <= most_changes, "at {mean}: {alarms:?}");
        assert!(mean < 1.05 * fastest || alarms[119].0 == Severity::Danger);
    }
}

#[test]
fn watching_follows_the_plants_own_flows_and_calls_no_loop_failed() {
    let (case, mut control) = (case("slab", &[]), patient());
    control.watches = true;
    let mut watcher = Controller::new(case.clone(), control, cpu()).unwrap();
    let own = [500.0, 430.0, 330.0, 120.0, 10.0];
    let mut answer = |row: u32, flows: [f64; 5]| {
        let mut line = line(60.0 * f64::from(row), 1.2);
        for (of, flow) in case.loops().iter().zip(flows) {
            line[&of.name] = json!(flow);
        }
        ok(&mut watcher, &line)
    };
    let all = Vec::from_iter((0..25).map(|row| answer(row, own)));
    assert!(all.iter().all(|advice| advice.failed.is_empty()));
    let setting = caster_opt::Setting::new(1.2, own);
    let steady = caster_opt::simulate(&case, &setting, None, &cpu()).unwrap();
    let straightener = case
        .limits()
        .iter()
        .position(|limit| limit.name == "straightener")
        .unwrap();
    assert!((all[24].readings[straightener] - steady.limits[straightener].value).abs() < 2.0);
    assert!(all[24].cooling[3] > 1.3 * own[3], "{:?}", all[24]);

    let dry = answer(25, [0.0, 430.0, 330.0, 120.0, 10.0]);
    assert!(
        dry.failed.is_empty() && dry.severity == Severity::Danger,
        "{dry:?}"
    );
}
