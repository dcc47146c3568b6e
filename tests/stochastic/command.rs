//! `caster-opt solve`, run as a process.

use std::process::{Command, Output};

use serde_json::Value;

use crate::{FARMER, assert_near, farmer_files, folder_of};

const BINARY: &str = env!("CARGO_BIN_EXE_caster-opt");

fn run(mut command: Command, arguments: &[&str]) -> (Output, tempfile::TempDir) {
    let out = tempfile::tempdir().unwrap();
    command
        .arg("solve")
        .args(arguments)
        .arg("--out")
        .arg(out.path());
    (command.output().unwrap(), out)
}

fn json(command: Command, arguments: &[&str]) -> (Option<i32>, Value) {
    let (output, _) = run(command, &[arguments, &["--json"]].concat());
    (
        output.status.code(),
        serde_json::from_slice(&output.stdout).unwrap(),
    )
}

/// The farmer's figures are those of Klimeš (2010), chapter 5.
#[test]
fn the_farmer_comes_back_as_json() {
    let (code, result) = json(Command::new(BINARY), &[FARMER, "--compare"]);
    assert_eq!((code, &result["status"]), (Some(0), &"optimal".into()));
    let keys = [
        "/objective",
        "/bound",
        "/iterations",
        "/first_stage/SOWCORN",
        "/vss",
    ];
    let found = keys.map(|key| result.pointer(key).unwrap().as_f64().unwrap());
    assert_near(&found, &[-108_390.0, -108_390.0, 0.0, 80.0, 1150.0], 0.01);
}

#[test]
fn the_text_names_the_method_and_the_files_hold_every_stage() {
    let (output, out) = run(Command::new(BINARY), &[FARMER]);
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(
        text.contains("extensive form") && text.contains("SOWWHEAT  170\n"),
        "{text}"
    );
    let decisions = std::fs::read_to_string(out.path().join("decisions.csv")).unwrap();
    assert_eq!(decisions.lines().count(), 1 + 3 * 9);
    let bought = decisions
        .lines()
        .find_map(|line| line.strip_prefix("POOR,2,3,BUYCORN,"));
    assert_near(&[bought.unwrap().parse().unwrap()], &[48.0], 1e-4);
}

#[test]
fn no_optimum_is_exit_code_3() {
    let hasty = [FARMER, "--method", "hedging", "--max-iterations", "1"];
    let (code, result) = json(Command::new(BINARY), &hasty);
    assert_eq!(
        (code, &result["status"]),
        (Some(3), &"not_converged".into())
    );

    let folder =
        folder_of(farmer_files().map(|text| text.replace("LAND      500", "LAND      -1")));
    let (code, result) = json(Command::new(BINARY), &[folder.path().to_str().unwrap()]);
    assert_eq!((code, &result["status"]), (Some(3), &"infeasible".into()));
    assert!(result["objective"].is_null());
}

#[test]
fn bad_input_is_exit_code_2() {
    for (arguments, complaint) in [
        (&["no-such-folder"][..], "no-such-folder"),
        (&[FARMER, "--cvar", "95"], "CVaR level is 95"),
        (&[FARMER, "--gap", "0"], "gap is 0"),
        (&[FARMER, "--penalty", "1"], "--method textbook"),
        (&[FARMER, "--scenario", "WET"], "GOOD, FAIR, POOR"),
        (&[FARMER, "--sample", "999999999"], "smaller --sample"),
    ] {
        let (output, _) = run(Command::new(BINARY), arguments);
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(message.contains(complaint), "{message}");
    }
}

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_refuses_several_ranks() {
    let mut command = Command::new(BINARY);
    command.env("OMPI_COMM_WORLD_SIZE", "2");
    let (output, _) = run(command, &[FARMER]);
    assert!(!output.status.success());
    assert!(String::from_utf8_lossy(&output.stderr).contains("--features mpi"));
}
