//! The stochastic programming library and the `solve` command, as their users meet them.

mod certificates;
mod command;
mod equivalents;
mod farmer;
mod public_files;
mod smps_dialects;
mod smps_errors;
mod smps_reading;
mod textbook;

use caster_opt::input::InputError;
use caster_opt::stochastic::{Method, Programme, Settings, Smps, Solution};

const FARMER: &str = "data/stochastic/farmer";

fn settings(method: Method) -> Settings {
    let mut settings = Settings::default();
    settings.method = Some(method);
    settings
}

fn solve(programme: &Programme, method: Method) -> Solution {
    programme.solve(&settings(method)).unwrap()
}

fn first_stage(solution: &Solution) -> Vec<f64> {
    solution
        .first_stage()
        .map(|decision| decision.value)
        .collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "found {found:?}, expected {expected:?}"
    );
}

/// A folder that holds a core, a time and a stoch file.
fn folder_of(files: [impl AsRef<[u8]>; 3]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in ["a.cor", "a.tim", "a.sto"].into_iter().zip(files) {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    folder
}

fn read(files: [impl AsRef<[u8]>; 3]) -> Result<Smps, InputError> {
    Smps::read(folder_of(files).path())
}

fn farmer_files() -> [String; 3] {
    ["cor", "tim", "sto"]
        .map(|end| std::fs::read_to_string(format!("{FARMER}/farmer.{end}")).unwrap())
        .map(|text| text.replace("\r\n", "\n"))
}
