//! A practice in each form that a plant keeps it in, and in forms that are wrong.

use super::*;
use crate::input::tests::{assert_mentions, file, mangled, workbook};

const LISTS: &str = "speeds_m_per_min = [0.6, 1.2]\n[practice.cooling]\nring = [30, 60]\nupper = [24, 90]\nlower = [0, 6]\n";
const CLEAN: &str = "speed_m_per_min,ring,upper,lower\n0.6,30,24,0\n1.2,60,90,6\n";

fn with_practice(keys: &str) -> Result<Case, InputError> {
    read(&format!(
        "{}\n[practice]\nspeed_m_per_min = 1.2\n{keys}",
        plain("round")
    ))
}

fn from_table(bytes: impl AsRef<[u8]>) -> Result<Case, InputError> {
    let table = file(".csv", bytes);
    with_practice(&format!("table_file = '{}'", table.path().display()))
}

/// The rows of a worksheet that has these comma-separated cells.
fn sheet(csv: &str) -> String {
    let cell = |text: &str| match text.parse::<f64>() {
        Ok(number) => format!("<c><v>{number}</v></c>"),
        Err(_) => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let row = |line: &str| {
        format!(
            "<row>{}</row>",
            String::from_iter(line.split(',').map(cell))
        )
    };
    csv.lines().map(row).collect()
}

fn cooling(case: &Case, speed_m_per_min: f64) -> Vec<f64> {
    case.practice()
        .unwrap()
        .cooling(case.loops(), speed_m_per_min)
}

#[test]
fn a_curve_is_level_below_its_rows_straight_between_and_beyond_them_and_clamped() {
    let case = with_practice(LISTS).unwrap();
    assert_eq!(cooling(&case, 0.1), [30.0, 24.0, 0.0]);
    assert_eq!(cooling(&case, 0.9), [45.0, 57.0, 3.0]);
    assert_eq!(cooling(&case, 1.5), [75.0, 123.0, 9.0]);
    assert_eq!(cooling(&case, 3.0)[0], 120.0);
    assert!(case.warnings().is_empty(), "{:?}", case.warnings());

    let mixed =
        LISTS.replace("ring = [30, 60]\n", "") + "[practice.polynomial]\nring = [10, 20, 30]\n";
    assert_eq!(
        cooling(&with_practice(&mixed).unwrap(), 0.9),
        [52.3, 57.0, 3.0]
    );

    let slip = with_practice(&LISTS.replace("[24, 90]", "[24, 9]")).unwrap();
    assert_mentions(
        slip.warnings().concat(),
        &["\"upper\" falls from 0.6 to 1.2"],
    );

    let beyond = with_practice(&LISTS.replace("[30, 60]", "[30, 150]")).unwrap();
    assert_eq!(cooling(&beyond, 0.9)[0], 90.0);
    assert_mentions(
        beyond.warnings().concat(),
        &["\"ring\"", "150 L/min", "clamped to 120"],
    );
}

#[test]
fn a_table_in_any_form_is_the_clean_one() {
    let utf_16 = |text: &str| {
        Vec::from_iter(
            "\u{feff}"
                .encode_utf16()
                .chain(text.encode_utf16())
                .flat_map(u16::to_le_bytes),
        )
    };
    let forms: Vec<Vec<u8>> = vec![
        CLEAN.into(),
        utf_16(&CLEAN.replace(',', "\t").replace('\n', "\r\n")),
        CLEAN.replace(',', ";").replace('.', ",").to_uppercase().into(),
        b"Spr\xfchtabelle 3\n\nCasting speed (m/min);Lower;Ring;Upper;Total;Note\n;L/min;L/min;L/min;L/min;\n0,6;0;30;24;54;slow\n\n1,2;6;60;90;156;\n".into(),
        "No.,v (mm/s),ring (m3/h),upper [L/s],lower l/min\n1,10,1.8,0.4,0\n2,20,3.6,1.5,6\n".into(),
        ",Flow m3/h,Flow m3/h,Flow m3/h\nspeed,ring,upper,lower\n0.6,1.8,1.44,0\n1.2,3.6,5.4,0.36\n".into(),
        "Water in m3/h\nspeed,ring,upper,lower\n0.6,1.8,1.44,0\n1.2,3.6,5.4,0.36\n".into(),
        "speed_m_per_min,0.6,1.2\nring,30,60\nupper,24,90\nlower,0,6\n".into(),
        "Spray table 3\n\n;Casting speed (m/min)\nZone;0,6;1,2\nRING;30;60\n\nUPPER;24;90\nLOWER;0;6\nTotal;54;156\n".into(),
        ",,0.6,1.2\nring,m3/h,1.8,3.6\nupper,L/min,24,90\nlower,L/min,0,6\n".into(),
        "Loop\t0.6 m/min\t1.2 m/min\nring\t30\t60\nupper\t24\t90\nlower\t0\t6\n".into(),
        "Flow (m3/h),0.6,1.2\nring,1.8,3.6\nupper,1.44,5.4\nlower,0,0.36\n".into(),
        "speed  0.6  1.2\nring   30   60\nupper  24   90\nlower  0    6\n".into(),
        ",Casting speed (m/min),\nZone,0.6,1.2\nring,30,60\nupper,24,90\nlower,0,6\n".into(),
        "Zone,Length (m),v=0.6,v=1.2,Max,Unit\nring,0.4,1.8,3.6,9,m3/h\nupper,2,24,90,99,L/min\nlower,3,off,6,9,L/min\n".into(),
        "speed,ring flow,Q upper,Zone lower,L/kg\n0.6,30,24,0,0.3\n1.2,60,90,6,0.4\n\nApproved by,the foreman,2024\n".into(),
        "speed,ring,upper,lower\n0.6,1.8,1.44,0\n1.2,3.6,5.4,0.36\nAll flows in m3 / h\n".into(),
        "Water in litres per second\nspeed,ring,upper,lower\n0.6,0.5,0.4,0\n1.2,1,1.5,0.1\n".into(),
        "Расход воды, м3/ч\nСкорость, м/мин;ring;upper;lower\n0,6;1,8;1,44;0\n1,2;3,6;5,4;0,36\n".into(),
        format!("Pump of 30 m3/h for inner/outer; 0.1 % C\n{CLEAN}").into(),
        workbook(&[&sheet("made by,hand"), &sheet(CLEAN)]),
        workbook(&[&sheet("Table 3\nSpeed,0.6,1.2\nring,30,60\nupper,24,90\nlower,0,6")]),
    ];
    let clean = with_practice(LISTS).unwrap();
    for form in forms {
        let shown = String::from_utf8_lossy(&form);
        let case = from_table(&form).unwrap_or_else(|error| panic!("{shown}: {error}"));
        assert_eq!(
            case.practice().unwrap().rows_m_per_min,
            [0.6, 1.2],
            "{shown}"
        );
        assert_eq!(
            [0.6, 1.2].map(|speed| cooling(&case, speed)),
            [0.6, 1.2].map(|speed| cooling(&clean, speed)),
            "{shown}"
        );
        assert!(case.warnings().is_empty(), "{shown}: {:?}", case.warnings());
    }
    let theirs = file(
        ".csv",
        "Water t/h\nNr;Vg;mould;Z1;Z2;Z3\n1;0,6;80;1,8;1,44;0\n2;1,2;80;3,6;5,4;0,36\n",
    );
    let keys = "unit = 'm3/h'\nignore = ['mould']\ncolumns = { speed_m_per_min = 'Vg', ring = 'Z1', upper = 'Z2', lower = 'Z3' }";
    let mapped = with_practice(&format!(
        "table_file = '{}'\n{keys}",
        theirs.path().display()
    ))
    .unwrap();
    assert_eq!(cooling(&mapped, 0.9), cooling(&clean, 0.9));

    let guessed = from_table(CLEAN.replace("speed_m_per_min", "Vc")).unwrap();
    assert_mentions(
        guessed.warnings().concat(),
        &["\"Vc\" is taken to be the speed"],
    );
}

#[test]
fn a_wrong_practice_is_refused_with_its_cause() {
    for (old, new, words) in [
        (
            "ring =",
            "rings =",
            &[
                "[practice.cooling]",
                "no loop \"rings\"",
                "did you mean \"ring\"",
            ][..],
        ),
        ("upper = [24, 90]\n", "", &["no curve for \"upper\""]),
        (
            "[24, 90]",
            "[24, 90, 100]",
            &["\"upper\" has 3 settings", "2 speeds"],
        ),
        ("[24, 90]", "[-24, 90]", &["\"upper\" = -24"]),
        ("[24, 90]", "[nan, 90]", &["\"upper\" = NaN"]),
        (
            "[0.6, 1.2]",
            "[1.2, 0.6]",
            &["must rise", "0.6 comes after 1.2"],
        ),
        (
            "speeds_m_per_min = [0.6, 1.2]",
            "",
            &["`speeds_m_per_min` is missing"],
        ),
        (
            "speeds_m",
            "max_change = 30\nspeeds_m",
            &["max_change = 30"],
        ),
        (
            "speeds_m",
            "table_file = 'a.csv'\nspeeds_m",
            &["cannot go with `table_file`"],
        ),
        (
            "[0, 6]",
            "[0, 6]\n[practice.polynomial]\nring = [1]",
            &["\"ring\" has a list"],
        ),
    ] {
        assert_mentions(with_practice(&LISTS.replace(old, new)).unwrap_err(), words);
    }
    for (table, words) in [
        (
            CLEAN.replace(",lower", ",lowest"),
            &["\"lowest\" is a curve", "no loop of that name"][..],
        ),
        (
            "speed,ring,upper\n1,30,24\n".into(),
            &["no curve for \"lower\""],
        ),
        (
            CLEAN.replace("90", ""),
            &["row 3, column \"upper\"", "empty cell"],
        ),
        (CLEAN.replace("1.2", "0.5"), &["must rise"]),
        (CLEAN.replace("0.6", "N/A"), &["row 2", "not a number"]),
        (
            CLEAN.replace("ring", "ring %"),
            &["\"%\"", "must be a flow"],
        ),
        (
            format!("Valve opening in %\n{CLEAN}"),
            &["speaks of \"%\"", "`unit`"],
        ),
        (
            CLEAN.replace("0.6", "about 0.6"),
            &["\"about 0.6\" is not a number"],
        ),
        (format!("{CLEAN}Water in L/kg\n"), &["speaks of \"L/kg\""]),
        (
            CLEAN.replace("lower\n", "lower\nm/min,m3/h,,\n"),
            &["\"upper\" has no unit"],
        ),
        (
            format!("{CLEAN}speed,upper,ring,lower\n1.5,1,2,3\n"),
            &["second table"],
        ),
        (
            "speed,ring,upper,lower,Zone No. 4\n1,30,24,0,5\n".into(),
            &["\"Zone No. 4\" is a curve"],
        ),
        (
            CLEAN.replace("ring", "ring (bar)"),
            &["\"bar\"", "must be a flow"],
        ),
        (
            CLEAN.replace("ring", "ring (L/kg)"),
            &["\"L/kg\"", "must be a flow"],
        ),
        (
            "speed,0.6,1.2\nring,30,60\nupper,24\nlower,0,6\n".into(),
            &["column 3, row \"upper\""],
        ),
        (
            "a,b,ring,upper,lower\n1,0.6,30,24,0\n".into(),
            &["not clear which column is the speed"],
        ),
    ] {
        assert_mentions(from_table(&table).unwrap_err(), words);
    }
}

#[test]
fn bounds_are_stated_from_the_practice_in_these_words_and_no_others() {
    let with_min = |words: &str, practice: &str| {
        let limit = format!(
            "[[limit]]\nname = 'mine'\nquantity = 'surface_temperature'\nat_m = 3\nmax = 1300\nmin = '{words}'\n"
        );
        let case = match practice {
            "" => read(&(plain("round") + &limit)),
            _ => with_practice(&format!("{practice}{limit}")),
        };
        case.map(|case| case.limits().last().unwrap().min.unwrap())
    };
    let today_c = with_min("practice", LISTS).unwrap();
    for (words, expected_c) in [
        ("practice - 15", today_c - 15.0),
        ("Practice−15 K", today_c - 15.0),
        ("practice + 2 %", 1.02 * today_c),
        ("practice-10%", 0.9 * today_c),
        ("900", 900.0),
    ] {
        assert!(
            (with_min(words, LISTS).unwrap() - expected_c).abs() < 0.03,
            "{words}"
        );
    }
    for words in [
        "practise - 15",
        "practice 15",
        "practice - 1,5",
        "practice * 2",
        "practice - 5 - 5",
        "practice -",
        "practice - 150 %",
        "25 %",
    ] {
        assert_mentions(
            with_min(words, LISTS).unwrap_err(),
            &["line", "min", "\"practice + 10 %\""],
        );
    }
    assert_mentions(
        with_min("practice - 15 mm", LISTS).unwrap_err(),
        &["this limit is in K"],
    );
    assert_mentions(
        with_min("practice + 50 %", LISTS).unwrap_err(),
        &["practice's readings", "below max"],
    );
    assert_mentions(
        with_min("practice", "").unwrap_err(),
        &["limit \"mine\"", "no [practice]"],
    );
}

#[test]
fn no_mangled_table_causes_a_panic() {
    let mut random = fastrand::Rng::with_seed(5);
    let across = "Table\nZone;0,6;1,2\nring;30;60\nupper;24;90\nlower;0;6\n";
    let accepted = (0..400).filter(|round| {
        from_table(mangled([CLEAN, across][round % 2].into(), &mut random)).is_ok()
    });
    assert!((1..400).contains(&accepted.count()));
}
