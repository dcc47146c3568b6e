//! SMPS files as other solvers accept them, and the options that settle the rest.

use caster_opt::stochastic::{
    Interval, Method, Probabilities, Settings, Smps, SmpsOptions, Status, Watcher,
};

use crate::{farmer_files, folder_of, read, solve};

/// X is at least 5, and Y at least 2 or 4.
const FILES: [&str; 3] = [
    "NAME          p\nROWS\n N  OBJ\n G  R1\n G  R2\nCOLUMNS\n    X         OBJ       1\n    X         R1        1\n    Y         OBJ       1\n    Y         R2        1\nRHS\n    RHS       R1        5\n    RHS       R2        3\n    OTHER     R2        70\nENDATA\n",
    "TIME p\nPERIODS LP\n X R1 T1\n Y R2 T2\nENDATA\n",
    "STOCH p\nINDEP DISCRETE\n    RHS       R2        2              T2        0.5\n    RHS       R2        4              T2        0.5\nENDATA\n",
];

fn edited(edits: &[(&str, &str)]) -> [String; 3] {
    assert!(
        edits
            .first()
            .is_none_or(|(old, _)| FILES.concat().contains(old))
    );
    FILES.map(|file| {
        edits
            .iter()
            .fold(file.to_owned(), |text, (old, new)| text.replace(old, new))
    })
}

fn optimum(smps: &Smps) -> f64 {
    let objective = solve(&smps.programme().unwrap(), Method::Extensive).objective;
    (objective.unwrap() * 1e6).round() / 1e6
}

#[test]
fn every_dialect_gives_the_same_optimum() {
    for edits in [
        &[
            ("    X         R1", "              R1"),
            ("    RHS       R2        4", "              R2        4"),
        ][..],
        &[("70\n", "70\n              R1        90\n")],
        &[
            (" N  OBJ", " N  OBJ $ the cost"),
            ("R2        1", "R2        1 $x y"),
            ("DISCRETE", "DISCRETE $ two\n$ outcomes"),
        ],
        &[("X ", "$X"), (" $XR1", " $X R1")],
        &[
            ("NAME", "  NAME"),
            ("ROWS", " ROWS\n  *note"),
            ("RHS\n", "\tRHS\n"),
            ("ENDATA", " ENDATA"),
            ("PERIODS", " PERIODS"),
            ("INDEP", " INDEP"),
        ],
        &[
            ("R1        5\n", "R1        5\n RHS R1 5.0\n"),
            (" X R1 T1\n", " X R1 T1\n X R1 T1\n"),
        ],
    ] {
        let smps = read(edited(edits)).unwrap_or_else(|error| panic!("{error} for {edits:?}"));
        assert_eq!(optimum(&smps), 8.0, "{edits:?}");
    }
    let twice = read(edited(&[("R1        5\n", "R1        5\n RHS R1 6\n")]));
    assert!(twice.unwrap_err().to_string().contains("two values"));
}

#[test]
fn an_empty_stoch_file_leaves_the_core_and_a_negative_bound_frees_a_default_one() {
    for stoch in ["", "STOCH p\nINDEP DISCRETE\nENDATA"] {
        let smps = read([FILES[0], FILES[1], stoch]).unwrap();
        assert!(optimum(&smps) == 8.0 && smps.sample(5, 0).unwrap().scenario_count() == 1);
    }
    let (core, time) = ("ROWS\n N C\nCOLUMNS\n Y C -1\n", "PERIODS\n Y C T");
    let stoch = "SCENARIOS\n SC S ROOT 1 T\n UP B Y -2\n";
    assert_eq!(optimum(&read([core, time, stoch]).unwrap()), 2.0);
    let bounded = read([&format!("{core}BOUNDS\n LO B Y 0"), time, stoch]).unwrap();
    assert_eq!(
        solve(&bounded.programme().unwrap(), Method::Extensive).status,
        Status::Infeasible
    );
}

#[test]
fn options_settle_the_sense_the_probabilities_and_which_files_belong_together() {
    let folder = folder_of(edited(&[("0.5", "0.4")]));
    let with = |probabilities| {
        let mut options = SmpsOptions::default();
        options.probabilities = probabilities;
        Smps::read_with(&[folder.path()], &options)
    };
    assert!(
        with(None)
            .unwrap_err()
            .to_string()
            .contains("--probabilities")
    );
    assert_eq!(
        [Probabilities::Rescale, Probabilities::AsWritten]
            .map(|probabilities| optimum(&with(Some(probabilities)).unwrap())),
        [8.0, 7.4]
    );

    let (folder, mut options) = (folder_of(edited(&[(" G ", " L ")])), SmpsOptions::default());
    options.maximizes = true;
    let path = |name: &str| folder.path().join(name);
    for (name, text) in [
        (
            "b.sto",
            FILES[2]
                .replace("2  ", "6  ")
                .replace("R6", "R2")
                .replace("T6", "T2"),
        ),
        ("periods.txt", FILES[1].into()),
    ] {
        std::fs::write(path(name), text).unwrap();
    }
    for names in [&["b.sto", "a.cor"][..], &["a.cor", "periods.txt", "b.sto"]] {
        let paths = Vec::from_iter(names.iter().map(|name| path(name)));
        assert_eq!(optimum(&Smps::read_with(&paths, &options).unwrap()), 10.0);
    }
    assert!(Smps::read_with(&[path("a.sto"), path("b.sto")], &options).is_err());
}

/// Each solve asks at least once, so the questions count the work.
struct Counting(std::sync::atomic::AtomicUsize, usize);

impl Watcher for Counting {
    fn should_stop(&self) -> bool {
        self.0.fetch_add(1, std::sync::atomic::Ordering::Relaxed) >= self.1
    }
}

#[test]
fn an_interval_has_a_status_and_a_budget_of_its_own() {
    // Idle columns make each scenario large.
    let idle = String::from_iter((0..8000).map(|column| format!(" Z{column} OBJ 1\n")));
    let large = read(edited(&[("RHS\n", &format!("{idle}RHS\n"))])).unwrap();
    let (mut settings, small) = (Settings::default(), read(FILES).unwrap());
    let estimate = large.estimate(2, 0, &settings, &()).unwrap();
    assert!(
        estimate.interval == Interval::Complete
            && (estimate.lower.unwrap()..estimate.upper.unwrap()).contains(&8.0)
    );

    let stopped = small
        .estimate(10, 0, &settings, &Counting(0.into(), 4))
        .unwrap();
    assert_eq!(
        (stopped.solution.status, stopped.interval, stopped.lower),
        (Status::Optimal, Interval::Unfinished, None)
    );
    settings.replications = Some(0);
    let counter = Counting(0.into(), usize::MAX);
    assert_eq!(
        small.estimate(10, 0, &settings, &counter).unwrap().interval,
        Interval::Skipped
    );
    assert!(counter.0.into_inner() < 4);
}

#[test]
fn mangled_files_are_solved_or_refused() {
    let count =
        std::env::var("CASTER_OPT_RANDOM_CASES").map_or(1000, |count| count.parse().unwrap());
    let mut solved = 0;
    for seed in 0..count {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut files = if rng.bool() {
            farmer_files()
        } else {
            edited(&[])
        }
        .map(String::into_bytes);
        for _ in 0..rng.usize(1..4) {
            let (file, pieces) = (
                &mut files[rng.usize(..3)],
                [
                    "",
                    " ",
                    "              ",
                    "$",
                    " $ ",
                    "\n",
                    "\n ",
                    "-",
                    "*",
                    "é",
                    "RHS",
                    "0",
                ],
            );
            let at = rng.usize(..file.len());
            file.splice(
                at..file.len().min(at + rng.usize(..12)),
                pieces[rng.usize(..pieces.len())].bytes(),
            );
        }
        if let Some(programme) = read(files).ok().and_then(|smps| smps.programme().ok()) {
            solved += u64::from(solve(&programme, Method::Extensive).status == Status::Optimal);
        }
    }
    assert!(solved > count / 50);
}
