//! Water through slowdowns, judged by a plant that shares no code with the product.

mod closed_loop;
mod lines;
mod plant;
mod priorities;
mod schedules;

use std::path::Path;

use caster_opt::casting::{Advice, AdviceStatus, ControlOptions, Controller};
use caster_opt::{Backend, Case, Engine, Options};
use serde_json::{Value, json};

/// Times and speeds.
type History = [(f64, f64)];

const SLOWDOWN: &History = &[
    (0., 1.2),
    (600., 1.2),
    (690., 0.3),
    (1170., 0.3),
    (1350., 1.2),
    (2700., 1.2),
];
const STOP: &History = &[
    (0., 1.2),
    (300., 1.2),
    (420., 0.),
    (1020., 0.),
    (1260., 1.2),
    (2700., 1.2),
];

/// Linear between the knots, and constant beyond them.
fn at(knots: &History, time_s: f64) -> f64 {
    let after = knots
        .partition_point(|(known_s, _)| *known_s <= time_s)
        .clamp(1, knots.len() - 1);
    let [(from_s, from), (to_s, to)] = [knots[after - 1], knots[after]];
    from + (to - from) * ((time_s - from_s) / (to_s - from_s)).clamp(0.0, 1.0)
}

/// A preset or a file of `tests/cases`, with these keys changed.
fn case(name: &str, changes: &[&str]) -> Case {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/cases/{name}.toml"));
    let overrides = Vec::from_iter(changes.iter().map(|change| change.parse().unwrap()));
    Case::load_with(
        if file.exists() {
            &file
        } else {
            Path::new(name)
        },
        None,
        &overrides,
    )
    .unwrap()
}

/// A preset as the first release had it. With no practice, its first speed is the usual one.
fn plain(preset: &str, changes: &[&str]) -> Case {
    case(&format!("../../data/cases/format-1/{preset}"), changes)
}

fn six_targets() -> Case {
    case("six-targets", &[])
}

fn cpu() -> Options {
    Options::new(Engine::new(Backend::Cpu).unwrap())
}

/// With no limit on its time, so that a busy machine changes nothing.
fn patient() -> ControlOptions {
    let mut control = ControlOptions::default();
    control.line_limit = None;
    control
}

fn controller(case: Case) -> Controller {
    Controller::new(case, patient(), cpu()).unwrap()
}

fn line(time_s: f64, speed_m_per_min: f64) -> Value {
    json!({ "time_s": time_s, "speed_m_per_min": speed_m_per_min })
}

#[track_caller]
fn ok(controller: &mut Controller, line: &Value) -> Advice {
    let advice = controller.answer(&line.to_string());
    assert_eq!(
        advice.status,
        AdviceStatus::Ok,
        "{line}: {}",
        advice.message
    );
    advice
}

fn largest_gap(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).abs())
        .max_by(f64::total_cmp)
        .unwrap()
}
