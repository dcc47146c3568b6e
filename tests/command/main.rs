//! The program as its users and their scripts meet it.

mod answers;
mod bad_input;
mod bows;
mod control;
mod days;
mod files;
mod interface;
mod machines;
#[cfg(feature = "mpi")]
mod mpi;
mod practices;
mod responses;
mod serve;
mod states;
mod stopping;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

/// An empty folder to run in.
struct Workspace(tempfile::TempDir);

impl Workspace {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Saves the default case with each first string replaced by its second.
    fn write_case(&self, name: &str, edits: &[(&str, &str)]) {
        let original = caster_opt::Case::preset("brno").unwrap().to_owned();
        self.write(
            name,
            edits
                .iter()
                .fold(original, |text, (old, new)| text.replace(old, new)),
        );
    }

    /// The names in the output folder.
    fn results(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.path("caster-opt-out")).unwrap();
        let mut names: Vec<String> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// `line` is split at spaces.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_caster-opt"));
        command
            .args(line.split_whitespace())
            .current_dir(self.0.path());
        command
    }

    #[track_caller]
    fn run(&self, line: &str, code: i32) -> Output {
        let output = self.command(line).output().unwrap();
        assert_eq!(
            output.status.code(),
            Some(code),
            "{line}: {}",
            text(&output.stderr)
        );
        output
    }

    #[track_caller]
    fn json(&self, line: &str, code: i32) -> Value {
        serde_json::from_slice(&self.run(&format!("{line} --json"), code).stdout).unwrap()
    }

    /// Saves a preset as the first release had it, with no practice, as `PRESET.toml`.
    fn copy_plain(&self, preset: &str) {
        self.copy_from_project(&format!("data/cases/format-1/{preset}.toml"));
    }

    fn copy_from_project(&self, path: &str) {
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
        std::fs::copy(&source, self.0.path().join(source.file_name().unwrap())).unwrap();
    }
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

const SIMULATE: &str = "simulate --speed 0.7 --cooling 220,250,400,300";
const STEADY_LOG: &str = "time_s,speed_m_per_min,1,2,3,4,T3\n0,0.7,220,250,400,300,930\n30,0.7,220,250,400,300,\n60,0.7,220,250,400,300,931\n";
