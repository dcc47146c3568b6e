//! States that the first release saved still resume, and fit only their own caster.
//!
//! Its command wrote the `control` states, and its `final_state` wrote the strand states from the
//! logs `*-start.csv`. They guard the fingerprints, and the order of the fields in the bytes.

use caster_opt::case::Override;
use caster_opt::casting::{
    self, AdviceStatus, ControlOptions, Controller, PlantLog, Replay, StrandState,
};
use caster_opt::input::LogOptions;
use caster_opt::{Backend, Case, Engine, Error, Options, Steel};

use super::*;

/// Changes that no state depends on.
const OTHER_NAME_AND_FAILURES: [&str; 4] = [
    "name=Caster 2",
    "any_one_zone.flow_shares=",
    "any_one_zone.capacities=[0.6]",
    "variation.efficiency_sd=0.04",
];
const OTHER_MACHINES: [&str; 7] = [
    "strand.thickness_mm=150",
    "strand.emissivity=0.7",
    "strand.superheat_k=20",
    "mould.heat_factor=0.9",
    "mould.law=savage-pritchard",
    "sensor.P1.at_m=1.7",
    "steel=42CrMo4",
];

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/command/format-1")
        .join(name)
}

/// A preset, or a stored case file, with these changes.
fn load(name: &str, steel: Option<&str>, changes: &[&str]) -> Case {
    let path = match name.ends_with(".toml") {
        true => stored(name),
        false => name.into(),
    };
    let steel = steel.map(|name| Steel::load(name, Path::new(""), &Default::default()).unwrap());
    let changes: Vec<Override> = changes.iter().map(|text| text.parse().unwrap()).collect();
    Case::load_with(path, steel, &changes).unwrap()
}

fn slab(changes: &[&str]) -> Case {
    load("slab", None, changes)
}

fn options(refinement: f64) -> Options {
    let mut options = Options::new(Engine::new(Backend::Cpu).unwrap());
    options.refinement = refinement;
    options
}

fn resume(case: Case, refinement: f64, state: &[u8]) -> Result<Controller, Error> {
    let mut control = ControlOptions::default();
    control.line_limit = None;
    Controller::resume(case, control, options(refinement), state, "state")
}

fn read(name: &str) -> Vec<u8> {
    std::fs::read(stored(name)).unwrap()
}

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, change: &str) {
    let error = result.err().map(|error| error.to_string());
    assert!(
        error
            .as_ref()
            .is_some_and(|error| error.contains("another case")),
        "{change}: {error:?}"
    );
}

#[test]
fn the_slabs_control_state_goes_on_as_it_did_in_its_release() {
    // It is 30 s into a slowdown in which two zones have failed.
    let line = r#"{"time_s": 40, "speed_m_per_min": 1.02, "bender": 150, "upper bow": 0}"#;
    // The release's own answer to that line: the foot's water, then P1 to P5.
    let (foot_l_min, pyrometers_c) = (515.525, [1019.51, 1032.37, 1045.96, 997.3, 998.69]);
    let as_then = ["limit.straightener.kind=", "limit.reheating.kind="];
    for changes in [&as_then[..], &[], &OTHER_NAME_AND_FAILURES] {
        let case = slab(changes);
        let first_sensor = case.limits().len();
        let mut controller = resume(case, 1.0, &read("slab-control-state.json")).unwrap();
        let advice = controller.answer(line);
        assert_eq!(advice.status, AdviceStatus::Ok, "{advice:?}");
        assert_eq!(advice.failed, ["bender", "upper bow"]);
        // Where safety comes before quality, the foot does more for the hot bow.
        let share = advice.cooling[0] / foot_l_min;
        assert!(share > 0.98 && (share < 1.02 || changes != as_then));
        assert!((advice.pool_length_m - 21.27).abs() < 0.02);
        for (found_c, expected_c) in advice.readings[first_sensor..].iter().zip(pyrometers_c) {
            assert!((found_c - expected_c).abs() < 0.5, "{advice:?}");
        }
    }
}

#[test]
fn control_states_of_a_file_and_of_changed_presets_resume() {
    let hotter = ["strand.superheat_k=35"];
    let hotter_with_other_failures = [&hotter[..], &OTHER_NAME_AND_FAILURES].concat();
    // Each is 20 s into a cast. The pools are the release's, at that moment.
    for (case, state, pool_m) in [
        (load("case.toml", None, &[]), "case", 0.18),
        (load("wide-slab", None, &[]), "wide-slab", 0.07),
        (load("slab", Some("C45"), &hotter), "slab-c45", 0.19),
        (
            load("slab", Some("C45"), &hotter_with_other_failures),
            "slab-c45",
            0.19,
        ),
    ] {
        // The head of the pool is the oldest slice, which moves on by 0.25 m.
        let bytes = read(&format!("{state}-control-state.json"));
        let mut controller = resume(case, 0.25, &bytes).unwrap();
        let advice = controller.answer(r#"{"time_s": 30, "speed_m_per_min": 1.5}"#);
        assert_eq!(advice.status, AdviceStatus::Ok, "{state}: {advice:?}");
        assert!(
            (advice.pool_length_m - pool_m - 0.25).abs() < 0.01,
            "{state}: {advice:?}"
        );
    }
}

#[test]
fn an_old_or_new_control_state_fits_only_its_own_caster() {
    let old = read("slab-control-state.json");
    let [before_practice, new] =
        [&["practice="][..], &[]].map(|changes| resume(slab(changes), 1.0, &old).unwrap().state());
    // States with these fingerprints are in use too, so they must not change.
    for (state, fingerprint) in [(&before_practice, 2_902_142_297_u32), (&new, 862_192_502)] {
        assert_eq!(
            serde_json::from_str::<Value>(state).unwrap()["fingerprint"],
            fingerprint
        );
    }

    let other_controls = [
        "zone.foot.nozaki_alpha=3",
        "zone.bender.roll_htc_w_m2k=1000",
        "zone.foot.water_min_l_min=100",
        "limit.straightener.min=900",
        "speed.max_m_per_min=1.9",
    ];
    for state in [&old, before_practice.as_bytes(), new.as_bytes()] {
        assert!(resume(slab(&OTHER_NAME_AND_FAILURES), 1.0, state).is_ok());
        assert_refused(resume(slab(&[]), 0.9, state), "refinement");
        assert_refused(resume(load("brno", None, &[]), 1.0, state), "brno");
        assert_refused(resume(load("slab", Some("C45"), &[]), 1.0, state), "C45");
        for change in OTHER_MACHINES.into_iter().chain(other_controls) {
            assert_refused(resume(slab(&[change]), 1.0, state), change);
        }
    }
}

/// A stored strand state, and how its log goes on.
struct StoredStrand {
    stem: &'static str,
    case: &'static str,
    refinement: f64,
    later_rows: &'static str,
}

const STRANDS: [StoredStrand; 2] = [
    StoredStrand {
        stem: "slab",
        case: "slab",
        refinement: 1.0,
        later_rows: "300,1.1,500,400,150,100,50\n360,0.9,400,300,150,100,50\n",
    },
    StoredStrand {
        stem: "case",
        case: "case.toml",
        refinement: 0.25,
        later_rows: "80,2,70,80,30,150\n100,1.8,50,60,30,150\n",
    },
];

impl StoredStrand {
    fn state(&self) -> StrandState {
        StrandState::from_bytes(&read(&format!("{}-strand-state.bin", self.stem))).unwrap()
    }

    /// The stored log and the later rows. To go on from a state, it starts at the state's row.
    fn log(&self, case: &Case, is_resumed: bool) -> PlantLog {
        let start = text(&read(&format!("{}-start.csv", self.stem)));
        let mut lines = Vec::from_iter(start.lines());
        if is_resumed {
            lines.drain(1..lines.len() - 1);
        }
        let workspace = Workspace::new();
        workspace.write("log.csv", lines.join("\n") + "\n" + self.later_rows);
        PlantLog::read(workspace.path("log.csv"), case, &LogOptions::default()).unwrap()
    }

    fn replay(&self, changes: &[&str], state: Option<&StrandState>) -> Result<Replay, Error> {
        let case = load(self.case, None, changes);
        let log = self.log(&case, state.is_some());
        casting::replay_from(&case, state, &log, &options(self.refinement))
    }
}

#[test]
fn strand_states_go_on_as_the_unbroken_log_does() {
    for strand in STRANDS {
        let unbroken = strand.replay(&[], None).unwrap();
        let resumed = strand.replay(&[], Some(&strand.state())).unwrap();
        let mut compared = 0;
        for (found, expected) in resumed.readings.iter().zip(&unbroken.readings) {
            for (found, expected) in found.iter().rev().zip(expected.iter().rev()) {
                let is_empty = found.is_nan() && expected.is_nan();
                assert!(
                    is_empty || (found - expected).abs() < 0.05,
                    "{}: {found} against {expected}",
                    strand.stem
                );
                compared += usize::from(!is_empty);
            }
        }
        assert!(compared >= 12, "{}: {compared}", strand.stem);
    }
}

#[test]
fn an_old_or_new_strand_state_fits_only_its_own_caster() {
    let [strand, _] = STRANDS;
    let (case, old) = (slab(&[]), strand.state());
    let log = PlantLog::read(stored("slab-start.csv"), &case, &LogOptions::default()).unwrap();
    let new = casting::final_state(&case, None, &log, &options(1.0)).unwrap();
    // States with this fingerprint are in use too. It follows the first line and the checksum.
    let bytes = new.to_bytes();
    let body = &bytes[bytes.iter().position(|&byte| byte == b'\n').unwrap() + 5..];
    assert_eq!(postcard::from_bytes::<u32>(body), Ok(3_722_851_823));

    let coarser = StoredStrand {
        refinement: 0.9,
        ..strand
    };
    for state in [Some(&old), Some(&new)] {
        assert!(strand.replay(&OTHER_NAME_AND_FAILURES, state).is_ok());
        assert_refused(coarser.replay(&[], state), "refinement");
        for change in OTHER_MACHINES {
            assert_refused(strand.replay(&[change], state), change);
        }
    }
}
