//! Public programmes, against their optima from HiGHS. Their licences keep them out of this
//! repository, so `CASTER_OPT_OUTSIDE` names a folder that holds them.

use std::path::PathBuf;

use caster_opt::stochastic::{Error, Method, Settings, Smps, Status};

use crate::solve;

/// The one that has too many scenarios to enumerate.
const SAMPLED: &str = "gbd";

#[derive(serde::Deserialize)]
struct PublicProblem {
    name: String,
    highs_value: f64,
}

fn public(is_wanted: impl Fn(&str) -> bool) -> Vec<(PublicProblem, Smps)> {
    let Some(outside) = std::env::var_os("CASTER_OPT_OUTSIDE") else {
        eprintln!("skipped: CASTER_OPT_OUTSIDE is not set");
        return Vec::new();
    };
    let folder = PathBuf::from(outside).join("smps");
    let table = csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .from_path(folder.join("expected.tsv"));
    let rows = table
        .unwrap()
        .into_deserialize::<PublicProblem>()
        .map(Result::unwrap);
    let read = |known: PublicProblem| {
        let smps = Smps::read(folder.join(&known.name)).unwrap();
        (known, smps)
    };
    let wanted: Vec<_> = rows
        .filter(|known| is_wanted(&known.name))
        .map(read)
        .collect();
    assert!(!wanted.is_empty());
    wanted
}

fn assert_all_within(method: Method, tolerance: f64) {
    for (PublicProblem { name, highs_value }, smps) in public(|name| name != SAMPLED) {
        let solution = solve(&smps.programme().unwrap(), method);
        assert_eq!(solution.status, Status::Optimal, "{name}");
        let error = |value: Option<f64>| (value.unwrap() - highs_value) / highs_value.abs();
        let (above, bound_above) = (error(solution.objective), error(solution.bound));
        assert!((-1e-6..tolerance).contains(&above), "{name}: {above}");
        assert!(bound_above < 1e-7, "{name}: {bound_above}");
    }
}

#[test]
fn the_extensive_form_matches_highs() {
    assert_all_within(Method::Extensive, 1e-6);
}

#[test]
fn hedging_matches_highs() {
    assert_all_within(Method::Hedging, 1e-4);
}

#[test]
fn sampled_intervals_cover_the_optimum() {
    for (known, smps) in public(|name| name == SAMPLED) {
        assert!(matches!(smps.programme(), Err(Error::TooLarge { .. })));
        let covers = |&seed: &u64| {
            let estimate = smps.estimate(75, seed, &Settings::default(), &()).unwrap();
            (estimate.lower.unwrap()..estimate.upper.unwrap()).contains(&known.highs_value)
        };
        assert!((1..=20).filter(covers).count() >= 17);
    }
}
