//! The start and the end of a cast.

use super::logs::{every, log_for};
use super::*;
use crate::input::LogOptions;
use crate::input::tests::file;

/// From rest to 1.2 m/min in a minute, on the slab preset, with a row every 20 s.
fn log(case: &Case, rows: std::ops::Range<u32>, pouring: impl Fn(u32) -> bool) -> PlantLog {
    let row = |row: u32| {
        let speed = 0.4 * f64::from(row.saturating_sub(2).min(3));
        format!(
            "{},{speed},560,520,480,380,60,{}\n",
            20 * row,
            u8::from(pouring(20 * row))
        )
    };
    let text = format!(
        "time_s,speed_m_per_min,foot,bender,upper bow,lower bow,horizontal,pouring\n{}",
        String::from_iter(rows.map(row))
    );
    PlantLog::read(file(".csv", &text).path(), case, &LogOptions::default()).unwrap()
}

/// What that log has cast by a row from the fifth on.
fn cast_m(row: usize) -> f64 {
    0.6 + 0.4 * (row as f64 - 5.0)
}

/// Two casts. The first has its tail at 18.6 m, and the second its head at 26.6 m.
fn twice(time_s: u32) -> bool {
    !(1000..1400).contains(&time_s)
}

#[test]
fn there_is_a_reading_exactly_where_there_is_steel_and_it_is_that_of_steady_casting() {
    let case = edited("slab", &[]);
    let replayed = replay(&case, &log(&case, 0..160, twice), &cpu()).unwrap();
    let setting = Setting::new(1.2, [560.0, 520.0, 480.0, 380.0, 60.0]);
    let steady = simulate(&case, &setting, None, &cpu()).unwrap();
    for (sensor, (readings, expected)) in case
        .sensors()
        .iter()
        .zip(replayed.readings[6..].iter().zip(&steady.sensors))
    {
        for (row, reading) in readings.iter().enumerate().skip(5) {
            let coordinate_m = cast_m(row) - sensor.at_m;
            if [0.0, 18.6, 26.6]
                .iter()
                .all(|end_m| (coordinate_m - end_m).abs() > 1e-3)
            {
                assert_eq!(
                    reading.is_nan(),
                    coordinate_m < 0.0 || (18.6..26.6).contains(&coordinate_m),
                    "{} at {row}",
                    sensor.name
                );
            }
            assert!(
                reading.is_nan() || coordinate_m < 0.7 || (reading - expected.value).abs() < 0.05
            );
        }
    }

    // The pool follows the head, stops where it does in steady casting, and goes with the tail.
    let (pool_m, steady_m) = (
        &replayed.metallurgical_length_m,
        steady.metallurgical_length_m.unwrap(),
    );
    assert!(pool_m[..3].iter().all(|length_m| length_m.is_nan()));
    for (row, length_m) in pool_m.iter().enumerate().skip(5) {
        let expected_m = match cast_m(row) {
            head_m if head_m < steady_m - 1.0 => head_m,
            head_m if head_m < steady_m + 1.0 => continue,
            head_m if head_m < steady_m + 18.6 => steady_m,
            head_m => (head_m - 26.6).min(steady_m),
        };
        assert!((length_m - expected_m).abs() < 0.02, "{length_m} at {row}");
    }
}

#[test]
fn a_machine_that_has_run_empty_has_no_readings_no_pool_and_no_false_breach() {
    let case = changed("slab", &["limit.solid at the last roll.min=15"]);
    let ended = log(&case, 0..140, |time_s| time_s < 1200);
    let replayed = replay(&case, &ended, &cpu()).unwrap();
    assert!(
        replayed
            .limits
            .iter()
            .all(|limit| limit.value.is_nan() && limit.holds)
    );
    assert!(
        replayed
            .breaches
            .iter()
            .all(|breach| breach.limit != "solid at the last roll"
                && breach.from_m >= 0.0
                && breach.to_m < 22.61),
        "{:?}",
        replayed.breaches
    );
    let field = final_field(&case, &log(&case, 0..30, |_| true), &cpu()).unwrap();
    for (station, at_m) in field.position_m.iter().enumerate() {
        assert_eq!(field.mid_face_c(station)[0].is_nan(), *at_m > cast_m(29));
    }
}

#[test]
fn a_pause_in_pouring_while_the_strand_stands_leaves_it_whole() {
    let (case, time_s) = (brno(), every(30.0, 60));
    let speed = |time_s: f64| {
        if (300.0..500.0).contains(&time_s) {
            0.0
        } else {
            0.7
        }
    };
    let rows = time_s.iter().map(|&time_s| {
        format!(
            "{time_s},{},220,250,400,300,{}\n",
            speed(time_s),
            u8::from(!(330.0..450.0).contains(&time_s))
        )
    });
    let text = format!(
        "time_s,speed_m_per_min,1,2,3,4,pouring\n{}",
        String::from_iter(rows)
    );
    let paused = PlantLog::read(file(".csv", &text).path(), &case, &LogOptions::default()).unwrap();
    let plain = log_for(
        &case,
        &time_s,
        |time_s| Setting::new(speed(time_s), reference_setting().cooling),
        vec![None; 7],
    );
    let [found, expected] =
        [paused, plain].map(|log| replay(&case, &log, &cpu()).unwrap().readings);
    assert_eq!(found, expected);
}

#[test]
fn a_saved_state_goes_on_through_a_head_a_tail_and_an_empty_machine() {
    let case = edited("slab", &[]);
    let whole = replay(&case, &log(&case, 0..160, twice), &cpu()).unwrap();
    let (mut state, mut first) = (None, 0);
    for row in [1, 20, 60, 80, 140] {
        state = Some(
            final_state(
                &case,
                state.as_ref(),
                &log(&case, first..row + 1, twice),
                &cpu(),
            )
            .unwrap(),
        );
        first = row;
        let resumed =
            replay_from(&case, state.as_ref(), &log(&case, row..160, twice), &cpu()).unwrap();
        for (found, expected) in resumed.readings.iter().zip(&whole.readings) {
            let is_alike =
                |(a, b): (&f64, &f64)| (a.is_nan() && b.is_nan()) || (a - b).abs() < 0.05;
            assert!(
                found.iter().zip(&expected[row as usize..]).all(is_alike),
                "from row {row}: {found:?}"
            );
        }
    }
}
