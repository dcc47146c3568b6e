//! `check`, ordinary days and `--confidence`.

use super::*;

const SPREAD: &str = "--set variation.efficiency_sd=0.05";

#[test]
fn a_practice_that_fails_is_an_answer_with_the_files_of_an_optimum() {
    let workspace = Workspace::new();
    let result = workspace.json(
        &format!("check --speed 0.78 --cooling 246,288,400,300 --days 300 --seed 5 {SPREAD}"),
        0,
    );
    let response = &result["responses"][0];
    assert_eq!(
        (&response["verdict"], &result["days"], &result["seed"]),
        (&"no_safe_response".into(), &300.into(), &5.into())
    );
    for holder in [&result, &result["plan"], response, &result["optimum"]] {
        let [share, low, high] = [
            &holder["holding_share"],
            &holder["holding_interval"][0],
            &holder["holding_interval"][1],
        ]
        .map(|share| share.as_f64().unwrap());
        assert!(low < share && share < high, "{holder}");
    }
    assert!(
        result["plan"]["limits"][1]["breach_share"].as_f64() > Some(0.3)
            && response["limits"][0]["breach_share"].is_number()
    );
    assert_eq!(
        (&result["causes"][0]["limit"], &result["causes"][0]["loop"]),
        (&"T2".into(), &"1".into())
    );
    assert!(
        workspace
            .read("caster-opt-out/responses.csv")
            .contains("not to be cast")
    );
    for name in [
        "days.png",
        "field-plan.png",
        "upset-1-zone-2-breakdown.png",
        "report.html",
    ] {
        assert!(workspace.results().contains(&name.to_owned()), "{name}");
    }
}

#[test]
fn a_confidence_has_its_price_by_default_only_with_pictures() {
    let workspace = Workspace::new();
    let line = format!("--nominal --confidence 0.9 {SPREAD}");
    let result = workspace.json(&line, 0);
    assert!(
        result["holding_share"].as_f64() >= Some(0.9)
            && workspace
                .results()
                .contains(&"price-of-safety.png".to_owned())
    );
    let plain = workspace.json(&format!("{line} --no-pictures"), 0);
    assert_eq!(
        (&plain["plan"], &plain["price_of_safety"]),
        (&result["plan"], &Value::Null)
    );
    assert!(
        workspace
            .json("--nominal", 0)
            .get("holding_share")
            .is_none()
    );
}

#[test]
fn the_price_of_safety_has_options_of_its_own() {
    let workspace = Workspace::new();
    let line = format!("--nominal --confidence 0.9 {SPREAD}");
    let without = workspace.json(&format!("{line} --no-price-of-safety"), 0);
    assert_eq!(without["price_of_safety"], Value::Null);
    let has = |name: &str| workspace.results().contains(&name.to_owned());
    assert!(has("days.png") && !has("price-of-safety.png"));

    let with = workspace.json(&format!("{line} --price-of-safety --no-pictures"), 0);
    assert!(with["price_of_safety"].as_array().unwrap().len() > 2);
    assert_eq!(with["plan"], without["plan"]);
    assert!(!has("price-of-safety.png"));

    for (line, cause) in [
        ("--price-of-safety".into(), "--confidence"),
        (
            format!("{line} --price-of-safety --no-price-of-safety"),
            "cannot be used with",
        ),
    ] {
        let error = text(&workspace.run(&line, 2).stderr);
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn days_that_cannot_be_sampled_are_refused_by_name() {
    let workspace = Workspace::new();
    for (line, message) in [
        (
            "--confidence 0.9".into(),
            "[variation]\npour_temperature_sd_k",
        ),
        (
            "check --speed 0.7 --cooling 1,1,1,1 --days 10".into(),
            "[variation]",
        ),
        (
            format!("{SPREAD} --confidence 95"),
            "confidence: 95 is not a share between 0 and 1; 95 % is 0.95",
        ),
        (format!("{SPREAD} --confidence 0"), "confidence: 0 is not"),
        (format!("{SPREAD} --days 100001"), "days: 100001 is not"),
        (
            format!("{SPREAD} --days 100 --confidence 0.99"),
            "at least 1000",
        ),
        (
            "--set variation.mould_heat_sd=-0.1".into(),
            "mould_heat_sd = -0.1",
        ),
        ("--set variation.efficiency_sd=5".into(), "5 % is 0.05"),
        (
            "check --speed 0.7 --cooling 1,1".into(),
            "2 settings for 4 zones",
        ),
    ] {
        let error = text(&workspace.run(&line, 2).stderr);
        assert!(error.contains(message), "{line}: {error}");
    }
}
