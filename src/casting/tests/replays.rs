//! Replay against steady casting, the optimizer and the fixed-grid scheme.

use super::logs::*;
use super::*;
use crate::strand::{Detail, Discretization, Evaluator, Request, Timeline};

#[test]
fn a_constant_log_reproduces_simulate() {
    let runs = [
        (brno(), reference_setting()),
        (brno(), Setting::new(0.5, reference_setting().cooling)),
        (edited("round", &[]), Setting::new(1.6, [80.0, 100.0, 20.0])),
    ];
    for ((case, setting), rows) in runs.iter().flat_map(|run| [(run, 1), (run, 40)]) {
        let log = log_for(
            case,
            &every(37.0, rows),
            |_| setting.clone(),
            vec![None; case.limits().len()],
        );
        let (replay, steady) = (
            replay(case, &log, &cpu()).unwrap(),
            simulate(case, setting, None, &cpu()).unwrap(),
        );
        for (readings, limit) in replay.readings.iter().zip(&steady.limits) {
            assert!(
                largest_gap(readings, &vec![limit.value; rows as usize]) < 0.05,
                "{}: {readings:?} {}",
                limit.name,
                limit.value
            );
        }
        assert_eq!(
            replay.breaches.is_empty(),
            steady.limits.iter().all(|limit| limit.holds)
        );
        let field = final_field(case, &log, &cpu()).unwrap();
        assert!((0..field.position_m.len()).all(|station| largest_gap(
            field.mid_face_c(station),
            steady.field.mid_face_c(station)
        ) < 0.5));
    }
}

#[test]
fn a_log_of_the_failure_and_response_reproduces_the_optimizers_upset() {
    let case = brno();
    let answer = optimize(&case, &cpu()).unwrap();
    let (plan, response) = (&answer.plan.setting, &answer.responses[0].plan);
    let trace = trace_upset(&case, plan, &response.setting, &case.scenarios()[0], &cpu()).unwrap();
    let mut time_s = trace.time_s.clone();
    // A log takes two rows for a step.
    let step = time_s.partition_point(|&row_s| row_s <= 60.0);
    time_s.insert(step, 60.001);
    // A breakdown is a flow of zero.
    let setting = |time_s: f64| {
        let mut cooling = if time_s <= 60.0 {
            plan
        } else {
            &response.setting
        }
        .cooling
        .clone();
        cooling[1] *= f64::from(u8::from(time_s <= 0.0));
        Setting::new(
            (plan.speed_m_per_min - (time_s - 60.0).max(0.0) / 60.0)
                .max(response.setting.speed_m_per_min),
            cooling,
        )
    };
    let mut replay = replay(&case, &log_of(time_s, setting, vec![None; 7]), &cpu()).unwrap();
    replay
        .readings
        .iter_mut()
        .for_each(|values| _ = values.remove(step));

    let extremes = |limit: &LimitReading| {
        limit
            .upset
            .iter()
            .flat_map(|upset| [upset.lowest, upset.highest])
            .flatten()
            .chain([limit.value])
            .collect::<Vec<_>>()
    };
    let gap_k = replay
        .limits
        .iter()
        .zip(&response.limits)
        .map(|(found, expected)| largest_gap(&extremes(found), &extremes(expected)))
        .fold(0.0, f64::max);
    println!("replay against the optimizer's upset: {gap_k:.3} K");
    assert!(gap_k < 1.0);
    let gaps =
        [1, 2, 3, 4].map(|limit| largest_gap(&trace.readings[limit], &replay.readings[limit]));
    println!("the plotted upset against replay: {gaps:.2?} K");
    assert!(gaps.iter().all(|&gap_k| gap_k < 1.5));

    let breach = replay
        .breaches
        .iter()
        .find(|breach| breach.limit == "T3")
        .unwrap();
    assert!(
        breach.within_upset_tolerance && (-10.0..-9.0).contains(&breach.from_m),
        "{breach:?}"
    );
}

#[test]
fn replay_agrees_with_the_fixed_grid_through_a_speed_change_as_it_is_refined() {
    let setting = |time_s: f64| {
        Setting::new(
            0.7 - 0.25 * ((time_s - 60.0) / 60.0).clamp(0.0, 1.0),
            reference_setting().cooling,
        )
    };
    let (case, time_s) = (brno(), every(60.0, 30));
    let replay = replay(
        &case,
        &log_of(time_s.clone(), setting, vec![None; 7]),
        &cpu(),
    )
    .unwrap();
    let gap_k = |across, along| {
        let channels = on_fixed_grid(&case, Grid { across, along }, &time_s, setting);
        (1..5)
            .map(|limit| largest_gap(&channels[limit], &replay.readings[limit]))
            .fold(0.0, f64::max)
    };
    let gaps = [gap_k(10, 36), gap_k(20, 180), gap_k(40, 720)];
    println!("replay against the fixed grid: {gaps:.2?} K");
    assert!(gaps[0] > 2.0 * gaps[1] && gaps[1] > 2.0 * gaps[2] && gaps[2] < 3.0);
}

#[test]
fn a_full_stop_and_restart_match_the_slice_that_is_there_at_each_row() {
    let speed = |time_s: f64| 0.7 * (((time_s - 700.0).abs() - 400.0) / 100.0).clamp(0.0, 1.0);
    let (case, time_s) = (brno(), every(10.0, 200));
    let log = log_of(
        time_s.clone(),
        |time_s| Setting::new(speed(time_s), reference_setting().cooling),
        vec![None; 7],
    );
    let replay = replay(&case, &log, &cpu()).unwrap();
    assert!(
        replay
            .readings
            .iter()
            .flatten()
            .all(|value| (0.0..1601.0).contains(value))
    );
    assert!(replay.metallurgical_length_m[110] < replay.metallurgical_length_m[30] - 3.0);

    let (engine, timeline) = (
        Engine::cpu(),
        Timeline::new(&case, log.tracks(&case).unwrap()),
    );
    let evaluator = Evaluator::new(Discretization::new(&case, Detail::Report, 1.0), &engine);
    let discretization = &evaluator.discretization;
    for (index, (point, readings)) in discretization
        .grid
        .points
        .iter()
        .zip(&replay.readings)
        .enumerate()
        .take(5)
    {
        let visits: Vec<_> = time_s
            .iter()
            .map(|&time_s| Request::visit(discretization, &timeline, point.station, time_s))
            .collect();
        let exact: Vec<f64> = evaluator
            .run(&visits)
            .unwrap()
            .iter()
            .map(|slice| slice.read(discretization, index))
            .collect();
        let gap_k = largest_gap(readings, &exact);
        println!("through a stop, at {} m: {gap_k:.2} K", point.position_m);
        assert!(gap_k < 1.0);
    }
}

#[test]
fn a_replay_resumed_from_a_saved_state_equals_the_unbroken_one() {
    let speed = |time_s: f64| (((time_s - 700.0).abs() - 300.0) / 150.0).clamp(0.0, 1.0);
    let setting = |time_s: f64| {
        let flows =
            [560.0, 520.0, 480.0, 380.0, 60.0].map(|flow| flow * (0.3 + 0.7 * speed(time_s)));
        Setting::new(speed(time_s) * (1.2 + 0.03 * (time_s / 97.0).sin()), flows)
    };
    let (case, time_s) = (edited("slab", &[]), every(10.0, 300));
    let log = |rows: std::ops::Range<usize>| log_for(&case, &time_s[rows], setting, vec![None; 11]);
    let whole = replay(&case, &log(0..300), &cpu()).unwrap();

    // In the ramp, in the stop, just after the restart, and when all that steel has left.
    let (mut state, mut first, mut gap) = (None, 0, 0.0f64);
    for row in [33, 70, 104, 262] {
        let bytes = final_state(&case, state.as_ref(), &log(first..row + 1), &cpu())
            .unwrap()
            .to_bytes();
        (state, first) = (Some(StrandState::from_bytes(&bytes).unwrap()), row);
        let resumed = replay_from(&case, state.as_ref(), &log(row..300), &cpu()).unwrap();
        for (found, expected) in resumed.readings.iter().zip(&whole.readings) {
            gap = gap.max(largest_gap(found, &expected[row..]));
        }
        println!(
            "resumed at row {row} from {} bytes: {gap:.4} K so far",
            bytes.len()
        );
    }
    assert!(gap < 0.05);
}

#[test]
fn a_state_is_refused_if_it_is_damaged_or_of_another_case_or_time() {
    let log = |start_s: f64| log_of(vec![start_s, start_s + 60.0], wandering, vec![None; 7]);
    let state = final_state(&brno(), None, &log(0.0), &cpu()).unwrap();
    let refusal = |case: &Case, start_s: f64| {
        replay_from(case, Some(&state), &log(start_s), &cpu())
            .unwrap_err()
            .to_string()
    };
    assert!(refusal(&brno(), 30.0).contains("before the state"));
    assert!(
        refusal(
            &edited("brno", &[("emissivity = 0.8", "emissivity = 0.7")]),
            60.0
        )
        .contains("another case")
    );
    let bytes = state.to_bytes();
    assert!(
        StrandState::from_bytes(&bytes[..bytes.len() - 1]).is_err()
            && StrandState::from_bytes(b"").is_err()
    );
}
