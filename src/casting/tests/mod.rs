//! The caster against independent figures, finite differences and its own invariants.

mod accuracy;
mod audit;
mod bows;
mod calibration;
mod casts;
mod checks;
mod convergence;
mod crew_audit;
mod days;
mod dice;
mod logs;
mod loops;
mod moulds;
mod optimum;
mod practices;
mod random;
mod replays;
mod responses;
mod spray_curves;
mod spray_tables;
mod stopping;
mod synthetic_plants;
mod targets;
mod whole_steps;

use std::path::Path;

use super::*;
use crate::case::Case;
use crate::optimizer::{Decisions, Runner, solve};
use crate::strand::CpuEngines;
use crate::thermal::{Backend, Engine};

fn cpu() -> Options {
    Options::new(Engine::new(Backend::Cpu).unwrap())
}

fn refined(refinement: f64) -> Options {
    Options {
        refinement,
        ..cpu()
    }
}

/// Runs optimizations to their ends, each from its one start. Gives the settings of those that
/// keep their limits.
fn solve_each(case: &Case, decisions: Vec<Decisions>) -> Vec<Option<Vec<Setting>>> {
    let (options, cpu_engines) = (cpu(), CpuEngines::new(&Engine::cpu()));
    let runner = Runner::new(case, &options, &cpu_engines).unwrap();
    let mut all = Vec::from_iter(
        decisions
            .into_iter()
            .map(|decisions| runner.task(decisions, None)),
    );
    solve(&runner, &mut all).unwrap();
    all.into_iter()
        .map(|task| task.keeps_limits().then_some(task.settings))
        .collect()
}

fn optimal(case: &Case, options: &Options) -> Answer {
    let answer = optimize(case, options).unwrap();
    assert_eq!(
        (answer.status, answer.verified),
        (Status::Optimal, true),
        "{:?}",
        answer.misses
    );
    answer
}

/// A file of `tests/cases`, with more text at its end.
fn stored(name: &str, more: &str) -> Case {
    let path = format!("{}/tests/cases/{name}.toml", env!("CARGO_MANIFEST_DIR"));
    parse(&(std::fs::read_to_string(path).unwrap() + more))
}

fn parse(text: &str) -> Case {
    Case::from_toml(text, "test", Path::new(""), None)
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// A preset with each first string replaced by its second.
fn edited(preset: &str, edits: &[(&str, &str)]) -> Case {
    let edit = |text: String, (old, new): &(&str, &str)| {
        assert!(text.contains(old), "no {old:?} in {preset}");
        text.replace(old, new)
    };
    parse(
        &edits
            .iter()
            .fold(Case::preset(preset).unwrap().to_owned(), edit),
    )
}

/// A preset as the first release had it, with no practice and so with free responses. It has these overrides.
fn plain(preset: &str, changes: &[&str]) -> Case {
    changed(&format!("../../data/cases/format-1/{preset}"), changes)
}

/// The billet caster with the plain law of the first release in its mould.
fn first_billet() -> Case {
    let unmeasured = [
        "mould.water_l_min=",
        "mould.water_rise_k=",
        "mould.measured_at_m_per_min=",
        "mould.corner_share=",
    ];
    plain("billet", &unmeasured)
}

/// A preset, or a file of `tests/cases`, with these overrides.
fn changed(name: &str, changes: &[&str]) -> Case {
    let path = format!("{}/tests/cases/{name}.toml", env!("CARGO_MANIFEST_DIR"));
    let overrides = Vec::from_iter(changes.iter().map(|change| change.parse().unwrap()));
    Case::load_with(
        if Case::preset(name).is_ok() {
            name
        } else {
            &path
        },
        None,
        &overrides,
    )
    .unwrap()
}

fn brno() -> Case {
    edited("brno", &[])
}

fn reference_setting() -> Setting {
    Setting::new(0.7, [220.0, 250.0, 400.0, 300.0])
}

fn values(limits: &[LimitReading]) -> Vec<f64> {
    limits.iter().map(|limit| limit.value).collect()
}

fn largest_gap(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).abs())
        .max_by(f64::total_cmp)
        .unwrap()
}

#[track_caller]
fn assert_within(found: f64, expected: f64, share: f64) {
    assert!(
        (found / expected - 1.0).abs() <= share,
        "{found} is not within {share} of {expected}"
    );
}
