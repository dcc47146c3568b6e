//! Synthetic logs, and the fixed-grid scheme through them.

use super::*;
use crate::strand::{Episode, Timeline, Track, Tracks};

/// A log from each time's setting.
pub fn log_for(
    case: &Case,
    time_s: &[f64],
    setting: impl Fn(f64) -> Setting,
    measured: Vec<Option<Vec<f64>>>,
) -> PlantLog {
    let track = |value: &dyn Fn(Setting) -> f64| {
        Track::new(
            time_s,
            time_s
                .iter()
                .map(|&time_s| value(setting(time_s)))
                .collect::<Vec<_>>(),
        )
    };
    let cooling = (0..case.loops().len()).map(|of_loop| track(&|setting| setting.cooling[of_loop]));
    let tracks = Tracks::new(
        case,
        track(&|setting| setting.speed_m_per_min),
        cooling.collect(),
    );
    PlantLog::new(Timeline::new(case, tracks), measured)
}

/// The same for the default caster.
pub fn log_of(
    time_s: Vec<f64>,
    setting: impl Fn(f64) -> Setting,
    measured: Vec<Option<Vec<f64>>>,
) -> PlantLog {
    log_for(&brno(), &time_s, setting, measured)
}

pub fn every(step_s: f64, rows: u32) -> Vec<f64> {
    (0..rows).map(|row| step_s * f64::from(row)).collect()
}

/// T1 to T5 at each row, by the fixed-grid scheme.
pub fn on_fixed_grid(
    case: &Case,
    grid: Grid,
    time_s: &[f64],
    setting: impl Fn(f64) -> Setting,
) -> Vec<Vec<f64>> {
    let model = grid.discretization(case).unwrap();
    let mut scheme = grid.scheme(&model);
    let state = |time_s: f64| {
        let setting = setting(time_s);
        let speed_m_s = setting.speed_m_per_min / 60.0;
        (
            speed_m_s,
            grid.faces(&model, &Episode::steady(case, &setting, None).timeline),
        )
    };
    let (speed_m_s, faces) = state(0.0);
    assert!(scheme.settle(speed_m_s, &faces, 0.1, |_| true));

    let (mut now_s, mut channels) = (0.0, vec![Vec::new(); 5]);
    for &row_s in time_s {
        while now_s < row_s {
            let (speed_m_s, faces) = state(now_s);
            let step_s = scheme.step_s(speed_m_s, &faces).min(row_s - now_s);
            scheme.advance(step_s, speed_m_s, &faces);
            now_s += step_s.max(1e-9);
        }
        let sample = grid.slice(&model, &scheme, 60.0 * state(row_s).0);
        channels
            .iter_mut()
            .zip(sample.readings)
            .for_each(|(channel, reading)| channel.push(reading));
    }
    channels
}

pub fn wandering(time_s: f64) -> Setting {
    let wave = |period_s: f64| (time_s / period_s).sin();
    Setting::new(
        0.65 + 0.08 * wave(500.0),
        [
            220.0 + 40.0 * wave(230.0),
            250.0 + 50.0 * wave(310.0),
            350.0 + 40.0 * wave(170.0),
            250.0 + 40.0 * wave(410.0),
        ],
    )
}
