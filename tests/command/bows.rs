//! A machine with rolls and two sides in every job, and the warnings where a result misleads.

use std::io::Write;
use std::process::Stdio;

use super::*;

const PRACTICE: &str =
    "--speed 1.3 --cooling 220,420,400,165,182,155,178,115,138,165,214,110,154,75,112,75,112";
const NOTE: &str = "empirical indices";
const SIDED_ZONE: &str = "[[zone.loop]]\nname = 'spray inner'\nside = 'inner'\nwater_max_l_min = 400\n\
    [[zone.loop]]\nname = 'spray outer'\nside = 'outer'\nwater_max_l_min = 500";
const SIDED_LOG: &str =
    "time_s,speed_m_per_min,spray inner,spray outer\n0,1.0,200,300\n600,1.0,200,300\n";

/// The text before the first table, on one line.
fn headline(output: &Output) -> String {
    text(&output.stdout)
        .split("\n\n")
        .next()
        .unwrap()
        .replace('\n', " ")
}

/// A command's headline, JSON and report all have these words.
#[track_caller]
fn assert_warns(workspace: &Workspace, line: &str, words: &str) {
    let lead = headline(&workspace.run(&format!("{line} --no-pictures"), 0));
    assert!(lead.contains(words), "{line}: {lead}");
    let json: Value = serde_json::from_str(&workspace.read("caster-opt-out/result.json")).unwrap();
    assert!(json["warnings"].to_string().contains(words), "{line}");
    if workspace.results().contains(&"report.html".into()) {
        assert!(
            workspace.read("caster-opt-out/report.html").contains(words),
            "{line}"
        );
    }
}

#[test]
fn a_simulation_shows_the_machine_its_water_and_the_dips_under_its_rolls() {
    let workspace = Workspace::new();
    workspace.copy_from_project("tests/cases/bow-slab.toml");
    let said = text(
        &workspace
            .run(
                &format!("simulate bow-slab.toml {PRACTICE} --rolls --vtk"),
                0,
            )
            .stdout,
    );
    assert!(
        said.contains("1.01 L/kg") && said.contains("bulging, outer, worst at 4.62 m"),
        "{said}"
    );
    assert_eq!(said.matches(NOTE).count(), 1);
    for name in [
        "machine.png",
        "gaps.csv",
        "roll-by-roll.png",
        "roll-by-roll.csv",
    ] {
        assert!(workspace.results().contains(&name.into()), "{name}");
    }
    let json: Value = serde_json::from_str(&workspace.read("caster-opt-out/result.json")).unwrap();
    assert_eq!(json["limits"][1]["bow_side"], "outer");
    assert_eq!(
        json["soft_reduction_segments"],
        serde_json::json!(["9", "10"])
    );
    assert_eq!(json["rolls"]["zones"].as_array().unwrap().len(), 20);

    // The table of gaps has the limit's reading.
    let gaps = workspace.read("caster-opt-out/gaps.csv");
    let row = gaps.lines().find(|row| row.starts_with("4.6200")).unwrap();
    let bulge_mm: f64 = row.split(',').nth(9).unwrap().parse().unwrap();
    assert!((bulge_mm - json["limits"][1]["value"].as_f64().unwrap()).abs() < 1e-4);

    assert!(text(&workspace.run(&format!("{SIMULATE} --rolls"), 2).stderr).contains("no rolls"));
    let on_grid = workspace.run(
        &format!("simulate bow-slab.toml {PRACTICE} --scheme fixed-grid"),
        2,
    );
    assert!(text(&on_grid.stderr).contains("`side`"));
}

#[test]
fn a_log_with_a_meter_for_each_side_gets_advice_and_fits_a_loop_for_each() {
    let workspace = Workspace::new();
    workspace.copy_from_project("tests/cases/one-zone.toml");
    workspace.write("log.csv", SIDED_LOG);
    let refusal = text(&workspace.run("replay one-zone.toml log.csv", 2).stderr);
    assert!(
        refusal.contains("for each `side`") && !refusal.contains("--column"),
        "{refusal}"
    );
    let mut one_side = workspace.command("replay one-zone.toml log.csv --no-pictures --column");
    let warning = text(&one_side.arg("spray=spray inner").output().unwrap().stderr);
    assert!(warning.contains("\"spray outer\" is not used"), "{warning}");

    for shape in ["slab", "rectangle"] {
        let sided = workspace
            .read("one-zone.toml")
            .replace("water_max_l_min = 900", SIDED_ZONE);
        workspace.write(
            "sided.toml",
            sided.replace("\"slab\"", &format!("'{shape}'")),
        );
        let replayed = workspace.json("replay sided.toml log.csv --refine 0.3 --no-pictures", 0);
        let steady = workspace.json(
            "simulate sided.toml --speed 1 --cooling 200,300 --refine 0.3",
            0,
        );
        let gap_k = replayed["readings"]["pyro"][1].as_f64().unwrap()
            - steady["sensors"][0]["value"].as_f64().unwrap();
        assert!(gap_k.abs() < 0.1, "{gap_k}");
    }
}

#[test]
fn bulging_and_sides_are_kept_in_every_job() {
    let workspace = Workspace::new();
    workspace.copy_from_project("tests/cases/one-zone.toml");
    workspace.write(
        "machine.toml",
        workspace
            .read("one-zone.toml")
            .replace("water_max_l_min = 900", SIDED_ZONE),
    );
    workspace.write(
        "case.toml",
        "extends = 'machine.toml'\nstrand.length_m = 18\nvariation.efficiency_sd = 0.05\n\
         segment = [{ name = 'a', end_m = 4, rolls = 16 }, { name = 'b', end_m = 18, rolls = 50 }]\n\
         any_one_zone = { probability = 0.05, efficiencies = [0.7], zones = ['spray outer'], reaction_s = 30 }\n\
         limit = [{ name = 'bulge', quantity = 'bulging', from_m = 1, max = 0.4, upset_tolerance = 0.2 }]",
    );
    workspace.write("log.csv", SIDED_LOG);
    workspace.write(
        "speeds.csv",
        "time_s,speed_m_per_min\n0,1\n60,1\n120,0.7\n400,0.7\n",
    );
    for line in [
        "optimize case.toml --confidence 0.9 --days 200",
        "check case.toml --speed 1 --cooling 200,300 --days 100",
        "spray-table case.toml --speeds 0.8,1",
        "replay case.toml log.csv",
        "transition case.toml speeds.csv",
    ] {
        let said = text(
            &workspace
                .run(&format!("{line} --refine 0.5 --no-pictures"), 0)
                .stdout,
        );
        assert_eq!(
            said.replace('\n', " ").matches(NOTE).count(),
            1,
            "{line}: {said}"
        );
        assert_eq!(
            workspace
                .read("caster-opt-out/result.json")
                .matches(NOTE)
                .count(),
            1,
            "{line}"
        );
    }

    // A controller that is started again goes on from its state.
    let steady = workspace.json(
        "simulate case.toml --speed 1 --cooling 200,300 --refine 0.5 --no-pictures",
        0,
    );
    for time_s in [0, 5] {
        let mut command = workspace.command(
            "control case.toml --cooling 200,300 --refine 0.5 --line-limit 600 --state state.json",
        );
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        writeln!(
            child.stdin.take().unwrap(),
            r#"{{"time_s": {time_s}, "speed_m_per_min": 1}}"#
        )
        .unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(text(&output.stderr).matches(NOTE).count(), 1);
        let advice: Value = serde_json::from_slice(&output.stdout).unwrap();
        let ratio = advice["readings"]["bulge"].as_f64().unwrap()
            / steady["limits"][1]["value"].as_f64().unwrap();
        assert!(
            advice["status"] == "ok" && (ratio - 1.0).abs() < 0.02,
            "{advice}"
        );
    }
}

#[test]
fn a_mould_law_takes_the_plants_own_constants() {
    let workspace = Workspace::new();
    workspace.copy_from_project("tests/cases/one-zone.toml");
    let pyrometer_c = |keys: &str| {
        let line = format!(
            "simulate one-zone.toml --speed 1.5 --cooling 500 --no-pictures --set mould.law=savage-pritchard {keys}"
        );
        workspace.json(&line, 0)["sensors"][0]["value"]
            .as_f64()
            .unwrap()
    };
    let scaled = pyrometer_c("--set mould.a_w_m2=2.412e6 --set mould.b_w_m2=3.015e5");
    assert!((scaled - pyrometer_c("--set mould.heat_factor=0.9")).abs() < 0.01);
    assert!(pyrometer_c("--set mould.a_w_m2=2.412e6 --set mould.b_w_m2=2.4e5") < scaled - 1.0);
}

#[test]
fn a_liquid_core_at_the_exit_is_in_the_headline_of_every_job() {
    let workspace = Workspace::new();
    workspace.copy_plain("billet");
    let line = "billet.toml --nominal --refine 0.5";
    assert_eq!(
        workspace.json(&format!("{line} --no-pictures"), 0)["warnings"],
        serde_json::json!([])
    );
    let whole = workspace.read("billet.toml");
    workspace.write(
        "billet.toml",
        whole
            .split("[[limit]]\nname = \"solid before the torch")
            .next()
            .unwrap(),
    );
    assert_warns(&workspace, line, "leaves the machine with a liquid core");

    workspace.copy_from_project("tests/cases/one-zone.toml");
    workspace.write(
        "log.csv",
        "time_s,speed_m_per_min,spray\n0,1.9,800\n60,1.9,800\n",
    );
    for line in [
        "simulate one-zone.toml --speed 1.9 --cooling 800",
        "check one-zone.toml --speed 1.9 --cooling 800",
        "spray-table one-zone.toml --speeds 1,1.9",
        "replay one-zone.toml log.csv",
        "transition one-zone.toml log.csv --cooling 800",
    ] {
        assert_warns(&workspace, line, "leaves the machine with a liquid core");
    }
    let short_of_rolls =
        "simulate one-zone.toml --speed 1 --cooling 500 --set rolls.at_m=[1,1.5,2]";
    assert_warns(&workspace, short_of_rolls, "liquid past the last roll");
}

#[test]
fn cold_corners_and_a_peritectic_steel_are_warned_of() {
    let workspace = Workspace::new();
    let (setting, peritectic) = (
        "--speed 1.2 --cooling 500,430,330,200,30",
        "--steel C=0.10,Mn=1.5,Nb=0.035,Al=0.03,N=0.005",
    );
    assert!(
        caster_opt::Case::preset("slab")
            .unwrap()
            .contains("sees no corners")
    );
    assert_warns(&workspace, "slab --nominal", "sees no corners");
    let rectangle = format!("simulate slab {setting} --set strand.shape=rectangle --refine 0.5");
    assert_warns(&workspace, &rectangle, "below the Ae3");

    assert_warns(
        &workspace,
        &format!("slab --nominal {peritectic}"),
        "peritectic",
    );
    assert_warns(
        &workspace,
        &format!("simulate slab {setting} {peritectic}"),
        "peritectic",
    );
    let allowed_for = workspace.json(
        &format!("simulate slab {setting} {peritectic} --set mould.heat_factor=0.9 --no-pictures"),
        0,
    );
    assert!(!allowed_for["warnings"].to_string().contains("peritectic"));
}
