//! Real machines as their engineers describe them.

use super::*;

fn desk_with(files: &[&str]) -> Workspace {
    let workspace = Workspace::new();
    files
        .iter()
        .for_each(|name| workspace.copy_from_project(&format!("tests/cases/{name}")));
    workspace
}

#[test]
fn a_log_that_starts_at_rest_is_the_start_of_a_cast() {
    let workspace = desk_with(&[
        "cast-start.toml",
        "cast-start.csv",
        "starts-at-rest.toml",
        "starts-at-rest.csv",
    ]);
    let result = workspace.json("replay cast-start.toml cast-start.csv", 0);
    let present = Vec::from_iter(
        result["readings"]["straightener"]
            .as_array()
            .unwrap()
            .iter()
            .map(Value::is_number),
    );
    assert_eq!(present, [false, false, false, true]);
    assert_eq!(
        (&result["breaches"], &result["starts_empty"]),
        (&serde_json::json!([]), &true.into())
    );

    let output = workspace.run("replay starts-at-rest.toml starts-at-rest.csv", 0);
    assert!(
        text(&output.stdout).contains("empty machine")
            && text(&output.stderr).contains("start empty")
    );
    assert!(
        workspace
            .read("caster-opt-out/readings.csv")
            .ends_with("300,1.1,3.20,\n")
    );
    workspace.write(
        "words.csv",
        "time_s,speed_m_per_min,spray,pouring\n0,1,800,TRUE\n60,1,800,Off\n900,1,800,\n",
    );
    let ended = workspace.json("replay starts-at-rest.toml words.csv", 0);
    assert!(ended["readings"]["pyro"][1].is_number() && ended["readings"]["pyro"][2].is_null());
    workspace.write(
        "odd.csv",
        "time_s,speed_m_per_min,spray,pouring\n0,1,800,1\n9,1,800,0.5\n",
    );
    assert!(
        text(
            &workspace
                .run("replay starts-at-rest.toml odd.csv", 2)
                .stderr
        )
        .contains("row 3: pouring is 0.5")
    );
}

#[test]
fn a_log_needs_no_column_for_a_dry_zone() {
    let workspace = desk_with(&["dry-zone.toml"]);
    workspace.write(
        "log.csv",
        "time_s,speed_m_per_min,spray,pyro\n0,1,800,925\n",
    );
    let steady = workspace.json("simulate dry-zone.toml --speed 1 --cooling 800,0", 0);
    let replayed = workspace.json("replay dry-zone.toml log.csv", 0);
    let [a, b] = [
        &steady["sensors"][0]["value"],
        &replayed["readings"]["pyro"][0],
    ]
    .map(|value| value.as_f64().unwrap());
    assert!((a - b).abs() < 0.05);
    assert_eq!(
        workspace.json("calibrate dry-zone.toml log.csv", 0)["undetermined"],
        serde_json::json!([])
    );
}

#[test]
fn two_sensors_that_disagree_are_named_and_widen_the_uncertainty() {
    let result = desk_with(&["two-sensors.toml", "two-sensors.csv"])
        .json("calibrate two-sensors.toml two-sensors.csv", 0);
    let [efficiency, uncertainty] =
        ["efficiency", "uncertainty"].map(|key| result[key]["spray"].as_f64().unwrap());
    assert!((efficiency - 1.0).abs() < 0.01 && (0.05..0.07).contains(&uncertainty));
    let warning = result["warnings"][0].as_str().unwrap();
    assert!(
        ["disagree", "pyro reads", "pyro2 reads"]
            .iter()
            .all(|words| warning.contains(words))
    );
}

#[test]
fn a_key_is_set_without_a_copy_of_the_case() {
    let workspace = Workspace::new();
    workspace.write_case(
        "cooler.toml",
        &[("pour_temperature_c = 1600", "superheat_k = 35")],
    );
    let edited = workspace.json(&format!("{SIMULATE} cooler.toml"), 0);
    let set = workspace.json(&format!("{SIMULATE} --set strand.superheat_k=35"), 0);
    assert_eq!(
        (&set["limits"], &set["inputs"]),
        (&edited["limits"], &edited["inputs"])
    );
    let lengths = [
        "liquid_length_m",
        "length_at_solid_0_3_m",
        "length_at_solid_0_7_m",
        "metallurgical_length_m",
    ];
    assert!(
        lengths
            .map(|key| set[key].as_f64().unwrap())
            .is_sorted_by(|a, b| a < b)
    );
    assert!(text(&workspace.run("--set zone.9.end_m=3", 2).stderr).contains("zone.9.end_m=3"));
}

#[test]
fn the_steel_command_knows_stainless_and_warns_of_a_peritectic_grade() {
    let workspace = Workspace::new();
    assert_eq!(workspace.json("steel 1.4301", 0)["name"], "304");
    let output = workspace.run("steel S235JR", 0);
    assert!(text(&output.stderr).contains("peritectic") && text(&output.stdout).contains("Ae3"));
    assert!(workspace.run("steel C45", 0).stderr.is_empty());
}
