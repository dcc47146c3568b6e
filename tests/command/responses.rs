//! A crew's responses as the command gives them: verdicts, exit codes and the card.

use super::*;

const COARSE: &str = "--refine 0.5 --no-pictures";

fn response<'a>(result: &'a Value, name: &str) -> &'a Value {
    let mut all = result["responses"].as_array().unwrap().iter();
    all.find(|response| response["scenario"] == name).unwrap()
}

#[test]
fn a_stop_that_the_case_allows_is_an_answer_and_counts_as_no_speed() {
    let workspace = Workspace::new();
    let dry = format!(
        "slab {COARSE} --set any_one_zone.flow_shares=[0] --set any_one_zone.zones=['foot','horizontal']"
    );
    let result = workspace.json(&format!("{dry} --set any_one_zone.may_stop=true"), 0);
    assert_eq!(
        (&result["status"], &result["verified"]),
        (&"optimal".into(), &true.into())
    );
    let (stop, other) = (&result["responses"][0], &result["responses"][1]);
    assert_eq!(
        (&stop["verdict"], &stop["speed_m_per_min"]),
        (&"stop".into(), &0.0.into())
    );
    let speed = |of: &Value| of["speed_m_per_min"].as_f64().unwrap();
    let expected = 0.95 * speed(&result["plan"]) + 0.025 * speed(other);
    assert!((result["expected_speed_m_per_min"].as_f64().unwrap() - expected).abs() < 1e-9);
    assert!(workspace.read("caster-opt-out/card.html").contains("STOP"));

    assert_eq!(workspace.json(&dry, 3)["status"], "infeasible");
}

#[test]
fn the_card_and_the_report_say_what_they_are_for_and_keep_names_as_text() {
    let workspace = Workspace::new();
    let slab = caster_opt::Case::preset("slab").unwrap();
    let case = (slab.replace("Example slab", "<b>Line 2</b>"))
        .replace("\"bender\"", "\"<i>&bender\"")
        .replace("\nbender =", "\n\"<i>&bender\" =");
    workspace.write("mine.toml", case);
    for command in ["check", ""] {
        let result = workspace.json(&format!("{command} mine.toml {COARSE}"), 0);
        assert!(response(&result, "<i>&bender at 50 %")["changes"].is_object());
        let [card, report] =
            ["card", "report"].map(|name| workspace.read(&format!("caster-opt-out/{name}.html")));
        for page in [&card, &report] {
            assert!(!page.contains("<b>Line") && !page.contains("<i>&bender"));
            for words in [
                "&lt;b&gt;Line 2",
                "&lt;i&gt;&amp;bender",
                "S355J2",
                "emergency procedures",
                env!("CARGO_PKG_VERSION"),
            ] {
                assert!(page.contains(words), "{command}: {words}");
            }
        }
        // The most urgent comes first, and a failure that needs no action last.
        let place = |name: &str| {
            card.rfind(&format!("{name}<"))
                .or(card.rfind(name))
                .unwrap()
        };
        assert!(command != "check" || place("bender") < place("horizontal"));
    }
}

#[test]
fn each_loop_fails_by_itself_if_the_case_says_so() {
    let workspace = Workspace::new();
    let names = |more: &str| {
        let line = format!(
            "check bow-slab {COARSE} --set response.max_moves=0 --set any_one_zone.zones=['Z4'] {more}"
        );
        let result = workspace.json(&line, 0);
        let all = result["responses"].as_array().unwrap().iter();
        let names = all.map(|response| response["scenario"].as_str().unwrap().to_owned());
        Vec::from_iter(names.filter(|name| name.contains("50 %")))
    };
    let each = "--set any_one_zone.probability=0.01 --set any_one_zone.flow_shares=[0.5] --set any_one_zone.reaction_s=60";
    assert_eq!(names(each), ["Z4 flow at 50 %"]);
    assert_eq!(
        names(&format!("{each} --set any_one_zone.each_loop=true")),
        ["Z4 inner flow at 50 %", "Z4 outer flow at 50 %"]
    );
}

#[test]
fn rules_that_no_crew_could_follow_are_refused_by_their_key() {
    let workspace = Workspace::new();
    for (change, cause) in [
        ("max_moves=-1", "max_moves"),
        ("max_moves=1.5", "max_moves"),
        ("flow_step=0", "flow_step"),
        ("flow_step=10", "flow_step"),
        ("speed_step_m_per_min=0", "speed_step_m_per_min"),
        ("speed_step_m_per_min=nan", "speed_step_m_per_min"),
        ("never_cut=['fot']", "\"foot\""),
        ("max_move=1", "max_moves"),
    ] {
        let error = text(
            &workspace
                .run(&format!("check slab --set response.{change}"), 2)
                .stderr,
        );
        assert!(error.contains(cause), "{change}: {error}");
    }
}

#[test]
fn a_spray_table_names_the_speeds_at_which_a_crew_has_no_safe_response() {
    let workspace = Workspace::new();
    let table = format!(
        "spray-table slab {COARSE} --speeds 0.9,1.1 --set any_one_zone.zones=['bender'] --set any_one_zone.flow_shares=[0.3]"
    );
    let statuses = |more: &str, code: i32| {
        let result = workspace.json(&format!("{table} {more}"), code);
        let rows = result["rows"].as_array().unwrap().iter();
        Vec::from_iter(rows.map(|row| row["status"].as_str().unwrap().to_owned()))
    };
    assert_eq!(statuses("", 0), ["unsafe"; 2]);
    assert_eq!(statuses("--set any_one_zone.may_stop=true", 0), ["safe"; 2]);
}
