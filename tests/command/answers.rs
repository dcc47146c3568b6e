//! The answer as it hangs in a control room.

use super::*;

fn numbers(cells: &[&str]) -> Vec<f64> {
    cells.iter().map(|cell| cell.parse().unwrap()).collect()
}

#[test]
fn text_csv_and_json_carry_the_same_numbers_and_they_hold_when_typed_back_in() {
    let workspace = Workspace::new();
    workspace.copy_plain("round");
    let screen = text(&workspace.run("round.toml", 0).stdout);
    let result: Value =
        serde_json::from_str(&workspace.read("caster-opt-out/result.json")).unwrap();
    let table = workspace.read("caster-opt-out/responses.csv");
    let rows: Vec<Vec<&str>> = table
        .lines()
        .map(|line| line.split(',').collect())
        .collect();
    let (header, plan) = (&rows[0], &rows[1]);
    let words = screen.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words.contains(&plan[2..].join(" ")), "{screen}");

    for (row, json) in rows[1..].iter().zip(
        [&result["plan"]]
            .into_iter()
            .chain(result["responses"].as_array().unwrap()),
    ) {
        assert_eq!(
            (json["speed_m_per_min"].as_f64(), &json["cooling"]),
            (row[2].parse().ok(), &numbers(&row[3..]).into())
        );
        for column in (2..row.len()).filter(|&column| row[column] != plan[column]) {
            let name = if column > 2 { header[column] } else { "" };
            assert!(
                words.contains(&format!("{name} {} → {}", plan[column], row[column])),
                "{screen}"
            );
        }
        let mut again = workspace.command(&format!(
            "simulate round.toml --json --speed {} --cooling {}",
            row[2],
            row[3..].join(",")
        ));
        again.args(["--scenario", row[0]].iter().filter(|_| row[0] != "plan"));
        let again: Value = serde_json::from_slice(&again.output().unwrap().stdout).unwrap();
        assert!(
            again["limits"]
                .as_array()
                .unwrap()
                .iter()
                .all(|limit| limit["holds"] == true)
        );
    }
}

#[test]
fn a_harmless_failure_reads_no_action() {
    let workspace = Workspace::new();
    workspace.copy_from_project("tests/cases/needless-response.toml");
    let screen = text(&workspace.run("needless-response.toml", 0).stdout);
    let line = screen
        .lines()
        .find(|line| line.contains("tail at 50 %"))
        .unwrap();
    assert!(
        line.ends_with("no action") && !line.contains('→'),
        "{screen}"
    );
}

#[test]
fn eleven_zones_fit_a_hundred_columns() {
    let workspace = Workspace::new();
    workspace.copy_from_project("tests/cases/eleven-zones.toml");
    for line in [
        "eleven-zones.toml",
        "spray-table eleven-zones.toml --nominal --speeds 1.2,1.6",
    ] {
        let screen = text(&workspace.run(&format!("{line} --refine 0.6"), 0).stdout);
        assert!(
            screen.contains("Z11") && screen.lines().all(|line| line.chars().count() <= 100),
            "{screen}"
        );
    }
}

#[test]
fn settings_that_break_limits_are_marked_in_the_csv() {
    let workspace = Workspace::new();
    let brno = text(&workspace.run("init", 0).stdout);
    std::fs::write(
        workspace.path("fast.toml"),
        brno.replace("min_m_per_min = 0.15", "min_m_per_min = 0.4"),
    )
    .unwrap();
    let screen = text(&workspace.run("fast.toml", 3).stdout);
    assert!(
        screen.contains("NO SAFE RESPONSE. Nearest miss:"),
        "{screen}"
    );
    let csv = workspace.read("caster-opt-out/responses.csv");
    let last: Vec<&str> = csv
        .lines()
        .filter_map(|line| line.rsplit(',').next())
        .collect();
    assert_eq!(last, ["warning", "not to be cast", "not to be cast"]);
}
