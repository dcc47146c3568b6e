//! A fault in an SMPS file is refused, with the file, the line and the rule.

use caster_opt::stochastic::{Error, Smps};

use crate::{farmer_files, folder_of, read};

const CORE: usize = 0;
const TIME: usize = 1;
const STOCH: usize = 2;

#[test]
fn each_fault_is_located_and_named() {
    let cases = [
        (
            CORE,
            "COLUMNS\n",
            "COLUMNS\n M 'MARKER' 'INTORG'\n",
            "a.cor, line 11: integer variables",
        ),
        (
            CORE,
            "UP QUOTA",
            "BV QUOTA",
            "line 27: integer variables (bound type BV)",
        ),
        (CORE, "UP QUOTA", "SC QUOTA", "line 27: semi-continuous"),
        (
            CORE,
            "ENDATA",
            "SOS\nENDATA",
            "line 28: the SOS section is not supported",
        ),
        (
            CORE,
            "ENDATA",
            "QUADOBJ\n SOWCORN SOWCORN -1",
            "line 28: the quadratic objective is not convex",
        ),
        (
            CORE,
            "ENDATA",
            "QUADOBJ\n SOWCORN SELCORN 1\n SELCORN SOWCORN 1",
            "line 30: SELCORN × SOWCORN is given twice",
        ),
        (CORE, "2.5", "2,5", "line 12: `2,5` is not a number"),
        (CORE, "2.5", "NaN", "line 12: `NaN` is not a number"),
        (CORE, "2.5", "-1e19", "line 12: `-1e19` must be under 1e15"),
        (
            CORE,
            "WHEAT     2.5",
            "LAND      2.5",
            "line 12: SOWWHEAT LAND is given twice",
        ),
        (
            CORE,
            "WHEAT     2.5",
            "WHAET     2.5",
            "WHAET is not a row of the core file; did you mean WHEAT?",
        ),
        (
            CORE,
            " G  CORN",
            " G  WHEAT",
            "line 8: row WHEAT is declared twice",
        ),
        (CORE, "BOUNDS", "BOUNDZ", "line 26: BOUNDZ is not a section"),
        (
            CORE,
            "BOUNDS",
            "ENDATA",
            "line 27: there is more after ENDATA",
        ),
        (
            TIME,
            "SELWHEAT",
            "SOWWHEAT",
            "a.tim, line 4: period HARVEST must start after",
        ),
        (
            STOCH,
            "SCENARIOS     DISCRETE",
            "INDEP NORMAL",
            "a.sto, line 3: INDEP NORMAL is not supported",
        ),
        (
            STOCH,
            "ENDATA",
            "CHANCE",
            "line 13: the CHANCE section is not supported",
        ),
        (
            STOCH,
            "0.3333333334",
            "0.3",
            "line 4: the probabilities of the scenarios add up to 0.966666667",
        ),
        (
            STOCH,
            "0.3333333334",
            "-0.3",
            "line 8: probability -0.3 must be from 0 to 1",
        ),
        (
            STOCH,
            "FAIR      ROOT",
            "FAIR      POOR",
            "line 8: POOR is not ROOT or an earlier scenario",
        ),
        (
            STOCH,
            "SOWCORN ",
            "SOWKORN ",
            "line 6: SOWKORN is not a column",
        ),
        (
            STOCH,
            "ENDATA",
            "INDEP DISCRETE\n RHS CORN 1 1",
            "line 14: INDEP and BLOCKS cannot be mixed",
        ),
    ];
    for (file, sound, faulty, complaint) in cases {
        let mut files = farmer_files();
        files[file] = files[file].replacen(sound, faulty, 1);
        let message = read(files).unwrap_err().to_string();
        assert!(message.contains(complaint), "{message}");
    }
}

#[test]
fn empty_binary_and_huge_files_are_refused() {
    for file in [CORE, TIME, STOCH] {
        for bytes in [&b""[..], b"\x1f\x8b\x08\0", b"\0\0\0"] {
            let mut files = farmer_files().map(String::into_bytes);
            files[file] = bytes.into();
            assert_eq!(read(files).is_ok(), file == STOCH && bytes.is_empty());
        }
    }
    let folder = folder_of(farmer_files());
    let sparse = std::fs::File::create(folder.path().join("a.sto")).unwrap();
    sparse.set_len((256 << 20) + 1).unwrap();
    let message = Smps::read(folder.path()).unwrap_err().to_string();
    assert!(message.contains("beyond the limit of 256 MiB"), "{message}");
}

#[test]
fn a_huge_tree_is_refused_but_can_be_sampled() {
    let [core, time, _] = farmer_files();
    let mut stoch = String::from("INDEP DISCRETE\n");
    for entry in [
        "RHS WHEAT",
        "RHS CORN",
        "RHS BEETS",
        "BUYCORN COST",
        "BUYWHEAT COST",
    ] {
        stoch.extend((200..300).map(|value| format!(" {entry} {value} 0.01\n")));
    }
    let smps = read([core, time, stoch]).unwrap();
    assert!(matches!(
        smps.programme(),
        Err(Error::TooLarge {
            scenarios: 1e10,
            ..
        })
    ));
    assert!(matches!(
        smps.sample(usize::MAX, 0),
        Err(Error::TooLarge { .. })
    ));
    assert_eq!(smps.sample(50, 0).unwrap().scenario_count(), 50);
}
