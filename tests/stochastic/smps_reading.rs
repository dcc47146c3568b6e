//! Each part of the SMPS format, in a programme small enough to solve by eye.

use caster_opt::stochastic::{Method, Smps, Solution};

use crate::{assert_near, farmer_files, first_stage, folder_of, read, solve};

fn solved(files: [&str; 3]) -> Solution {
    solve(
        &read(files).unwrap().programme().unwrap(),
        Method::Extensive,
    )
}

/// The least and the greatest X, with `row` a row R on X and `sections` after COLUMNS.
fn extent(row: &str, sections: &str, change: &str) -> [Option<f64>; 2] {
    ["MIN", "MAX"].map(|sense| {
        let core =
            format!("OBJSENSE\n {sense}\nROWS\n N C\n {row} R\nCOLUMNS\n X C 1 R 1\n{sections}");
        let stoch = format!("SCENARIOS\n SC S ROOT 1 T\n{change}");
        let objective = solved([&core, "PERIODS\n X C T", &stoch]).objective;
        objective.map(|x| (x * 1e6).round() / 1e6)
    })
}

#[test]
fn ranges_widen_each_type_of_row() {
    for (row, range, lower, upper) in [
        ("L", -2, 3.0, 5.0),
        ("G", -2, 5.0, 7.0),
        ("E", 2, 5.0, 7.0),
        ("E", -2, 3.0, 5.0),
    ] {
        let sections = format!("RHS\n B R 5\nRANGES\n W R {range}");
        assert_eq!(extent(row, &sections, ""), [Some(lower), Some(upper)]);
    }
    let changed = extent("G", "RHS\n B R 5\nRANGES\n W R 2", " B R 1\n W R 3");
    assert_eq!(changed, [Some(1.0), Some(4.0)]);
}

#[test]
fn every_continuous_bound_type_is_read() {
    for (bounds, expected) in [
        ("FR B X", [None, None]),
        ("MI B X\n UP B X 4", [None, Some(4.0)]),
        ("UP B X 4\n PL B X", [Some(0.0), None]),
        ("UP B X -4", [None, Some(-4.0)]),
        ("LO B X -6\n UP B X -4", [Some(-6.0), Some(-4.0)]),
        ("FX X 2.5D0", [Some(2.5), Some(2.5)]),
        ("LO B X -1e30\n UP OTHER X 1", [None, None]),
    ] {
        assert_eq!(
            extent("N", &format!("BOUNDS\n {bounds}"), ""),
            expected,
            "{bounds}"
        );
    }
}

#[test]
fn the_objectives_right_hand_side_is_minus_its_constant() {
    assert_eq!(extent("L", "RHS\n R 2 C 10", ""), [Some(-10.0), Some(-8.0)]);
}

#[test]
fn quadobj_is_one_triangle_and_qmatrix_is_both() {
    // x² + xy + y² − 3x − 3y is least at (1, 1).
    for section in [
        "QUADOBJ\n X X 2 Y 1\n Y Y 2",
        "QMATRIX\n X X 2 Y 1\n Y X 1 Y 2",
    ] {
        let core = format!("ROWS\n N C\nCOLUMNS\n X C -3\n Y C -3\n{section}");
        let solution = solved([&core, "PERIODS\n X C T", "SCENARIOS\n SC S ROOT 1 T"]);
        assert_near(&first_stage(&solution), &[1.0, 1.0], 1e-6);
    }
}

/// X, Y and Z, each of its own stage, must reach the right-hand sides 1, 10 and 100.
const CHAIN: &str = "ROWS\n N C\n G A\n G B\n G D\nCOLUMNS\n X C 1 A 1\n Y C 1 B 1\n Z C 1 D 1\n\
    RHS\n RHS A 1 B 10\n RHS D 100\nENDATA";
const CHAIN_TIME: &str = "PERIODS\n X A T1\n Y B T2\n Z D T3\nENDATA";

#[track_caller]
fn assert_scenario_costs(time: &str, stoch: &str, expected: &[f64]) {
    let solution = solved([CHAIN, time, stoch]);
    let costs: Vec<f64> = solution.scenarios.iter().map(|s| s.objective).collect();
    assert_near(&costs, expected, 1e-5);
}

#[test]
fn modifiers_act_on_the_core() {
    let stoch = "INDEP DISCRETE ADD\n RHS B 1 0.5\n RHS B 2 0.5\n\
        BLOCKS DISCRETE MULTIPLY\n BL K T3 0.5\n RHS D 2\n BL K T3 0.5\n RHS D 3";
    assert_scenario_costs(CHAIN_TIME, stoch, &[212.0, 312.0, 213.0, 313.0]);
}

#[test]
fn a_block_takes_what_it_leaves_out_from_its_first_outcome() {
    let stoch = "BLOCKS DISCRETE\n BL K T2 0.4\n RHS B 20 D 200\n BL K T2 0.3\n RHS B 30\n\
        \x20BL K T2 0.3\n RHS D 300";
    assert_scenario_costs(CHAIN_TIME, stoch, &[221.0, 231.0, 321.0]);
}

#[test]
fn a_scenario_takes_what_it_leaves_out_from_its_parent() {
    let stoch = "SCENARIOS\n SC P 'ROOT' 0.25 T2\n RHS B 20 D 200\n SC Q P 0.25 T3\n RHS D 300\n\
        \x20SC R Q 0.25 T3\n RHS D 400\n SC S ROOT 0.25 T2\n LO BND Z 500";
    assert_scenario_costs(CHAIN_TIME, stoch, &[221.0, 321.0, 421.0, 511.0]);
}

#[test]
fn a_decision_cannot_use_what_is_revealed_later() {
    let stoch = "INDEP DISCRETE\n RHS B 20 T3 0.5\n RHS B 30 T3 0.5";
    assert_scenario_costs(CHAIN_TIME, stoch, &[131.0, 131.0]);
}

#[test]
fn an_explicit_time_file_may_reorder_the_stages() {
    let time =
        "PERIODS EXPLICIT\n T1\n T2\nROWS\n A T2\n B T2\n D T1\nCOLUMNS\n X T2\n Y T2\n Z T1";
    let stoch = "INDEP DISCRETE\n RHS A 2 0.5\n RHS A 4 0.5";
    assert_scenario_costs(time, stoch, &[112.0, 114.0]);
    assert_near(&first_stage(&solved([CHAIN, time, stoch])), &[100.0], 1e-5);
}

#[test]
fn probabilities_are_used_as_written_with_a_warning() {
    let files = [
        CHAIN,
        CHAIN_TIME,
        "INDEP DISCRETE\n RHS B 10 0.5\n RHS B 10 0.495",
    ];
    assert_near(
        &[solved(files).objective.unwrap()],
        &[1.0 + 0.995 * 110.0],
        1e-6,
    );
    let warnings = read(files).unwrap().warnings().join("\n");
    assert!(warnings.contains("a.sto, line 2: the probabilities of RHS B add up to 0.995"));
    assert!(warnings.contains("a.sto: no ENDATA"));
}

/// The farmer's figures are those of Klimeš (2010), chapter 5.
#[track_caller]
fn assert_is_farmer(smps: &Smps) {
    let solution = solve(&smps.programme().unwrap(), Method::Extensive);
    assert_near(&[solution.objective.unwrap()], &[-108_390.0], 0.01);
}

#[test]
fn the_way_a_file_was_saved_does_not_matter() {
    let spellings: [fn(String) -> Vec<u8>; 7] = [
        |text| format!("\u{feff}{}\x1a", text.replace('\n', "\r\n")).into(),
        |text| text.replace('\n', "\r").into(),
        |text| {
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_be_bytes)
                .collect()
        },
        |text| [b"* Klime\x9a\n", text.as_bytes()].concat(),
        |text| {
            text.replace("SOWCORN", "SO CORN")
                .replace("LAND", "L ND")
                .into()
        },
        |text| {
            text.lines()
                .map(str::trim)
                .collect::<Vec<_>>()
                .join("\n")
                .into()
        },
        |text| text.to_lowercase().replace("  ", "\t").into(),
    ];
    for spelling in spellings {
        assert_is_farmer(&read(farmer_files().map(spelling)).unwrap());
    }
}

#[test]
fn files_of_a_collection_are_paired_by_name() {
    let [core, time, stoch] = farmer_files();
    let folder = folder_of(["wrong"; 3]);
    for (name, text) in [("F.COR", core), ("f-2.time", time), ("f-2-3.sto", stoch)] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    for name in ["F.COR", "f-2.time", "f-2-3.sto"] {
        assert_is_farmer(&Smps::read(folder.path().join(name)).unwrap());
    }
    let message = Smps::read(folder.path()).unwrap_err().to_string();
    assert!(
        message.contains("several stoch files (a.sto, f-2-3.sto)"),
        "{message}"
    );
}
