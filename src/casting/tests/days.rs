//! Ordinary days against an independent code's figures, and against days simulated one by one.

use rayon::prelude::*;

use super::*;
use crate::stochastic::ranks::tests::on_ranks;
use crate::strand::{
    Detail, Discretization, Episode, Evaluator, MaterialCoordinate, Request, Timeline,
    worst_readings,
};
use crate::thermal::tests::gpu_or_skip;

const SPREADS: [&str; 3] = [
    "variation.pour_temperature_sd_k=8",
    "variation.mould_heat_sd=0.05",
    "variation.efficiency_sd=0.05",
];

/// With the variation that it has in comments.
fn varied(preset: &str) -> Case {
    with_spreads_of(preset, &changed(preset, &[]))
}

fn with_spreads_of(preset: &str, case: &Case) -> Case {
    let text = Case::preset(preset).unwrap();
    let variation = &text[text.find("# [variation]").unwrap()..];
    parse(&(case.text().to_owned() + &variation.replace("\n# ", "\n")[2..]))
}

fn confident(confidence: f64) -> Options {
    Options {
        confidence: Some(confidence),
        ..cpu()
    }
}

fn days_at(case: &Case, setting: &Setting, options: &Options) -> OrdinaryDays {
    check(&case.clone().without_failures(), setting, options)
        .unwrap()
        .days
        .unwrap()
}

/// With draws of its own, each day in f64 on the fine mesh.
fn share_in_f64(case: &Case, setting: &Setting, count: usize) -> f64 {
    let (variation, engine) = (case.variation().unwrap(), Engine::double_precision());
    let evaluator = Evaluator::new(Discretization::new(case, Detail::Report, 1.0), &engine);
    let steady = Episode::steady(case, setting, None);
    let mut random = fastrand::Rng::with_seed(77);
    // Marsaglia's polar method.
    let mut normal = || loop {
        let [x, y] = [(); 2].map(|()| 2.0 * random.f64() - 1.0);
        let square = x * x + y * y;
        if square < 1.0 {
            break x * (-2.0 * square.ln() / square).sqrt();
        }
    };
    let day = |_| {
        let mut tracks = steady.timeline.tracks().clone();
        tracks.pour_c.value[0] = (tracks.pour_c.value[0]
            + variation.pour_temperature_sd_k * normal())
        .max(case.steel().liquidus_c());
        tracks.mould_heat.value[0] *= 1.0 + variation.mould_heat_sd * normal();
        for track in &mut tracks.efficiency {
            track.value[0] *= (1.0 + variation.efficiency_sd * normal()).max(0.0);
        }
        Timeline::new(case, tracks)
    };
    let mut held = 0;
    for days in Vec::from_iter((0..count).map(day)).chunks(512) {
        let requests = Vec::from_iter(
            days.iter()
                .map(|timeline| Request::new(timeline, MaterialCoordinate::default())),
        );
        let holds = |slice: &_| {
            let worsts = worst_readings(&evaluator, &steady, std::slice::from_ref(slice));
            let mut all = evaluator.constraints.iter().zip(worsts);
            all.all(|(constraint, worst)| {
                !constraint.applies(false) || worst.unwrap().violation <= 0.0
            })
        };
        held += evaluator
            .read(&requests)
            .unwrap()
            .par_iter()
            .filter(|slice| holds(slice))
            .count();
    }
    held as f64 / count as f64
}

fn assert_holds_as_asked(case: Case, share: f64, count: usize) {
    let answer = optimal(&case, &confident(share));
    audit::assert_holds(&case, &answer);
    let (reported, fresh) = (
        answer.plan.holding.unwrap().share,
        share_in_f64(&case, &answer.plan.setting, count),
    );
    println!(
        "{} for {share}: {} m/min, reported {reported}, fresh {fresh}",
        case.name(),
        answer.plan.setting.speed_m_per_min
    );
    let error = 2.0 * (share * (1.0 - share) / count as f64).sqrt();
    assert!(reported >= share && (share - error..=share + 0.02).contains(&fresh));
}

/// The shares come from days sampled with a separate f64 slice code, which is not in this repository.
#[test]
fn the_shares_of_an_independent_code_are_met_within_three_points() {
    let case = changed("brno", &SPREADS);
    for (speed, top, expected) in [(0.781, [247.2, 290.3], 0.04), (0.754, [215.9, 258.2], 0.87)] {
        let days = days_at(
            &case,
            &Setting::new(speed, [top[0], top[1], 400.0, 300.0]),
            &cpu(),
        );
        println!("{speed}: {:?}", days.holding);
        assert!((days.holding.share - expected).abs() < 0.03 && days.clipped == 0);
    }
}

#[test]
fn a_plan_for_a_share_holds_on_that_share_of_fresh_days() {
    for (name, share) in [
        ("brno", 0.9),
        ("brno", 0.99),
        ("slab", 0.95),
        ("round", 0.9),
    ] {
        assert_holds_as_asked(varied(name), share, 10_000);
    }
}

#[test]
#[ignore = "takes a quarter of an hour"]
fn every_plain_preset_holds_on_each_share_of_fresh_days() {
    for name in ["brno", "slab", "round", "billet", "wide-slab"] {
        for share in [0.9, 0.95, 0.99] {
            assert_holds_as_asked(with_spreads_of(name, &plain(name, &[])), share, 10_000);
        }
    }
}

/// With one random parameter and a reading that only falls with it, the days that hold are those
/// beyond one draw.
#[test]
fn one_random_parameter_gives_the_normal_distributions_share_and_takes_all_the_blame() {
    let case = changed("slab", &["variation.mould_heat_sd=0.04"]);
    let setting = Setting::new(1.1, [480.0, 400.0, 260.0, 110.0, 20.0]);
    let thin = changed("slab", &["mould.heat_factor=0.96"]);
    let shell_mm = simulate(&thin, &setting, None, &cpu()).unwrap().limits[0].value;
    let case = parse(
        &case
            .text()
            .replace("min = 12", &format!("min = {shell_mm}")),
    );
    let days = days_at(
        &case,
        &setting,
        &Options {
            days: Some(8000),
            ..cpu()
        },
    );
    // The bound is one standard deviation away, and Φ(1) = 0.8413. The 95 % interval of 8000 days
    // is 2 · 1.96 · √(0.8413 · 0.1587 / 8000) = 0.016 wide.
    let [low, high] = days.holding.interval;
    assert!(
        (low..high).contains(&0.8413) && (high - low - 0.016).abs() < 0.001,
        "{low} to {high}"
    );
    let [cause] = &days.causes[..] else {
        panic!("{:?}", days.causes)
    };
    assert!(
        cause.limit == "shell at mould exit"
            && cause.varying == Varying::MouldHeat
            && cause.share > 0.99
    );
}

#[test]
fn impossible_days_are_clipped_and_counted() {
    // The liquidus is one standard deviation below the pour.
    let case = changed("slab", &["variation.pour_temperature_sd_k=25"]);
    let days = days_at(
        &case,
        &Setting::new(1.1, [480.0, 400.0, 260.0, 110.0, 20.0]),
        &cpu(),
    );
    assert!(
        (days.clipped as f64 / 2000.0 - 0.1587).abs() < 0.02,
        "{}",
        days.clipped
    );
}

#[test]
fn windows_too_narrow_are_named_with_the_best_share() {
    let narrow = [
        "variation.efficiency_sd=0.05",
        "limit.T3.max=920",
        "limit.T3.upset_tolerance=",
        "speed.min_m_per_min=0.6",
    ];
    let case = changed("brno", &narrow).without_failures();
    let answer = optimize(&case, &confident(0.95)).unwrap();
    assert!(
        answer.status == Status::Infeasible
            && answer.verified
            && answer.conflicts.contains(&"T3".into())
    );
    // No plan beats one that centres a normal reading in that window.
    let days = answer.days.unwrap();
    let readings = ndarray::Array1::from(days.readings[2].clone());
    let centred = readings
        .iter()
        .filter(|reading| (**reading - readings.mean().unwrap()).abs() <= 10.0)
        .count() as f64
        / 2000.0;
    assert!(
        days.holding.share < 0.9 && days.holding.share > centred - 0.06,
        "{:?} against {centred}",
        days.holding
    );
}

#[test]
fn safety_costs_speed_and_no_spread_costs_none() {
    let options = Options {
        prices_safety: true,
        ..confident(0.9)
    };
    let asked = optimal(&changed("brno", &SPREADS).without_failures(), &options)
        .confidence
        .unwrap();
    let speeds = Vec::from_iter(
        asked
            .price_of_safety
            .iter()
            .map(|safe| safe.speed_m_per_min),
    );
    assert!(
        speeds.len() == 7
            && speeds.is_sorted_by(|a, b| a > b)
            && speeds[0] < asked.speed_on_limits_m_per_min,
        "{speeds:?}"
    );

    let answer = optimal(
        &changed("brno", &["variation.efficiency_sd=0"]),
        &confident(0.99),
    );
    assert_eq!(answer.plan.holding.unwrap().share, 1.0);
    // The hedged optimum of a separate f64 slice code, by SLSQP on all scenarios at once.
    assert_within(answer.plan.setting.speed_m_per_min, 0.653, 0.02);
}

#[test]
fn days_do_not_depend_on_threads_or_ranks() {
    let case = changed("brno", &SPREADS);
    let rate = |options: &Options| {
        let answer = optimal(&case, options);
        (
            answer.plan.setting,
            answer.days.unwrap().readings,
            answer.responses[0].plan.holding.unwrap().share,
        )
    };
    let on_threads = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| rate(&confident(0.9)))
    };
    let alone = on_threads(1);
    assert!(alone == on_threads(3));
    let found = on_ranks(3, |ranks| {
        rate(&Options {
            ranks,
            ..confident(0.9)
        })
    });
    assert!(found.iter().all(|answer| *answer == alone));
}

#[test]
fn days_read_the_same_on_wgsl() {
    let Some(engine) = gpu_or_skip("ordinary days on WGSL") else {
        return;
    };
    let (case, setting) = (
        changed("brno", &SPREADS),
        Setting::new(0.754, [215.9, 258.2, 400.0, 300.0]),
    );
    let [a, b] = [engine, cpu().engine].map(|engine| {
        days_at(
            &case,
            &setting,
            &Options {
                days: Some(200),
                ..Options::new(engine)
            },
        )
    });
    assert!(
        (a.holding.share - b.holding.share).abs() <= 0.005
            && largest_gap(&a.readings[2], &b.readings[2]) < 0.3
    );
}

#[test]
fn a_limit_that_breaks_whatever_the_day_has_no_cause() {
    let case = changed("brno", &["variation.efficiency_sd=0.05"]);
    let days = days_at(
        &case,
        &Setting::new(0.64, [0.0; 4]),
        &Options {
            days: Some(200),
            ..cpu()
        },
    );
    assert!(
        days.holding.share == 0.0 && days.causes.is_empty(),
        "{:?}",
        days.causes
    );
}
