//! Calibration on synthetic logs whose efficiencies are known.

use nalgebra::{Matrix3, Matrix4x3, Vector4};

use super::logs::*;
use super::*;

const TRUE_EFFICIENCY: [f64; 4] = [0.85, 1.1, 0.7, 0.95];

/// Synthetic pyrometers: the fixed-grid scheme, 10 K of noise, 5 % cold outliers and 10 % gaps.
fn pyrometers(time_s: &[f64]) -> Vec<Option<Vec<f64>>> {
    let fouled = |time_s: f64| {
        let setting = wandering(time_s);
        Setting::new(
            setting.speed_m_per_min,
            setting
                .cooling
                .iter()
                .zip(TRUE_EFFICIENCY)
                .map(|(htc, share)| htc * share)
                .collect::<Vec<_>>(),
        )
    };
    let mut random = fastrand::Rng::with_seed(7);
    let mut spoil = |true_c: f64| {
        let noise = 10.0 * ((0..12).map(|_| random.f64()).sum::<f64>() - 6.0);
        match random.f64() {
            ..0.05 => true_c - 60.0 - 300.0 * random.f64(),
            ..0.15 => f64::NAN,
            _ => true_c + noise,
        }
    };
    let channels = on_fixed_grid(
        &brno(),
        Grid {
            across: 40,
            along: 720,
        },
        time_s,
        fouled,
    );
    channels
        .into_iter()
        .map(|channel| Some(channel.into_iter().map(&mut spoil).collect()))
        .chain([None, None])
        .collect()
}

#[test]
fn calibration_recovers_known_efficiencies_and_names_zones_that_it_cannot() {
    let time_s = every(10.0, 300);
    let mut measured = pyrometers(&time_s);
    let fit = calibrate(
        &brno(),
        &log_of(time_s.clone(), wandering, measured.clone()),
        &cpu(),
    )
    .unwrap();
    println!(
        "calibration: {:.4?}, {:.1} K to {:.1} K",
        fit.zones, fit.rms_before_k, fit.rms_k
    );
    assert!(fit.converged && (9.0..11.5).contains(&fit.rms_k) && fit.rms_before_k > 25.0);
    for (zone, truth) in fit.zones.iter().zip(TRUE_EFFICIENCY) {
        assert_within(zone.efficiency, truth, 0.03);
        assert!(zone.determined && (zone.efficiency - truth).abs() < 3.0 * zone.uncertainty);
    }

    // With T5 dead and then stuck, nothing reads the steel after zone 4.
    measured[4] = Some(
        (0..300)
            .map(|row| if row < 100 { 0.0 } else { 750.0 })
            .collect(),
    );
    let blind = calibrate(&brno(), &log_of(time_s, wandering, measured), &cpu()).unwrap();
    assert_eq!(
        blind
            .zones
            .iter()
            .map(|zone| zone.determined)
            .collect::<Vec<_>>(),
        [true, true, true, false]
    );
    assert_eq!(blind.zones[3].efficiency, 1.0);
    assert!(fit.warnings.is_empty() && blind.warnings[0].contains("300 of the 300 readings of T5"));
}

/// A short slab caster with three zones and a pyrometer at the end of each, and these overrides.
fn small_caster(changes: &[&str]) -> Case {
    let machine = [
        "strand.thickness_mm=100",
        "strand.length_m=7",
        "zone=[{name='top', end_m=2, htc_max_w_m2k=900}, {name='bow', end_m=4, htc_max_w_m2k=700}, {name='tail', end_m=7, htc_max_w_m2k=500}]",
        "sensor=[{name='A', at_m=2}, {name='B', at_m=4}, {name='B2', at_m=3}, {name='C', at_m=7}]",
    ];
    changed("two-sensors", &[&machine, changes].concat())
}

/// A synthetic log of `truth`, whose sensors have these offsets and 3 K of noise.
fn noisy_log(truth: &Case, offset_sd_k: f64, random: &mut fastrand::Rng) -> PlantLog {
    let swing = 0.15 * random.f64();
    let setting = |time_s: f64| {
        Setting::new(
            1.6 + swing * (time_s / 70.0).sin(),
            [600.0, 400.0, 250.0].map(|htc| htc * (1.0 + swing * (time_s / 45.0).cos())),
        )
    };
    let (time_s, mut normal) = (every(20.0, 12), || {
        (0..12).map(|_| random.f64()).sum::<f64>() - 6.0
    });
    let exact = replay(
        truth,
        &log_for(truth, &time_s, setting, vec![None; truth.sensors().len()]),
        &refined(0.4),
    )
    .unwrap();
    let spoil = |readings: Vec<f64>| {
        let offset_k = offset_sd_k * normal();
        Some(
            readings
                .iter()
                .map(|true_c| true_c + offset_k + 3.0 * normal())
                .collect(),
        )
    };
    log_for(
        truth,
        &time_s,
        setting,
        exact.readings.into_iter().map(spoil).collect(),
    )
}

#[test]
fn with_sensor_offsets_of_10_k_the_truth_is_within_two_uncertainties_nine_times_in_ten() {
    let (case, mut covered, mut spread) = (small_caster(&[]), [0; 3], 0.0);
    for seed in 0..100 {
        let mut random = fastrand::Rng::with_seed(seed);
        let truth = ["top", "bow", "tail"]
            .map(|zone| format!("zone.{zone}.efficiency={}", 0.7 + 0.5 * random.f64()));
        let truth = small_caster(&truth.each_ref().map(String::as_str));
        let fit = calibrate(&case, &noisy_log(&truth, 10.0, &mut random), &refined(0.4)).unwrap();
        assert!(fit.converged);
        for (count, (zone, true_loop)) in
            covered.iter_mut().zip(fit.zones.iter().zip(truth.loops()))
        {
            *count +=
                u32::from((zone.efficiency - true_loop.efficiency).abs() <= 2.0 * zone.uncertainty);
            spread += ((zone.efficiency - true_loop.efficiency) / zone.uncertainty).powi(2) / 300.0;
        }
    }
    println!(
        "within two uncertainties: {covered:?} of 100; errors are {:.2} uncertainties",
        spread.sqrt()
    );
    // Huge uncertainties would cover the truth too.
    assert!(covered.iter().all(|&count| count >= 90) && spread.sqrt() > 0.7);
}

/// Each zone's standard deviation after a linear least-squares fit to the sensors' steady readings.
/// The slopes are central differences of `simulate`. A zone is known to 0.5 beforehand, and the
/// mould, which is not fitted, is off by 0.1.
fn least_squares_uncertainty(case: &Case, setting: &Setting) -> [f64; 3] {
    // Per sensor, in its own standard deviations.
    let slopes = |key: &str| {
        let [low, high] = [0.98, 1.02].map(|factor| {
            let case = small_caster(&[&format!("{key}={factor}")]);
            simulate(&case, setting, None, &refined(0.4))
                .unwrap()
                .sensors
        });
        Vector4::from_fn(|sensor, _| {
            (high[sensor].value - low[sensor].value) / 0.04 / case.sensors()[sensor].offset_sd_k
        })
    };
    let by_zone = ["top", "bow", "tail"].map(|zone| slopes(&format!("zone.{zone}.efficiency")));
    let by_zone = Matrix4x3::from_columns(&by_zone);
    let information = by_zone.transpose() * by_zone + Matrix3::identity() / 0.5f64.powi(2);
    let covariance = information.try_inverse().unwrap();
    let bias = covariance * by_zone.transpose() * slopes("mould.heat_factor") * 0.1;
    [0, 1, 2].map(|zone| covariance[(zone, zone)].sqrt().hypot(bias[zone]))
}

/// A better sensor more than halves the last zone's uncertainty. It cannot halve the first zone's,
/// since it also sees the mould's heat, which is not known.
#[test]
fn a_better_sensor_lowers_the_uncertainty_as_least_squares_says() {
    let (plain, setting) = (small_caster(&[]), Setting::new(1.6, [600.0, 400.0, 250.0]));
    let time_s = every(20.0, 12);
    let log = |readings| log_for(&plain, &time_s, |_| setting.clone(), readings);
    let exact = replay(&plain, &log(vec![None; 4]), &refined(0.4)).unwrap();
    let steady = log(exact.readings.into_iter().map(Some).collect());
    let changes = [
        &[][..],
        &["sensor.A.offset_sd_k=2"],
        &["sensor.C.offset_sd_k=2"],
    ];
    let [usual, better_first, better_last] = changes.map(|changes| {
        let case = small_caster(changes);
        let fit = calibrate(&case, &steady, &refined(0.4)).unwrap();
        let found = [0, 1, 2].map(|zone| fit.zones[zone].uncertainty);
        let expected = least_squares_uncertainty(&case, &setting);
        println!("{changes:?}: {found:.4?}, and by least squares {expected:.4?}");
        assert!(fit.mould.is_none());
        for (found, expected) in found.into_iter().zip(expected) {
            assert_within(found, expected, 0.05);
        }
        found
    });
    assert!(better_last[2] < 0.5 * usual[2]);
    assert!((0.5 * usual[0]..usual[0]).contains(&better_first[0]));
}

#[test]
fn the_moulds_heat_is_fitted_only_where_a_sensor_sees_it() {
    let at_exit = "sensor.B2.at_m=0.8";
    let log = noisy_log(
        &small_caster(&[at_exit, "mould.heat_factor=1.2"]),
        0.0,
        &mut fastrand::Rng::with_seed(2),
    );
    let case = small_caster(&[at_exit]);
    let fit = calibrate(&case, &log, &refined(0.4)).unwrap();
    assert_within(fit.mould.as_ref().unwrap().efficiency, 1.2, 0.02);
    fit.zones
        .iter()
        .for_each(|zone| assert_within(zone.efficiency, 1.0, 0.03));
    let again = calibrate(
        &parse(&fit.case_text(&case, None).unwrap()),
        &log,
        &refined(0.4),
    )
    .unwrap();
    assert!(fit.rms_before_k > 30.0 && again.rms_before_k < 4.0);

    let far = small_caster(&["sensor=[{name='C', at_m=7}]"]);
    let log = noisy_log(&far, 0.0, &mut fastrand::Rng::with_seed(3));
    assert!(
        calibrate(&far, &log, &refined(0.4))
            .unwrap()
            .mould
            .is_none()
    );
}

#[test]
fn a_mould_that_no_sensor_sees_still_counts_in_the_uncertainty_of_the_zone_below_it() {
    let sensor = "sensor=[{name='A', at_m=1.1, offset_sd_k=3}]";
    let log = noisy_log(
        &small_caster(&[sensor, "mould.heat_factor=0.85"]),
        0.0,
        &mut fastrand::Rng::with_seed(4),
    );
    let fit = calibrate(&small_caster(&[sensor]), &log, &refined(0.4)).unwrap();
    assert!(
        fit.mould.is_none()
            && (fit.zones[0].efficiency - 1.0).abs() < 2.0 * fit.zones[0].uncertainty,
        "{:?}",
        fit.zones
    );
}
