//! A plant's practice in, and one that it can load out.

use super::*;

const BOW: &str = "bow-practice.toml --no-pictures";

fn bow() -> Workspace {
    let workspace = Workspace::new();
    workspace.copy_from_project("tests/cases/bow-slab.toml");
    workspace.copy_from_project("tests/cases/bow-practice.toml");
    workspace
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|value| value.as_f64().unwrap())
        .collect()
}

fn of_limits(result: &Value, key: &str) -> Vec<Value> {
    result["limits"]
        .as_array()
        .unwrap()
        .iter()
        .map(|limit| limit[key].clone())
        .collect()
}

#[track_caller]
fn assert_reads_alike(found: &Value, expected: &Value) {
    assert_eq!(found["cooling"], expected["cooling"]);
    for key in ["min", "max", "holds", "kind"] {
        assert_eq!(of_limits(found, key), of_limits(expected, key), "{key}");
    }
    let [found, expected] =
        [found, expected].map(|result| numbers(&of_limits(result, "value").into()));
    assert!(
        found
            .iter()
            .zip(&expected)
            .all(|(a, b)| (a / b - 1.0).abs() < 1e-4),
        "{found:?} {expected:?}"
    );
}

#[test]
fn the_practice_stands_in_for_speed_and_cooling_and_its_bounds_stay() {
    let workspace = bow();
    let today = workspace.json(&format!("simulate {BOW}"), 0);
    assert_eq!(
        (&today["speed_m_per_min"], &today["cooling"][1]),
        (&1.3.into(), &420.0.into())
    );
    assert_eq!(today["limits"][1]["max_stated"], "practice + 10 %");
    assert!(today["limits"][1]["min"].is_null() && today["limits"][4]["kind"] == "quality");

    let changed = workspace.json(
        &format!("simulate {BOW} --speed 0.8 --cooling Z2=300,Z3=200"),
        0,
    );
    assert_eq!(
        numbers(&changed["cooling"])[..4],
        [132.0, 300.0, 200.0, 99.0]
    );
    for key in ["min", "max"] {
        assert_eq!(of_limits(&changed, key), of_limits(&today, key));
    }
    let page = text(&workspace.run(&format!("check {BOW}"), 0).stdout);
    assert!(
        page.contains("At 1.300 m/min the practice keeps every limit")
            && page.contains("(practice - 1.5)")
    );

    for (line, cause) in [
        (format!("simulate {BOW} --cooling Z11=3"), "no loop \"Z11\""),
        (
            format!("simulate {BOW} --cooling Z1=3,4"),
            "a name with every setting",
        ),
        (format!("simulate {BOW} --cooling Z1=3,Z1=4"), "given twice"),
        (
            format!("simulate {BOW} --cooling 3,4"),
            "2 settings for 17 loops",
        ),
        (
            "simulate brno --cooling 1,2,3,4".into(),
            "speed: it must be given, since the case has no [practice]",
        ),
        ("check brno --speed 1 --cooling 1=300".into(), "\"2\""),
    ] {
        assert!(
            text(&workspace.run(&line, 2).stderr).contains(cause),
            "{line}"
        );
    }
}

#[test]
fn the_new_practice_reads_back_with_the_same_readings_against_the_same_bounds() {
    let workspace = bow();
    for (options, extends) in [
        (
            "--steel C45 --set strand.superheat_k=30 --set zone.Z1.efficiency=0.9",
            true,
        ),
        ("--steel C=0.2,Mn=0.8 --stirring 3", true),
        ("--set limit.bulging.upset_tolerance=", false),
    ] {
        let answer = workspace.json(&format!("{BOW} --out new {options}"), 0);
        assert_eq!(
            workspace.read("new/practice.toml").contains("extends ="),
            extends
        );
        assert_reads_alike(
            &workspace.json("simulate new/practice.toml --no-pictures", 0),
            &answer["plan"],
        );
        let from_csv =
            "simulate new/practice.toml --no-pictures --set practice.table_file=practice.csv";
        assert_reads_alike(&workspace.json(from_csv, 0), &answer["plan"]);
    }
    // A second round, into the same folder, leaves its input alone and loosens no bound.
    let first = workspace.json(&format!("{BOW} --out new"), 0);
    let second = workspace.json("new/practice.toml --no-pictures --out new", 0);
    assert_reads_alike(&second["today"], &first["plan"]);
    for (name, answer) in [("practice", first), ("practice-2", second)] {
        let read_back = workspace.json(&format!("simulate new/{name}.toml --no-pictures"), 0);
        assert_reads_alike(&read_back, &answer["plan"]);
    }
    let output = workspace.run(
        &format!("{BOW} --set limit.straightener.min=1150 --out new"),
        3,
    );
    assert!(text(&output.stderr).contains("practice.toml is from an earlier run"));
}

#[test]
fn an_optimum_leads_with_the_change_and_before_that_with_what_breaks_today() {
    let workspace = bow();
    let page = text(
        &workspace
            .run("bow-practice.toml --set limit.straightener.min=1010", 0)
            .stdout,
    );
    let place = |words: &str| {
        page.replace('\n', " ")
            .find(words)
            .unwrap_or_else(|| panic!("no {words:?} in {page}"))
    };
    let order = [
        "already breaks a limit at 1.3 m/min: straightener (quality)",
        "faster than today's 1.3",
        "t/h",
        "L/kg",
        "factor",
        "Each limit",
    ];
    assert!(order.map(place).is_sorted());
    for name in ["practice.csv", "practice.png", "practice.toml"] {
        assert!(workspace.results().iter().any(|written| written == name));
    }
    // No curves are proposed where none keep the limits.
    let answer = workspace.json(
        &format!("{BOW} --set limit.straightener.min=1150 --out none"),
        3,
    );
    assert!(answer["practice"].is_null() && !workspace.path("none/practice.toml").exists());
    assert!(
        answer["conflicts"]
            .as_array()
            .unwrap()
            .contains(&"max_change".into())
    );
}

#[test]
fn a_polynomial_goes_through_a_slowdown_as_flows_worked_out_by_hand_do() {
    let workspace = Workspace::new();
    workspace.copy_from_project("tests/cases/own-curve.toml");
    workspace.copy_from_project("tests/cases/own-curve-speeds.csv");
    let flow = |speed: f64| 60.0 + 380.0 * speed + 60.0 * speed * speed;
    let mut log = "time_s,speed_m_per_min,spray\n".to_owned();
    for time_s in (0..=540).step_by(5).map(f64::from) {
        let speed = 1.0 - 0.4 * ((time_s - 120.0).min(540.0 - time_s) / 60.0).clamp(0.0, 1.0);
        log += &format!("{time_s},{speed},{}\n", flow(speed));
    }
    workspace.write("by-hand.csv", log);

    let line = "replay own-curve.toml own-curve-speeds.csv";
    assert!(text(&workspace.run(line, 2).stderr).contains("--water-from-practice"));
    let found = workspace.json(&format!("{line} --water-from-practice"), 0);
    let by_hand = workspace.json("replay own-curve.toml by-hand.csv", 0);
    for (time_s, found_c) in numbers(&found["time_s"])
        .iter()
        .zip(numbers(&found["readings"]["pyro"]))
    {
        assert!(
            (found_c - numbers(&by_hand["readings"]["pyro"])[*time_s as usize / 5]).abs() < 0.3,
            "{time_s}"
        );
    }
    workspace.copy_plain("slab");
    assert!(
        text(
            &workspace
                .run(
                    "replay slab.toml own-curve-speeds.csv --water-from-practice",
                    2
                )
                .stderr
        )
        .contains("no [practice]")
    );

    let compared = workspace.json("transition own-curve.toml own-curve-speeds.csv", 0);
    let practice = &compared["baselines"]["practice"];
    for (speed, found) in numbers(&compared["speed_m_per_min"])
        .into_iter()
        .zip(numbers(&practice["cooling"]["spray"]))
    {
        assert!((found - flow(speed)).abs() < 2e-3, "{speed}");
    }
    assert!(compared["rms_k"].as_f64() < practice["rms_k"].as_f64());
}

#[test]
fn a_spray_table_shows_curves_with_no_cliff_and_they_load() {
    let workspace = Workspace::new();
    workspace.copy_plain("slab");
    let page = text(&workspace.run("spray-table slab.toml --out new", 0).stdout);
    let table: Value = serde_json::from_str(&workspace.read("new/result.json")).unwrap();
    let (speeds, flows) = (
        numbers(&table["practice"]["speeds_m_per_min"]),
        numbers(&table["practice"]["cooling"]["lower bow"]),
    );
    assert_eq!(speeds, [0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3]);
    assert!(
        flows
            .windows(3)
            .all(|rows| rows[0] <= rows[1] && (rows[0] - 2.0 * rows[1] + rows[2]).abs() <= 70.0)
    );
    let shown = page
        .lines()
        .find(|line| line.contains("lower bow"))
        .unwrap();
    assert!(
        shown
            .split_whitespace()
            .skip(3)
            .eq(flows.iter().map(f64::to_string))
    );
    // The released rows still have each speed's least cooling.
    assert!(
        table["rows"][5]["cooling"][3].as_f64() < Some(flows[4])
            && table["rows"][5]["speed_m_per_min"] == 1.0
    );

    let checked = workspace.json("check new/practice.toml --speed 1.2 --no-pictures", 0);
    assert_eq!(
        (&checked["holds"], &checked["plan"]["cooling"][3]),
        (&true.into(), &flows[6].into())
    );
    // These failures need more water in the loop that has failed, which only a free response may give.
    let mut all = table["checked_speeds"].as_array().unwrap().iter();
    let row = all.find(|at| at["speed_m_per_min"] == 1.2).unwrap();
    let lost = |of: &Value| of.as_array().unwrap().len();
    assert_eq!(
        [&row["unanswered"], &row["unanswered_once_loaded"]].map(lost),
        [0, 2]
    );
    assert!(checked["verdict"] == "no_safe_response" && page.contains("loaded"));
}

#[test]
fn a_loops_name_stays_text_in_the_curves_and_reads_back() {
    let workspace = Workspace::new();
    let case = caster_opt::Case::preset("round")
        .unwrap()
        .replace("\"ring\"", "'=SUM(A1)'")
        .replace("\nring =", "\n'=SUM(A1)' =");
    workspace.write("odd.toml", case);
    let table = workspace.json(
        "spray-table odd.toml --nominal --speeds 1,1.2 --no-pictures --out new",
        0,
    );
    assert!(
        workspace
            .read("new/practice.csv")
            .starts_with("speed_m_per_min,'=SUM(A1),")
    );
    let read_back = workspace.json(
        "simulate new/practice.toml --no-pictures --set practice.table_file=practice.csv",
        0,
    );
    assert_eq!(
        read_back["cooling"][0],
        table["practice"]["cooling"]["=SUM(A1)"][1]
    );
}
