//! Names that scripts rely on.

use super::*;

#[track_caller]
fn assert_keys(value: &Value, keys: &str) {
    for key in keys.split_whitespace() {
        assert!(value.get(key).is_some(), "no {key} in {value}");
    }
}

#[test]
fn the_main_job_prints_one_object_and_saves_the_same() {
    let workspace = Workspace::new();
    let output = workspace.run("--steel 11325 --backend cpu --threads 2 --json", 0);
    assert_eq!(
        (text(&output.stdout), text(&output.stderr)),
        (workspace.read("caster-opt-out/result.json"), String::new())
    );
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_keys(
        &result,
        "expected_speed_m_per_min wait_and_see_m_per_min evpi_m_per_min conflicts version format",
    );
    assert_eq!(
        [
            &result["status"],
            &result["backend"],
            &result["vss_m_per_min"]
        ],
        [&"optimal".into(), &"cpu".into(), &Value::Null]
    );
    assert_eq!(result["nominal_plan"]["verdict"], "no_safe_response");
    assert_keys(&result["plan"], "speed_m_per_min cooling limits");
    assert_keys(
        &result["responses"][0],
        "scenario probability verdict moved speed_m_per_min cooling limits",
    );
    assert_keys(
        &result["responses"][0]["limits"][2],
        "name value holds upset",
    );
    assert_eq!(result["inputs"]["case"]["strand"]["thickness_mm"], 250.0);
    for name in [
        "field-plan",
        "field-1-zone-2-breakdown",
        "temperatures-plan",
        "upset-1-zone-2-breakdown",
        "hedging",
    ] {
        assert!(
            std::fs::read(workspace.path(&format!("caster-opt-out/{name}.png")))
                .unwrap()
                .starts_with(b"\x89PNG")
        );
    }
}

#[test]
fn the_main_job_fits_one_screen() {
    let screen = text(&Workspace::new().run("", 0).stdout);
    assert!(
        screen.lines().count() <= 40 && screen.lines().all(|line| line.chars().count() <= 100),
        "{screen}"
    );
    assert!(screen.contains("VSS is unbounded") && !screen.contains('\x1b'));
}

#[test]
fn a_simulation_that_breaks_limits_still_succeeds() {
    let result = Workspace::new().json(
        "simulate --speed 2.2158 --cooling 476.24,249.54,325.29,0 --scheme fixed-grid --grid 10x36",
        0,
    );
    assert_eq!(
        [
            &result["metallurgical_length_m"],
            &result["limits"][6]["holds"]
        ],
        [&Value::Null, &false.into()]
    );
}

#[test]
fn conflicting_limits_exit_with_3() {
    let workspace = Workspace::new();
    workspace.write_case("tight.toml", &[("max = 19.44", "max = 1.5")]);
    let result = workspace.json("tight.toml", 3);
    assert_eq!(
        [&result["status"], &result["expected_speed_m_per_min"]],
        [&"infeasible".into(), &Value::Null]
    );
    assert!(
        result["conflicts"]
            .as_array()
            .unwrap()
            .contains(&"solid before the exit".into())
    );
    let screen = text(&workspace.run("tight.toml", 3).stdout);
    assert!(screen.contains("nearest miss") && !screen.to_lowercase().contains("optimal"));
}

#[test]
fn the_other_commands_have_their_keys() {
    let workspace = Workspace::new();
    workspace.write("log.csv", STEADY_LOG);
    let replay = workspace.json("replay brno log.csv --vtk", 0);
    assert_keys(&replay, "limits metallurgical_length_m breaches");
    assert_eq!(
        [&replay["time_s"], &replay["readings"]["T3"]].map(|list| list.as_array().unwrap().len()),
        [3, 3]
    );
    assert!(workspace.results().contains(&"field.vtk".to_owned()));
    let calibration = workspace.json("calibrate brno log.csv", 0);
    assert!(
        calibration["efficiency"]["2"].as_f64().unwrap() < 1.0
            && calibration["rms_k"].as_f64().unwrap() < 1.0
    );
    assert_keys(&workspace.json("steel 11325", 0), "solidus_c liquidus_c");
    assert_keys(&workspace.json("devices", 0), "simd adapters");
    assert_eq!(
        workspace.json("spray-table --speeds 0.5,2", 0)["rows"][1]["status"],
        "cannot_cast"
    );
    assert!(text(&workspace.run("completions bash", 0).stdout).contains("spray-table"));
}

#[test]
fn init_prints_cases_that_run_and_writes_nothing() {
    let workspace = Workspace::new();
    workspace.write("mine.toml", workspace.run("init round", 0).stdout);
    assert!(!workspace.path("caster-opt-out").exists());
    assert_eq!(
        workspace.json("mine.toml --nominal", 0)["responses"],
        Value::Array(Vec::new())
    );
}

#[test]
fn without_an_adapter_gpu_fails_and_auto_does_not() {
    let workspace = Workspace::new();
    let run = |backend: &str| {
        workspace
            .command(&format!("{SIMULATE} --backend {backend}"))
            .env("WGPU_BACKEND", "noop")
            .output()
            .unwrap()
    };
    assert!(run("auto").status.success());
    let refusal = run("gpu");
    assert!(refusal.status.code() == Some(1) && text(&refusal.stderr).contains("no GPU adapter"));
}

/// These files stand for those that users have stored. They are never edited.
#[test]
fn files_of_format_1_still_open() {
    let workspace = Workspace::new();
    for name in ["case.toml", "steel.toml", "nozzle.csv"] {
        workspace.copy_from_project(&format!("tests/command/format-1/{name}"));
    }
    let result = workspace.json(
        "simulate case.toml --speed 2 --cooling 60,80,30,150 --scenario pump --refine 0.5",
        0,
    );
    assert_eq!(
        [&result["limits"], &result["sensors"]].map(|list| list.as_array().unwrap().len()),
        [6, 2]
    );
    assert_eq!(result["inputs"]["steel"]["name"], "stored");
}
