//! The output folder holds one run's results, and nothing of the user's is lost.

use super::*;

#[test]
fn a_run_removes_the_last_runs_results_and_nothing_else() {
    let workspace = Workspace::new();
    workspace.run("", 0);
    workspace.write("caster-opt-out/holiday.png", "mine");
    workspace.write("caster-opt-out/responses.csv", "edited");
    workspace.write("caster-opt-out/profile.csv", "in the way");
    assert!(text(&workspace.run(SIMULATE, 0).stderr).contains("kept-profile.csv"));
    let expected = ".caster-opt-files field.png holiday.png kept-profile.csv profile.csv responses.csv result.json shell.png temperatures.png";
    assert_eq!(workspace.results().join(" "), expected);
    assert_eq!(
        workspace.read("caster-opt-out/kept-profile.csv"),
        "in the way"
    );
}

#[test]
fn without_pictures_the_other_files_stay() {
    let workspace = Workspace::new();
    for line in ["", SIMULATE, "steel C45"] {
        workspace.run(line, 0);
        let mut expected = workspace.results();
        expected.retain(|name| !name.ends_with(".png"));
        assert_ne!(workspace.results(), expected);
        workspace.run(format!("{line} --no-pictures").trim(), 0);
        assert_eq!(workspace.results(), expected);
    }
}

#[test]
fn a_manifest_cannot_name_a_file_outside_the_folder() {
    let workspace = Workspace::new();
    workspace.run(SIMULATE, 0);
    workspace.write(
        "field.png",
        std::fs::read(workspace.path("caster-opt-out/field.png")).unwrap(),
    );
    workspace.write(
        "caster-opt-out/.caster-opt-files",
        workspace
            .read("caster-opt-out/.caster-opt-files")
            .replace("field.png", "../field.png"),
    );
    workspace.run(SIMULATE, 0);
    assert!(workspace.path("field.png").exists());
}

#[test]
fn a_calibrated_case_outlives_later_runs_and_is_never_overwritten_as_an_input() {
    let workspace = Workspace::new();
    workspace.write("log.csv", STEADY_LOG);
    workspace.run("calibrate brno log.csv --steel S235JR", 0);
    let copy = workspace.read("caster-opt-out/calibrated.toml");
    workspace.run(SIMULATE, 0);
    let again = workspace.json("calibrate caster-opt-out/calibrated.toml log.csv", 0);
    assert_eq!(again["inputs"]["steel"]["name"], "S235JR");
    assert!(
        again["calibrated_case"]
            .as_str()
            .unwrap()
            .ends_with("calibrated-2.toml")
    );
    assert_eq!(workspace.read("caster-opt-out/calibrated.toml"), copy);
}

#[test]
fn an_unwritable_folder_is_reported_before_the_work() {
    let workspace = Workspace::new();
    workspace.write("file", "");
    let output = workspace.run("--out file/results", 1);
    assert!(
        output.stdout.is_empty()
            && text(&output.stderr).contains("cannot write results to file/results")
    );
}

#[test]
fn a_doubtful_log_is_replayed_with_warnings() {
    let workspace = Workspace::new();
    workspace.write(
        "log.csv",
        STEADY_LOG
            .replace("30,0.7,220,250", "30,0.7,-0.3,900")
            .replace("60,", "9000,"),
    );
    let warnings = text(&workspace.run("replay brno log.csv", 0).stderr);
    assert!(
        ["taken as 0", "far above", "2.5 hours"]
            .iter()
            .all(|words| warnings.contains(words)),
        "{warnings}"
    );
}

#[test]
fn a_log_saved_by_a_european_spreadsheet_replays_like_a_clean_one() {
    let workspace = Workspace::new();
    workspace.write("clean.csv", STEADY_LOG);
    let saved = "\u{feff}Strang 1\r\n\r\nZeit;V_GIESS;1;2;3;4;t3;Notiz\r\n18.12.2026 23:59:30;0,7;220;250;400;300;930;\r\n\
                 19.12.2026 00:00:00;0,7;220;250;400;300;Bad;Dampf\r\n19.12.2026 00:00:30;0,7;220;250;400;300;931;\r\n";
    workspace.write(
        "saved.csv",
        saved
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>(),
    );
    let clean = workspace.json("replay brno clean.csv", 0);
    let found = workspace.json(
        "replay brno saved.csv --column speed_m_per_min=V_GIESS --column time_s=Zeit",
        0,
    );
    assert_eq!(
        [&found["time_s"], &found["readings"]],
        [&clean["time_s"], &clean["readings"]]
    );
}
