//! `control` on the plant, a line every 5 s, against its own table at the effective speed.

use std::time::Duration;

use super::plant::{Plant, STEADY, Score};
use super::*;

/// How the plant differs from the model.
#[derive(Clone, Copy)]
struct Truth {
    history: &'static History,
    efficiency: f64,
    /// What the upper bow delivers of a setting, at a time.
    upper_bow: fn(f64, f64) -> f64,
}

const AS_MODELLED: Truth = Truth {
    history: SLOWDOWN,
    efficiency: 1.0,
    upper_bow: |setting, _| setting,
};

/// The pyrometers have 5 K of noise, and steam takes up to 300 K off a fifth of their readings.
fn drive(truth: Truth, control: ControlOptions) -> (Score, Vec<Advice>) {
    let (case, mut rng) = (six_targets(), fastrand::Rng::with_seed(1));
    let sprayed =
        |delivered: &[f64]| Vec::from_iter(delivered.iter().map(|htc| truth.efficiency * htc));
    let mut controller = Controller::new(case.clone(), control, cpu()).unwrap();
    let (mut plant, mut delivered) = (Plant::new(&sprayed(&STEADY)), STEADY.to_vec());
    let mut all = Vec::new();
    for time_s in (0..2700).step_by(5).map(f64::from) {
        let mut line = line(time_s, at(truth.history, time_s));
        for (index, (spray_loop, limit)) in case.loops().iter().zip(case.limits()).enumerate() {
            let steam_k = if rng.f64() < 0.2 {
                300.0 * rng.f64()
            } else {
                0.0
            };
            line[&spray_loop.name] = json!(delivered[index]);
            line[&limit.name] = json!(plant.surface_c[index] + 17.3 * (rng.f64() - 0.5) - steam_k);
        }
        let advice = controller.answer(&line.to_string());
        assert_ne!(advice.status, AdviceStatus::BadLine, "{}", advice.message);
        delivered.clone_from(&advice.cooling);
        delivered[2] = (truth.upper_bow)(delivered[2], time_s);
        plant.run_until(time_s + 5.0, truth.history, |_| sprayed(&delivered));
        all.push(advice);
    }
    (plant.score(), all)
}

/// The controller's score and answers, and the table's score.
fn contest(name: &str, truth: Truth, control: ControlOptions) -> (Score, Vec<Advice>, Score) {
    let mut hasty = patient();
    hasty.line_limit = Some(Duration::ZERO);
    let ((controlled, advice), (table, fallbacks)) = (drive(truth, control), drive(truth, hasty));
    println!("{name}: control {controlled:.2?}, table {table:.2?}");
    assert!(
        advice
            .iter()
            .all(|answer| answer.status == AdviceStatus::Ok)
    );
    let says_so = |answer: &Advice| {
        answer.status == AdviceStatus::Fallback && answer.message.contains("ran out of time")
    };
    assert!(fallbacks.iter().all(says_so));
    (controlled, advice, table)
}

#[test]
fn it_holds_the_targets_through_a_slowdown_and_its_fallback_is_a_good_table() {
    let (controlled, advice, table) = contest("slowdown", AS_MODELLED, patient());
    assert!(controlled.rms_k < 1.5 && controlled.worst_k < 12.0);
    assert!(table.rms_k < 1.1 * 4.6 && table.worst_k < 1.1 * 25.0);
    // Unasked, the pyrometers change nothing, and valves that are one line behind have not failed.
    assert!(
        advice
            .iter()
            .all(|answer| answer.message.is_empty() && answer.efficiency == [1.0; 6])
    );
}

#[test]
fn it_beats_the_table_through_a_ten_minute_stop() {
    let (controlled, _, table) = contest(
        "stop",
        Truth {
            history: STOP,
            ..AS_MODELLED
        },
        patient(),
    );
    assert!(controlled.rms_k < 0.5 * table.rms_k && controlled.worst_k < table.worst_k);
}

#[test]
fn spoilt_pyrometers_slowly_find_sprays_that_are_weaker_than_the_model() {
    let (truth, mut trimming) = (
        Truth {
            efficiency: 0.85,
            ..AS_MODELLED
        },
        patient(),
    );
    trimming.trims = true;
    let (controlled, advice, table) = contest("weak, trimmed", truth, trimming);
    assert!(controlled.rms_k < 0.6 * table.rms_k);
    assert!(largest_gap(&advice[advice.len() - 1].efficiency, &[0.85; 6]) < 0.02);
    let is_slow = |pair: &[Advice]| {
        largest_gap(&pair[0].efficiency, &pair[1].efficiency) < 0.01 * 5.001 / 60.0
    };
    assert!(advice.windows(2).all(is_slow));

    let (blind, _) = drive(truth, patient());
    println!("weak, not trimmed: control {blind:.2?}");
    assert!(blind.rms_k < table.rms_k);
}

#[test]
fn a_leaking_loop_is_made_up_for() {
    let upper_bow = |setting, time_s| {
        if time_s < 400.0 {
            setting
        } else {
            0.6 * setting
        }
    };
    let (controlled, advice, table) = contest(
        "leak",
        Truth {
            upper_bow,
            ..AS_MODELLED
        },
        patient(),
    );
    assert!(controlled.rms_k < 0.1 * table.rms_k);
    assert!(
        advice[80].failed.is_empty()
            && advice[81..]
                .iter()
                .all(|answer| answer.failed == ["upper bow"])
    );
    assert!(
        advice[100].message.contains("60 %"),
        "{}",
        advice[100].message
    );
}

#[test]
fn the_other_loops_answer_for_one_that_is_out_until_it_is_back() {
    let upper_bow = |setting, time_s| {
        if (400.0..1900.0).contains(&time_s) {
            0.0
        } else {
            setting
        }
    };
    let (controlled, advice, table) = contest(
        "out",
        Truth {
            upper_bow,
            ..AS_MODELLED
        },
        patient(),
    );
    // No other loop can do much for the end of the failed one's own zone.
    assert!(controlled.rms_k < table.rms_k && controlled.lower_rms_k < 0.5 * table.lower_rms_k);
    assert!(
        advice[81..=380]
            .iter()
            .all(|answer| answer.failed == ["upper bow"])
    );
    assert!(advice[381..].iter().all(|answer| answer.failed.is_empty()));
    // It is not opened wide in vain, which would quench the strand when the water comes back.
    assert!(advice[380].cooling[2] < 1.05 * STEADY[2] && advice[380].cooling[3] > 1.05 * STEADY[3]);
}

#[test]
fn a_weak_pump_is_told_from_a_leak() {
    let upper_bow = |setting: f64, time_s| {
        if time_s < 400.0 {
            setting
        } else {
            setting.min(180.0)
        }
    };
    let (controlled, advice, table) = contest(
        "pump",
        Truth {
            upper_bow,
            ..AS_MODELLED
        },
        patient(),
    );
    // No other loop can do much for the end of the failed one's own zone.
    assert!(controlled.rms_k < table.rms_k && controlled.lower_rms_k < 0.5 * table.lower_rms_k);
    let last = &advice[advice.len() - 1];
    assert!(
        last.message.contains("at most 180") && last.cooling[2] < 1.05 * STEADY[2],
        "{last:?}"
    );
}
