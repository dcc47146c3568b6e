//! Two ranks on loopback give the one-process answer, and an error on one ends both.

use super::*;

/// Starts one rank for each line. mpirun's time-out turns a hang into a failure.
fn mpirun(workspace: &Workspace, lines: &[&str]) -> Output {
    let mut command = Command::new("mpirun");
    command.args("--allow-run-as-root --oversubscribe --timeout 120 --mca btl self,vader --mca oob_tcp_if_include lo".split(' '));
    for (rank, line) in lines.iter().enumerate() {
        command
            .args((rank > 0).then_some(":"))
            .args(["-n", "1", env!("CARGO_BIN_EXE_caster-opt")])
            .args(line.split(' '));
    }
    command.current_dir(workspace.path("")).output().unwrap()
}

/// The JSON of one process, and of several ranks, which must print one object between them.
fn alone_and_shared(workspace: &Workspace, line: &str, ranks: usize) -> [Value; 2] {
    let output = mpirun(workspace, &vec![format!("{line} --json").as_str(); ranks]);
    assert!(output.status.success(), "{}", text(&output.stderr));
    [
        workspace.json(line, 0),
        serde_json::from_slice(&output.stdout).unwrap(),
    ]
}

#[test]
fn two_ranks_find_the_same_plan() {
    let workspace = Workspace::new();
    let [alone, shared] = alone_and_shared(&workspace, "slab", 2);
    assert_eq!(
        [&shared["status"], &shared["ranks"]],
        [&Value::from("optimal"), &2.into()]
    );
    for pointer in [
        "/plan/speed_m_per_min",
        "/responses/4/speed_m_per_min",
        "/expected_speed_m_per_min",
        "/wait_and_see_m_per_min",
    ] {
        let [a, b] =
            [&alone, &shared].map(|result| result.pointer(pointer).unwrap().as_f64().unwrap());
        assert!((a - b).abs() < 2e-4, "{pointer}: {a} {b}");
    }
}

#[test]
fn several_ranks_solve_the_farmer() {
    let line = concat!(
        "solve ",
        env!("CARGO_MANIFEST_DIR"),
        "/data/stochastic/farmer --method hedging"
    );
    // With three scenarios, the fourth rank has nothing to do.
    for ranks in [2, 4] {
        let [alone, shared] = alone_and_shared(&Workspace::new(), line, ranks);
        assert_eq!(alone["iterations"], shared["iterations"]);
        assert!(
            (alone["objective"].as_f64().unwrap() / shared["objective"].as_f64().unwrap() - 1.0)
                .abs()
                < 1e-8
        );
    }
}

#[test]
fn an_error_on_either_rank_ends_both_with_its_message() {
    for lines in [
        ["slab", "absent.toml"],
        ["absent.toml", "slab"],
        ["absent.toml", "absent.toml"],
    ] {
        let output = mpirun(&Workspace::new(), &lines);
        assert_eq!(
            (
                output.status.code(),
                text(&output.stderr).matches("error: absent.toml").count()
            ),
            (Some(2), 1)
        );
    }
}
