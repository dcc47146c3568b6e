//! Mistakes end with exit 2 and one message, and leave nothing behind.

use super::*;

#[test]
fn each_mistake_is_named() {
    let workspace = Workspace::new();
    workspace.write_case(
        "thin.toml",
        &[("thickness_mm = 250", "thickness_mm = 0.25")],
    );
    workspace.write_case(
        "slow.toml",
        &[
            ("thickness_mm = 250", "thickness_mm = 10"),
            ("min_m_per_min = 0.15", "min_m_per_min = 0.01"),
        ],
    );
    workspace.write("backward.csv", STEADY_LOG.replacen("0,0.7", "0,-0.7", 1));
    workspace.write(
        "negative.csv",
        STEADY_LOG.replace("30,0.7,220", "30,0.7,-40"),
    );
    workspace.write("blind.csv", STEADY_LOG.replace("T3", "remark"));
    let mistakes = [
        ("thin.toml", "thickness_mm = 0.25"),
        ("slow.toml", "time steps"),
        ("absent.toml", "absent.toml"),
        ("bilet", "the presets are"),
        ("--steel 11352", "11325"),
        ("--stirring 3", "--steel"),
        ("--rho -1", "penalty"),
        ("--refine 100", "0.25 to 8"),
        ("billet --refine 8", "30000"),
        ("--time-limit -1", "--time-limit"),
        ("--threads 0", "--threads"),
        ("--steel C45 simulate --speed 1", "put it after"),
        ("simulate --speed nan --cooling 1,2,3,4", "NaN"),
        (
            "simulate --speed 0.7 --cooling 1,2",
            "2 settings for 4 zones",
        ),
        ("simulate --speed 0.7 --cooling 1,2,3,-4", "zone \"4\""),
        (
            "simulate --speed 0.7 --cooling 1,2,3,4 --scenario flood",
            "zone-2-breakdown",
        ),
        (
            "simulate --speed 0.7 --cooling 1,2,3,4 --grid 10x36",
            "--scheme fixed-grid",
        ),
        (
            "simulate --speed 0.7 --cooling 1,2,3,4 --scheme fixed-grid --grid 500x20000",
            "the limit is",
        ),
        (
            "simulate round --speed 1 --cooling 20,20,20 --scheme fixed-grid",
            "slab",
        ),
        ("spray-table --speeds 9", "0.15 to 3"),
        ("replay brno backward.csv", "row 2"),
        ("replay brno negative.csv", "row 3: zone \"1\""),
        ("calibrate brno blind.csv", "no measured temperatures"),
    ];
    for (line, words) in mistakes {
        let output = workspace.run(line, 2);
        let message = text(&output.stderr);
        assert!(
            output.stdout.is_empty()
                && message.matches("error:").count() == 1
                && message.contains(words),
            "{line}: {message}"
        );
    }
    assert!(!workspace.path("caster-opt-out").exists());
}

#[test]
fn names_stay_text() {
    let workspace = Workspace::new();
    workspace.write_case(
        "names.toml",
        &[
            ("zone-2-breakdown", "../../<script>alert(1)</script>"),
            ("\"T3\"", "\"=1+1\""),
            ("name = \"3\"", "name = \"@SUM(A1)\""),
        ],
    );
    workspace.run("names.toml", 0);
    assert!(
        workspace
            .results()
            .contains(&"field-1-script-alert-1-script.png".to_owned())
    );
    assert_eq!(std::fs::read_dir(workspace.path("")).unwrap().count(), 2);
    assert!(
        !workspace
            .read("caster-opt-out/report.html")
            .contains("<script")
    );
    assert!(
        workspace
            .read("caster-opt-out/responses.csv")
            .contains(",'@SUM(A1),")
    );
    assert!(
        workspace
            .read("caster-opt-out/upset-1-script-alert-1-script.csv")
            .contains(",'=1+1,")
    );
}

#[test]
fn flows_far_below_their_range_are_warned_of_until_their_unit_is_named() {
    let workspace = Workspace::new();
    workspace.write("log.csv", "time_s,speed_m_per_min,foot,bender,upper bow,lower bow,horizontal\n0,1.2,33,31,29,23,3.6\n9,1.2,33,31,29,23,3.6\n");
    let warnings = |more: &str| {
        text(
            &workspace
                .run(
                    &format!("replay slab log.csv --refine 0.3 --no-pictures {more}"),
                    0,
                )
                .stderr,
        )
    };
    assert_eq!(warnings("").matches("far below").count(), 5);
    let named = warnings("--unit foot=m3/h");
    assert!(
        named.matches("far below").count() == 1 && named.contains("bender"),
        "{named}"
    );
}
