//! `transition`: its figures on the plant and in a finer replay, and what its valves are asked to do.

use caster_opt::casting::{self, PlantLog, Schedule, SpeedHistory, Transition, UsualCasting};
use caster_opt::input::LogOptions;
use caster_opt::report::{self, Run};

use super::plant::{Plant, Score};
use super::*;

fn file(bytes: impl AsRef<[u8]>) -> tempfile::NamedTempFile {
    let file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

pub fn of_text(case: &Case, text: &str, usual: &UsualCasting, options: &Options) -> Transition {
    let history = SpeedHistory::read(file(text), case, &LogOptions::default()).unwrap();
    casting::transition(case, &history, usual, options).unwrap()
}

fn transition(case: &Case, history: &History, options: &Options) -> Transition {
    let rows = history
        .iter()
        .map(|(time_s, speed)| format!("{time_s},{speed}\n"));
    let text = format!("time_s,speed_m_per_min\n{}", String::from_iter(rows));
    of_text(case, &text, &UsualCasting::default(), options)
}

fn on_the_plant(found: &Transition, schedule: &Schedule, history: &History) -> Score {
    let track = |settings: &Vec<f64>| {
        Vec::from_iter(found.time_s.iter().copied().zip(settings.iter().copied()))
    };
    let tracks = Vec::from_iter(schedule.cooling.iter().map(track));
    let htc = |time_s: f64| Vec::from_iter(tracks.iter().map(|track| at(track, time_s)));
    let mut plant = Plant::new(&htc(0.0));
    plant.run_until(2700.0, history, htc);
    let score = plant.score();
    println!(
        "reported {:.2} and {:.1} K, plant {score:.2?}",
        schedule.rms_k, schedule.worst_k
    );
    score
}

/// Of `schedule.csv`, as a user would.
fn replayed(case: &Case, found: &Transition, refinement: f64) -> casting::Replay {
    let mut options = cpu();
    options.refinement = refinement;
    let report =
        report::transition(case, found, &Run::new(&options, 0.0).without_pictures()).unwrap();
    let written = report
        .files
        .iter()
        .find(|file| file.name == "schedule.csv")
        .unwrap();
    let log = PlantLog::read(file(&written.bytes), case, &LogOptions::default()).unwrap();
    casting::replay(case, &log, &options).unwrap()
}

/// The baselines' rms and worst departures come from a third code, which is not in this repository.
/// The schedule is also run on the plant of `plant.rs`.
#[test]
fn a_slowdown_meets_an_independent_codes_figures() {
    let case = six_targets();
    let found = transition(&case, SLOWDOWN, &cpu());
    let scheduled = on_the_plant(&found, &found.schedule, SLOWDOWN);
    assert!(
        scheduled.rms_k.max(found.schedule.rms_k) < 1.0
            && scheduled.worst_k.max(found.schedule.worst_k) < 5.0
    );
    for (baseline, rms_k, worst_k) in [
        (&found.spray_table, 32.0, 136.0),
        (&found.effective_speed, 4.6, 25.0),
    ] {
        let score = on_the_plant(&found, baseline, SLOWDOWN);
        assert!(baseline.rms_k < 1.1 * rms_k && baseline.worst_k < 1.1 * worst_k);
        assert!(
            (score.rms_k - baseline.rms_k).abs() < 0.5
                && (score.worst_k - baseline.worst_k).abs() < 2.0
        );
    }
    let finer = replayed(&case, &found, 2.0).readings;
    let gap_k = largest_gap(&finer.concat(), &found.schedule.readings.concat());
    println!("a replay on twice the cells is within {gap_k:.2} K");
    assert!(gap_k < 2.0);
}

#[test]
fn a_full_stop_is_scheduled_too() {
    let found = transition(&six_targets(), STOP, &cpu());
    let [scheduled, table] = [&found.schedule, &found.effective_speed]
        .map(|schedule| on_the_plant(&found, schedule, STOP));
    assert!(scheduled.rms_k < 0.5 * table.rms_k && scheduled.worst_k < table.worst_k);
    assert!((scheduled.rms_k - found.schedule.rms_k).abs() < 1.0);
}

#[test]
fn valves_keep_their_ranges_their_ramps_and_the_total() {
    let changes = [
        "zone.foot.water_ramp_l_min_per_s=0.5",
        "water.total_max_l_min=800",
    ];
    let case = plain("slab", &changes).without_failures();
    let mut usual = UsualCasting::default();
    usual.cooling = Some(vec![345.0, 212.0, 119.0, 17.0, 0.0]);
    let text = "time_s,speed_m_per_min\n0,1\n60,1\n90,0.6\n300,0.6\n360,1.2\n900,1.2\n";
    let found = of_text(&case, text, &usual, &cpu());
    for schedule in [&found.schedule, &found.spray_table, &found.effective_speed] {
        let row =
            |row: usize| Vec::from_iter(schedule.cooling.iter().map(|settings| settings[row]));
        assert_eq!(Some(row(0)), usual.cooling);
        let totals = (0..found.time_s.len()).map(|index| row(index).iter().sum::<f64>());
        let most = totals.fold(0.0, f64::max);
        assert!(most < 800.0 + 1e-9 && (most > 799.0 || !std::ptr::eq(schedule, &found.schedule)));
        for (spray_loop, settings) in case.loops().iter().zip(&schedule.cooling) {
            let spans = settings.windows(2).zip(found.time_s.windows(2));
            let fastest = spans.fold(0.0, |most, (pair, ends)| {
                ((pair[1] - pair[0]).abs() / (ends[1] - ends[0])).max(most)
            });
            assert!(
                settings
                    .iter()
                    .all(|setting| (spray_loop.min..=spray_loop.max).contains(setting))
            );
            assert!(
                fastest < spray_loop.ramp_per_s + 1e-9
                    && (spray_loop.name != "foot" || fastest > 0.49)
            );
        }
    }
}

#[test]
fn a_limit_that_the_tables_break_is_kept() {
    let case = plain("slab", &[]);
    let history = [
        (0., 1.2),
        (300., 1.2),
        (390., 0.7),
        (690., 0.7),
        (870., 1.2),
        (2400., 1.2),
    ];
    let found = transition(&case, &history, &cpu());
    assert!(found.schedule.breaches.is_empty() && !found.effective_speed.breaches.is_empty());
    assert!(found.schedule.rms_k < 0.7 * found.effective_speed.rms_k);
    // With no targets, the aims are the first row's readings.
    let first = found
        .schedule
        .departures_k
        .iter()
        .flatten()
        .map(|departures_k| departures_k[0].abs());
    assert!(first.fold(0.0, f64::max) < 0.05);
    assert!(
        replayed(&case, &found, 1.0)
            .breaches
            .iter()
            .all(|breach| breach.within_upset_tolerance)
    );
}

#[test]
fn a_limit_that_cannot_hold_breaks_least_and_names_its_metres() {
    let changes = [
        "limit.T horizontal.min=935",
        "limit.T horizontal.upset_tolerance=5",
    ];
    let case = case("six-targets", &changes);
    let history = [
        (0., 1.2),
        (60., 1.2),
        (120., 0.),
        (1320., 0.),
        (1440., 1.2),
        (2700., 1.2),
    ];
    let found = transition(&case, &history, &cpu());
    let coldest = |schedule: &Schedule| {
        schedule
            .breaches
            .iter()
            .fold(f64::INFINITY, |least, breach| breach.worst.min(least))
    };
    assert!((coldest(&found.effective_speed) + 3.0..930.0).contains(&coldest(&found.schedule)));
    let listed = replayed(&case, &found, 1.0).breaches;
    for breach in &found.schedule.breaches {
        assert!(listed.iter().any(|wider| !wider.within_upset_tolerance
            && wider.from_m <= breach.from_m
            && breach.to_m <= wider.to_m));
    }
}

#[test]
fn a_cast_from_start_to_tail_replays_as_reported() {
    let text = "time_s,speed_m_per_min,pouring,pour_temperature_c\n0,0,1,1550\n120,1.2,1,\n900,1.2,0,1530\n1500,1.2,0,\n";
    let case = six_targets();
    let found = of_text(&case, text, &UsualCasting::default(), &cpu());
    assert!(found.schedule.rms_k < found.effective_speed.rms_k);
    let (scheduled, again) = (
        found.schedule.readings.concat(),
        replayed(&case, &found, 1.0).readings.concat(),
    );
    assert!(
        scheduled
            .iter()
            .zip(&again)
            .all(|(a, b)| (a - b).abs() < 0.01 || (a.is_nan() && b.is_nan()))
    );
    assert!(scheduled[0].is_nan() && scheduled.iter().any(|reading| reading.is_finite()));
}

#[test]
fn a_history_that_ends_in_a_stop_is_optimized_for_itself_and_a_shell_may_span_a_stretch() {
    let shell =
        ["at_m=", "from_m=0.85", "to_m=4"].map(|key| format!("limit.shell at mould exit.{key}"));
    let case = case("slab", &shell.each_ref().map(String::as_str)).without_failures();
    let found = transition(
        &case,
        &[(0., 1.1), (60., 1.1), (120., 0.), (300., 0.)],
        &cpu(),
    );
    assert!(
        found.schedule.breaches.is_empty() && found.schedule.rms_k < found.effective_speed.rms_k
    );
}

#[test]
fn both_back_ends_agree() {
    let Ok(engine) = Engine::new(Backend::Gpu) else {
        assert_ne!(std::env::var("CASTER_OPT_REQUIRE_GPU").as_deref(), Ok("1"));
        return println!("skipped, no GPU adapter");
    };
    let history = [(0., 1.2), (30., 0.8), (120., 0.8)];
    let [on_gpu, on_cpu] = [Options::new(engine), cpu()].map(|mut options| {
        options.refinement = 0.5;
        let mut settings = transition(&six_targets(), &history, &options)
            .schedule
            .cooling
            .concat();
        let mut controller = Controller::new(six_targets(), patient(), options).unwrap();
        for time_s in [0.0, 10.0, 20.0, 30.0] {
            settings.extend(ok(&mut controller, &line(time_s, at(&history, time_s))).cooling);
        }
        settings
    });
    println!(
        "WGSL and SIMD differ by {:.3} W/(m² K)",
        largest_gap(&on_gpu, &on_cpu)
    );
    assert!(largest_gap(&on_gpu, &on_cpu) < 1.0);
}
