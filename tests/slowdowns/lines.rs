//! What a controller makes of its lines, good and bad, and of its own state.

use caster_opt::{Setting, Status};

use super::*;

/// Coarse, since these tests are about lines and not about kelvins.
fn quick(case: Case) -> Controller {
    let mut options = cpu();
    options.refinement = 0.4;
    Controller::new(case, patient(), options).unwrap()
}

#[test]
fn steady_readings_are_those_of_a_simulation() {
    for (name, speed, cooling) in [
        ("slab", 1.1, &[418.0, 270.0, 130.0, 33.0, 0.0][..]),
        ("billet", 2.0, &[27.0, 89.0, 8.0]),
    ] {
        let (case, mut control) = (plain(name, &[]), patient());
        control.usual.cooling = Some(cooling.to_vec());
        let steady =
            caster_opt::simulate(&case, &Setting::new(speed, cooling), None, &cpu()).unwrap();
        let mut controller = Controller::new(case.clone(), control, cpu()).unwrap();
        for time_s in [0.0, 7.0, 14.0] {
            let advice = ok(&mut controller, &line(time_s, speed));
            for ((limit, expected), found) in case
                .limits()
                .iter()
                .zip(&steady.limits)
                .zip(advice.readings)
            {
                let allowed = match limit.quantity.unit() {
                    "m" => 0.05,
                    "mm" => 0.5,
                    _ => 2.0,
                };
                assert!(
                    (found - expected.value).abs() < allowed,
                    "{name}: {found} for {expected:?}"
                );
            }
            assert!(largest_gap(&advice.cooling, cooling) < 0.01 * case.loops()[0].max);
        }
    }
}

#[test]
fn the_speed_limit_is_the_optimum_of_the_machine_as_it_is() {
    let fastest = |changes: &[&str]| {
        let answer =
            caster_opt::optimize(&plain("slab", changes).without_failures(), &cpu()).unwrap();
        assert_eq!(answer.status, Status::Optimal);
        answer.plan.setting.speed_m_per_min
    };
    let mut controller = controller(case("slab", &[]).without_failures());
    let sound = ok(&mut controller, &line(0.0, 1.2))
        .speed_limit_m_per_min
        .unwrap();
    assert!((sound / fastest(&[]) - 1.0).abs() < 0.005);

    let mut short = line(5.0, 1.2);
    short["upper bow"] = json!(30.0);
    let advice = ok(&mut controller, &short);
    let expected = fastest(&["zone.upper bow.water_max_l_min=30"]);
    assert!(
        (advice.speed_limit_m_per_min.unwrap() / expected - 1.0).abs() < 0.01,
        "{advice:?}, {expected}"
    );
    assert!(expected < 0.9 * sound && advice.message.contains("above its limit"));
}

#[test]
fn a_bad_line_gets_the_last_settings_and_changes_nothing() {
    let (mut troubled, mut calm) = (quick(six_targets()), quick(six_targets()));
    assert_eq!(troubled.answer("").cooling.len(), 6);
    for time_s in [0.0, 5.0, 10.0] {
        let good = line(time_s, 1.2 - 0.01 * time_s);
        let last = ok(&mut troubled, &good);
        assert_eq!(last.cooling, ok(&mut calm, &good).cooling);
        let with = |key: &str, value: Value| {
            let mut line = line(time_s + 1.0, 1.0);
            line[key] = value;
            line.to_string()
        };
        for (bad, cause) in [
            ("{\"time_s\": 3".to_owned(), "JSON"),
            ("[1, 2]".into(), "JSON"),
            (good.to_string(), "repeats"),
            (with("time_s", json!(time_s - 1.0)), "is before"),
            (
                with("time_s", json!(1e6 * (100.0 - time_s))),
                "over an hour",
            ),
            (with("time_s", json!(1e300)), "too large"),
            (with("speed_m_per_min", Value::Null), "no speed_m_per_min"),
            (with("speed_m_per_min", json!(-1)), "speed_m_per_min is -1"),
            (with("speed_m_per_min", json!(72)), "maximum is 1.6"),
            (with("foot", json!("Bad")), "not a number"),
            (
                with("pour_temperature_c", json!(900)),
                "pour_temperature_c is 900",
            ),
            (with("pouring", json!(2)), "1 or 0"),
        ] {
            let advice = troubled.answer(&bad);
            assert!(
                advice.status == AdviceStatus::BadLine && advice.message.contains(cause),
                "{bad}: {advice:?}"
            );
            assert_eq!(advice.cooling, last.cooling);
        }
    }
    let mut slip = line(15.0, 1.0);
    (slip["bendr"], slip["T foot"]) = (json!(300), json!("Bad"));
    assert!(
        ok(&mut troubled, &slip)
            .message
            .contains("meant to be \"bender\"")
    );
}

#[test]
fn a_wrong_clock_does_not_lock_it_out() {
    let (mut troubled, mut calm) = (quick(six_targets()), quick(six_targets()));
    for controller in [&mut troubled, &mut calm] {
        ok(controller, &line(1200.0, 1.2));
    }
    ok(&mut troubled, &line(1905.0, 1.1));
    assert_eq!(
        troubled.answer(&line(1210.0, 1.1).to_string()).status,
        AdviceStatus::BadLine
    );
    let [back, unbroken] =
        [&mut troubled, &mut calm].map(|controller| ok(controller, &line(1215.0, 1.1)));
    assert!(back.cooling == unbroken.cooling && back.message.contains("forgotten"));

    assert_eq!(
        troubled.answer(&line(9000.0, 1.0).to_string()).status,
        AdviceStatus::BadLine
    );
    assert!(
        ok(&mut troubled, &line(9005.0, 1.0))
            .message
            .contains("afresh")
    );
}

#[test]
fn mutated_lines_always_get_settings_that_the_valves_can_take() {
    let case = case("slab", &[]).without_failures();
    let (mut controller, mut rng) = (quick(case.clone()), fastrand::Rng::with_seed(7));
    let count =
        std::env::var("CASTER_OPT_RANDOM_CASES").map_or(600, |count| count.parse().unwrap());
    let (mut time_s, mut taken) = (0.0, 0);
    for _ in 0..count {
        let mut good = line(time_s + 5.0, [0.0, 0.004, 0.6, 1.2, 3.9][rng.usize(..5)]);
        (good["bender"], good["P2"]) = (json!(rng.u32(..900)), json!(1000));
        (good["pouring"], good["pour_temperature_c"]) = (json!(rng.u8(..9) > 0), json!(1545));
        let mut bytes = good.to_string().into_bytes();
        for _ in 0..rng.usize(..4) {
            let (at, pieces) = (
                rng.usize(..bytes.len()),
                [
                    "", "-", "0", "9", "e9", "e-300", ".", "\"", "\0", "null", "é",
                ],
            );
            bytes.splice(
                at..at + rng.usize(..2),
                pieces[rng.usize(..pieces.len())].bytes(),
            );
        }
        let advice = controller.answer(&String::from_utf8_lossy(&bytes));
        assert_ne!(advice.status, AdviceStatus::Fallback, "{advice:?}");
        if advice.status == AdviceStatus::Ok {
            (time_s, taken) = (advice.time_s.unwrap(), taken + 1);
        }
        let mut loops = case.loops().iter().zip(&advice.cooling);
        assert!(
            loops.all(|(spray_loop, setting)| (spray_loop.min..=spray_loop.max).contains(setting)),
            "{advice:?}"
        );
        assert!(advice.cooling.iter().sum::<f64>() < 2200.0 + 1e-9);
    }
    assert!(taken > count / 4);
}

#[test]
fn a_dead_sensor_does_not_freeze_the_advice() {
    let mut controller = quick(six_targets());
    let answers = (0..5).map(|row| {
        let mut line = line(5.0 * f64::from(row), 1.2);
        line["pour_temperature_c"] = json!(0);
        let advice = controller.answer(&line.to_string());
        assert!(advice.message.contains("pour_temperature_c is 0"));
        advice.status == AdviceStatus::Ok
    });
    assert_eq!(Vec::from_iter(answers), [false, false, true, true, true]);
}

#[test]
fn slight_or_slow_shortfalls_are_found_and_noise_is_not_one() {
    let last = |span_s: f64, deliver: &mut dyn FnMut(f64) -> f64| {
        let mut controller = quick(six_targets());
        let mut all = vec![ok(&mut controller, &line(0.0, 1.2))];
        for row in 1..90 {
            let mut line = line(span_s * f64::from(row), 1.2);
            line["bender"] = json!(deliver(all[all.len() - 1].cooling[1]));
            all.push(ok(&mut controller, &line));
        }
        (
            all.iter()
                .filter(|advice| !advice.failed.is_empty())
                .count(),
            all.remove(89).message,
        )
    };
    let mut rng = fastrand::Rng::with_seed(3);
    assert_eq!(
        last(5.0, &mut |asked| asked * (0.92 + 0.16 * rng.f64())).0,
        0
    );
    assert!(last(5.0, &mut |asked| 0.89 * asked).1.contains("89 %"));
    assert!(
        last(1.0, &mut |asked| asked.min(250.0))
            .1
            .contains("at most 250")
    );
    assert!(last(5.0, &mut |_| 800.0).1.contains("far over"));
}

/// The state is all that a controller keeps.
#[test]
fn the_state_does_not_grow_through_casting_or_standing() {
    let mut controller = quick(six_targets());
    let mut sizes = Vec::new();
    for minute in 0..720 {
        let speed = match minute % 240 {
            60..180 => 0.0,
            minute if minute % 50 > 40 => 0.5,
            _ => 1.2,
        };
        ok(&mut controller, &line(60.0 * f64::from(minute), speed));
        sizes.extend((minute % 20 == 10).then(|| controller.state().len()));
    }
    assert!(
        sizes
            .iter()
            .all(|size| size.abs_diff(sizes[0]) < sizes[0] / 50),
        "{sizes:?}"
    );
}

#[test]
fn a_machine_that_starts_empty_has_no_readings_until_steel_comes() {
    let mut controller = quick(six_targets());
    let first = ok(&mut controller, &line(0.0, 0.0));
    assert!(
        first.message.contains("empty") && first.readings.iter().all(|reading| reading.is_nan())
    );
    let last = (1..=30).fold(first, |_, row| {
        ok(&mut controller, &line(5.0 * f64::from(row), 1.2))
    });
    assert!(
        (last.readings[0] - 1040.0).abs() < 5.0 && last.readings[1].is_nan(),
        "{last:?}"
    );
}
