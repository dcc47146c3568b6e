//! A run that is cut short ends cleanly.

use std::process::Stdio;

use super::*;

#[test]
fn a_time_limit_gives_not_converged() {
    let result = Workspace::new().json("--time-limit 0", 3);
    assert_eq!(result["status"], "not_converged");
    // Whether a safe plan comes within the grace depends on the machine.
    assert_eq!(
        result["verified"] == true,
        result["expected_speed_m_per_min"].is_number()
    );
}

#[test]
fn a_time_limit_ends_work_that_has_no_partial_result() {
    let workspace = Workspace::new();
    let output = workspace.run(
        "simulate billet --speed 1 --cooling 120,150,40 --refine 5 --time-limit 0",
        1,
    );
    assert!(text(&output.stderr).contains("stopped") && !workspace.path("caster-opt-out").exists());
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let workspace = Workspace::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = workspace
        .command(SIMULATE)
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert!(
        output.status.success()
            && output.stderr.is_empty()
            && workspace.results().contains(&"result.json".to_owned())
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_behind_standard_output_is_a_failure() {
    let full = std::fs::File::create("/dev/full").unwrap();
    let output = Workspace::new()
        .command("init")
        .stdout(full)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert!(output.status.code() == Some(1) && text(&output.stderr).contains("standard output"));
}

#[cfg(unix)]
#[test]
fn ctrl_c_and_sigterm_leave_a_safe_plan_in_the_folder() {
    use std::io::{BufRead, BufReader};
    for signal in ["INT", "TERM"] {
        let workspace = Workspace::new();
        // This steel's warning tells that the run, which takes seconds, has begun.
        let mut command = workspace.command("billet --steel C=0.17,Mn=0.6,Cr=3.5 --json");
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut warnings = BufReader::new(child.stderr.take().unwrap()).lines();
        assert!(warnings.next().unwrap().unwrap().starts_with("warning"));
        let kill = format!("kill -{signal} {}", child.id());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
        assert_eq!(child.wait_with_output().unwrap().status.code(), Some(3));
        let result: Value =
            serde_json::from_str(&workspace.read("caster-opt-out/result.json")).unwrap();
        assert!(
            result["status"] == "not_converged" && result["verified"] == true,
            "{result}"
        );
        assert_eq!(
            workspace
                .read("caster-opt-out/responses.csv")
                .lines()
                .count(),
            5
        );
    }
}
