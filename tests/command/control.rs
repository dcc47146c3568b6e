//! `control` as a process, and `transition` as a command.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

use super::*;

const CONTROL: &str = "control six-targets.toml --refine 0.4 --line-limit 1e6";

struct ControlProcess {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl ControlProcess {
    fn start(workspace: &Workspace, line: &str) -> Self {
        let mut command = workspace.command(line);
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let answers = BufReader::new(child.stdout.take().unwrap());
        Self { child, answers }
    }

    fn send(&mut self, bytes: &[u8]) -> Value {
        self.child
            .stdin
            .as_mut()
            .unwrap()
            .write_all(&[bytes, b"\n"].concat())
            .unwrap();
        let mut answer = String::new();
        self.answers.read_line(&mut answer).unwrap();
        serde_json::from_str(&answer).unwrap()
    }

    /// Of a slowdown, in which the bender fails.
    fn row(&mut self, row: u32) -> Value {
        let (time_s, speed) = (5 * row, 1.2 - 0.02 * f64::from(row));
        let bender = if row > 8 { "150" } else { "null" };
        self.send(format!(r#"{{"time_s": {time_s}, "speed_m_per_min": {speed}, "bender": {bender}, "T foot": 1060}}"#).as_bytes())
    }
}

impl Drop for ControlProcess {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

fn workspace() -> Workspace {
    let workspace = Workspace::new();
    workspace.copy_from_project("tests/cases/six-targets.toml");
    workspace
}

#[test]
fn killed_in_a_slowdown_it_goes_on_as_if_it_had_not_been() {
    let (workspace, saving) = (workspace(), format!("{CONTROL} --trim --state strand.json"));
    let (mut unbroken, mut broken) = (
        ControlProcess::start(&workspace, &format!("{CONTROL} --trim")),
        ControlProcess::start(&workspace, &saving),
    );
    for row in 0..30 {
        let answer = unbroken.row(row);
        assert_eq!(
            (&answer["status"], &answer),
            (&"ok".into(), &broken.row(row))
        );
        if row % 9 == 0 {
            drop(broken);
            broken = ControlProcess::start(&workspace, &saving);
            let again = broken.row(row);
            assert_eq!(
                (&again["status"], &again["cooling"]),
                (&"bad_line".into(), &answer["cooling"])
            );
        }
    }
    assert_eq!(
        serde_json::from_str::<Value>(&workspace.read("strand.json")).unwrap()["format"],
        1
    );
    assert!(!workspace.path("caster-opt-out").exists());
}

#[test]
fn a_state_that_does_not_fit_is_refused_and_left_alone() {
    let workspace = workspace();
    ControlProcess::start(&workspace, &format!("{CONTROL} --state good.json")).row(0);
    let good = workspace.read("good.json");
    for (state, more, cause) in [
        (good.clone(), "--set strand.emissivity=0.7", "another case"),
        (good.clone(), "--usual-speed 1", "another usual speed"),
        (good[..good.len() / 2].to_owned(), "", "cut short"),
        (good.replacen("AAA", "AAB", 1), "", "damaged"),
        (
            good.replace("\"format\": 1", "\"format\": 2"),
            "",
            "format 2",
        ),
        ("my notes".into(), "", "not a state"),
    ] {
        workspace.write("state.json", &state);
        let error = text(
            &workspace
                .run(&format!("{CONTROL} --state state.json {more}"), 2)
                .stderr,
        );
        assert!(
            error.contains("state.json") && error.contains(cause),
            "{error}"
        );
        assert_eq!(workspace.read("state.json"), state);
    }
    assert!(
        text(
            &workspace
                .run(&format!("{CONTROL} --state no/state.json"), 1)
                .stderr
        )
        .contains("cannot save")
    );
}

#[test]
fn a_state_of_format_1_still_opens() {
    let workspace = Workspace::new();
    for name in ["control.toml", "control-state.json"] {
        workspace.copy_from_project(&format!("tests/command/format-1/{name}"));
    }
    let mut live = ControlProcess::start(
        &workspace,
        "control control.toml --refine 0.25 --state control-state.json --line-limit 1e6",
    );
    let answer = live.send(br#"{"time_s": 65, "speed_m_per_min": 1.2}"#);
    assert_eq!(
        (&answer["status"], &answer["message"]),
        (&"ok".into(), &"".into())
    );
    assert!(
        (answer["pool_length_m"].as_f64().unwrap() - 0.7).abs() < 0.1,
        "{answer}"
    );
}

#[test]
fn any_bytes_get_one_answer_a_line_and_the_end_of_input_ends_it() {
    let mut live = ControlProcess::start(&workspace(), "control brno --refine 0.4");
    for bytes in [&b"\xff\xfe\0"[..], b"", &vec![b'['; 3 << 20]] {
        assert_eq!(live.send(bytes)["status"], "bad_line");
    }
    drop(live.child.stdin.take());
    assert!(live.child.wait().unwrap().success());
}

#[test]
fn a_transition_has_its_keys_and_files_and_refuses_what_the_machine_cannot_do() {
    let workspace = workspace();
    workspace.write(
        "speeds.csv",
        "time_s,speed_m_per_min\n0,1.2\n60,0.8\n200,0.8\n",
    );
    let command = "transition six-targets.toml speeds.csv --refine 0.4";
    let result = workspace.json(command, 0);
    let rows = result["time_s"].as_array().unwrap().len();
    assert_eq!(
        result["cooling"]["upper bow"].as_array().unwrap().len(),
        rows
    );
    for schedule in [
        &result,
        &result["baselines"]["spray_table"],
        &result["baselines"]["effective_speed"],
    ] {
        assert!(
            schedule["rms_k"].as_f64().unwrap() < schedule["worst_k"].as_f64().unwrap()
                && schedule["breaches"].is_array()
        );
    }
    assert!(workspace.results().contains(&"transition.png".to_owned()));
    workspace.run(
        "replay six-targets.toml caster-opt-out/schedule.csv --refine 0.4 --out replayed",
        0,
    );

    workspace.write("one.csv", "time_s,speed_m_per_min\n0,1.2\n");
    workspace.write("long.csv", "time_s,speed_m_per_min\n0,1.2\n90000,1.2\n");
    for (line, cause) in [
        (format!("{command} --cooling 1,2"), "2 settings for 6 zones"),
        (
            format!("{command} --cooling 1,2,3,4,5,900"),
            "outside its range",
        ),
        (
            format!("{command} --usual-speed 9"),
            "outside the case's range",
        ),
        (
            format!("{command} --set zone.foot.water_ramp_l_min_per_s=1"),
            "belongs to a zone with",
        ),
        (command.replace("speeds.csv", "one.csv"), "at least two"),
        (command.replace("speeds.csv", "long.csv"), "25.0 hours"),
    ] {
        let error = text(&workspace.run(&line, 2).stderr);
        assert!(error.contains(cause), "{error}");
    }
}
